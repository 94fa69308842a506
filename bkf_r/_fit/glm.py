"""The likelihood of a generalised linear model, for ``regress``.

Outside the Gaussian family it has Firth's (1993) penalty, ½ log det of the information. That keeps estimates finite
under separation, and removes most of the bias that many predictors bring.
"""

from functools import cached_property

import numpy as np

from .._base.types import Floats
from .families.family import Family
from .information import Information

_MOST_LEVERAGE = 0.99  # HC3 divides a residual by 1 − leverage
_EXACT_FIT = 1e-20  # the least residual variance, as a fraction of the response's


class GeneralisedLinearModel:
    """``design`` is k × n. Each ``eta`` is the linear predictor of the n rows, with the offset in it."""

    prior_precision = 0.0

    def __init__(self, design: Floats, family: Family) -> None:
        n, weights = design.shape[1], family.response.weights
        self.family = family
        self._design = design
        self._y = family.y[0]
        self._weights = np.ones(n) if weights is None else weights
        self._leverage: Floats = np.zeros(n)
        self._residual_df = max(int(np.count_nonzero(self._weights)) - len(design), 1)
        self.df = self._residual_df if family.is_linear else np.inf

    def start(self) -> Floats:
        """An intercept that fits the mean, and no other effect."""
        beta = np.zeros(len(self._design))
        beta[0] = np.mean(self.family.null(self._weights) - self.family.offset)
        return beta

    def residuals(self, eta: Floats) -> Floats:
        """w (y − μ), the slope of the log likelihood in each row's η."""
        return self._weights * (self._y - self.family.mean(eta, self._weights))

    def working_weights(self, eta: Floats) -> Floats:
        """w V(μ), for the variance function V: the curvature in each row's η."""
        return self._weights * self.family.information(eta)

    def inverse_information(self, eta: Floats) -> Floats:
        """(X W Xᵀ)⁻¹, for the working weights W. It also renews the rows' leverages h."""
        inverse, self._leverage = self._information.inverse_and_leverages(self.working_weights(eta))
        return inverse

    def score(self, eta: Floats, beta: Floats) -> Floats:
        """X (w (y − μ) + h V′(μ) / 2). The second term is Firth's."""
        return self._design @ (self.residuals(eta) + self._leverage * self.family.skew(eta))

    def scale(self, eta: Floats) -> float:
        """σ² of a Gaussian model, which multiplies the inverse information. It is 1 in the other families."""
        return max(self._pearson(eta), _EXACT_FIT * float(self._y.var())) if self.family.is_linear else 1.0

    def overdispersion(self, eta: Floats) -> float:
        """Pearson's estimate, where the likelihood has no variance of its own to fit. It is at least 1."""
        return 1.0 if self.family.is_linear or self.family.variance_is_known else max(self._pearson(eta), 1.0)

    def log_likelihood(self, eta: Floats) -> float:
        """Without the penalty, and up to a constant. A Gaussian's σ² is profiled out."""
        if self.family.is_linear:
            return float(-np.count_nonzero(self._weights) / 2 * np.log(self.scale(eta) * self._residual_df))
        return float(self._weights @ (self._y * eta - self.family.cumulant(eta)))

    def sandwich(self, eta: Floats, influence: Floats) -> Floats | float:
        """The HC3 variances. ``influence`` has a row of (X W Xᵀ)⁻¹X for each coefficient that is to get one."""
        if self.family.variance_is_known:
            return 0.0
        left_out = self.residuals(eta) / (1 - self._leverage.clip(max=_MOST_LEVERAGE))
        return np.sum((influence * left_out) ** 2, axis=1)

    @cached_property
    def _information(self) -> Information:
        return Information(self._design)

    def _pearson(self, eta: Floats) -> float:
        """Σ w (y − μ)² / V(μ), over the residual degrees of freedom."""
        mean = self.family.mean(eta, self._weights)
        squares = (self._y - mean) ** 2 / self.family.variance(mean).clip(1e-300)
        return float(self._weights @ squares) / self._residual_df
