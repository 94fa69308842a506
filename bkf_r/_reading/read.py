"""``read_table``: recognise a file by its content, and read it."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterable
from typing import IO, Any

import pandas as pd

from .._base.checks import check_choice, check_count
from .._base.errors import InputError
from .._base.files import PathLike
from .._base.resources import require_memory
from .cells import mark_missing, typed_frame
from .formats import excel_grid, parquet_frame, r_frame
from .layout import find_table
from .text import text_grid

_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_MEMORY_PER_BYTE = 12  # the bytes, their text, and a code and a number for each two-byte cell


def read_table(
    path: PathLike,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    na: Iterable[str] = (),
) -> pd.DataFrame:
    """Read delimited text, Excel, Parquet or R's .rds, compressed or not, as ``bkf select`` does.

    Whatever was skipped or assumed is listed in ``frame.attrs["notices"]``. The options are for files that are
    ambiguous; an error or a notice says when one is needed.

    Parameters
    ----------
    sheet : str, optional
        A workbook's sheet, or an object in an .RData file.
    encoding, separator, decimal : str, optional
        Such as "cp1251", ";" (" " for any white space) and ",".
    header_line : int, optional
        The line with the column names, counted from 1; 0 if there is none.
    na : strings
        Further values that mean "missing", such as "-99".
    """
    return read_checking_shape(path, None, sheet, encoding, separator, decimal, header_line, na)


def read_checking_shape(
    path: PathLike,
    check_shape: Callable[[int, int], None] | None,
    sheet: str | None,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
    header_line: int | None,
    na: Iterable[str],
) -> pd.DataFrame:
    """``check_shape`` may refuse a sheet or a text file by its rows and columns, before the slow part of reading."""
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if header_line is not None:
        check_count("header_line", header_line, 0)
    notices: list[str] = []
    content = _read_bytes(path)
    try:
        if content.startswith(b"PAR1"):
            frame = parquet_frame(content)
        elif content.startswith((b"X\n\0", b"RDX2\n", b"RDX3\n", b"A\n2\n", b"A\n3\n")):
            frame = r_frame(content, sheet)
        else:
            if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
                grid = excel_grid(content, sheet)
            else:
                grid = text_grid(content, encoding, separator, notices)
            del content
            if check_shape:
                check_shape(*grid.codes.shape)
            frame = typed_frame(find_table(grid, header_line, notices), decimal, notices)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    frame = mark_missing(frame, [na] if isinstance(na, str) else list(na), notices)
    frame.attrs["notices"] = notices
    return frame


def _read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            content = _read_within_memory(file, path)
        for magic, opener in _COMPRESSED.items():
            if content.startswith(magic):
                return _read_within_memory(opener(io.BytesIO(content)), path)
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            members = [item for item in archive.infolist() if not item.is_dir() and "__MACOSX" not in item.filename]
            require_memory(_MEMORY_PER_BYTE * sum(item.file_size for item in members), f"Reading {path}")
            return archive.read(members[0]) if len(members) == 1 else content
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or f"it is damaged, cut short or locked ({error})"
        raise InputError(f"Cannot read {path}: {reason}.") from None
    return content


def _read_within_memory(file: IO[bytes], path: PathLike) -> bytes:
    """In pieces, since a compressed file or a pipe does not tell its size."""
    if isinstance(file, io.BufferedReader) and file.seekable():
        require_memory(_MEMORY_PER_BYTE * file.seek(0, io.SEEK_END), f"Reading {path}")
        file.seek(0)
    pieces = []
    while piece := file.read(2**24):
        pieces.append(piece)
        require_memory(_MEMORY_PER_BYTE * 2**24 * len(pieces), f"Reading {path}")
    return b"".join(pieces)
