"""Hide from the fitter which column of each pair is the knockoff."""

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .._tables.pairs import Pairs


@dataclass(frozen=True)
class Swapped:
    """``rows`` holds the first of each pair and then the second.

    ``sign`` is +1 where the feature comes first and −1 where its knockoff does. It is 0, and so is W, where
    the two are identical or either is constant: a rule that treats both alike, as validity demands.
    """

    rows: Array
    sign: Array

    def of_features(self, values: Array) -> Array:
        """From a value for each of ``rows``, those that belong to the original features."""
        first, second = np.split(values, 2)
        return np.where(self.sign < 0, second, first)

    def signed(self, W: Array) -> Array:
        return self.sign * W + 0.0  # adding 0 turns −0 into 0


def swap_at_random(pairs: Pairs, rng: np.random.Generator) -> Swapped:
    """Sort each pair by content, then swap it on the toss of a coin.

    The coin evens out a fitter's preference for earlier columns. The sorting gives the fitter the very same
    matrix however the pair was passed, so that a swap flips the sign of W exactly, not just to a tolerance.
    """
    x, xk = pairs.x, pairs.xk
    p = len(x)
    coin = rng.random(p) < 0.5
    rows, sign = np.empty((2 * p, x.shape[1]), x.dtype), np.zeros(p)
    for j in range(p):
        i = np.argmax(x[j] != xk[j])
        feature_first = (x[j, i] > xk[j, i]) == coin[j]
        rows[j], rows[p + j] = (x[j], xk[j]) if feature_first else (xk[j], x[j])
        if x[j, i] != xk[j, i]:
            sign[j] = 1 if feature_first else -1
    varies = (rows.min(axis=1) < rows.max(axis=1)).reshape(2, p).all(axis=0)
    return Swapped(rows, sign * varies)


def signed_max(Z: Array) -> Array:
    first, second = np.split(Z, 2)
    return np.maximum(first, second) * np.sign(first - second)


def difference(Z: Array) -> Array:
    first, second = np.split(Z, 2)
    return first - second
