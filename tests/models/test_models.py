import itertools
import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from support import random_ising

from bkf_r import InputError, IsingModel, MultivariateBernoulli, TooLargeError
from bkf_r.studies import ising_blocks, ising_grid


def by_definition(theta, values=(0, 1)):
    states = np.array(list(itertools.product(values, repeat=len(theta))))
    weights = np.exp(states @ theta.diagonal() + np.einsum("ij,jk,ik->i", states, np.triu(theta, 1), states))
    return states, weights / weights.sum()


@pytest.mark.parametrize(("coding", "values"), [("0/1", (0, 1)), ("-1/1", (-1, 1))])
def test_probabilities_and_moments_follow_the_definition(rng, coding, values):
    theta = np.triu(rng.normal(size=(6, 6)))
    theta[np.ix_([0, 2, 4], [1, 3, 5])] = theta[np.ix_([1, 3, 5], [0, 2, 4])] = 0
    states, pi = by_definition(theta, values)
    for given in (theta, theta.T, theta + np.triu(theta, 1).T, scipy.sparse.coo_matrix(theta)):
        model = IsingModel(given, coding=coding)
        np.testing.assert_allclose(model.probabilities(), pi)
        np.testing.assert_allclose(model.moments()[0], pi @ states)
        np.testing.assert_allclose(model.moments()[1], states.T * pi @ states)
        assert [block.tolist() for block in model.blocks()] == [[0, 2, 4], [1, 3, 5]]


def test_conversion_of_coding_keeps_the_law(rng):
    model = random_ising(rng, 5)
    spins = model.to_coding("-1/1")
    np.testing.assert_allclose(by_definition(spins.theta, (-1, 1))[1], model.probabilities())
    np.testing.assert_allclose(spins.to_coding("0/1").theta, model.theta)
    assert set(spins.sample(50, rng=0).ravel()) == {-1, 1}


def test_exact_sampling_has_the_moments(rng):
    model = ising_blocks(10, coupling=2)
    X = model.sample(40_000, rng=rng).astype(float)
    assert np.abs(X.T @ X / len(X) - model.moments()[1]).max() < 4 * 0.5 / np.sqrt(len(X))


def test_gibbs_sampling_has_the_correlations_of_a_long_chain():
    model = IsingModel(0.6 * np.eye(30, k=1), coding="-1/1")
    X = model.sample(3000, sweeps=40, rng=0).astype(float)
    for lag in (1, 2, 5):
        assert np.mean(X[:, lag:] * X[:, :-lag]) == pytest.approx(np.tanh(0.6) ** lag, abs=0.02)


@pytest.mark.parametrize("sparse", [False, True])
def test_a_saved_model_comes_back_whole(rng, tmp_path, sparse):
    theta = random_ising(rng, 3).theta
    model = IsingModel(scipy.sparse.csr_array(theta) if sparse else theta, labels=["a", 'é "b"', 7], coding="-1/1")
    model.save(tmp_path / "m.json")
    again = IsingModel.load(tmp_path / "m.json")
    assert (again.labels, again.coding, scipy.sparse.issparse(again.theta)) == (model.labels, "-1/1", sparse)
    np.testing.assert_array_equal(again.probabilities(), model.probabilities())


VERSION_1 = {
    "format": "bkf_r Ising model",
    "version": 1,
    "coding": "0/1",
    "sparse": False,
    "fitted": True,
    "variables": [
        {"field": -0.5, "label": "a", "counts_as_one": "yes"},
        {"field": 0.3, "label": "b", "counts_as_one": "2"},
    ],
    "edges": [[0, 1, 1.0]],
}


def test_format_version_1_opens(tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(VERSION_1))
    model = IsingModel.load(tmp_path / "m.json")
    np.testing.assert_array_equal(model.theta, [[-0.5, 1], [1, 0.3]])
    model.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == VERSION_1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format version 2"),
        ({"format": "other"}, "is not a bkf_r Ising model"),
        ({"edges": [[0, 2, 1.0]]}, "damaged"),
        ({"edges": [[0, 1, 1.0], [1, 0, 2.0]]}, "repeated"),
        ({"variables": [{}]}, "lacks the entry 'field'"),
    ],
)
def test_a_bad_file_is_named(tmp_path, change, message):
    (tmp_path / "m.json").write_text(json.dumps(VERSION_1 | change))
    with pytest.raises(InputError, match=message):
        IsingModel.load(tmp_path / "m.json")


@pytest.mark.parametrize(
    ("theta", "message"),
    [([[0, 1], [2, 0]], "symmetric"), ([[0, 1, 2]], "square"), ([[np.nan]], "NaN"), ([["a"]], "numbers")],
)
def test_a_bad_theta_is_refused(theta, message):
    with pytest.raises(InputError, match=message):
        IsingModel(theta)


def test_labels_reach_the_sample():
    theta = pd.DataFrame(np.eye(2), index=["u", "v"], columns=["u", "v"])
    assert list(IsingModel(theta).sample(3, rng=0).columns) == ["u", "v"]


def test_a_large_block_is_not_enumerated():
    with pytest.raises(TooLargeError, match="limit is 20"):
        ising_grid(10).moments()


def test_natural_parameters_and_probabilities_are_inverse(rng):
    pi = rng.dirichlet(np.ones(16))
    model = MultivariateBernoulli.from_probabilities(pi)
    np.testing.assert_allclose(model.probabilities(), pi)
    assert model.natural_parameters()[0, 1] == pytest.approx(np.log(pi[12] * pi[0] / pi[8] / pi[4]))


def test_a_pairwise_bernoulli_model_is_an_ising_model():
    model = MultivariateBernoulli({0: -0.5, (1,): 0.3, (1, 0): 1.0}, labels="abc")
    np.testing.assert_allclose(
        model.probabilities(), IsingModel([[-0.5, 1, 0], [1, 0.3, 0], [0, 0, 0]]).probabilities()
    )
    assert [len(block) for block in model.blocks()] == [2, 1]
