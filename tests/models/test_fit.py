import numpy as np
import pandas as pd
import pytest

from bkf_r import InputError, create_binary_exact, fit_ising, split_rows
from bkf_r.studies import ising_blocks


def test_the_fit_approaches_the_truth():
    truth = ising_blocks(30)
    theta, fitted = truth.theta.toarray(), fit_ising(truth.sample(20_000, rng=0)).theta
    assert np.abs(fitted - theta).max() < 0.25
    assert np.mean(fitted[theta == 0] != 0) < 0.02


def test_rare_constant_and_duplicate_columns_stay_finite(rng):
    X = rng.integers(0, 2, (500, 6))
    X[:, 0], X[:, 1], X[:, 2], X[:, 3] = 0, 1, np.arange(500) == 3, X[:, 4]
    model = fit_ising(X)
    assert np.abs(model.theta).max() < 20
    assert model.theta[3, 4] > 5
    np.testing.assert_allclose(model.moments()[0], X.mean(axis=0), atol=0.06)


def test_a_fitted_model_remembers_names_and_what_counts_as_one(rng):
    rare = rng.random((2000, 2)) < [0.1, 0.3]
    X = pd.DataFrame(np.where(rare, "t", "c"), columns=["a", "b"])
    reordered = X[["b", "a"]].astype(pd.CategoricalDtype(["t", "c"]))
    shares = (create_binary_exact(reordered, fit_ising(X), rng=0) == "t").mean()
    np.testing.assert_allclose(shares[["a", "b"]], [0.1, 0.3], atol=0.04)


def test_the_split_is_a_partition():
    first, second = split_rows(11, 0.4, rng=0)
    assert (len(first), sorted([*first, *second])) == (4, list(range(11)))
    with pytest.raises(InputError, match="empty"):
        split_rows(3, 0.01)
