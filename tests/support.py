"""Data and checks that several test files share."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bkf_r
from bkf_r.studies import ising_blocks

ROOT = Path(__file__).parents[1]
REAL_DATA = Path(os.environ.get("BKF_TEST_DATA", ROOT.parent / "shared" / "data"))
needs_real_data = pytest.mark.skipif(not REAL_DATA.is_dir(), reason=f"there is no folder {REAL_DATA}")

# Half the folds and a tenth of the grid, for tests that are not about the lasso itself.
quick_lasso = partial(bkf_r.stat_glmnet_coefdiff, nfolds=4, nlambda=30, lambda_min_ratio=0.03, early_stop=False)


def example(n=300, p=30, effects=12, seed=0):
    """Ising blocks with names, and a response that the first columns raise clearly."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(ising_blocks(p, coupling=1).sample(n, rng=rng)).add_prefix("g")
    return X, (1.5 * X.iloc[:, :effects].sum(axis=1) + rng.normal(size=n)).rename("y")


def marginal(X, Xk, y):
    """A statistic that needs no R."""
    y = np.asarray(y, float) - np.mean(np.asarray(y, float))
    return np.abs(y @ np.asarray(X)) - np.abs(y @ np.asarray(Xk))


def random_ising(rng, p, coupling=1.0):
    return bkf_r.IsingModel(np.triu(rng.uniform(-coupling, coupling, (p, p))))


def assert_exact(table, model, atol=1e-9):
    """The joint table of (X, X̃) is positive, has the model's margin, and is unchanged by every swap."""
    assert table.min() > 0
    np.testing.assert_allclose(table.sum(axis=1), model.probabilities(), rtol=0, atol=atol)
    cube = table.reshape((2,) * (2 * model.p))
    for j in range(model.p):  # single swaps generate the rest
        np.testing.assert_allclose(cube.swapaxes(j, model.p + j), cube, rtol=0, atol=atol)


def python(code, **environment):
    """Run code in a new process."""
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=200)
