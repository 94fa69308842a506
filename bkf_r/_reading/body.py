"""Tell rows of data from headers, titles and notes, by comparing them with the middle of the table."""

import re

import numpy as np

from .._tables.columns import MISSING_WORDS, YES_NO_WORDS, level_key
from .grid import Grid

EDGE = 30  # how many rows at each end may be titles or notes
_NUMBER = re.compile(r"[(+−-]?[$€£]?\s?[\d.,][\d.,'\s]*([eE][+-]?\d+)?\s?[%$€£)-]?")
_TOTALS = ("total", "totals", "sum")


def _is_number(key: object) -> bool:
    return isinstance(key, float) or bool(_NUMBER.fullmatch(str(key)))


class Body:
    """The values that each column has in a sample of the inner rows."""

    def __init__(self, grid: Grid) -> None:
        n, first = len(grid.codes), grid.codes[0]
        sample = grid.codes[np.unique(np.linspace(min(n // 3, EDGE), n - 1 - min(n // 5, EDGE), 200).astype(int))]
        repeats = (sample == first).all(axis=1)
        if len(set(first.tolist())) == len(first) > 2 and not repeats.all():  # a header, where files were joined
            sample = sample[~repeats]
        self._grid, self._rows = grid, len(sample)
        self._seen = [{self._key(code) for code in set(column.tolist())} - {None} for column in sample.T]

    def is_data(self, i: int) -> bool:
        grid = self._grid
        filled = [grid.cells[code] for code in grid.codes[i] if code]
        is_sentence = len(filled) == 1 and " " in filled[0] and sum(map(bool, self._seen)) > 1
        if is_sentence or (i > len(grid.codes) // 2 and filled[0].casefold() in _TOTALS):
            return False
        fits = self.cells_fit(i)
        return 2 * sum(fits) >= len(fits) if fits else bool(2 * grid.widths[i] > np.median(grid.widths))

    def cells_fit(self, i: int) -> list[bool]:
        """For each cell that can be judged: a word does not fit numbers, nor a new value a column of few."""
        fits = []
        for code, seen in zip(self._grid.codes[i], self._seen, strict=True):
            if (key := self._key(code)) is None or not seen:
                continue
            if len(seen) <= 2 < self._rows:
                fits.append(key in seen or key in YES_NO_WORDS)
            elif all(map(_is_number, seen)):
                fits.append(_is_number(key))
            elif 4 * len(seen) <= self._rows:
                fits.append(key in seen)
        return fits

    def _key(self, code: int) -> object:
        key = level_key(self._grid.cells[code])
        return None if key in MISSING_WORDS else key
