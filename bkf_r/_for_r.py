"""What the R package calls. It never touches rpy2, so no second R starts.

Numbers cross as raw bytes, since the reticulate of several distributions cannot convert the arrays of numpy 2.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ._base.errors import BkfError, KnockoffWarning
from ._base.types import Array
from ._constructions.binary import create_binary
from ._constructions.binary_exact import create_binary_exact
from ._constructions.binary_second_order import create_binary_second_order
from ._filter.diagnostics import NEAR_COPY, diagnose
from ._models.fit_ising import fit_ising
from ._models.ising import IsingModel
from ._models.storage import StoredModel
from ._tables.table import Table, check_table

Sent = dict[str, Any]
_CONSTRUCTIONS: dict[str, Callable[..., Any]] = {
    "binary": create_binary,
    "exact": create_binary_exact,
    "second_order": create_binary_second_order,
}


def call(name: str, arguments: Sent) -> Sent:
    """The value or the error, and the warnings, for R to raise in its own way."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", KnockoffWarning)
        try:
            reply = {"value": _ACTIONS[name](**arguments)}
        except BkfError as error:
            reply = {"error": str(error)}
    return reply | {"warnings": [str(warning.message) for warning in raised]}


def _matrix(raw: bytearray, columns: int) -> Array:
    return np.frombuffer(raw, float).reshape(columns, -1).T


def _raw(matrix: Any) -> bytearray:
    return bytearray(np.asarray(matrix, float).tobytes(order="F"))


def _table(sent: Sent, what: str = "X") -> Table:
    """Text and factors arrive as codes from 1. Unnamed columns are named by position, from 1."""
    columns: dict[int, Any] = dict(enumerate(_matrix(sent["values"], len(sent["names"])).T))
    for j, levels in enumerate(sent["levels"]):
        if levels:
            columns[j] = pd.Categorical.from_codes(np.nan_to_num(columns[j]).astype(int) - 1, levels)
    table = check_table(pd.DataFrame(columns).set_axis(sent["names"], axis=1), what)
    return table if sent["named"] else replace(table, index=None)


def _create(kind: str, X: Sent, seed: int, covariates: Sent | None = None, **options: Any) -> bytearray:
    if covariates is not None:
        options["covariates"] = _table(covariates, "covariates")
    made: Table = _CONSTRUCTIONS[kind](_table(X), rng=seed, **options)
    frame = replace(made, index=pd.RangeIndex(made.n)).restore()
    # A level that R's column lacks can only be drawn for a constant column, which then stays as it is.
    codes = (
        pd.Index(levels).get_indexer(column).clip(0) + 1 if levels else column
        for (_, column), levels in zip(frame.items(), X["levels"], strict=True)
    )
    return _raw(np.column_stack(list(codes)))


def _model(theta: bytearray, p: int, labels: list[str] | None, coding: str, fitted: bool, ones: Any) -> IsingModel:
    return IsingModel._from_stored(StoredModel(_matrix(theta, p), labels, coding, False, fitted, ones))


def _describe(model: IsingModel) -> Sent:
    labels = model.labels and [str(label) for label in model.labels]
    parts = {"theta": _raw(model._theta.toarray()), "p": model.p, "labels": labels, "coding": model.coding}
    return parts | {"fitted": model._fitted, "ones": model._ones}


def _diagnose(X: Sent, Xk: Sent, groups: Any = None) -> Sent:
    found = diagnose(_table(X), _table(Xk, "Xk"), groups=groups)
    checks = {name: column.tolist() for name, column in found.checks.rename_axis("check").reset_index().items()}
    return {
        "trusted": found.trusted,
        "checks": checks,
        "correlation": _raw(found.correlation),
        "summary": found.summary(),
        "near_copy": NEAR_COPY,
    }


_ACTIONS: dict[str, Callable[..., Any]] = {
    "create": _create,
    "model": _model,
    "describe": _describe,
    "diagnose": _diagnose,
    "fit": lambda X, ebic_gamma: _describe(fit_ising(_table(X), ebic_gamma=ebic_gamma)),
    "sample": lambda model, n, sweeps, seed: _raw(model.sample(n, sweeps=sweeps, rng=seed)),
    "save": lambda model, path: model.save(path),
    "load": lambda path: _describe(IsingModel.load(path)),
}
