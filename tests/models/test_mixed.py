import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bkf_r import (
    InputError,
    NoValidTableError,
    TooLargeError,
    mixed_to_pi,
    pi_to_eta,
    pi_to_gamma,
    pi_to_mixed,
)


def top_contrast(log_table):
    return sum((-1) ** cell.count(0) * log_table[cell] for cell in np.ndindex(log_table.shape))


def test_eta_and_gamma_follow_the_paper(rng):
    pi = rng.dirichlet(np.ones(16)).reshape(2, 2, 2, 2)
    eta, gamma = pi_to_eta(pi), pi_to_gamma(pi)
    assert len(eta) == len(gamma) == 15
    for members in eta:
        others = tuple(set(range(4)) - set(members))
        assert eta[members] == pytest.approx(top_contrast(np.log(pi.sum(axis=others))))
        assert gamma[members] == pytest.approx(top_contrast(np.log(pi).mean(axis=others)))


@st.composite
def tables_and_hierarchies(draw):
    d = draw(st.integers(1, 6))
    weights = np.exp(np.random.default_rng(draw(st.integers(0, 10**6))).normal(0, draw(st.floats(0, 2.5)), 2**d))
    tops = draw(st.lists(st.sets(st.integers(0, d - 1), min_size=1), max_size=4))
    sets = {A for top in tops for k in range(1, d + 1) for A in itertools.combinations(sorted(top), k)}
    return weights / weights.sum(), sets


@given(tables_and_hierarchies())
def test_the_inverse_recovers_any_table(case):
    pi, marginal = case
    np.testing.assert_allclose(mixed_to_pi(*pi_to_mixed(pi, marginal)), pi, rtol=0, atol=1e-9)


@given(st.integers(0, 10**6), st.floats(0.1, 6), st.integers(1, 3))
def test_any_parameters_give_their_table_or_the_specific_error(seed, scale, order):
    rng = np.random.default_rng(seed)
    eta, gamma = ({A: rng.normal(0, scale) for A in part} for part in pi_to_mixed(np.full(16, 1 / 16), order))
    try:
        pi = mixed_to_pi(eta, gamma)
    except NoValidTableError:
        assert order > 1  # one-way margins never contradict each other
    else:
        assert pi.min() > 0
        for found, asked in zip(pi_to_mixed(pi, order), (eta, gamma), strict=True):
            assert found == pytest.approx(asked, abs=1e-6)


def test_contradictory_margins_are_proved_so():
    eta = {(0,): 0, (1,): 0, (2,): 0, (0, 1): 4, (0, 2): 4, (1, 2): -4}
    for extra in ({}, {(0, 1, 2): 0}):
        with pytest.raises(NoValidTableError, match="No valid table exists"):
            mixed_to_pi(eta | extra)


def test_bad_choices_are_refused():
    with pytest.raises(InputError, match="not hierarchical"):
        pi_to_mixed(np.full(4, 0.25), [(0,), (0, 1)])
    with pytest.raises(InputError, match="exactly one of"):
        mixed_to_pi({(0,): 0, (1,): 0}, {})
    with pytest.raises(InputError, match="above 0"):
        pi_to_eta([0.5, 0.5, 0, 0])
    with pytest.raises(TooLargeError):
        mixed_to_pi({(30,): 0})
