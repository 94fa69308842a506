"""Give glmnet fewer rows, and the same Gaussian lasso.

Least squares sees a fold only through its size, means and covariances. For k columns and y, k + 2 weighted rows can
have the same, so every fit and every cross-validated error is unchanged.
"""

from typing import Any

import numpy as np
from scipy.fft import idct
from scipy.linalg.lapack import dpstrf

from .._base.resources import one_thread
from .._base.types import Array
from .problem import Problem

_NEUTRAL_OPTIONS = {"lambda", "penalty.factor", "thresh", "maxit"}


def compress_folds(problem: Problem, folds: Array) -> dict[str, Any]:
    """The arguments of ``cv_lasso`` that change, if that is possible and at least halves the rows."""
    x, y, count = problem.x, problem.response.values, folds.max()
    size = x.shape[1] + 2
    is_plain = problem.response.family == "gaussian" and problem.options.keys() <= _NEUTRAL_OPTIONS
    if not is_plain or not isinstance(x, np.ndarray) or len(y) < 2 * count * size:
        return {}
    rows = np.empty((count * size, size - 1), order="F")
    with one_thread():
        for fold in range(count):
            members = folds == fold + 1
            rows[fold * size : (fold + 1) * size] = _equivalent_rows(np.column_stack([x[members], y[members]]))
    foldid = np.repeat(np.arange(1, count + 1), size)
    return {"x": rows[:, :-1], "y": rows[:, -1], "foldid": foldid, "copies": np.bincount(folds)[foldid] / size}


def _equivalent_rows(data: Array) -> Array:
    """One row more than ``data`` has columns, with its mean and covariance. ``data`` is overwritten."""
    n, k = data.shape
    mean = data.mean(axis=0)
    data -= mean
    covariance = data.T @ data / n
    sd = np.sqrt(covariance.diagonal()).clip(1e-150)
    factor, pivot, rank, _ = dpstrf(covariance / np.outer(sd, sd))
    root = np.zeros((k + 1, k))
    root[1 : rank + 1, pivot - 1] = np.triu(factor)[:rank]
    # The cosine basis is orthonormal, and all of it but the first vector, which is not used, sums to zero.
    return mean + np.sqrt(k + 1) * idct(root, axis=0, norm="ortho") * sd
