"""Find the table in a grid: its header, its rows and its columns, among titles and notes."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._base.checks import count, listing
from .._base.errors import InputError
from .._base.types import Array
from .._tables.columns import MISSING_WORDS, YES_NO_WORDS, level_key
from .grid import Grid

_EDGE = 30  # how many rows at each end may be titles or notes
_NUMBER = re.compile(r"[(+−-]?[$€£]?\s?[\d.,][\d.,'\s]*([eE][+-]?\d+)?\s?[%$€£)-]?")


@dataclass(frozen=True)
class Layout:
    """``cells[codes]`` are the data under ``names``; ``row_names`` says that the first column labels the rows."""

    names: list[str]
    codes: Array
    cells: list[str]
    row_names: bool


def find_table(grid: Grid, header_line: int | None, notices: list[str]) -> Layout:
    n = len(grid.codes)
    is_foreign = _Judge(grid)
    first = next((i for i in range(min(n, _EDGE)) if not is_foreign(i)), 1)
    if header_line is None:
        header = _choose_header(grid, first, is_foreign)
    elif header_line and header_line not in grid.lines:
        raise InputError(f"Line {header_line} is empty or past the end, so it cannot be the header.")
    else:
        header = int(np.searchsorted(grid.lines, header_line)) if header_line else None
        first = 0 if header is None else max(first, header + 1)
    stop = next((i + 1 for i in range(n - 1, max(n - _EDGE, first - 1), -1) if not is_foreign(i)), n)

    is_data = (first <= np.arange(n)) & (np.arange(n) < stop)
    is_data &= ~np.array([cell.startswith("# ") for cell in grid.cells])[grid.codes[:, 0]] | (
        grid.widths == np.median(grid.widths)
    )
    if header is not None:
        is_data &= (grid.codes != grid.codes[header]).any(axis=1)  # the header again, where files were joined
    if not is_data.any():
        raise InputError("It has no rows of data.")
    skipped = [i for i in np.flatnonzero(~is_data) if i != header]
    if skipped:
        shown = (
            f"{grid.lines[i]} ('{grid.cells[grid.codes[i][grid.codes[i] > 0][0]][:30]}')" for i in skipped
        )
        notices.append(f"Skipped {count(len(skipped), 'line')} of titles, totals or notes: {listing(shown)}.")
    if grid.empty_rows:
        notices.append(f"Skipped {count(grid.empty_rows, 'empty row')}.")
    if header is None:
        notices.append("There is no header, so the columns are named V1, V2 and so on.")
    return _name_columns(grid, header, np.flatnonzero(is_data), notices)


class _Judge:
    """Whether a row is unlike the body of the table: words over numbers, or new values over a yes/no column."""

    def __init__(self, grid: Grid) -> None:
        n = len(grid.codes)
        self._grid = grid
        body = grid.codes[
            np.unique(np.linspace(min(n // 3, _EDGE), n - 1 - min(n // 5, _EDGE), 200).astype(int))
        ]
        self._seen = [{self._key(code) for code in set(column.tolist())} - {None} for column in body.T]
        self._rows = len(body)

    def _key(self, code: int) -> object:
        key = level_key(self._grid.cells[code])
        return None if key in MISSING_WORDS else key

    def __call__(self, i: int) -> bool:
        row = self._grid.codes[i]
        filled = np.flatnonzero(row)
        if len(filled) == 1 < sum(map(bool, self._seen)) and " " in self._grid.cells[row[filled[0]]]:
            return True
        if i < len(self._grid.codes) - _EDGE or self._grid.cells[row[filled[0]]].casefold() not in (
            "total",
            "totals",
            "sum",
        ):
            votes = self.votes(i)
            return (
                2 * sum(votes) > len(votes)
                if votes
                else 2 * self._grid.widths[i] <= np.median(self._grid.widths)
            )
        return True

    def votes(self, i: int) -> list[bool]:
        votes = []
        for code, seen in zip(self._grid.codes[i], self._seen, strict=True):
            if (key := self._key(code)) is None or not seen:
                continue
            if len(seen) <= 2 and self._rows > 2:
                votes.append(key not in seen and key not in YES_NO_WORDS)
            elif all(isinstance(value, float) or _NUMBER.fullmatch(str(value)) for value in seen):
                if not isinstance(key, float) and not _NUMBER.fullmatch(str(key)):
                    votes.append(True)
            elif 4 * len(seen) <= self._rows:
                votes.append(key not in seen)
        return votes


def _choose_header(grid: Grid, first: int, judge: _Judge) -> int | None:
    """Of the rows above the data, the one with the most different cells."""
    sizes = [len(set(row[row > 0].tolist())) for row in grid.codes[:first]]
    if not sizes or 2 * max(sizes) < np.count_nonzero(grid.codes[first:].any(axis=0)):
        top = [grid.cells[code] for code in grid.codes[min(first, len(grid.codes) - 1)]]
        if (
            not sizes
            and len(set(top)) == len(top) > 1
            and not any(judge.votes(0))
            and len(judge.votes(0)) < 2
            and not any(map(_NUMBER.fullmatch, top))
        ):
            raise InputError(
                "Cannot tell whether the first line is a header. Give --header-line 1, or 0 for none."
            )
        return None
    fullest = np.flatnonzero(np.array(sizes) == max(sizes))
    if len({grid.codes[i].tobytes() for i in fullest}) > 1:
        raise InputError(
            f"Lines {listing(grid.lines[fullest])} each look like the header. Choose one (--header-line)."
        )
    return int(fullest[0])


def _name_columns(grid: Grid, header: int | None, rows: Array, notices: list[str]) -> Layout:
    codes = grid.codes[rows]
    top = np.zeros(codes.shape[1], int) if header is None else grid.codes[header]
    usual = Counter(grid.widths[rows].tolist()).most_common(1)[0][0]
    if header is not None and grid.widths[header] == usual - 1 and codes[:, usual - 1].any():
        if len(np.unique(codes[:, 0])) < len(codes):
            raise InputError(
                f"The header (line {grid.lines[header]}) has {usual - 1} names, but the rows have {usual} fields."
            )
        top = np.r_[0, top[:-1]]  # R's write.table gives the row names no header
    width = (
        np.flatnonzero(top)[-1] + 1
        if header is not None
        else np.flatnonzero(codes[:, :usual].any(axis=0))[-1] + 1
    )
    ragged = (grid.widths[rows] < width) | codes[:, max(width, usual) :].any(axis=1)
    if header is not None and usual > grid.widths[header] + 1:
        ragged |= codes[:, width:].any(axis=1)
    if ragged.any():
        i = rows[ragged.argmax()]
        raise InputError(
            f"Line {grid.lines[i]} has {count(grid.widths[i], 'field')}, but the table has {width} columns. Look for "
            "a lost cell, an unquoted separator or a decimal comma."
        )
    used = np.flatnonzero((top > 0) | codes.any(axis=0))
    names = [" ".join(grid.cells[top[j]].split()) for j in used]
    row_names = (
        header is not None
        and names[0] in ("", "Unnamed: 0")
        and len(np.unique(codes[:, used[0]])) == len(codes)
    )
    if row_names:
        notices.append("The first column has no name, and was taken as the row names.")
    names = [name or f"V{j + 1}" for j, name in enumerate(names)]
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"Several columns have the same name: {listing(repeated)}. Rename them.")
    return Layout(names, codes if len(used) == codes.shape[1] else codes[:, used], grid.cells, row_names)
