import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit
from support import example, marginal

import bkf_r
from bkf_r._base.trace import Statistic
from bkf_r._data.options import DataOptions
from bkf_r._data.prepare import check_data
from bkf_r._data.response import Response
from bkf_r._effects.effects import estimate_effects, intervals
from bkf_r._fit.families import cox
from bkf_r._fit.regression import regress
from bkf_r.studies import ising_blocks

X, y = example(n=600)


def select(table, response, *columns, **options):
    """The frame of a filter that selects these columns, and has no lasso."""
    W = 1.0 * pd.DataFrame(table).columns.isin(columns)
    result = bkf_r.knockoff_filter(table, response, statistic=lambda *_: W, offset=0, rng=0, **options)
    return result.to_frame().set_index("feature")


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_a_fit_of_rare_features_is_the_same_from_their_carriers_alone(rng, family, monkeypatch):
    n = 400
    predictors = np.vstack([rng.random((30, n)) < 0.03, rng.normal(size=n)])
    design = np.vstack([np.ones(n), predictors - predictors.mean(axis=1, keepdims=True)])
    response = Response(family, 1.0 * (rng.random(n) < expit(3 * predictors[0] - 1)), weights=rng.uniform(1, 2, n))
    fits = []
    for fraction in (0, 1):
        monkeypatch.setattr("bkf_r._fit.information._SPARSE_UNDER", fraction)
        fits.append(regress(design, response, reported=5))
    dense, sparse = fits
    for name in ("coefficients", "variances", "sandwich", "covariance"):
        np.testing.assert_allclose(getattr(sparse, name), getattr(dense, name), rtol=1e-6, atol=1e-10, err_msg=name)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_firths_fit_maximises_its_penalised_likelihood(rng, family):
    design = np.vstack([np.ones(60), rng.random((4, 60)) < 0.3])
    response = (rng.random(60) < 0.5) * (1.0 - design[4])  # the last predictor separates

    def loss(beta):
        eta = beta @ design
        cumulant, weight = (
            (np.logaddexp(0, eta), expit(eta) * expit(-eta)) if family == "binomial" else [np.exp(eta)] * 2
        )
        return cumulant.sum() - response @ eta - np.linalg.slogdet(design * weight @ design.T)[1] / 2

    found = regress(design, Response(family, response))
    np.testing.assert_allclose(found.coefficients, minimize(loss, np.zeros(5)).x, atol=0.01)


def test_the_cox_fit_is_that_of_rs_survival(monkeypatch):
    # i <- 0:39; coxph(Surv((i * 7) %% 9 + 1 + 2 * (i %% 2), i %% 4 != 0) ~ I(i %% 2) + I(i %% 3 == 0))
    monkeypatch.setattr(cox, "PRIOR_SD", 1e3)
    i = np.arange(40)
    survival = np.column_stack([i * 7 % 9 + 1 + 2 * (i % 2), i % 4 != 0])
    fit = regress(np.vstack([np.ones(40), i % 2, i % 3 == 0]), Response("cox", survival))
    np.testing.assert_allclose(fit.coefficients[1:], [-0.185, 0.7208], atol=2e-3)
    np.testing.assert_allclose(np.sqrt(fit.variances[1:]), [0.4178, 0.4164], atol=2e-3)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_intervals_cover_where_an_unadjusted_one_does_not(rng, family):
    model, covered, unadjusted = ising_blocks(10, coupling=2.5, rng=3), [], []
    partner = 1 + np.abs(np.corrcoef(model.sample(2000, rng=0).T)[0, 1:]).argmax()
    for _ in range(60):
        table = model.sample(500, rng=rng)
        eta = 0.7 * table[:, 0] + 1.2 * table[:, partner] - 1
        response = {
            "gaussian": eta + rng.normal(size=500),
            "binomial": rng.random(500) < expit(eta),
            "poisson": rng.poisson(np.exp(eta)),
            "cox": np.column_stack([rng.exponential(np.exp(-eta)), rng.random(500) < 2]),
        }[family]
        for found, columns in ((covered, table), (unadjusted, table[:, :1])):
            data = check_data(columns, response, DataOptions(family=family))
            ((_, low, high),) = intervals(
                estimate_effects(data, Statistic("none"), np.arange(columns.shape[1]) == 0).terms
            )
            found.append(low < 0.7 < high)
    least = 0.95 - 2.5 * np.sqrt(0.95 * 0.05 / 60)
    assert np.mean(covered) >= least > np.mean(unadjusted)


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_effects_are_finite_under_separation(rng, family):
    events = (rng.random(600) < 0.6) & (X["g0"] == 0)
    response = np.column_stack([rng.exponential(size=600), events]) if family == "cox" else 1 * events
    row = select(X, response, "g0", family=family).loc["g0"]
    assert 1e-6 < row["effect_low"] < row["effect"] < row["effect_high"] < 0.2
    assert (row["carriers"], row["direction"]) == (X["g0"].sum(), "negative")


def test_a_covariate_is_adjusted_for(rng):
    age = pd.Series(3 * X["g20"] + rng.normal(size=600), name="age")
    response = age + X["g20"] + 0.3 * rng.normal(size=600)
    assert select(X, response, "g20", covariates=age).loc["g20", "effect"] == pytest.approx(1, abs=0.15)


def test_a_level_and_a_class_are_named(rng):
    site = pd.Series(rng.choice(["north", "south", "west"], 600))
    row = select(X.assign(site=site), 2 * (site == "south") + rng.normal(size=600), "site").loc["site"]
    assert (row["contrast"], row["carriers"]) == ("south against north", (site == "south").sum())
    assert row["effect"] == pytest.approx(2, abs=0.3)
    classes = site.mask((X["g0"] == 1) & (rng.random(600) < 0.6), "west")
    row = select(X, classes, "g0").loc["g0"]
    assert (row["contrast"], row["direction"]) == ("1 against 0; odds of west", "")
    assert row["effect_low"] < 5.5 < row["effect_high"]  # (0.6 + 0.4 / 3) / (0.8 / 3), over 1 / 2


def test_a_number_is_per_unit_and_two_values_are_one_step(rng):
    table = (2 * X - 1).assign(dose=50 * rng.normal(size=600))
    response = table["g0"] + 0.02 * table["dose"] + 0.1 * rng.normal(size=600)
    create = lambda X: bkf_r.create_second_order(X, "equi", engine="python")  # noqa: E731
    frame = select(table, response, "g0", "dose", knockoffs=create).loc[["g0", "dose"]]
    assert frame["effect"].tolist() == pytest.approx([2, 0.02], rel=0.02)
    assert frame["contrast"].tolist() == ["1 against -1", "per unit"]
    assert frame["carriers"].isna().tolist() == [False, True]


def test_new_columns_follow_the_old_and_only_the_selected_have_effects():
    result = bkf_r.knockoff_filter(X, y, statistic=marginal, fdr=0.3, rng=0)
    frame = result.to_frame()
    old = ["feature", "statistic", "selected", "direction", "group", "counts_as_one", "knockoff_correlation"]
    old += ["carriers", "effect", "effect_low", "effect_high", "contrast", "leads"]
    new = ["share", "likely", "effect_per_sd", "effect_per_sd_low", "effect_per_sd_high", "missing_information"]
    assert frame.columns.tolist() == [*old, *new, "bends"]
    assert frame["effect"].notna().tolist() == frame["selected"].tolist()
    assert "not corrected for selection" in " ".join(str(result).split())
    forest = result.plot_effects().axes[0]
    drawn = {
        name.get_text(): x
        for name, (x, _) in zip(forest.get_yticklabels(), forest.collections[2].get_offsets(), strict=True)
    }
    assert drawn == {f"{row.feature} (1 against 0)": row.effect for row in frame.dropna(subset="effect").itertuples()}


def test_clusters_that_explain_nothing_leave_a_cox_interval_as_it_is():
    rng = np.random.default_rng(0)
    X = rng.integers(0, 2, (300, 4))
    y = np.column_stack([rng.exponential(np.exp(-X[:, 0])), np.ones(300)])
    by_rank = np.argsort(np.argsort(y[:, 0] * np.exp(X[:, 0]))) % 30  # each has early and late events alike
    plain, clustered = (
        bkf_r.conditional_filter(X, y, 0.01, clusters=each, rng=1).confint() for each in (None, by_rank)
    )
    np.testing.assert_allclose(clustered, plain, rtol=0.1)
