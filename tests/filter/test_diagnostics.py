import numpy as np
import pytest
from support import example, marginal

import bkf_r
from bkf_r import create_binary_exact, diagnose
from bkf_r.studies import LatentFactors, ising_blocks


@pytest.mark.parametrize(("n", "p", "field"), [(200, 40, 0), (60, 40, 0), (300, 20, -4), (30, 5, 0)])
def test_false_alarms_on_exact_knockoffs_are_rare(rng, n, p, field):
    model = ising_blocks(p, field=field)
    samples = (model.sample(n, rng=rng) for _ in range(100))
    assert sum(not diagnose(X, create_binary_exact(X, model, rng=rng)).trusted for X in samples) <= 5


def test_errors_too_small_to_see_singly_add_up_along_a_component(rng):
    X = LatentFactors(200, loading=0.35)(400, rng)
    assert diagnose(X, rng.permuted(X, axis=0)).checks["failed"].to_dict()["components"]


def test_a_near_copy_cannot_be_found():
    X = example()[0]
    assert diagnose(X, bkf_r.create_binary(X, rng=0).assign(g3=X["g3"])).unfindable == ["g3"]


def test_the_filter_warns_of_bad_knockoffs(rng):
    X = LatentFactors(50)(400, rng)
    with pytest.warns(bkf_r.KnockoffWarning, match="failed their diagnostics"):
        result = bkf_r.knockoff_filter(X, rng.normal(size=400), lambda X, rng: rng.permuted(X, axis=0), marginal, rng=0)
    assert "FAILED" in str(result)


def test_the_correlation_is_pearsons(rng):
    X, Xk = rng.integers(0, 2, (100, 3)), rng.normal(2, 3, (100, 3))
    np.testing.assert_allclose(diagnose(X, Xk).correlation, np.corrcoef(X.T, Xk.T).diagonal(3))
