"""The lasso of one binary column on the others, from correlations that are counted as they are needed."""

import numpy as np

from .._base.types import Array
from .bits import _popcount, _shared, moments, pack
from .jit import kernel

# (first, second, has_second, mean, scale, n): a column is its first row of bits, plus its second if it has one.
Planes = tuple[Array, Array, Array, Array, Array, int]


class Screen:
    """The columns as bits. ``bits`` stay those of the columns as they were given.

    ``across`` has a row for each column, with its correlations with some orthonormal predictors that carry no
    penalty. They are partialled out.
    """

    def __init__(self, columns: Array) -> None:
        p, n = columns.shape
        self._columns, self.bits = columns, pack(columns)
        self.mean, self.scale = moments(self.bits, n)
        self._planes = (self.bits, np.zeros_like(self.bits), np.zeros(p, bool), self.mean, self.scale, n)

    def add(self, j: int, other: Array) -> None:
        """Make column j the sum of itself and another 0/1 column, here and in ``columns``."""
        self._columns[j] += other
        _add(self._planes, j, other)

    def lasso(self, target: int, candidates: Array, penalty: Array, across: Array) -> tuple[Array, Array]:
        """Which candidates are in the lasso's support, and every candidate's correlation with the target."""
        return _lasso(self._planes, across, target, candidates, penalty)


@kernel
def _add(planes: Planes, j: int, other: Array) -> None:
    first, second, has_second, mean, scale, n = planes
    for i in range(n):
        second[j, i >> 6] |= np.uint64(other[i]) << np.uint64(i & 63)
    has_second[j] = True
    mean[j] += _shared(second[j], second[j]) / n
    variance = mean[j] + 2 * _shared(first[j], second[j]) / n - mean[j] ** 2
    scale[j] = variance**-0.5 if variance > 1e-9 else 0.0


@kernel
def _partial_row(planes: Planes, across: Array, j: int, candidates: Array) -> tuple[Array, Array]:
    """Column j's correlations with the candidates: with ``across`` partialled out, and plain."""
    first, second, has_second, mean, scale, n = planes
    words, partial, plain = first.shape[1], np.empty(len(candidates)), np.empty(len(candidates))
    for a in range(len(candidates)):
        k, shared = candidates[a], np.uint64(0)
        for w in range(words):
            shared += _popcount(first[j, w] & first[k, w])  # type: ignore[call-arg]
        for w in range(words if has_second[k] else 0):
            shared += _popcount(first[j, w] & second[k, w])  # type: ignore[call-arg]
        for w in range(words if has_second[j] else 0):
            shared += _popcount(second[j, w] & first[k, w])  # type: ignore[call-arg]
        for w in range(words if has_second[j] and has_second[k] else 0):
            shared += _popcount(second[j, w] & second[k, w])  # type: ignore[call-arg]
        partial[a] = plain[a] = (np.int64(shared) * (1 / n) - mean[j] * mean[k]) * scale[j] * scale[k]
        for d in range(across.shape[1]):
            partial[a] -= across[j, d] * across[k, d]
    return partial, plain


@kernel
def _lasso(planes: Planes, across: Array, target: int, candidates: Array, penalty: Array) -> tuple[Array, Array]:
    """argmin ½ βᵀCβ − βᵀC[target] + Σ penalty[k] |β_k|, for the partial covariances C.

    Coordinate descent runs on a working set, which grows by the candidates that violate the optimality conditions most.
    """
    size = len(candidates)
    gradient, plain = _partial_row(planes, across, target, candidates)
    beta, is_working = np.zeros(size), np.zeros(size, np.bool_)
    working, rows = np.empty(size, np.int64), [plain]
    rows.pop()  # an empty list, of a type that numba knows
    while True:
        worst = 0.0
        for k in range(size):
            if not is_working[k]:
                worst = max(worst, abs(gradient[k]) - penalty[k])
        if worst <= 1e-4:
            return beta != 0, plain
        for k in range(size):
            if not is_working[k] and abs(gradient[k]) - penalty[k] >= 0.5 * worst:
                is_working[k], working[len(rows)] = True, k
                rows.append(_partial_row(planes, across, candidates[k], candidates)[0])

        m = len(rows)
        local, slope, change = np.empty((m, m)), np.empty(m), np.zeros(m)
        for a in range(m):
            slope[a] = gradient[working[a]]
            for b in range(m):
                local[a, b] = rows[a][working[b]]
        for _ in range(200):
            moved = 0.0
            for a in range(m):
                k = working[a]
                z = slope[a] + local[a, a] * beta[k]
                shrunk = max(abs(z) - penalty[k], 0.0) / local[a, a] if local[a, a] > 1e-6 else 0.0
                step = (shrunk if z > 0 else -shrunk) - beta[k]
                if step != 0:
                    beta[k] = shrunk if z > 0 else -shrunk
                    change[a] += step
                    for b in range(m):
                        slope[b] -= step * local[a, b]
                    moved = max(moved, abs(step))
            if moved < 1e-4:
                break
        for a in range(m):
            row = rows[a]
            for k in range(size):
                gradient[k] -= change[a] * row[k]
