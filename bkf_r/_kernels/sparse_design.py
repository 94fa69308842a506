"""Sums over a design of rare features, at the cost of the cells that carry one."""

from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Indices
from .jit import kernel


class SparseDesign(NamedTuple):
    """The cells that are not 0. Observation i has those from ``starts[i]`` to ``starts[i + 1]``."""

    n_predictors: int
    starts: Indices
    predictors: Indices
    values: Floats


def sparse_design(design: Floats, baselines: Floats, most_cells: float) -> SparseDesign | None:
    """``design`` (k × n) less each predictor's baseline. None if that leaves more than ``most_cells``."""
    k, n = design.shape
    differs = baselines != design.T
    if np.count_nonzero(differs) > most_cells:
        return None
    observations, predictors = np.divmod(np.flatnonzero(differs), k)
    values = design[predictors, observations] - baselines[predictors]
    return SparseDesign(k, np.searchsorted(observations, np.arange(n + 1)), predictors, values)


@kernel
def sparse_gram(design: SparseDesign, weights: Floats) -> Floats:
    """X diag(weights) Xᵀ."""
    k, starts, predictors, values = design
    gram = np.zeros((k, k))
    for i in range(len(weights)):
        for a in range(starts[i], starts[i + 1]):
            for b in range(starts[i], starts[i + 1]):
                gram[predictors[a], predictors[b]] += weights[i] * values[a] * values[b]
    return gram


@kernel
def quadratic_forms(design: SparseDesign, matrix: Floats) -> Floats:
    """xᵀ ``matrix`` x, for the predictors x of each observation."""
    _, starts, predictors, values = design
    forms = np.zeros(len(starts) - 1)
    for i in range(len(forms)):
        for a in range(starts[i], starts[i + 1]):
            for b in range(starts[i], starts[i + 1]):
                forms[i] += values[a] * matrix[predictors[a], predictors[b]] * values[b]
    return forms
