"""Each constant that chooses a way by the size of the table is set so that one table falls on either side of it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import bkf_r

NEVER = 10**12
# By module and constant. The first of each pair of values takes this small table for a large one.
SAME_ANSWER = {
    "_kernels.screen._MOST_KEPT": (0, NEVER),
    "_conditional.sources._MOST_KEPT": (0, NEVER),
    "_data.grouping.linkage._MOST_DENSE": (0, NEVER),
    "_fit.information._SPARSE_UNDER": (1, 0),
    "_fit.lasso.matrix._SPARSE_FROM": (0, NEVER),
    "_fit.lasso.compress._ALWAYS_SHARED": (0, NEVER),
    "_fit.lasso.pilot._LARGE_FROM": (0, NEVER),
    "_fit.lasso.residuals._ROUGH_FROM": (0, NEVER),
    "_fit.lasso.working_set._CHEAP_COLUMNS": (1, NEVER),
    "_fit.lasso.related._CHEAP_RESCALING": (0, NEVER),
    "_fit.lasso.related._MOST_CELLS": (2000, NEVER),
    "_fit.mixed_model._ROWS_TO_HOLD": (0, NEVER),
}
SAME_SAFEGUARDS = {
    "_kernels.neighbours._NEVER_NARROW": (0, NEVER),
    "_kernels.factors._MOST_EXAMINED": (40, NEVER),
    "_fit.feature_models.batch._POWERS_ABOVE": (0, NEVER),
    "_fit.feature_models.models._SMALL_TABLE": (0, NEVER),
    "_data.grouping.stand_ins._MOST_INVERTED": (0, NEVER),
    "_effects.refits._MOST_PREDICTORS": (2, NEVER),
}
CAUSES = ["g0", "g1", "g2", "age"]
FOLLOWERS = ["of a cause", "of a bend", "of a product"]


@pytest.fixture(scope="module")
def table():
    """It needs every safeguard: a common factor, followers, near copies, a total, and clusters."""
    rng, n = np.random.default_rng(0), 500
    X = pd.DataFrame(1 * (rng.random((n, 60)) < expit(rng.normal(size=(n, 1)) - 1.5))).add_prefix("g")
    X["age"] = rng.normal(size=n)
    X["of a cause"] = X["g0"] + rng.normal(size=n)
    X["of a bend"] = X["age"] ** 2 + 2 * rng.normal(size=n)
    X["of a product"] = X["age"] * X["g1"] + rng.normal(size=n) / 2
    X["copy"], X["another copy"] = (X["g10"] ^ (rng.random(n) < 0.02) for _ in range(2))
    X["total"] = X[["g20", "g21", "g22", "g23"]].sum(axis=1) + rng.normal(size=n) / 10
    X["site"] = np.arange(n) // 10
    X["y"] = 1.5 * X[CAUSES].sum(axis=1) + X["age"] ** 2 / 2 + X["age"] * X["g1"] + rng.normal(size=n)
    return X.assign(y=X["y"] + rng.normal(size=n)[X["site"]] / 2)


def on_both_sides(constant, values, table, monkeypatch):
    is_of_related_rows = "related" in constant or "mixed" in constant
    options = {"clusters": "site"} if is_of_related_rows else {"ignore": "site"}
    for value in values:
        monkeypatch.setattr(f"bkf_r.{constant}", value)
        yield bkf_r.discover(table, "y", 0.01, rng=1, **options).to_frame().set_index("feature")


@pytest.mark.parametrize("constant", SAME_ANSWER | SAME_SAFEGUARDS)
def test_both_sides_of_a_switch(constant, table, monkeypatch):
    large, small = on_both_sides(constant, (SAME_ANSWER | SAME_SAFEGUARDS)[constant], table, monkeypatch)
    for frame in (large, small):
        assert frame.index[frame["selected"]].tolist() == CAUSES
        assert (frame["p_value"][FOLLOWERS] > 0.005).all()
        assert frame["effect"]["g2"] == pytest.approx(1.5, abs=3 * 0.16)  # its standard error
    assert large["group"].equals(small["group"]) and large["group"]["total"].count("+") == 4
    if constant in SAME_ANSWER:
        np.testing.assert_allclose(np.log(large["p_value"]), np.log(small["p_value"]), rtol=0.1, atol=0.1)
        np.testing.assert_allclose(large["effect"], small["effect"], rtol=0.02)
