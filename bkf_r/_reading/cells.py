"""From text cells to numbers, words and missing values."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from .._base.checks import count, listing
from .._base.types import Array
from .._tables.columns import blank_keys, level_key
from .layout import Layout

_GAPS = "' ’"  # between thousands
_FORMS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other}{_GAPS}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?|[+-]?[iI]nf(inity)?"
    )
    for mark, other in (".,", ",.")
}


def _number(cell: str, mark: str) -> float:
    """NaN unless the cell is a number under this decimal mark."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if negative := re.fullmatch(r"\((\d.*)\)|(\d.*)-", cell):  # as accounts write it
        cell = f"-{negative[1] or negative[2]}"
    if not _FORMS[mark].fullmatch(cell):
        return np.nan
    return float(re.sub(f"[{_GAPS}{',' if mark == '.' else '.'}]", "", cell).replace(",", "."))


def typed_frame(layout: Layout, decimal: str | None, notices: list[str]) -> pd.DataFrame:
    """A column's decimal mark is the one under which all of it reads; if both will do, that of the other columns."""
    cells = np.array(layout.cells, object)
    keys = [level_key(cell) for cell in layout.cells]
    read = {mark: np.array([_number(cell, mark) for cell in layout.cells]) for mark in decimal or ".,"}
    columns = []
    for codes in np.asfortranarray(layout.codes).T:
        used = pd.unique(codes)
        blanks = blank_keys([keys[code] for code in used])
        values = used[[keys[code] not in blanks for code in used]]
        marks = [mark for mark in read if not np.isnan(read[mark][values]).any()]
        columns.append((codes, values, marks))
    evident = {marks[0] for _, _, marks in columns if len(marks) == 1}

    frame: dict[str, Any] = {}
    for name, (codes, values, marks) in zip(layout.names, columns, strict=True):
        if len(marks) == 2 and (differ := values[read["."][values] != read[","][values]]).size:
            example = cells[differ[0]]
            marks = list(evident) if len(evident) == 1 else ["."] if "." in example and not evident else []
            if not marks:
                notices.append(
                    f"In '{name}', {example} could be a decimal or thousands, so it stays text. Give --decimal."
                )
        if marks:
            frame[name] = _compact(read[marks[0]][codes])
        else:
            frame[name] = np.where(np.isin(codes, values), cells[codes], None)
    index = frame.pop(layout.names[0]) if layout.row_names else None
    return pd.DataFrame(frame, index=index, copy=False)


def _compact(numbers: Array) -> Array:
    whole = numbers.astype(np.int64) if (np.abs(numbers) < 2**53).all() else None
    if whole is None or (whole != numbers).any():
        return numbers
    return whole.astype(np.int8) if np.abs(whole).max() <= 2 else whole


def mark_missing(frame: pd.DataFrame, na: list[str], notices: list[str]) -> pd.DataFrame:
    """Blank the cells that mean one of ``na``."""
    if not na:
        return frame
    keys, total, columns = {level_key(value) for value in na}, 0, {}
    for name, column in frame.items():
        hit = column.isin([value for value in column.dropna().unique() if level_key(value) in keys])
        total += int(hit.sum())
        columns[name] = column.mask(hit) if hit.any() else column
    notices.append(f"Read {count(total, 'cell')} with the value {listing(na)} as missing.")
    return pd.DataFrame(columns)
