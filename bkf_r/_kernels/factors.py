"""Directions in which many correlations, each too small for a screen to notice, add up."""

import numpy as np
from scipy.sparse.linalg import eigsh

from .._base.types import Array

_MOST_FACTORS = 10
_FEWEST_FEATURES = 20
_MARGIN = 1.2


def top_eigenpair(matrix: Array) -> tuple[float, Array]:
    """Roughly, and the same on every call."""
    start = np.random.default_rng(0).standard_normal(len(matrix)).astype(matrix.dtype)
    if len(matrix) < 3 or not matrix.any():
        return float(np.abs(matrix).max()), start / np.linalg.norm(start)
    values, vectors = eigsh(matrix, 1, which="LA", v0=start, tol=1e-2)
    return float(values[0]), vectors[:, 0]


def common_factors(corr: Array, n: int) -> Array:
    """A row of loadings for each leading component of ``corr``, which is overwritten, that stands out from noise.

    Correlations are first clipped at three standard errors, so that a few strong ones do not pass for a factor.
    Noise alone gives eigenvalues up to (1 + √(p/n))², the edge of the Marchenko–Pastur law.
    """
    p, clip = len(corr), float(3 / np.sqrt(n))
    noise = (1 + np.sqrt(p / n)) ** 2 - 1
    loadings: list[Array] = []
    while p >= _FEWEST_FEATURES and len(loadings) < _MOST_FACTORS:
        clipped = corr.clip(-clip, clip)
        np.fill_diagonal(clipped, 0)
        value, v = top_eigenpair(clipped)
        if value < _MARGIN * noise + clip:
            break
        for _ in range(2):
            v = corr @ v
            v /= np.linalg.norm(v)
        loadings.append(v)
        w = corr @ v
        corr -= np.outer(w, w / (v @ w))
    return np.array(loadings, float).reshape(-1, p)
