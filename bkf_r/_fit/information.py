"""The inverse of an information matrix."""

import numpy as np
import scipy.linalg
from scipy.linalg.blas import dtrmm

from .._base.types import Floats
from .._kernels.sparse_design import SparseDesign, quadratic_forms, sparse_design, sparse_gram

_RIDGE = 1e-12  # of the diagonal, so that rounding cannot make the factorisation fail
_SPARSE_UNDER = 0.1  # the fraction of a design's cells up to which it is quicker to visit only those that carry a value


def inverse_root(information: Floats) -> Floats:
    """The lower triangular R for which RᵀR is the inverse of ``information``."""
    root = np.linalg.cholesky(information + np.diag(_RIDGE * information.diagonal()))
    return scipy.linalg.solve_triangular(root, np.eye(len(root)), lower=True, check_finite=False)


class Information:
    """X W Xᵀ, for any weights W. The ``design`` X is k × n, and its first row is the intercept's."""

    def __init__(self, design: Floats) -> None:
        self._design = design
        # A rare feature that was centred is at its least value in most rows. The intercept can absorb that value.
        self._baselines = np.r_[0, design[1:].min(axis=1)]
        self._sparse = sparse_design(design, self._baselines, most_cells=_SPARSE_UNDER * design.size)

    def inverse_and_leverages(self, weights: Floats) -> tuple[Floats, Floats]:
        """(X W Xᵀ)⁻¹, and w xᵀ (X W Xᵀ)⁻¹ x for each of the n rows."""
        if self._sparse is not None:
            return self._from_sparse(self._sparse, weights)
        weighted = self._design * np.sqrt(weights)
        root = inverse_root(weighted @ weighted.T)
        whitened = dtrmm(1, root, weighted.T, side=1, lower=1, trans_a=1, overwrite_b=1)  # (root @ weighted)ᵀ, in place
        return root.T @ root, np.einsum("ik,ik->i", whitened, whitened)

    def _from_sparse(self, sparse: SparseDesign, weights: Floats) -> tuple[Floats, Floats]:
        """Taking out the baselines changes only the intercept's part of the inverse, and no leverage."""
        root = inverse_root(sparse_gram(sparse, weights))
        leverages = weights * quadratic_forms(sparse, root.T @ root)
        root[:, 0] -= root @ self._baselines
        return root.T @ root, leverages
