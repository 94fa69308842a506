"""The lasso problem that glmnet is given: the swapped, scaled design, the response and the penalties."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from .._base.checks import check_count
from .._base.errors import InputError
from .._base.resources import one_thread, require_memory
from .._base.types import Array, TableLike
from .._r.session import r_options
from .._tables.covariates import check_covariates
from .._tables.pairs import Pairs, check_pairs
from .._tables.response import Response, check_response
from .._tables.table import Table
from .swap import Swapped, swap_at_random

_SPARSE_BELOW = 0.12  # the share of ones under which glmnet is quicker on a sparse matrix
_PER_COLUMN = {"penalty.factor": 1.0, "lower.limits": -np.inf, "upper.limits": np.inf}


@dataclass(frozen=True)
class Problem:
    """``x`` has the 2p swapped columns and then the covariates. ``options`` have their R names."""

    pairs: Pairs
    swapped: Swapped
    response: Response
    x: Any
    options: dict[str, Any]
    is_null: bool  # no column is correlated with y at all, so the path is empty

    @property
    def arguments(self) -> dict[str, Any]:
        return {
            "x": self.x,
            "y": self.response.values,
            "family": self.response.family,
            "options": self.options,
        }


def lasso_memory(n: int, p: int, density: float = 1.0) -> float:
    """A dense design is held by Python and by R, and glmnet copies each training set."""
    return (100 * density + 4 if density < _SPARSE_BELOW else 52) * n * 2 * p


def _require_memory(n: int, p: int, density: float) -> None:
    require_memory(lasso_memory(n, p, density), f"The lasso on {n} rows, {p} features and their knockoffs")


def require_room_for_lasso(features: Table, family: str) -> None:
    """As far as can be told before there are knockoffs."""
    n, p, density = features.n, len(features.owner), 1.0
    if features.is_discrete and family != "cox":
        ones = (n if c.kind == "categorical" else np.count_nonzero(c.values) for c in features.columns)
        density = sum(ones) / (n * p)
    _require_memory(n, p, density)


def pose_problem(
    X: TableLike,
    X_k: TableLike,
    y: Any,
    family: str,
    covariates: Any,
    rng: np.random.Generator,
    options: dict[str, Any],
) -> Problem:
    pairs = check_pairs(X, X_k)
    response = check_response(y, pairs.table, family)
    adjust = check_covariates(covariates, pairs.table)
    options = {name: value for name, value in r_options(options).items() if value is not None}
    standardize = options.pop("standardize", True)
    p, n = pairs.x.shape
    _mirror_column_options(options, p, len(adjust))

    # A sparse matrix cannot be centred, which makes no difference if there is an intercept.
    can_be_sparse = pairs.x.dtype == np.uint8 and family != "cox" and options.get("intercept", True)
    density = (np.count_nonzero(pairs.x) + np.count_nonzero(pairs.xk)) / (2 * n * p) if can_be_sparse else 1.0
    _require_memory(n, p, density)
    swapped = swap_at_random(pairs, rng)
    x = _design(swapped.rows, adjust, standardize, sparse=density < _SPARSE_BELOW)

    with one_thread():
        largest = _largest_penalty(x, response, adjust, options.get("penalty.factor"))
    if "lambda" in options:
        options["lambda"] = _check_penalties(options["lambda"])
    elif family == "gaussian":  # the grid of R's knockoff; other families have glmnet's own
        steps = check_count("nlambda", options.pop("nlambda", 500), 2)
        ratio = options.pop("lambda.min.ratio", 1 / 2000)
        options["lambda"] = largest * ratio ** (np.arange(steps) / steps)
    return Problem(pairs, swapped, response, x, options, largest == 0 or not swapped.sign.any())


def _check_penalties(penalties: Any) -> Array:
    values = np.atleast_1d(penalties)
    if values.ndim != 1 or len(values) < 2 or values.dtype.kind not in "iuf" or not (values >= 0).all():
        raise InputError("lambda_ must be a sequence of at least two penalties, none of them negative.")
    return np.sort(values)[::-1]


def _mirror_column_options(options: dict[str, Any], p: int, covariates: int) -> None:
    """Give a feature and its knockoff the same penalty and limits, and leave the covariates free."""
    if "exclude" in options:
        raise InputError("exclude would treat a feature and its knockoff differently. Use penalty_factor=inf.")
    if covariates:
        options.setdefault("penalty.factor", 1.0)
    for name in _PER_COLUMN.keys() & options.keys():
        values = np.atleast_1d(np.asarray(options[name], float))
        if len(values) == 2 * p and np.array_equal(values[:p], values[p:]):
            values = values[:p]
        if values.shape not in ((1,), (p,)):
            raise InputError(
                f"{name.replace('.', '_')} needs one value, or one for each of the {p} features: "
                "a feature and its knockoff must have the same."
            )
        free = 0.0 if name == "penalty.factor" else _PER_COLUMN[name]
        options[name] = np.r_[np.resize(values, 2 * p), np.full(covariates, free)]


def _design(rows: Array, covariates: Array, standardize: bool, sparse: bool) -> Any:
    """Scale as R's scale() does, but let a constant column through as zeros."""
    n = rows.shape[1]
    if sparse:
        ones = [np.flatnonzero(row).astype(np.int32) for row in rows]
        sizes = np.array([len(column) for column in ones])
        sd = np.sqrt(sizes * (n - sizes) / (n * (n - 1)))
        scale = np.divide(1, sd, out=np.zeros(len(sd)), where=sd > 0) if standardize else np.ones(len(sd))
        parts = (np.repeat(scale, sizes), np.concatenate(ones), np.r_[0, np.cumsum(sizes)])
        x = scipy.sparse.csc_array(parts, shape=(n, len(rows)))
        return scipy.sparse.hstack([x, covariates.T], format="csc") if len(covariates) else x
    design = np.empty((len(rows) + len(covariates), n))
    design[: len(rows)], design[len(rows) :] = rows, covariates
    if standardize:
        varies = np.ptp(design, axis=1) > 0
        design -= design.mean(axis=1, keepdims=True)
        sd = np.sqrt(np.einsum("ij,ij->i", design, design) / (n - 1))
        design *= np.divide(1, sd, out=np.zeros(len(sd)), where=varies)[:, None]
    return design.T


def _largest_penalty(x: Any, response: Response, covariates: Array, factors: Array | None) -> float:
    """max |xᵀ(y − its fit on the covariates)| / n, where the Gaussian path starts; 0 if that is rounding."""
    if response.family == "cox":
        return np.inf
    y = response.values[:, None]
    y = (y == np.arange(len(response.levels))).astype(float) if response.levels else y
    y = y - y.mean(axis=0)
    residual = y - covariates.T @ np.linalg.lstsq(covariates.T, y)[0] if len(covariates) else y
    gradient = np.abs(x.T @ residual).max(axis=1) / len(y)
    if gradient.max() <= 1e-10 * y.std():
        return 0.0
    if factors is not None:  # glmnet rescales the factors to a mean of 1
        factors = factors / np.where(np.isinf(factors), 1, factors).mean()
        gradient = gradient[factors > 0] / factors[factors > 0]
    return float(gradient.max(initial=0))
