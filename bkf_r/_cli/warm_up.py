"""Compile the kernels ahead of their first use, by running small analyses. Set-up runs this file as a script."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from .._base.errors import RUnavailableError
from .._conditional.filter import conditional_filter
from .._fit.information import Information
from .._knockoffs.constructions.mixed import create_mixed
from .._knockoffs.diagnostics import diagnose
from .._knockoffs.knockoff_filter import knockoff_filter

_N_ROWS = 200
_NARROW = 12
_WIDE = 300  # past 256 features, the feature models and the diagnostics have kernels of their own


def compile_kernels() -> None:
    """Without R, the kernels that follow a lasso are left until they are needed."""
    rng = np.random.default_rng(0)
    rare_features = np.vstack([np.ones(_N_ROWS), np.eye(_NARROW, _N_ROWS)])
    Information(rare_features).inverse_and_leverages(np.ones(_N_ROWS))
    with warnings.catch_warnings(action="ignore"):
        for X in _tables(rng):
            y = rng.normal(size=_N_ROWS) + X["x0"] + X["x2"]
            diagnose(X, create_mixed(X, rng=rng))
            with suppress(RUnavailableError):
                knockoff_filter(X, y, rng=rng)
                conditional_filter(X, y > 1, groups="auto", rng=rng)
        with suppress(RUnavailableError):
            survival = np.column_stack([np.exp(-y), y < 2])
            conditional_filter(X, survival, rng=rng)
            conditional_filter(X, y, clusters=np.arange(_N_ROWS) % 20, rng=rng)


def _tables(rng: np.random.Generator) -> list[pd.DataFrame]:
    """A wide and a narrow one of binary columns, with a collinear pair, and a narrow one with numbers too."""
    wide = pd.DataFrame(rng.random((_N_ROWS, _WIDE)) < 0.4).add_prefix("x")
    wide["x1"] = wide["x0"] ^ (rng.random(_N_ROWS) < 0.05)
    narrow = wide.iloc[:, :_NARROW]
    return [wide, narrow, narrow.assign(age=rng.normal(size=_N_ROWS))]


if __name__ == "__main__":
    compile_kernels()
