"""The lasso of one binary column on the others, from correlations that are counted as they are needed."""

import numpy as np
from scipy.special import ndtri

from .._base.threads import in_threads
from .._base.types import Array
from .bits import _popcount, _shared, moments, pack
from .jit import kernel

_TILE = 32  # targets that share a pass over the table
# (first, second, has_second, mean, scale, n): a column is its first row of bits, plus its second if it has one.
Planes = tuple[Array, Array, Array, Array, Array, int]


class Screen:
    """Memory is linear in the size of the table: no matrix of correlations is kept.

    ``across`` always has a row for each column, with its correlations with some orthonormal predictors that carry no
    penalty. They are partialled out.
    """

    def __init__(self, columns: Array) -> None:
        p, n = columns.shape
        self._columns, self.bits = columns, pack(columns)
        self.mean, self.scale = moments(self.bits, n)
        self._planes = (self.bits, np.zeros_like(self.bits), np.zeros(p, bool), self.mean, self.scale, n)
        self._most = int(np.clip(2**20 // n, 256, 2048))  # candidates; they cost less where there are few rows

    def add(self, j: int, other: Array) -> None:
        """Make column j the sum of itself and another 0/1 column, here and in ``columns``."""
        self._columns[j] += other
        _add(self._planes, j, other)

    def candidates(self, targets: Array, group: Array, across: Array) -> list[Array]:
        """For each 0/1 target, the columns of other groups; on a wide table, those most correlated with it."""
        (p, words), n = self.bits.shape, self._planes[-1]
        if p <= self._most:
            return [np.flatnonzero(group != group[j]) for j in targets]
        floor = -ndtri(self._most / p / 2) / np.sqrt(n)

        def strongest(tile: Array) -> list[Array]:
            found = []
            for j, row in zip(tile, _correlation_rows(self._planes, tile), strict=True):
                above, size = _above(row, across, j, group, floor)
                if len(above) > self._most:
                    above = np.sort(above[np.argpartition(-size, self._most)[: self._most]])
                found.append(above)
            return found

        tiles = [targets[start : start + _TILE] for start in range(0, len(targets), _TILE)]
        return [each for found in in_threads(strongest, tiles, len(targets) * p * words) for each in found]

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
def _correlation_rows(planes: Planes, targets: Array) -> Array:
    """Of 0/1 targets with every column. The targets' words lie side by side, so that the popcounts vectorise."""
    first, second, has_second, mean, scale, n = planes
    (p, words), size = first.shape, len(targets)
    lanes = -(-size // 16) * 16
    tile, shared = np.zeros((words, lanes), np.uint64), np.zeros(lanes, np.uint64)
    for t in range(size):
        for w in range(words):
            tile[w, t] = first[targets[t], w]
    out = np.empty((size, p), np.float32)
    for k in range(p):
        for t in range(lanes):
            shared[t] = 0
        for plane in range(2 if has_second[k] else 1):
            for w in range(words):
                word = second[k, w] if plane else first[k, w]
                if word:
                    for t in range(lanes):
                        shared[t] += _popcount(tile[w, t] & word)  # type: ignore[call-arg]
        for t in range(size):
            out[t, k] = np.int64(shared[t])
    for t in range(size):
        own_mean, own_scale = mean[targets[t]], scale[targets[t]]
        for k in range(p):
            out[t, k] = (out[t, k] * (1 / n) - own_mean * mean[k]) * own_scale * scale[k]
    return out


@kernel
def _above(row: Array, across: Array, target: int, group: Array, floor: float) -> tuple[Array, Array]:
    found, size, m = np.empty(len(row), np.int64), np.empty(len(row), np.float32), 0
    for k in range(len(row)):
        partial = row[k]
        for d in range(across.shape[1]):
            partial -= across[target, d] * across[k, d]
        if abs(partial) > floor and group[k] != group[target]:
            found[m], size[m] = k, abs(partial)
            m += 1
    return found[:m].copy(), size[:m]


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
