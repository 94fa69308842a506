"""Values to R and back, through rpy2's low-level interface, which its 3.5 and 3.6 lines share.

Everything is copied, and no rpy2 converter takes part, so neither threads nor the user's own
conversion rules can change what R receives. The caller holds rpy2's lock.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse
from rpy2 import rinterface as ri

from .._base.errors import InputError


def to_r(value: Any) -> Any:
    if value is None:
        return ri.NULL
    if isinstance(value, Mapping):
        items = ri.ListSexpVector([to_r(item) for item in value.values()])
        return _with(items, names=list(value)) if value else items
    if isinstance(value, pd.Categorical):
        codes = ri.IntSexpVector((value.codes.astype(int) + 1).tolist())
        return _with(codes, levels=[str(level) for level in value.categories], **{"class": "factor"})
    if scipy.sparse.issparse(value):
        matrix = value.tocsc()
        parts = {"i": matrix.indices, "p": matrix.indptr, "x": matrix.data, "dims": matrix.shape}
        return _with(to_r(parts), **{"class": "bkf_sparse"})
    array = np.asarray(value)
    if array.dtype.kind == "U":
        return ri.StrSexpVector(array.ravel().tolist())
    if array.dtype.kind == "b" and array.ndim < 2:
        return ri.BoolSexpVector(array.ravel().tolist())
    if array.dtype.kind not in "biuf":
        raise InputError(f"A value of type {type(value).__name__} cannot be passed to R.")
    vector = ri.FloatSexpVector.from_memoryview(array.astype(float, copy=False).ravel(order="F").data)
    if array.ndim > 1:
        vector.do_slot_assign("dim", ri.IntSexpVector(array.shape))
    return vector


def _with(vector: Any, **attributes: Any) -> Any:
    for name, value in attributes.items():
        vector.do_slot_assign(name, to_r(value))
    return vector


def from_r(value: Any) -> Any:
    if value.typeof == ri.RTYPES.NILSXP:
        return None
    if value.typeof == ri.RTYPES.VECSXP:
        return {name: from_r(item) for name, item in zip(value.do_slot("names"), value, strict=True)}
    if value.typeof == ri.RTYPES.STRSXP:
        return [str(item) for item in value]
    flat = ri.baseenv["as.double"](value)
    array = np.array(flat.memoryview(), dtype=float) if len(flat) else np.empty(0)
    return array.reshape(tuple(value.do_slot("dim")), order="F") if "dim" in value.list_attrs() else array
