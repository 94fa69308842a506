"""Delimited text: its encoding, its separator and its cells."""

import codecs
import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from .._base.errors import InputError
from .grid import Grid, make_grid

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SEPARATORS = "\t;|,"  # in order of preference: a comma may be a decimal mark


def text_grid(content: bytes, encoding: str | None, separator: str | None, notices: list[str]) -> Grid:
    text = _decode(content, encoding, notices)
    if "\0" in text.rstrip("\0"):
        raise InputError("It has NUL bytes, so it is damaged, or is not text, Excel, Parquet or R data.")
    lines = [f"{line}\n" for line in re.sub("\r+\n|\r", "\n", text.rstrip("\0")).split("\n")]
    del text
    if hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):  # Excel's
        separator, lines[0] = separator or hint[1], "\n"
    separator = {"\\t": "\t", "tab": "\t", "space": " "}.get(separator or "", separator) or _find_separator(lines)
    if len(separator) != 1:
        raise InputError(f"The separator must be one character, not {separator!r}.")
    return make_grid(_rows(lines, separator))


def _decode(content: bytes, encoding: str | None, notices: list[str]) -> str:
    encoding = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:2000]
    for parity, name in enumerate(("utf-16-be", "utf-16-le")):
        if encoding is None and start[parity::2].count(0) > len(start) / 4 > 4 * start[1 - parity :: 2].count(0):
            encoding = name
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding named '{encoding}'.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(f"Line {line} is not valid {encoding}. Name the right encoding (--encoding).") from None
    try:
        encoding, text = "Windows-1252", content.decode("cp1252")
    except UnicodeDecodeError:
        encoding, text = "Latin-1", content.decode("latin-1")
    notices.append(
        f"The file is not UTF-8 (line {line}), and was read as {encoding}. If names look wrong, name its "
        "encoding (--encoding)."
    )
    return text


def _rows(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the line that it starts on."""
    source = (line.replace("\t", " ").strip() + "\n" for line in lines) if separator == " " else lines
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            # A cell that swallows whole rows, separators and all, began with a stray quote.
            if reader.line_num > line and any(cell.count("\n") > 1 < cell.count(separator) / 2 for cell in row):
                whole = lines[line].count(separator)
                if separator != " " and whole >= lines[line - 1].count(separator) > 0:
                    raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Line {line} opens a quote that is not closed.") from None


def _find_separator(lines: list[str]) -> str:
    """Of those that cut most lines into equally many fields, the one that gives the most fields."""
    sample = list(itertools.islice((line for line in lines if line.strip() and line[0] != "#"), 200))
    fits = {}
    for separator in _SEPARATORS + " ":
        try:
            widths = Counter(len(row) for _, row in _rows(sample, separator))
        except InputError:
            widths = Counter(line.count(separator) + 1 for line in sample)
        del widths[1]
        if widths:
            fits[separator] = widths.most_common(1)[0]
    most = max((agreeing for _, agreeing in fits.values()), default=0)
    steady = [s for s in _SEPARATORS if s in fits and fits[s][1] >= 0.6 * most]
    if not steady:
        return " " if fits else ","
    best = max(steady, key=lambda s: fits[s][0])
    spaced_with_decimal_commas = best == "," and "," not in sample[0] and fits.get(" ", (0, 0))[1] > fits[","][1]
    return " " if spaced_with_decimal_commas else best
