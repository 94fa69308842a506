"""Read the table, and decide what each of its columns is for."""

import argparse
import fnmatch
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.checks import listing, suggestion
from .._base.errors import InputError
from .._constructions.binary import require_room_for_knockoffs
from .._reading.grid import clean
from .._reading.read import read_checking_shape, read_table
from .._tables.missing import incomplete_rows
from .._tables.table import Table, check_table


class Sheet:
    """The user's table, with the notices of all that was skipped on the way to the features."""

    def __init__(self, options: argparse.Namespace) -> None:
        reading = {
            name: getattr(options, name) for name in ("sheet", "encoding", "separator", "decimal", "header_line")
        }
        na = [value for values in options.na for value in values.split(",")]
        self._options = options
        takes_all = not (options.features or options.ignore or getattr(options, "model", None))
        check = require_room_for_knockoffs if takes_all else None
        self.frame = read_checking_shape(options.file, check, na=na, **reading).reset_index(drop=True)
        self.notices: list[str] = self.frame.attrs.pop("notices")
        with self.explaining():
            for name in self.find(options.categorical, "--categorical"):
                self.frame[name] = self.frame[name].astype("category")

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """How the file was read is often the cause of a later error, so it is shown with it."""
        try:
            yield
        except InputError as error:
            for notice in self.notices:
                error.add_note(notice)
            raise

    def find(self, lists: Sequence[str], option: str) -> list[str]:
        """The columns that comma-separated names and patterns stand for. A name may itself hold a comma."""
        known, found = list(self.frame.columns), []
        for text in map(clean, lists):
            for name in [text] if text in known else filter(None, map(clean, text.split(","))):
                matches = [name] if name in known else [k for k in known if fnmatch.fnmatchcase(k, name)]
                if not matches:
                    raise InputError(f"{option}: there is no column '{name}'. {suggestion(name, known)}")
                found += matches
        return list(dict.fromkeys(found))

    def find_one(self, name: str, option: str) -> str:
        found = self.find([name], option)
        if len(found) != 1:
            raise InputError(f"{option} takes one column, not {len(found)}.")
        return found[0]

    def features(self, taken: Sequence[str], kinds: Sequence[str], default: Sequence[str] = ()) -> Table:
        """The columns of --features or ``default``, or else all of those ``kinds``; less ``taken`` and --ignore."""
        asked = self.find(self._options.features, "--features") or list(default)
        if clash := [
            name for name in taken if name in default or any(name in text.split(",") for text in self._options.features)
        ]:
            raise InputError(f"{listing(clash)} cannot be a feature as well as the response or a covariate.")
        left_out = {*taken, *self.find(self._options.ignore, "--ignore")}
        names = [name for name in self.frame.columns if name not in left_out and (not asked or name in asked)]
        if not names:
            raise InputError("No columns are left to be features.")
        table = check_table(self.frame[names], "The table")
        unfit = {c.name: c.describe() for c in table.columns if c.kind not in kinds}
        unfit |= {c.name: "no values" for c in table.columns if c.missing.all()}
        for column in [] if asked else table.columns:
            if column.kind == "binary" and column.missing.any() and len(set(column.values[~column.missing])) == 1:
                unfit[column.name] = "one value and blanks; if a blank means no, write that in"
        described = [f"{name} ({why})" for name, why in unfit.items()]
        ways = "See --covariates, --categorical and --na."
        if unfit and asked:
            raise InputError(f"These cannot be features: {listing(described)}. Leave them out. {ways}")
        if len(unfit) == len(names):
            raise InputError(f"No column is two-valued, so there are no features: {listing(described)}. {ways}")
        if unfit:
            self.notices.append(f"Not taken as features: {listing(described, None)}. {ways}")
        return Table([column for column in table.columns if column.name not in unfit], table.index)

    def missing_policy(self, predictors: list[Table], response: Table | None) -> Any:
        """Rows without a response are lost whatever is done, so they do not count against dropping."""
        policy = self._options.missing
        columns = [column for table in predictors for column in table.columns]
        gone, blame = incomplete_rows(columns + (response.columns if response else []))
        if policy == "raise" and gone.any():
            raise InputError(f"{gone.sum()} of {len(gone)} rows have missing values, in {blame}.")
        usable = ~incomplete_rows(response.columns)[0] if response else np.ones(len(gone), bool)
        if policy is None and 2 * gone.sum() > len(gone) and (gone & usable).any():
            raise InputError(
                f"Dropping incomplete rows would lose {gone.sum()} of {len(gone)}; values are missing in {blame}. "
                "Use --missing impute, --ignore those columns, or insist with --missing drop."
            )
        return policy or "drop"

    def sets(self, text: str, option: str) -> Any:
        """Sets of columns, from 'a,b;c,d' or from a file of features and their labels."""
        if not (len(text) < 250 and Path(text).is_file()):
            return [self.find([part], option) for part in text.split(";") if part.strip()]
        cells = read_table(text, header_line=0)
        if cells.shape[1] != 2 or cells.isna().any(axis=None):
            raise InputError(f"{option}: {text} must have two full columns, feature and group.")
        cells = cells.astype(str)
        if (
            cells.iloc[0, 0] not in self.frame.columns
            and len(cells) > 1
            and (cells["V2"] == cells.iloc[0, 1]).sum() == 1
        ):
            cells = cells.iloc[1:]
        return {label: list(part) for label, part in cells["V1"].groupby(pd.Index(cells["V2"]), sort=False)}
