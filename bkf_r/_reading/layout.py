"""Find the table in a grid: its header, its rows and its columns."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._base.checks import count, listing
from .._base.errors import InputError
from .._base.types import Array
from .body import EDGE, Body
from .grid import Grid


@dataclass(frozen=True)
class Layout:
    """``cells[codes]`` are the data under ``names``; ``row_names`` says that the first column labels the rows."""

    names: list[str]
    codes: Array
    cells: list[str]
    row_names: bool


def find_table(grid: Grid, header_line: int | None, notices: list[str]) -> Layout:
    n = len(grid.codes)
    if n == 1:
        raise InputError("It has only one line, so no rows of data.")
    body = Body(grid)
    start = next((i for i in range(min(n, EDGE)) if body.is_data(i)), 1)
    if header_line is None:
        header = _choose_header(grid, start, body)
    elif header_line == 0:
        header, start = None, 0
    elif header_line in grid.lines:
        header = int(np.searchsorted(grid.lines, header_line))
        start = max(start, header + 1)
    else:
        raise InputError(f"Line {header_line} is empty or past the end, so it cannot be the header.")
    stop = next((i + 1 for i in range(n - 1, max(n - EDGE, start - 1), -1) if body.is_data(i)), n)

    is_comment = np.array([cell.startswith("# ") for cell in grid.cells])[grid.codes[:, 0]]
    is_data = (start <= np.arange(n)) & (np.arange(n) < stop) & ~(is_comment & (grid.widths != np.median(grid.widths)))
    if header is not None:
        is_data &= (grid.codes != grid.codes[header]).any(axis=1)  # the header again, where files were joined
    if not is_data.any():
        raise InputError("It has no rows of data.")
    if skipped := [i for i in np.flatnonzero(~is_data) if i != header]:
        shown = (f"{grid.lines[i]} ('{grid.cells[grid.codes[i][grid.codes[i] > 0][0]][:30]}')" for i in skipped)
        notices.append(f"Skipped {count(len(skipped), 'line')} of titles, totals or notes: {listing(shown)}.")
    if grid.empty_rows:
        notices.append(f"Skipped {count(grid.empty_rows, 'empty row')}.")
    if header is None:
        notices.append("There is no header, so the columns are named V1, V2 and so on.")
    return _name_columns(grid, header, np.flatnonzero(is_data), notices)


def _choose_header(grid: Grid, start: int, body: Body) -> int | None:
    """Of the rows above the data, the one with the most different cells, if it names at least half the columns."""
    if start == 0 and not body.cells_fit(0):
        raise InputError("Cannot tell whether the first line is a header. Give --header-line 1, or 0 for none.")
    sizes = np.array([len(set(row[row > 0].tolist())) for row in grid.codes[:start]], int)
    if 2 * sizes.max(initial=0) < np.count_nonzero(grid.codes[start:].any(axis=0)):
        return None
    fullest = np.flatnonzero(sizes == sizes.max())
    if len({grid.codes[i].tobytes() for i in fullest}) > 1:
        raise InputError(f"Lines {listing(grid.lines[fullest])} each look like the header. Choose one (--header-line).")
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
    width = np.flatnonzero(top)[-1] + 1 if header is not None else np.flatnonzero(codes[:, :usual].any(axis=0))[-1] + 1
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
        header is not None and names[0] in ("", "Unnamed: 0") and len(np.unique(codes[:, used[0]])) == len(codes)
    )
    if row_names:
        notices.append("The first column has no name, and was taken as the row names.")
    names = [name or f"V{j + 1}" for j, name in enumerate(names)]
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"Several columns have the same name: {listing(repeated)}. Rename them.")
    return Layout(names, codes if len(used) == codes.shape[1] else codes[:, used], grid.cells, row_names)
