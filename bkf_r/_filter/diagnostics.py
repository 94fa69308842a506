"""Test whether knockoffs are exchangeable with their features.

With D = X − X̃ and S = X + X̃, exchangeability makes the sign of D a fair coin in every row and group, whatever
S and |D| are. So any Σ D·w, with weights w free of those signs, divided by the root of its own sum of squares,
has tails at most 3.2 times the normal's (Bentkus and Dzindzalieva 2015), however rare the features are.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy.sparse
from scipy.special import ndtri

from .._base.checks import listing
from .._base.resources import one_thread
from .._base.types import Array, TableLike
from .._tables.groups import check_groups
from .._tables.pairs import check_pairs
from .._tables.table import check_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVEL = 0.01  # shared by all the tests; with the factor 3.2, false alarms stay under 5%
_COMPONENTS = 5
_MOST_ROWS = 4000
NEAR_COPY = 0.9
# With many rows any approximation is detected. Smaller discrepancies than these are not held against it.
_MATTERS = {
    "means": 0.1,
    "feature against knockoff": 0.1,
    "knockoff against knockoff": 0.1,
    "components": 0.05,
}


@dataclass(frozen=True, repr=False, eq=False)
class Diagnostics:
    """What ``diagnose`` found.

    Attributes
    ----------
    checks : DataFrame
        A row for each kind of test: the largest ``z``, the ``limit`` that chance stays under, the ``size`` of
        the discrepancy (in standard deviations, correlation, or share of variance), ``where`` it is, and
        whether it ``failed``: beyond the limit and large enough to matter.
    correlation : Series
        corr(X_j, X̃_j). The nearer to 1, the less power there is for that feature.
    """

    checks: pd.DataFrame
    correlation: pd.Series

    @property
    def trusted(self) -> bool:
        """Whether every check passed. That is evidence, not proof: only two moments are examined."""
        return not self.checks["failed"].any()

    @property
    def unfindable(self) -> list[Any]:
        """The features whose knockoff is nearly a copy (correlation above 0.9)."""
        return list(self.correlation.index[self.correlation > NEAR_COPY])

    def summary(self) -> str:
        failed = [f"{row.Index} (z = {row.z:.1f}, {row.where})" for row in self.checks.itertuples() if row.failed]
        text = "passed" if self.trusted else f"FAILED for {listing(failed, None, '; ')}"
        text += f"; mean corr(X, Xk) = {self.correlation.mean():.2f}"
        if self.unfindable:
            text += f"; cannot be found, as the knockoff is nearly a copy: {listing(self.unfindable)}"
        return text

    def plot(self) -> "Figure":
        """The checks against their limits, and the histogram of corr(X_j, X̃_j)."""
        from .._output.plots import plot_diagnostics

        return plot_diagnostics(self.checks, self.correlation, NEAR_COPY)

    def __repr__(self) -> str:
        return f"Knockoff diagnostics: {self.summary()}\n\n{self.checks.to_string(float_format='{:.2f}'.format)}"


def diagnose(X: TableLike, Xk: TableLike, *, groups: Any = None) -> Diagnostics:
    """Check that swapping features with their knockoffs leaves their means and correlations unchanged.

    Give the ``groups`` that the knockoffs were drawn by. Of a long table, 4000 evenly spaced rows are used.

    Examples
    --------
    >>> X, Xk = np.random.default_rng(0).integers(0, 2, (2, 300, 8))
    >>> diagnose(X, Xk).trusted, diagnose(X, Xk * 0).trusted
    (True, False)
    """
    table, copies = check_table(X), check_table(Xk, "Xk (the knockoffs)")
    if table.n == copies.n > _MOST_ROWS:
        rows = np.linspace(0, table.n - 1, _MOST_ROWS).astype(int)
        table, copies = table.take(rows), copies.take(rows)
    pairs = check_pairs(table, copies)
    group = check_groups(groups, table.names).ids[table.owner]
    with one_thread():
        D, S, correlation = _contrast(pairs.x, pairs.xk)
        names = table.indicator_names
        found = {
            "means": _means(D, names),
            "feature against knockoff": _products(D, S, names, None),
            "knockoff against knockoff": _products(D, D, names, group),
            "components": _components(D, S, group),
        }
    checks = pd.DataFrame(found.values(), index=list(found), columns=["z", "limit", "size", "where"])
    checks["failed"] = (checks["z"] > checks["limit"]) & (checks["size"] > pd.Series(_MATTERS))
    by_column = pd.Series(correlation).groupby(table.owner).mean()
    return Diagnostics(checks, by_column.set_axis(pd.Index(table.names)))


def _contrast(x: Array, xk: Array) -> tuple[Array, Array, Array]:
    """D and the centred S, in pooled standard deviations, and corr(X_j, X̃_j): NaN where X_j is constant."""
    centre = (x.mean(axis=1, keepdims=True) + xk.mean(axis=1, keepdims=True)) / 2
    a, b = np.subtract(x, centre, dtype=centre.dtype), np.subtract(xk, centre, dtype=centre.dtype)
    aa, bb, ab = (np.einsum("ij,ij->i", u, v) / x.shape[1] for u, v in ((a, a), (b, b), (a, b)))
    shift = a.mean(axis=1) ** 2
    correlation = _ratio(ab + shift, np.sqrt(((aa - shift) * (bb - shift)).clip(0)))
    correlation[x.min(axis=1) == x.max(axis=1)] = np.nan
    scale = _ratio(np.ones(len(x)), np.sqrt((aa + bb) / 2))[:, None]
    return ((a - b) * scale).astype(np.float32), ((a + b) * scale).astype(np.float32), correlation


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 1e-12)


def _limit(tests: int) -> float:
    return float(-ndtri(_LEVEL / len(_MATTERS) / 2 / tests))


def _worst(z: Array, size: Array, kind: str) -> int:
    """The test to report: the largest z among those whose size matters, if there are any."""
    return int(np.argmax(z + 1e3 * ((size > _MATTERS[kind]) & (z > _limit(z.size)))))


def _means(D: Array, names: list[Any]) -> tuple[float, float, float, str]:
    total = np.abs(D.sum(axis=1))
    z, size = _ratio(total, np.sqrt((D**2).sum(axis=1))), total / D.shape[1]
    j = _worst(z, size, "means")
    return z[j], _limit(len(z)), size[j], str(names[j])


def _products(D: Array, other: Array, names: list[Any], group: Array | None) -> tuple[float, float, float, str]:
    """D_j S_k, or D_j D_k in different groups. Half its mean is a difference in correlation."""
    (p, n), squares = D.shape, (other**2).T
    best = (0.0, 0.0, 0, 0)
    for start in range(0, p, 512):
        part = slice(start, start + 512)
        total = np.abs(D[part] @ other.T)
        if group is not None:
            total *= group[part, None] != group
        z = total / np.sqrt(D[part] ** 2 @ squares + 1e-12)
        j, k = np.unravel_index(z.argmax(), z.shape)
        best = max(best, (z[j, k], total[j, k] / n / 2, start + int(j), int(k)))
    return best[0], _limit(p * p), best[1], f"{names[best[2]]} with {names[best[3]]}"


def _components(D: Array, S: Array, group: Array) -> tuple[float, float, float, str]:
    """Along each leading component v of S, where small errors add up: (Dv)(Sv), and (Dv)² across groups."""
    p = len(D)
    scores = np.random.default_rng(0).standard_normal((S.shape[1], min(_COMPONENTS, *S.shape)), np.float32)
    for _ in range(8):  # subspace iteration; the tests are valid for any function of S
        loadings = np.linalg.qr(S @ scores)[0]
        scores = S.T @ loadings
    z, size = [], []
    for v, s in zip(loadings.T, scores.T, strict=True):
        parts = scipy.sparse.csr_array((v, (group, np.arange(p)))) @ D
        d, squares = parts.sum(axis=0), parts**2
        spread = squares.sum(axis=0)
        cross_variance = 2 * (spread**2 - (squares**2).sum(axis=0)).sum()
        for total, variance in ((d @ s, spread @ s**2), ((d**2 - spread).sum(), cross_variance)):
            z.append(abs(total) / np.sqrt(max(variance, 1e-6)))
            size.append(2 * abs(total) / max(s @ s + d @ d, 1e-6))
    i = _worst(np.array(z), np.array(size), "components")
    return z[i], _limit(len(z)), size[i], f"principal component {i // 2 + 1}"
