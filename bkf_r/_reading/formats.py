"""Excel, Parquet and R's own files, each through its library."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from .._base.checks import listing, suggestion
from .._base.errors import BkfError, InputError
from .._base.resources import require_memory
from .grid import Grid, make_grid


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """The libraries raise errors of every type on a damaged file, and warn of styles that do not matter here."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (BkfError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"It cannot be read as {kind} ({error}). Save it again, or as CSV.") from None


def _choose(tables: dict[str, Any], name: str | None, kind: str) -> Any:
    if name is not None and name not in tables:
        raise InputError(f"It has no {kind} '{name}' with data. {suggestion(name, tables)}")
    if name is None and len(tables) != 1:
        raise InputError(
            f"It has several {kind}s: {listing(tables)}. Choose one (--sheet)."
            if tables
            else "There is no table in it."
        )
    return tables[name] if name is not None else next(iter(tables.values()))


def excel_grid(content: bytes, sheet: str | None) -> Grid:
    with _reading("an Excel workbook"):
        sheets = pd.read_excel(io.BytesIO(content), sheet_name=None, header=None, dtype=object, na_filter=False)
    cells = _choose({name: cells for name, cells in sheets.items() if cells.size}, sheet, "sheet")
    return make_grid((line, [str(cell) for cell in row]) for line, row in enumerate(cells.to_numpy(), 1))


def parquet_frame(content: bytes) -> pd.DataFrame:
    import pyarrow.parquet

    with _reading("Parquet"):
        size = pyarrow.parquet.read_metadata(io.BytesIO(content))
        require_memory(20 * size.num_rows * size.num_columns, f"A table of {size.num_rows} × {size.num_columns}")
        return pd.read_parquet(io.BytesIO(content)).rename(columns=str)


def r_frame(content: bytes, name: str | None) -> pd.DataFrame:
    import rdata

    with _reading("R data"):
        is_workspace = content.startswith(b"RD")
        parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
        stored = rdata.conversion.convert(parsed, default_encoding="utf-8")
        objects = stored if is_workspace else {"": stored}
        tables = {str(key): value for key, value in objects.items() if getattr(value, "ndim", 0) == 2}
        if not tables:
            raise InputError("It holds no data frame or matrix.")
        table = _choose(tables, name if is_workspace else None, "table")
        frame = table.to_pandas() if hasattr(table, "to_pandas") else pd.DataFrame(table)
    return frame.rename(columns=lambda column: f"V{column + 1}" if isinstance(column, int) else str(column))
