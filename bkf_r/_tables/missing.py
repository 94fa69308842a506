"""Missing values: refuse, drop or impute, and say which."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from .._base.checks import check_choice, count, listing
from .._base.errors import InputError
from .._base.types import Array
from .columns import Column
from .table import Table

Missing = Literal["raise", "drop", "impute"]


@dataclass(frozen=True)
class Completed:
    predictors: list[Table]
    response: Table | None
    rows: Array  # positions of the rows that were kept
    imputed: int
    notices: list[str]


def incomplete_rows(columns: list[Column]) -> tuple[Array, str]:
    """Which rows lack a value, and the columns most to blame, in words."""
    rows = np.zeros(len(columns[0].values), bool)
    gaps = []
    for column in columns:
        missing = column.missing
        if missing.any():
            rows |= missing
            gaps.append((int(missing.sum()), column.name))
    gaps.sort(key=lambda gap: -gap[0])
    return rows, listing((f"'{name}' ({size})" for size, name in gaps), 5)


def complete(predictors: list[Table], response: Table | None, missing: Missing) -> Completed:
    """Apply the policy. A response is never imputed: a row without one is dropped."""
    check_choice("missing", missing, get_args(Missing))
    outcome = [replace(c, name=c.name or "y") for c in response.columns] if response else []
    gone, blame = incomplete_rows([column for table in predictors for column in table.columns] + outcome)
    n = len(gone)
    notices: list[str] = []
    if not gone.any():
        return Completed(predictors, response, np.arange(n), 0, notices)
    if missing == "raise":
        raise InputError(
            f'{gone.sum()} of {n} rows have missing values, in {blame}. Pass missing="drop" to drop '
            'those rows, or missing="impute" to fill each gap with its column\'s most frequent value.'
        )
    if missing == "impute":
        gone, blame = incomplete_rows(outcome) if outcome else (np.zeros(n, bool), "")
    if gone.all():
        raise InputError(f"Every row has a missing value, in {blame}.")
    rows = np.flatnonzero(~gone)
    if gone.any():
        notices.append(f"Dropped {gone.sum()} of {n} rows for missing values, in {blame}.")
        predictors = [table.take(rows) for table in predictors]
        response = response.take(rows) if response else None
    columns = [column for table in predictors for column in table.columns]
    imputed = sum(int(column.missing.sum()) for column in columns)
    if imputed:
        notices.append(
            f"Imputed {count(imputed, 'missing value')} with the column's most frequent value (the median "
            f"of a numeric one), in {incomplete_rows(columns)[1]}."
        )
        predictors = [replace(table, columns=[_impute(c) for c in table.columns]) for table in predictors]
    return Completed(predictors, response, rows, imputed, notices)


def _impute(column: Column) -> Column:
    missing = column.missing
    if not missing.any():
        return column
    seen = column.values[~missing]
    if not len(seen):
        raise InputError(f"Column '{column.name}' has no values to impute from. Leave it out.")
    fill = np.median(seen) if column.kind == "numeric" else np.bincount(seen).argmax()
    return replace(column, values=np.where(missing, fill, column.values).astype(column.values.dtype))
