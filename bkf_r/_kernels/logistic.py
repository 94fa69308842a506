"""Logistic regression of one binary column on a few others, with a normal prior."""

import copy
from dataclasses import dataclass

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
def _merge(
    columns: Array, target: int, support: Array, dense: Array, base: Array, used: Array
) -> tuple[Array, Array, Array, Array]:
    """Each observation's distinct row, and the design, ones and trials of those. An empty ``base`` merges none."""
    if len(base):
        row, example = _distinct_rows(columns, support, base)
    else:
        row = example = np.arange(len(used))
    design = np.empty((len(dense) + len(support), len(example)))
    for a in range(len(dense)):
        for b in range(len(example)):
            design[a, b] = dense[a, example[b]]
    for a in range(len(support)):
        for b in range(len(example)):
            design[len(dense) + a, b] = columns[support[a], example[b]]
    ones, trials = np.zeros(len(example)), np.zeros(len(example))
    for i in range(len(used)):
        if used[i]:
            ones[row[i]] += columns[target, i]
            trials[row[i]] += 1
    return row, design, ones, trials


@dataclass(frozen=True)
class Fit:
    """``coefficients`` are the intercept's, the covariates', the scores' and the support's, in that order."""

    coefficients: Array
    log_odds: Array  # of each distinct row
    row: Array  # each observation's distinct row
    loss: float  # with the prior's share
    design: Array  # a row for each coefficient, and a column for each distinct row
    precision: Array  # of each coefficient's prior
    support: Array

    @property
    def deviance(self) -> float:
        return 2 * self.loss - self.precision @ self.coefficients**2


class Regressions:
    """Regressions of a 0/1 row of ``columns`` on others (small counts), adjusted for ``covariates``."""

    def __init__(self, columns: Array, covariates: Array) -> None:
        n = columns.shape[1]
        self._columns, self._all = columns, np.ones(n, bool)
        self._dense = np.vstack([np.ones(n), covariates])
        self._precision = np.r_[_INTERCEPT_PRECISION, np.full(len(covariates), _COVARIATE_PRECISION)]
        base = np.unique(covariates, axis=1, return_inverse=True)[1].ravel() if len(covariates) else np.zeros(n, int)
        self._base = base if 2 * base.max() < n else base[:0]  # or too few are equal for merging to pay

    def with_scores(self, scores: Array) -> "Regressions":
        """The same, with further standardised predictors."""
        other = copy.copy(self)
        other._dense, other._base = np.vstack([self._dense, scores]), self._base[:0]
        other._precision = np.r_[self._precision, np.ones(len(scores))]
        return other

    def fit(self, target: int, support: Array, prior_sd: Array, rows: Array | None = None) -> Fit:
        """Fit on the observations where ``rows`` is true. Equal observations are fitted as one.

        ``prior_sd`` is for the support's coefficients.
        """
        used, precision = self._all if rows is None else rows, np.concatenate([self._precision, prior_sd**-2])
        row, design, ones, trials = _merge(self._columns, target, support, self._dense, self._base, used)
        beta, log_odds, loss = posterior_mode(design, ones, trials, precision)
        return Fit(beta, log_odds, row, loss, design, precision, support)
