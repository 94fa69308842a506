"""The distilled conditional randomization test of one binary feature (Candès et al. 2018; Liu et al. 2022)."""

import numpy as np

from .._base.types import Array
from .._kernels.jit import kernel
from .._kernels.newton import _derivatives, _solve
from .saddlepoint import two_tails


@kernel
def score_test(
    x: Array, row: Array, log_odds: Array, design: Array, precision: Array, residuals: Array, counts: bool, out: Array
) -> Array:
    """For each row r of ``residuals``: P(|U| ≥ |u|), P(|m + U| ≥ |m + u|), m and the standard deviation of U.

    x has the chance π = expit(log_odds[row]), fitted on Z = design[:, row] with the prior ``precision`` Λ. With
    W = diag π(1 − π), r̃ = r − Zᵀ(ZWZᵀ + Λ)⁻¹ZWr, u = (x − π)ᵀr̃ and m = xᵀr − u, the part that Z predicts.
    m is linear in r, and ``out`` is filled in with its coefficients.
    """
    (k, distinct), n = design.shape, len(x)
    mean, ones, trials = np.empty(distinct), np.zeros(distinct), np.zeros(distinct)
    for b in range(distinct):
        mean[b] = 1 / (1 + np.exp(-min(max(log_odds[b], -30.0), 30.0)))
    chance = np.empty(n)
    for i in range(n):
        chance[i] = mean[row[i]]
        ones[row[i]] += x[i]
        trials[row[i]] += 1
    gradient, hessian = _derivatives(design, ones, trials, precision, np.zeros(k), mean)
    misfit = _fitted(design, _solve(hessian.copy(), gradient))
    for i in range(n):
        out[i] = chance[i] * (1 + (1 - chance[i]) * misfit[row[i]])

    found, adjusted = np.empty((len(residuals), 4)), np.empty(n)
    for c in range(len(residuals)):
        pull, gradient = np.zeros(distinct), np.zeros(k)
        for i in range(n):
            pull[row[i]] += chance[i] * (1 - chance[i]) * residuals[c, i]
        for a in range(k):
            for b in range(distinct):
                gradient[a] += design[a, b] * pull[b]
        explained = _fitted(design, _solve(hessian.copy(), gradient))
        u = total = variance = 0.0
        for i in range(n):
            adjusted[i] = residuals[c, i] - explained[row[i]]
            u += (x[i] - chance[i]) * adjusted[i]
            total += x[i] * residuals[c, i]
            variance += chance[i] * (1 - chance[i]) * adjusted[i] ** 2
        found[c, 0] = two_tails(chance, adjusted, 0.0, u, counts)
        found[c, 1] = two_tails(chance, adjusted, total - u, u, counts)
        found[c, 2], found[c, 3] = total - u, np.sqrt(variance)
    return found


@kernel
def _fitted(design: Array, coefficients: Array) -> Array:
    out = np.zeros(design.shape[1])
    for a in range(len(coefficients)):
        for b in range(len(out)):
            out[b] += coefficients[a] * design[a, b]
    return out
