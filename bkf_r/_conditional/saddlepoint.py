"""Tails of U = Σ (Bᵢ − πᵢ) rᵢ, for independent Bᵢ ~ Bernoulli(πᵢ). A normal tail is far too thin where B is rare."""

import math

import numpy as np

from .._base.types import Array
from .._kernels.jit import kernel


@kernel
def _cumulants(chance: Array, r: Array, s: float) -> tuple[float, float, float, float]:
    """K(s) = Σ log(1 − πᵢ + πᵢ exp(s rᵢ)) − s πᵀr, and its first three derivatives."""
    k0 = k1 = k2 = k3 = 0.0
    product = 1.0  # of the terms whose logarithm has not been taken yet
    for i in range(len(r)):
        q, z = chance[i], s * r[i]
        if s != 0:
            small = math.exp(-abs(z))
            on, off = (q, (1 - q) * small) if z > 0 else (q * small, 1 - q)
            k0 += max(z, 0.0) - z * q
            q = on / (on + off)
            product *= on + off
            if product < 1e-200:
                k0, product = k0 + math.log(product), 1.0
        spread = q * (1 - q) * r[i] * r[i]
        k1 += (q - chance[i]) * r[i]
        k2 += spread
        k3 += spread * (1 - 2 * q) * r[i]
    return k0 + math.log(product), k1, k2, k3


@kernel
def _root(chance: Array, r: Array, u: float, longest: float) -> tuple[float, float, float]:
    """The s > 0 with K′(s) = u, by Newton steps inside a bracket; su − K(s); and K″(s)."""
    s, low, high = 0.0, 0.0, np.inf
    for _ in range(200):
        k0, k1, k2, k3 = _cumulants(chance, r, s)
        step = (u - k1) / max(k2, 1e-300)
        if abs(step) * longest < 0.05:  # so short a step that a cubic is as good as K
            step -= k3 * step**2 / 2 / max(k2, 1e-300)
            return s + step, (s + step) * u - k0 - step * (k1 + step * (k2 / 2 + step * k3 / 6)), k2 + k3 * step
        low, high = (s, high) if step > 0 else (low, s)
        s = min(s + step, 3 * s + 5 / longest)
        if not low < s < high:
            s = (low + high) / 2
    k0, _, k2, _ = _cumulants(chance, r, s)
    return s, s * u - k0, k2


@kernel
def _on_lattice(chance: Array, r: Array, s: float) -> float:
    """From 0 to 1, how nearly U moves in whole steps under the tilted law: its characteristic function at 2π."""
    blur = 0.0
    for i in range(len(r)):
        q = chance[i] / (chance[i] + (1 - chance[i]) * math.exp(min(-s * r[i], 300.0)))
        blur += q * (1 - q) * (1 - math.cos(2 * math.pi * r[i]))
        if blur > 5:
            return 0.0
    return math.exp(-blur)


@kernel
def _far_tail(chance: Array, r: Array, u: float, counts: bool) -> float:
    """P(U ≥ u) for u ≥ 0."""
    top = longest = variance = 0.0
    for i in range(len(r)):
        top += max(r[i], 0.0) - chance[i] * r[i]
        longest, variance = max(longest, abs(r[i])), variance + chance[i] * (1 - chance[i]) * r[i] ** 2
    rounding = 1e-9 * longest
    if u >= top - rounding:  # the end of the range, which one outcome reaches
        exact = 1.0 if u <= top + rounding else 0.0
        for i in range(len(r)):
            if abs(r[i]) > rounding:
                exact *= chance[i] if r[i] > 0 else 1 - chance[i]
        return exact
    s, exponent, curvature = _root(chance, r, max(u, min(0.01 * math.sqrt(variance), top / 2)), longest)
    w, v = math.sqrt(max(2 * exponent, 1e-300)), s * math.sqrt(max(curvature, 1e-300))
    if counts and w > 1:  # Daniels' (1987) correction for a lattice, as far as there is one
        v /= 1 + _on_lattice(chance, r, s) * (s / -math.expm1(-s) - 1)
    tail = math.erfc((w + math.log(v / w) / w) / math.sqrt(2)) / 2  # Barndorff-Nielsen's form
    return min(tail, math.exp(-exponent))  # Chernoff's bound


@kernel
def two_tails(chance: Array, r: Array, m: float, u: float, counts: bool) -> float:
    """P(|m + U| ≥ |m + u|). ``counts`` says that r is a whole number less a fitted mean."""
    total, reach = 0.0, abs(m + u)
    for sign in (1.0, -1.0):
        beyond = reach - sign * m
        if beyond >= 0:
            total += _far_tail(chance, sign * r, beyond, counts)
        else:  # the other tail, without the very value that was seen
            total += 1 - _far_tail(chance, -sign * r, -beyond * (1 + 1e-6), False)
    return min(max(total, 1e-300), 1.0)
