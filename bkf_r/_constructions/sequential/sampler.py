"""Screen, refit and draw, one group of features at a time."""

import numpy as np
from scipy.special import ndtri

from ..._base.types import Array
from ..._kernels.logistic import Fit, Regressions
from ..._kernels.screen import screen
from .predictors import Predictors

_HIGHEST_LEVEL = 3.3  # of the screen, in standard errors of a correlation
_CHANCE_ENTRIES = 0.2  # with few features the level is lower: this many unrelated ones pass it, on average


def prior_sd(correlation: Array) -> Array:
    """Of a predictor's coefficient, given its correlation with the target.

    Tight for weak correlations, which rare features often have by chance. Wide for strong ones, since the lasso
    mistakes a feature for its near copy, and the knockoff must then be as near.
    """
    return 0.5 + 3 * correlation.astype(float) ** 2


def draw_knockoffs(features: Array, covariates: Array, groups: list[Array], rng: np.random.Generator) -> Array:
    """``features`` has a 0/1 row for each feature, and is overwritten. The groups are taken in random order."""
    sampler, knockoffs = _Sampler(features, covariates, rng), np.empty_like(features)
    for group in rng.permutation(len(groups)):
        knockoffs[groups[group]] = sampler.draw_group(groups[group])
    return knockoffs


class _Sampler:
    def __init__(self, features: Array, covariates: Array, rng: np.random.Generator) -> None:
        p, n = features.shape
        self._rng, self._predictors = rng, Predictors(features, covariates)
        self._regressions = Regressions(self._predictors.columns, covariates)
        self._level = min(_HIGHEST_LEVEL, -ndtri(_CHANCE_ENTRIES / 2 / p)) / np.sqrt(n)
        self._penalty = np.r_[np.zeros(self._predictors.offset), np.full(p, self._level)].astype(np.float32)

    def draw_group(self, members: Array) -> Array:
        """Draw the group anew from its fitted law given everything outside it, member by member."""
        predictors = self._predictors
        scores, at = predictors.scores_without(members), predictors.offset + members
        drawn = np.empty((len(members), predictors.columns.shape[1]), np.uint8)
        self._penalty[at] = np.inf
        for i, j in enumerate(members):
            drawn[i] = self._draw(j, scores, members[:i], drawn[:i])
            self._penalty[at[i]] = 0
        self._penalty[at] = self._level
        predictors.add_knockoffs(members, drawn)
        return drawn

    def _draw(self, j: int, scores: Array, earlier: Array, earlier_knockoffs: Array) -> Array:
        """The group's ``earlier`` members are fitted on, and their knockoffs are drawn on."""
        columns = self._predictors.columns
        x = columns[j]
        ones = int(np.count_nonzero(x))
        if ones in (0, len(x)):
            return x
        if not len(earlier):
            fit = self._fit(j, scores, earlier, None)
            return self._choose_rows(fit.odds_against()[fit.row], ones)

        for knockoff, difference in zip(
            earlier_knockoffs, np.count_nonzero(columns[earlier] != x, axis=1), strict=True
        ):
            if difference in (0, len(x)):  # a duplicate or a complement stays one
                return knockoff ^ np.uint8(difference > 0)
        rivals = ~(columns[earlier] & x).any(axis=1)  # never on together, as the levels of a category
        rows, allowed = ~columns[earlier[rivals]].any(axis=0), ~earlier_knockoffs[rivals].any(axis=0)
        if x[rows].all() or allowed.sum() <= ones:  # the last level takes the rows that are left
            return allowed
        partners = earlier[~rivals]
        fit = self._fit(j, scores, partners, rows)
        exchange = earlier_knockoffs[~rivals].astype(float) - columns[partners]
        shift = fit.coefficients[len(fit.coefficients) - len(partners) :] @ exchange
        return self._choose_rows(np.where(allowed, fit.odds_against()[fit.row] * np.exp(-shift), np.inf), ones)

    def _fit(self, j: int, scores: Array, partners: Array, rows: Array | None) -> Fit:
        corr, offset = self._predictors.corr, self._predictors.offset
        chosen = screen(corr, offset + j, self._penalty)
        support = np.concatenate([chosen[self._penalty[chosen] > 0] - offset, partners])
        return self._regressions.fit(j, support, prior_sd(corr[offset + j, offset + support]), scores, rows)

    def _choose_rows(self, odds_against: Array, ones: int) -> Array:
        """Exactly ``ones`` rows, each with nearly its fitted chance: Pareto sampling (Rosén 1997)."""
        uniform = self._rng.random(len(odds_against)).clip(1e-300)
        key = odds_against * uniform / (1 - uniform)
        return key <= np.partition(key, ones - 1)[ones - 1]
