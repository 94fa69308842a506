"""Groups of features: those that the user gives, and those that the data force."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from .._base.checks import listing, suggestion
from .._base.errors import InputError
from .._base.types import Array
from .._kernels.bits import pack
from .partitions import find_partitions
from .table import Table


@dataclass(frozen=True)
class Groups:
    """``ids`` gives each column's group, numbered in order of first appearance."""

    ids: Array
    labels: list[Any]

    def members(self) -> list[Array]:
        return split_by(self.ids)


def split_by(ids: Array) -> list[Array]:
    """The positions that have each id, for ids numbered from 0."""
    return np.split(np.argsort(ids, kind="stable"), np.cumsum(np.bincount(ids))[:-1])


def check_groups(groups: Any, names: list[Any], what: str = "groups") -> Groups:
    """From a label for each column, a list of lists of columns, or a mapping of label to columns."""
    p = len(names)
    if groups is None:
        return Groups(np.arange(p), list(names))
    if isinstance(groups, Groups):
        return groups
    if isinstance(groups, pd.Series) and not isinstance(groups.index, pd.RangeIndex):
        groups = {label: list(part.index) for label, part in groups.groupby(groups, sort=False)}
    if isinstance(groups, str) or not hasattr(groups, "__len__"):
        raise InputError(f"{what} must be a label for each column, or lists of columns, not {groups!r}.")
    if isinstance(groups, Mapping):
        return _from_sets(list(groups.items()), names, what)
    if all(np.ndim(item) == 1 for item in groups):
        return _from_sets([(None, columns) for columns in groups], names, what)
    ids, labels = pd.factorize(pd.Series(list(groups), dtype=object))
    if len(ids) != p or (ids < 0).any():
        raise InputError(f"{what} must give a label to each of the {p} columns, not {np.sum(ids >= 0)}.")
    return Groups(ids, list(labels))


def _from_sets(sets: list[tuple[Any, Any]], names: list[Any], what: str) -> Groups:
    """Columns are names or, where no column has that name, positions. The unlisted stand alone."""
    position = {j: j for j in range(len(names))} | {name: j for j, name in enumerate(names)}
    ids, labels = np.arange(len(names)), list(names)
    for label, columns in sets:
        if np.ndim(columns) != 1:
            raise InputError(f"{what}[{label!r}] must be a list of columns, not {columns!r}.")
        for column in columns:
            if column not in position:
                raise InputError(f"{what} names '{column}', which is no feature. {suggestion(column, names)}")
            if ids[position[column]] >= len(names):
                raise InputError(f"{what} names '{column}' more than once.")
            ids[position[column]] = len(labels)
        labels.append(" + ".join(str(names[position[c]]) for c in columns) if label is None else label)
    ids, used = pd.factorize(ids)
    return Groups(ids, [labels[i] for i in used])


def add_forced_groups(groups: Groups, table: Table) -> tuple[Groups, list[str]]:
    """Join the columns that determine each other, which no method can tell apart, and say so."""
    links, notices = [], []
    for kind, columns in _forced_sets(table):
        if len(set(groups.ids[columns])) > 1:
            links += [(groups.ids[columns[0]], groups.ids[j]) for j in columns[1:]]
            notices.append(f"{kind}, tested as one group: {listing(table.columns[j].name for j in columns)}.")
    if not links:
        return groups, []
    size = len(groups.labels)
    graph = scipy.sparse.coo_array((np.ones(len(links)), tuple(np.transpose(links))), shape=(size, size))
    joined, _ = pd.factorize(connected_components(graph, directed=False)[1])
    labels = [
        groups.labels[old[0]] if len(old) == 1 else " + ".join(str(groups.labels[i]) for i in old)
        for old in split_by(joined)
    ]
    return Groups(joined[groups.ids], labels), notices


def _forced_sets(table: Table) -> list[tuple[str, list[int]]]:
    varying = [j for j, column in enumerate(table.columns) if column.values.min() < column.values.max()]
    by_content = defaultdict(list)
    for j in varying:
        column = table.columns[j]
        if column.kind == "binary":  # relative to the first row, a column equals its complement
            by_content["bits", np.packbits(column.values != column.values[0]).tobytes()].append(j)
        elif column.kind == "categorical":
            by_content["levels", pd.factorize(column.values)[0].astype("u1").tobytes()].append(j)
    found = [("Duplicate or complementary columns", same) for same in by_content.values() if len(same) > 1]

    binary = [j for j in varying if table.columns[j].kind == "binary"]
    for j in varying:
        column = table.columns[j]
        for level in range(len(column.levels) if column.kind == "categorical" else 0):
            on = column.values == level
            if same := by_content.get(("bits", np.packbits(on != on[0]).tobytes())):
                found.append(("A categorical column and a dummy of it", [j, *same]))
    if len(binary) >= 3:
        bits = np.vstack([pack(table.columns[j].values[None]) for j in binary])
        found += [("A full set of dummies", [binary[i] for i in s]) for s in find_partitions(bits, table.n)]
    return found
