"""Recognise what one column holds, and code it."""

import datetime
import numbers
import unicodedata
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.types import Array

MISSING = 255  # the code of a missing cell; levels are coded from 0
MOST_LEVELS = 30  # text with more values is no categorical feature, unless its dtype says so

_SPREADSHEET_ERRORS = ("#n/a", "#na", "#null!", "#div/0!", "#value!", "#ref!", "#num!", "#name?")
_BLANK_MARKS = ("", ".", "?", "-", "--", "–", "—", "\\n")
MISSING_WORDS = frozenset(["na", "n/a", "n.a.", "<na>", "nan", "null", "missing", *_BLANK_MARKS, *_SPREADSHEET_ERRORS])
# Among numbers, or beside a yes and a no, these mean "missing". Among other words they are categories.
_MISSING_IF_ODD = frozenset(["none", "nil", "unknown", "unk", "nd", "n.d.", "not available", "not applicable"])
_NO_YES = [
    ("no", "yes"),
    ("n", "y"),
    ("false", "true"),
    ("f", "t"),
    ("absent", "present"),
    ("negative", "positive"),
    ("neg", "pos"),
    ("-", "+"),
    ("off", "on"),
    ("wildtype", "mutant"),
    ("wild type", "mutant"),
    ("wild-type", "mutant"),
    ("wt", "mut"),
    ("not_mutated", "mutated"),
    ("not mutated", "mutated"),
    ("control", "case"),
    ("alive", "dead"),
    ("censored", "event"),
    ("nein", "ja"),
    ("non", "oui"),
    ("falsch", "wahr"),
    ("faux", "vrai"),
    (0.0, 1.0),
]
_MEANING: dict[Any, int] = {word: bit for pair in _NO_YES for bit, word in enumerate(pair)}
_OPPOSITE: dict[Any, Any] = {pair[bit]: pair[1 - bit] for pair in _NO_YES for bit in (0, 1)}

YES_NO_WORDS = frozenset(_MEANING)

Kind = Literal["binary", "categorical", "numeric", "text"]


@dataclass(frozen=True)
class Column:
    """One coded column.

    ``values`` are level codes (uint8) for a binary or categorical column, and floats for a numeric one.
    ``levels`` are the user's own values, one a code. A constant column is binary; its other level is the
    obvious opposite or, where there is none, the same value again. Text (identifiers, dates, prose) has
    levels to show in a message but no usable values.
    """

    name: Any
    kind: Kind
    values: Array
    levels: tuple[Any, ...] = ()
    dtype: Any = float
    merged: tuple[str, ...] = ()  # spellings that were read as one of the levels

    @property
    def missing(self) -> Array:
        return np.isnan(self.values) if self.kind == "numeric" else self.values == MISSING

    @property
    def holds_numbers(self) -> bool:
        return self.kind == "numeric" or (
            self.kind == "binary" and all(isinstance(level, numbers.Real) for level in self.levels)
        )

    def numbers(self) -> Array:
        """The user's own numbers; 0 and 1 for two words."""
        if self.kind == "numeric":
            return self.values
        lookup = np.full(MISSING + 1, np.nan)
        lookup[: len(self.levels)] = self.levels if self.holds_numbers else range(len(self.levels))
        return lookup[self.values]

    def describe(self) -> str:
        """What the column is, for a message that explains why it is no feature."""
        if self.kind == "numeric":
            seen = np.unique(self.values[~self.missing])
            if len(seen) <= 5:
                return f"values {', '.join(f'{value:g}' for value in seen)}"
            return f"{len(seen)} different numbers"
        if self.kind == "categorical":
            return f"{len(self.levels)} categories"
        return f"an identifier or other text, such as {str(self.levels[0])[:30]!r}"


def show_level(level: Any) -> str:
    return f"{level:g}" if isinstance(level, float | np.floating) else str(level).strip()


def level_key(value: Any) -> Any:
    """What a cell means, whatever its letter case and spacing: a float, a folded word, or a date."""
    if isinstance(value, numbers.Real | np.bool_):
        return float(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return value
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    word = " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split()).casefold()
    if word in MISSING_WORDS or "_" in word:
        return word
    try:
        return float(word)
    except ValueError:
        return word


def blank_keys(keys: list[Any], declared: bool = False) -> frozenset[str]:
    """The words that mean "missing" in a column that has these keys."""
    blank = MISSING_WORDS - {"-"} if "+" in keys else MISSING_WORDS
    rest = set(keys) - blank - _MISSING_IF_ODD
    is_plain = all(isinstance(key, float) for key in rest) or {_MEANING.get(key) for key in rest} == {0, 1}
    return blank | _MISSING_IF_ODD if is_plain and len(rest) > 1 and not declared else blank


def code_column(name: Any, data: Any, most_levels: int = MOST_LEVELS) -> Column:
    """Code a one-dimensional array or Series."""
    if isinstance(data.dtype, pd.SparseDtype):
        data = data.sparse.to_dense()
    if data.dtype.kind == "c":
        raise InputError(f"Column '{name}' holds complex numbers.")
    if isinstance(data.dtype, np.dtype) and data.dtype.kind in "biuf":
        return _code_numbers(name, np.asarray(data))
    return _code_cells(name, data, most_levels)


def _code_numbers(name: Any, values: Array) -> Column:
    low, high = values.min(), values.max()
    if np.isnan(low):  # not fmin, which R's NA, a signalling NaN, gets past
        seen = values[~np.isnan(values)]
        low, high = (seen.min(), seen.max()) if len(seen) else (0.0, 1.0)
    if np.isinf(low) or np.isinf(high):
        return Column(name, "numeric", values.astype(float), dtype=values.dtype)
    if low == high:
        low, high = (values.dtype.type(level) for level in _levels_of_constant(float(low), low))
    ones = values == high if low != high else np.zeros(len(values), bool)
    codes = ones.view(np.uint8)
    unmatched = len(values) - np.count_nonzero(ones) - np.count_nonzero(values == low)
    if unmatched:
        absent = np.isnan(values)
        if np.count_nonzero(absent) != unmatched:
            return Column(name, "numeric", values.astype(float), dtype=values.dtype)
        codes[absent] = MISSING
    return Column(name, "binary", codes, (low, high), values.dtype)


def _levels_of_constant(key: Any, value: Any) -> tuple[Any, Any]:
    if key not in _MEANING:
        return value, value
    other = type(value)(int(_OPPOSITE[key])) if isinstance(key, float) else _OPPOSITE[key]
    return (other, value) if _MEANING[key] else (value, other)


def _code_cells(name: Any, data: Any, most_levels: int) -> Column:
    declared = isinstance(data.dtype, pd.CategoricalDtype)
    try:
        cells, distinct = pd.factorize(data, sort=declared)
    except TypeError:
        raise InputError(f"Column '{name}' holds lists or other values that are not single cells.") from None
    keys = [level_key(value) for value in distinct]
    blank = blank_keys(keys, declared)
    spelling: dict[Any, Any] = {}
    for key, value in zip(keys, distinct, strict=True):
        if key not in blank:
            spelling.setdefault(key, value)
    if declared and len(spelling) == 1 and len(data.dtype.categories) == 2:
        spelling = {level_key(value): value for value in data.dtype.categories}

    if len(spelling) > 2 and not declared and all(isinstance(key, float) for key in spelling):
        lookup = np.array([key if key in spelling else np.nan for key in keys] + [np.nan])
        return _code_numbers(name, lookup[cells])

    present = np.isin(cells, [i for i, key in enumerate(keys) if key in spelling])
    code_of, levels = _order_levels(spelling, declared)
    if _is_text(list(spelling), len(levels), int(present.sum()), declared, most_levels):
        words = [value for key, value in spelling.items() if not isinstance(key, float)]
        words.sort(key=lambda word: not any(map(str.isalpha, str(word))))  # among numbers, what spoils them
        examples = tuple(words or spelling.values())[:3]
        return Column(name, "text", np.where(present, 0, MISSING).astype(np.uint8), examples, data.dtype)

    codes = np.array([code_of.get(key, MISSING) for key in keys] + [MISSING], np.uint8)[cells]
    merged = tuple(
        f"{value!r} as {levels[code_of[key]]!r}"
        for key, value in zip(keys, distinct, strict=True)
        if key in code_of and isinstance(value, str) and value != levels[code_of[key]]
    )
    return Column(name, "binary" if len(levels) == 2 else "categorical", codes, levels, data.dtype, merged)


def _order_levels(spelling: dict[Any, Any], declared: bool) -> tuple[dict[Any, int], tuple[Any, ...]]:
    """Each key's code, and the levels. "Yes" counts as 1; failing that, the later value, as in R."""
    keys = list(spelling)
    if not keys:
        return {}, (0, 1)
    if len(keys) == 1:
        return {keys[0]: _MEANING.get(keys[0], 0)}, _levels_of_constant(keys[0], spelling[keys[0]])
    letters = len(keys) > 2 and all(isinstance(key, str) and len(key) == 1 for key in keys)
    if {_MEANING.get(key) for key in keys} == {0, 1} and not letters:
        levels = tuple(next(spelling[key] for key in keys if _MEANING[key] == bit) for bit in (0, 1))
        return {key: _MEANING[key] for key in keys}, levels
    if len(keys) == 2 and "none" in keys:
        keys.sort(key=lambda key: key != "none")
    elif not declared:
        keys.sort(key=lambda key: (0, key, "") if isinstance(key, float) else (1, 0.0, str(key)))
    return {key: code for code, key in enumerate(keys)}, tuple(spelling[key] for key in keys)


def _is_text(keys: list[Any], levels: int, rows: int, declared: bool, most_levels: int) -> bool:
    """Identifiers, dates and prose: too many values, too few rows for each, or sentences."""
    if levels <= 2:
        return False
    if declared:
        return levels >= MISSING or (levels > most_levels and 2 * levels > rows)
    if levels > most_levels or 2 * levels > rows or not all(isinstance(key, str | float) for key in keys):
        return True
    return bool(np.mean([len(str(key).split()) for key in keys]) >= 4)
