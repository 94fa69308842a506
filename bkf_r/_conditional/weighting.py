"""From the tests to q-values, giving more of the level to the features that the lasso's gradient favours.

This is adaptive weighted FDR control (Storey et al. 2004; Ramdas et al. 2019). The weights and their calibration are
ours, and have no proof.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from .._base.types import Array

_ZETA = 0.1  # no larger p-value passes, and those above it estimate the nulls' share of the weights
_ALL_TRIED = 150  # thresholds; after that many, the ranks that are tried grow by 3% at a time


@dataclass(frozen=True)
class Tests:
    """``p`` is each group's P(|m + U| ≥ |m + u|). Its tests are a run of the other arrays, which starts at ``starts``.

    ``m`` and ``sd``, that of U, are per standard deviation of the feature. ``spread`` is that of the test's residuals.
    """

    p: Array
    starts: Array
    m: Array
    sd: Array
    spread: Array


def simes(p: Array, starts: Array) -> Array:
    """Of each run of ``p``."""
    sizes = np.diff(starts, append=len(p))
    run = np.repeat(np.arange(len(starts)), sizes)
    rank = np.arange(len(p)) - starts[run] + 1
    return np.minimum.reduceat(p[np.lexsort((p, run))] * sizes[run] / rank, starts)


def benjamini_hochberg(p: Array) -> Array:
    order, q = np.argsort(-p), np.empty(len(p))
    q[order] = np.minimum.accumulate(p[order] * len(p) / np.arange(len(p), 0, -1))
    return q


def weighted_q_values(tests: Tests, full_spread: Array, refits: dict[int, tuple[Array, Array]]) -> Array:
    """The least FDP at a threshold that the group passes: both as it stands, and as it would be without the group.

    An active group soaks up signal that would have raised the others' weights. ``refits`` has, for each, the change in
    every test's m when the lasso is refitted without it, and the spread of those residuals, in each test's class.
    """
    M, S, q = tests.m / tests.spread, np.maximum(tests.sd / tests.spread, 1e-12), np.ones(len(tests.p))
    entry = _entry_thresholds(tests, M, S)
    ordered = np.sort(entry[entry > 0])[::-1]
    if not len(ordered):
        return q
    ranks = np.r_[np.arange(_ALL_TRIED), (_ALL_TRIED * 1.03 ** np.arange(400)).astype(int)].clip(max=len(ordered) - 1)
    t = np.unique(ordered[ranks])  # rising
    standing = _fdp(tests, M, S, t)
    passed = np.searchsorted(t, entry, side="right")
    inactive = np.maximum(standing, _fdp(tests, tests.m / full_spread, S, t))
    q = np.r_[1, np.minimum.accumulate(inactive)][passed]
    ends = np.r_[tests.starts[1:], len(M)]
    for g, (change, spread) in refits.items():
        own, others = slice(tests.starts[g], ends[g]), (tests.m + change) / spread
        others[own], q[g] = M[own], 1.0
        order, size = np.argsort(standing[: passed[g]], kind="stable"), 2
        while len(order := order[standing[order] < q[g]]):  # only a lower FDP as it stands can do better
            tried, order, size = order[:size], order[size:], 2 * size
            q[g] = min(q[g], np.maximum(standing[tried], _fdp(tests, others, S, t[tried])).min())
    return np.minimum(q, 1)


def _chance_above(M: Array, S: Array, t: Array) -> Array:
    return ndtr((M - t) / S) + ndtr((-M - t) / S)


def _entry_thresholds(tests: Tests, M: Array, S: Array) -> Array:
    """The largest t at which each group passes, or 0."""
    p = np.repeat(tests.p, np.diff(tests.starts, append=len(M)))
    able, entry = p <= _ZETA, np.zeros(len(M))
    p, M, S = p[able], M[able], S[able]
    low, step = np.zeros(len(M)), np.abs(M) + 40 * S
    for _ in range(36):
        step /= 2
        low += step * (_chance_above(M, S, low + step) >= p)
    entry[able] = low
    return np.maximum.reduceat(entry, tests.starts)


def _fdp(tests: Tests, M: Array, S: Array, t: Array) -> Array:
    """(Σ c(t) over groups with p > ζ, + the largest c(t) of those that pass) / ((1 − ζ) R(t))."""
    out = []
    for part in np.array_split(t, min(len(t), 1 + len(t) * len(M) // 2**20)):
        c = np.minimum(np.maximum.reduceat(_chance_above(M, S, part[:, None]), tests.starts, axis=1), _ZETA)
        passes = tests.p <= c
        false = c @ (tests.p > _ZETA) + (c * passes).max(axis=1)
        out.append(false / (1 - _ZETA) / np.maximum(passes.sum(axis=1), 1))
    return np.concatenate(out)
