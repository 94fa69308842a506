"""Give glmnet fewer rows, and the same Gaussian lasso.

Least squares sees its rows only through their means and covariances. For k columns and y, k + 2 rows can have the same.
"""

import numpy as np
from scipy.linalg.lapack import dpstrf

from .._base.types import Array


def equivalent_observations(data: Array, weights: Array) -> Array:
    """``data`` has a row for each variable, and is overwritten. The result has one column more than it has rows."""
    k, share = len(data), weights / weights.sum()
    mean = data @ share
    varies = np.ptp(data, axis=1) > 0
    data -= mean[:, None]
    data *= np.sqrt(share)
    covariance = data @ data.T * np.outer(varies, varies)
    sd = np.sqrt(covariance.diagonal()).clip(1e-150)
    factor, pivot, rank, _ = dpstrf(covariance / np.outer(sd, sd))
    root = np.zeros((k, k + 1))
    root[pivot - 1, 1 : rank + 1] = np.triu(factor)[:rank].T
    # Reflect the first axis, which is not used, onto the constant: the others then sum to zero.
    normal = np.eye(1, k + 1)[0] - 1 / np.sqrt(k + 1)
    root -= np.outer(root @ normal, normal) * (2 / (normal @ normal))
    return mean[:, None] + np.sqrt(k + 1) * sd[:, None] * root
