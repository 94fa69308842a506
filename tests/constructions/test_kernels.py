"""Each kernel against a slow, obvious version."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

from bkf_r._kernels.bits import correlations, pack
from bkf_r._kernels.cube import kron_apply
from bkf_r._kernels.factors import common_factors
from bkf_r._kernels.logistic import Regressions
from bkf_r._kernels.screen import screen
from bkf_r.studies import LatentFactors, ising_blocks


@pytest.mark.parametrize("n", [9, 64, 201])
def test_popcount_correlations(rng, n):
    x = rng.permuted(np.tile(np.arange(n) % 3 == 0, (40, 1)), axis=1).astype(np.uint8)
    np.testing.assert_allclose(correlations(pack(x), n), np.corrcoef(x), atol=1e-6)


def test_kronecker_powers(rng):
    A, values = rng.normal(size=(3, 2)), rng.normal(size=8)
    np.testing.assert_allclose(kron_apply(A, values, 3), np.kron(np.kron(A, A), A) @ values)


def test_the_screen_finds_the_lassos_support(rng):
    corr = np.corrcoef(LatentFactors(30)(200, rng).T)
    beta = np.zeros(30)
    for _, k in itertools.product(range(300), range(1, 30)):
        z = corr[0, k] - corr[k] @ beta + beta[k]
        beta[k] = np.sign(z) * max(abs(z) - 0.15, 0)
    penalty = np.r_[np.inf, np.full(29, 0.15)].astype(np.float32)
    assert 2 < beta.astype(bool).sum() < 25
    assert sorted(screen(corr.astype(np.float32), 0, penalty)) == np.flatnonzero(beta).tolist()


def test_the_logistic_fit_is_the_posterior_mode(rng):
    x = ising_blocks(5).sample(300, rng=rng).T.astype(np.uint8)
    x[2] += x[3]
    design = np.vstack([np.ones(300), x[1:3]])

    def loss(beta):
        return np.logaddexp(0, beta @ design).sum() - x[0] @ (beta @ design) + beta[1:] @ beta[1:] / 2 / 0.7**2

    fit = Regressions(x, np.empty((0, 300))).fit(0, np.array([1, 2]), 0.7)
    np.testing.assert_allclose(fit.coefficients, minimize(loss, np.zeros(3)).x, atol=2e-3)
    np.testing.assert_allclose(fit.log_odds[fit.row], fit.coefficients @ design)


def test_factors_are_found_and_blocks_are_not_taken_for_them(rng):
    assert len(common_factors(np.corrcoef(LatentFactors(200)(1000, rng).T), 1000)) == 3
    assert len(common_factors(np.corrcoef(ising_blocks(200).sample(1000, rng=rng).T), 1000)) == 0
