"""Newton's method for a logistic regression with a few predictors."""

import numpy as np

from .._base.types import Array
from .jit import kernel

_CHUNK = 512  # observations at a time, so that their predictors stay in cache


@kernel
def posterior_mode(design: Array, ones: Array, trials: Array, precision: Array) -> tuple[Array, Array, float]:
    """Solve design (ones − trials ⊙ expit(designᵀβ)) = precision ⊙ β, halving steps that do not descend.

    The first row of ``design`` is the intercept's. Returns β, the log odds, and the penalised loss.
    """
    k, m = design.shape
    beta, log_odds, mean = np.zeros(k), np.empty(m), np.empty(m)
    beta[0] = np.log((ones.sum() + 0.01) / (trials.sum() - ones.sum() + 0.01))
    loss = _evaluate(design, ones, trials, precision, beta, log_odds, mean)
    for _ in range(100):
        gradient, hessian = _derivatives(design, ones, trials, precision, beta, mean)
        step = _solve(hessian, gradient)
        decrement, allowed = _dot(gradient, step), loss + 1e-9
        for _ in range(60):
            for a in range(k):
                beta[a] += step[a]
            loss = _evaluate(design, ones, trials, precision, beta, log_odds, mean)
            if loss <= allowed:
                break
            for a in range(k):
                beta[a] -= step[a]
                step[a] /= 2
        if decrement < 1e-2:  # this step was a tenth of a standard error, and the next would be far less
            break
    return beta, log_odds, loss


@kernel
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def _evaluate(
    design: Array, ones: Array, trials: Array, precision: Array, beta: Array, log_odds: Array, mean: Array
) -> float:
    """The loss at β. Fills in ``log_odds`` and ``mean``."""
    loss = 0.0
    log_odds[:] = 0
    for a in range(len(beta)):
        row, weight = design[a], beta[a]
        loss += precision[a] * weight**2 / 2
        for i in range(len(row)):
            log_odds[i] += weight * row[i]
    for i in range(len(mean)):
        z = log_odds[i]
        small = np.exp(-abs(z))
        mean[i] = (1.0 if z > 0 else small) / (1 + small)
        loss += trials[i] * (max(z, 0.0) + np.log(1 + small)) - ones[i] * z
    return loss


@kernel
def _derivatives(
    design: Array, ones: Array, trials: Array, precision: Array, beta: Array, mean: Array
) -> tuple[Array, Array]:
    """The gradient of minus the loss, and the lower triangle of the loss's Hessian."""
    k, m = design.shape
    gradient, hessian = np.empty(k), np.zeros((k, k))
    residual, weight, weighted = np.empty(m), np.empty(m), np.empty(_CHUNK)
    for i in range(m):
        residual[i], weight[i] = ones[i] - trials[i] * mean[i], trials[i] * mean[i] * (1 - mean[i])
    for start in range(0, m, _CHUNK):
        weights = weight[start : start + _CHUNK]
        for a in range(k):
            row = design[a][start : start + _CHUNK]
            for i in range(len(row)):
                weighted[i] = row[i] * weights[i]
            for b in range(a + 1):
                hessian[a, b] += _dot(design[b][start : start + _CHUNK], weighted)
    for a in range(k):
        gradient[a] = _dot(design[a], residual) - precision[a] * beta[a]
        hessian[a, a] += precision[a]
    return gradient, hessian


@kernel
def _solve(lower: Array, right: Array) -> Array:
    """By Cholesky, in place. numba's own solver is slow to compile."""
    k, x = len(right), right.copy()
    for a in range(k):
        for b in range(a + 1):
            rest = lower[a, b] - _dot(lower[a][:b], lower[b])
            lower[a, b] = np.sqrt(rest) if a == b else rest / lower[b, b]
        x[a] = (x[a] - _dot(lower[a][:a], x)) / lower[a, a]
    for a in range(k - 1, -1, -1):
        x[a] /= lower[a, a]
        for b in range(a):
            x[b] -= lower[a, b] * x[a]
    return x
