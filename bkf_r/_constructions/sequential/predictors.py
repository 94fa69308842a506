"""What each feature is regressed on, and the correlations of it all.

Once a knockoff is drawn, the law of a later feature must not change when the pair is swapped. So the pair enters
every later regression as one predictor, the sum X_k + X̃_k.
"""

import numpy as np

from ..._base.types import Array
from ..._kernels.bits import correlations, count_shared, moments, pack
from ..._kernels.factors import common_factors


class Predictors:
    """``corr`` has the covariates, then the factor scores, then the ``columns``, from position ``offset``.

    A factor score is a weighted sum of the columns. It captures dependence that is spread too thinly for a sparse
    regression, and always leaves out the group that is being drawn.
    """

    def __init__(self, features: Array, covariates: Array) -> None:
        (p, n), c = features.shape, len(covariates)
        self.columns, self._covariates, self._n = features, covariates, n
        self._bits = pack(features)
        self._knockoff_bits, self._is_drawn = np.zeros_like(self._bits), np.zeros(p, bool)
        self._mean, self._scale = moments(self._bits, n)
        among = correlations(self._bits, n)
        across = np.column_stack([self._with_covariates(j) for j in range(p)]) if c else np.empty((0, p))
        explained = np.linalg.lstsq(covariates @ covariates.T / n, across)[0] if c else across
        loadings = common_factors(among - across.T.astype("f4") @ explained.astype("f4") if c else among.copy(), n)

        self.offset = c + len(loadings)
        self._factors = slice(c, self.offset)
        self.corr = np.pad(among, (self.offset, 0)) if self.offset else among
        self.corr[:c, :c] = covariates @ covariates.T / n
        self.corr[:c, self.offset :], self.corr[self.offset :, :c] = across, across.T
        self._weights = loadings  # of the standardised columns
        self._reach = loadings.astype("f4") @ self.corr[self.offset :]  # each score's covariance with everything
        self._scores = np.zeros((len(loadings), n))
        for j in range(p if len(loadings) else 0):
            self._scores += self._weights[:, j, None] * self._standardised(j)

    def scores_without(self, members: Array) -> Array:
        """Take the group out of the factor scores, until ``add_knockoffs``, and return them standardised."""
        if not len(self._scores):
            return self._scores
        self._held = self._weights[:, members] * self._scale[members]  # per unit of the column
        self._shift_scores(members, -self._weights[:, members])
        products = self._reach[:, self.offset :] @ self._weights.T
        variance = products.diagonal()
        scale = np.where(variance > 1e-3, variance.clip(1e-3) ** -0.5, 0)
        self.corr[self._factors] = self._reach * scale[:, None]
        self.corr[:, self._factors] = self.corr[self._factors].T
        self.corr[self._factors, self._factors] = products * np.outer(scale, scale) + np.diag(scale == 0)
        return self._scores * scale[:, None]

    def add_knockoffs(self, members: Array, knockoffs: Array) -> None:
        for j, knockoff, bits in zip(members, knockoffs, pack(knockoffs), strict=True):
            self._add(j, knockoff, bits)
        if len(self._scores):  # the pair's mean takes the place of the feature
            self._reach[:, self.offset + members] = self._weights @ self.corr[self.offset + members, self.offset :].T
            self._shift_scores(members, self._held / 2 / self._scale[members].clip(1e-12))

    def _add(self, j: int, knockoff: Array, bits: Array) -> None:
        if not self._scale[j]:
            return
        shared = count_shared(bits, self._bits, self._knockoff_bits, self._is_drawn) / self._n
        mean, own = np.count_nonzero(knockoff) / self._n, self.offset + j
        variance = self._scale[j] ** -2 + mean * (1 - mean) + 2 * (shared[j] - mean * self._mean[j])
        scale = variance**-0.5 if variance > 1e-9 else 0.0
        row = scale * (self.corr[own, self.offset :] / self._scale[j] + (shared - mean * self._mean) * self._scale)
        row[j] = 1
        self.corr[own, self.offset :] = self.corr[self.offset :, own] = row
        self.columns[j] += knockoff
        self._knockoff_bits[j], self._is_drawn[j] = bits, True
        self._mean[j], self._scale[j] = self._mean[j] + mean, scale
        if c := len(self._covariates):
            self.corr[own, :c] = self.corr[:c, own] = self._with_covariates(j)

    def _shift_scores(self, members: Array, change: Array) -> None:
        self._weights[:, members] += change
        self._reach += change @ self.corr[self.offset + members]
        self._scores += change @ np.array([self._standardised(j) for j in members])

    def _standardised(self, j: int) -> Array:
        return (self.columns[j] - self._mean[j]) * self._scale[j]

    def _with_covariates(self, j: int) -> Array:
        return self._covariates @ self._standardised(j) / self._n
