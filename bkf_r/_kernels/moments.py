"""The member of an exponential family that has given moments, or a proof that there is none."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dposv

from .._base.errors import NoValidTableError
from .._base.types import Array


def solve_scaled(hessian: Array, gradient: Array) -> Array:
    """hessian⁻¹ gradient, scaled to a unit diagonal, and with as little ridge as lets Cholesky through."""
    scale = 1 / np.sqrt(hessian.diagonal().clip(1e-300))
    scaled = hessian * scale[:, None]
    scaled *= scale
    for ridge in 10.0 ** np.arange(-15, 4):
        np.fill_diagonal(scaled, 1 + ridge)
        _, step, failed = dposv(scaled, gradient * scale)
        if not failed:
            return step * scale
    return gradient * scale**2


def match_moments(
    base: Array,
    energy: Callable[[Array], Array],
    moments: Callable[[Array], tuple[Array, Array]],
    target: Array,
    start: Array,
) -> Array:
    """log π, where π ∝ exp(base + θ·φ) and E φ = target, by damped Newton steps on log Z(θ) − θ·target.

    ``energy(θ)`` is θ·φ in every cell, and ``moments(π)`` is (E φ, E φφᵀ). If θ·target exceeds θ·φ in every cell,
    no table can have these moments: that is the proof.
    """

    def evaluate(theta: Array) -> tuple[float, Array]:
        tilt = energy(theta)
        if tilt.max() < theta @ target - 1e-9 * (1 + np.abs(theta).max()):
            raise NoValidTableError("No valid table exists: no probabilities have all of these margins at once.")
        log_weights = base + tilt
        top = log_weights.max()
        log_total = top + np.log(np.exp(log_weights - top).sum())
        return log_total - theta @ target, log_weights - log_total

    theta = start
    value, log_pi = evaluate(theta)
    best = (np.inf, log_pi)
    for _ in range(300):
        mean, second = moments(np.exp(log_pi))
        error = np.abs(mean / target - 1).max()
        if error < 1e-13 or (best[0] < 1e-9 and error > best[0] / 2):  # rounding has the last word
            return log_pi if error < best[0] else best[1]
        best = min(best, (error, log_pi), key=lambda attempt: attempt[0])
        step = solve_scaled(second - np.outer(mean, mean), target - mean)
        step *= min(1.0, (5 + np.abs(theta).max()) / max(np.abs(step).max(), 1e-300))
        slack = 1e-14 * (1 + np.abs(theta) @ target)
        for _ in range(60):
            new_value, new_log_pi = evaluate(theta + step)
            if new_value <= value - 1e-4 * step @ (target - mean) + slack:
                break
            step = step / 2
        else:
            break
        theta, value, log_pi = theta + step, new_value, new_log_pi
    if best[0] < 1e-9:
        return best[1]
    raise NoValidTableError("No valid table was found: if there is one, its least cells are lost in rounding.")
