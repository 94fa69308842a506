"""Logistic regression of one binary column on a few others, with a normal prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Array
from .jit import kernel
from .newton import posterior_mode

_INTERCEPT_PRECISION = 1e-3
_COVARIATE_PRECISION = 1e-2  # of a standardised covariate: all but flat, yet finite under separation


@kernel
def _distinct_rows(columns: Array, support: Array, base: Array) -> tuple[Array, Array]:
    """Number the distinct values of (base, the support's columns): each row's number, and an example of each.

    Rows are told apart by a 64-bit hash, so two are confused with probability about n² / 2⁶⁵.
    """
    n = len(base)
    odd = np.uint64(0x9E3779B97F4A7C15)
    key = np.empty(n, np.uint64)
    for i in range(n):
        key[i] = np.uint64(base[i]) * odd
    salt = odd
    for k in support:
        salt = (salt ^ (salt >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9) + odd
        column = columns[k]
        for i in range(n):
            key[i] += salt * np.uint64(column[i])
    width = 1
    while (1 << width) < 2 * n:
        width += 1
    slots = np.zeros(1 << width, np.int32)
    number, example, m = np.empty(n, np.int64), np.empty(n, np.int64), 0
    for i in range(n):
        slot = np.int64((key[i] * odd) >> np.uint64(64 - width))
        while slots[slot] and key[example[slots[slot] - 1]] != key[i]:
            slot = (slot + 1) & ((1 << width) - 1)
        if not slots[slot]:
            example[m] = i
            m += 1
            slots[slot] = m
        number[i] = slots[slot] - 1
    return number, example[:m]


@kernel
def _gather(columns: Array, support: Array, rows: Array, out: Array) -> None:
    for a in range(len(support)):
        column = columns[support[a]]
        for b in range(len(rows)):
            out[a, b] = column[rows[b]]


@dataclass(frozen=True)
class Fit:
    """``coefficients`` are the intercept's, the covariates', the scores' and the support's, in that order."""

    coefficients: Array
    log_odds: Array  # of each distinct row
    row: Array  # each observation's distinct row
    deviance: float
    design: Array  # a row for each coefficient, and a column for each distinct row
    precision: Array  # of each coefficient's prior
    support: Array

    def odds_against(self) -> Array:
        return np.exp(-self.log_odds.clip(-200, 200))


class Regressions:
    """Regressions of a 0/1 row of ``columns`` on others (small counts), adjusted for ``covariates``."""

    def __init__(self, columns: Array, covariates: Array) -> None:
        self._columns = columns
        self._covariates = covariates
        self._base = np.zeros(columns.shape[1], np.int64)
        if len(covariates):
            self._base = np.unique(covariates, axis=1, return_inverse=True)[1].ravel()
        self._all_differ = 2 * self._base.max() > len(self._base)  # or so many that merging does not pay

    def fit(
        self,
        target: int,
        support: Array,
        prior_sd: Any,
        scores: Array | None = None,
        rows: Array | None = None,
    ) -> Fit:
        """Fit on the observations where ``rows`` is true. Equal observations are fitted as one.

        ``prior_sd`` is for the support's coefficients. ``scores`` are further standardised predictors.
        """
        c, k = 1 + len(self._covariates), 0 if scores is None else len(scores)
        if k or self._all_differ:
            row = example = np.arange(len(self._base))
        else:
            row, example = _distinct_rows(self._columns, support, self._base)
        design = np.empty((c + k + len(support), len(example)))
        design[0], design[1:c] = 1, self._covariates[:, example]
        if k:
            design[c : c + k] = scores
        _gather(self._columns, support, example, design[c + k :])
        y = self._columns[target] if rows is None else self._columns[target] & rows
        precision = np.ones(len(design))
        precision[0], precision[1:c], precision[c + k :] = (
            _INTERCEPT_PRECISION,
            _COVARIATE_PRECISION,
            prior_sd**-2,
        )
        beta, log_odds, loss = posterior_mode(
            design, np.bincount(row, y), np.bincount(row, rows).astype(float), precision
        )
        return Fit(beta, log_odds, row, 2 * loss - precision @ beta**2, design, precision, support)
