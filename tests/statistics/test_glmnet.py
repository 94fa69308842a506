from functools import partial

import numpy as np
import pytest
from support import example

import bkf_r
from bkf_r import create_binary, stat_glmnet_coefdiff
from bkf_r._statistics import problem
from bkf_r._statistics.compress import compress_folds
from bkf_r.studies import ising_blocks

FAMILIES = ["gaussian", "binomial", "poisson", "multinomial", "cox"]


def case(family, n=150, p=10):
    X, y = example(n, p, 3)
    X, z = X.to_numpy(), ((y - y.mean()) / y.std()).to_numpy()
    rng = np.random.default_rng(1)
    responses = {
        "gaussian": z,
        "binomial": z + rng.normal(0, 0.5, n) > 0,
        "poisson": rng.poisson(np.exp(z)),
        "multinomial": np.array(["a", "b", "c"])[np.digitize(z + rng.normal(0, 0.5, n), [-0.5, 0.5])],
        "cox": np.column_stack([rng.exponential(np.exp(-z)), rng.random(n) < 0.8]),
    }
    return X, create_binary(X, rng=0), responses[family]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("name", ["coefdiff", "lambdadiff", "lambdasmax"])
def test_a_swap_flips_exactly_those_signs(name, family):
    X, Xk, y = case(family)
    options = {"type_multinomial": "grouped"} if family == "multinomial" else {}
    statistic = partial(getattr(bkf_r, f"stat_glmnet_{name}"), y=y, family=family, rng=3, **options)
    swap = np.arange(10) % 3 == 0
    W = statistic(X, Xk)
    assert (W[:3] > 0).all()
    np.testing.assert_array_equal(statistic(np.where(swap, Xk, X), np.where(swap, X, Xk)), np.where(swap, -W, W))


@pytest.mark.parametrize(
    ("family", "n", "p", "strength"),
    [
        ("gaussian", 200, 60, 0.5),
        ("gaussian", 80, 100, 0.8),
        ("gaussian", 600, 20, 3),
        ("gaussian", 200, 40, 0),
        ("binomial", 200, 100, 1.5),
    ],
)
def test_the_early_stop_gives_the_full_grids_answer(rng, family, n, p, strength):
    X = ising_blocks(p).sample(n, rng=rng)
    y = strength * (X[:, :10] - 0.5).sum(axis=1) + rng.normal(size=n)
    y = y > 0 if family == "binomial" else y
    statistic = partial(stat_glmnet_coefdiff, X, create_binary(X, rng=0), y, family, foldid=np.arange(n) % 4, rng=1)
    np.testing.assert_allclose(statistic(thresh=1e-11), statistic(thresh=1e-11, early_stop=False), atol=1e-4)
    np.testing.assert_allclose(statistic(), statistic(early_stop=False), atol=5e-3)


@pytest.mark.parametrize("penalties", [None, [0.1, 0.03, 0.01]])
def test_compressed_folds_give_the_answer_of_all_rows(rng, penalties):
    X, Xk, y = case("gaussian", 900, 10)
    X = X * (np.arange(10) < 9)  # a constant column makes the covariance singular
    options = {"foldid": rng.choice(4, 900, p=[0.1, 0.2, 0.3, 0.4]), "covariates": rng.normal(size=900)}
    statistic = partial(stat_glmnet_coefdiff, X, Xk, 100 + y, lambda_=penalties, thresh=1e-13, rng=0, **options)
    posed = problem.pose_problem(X, Xk, y, "gaussian", None, rng, {})
    assert len(compress_folds(posed, options["foldid"] + 1)["y"]) == 4 * 22
    np.testing.assert_allclose(statistic(), statistic(early_stop=False), atol=1e-6)


def test_W_is_that_of_a_plain_cv_glmnet():
    X, Xk, y = case("gaussian", 200, 30)
    W = stat_glmnet_coefdiff(X, Xk, y, foldid=np.arange(200) % 5, thresh=1e-12, rng=0)
    from rpy2 import robjects

    plain = robjects.r("""function(x, y) {
        x <- scale(matrix(x, length(y)))
        grid <- max(abs(crossprod(x, y))) / length(y) * (1 / 2000)^((0:499) / 500)
        cv <- glmnet::cv.glmnet(x, y, lambda = grid, foldid = rep_len(1:5, length(y)),
                                standardize = FALSE, thresh = 1e-12)
        abs(coef(cv, s = "lambda.min")[-1])
    }""")
    Z = np.array(plain(robjects.FloatVector(np.hstack([X, Xk]).T.ravel().tolist()), robjects.FloatVector(y)))
    np.testing.assert_allclose(W, Z[:30] - Z[30:], atol=1e-5)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_sparse_and_dense_designs_agree(monkeypatch, rng, family):
    X, Xk, y = case(family)
    statistic = partial(stat_glmnet_coefdiff, X, Xk, y, family, covariates=rng.normal(size=150), thresh=1e-12, rng=0)
    dense = statistic()
    monkeypatch.setattr(problem, "_SPARSE_BELOW", 1.0)
    np.testing.assert_allclose(statistic(), dense, atol=1e-4)


def test_covariates_are_not_penalised(rng):
    X, Xk, y = case("gaussian")
    age = X[:, 5] + rng.normal(size=150)
    statistic = partial(stat_glmnet_coefdiff, X, Xk, covariates=age, foldid=np.arange(150) % 5, thresh=1e-14, rng=0)
    np.testing.assert_allclose(statistic(y + 3 * age), statistic(y), atol=1e-4)


@pytest.mark.parametrize("name", ["coefdiff", "lambdadiff", "lambdasmax"])
@pytest.mark.parametrize(("suffix", "family"), [("", "gaussian"), ("_bin", "binomial")])
def test_the_shorthands(name, suffix, family):
    data = case(family)
    expected = getattr(bkf_r, f"stat_glmnet_{name}")(*data, family, rng=0)
    np.testing.assert_array_equal(getattr(bkf_r, f"stat_lasso_{name}{suffix}")(*data, rng=0), expected)


def test_rs_weak_multinomial_entry_points_are_warned_of():
    with pytest.warns(bkf_r.KnockoffWarning, match="every class"):
        bkf_r.stat_glmnet_lambdasmax(*case("multinomial"), "multinomial")


def test_further_arguments_reach_glmnet():
    data = case("gaussian")
    assert (stat_glmnet_coefdiff(*data, alpha=0, rng=0) != 0).all()
    assert stat_glmnet_coefdiff(*data, penalty_factor=[np.inf] + [1] * 9, rng=0)[0] == 0
    with pytest.raises(bkf_r.InputError, match="no argument alpah"):
        stat_glmnet_coefdiff(*data, alpah=0.5)
    with pytest.raises(bkf_r.InputError, match="must have the same"):
        stat_glmnet_coefdiff(*data, penalty_factor=np.arange(20))
