"""A result in words and tables, and its printed form."""

import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

_WIDTH = 100
_MOST_NOTICES = 12
_LONGEST_NOTICE = 600


@dataclass(frozen=True)
class Summary:
    """``chosen`` has the selected features, and ``table`` all of them; both are ranked."""

    title: str
    facts: dict[str, str]
    headline: str
    chosen: pd.DataFrame
    table: pd.DataFrame
    notices: list[str]
    versions: dict[str, str]

    def as_text(self) -> str:
        lines = [self.title]
        lines += [_wrap(fact, f"  {name:<13}") for name, fact in self.facts.items()]
        lines += ["", _wrap(self.headline + ":" * bool(len(self.chosen)), "")]
        if len(self.chosen):
            lines += _table(self.chosen)
        if self.notices:
            lines += ["", "Notices:"]
            lines += [_wrap(_cut(notice), "  - ") for notice in self.notices[:_MOST_NOTICES]]
        if len(self.notices) > _MOST_NOTICES:
            lines.append(f"  - and {len(self.notices) - _MOST_NOTICES} more, in .notices, the report and the JSON")
        return "\n".join(lines)


def show_cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:#.3g}".rstrip(".") if 0 < abs(value) < 1000 else f"{value:.0f}"
    return printable(str(value))


def printable(text: str) -> str:
    """Control characters in a name must not reach the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _cut(notice: str) -> str:
    return notice if len(notice) <= _LONGEST_NOTICE else f"{notice[:_LONGEST_NOTICE]}… (in full in the report)"


def _wrap(text: str, lead: str) -> str:
    indent = " " * len(lead)
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _table(frame: pd.DataFrame) -> list[str]:
    columns = []
    for name, values in frame.items():
        cells = [str(name), *map(show_cell, values)]
        width = min(max(map(len, cells)), 50)
        columns.append([cell.rjust(width) if values.dtype.kind == "f" else cell.ljust(width) for cell in cells])
    return [f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)]
