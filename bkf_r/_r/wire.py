"""Values to R and back, as the bytes of R's ``serialize`` (version 2, in this machine's byte order).

The format is in "R Internals", section 1.8. Only bytes cross, so neither rpy2's converters nor reticulate's take
part, and R receives the same objects under both. The rdata package is too slow for hundreds of calls a fit.

========================  ===============================  ==========================================
Python                    R                                and back
========================  ===============================  ==========================================
None, mapping             NULL, named list                 the same; a list without names is a list
text                      character                        a list of str, with None for NA
uint8, int32              raw, integer                     uint8; float, with NaN for NA
bool vector               logical                          bool, or float if it has an NA
any other numbers         double                           float
Categorical               factor                           Categorical
scipy sparse              dgCMatrix
========================  ===============================  ==========================================
"""

import struct
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse

from .._base.errors import InputError

Parts = list[Any]  # buffers, so that an array is copied only when they are joined
_SYMBOL, _PAIR, _STRING, _LOGICAL, _INTEGER, _DOUBLE, _TEXT, _LIST, _RAW, _S4 = 1, 2, 9, 10, 13, 14, 16, 19, 24, 25
_NULL, _REFERENCE = 254, 255
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8, _IS_S4 = 1 << 8, 1 << 9, 1 << 10, 4 << 12, 8 << 12, 16 << 12
_DTYPES: dict[int, Any] = {_LOGICAL: np.int32, _INTEGER: np.int32, _DOUBLE: np.float64, _RAW: np.uint8}
_KEPT: dict[Any, int] = {np.dtype(np.uint8): _RAW, np.dtype(np.int32): _INTEGER}
_NA = -(2**31)
_ONE, _TWO = struct.Struct("=i"), struct.Struct("=ii")
_HEADER = b"B\n" + struct.pack("=iii", 2, 0x040100, 0x020300)  # the format's version, its writer's and its reader's


def encode(value: Any) -> bytearray:
    """What R's ``unserialize`` reads as ``value``."""
    return bytearray().join([_HEADER, *_write(value)])


def _write(value: Any, **attributes: Parts) -> Parts:
    if value is None:
        return [_ONE.pack(_NULL)]
    if type(value) in (int, float):
        return [struct.pack("=iid", _DOUBLE, 1, value)]
    if isinstance(value, str):
        return _item(_TEXT, 1, [_string(value)], attributes)
    if isinstance(value, Mapping):
        items = [part for item in value.values() for part in _write(item)]
        return _item(_LIST, len(value), items, {"names": _text(value)} if value else {})
    if isinstance(value, pd.Categorical):
        codes = np.where(value.codes < 0, _NA, value.codes.astype(np.int32) + 1).astype(np.int32)
        return _write(codes, levels=_text(value.categories), **{"class": _write("factor")})
    return _sparse(value.tocsc()) if scipy.sparse.issparse(value) else _array(value, attributes)


def _array(value: Any, attributes: dict[str, Parts]) -> Parts:
    array = np.asarray(value)
    if array.dtype.kind == "U":
        return _text(array.ravel().tolist())
    if array.dtype.kind not in "biuf":
        raise InputError(f"A value of type {type(value).__name__} cannot be passed to R.")
    kind = _KEPT.get(array.dtype, _DOUBLE)
    if array.ndim > 1:
        attributes["dim"] = [struct.pack(f"={2 + array.ndim}i", _INTEGER, array.ndim, *array.shape)]
    elif array.dtype.kind == "b":
        kind = _LOGICAL
    return _item(kind, array.size, [np.asarray(array, _DTYPES[kind], order="F").ravel(order="F").data], attributes)


def _sparse(matrix: Any) -> Parts:
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    slots = {
        "i": _write(np.asarray(matrix.indices, np.int32)),
        "p": _write(np.asarray(matrix.indptr, np.int32)),
        "Dim": _write(np.array(matrix.shape, np.int32)),
        "Dimnames": _item(_LIST, 2, [_TWO.pack(_NULL, _NULL)], {}),
        "x": _write(np.asarray(matrix.data, float)),
        "factors": _write({}),
        "class": _write("dgCMatrix", package=_write("Matrix")),
    }
    return _item(_S4 | _IS_S4, None, [], slots)


def _text(words: Any) -> Parts:
    return _item(_TEXT, len(words), [_string(str(word)) for word in words], {})


@lru_cache(maxsize=1024)
def _string(word: str) -> bytes:
    encoded = word.encode(errors="replace")
    return _TWO.pack(_STRING | _UTF8, len(encoded)) + encoded


def _item(flags: int, length: int | None, body: Parts, attributes: dict[str, Parts]) -> Parts:
    parts = [_ONE.pack(flags | _HAS_ATTRIBUTES * bool(attributes) | _IS_OBJECT * ("class" in attributes))]
    if length is not None:
        parts.append(_ONE.pack(length) if length < 2**31 else struct.pack("=iII", -1, *divmod(length, 2**32)))
    parts += body
    for name, attribute in attributes.items():
        parts += [_TWO.pack(_PAIR | _HAS_TAG, _SYMBOL), _string(name), *attribute]
    return [*parts, _ONE.pack(_NULL)] if attributes else parts


def decode(data: Any) -> Any:
    """The value of R's ``serialize(value, NULL, xdr = FALSE, version = 2)``."""
    return _Reader(data).item()


class _Reader:
    def __init__(self, data: Any) -> None:
        self.data, self.at = memoryview(data), len(_HEADER)
        self.symbols: list[str] = []

    def take(self, size: int) -> memoryview:
        self.at += size
        return self.data[self.at - size : self.at]

    def number(self) -> int:
        return _ONE.unpack(self.take(4))[0]

    def item(self) -> Any:
        flags = self.number()
        kind = flags & 255
        if kind == _NULL:
            return None
        if kind == _REFERENCE:
            return self.symbols[(flags >> 8) - 1]
        if kind == _SYMBOL:
            self.symbols.append(self.item())
            return self.symbols[-1]
        if kind == _PAIR:
            return {self.item(): self.item()} | (self.item() or {})
        if kind not in (_STRING, _TEXT, _LIST, *_DTYPES):
            raise InputError("Only numbers, text, factors and lists of them can be passed from R.")
        length = self.number()
        if kind == _STRING:
            return None if length < 0 else str(self.take(length), "latin1" if flags & _LATIN1 else "utf8", "replace")
        if length < 0:
            length = self.number() * 2**32 + self.number() % 2**32
        value = self.numbers(kind, length) if kind in _DTYPES else [self.item() for _ in range(length)]
        attributes = self.item() if flags & _HAS_ATTRIBUTES else {}
        if kind == _LIST and ("names" in attributes or not length):
            return dict(zip(attributes.get("names", ()), value, strict=True))
        if "factor" in attributes.get("class", ()):
            return pd.Categorical.from_codes(np.nan_to_num(value).astype(int) - 1, attributes["levels"])
        if kind in _DTYPES and "dim" in attributes:
            return np.reshape(value, attributes["dim"].astype(int), order="F")
        return value

    def numbers(self, kind: int, length: int) -> Any:
        values = np.frombuffer(self.take(length * np.dtype(_DTYPES[kind]).itemsize), _DTYPES[kind])
        if kind in (_DOUBLE, _RAW):
            return values.copy()
        missing = values == _NA
        return values != 0 if kind == _LOGICAL and not missing.any() else np.where(missing, np.nan, values)
