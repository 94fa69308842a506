"""Check the filter's data once, at the boundary."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from .._base.checks import count, listing
from .._base.errors import InputError
from .._base.types import Array, TableLike
from .._tables.columns import show_level
from .._tables.covariates import covariate_table
from .._tables.groups import Groups, add_forced_groups, check_groups
from .._tables.missing import Missing, complete
from .._tables.response import check_response, response_table
from .._tables.table import Table, check_table, require_kinds


@dataclass(frozen=True)
class Data:
    """``rows`` are the positions of the rows that are used. ``family`` is the user's or else the inferred one."""

    features: Table
    response: Table
    covariates: Table | None
    groups: Groups
    family: str
    family_is_given: bool
    rows: Array
    imputed: bool
    notices: list[str]
    dependence: str | None = None  # why the rows are not independent, so that the guarantee does not hold
    transform: str | None = None

    @property
    def unit(self) -> str:
        """What is tested and counted."""
        return "feature" if len(self.groups.labels) == len(self.features.columns) else "group"

    def describe(self) -> str:
        text = f"n = {self.features.n}, p = {len(self.features.columns)}"
        if self.unit == "group":
            text += f" in {count(len(self.groups.labels), 'group')}"
        return text + (f"; adjusted for {listing(self.covariates.names)}" if self.covariates else "")

    def describe_family(self, family: str) -> str:
        text = family + (" (inferred from y)" if family == self.family and not self.family_is_given else "")
        outcome = self.response.columns[-1]
        if family in ("binomial", "cox") and outcome.kind == "binary":
            text += f"; the event is '{show_level(outcome.levels[1])}'"
        return text

    def describe_response(self) -> dict[str, Any]:
        """What was modelled, for the JSON: the value that is the event, the classes, and the transform."""
        outcome = self.response.columns[-1]
        classes = [show_level(level) for level in outcome.levels]
        return {
            "event": classes[1] if self.family in ("binomial", "cox") and len(classes) == 2 else None,
            "classes": classes if self.family in ("binomial", "multinomial") else None,
            "transform": self.transform,
        }

    def describe_coding(self) -> str | None:
        """Which value counts as 1, for each coding in use."""
        names = defaultdict(list)
        for column in self.features.columns:
            if column.kind == "binary" and column.values.min() < column.values.max():
                names["'{1}' counts as 1 and '{0}' as 0".format(*map(show_level, column.levels))].append(column.name)
        if len(names) < 2:
            return next(iter(names), None)
        return listing((f"{coding} ({listing(columns, 3)})" for coding, columns in names.items()), 6, "; ")


def check_data(
    X: TableLike,
    y: Any,
    family: str | None,
    covariates: Any,
    groups: Any,
    missing: Missing,
    *,
    yes: Any = None,
    no: Any = None,
    na: Any = None,
    transform: str | None = None,
    id: Any = None,
) -> Data:
    features = check_table(X)
    require_kinds(features, ("binary", "categorical", "numeric"))
    predictors = [features] if covariates is None else [features, covariate_table(covariates, features)]
    done = complete(predictors, response_table(y, features), missing)
    features, adjust, response = done.predictors[0], done.predictors[1:], done.response
    assert response is not None
    checked = check_response(response, features, family)
    if shared := {name for table in adjust for name in table.names if isinstance(name, str)} & {*features.names}:
        raise InputError(f"{listing(sorted(shared))} cannot be both a feature and a covariate. Take it out of X.")

    constant = [column.name for column in features.columns if column.values.min() == column.values.max()]
    if len(constant) == len(features.columns):
        raise InputError("Every column of X is constant, so there is nothing to select.")
    notices = done.notices + _describe_recoding([*done.predictors, response])
    if constant:
        notices.append(f"Constant, so W = 0: {listing(constant, None)}.")
    joined, forced = add_forced_groups(check_groups(groups, features.names), features)
    return Data(
        features,
        response,
        adjust[0] if adjust else None,
        joined,
        checked.family,
        family is not None,
        done.rows,
        done.imputed > 0,
        notices + forced,
    )


def _describe_recoding(tables: list[Table]) -> list[str]:
    names = defaultdict(list)
    for table in tables:
        for column in table.columns:
            for spelling in column.merged:
                names[spelling].append(column.name)
    read = listing((f"{spelling} in {listing(columns, 3)}" for spelling, columns in names.items()), None, "; ")
    categorical = [
        f"{c.name} ({listing(map(show_level, c.levels), 5)})" for c in tables[0].columns if c.kind == "categorical"
    ]
    notices = [f"Read {read}."] if names else []
    if categorical:
        notices.append(f"Categorical, each tested as one group of its levels: {listing(categorical, None)}.")
    return notices
