"""Directions in which many correlations, each too small for a screen to notice, add up."""

import numpy as np
from scipy.sparse.linalg import eigsh

from .._base.types import Array
from .bits import correlations, moments
from .products import combine, products

_MOST_FACTORS = 10
_FEWEST_FEATURES = 20
_MARGIN = 1.2
_MOST_EXAMINED = 2048  # columns; more would find factors that are only a little weaker


def top_eigenpair(matrix: Array) -> tuple[float, Array]:
    """Roughly, and the same on every call."""
    start = np.random.default_rng(0).standard_normal(len(matrix)).astype(matrix.dtype)
    if len(matrix) < 3 or not matrix.any():
        return float(np.abs(matrix).max()), start / np.linalg.norm(start)
    values, vectors = eigsh(matrix, 1, which="LA", v0=start, tol=1e-2)
    return float(values[0]), vectors[:, 0]


def common_factors(bits: Array, covariates: Array) -> Array:
    """A row of loadings on the standardised columns for each factor that orthonormal ``covariates`` do not explain.

    On a wide table the factors are found in a sample of the columns, and extended to all by power iterations.
    """
    p, n = len(bits), covariates.shape[1]
    mean, scale = moments(bits, n)
    sample = np.flatnonzero(scale)
    if is_wide := len(sample) > _MOST_EXAMINED:
        sample = np.sort(np.random.default_rng(0).choice(sample, _MOST_EXAMINED, replace=False))
    corr = correlations(bits[sample], n)
    if len(covariates):
        across = products(bits[sample], covariates / n) * scale[sample, None].astype(np.float32)
        corr -= across @ across.T
    found = _leading_components(corr, n)
    loadings = np.zeros((len(found), p))
    loadings[:, sample] = found
    for _ in range(3 if is_wide and len(found) else 0):
        weights = loadings * scale
        scores = combine(weights, bits, np.arange(p), n) - (weights @ mean)[:, None]
        scores -= scores @ covariates.T @ covariates / n
        loadings = products(bits, np.linalg.qr(scores.T)[0].T).T * scale
        loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    return loadings


def _leading_components(corr: Array, n: int) -> Array:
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
    return np.array(loadings, float).reshape(len(loadings), p)
