"""The columns worth offering to a column's lasso, found without holding a matrix of correlations."""

import numpy as np
from scipy.special import ndtri

from .._base.progress import progress_bar
from .._base.threads import in_threads
from .._base.types import Array
from .bits import _popcount, moments
from .jit import kernel

_TILE = 32  # targets that share a pass over the table
_BY_CHANCE, _MOST = 96, 512  # neighbours: those of a column that is related to none, and of one related to many
_MOST_CLOSE = 16


class Neighbours:
    """On a narrow table, a column's candidates are all the columns outside its ``group``.

    On a wide one they are those most correlated with it, and the close neighbours of its close neighbours: a column can
    matter given another though it is uncorrelated alone. Close is above the correlation ``level``. ``across`` has each
    column's correlations with some orthonormal predictors, which are partialled out.
    """

    def __init__(self, bits: Array, n: int, group: Array, across: Array, level: float) -> None:
        self._bits, self._n, self._group, self._across, self._level = bits, n, group, across, level
        self._is_narrow = len(bits) <= np.clip(2**20 // n, 256, 2048)
        self._mean, self._scale = moments(bits, n)
        self._lists: dict[int, tuple[Array, Array]] = {}  # all neighbours, and the close ones

    def find(self, targets: Array) -> None:
        """Ahead of need, since many targets share the passes over the table."""
        targets = targets[:0] if self._is_narrow else targets[self._scale[targets] > 0]
        tiles = [targets[start : start + _TILE] for start in range(0, len(targets), _TILE)]
        for start in progress_bar("Correlating the features", range(0, len(tiles), 16), unit="batch"):
            some = tiles[start : start + 16]
            for found in in_threads(self._of_tile, some, len(some) * _TILE * self._bits.size):
                self._lists |= found

    def candidates(self, j: int) -> tuple[Array, int]:
        """And how many of the first are relatives: close to j, or to a column that is."""
        if self._is_narrow:
            return np.flatnonzero(self._group != self._group[j]), 0
        if j not in self._lists:
            self._lists |= self._of_tile(np.array([j]))
        near, close = self._lists[j]
        if unknown := [k for k in close.tolist() if k not in self._lists]:
            self._lists |= self._of_tile(np.array(unknown))
        relatives = np.concatenate([close, *(self._lists[k][1] for k in close.tolist())])
        return _distinct_outside(relatives, near, self._group, self._group[j])

    def _of_tile(self, targets: Array) -> dict[int, tuple[Array, Array]]:
        floor, found = -ndtri(_BY_CHANCE / len(self._bits) / 2) / np.sqrt(self._n), {}
        for j, shared in zip(targets.tolist(), _count_shared(self._bits, targets), strict=True):
            near, size = _above(shared, self._n, self._mean, self._scale, self._across, j, self._group, floor)
            order = np.argsort(-size, kind="stable")[:_MOST]
            near = near[order]
            found[j] = near, near[: min(np.count_nonzero(size > self._level), _MOST_CLOSE)]
        return found


@kernel
def _count_shared(bits: Array, targets: Array) -> Array:
    """The ones that each target shares with every row. The targets' words lie side by side, and so vectorise."""
    (p, words), size = bits.shape, len(targets)
    lanes = -(-size // 16) * 16
    tile, shared = np.zeros((words, lanes), np.uint64), np.zeros(lanes, np.uint64)
    for t in range(size):
        for w in range(words):
            tile[w, t] = bits[targets[t], w]
    out = np.empty((size, p), np.int32)
    for k in range(p):
        for t in range(lanes):
            shared[t] = 0
        for w in range(words):
            word = bits[k, w]
            if word:
                for t in range(lanes):
                    shared[t] += _popcount(tile[w, t] & word)  # type: ignore[call-arg]
        for t in range(size):
            out[t, k] = shared[t]
    return out


@kernel
def _above(
    shared: Array, n: int, mean: Array, scale: Array, across: Array, j: int, group: Array, floor: float
) -> tuple[Array, Array]:
    found, size, m = np.empty(len(shared), np.int32), np.empty(len(shared), np.float32), 0
    for k in range(len(shared)):
        partial = (shared[k] * (1 / n) - mean[j] * mean[k]) * scale[j] * scale[k]
        for d in range(across.shape[1]):
            partial -= across[j, d] * across[k, d]
        if abs(partial) > floor and group[k] != group[j]:
            found[m], size[m] = k, abs(partial)
            m += 1
    return found[:m], size[:m]


@kernel
def _distinct_outside(first: Array, rest: Array, group: Array, own: int) -> tuple[Array, int]:
    seen, kept, m, of_first = np.zeros(len(group), np.bool_), np.empty(len(first) + len(rest), np.int64), 0, 0
    for a in range(len(kept)):
        k = first[a] if a < len(first) else rest[a - len(first)]
        if not seen[k] and group[k] != own:
            seen[k], kept[m] = True, k
            m += 1
            of_first += a < len(first)
    return kept[:m], of_first
