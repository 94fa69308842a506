"""The default construction: second-order binary knockoffs, one feature at a time, without blocks."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit, ndtri

from .._base.resources import one_thread, require_memory
from .._base.trace import Construction, check_rng, reported
from .._base.types import Array, Seed, TableLike
from .._kernels.bits import correlate, correlations, moments, pack
from .._kernels.logistic import Regressions
from .._kernels.screen import screen
from .._tables.covariates import check_covariates
from .._tables.groups import check_groups, split_by
from .._tables.table import check_features, same_form

_CONSTRUCTION = Construction(
    "second-order binary knockoffs (create_binary)",
    "approximate",
    "the first two moments are matched, as estimated from the data",
)
import os

TUNE = {"level": 3.0, "prior": 1.0, "order": "random", "count": 0}


def create_binary(X: TableLike, *, covariates: Any = None, groups: Any = None, rng: Seed = None) -> TableLike:
    """Binary knockoffs for features of unknown distribution.

    Each feature in turn is regressed on the other features and on the knockoffs drawn so far (a lasso
    screen, then a logistic refit), and its knockoff is drawn from the fitted probabilities. That meets the
    second-order condition of Xie and Chan without cutting the features into blocks. FDR control is
    approximate. R is not needed.

    Parameters
    ----------
    X : DataFrame, array or sparse matrix
        Two-valued columns in any coding. A categorical column is one group, and its knockoff is again one
        of its categories.
    covariates : table, optional
        Variables that join every regression, linearly, and get no knockoff.
    groups : optional
        A label for each column, lists of columns, or a mapping of label to columns. The knockoffs are
        then exchangeable by whole groups only, and must be tested by those groups.
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    The knockoffs, in the container, labels and coding of ``X``.

    Examples
    --------
    >>> X = np.random.default_rng(0).integers(0, 2, (100, 5))
    >>> create_binary(X, rng=1).shape
    (100, 5)
    """
    table = check_features(X, "categorical")
    adjust = check_covariates(covariates, table)
    group_of = check_groups(groups, table.names).ids
    members = split_by(group_of[table.owner])
    generator = check_rng(rng)
    n, p = table.n, len(table.owner)
    require_memory(3.5 * n * p + 4 * (2 * p + len(adjust)) ** 2, f"create_binary on {n} × {p}")

    with one_thread():
        sequence = _Sequence(table.indicators(), adjust, generator)
        order = generator.permutation(len(members))
        if TUNE["order"] != "random":
            c = len(adjust)
            key = {
                "dep": (sequence.corr[c : c + p, c : c + p] ** 4).sum(1),
                "freq": -sequence.scale[c : c + p],
            }[TUNE["order"][1:]]
            key = np.array([key[m].max() for m in members]) * (1 if TUNE["order"][0] == "+" else -1)
            order = order[np.argsort(key[order], kind="stable")]
        for group in order:
            sequence.draw_group(members[group])
        knockoffs = sequence.finish()
    del sequence
    return reported(same_form(X, table.with_indicators(knockoffs)), replace(_CONSTRUCTION, groups=group_of))


class _Sequence:
    """The covariates, the features and the knockoffs so far, numbered in that order, and their correlations."""

    def __init__(self, features: Array, covariates: Array, rng: np.random.Generator) -> None:
        (p, n), c = features.shape, len(covariates)
        self.n, self.rng, self.covariates = n, rng, covariates
        self.features = slice(c, c + p)
        self.size = c + p
        self.columns = np.zeros((c + 2 * p, n), np.uint8)
        self.columns[self.features] = features
        self.bits = pack(self.columns)
        self.mean, self.scale = moments(self.bits, n)
        self.corr = correlations(self.bits[: self.size], n, np.empty((c + 2 * p, c + 2 * p), np.float32))
        self.corr[:c, :c] = covariates @ covariates.T / n
        for j in range(c, c + p):
            self._correlate_with_covariates(j)
        self.twin = np.arange(c + 2 * p)  # a column is its own twin until its knockoff is drawn
        self.level = TUNE["level"] / np.sqrt(n)
        self.penalty = np.r_[np.zeros(c), np.full(2 * p, self.level)].astype(np.float32)
        self.regressions = Regressions(self.columns, covariates)

    def draw_group(self, group: Array) -> None:
        """Draw the group anew from its fitted law given everything outside it, member by member."""
        members = self.features.start + group
        twins = self.size + np.arange(len(members))
        self.penalty[members] = np.inf
        for i, (j, twin) in enumerate(zip(members, twins, strict=True)):
            self.columns[twin] = self._draw(j, members[:i], twins[:i])
            self.penalty[j] = 0
        self.penalty[members] = self.level
        self.twin[members], self.twin[twins] = twins, members

        new = slice(self.size, self.size + len(members))
        self.bits[new] = pack(self.columns[new])
        self.mean[new], self.scale[new] = moments(self.bits[new], self.n)
        correlate(self.bits, self.mean, self.scale, self.n, new.start, new.stop, self.corr)
        for twin in twins:
            self._correlate_with_covariates(twin)
        self.size = new.stop

    def finish(self) -> Array:
        return self.columns[self.twin[self.features]]

    def _draw(self, j: int, earlier: Array, earlier_twins: Array) -> Array:
        """The knockoff of column j. Its group's ``earlier`` members are fitted on, and their twins drawn on."""
        x = self.columns[j]
        if not self.scale[j]:
            return x
        rows = allowed = None
        if len(earlier):
            differences = np.count_nonzero(self.columns[earlier] != x, axis=1)
            for twin, difference in zip(earlier_twins, differences, strict=True):
                if difference in (0, self.n):  # a duplicate or a complement stays one
                    return self.columns[twin] ^ np.uint8(difference > 0)
            rivals = ~(self.columns[earlier] & x).any(axis=1)  # never on together, as levels of a category
            rows = ~self.columns[earlier[rivals]].any(axis=0)
            allowed = ~self.columns[earlier_twins[rivals]].any(axis=0)
            if x[rows].all():  # the last level takes the rows that are left
                return allowed
        chosen = screen(self.corr, self.size, j, self.penalty)
        outside = chosen[self.penalty[chosen] > 0]
        support = np.union1d(outside, self.twin[outside])
        if allowed is None:
            fit = self.regressions.fit(j, support, TUNE["prior"])
            chance = expit(fit.log_odds)[fit.row]
            if TUNE["count"]:
                u = self.rng.random(self.n)
                key = np.log(u / (1 - u)) - fit.log_odds[fit.row]
                k = int(x.sum())
                return key <= np.partition(key, k - 1)[k - 1]
            return self.rng.random(self.n) < chance

        partners, partner_twins = earlier[~rivals], earlier_twins[~rivals]
        fit = self.regressions.fit(j, np.r_[support, partners], TUNE["prior"], rows)
        exchange = self.columns[partner_twins].astype(float) - self.columns[partners]
        log_odds = (
            fit.log_odds[fit.row] + fit.coefficients[len(fit.coefficients) - len(partners) :] @ exchange
        )
        return allowed & (self.rng.random(self.n) < expit(log_odds))

    def _correlate_with_covariates(self, j: int) -> None:
        if c := len(self.covariates):
            self.corr[j, :c] = self.corr[:c, j] = self.covariates @ self.columns[j] * self.scale[j] / self.n
