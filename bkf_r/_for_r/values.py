"""What R/R/tables.R sends, as the library takes it, and the library's tables as R takes them."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse

from .._models.ising import IsingModel
from .._models.storage import StoredModel

Sent = dict[str, Any]


def plain(value: Any) -> Any:
    """R has no scalars, and writes whole numbers as doubles."""
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    items = listed(value)
    return items[0] if len(items) == 1 else items


def listed(vector: Any) -> list[Any]:
    if isinstance(vector, list):
        return [item if isinstance(item, str | None) else plain(item) for item in vector]
    items = np.asarray(vector).ravel().tolist()
    return [int(item) if isinstance(item, float) and item.is_integer() else item for item in items]


def frame(sent: Sent) -> pd.DataFrame:
    """Its rows are numbered from 1, so that messages count as R does."""
    if "columns" in sent:
        columns = map(_column, sent["columns"], sent["logical"])
        table = pd.DataFrame(dict(enumerate(columns)))
    elif "matrix" in sent:
        table = pd.DataFrame(sent["matrix"], copy=False)
    else:
        slots = sent["x"], sent["i"].astype(np.int64), sent["p"].astype(np.int64)
        table = pd.DataFrame(scipy.sparse.csc_array(slots, tuple(sent["size"].astype(int))).toarray(), copy=False)
    table.index, table.columns = pd.RangeIndex(1, len(table) + 1), pd.Index(sent["names"])
    return table


def _column(values: Any, logical: bool) -> Any:
    return pd.array(values, "boolean") if logical and values.dtype != bool else values


def columns_for_r(table: pd.DataFrame) -> Sent:
    def convert(column: pd.Series) -> Any:
        if column.dtype.kind in "fiu":
            return column.to_numpy(float, na_value=np.nan)
        return column.to_numpy(bool) if column.dtype.kind == "b" else np.array(list(map(str, column)), str)

    return {str(name): convert(column) for name, column in table.items()}


def model(sent: Sent) -> IsingModel:
    labels, ones = (tuple(sent[name] or ()) for name in ("labels", "ones"))
    theta = np.asarray(sent["theta"], float)
    return _model(theta.tobytes(), theta.shape, labels, sent["coding"][0], bool(sent["fitted"][0]), ones)


@lru_cache(maxsize=4)  # a model holds the set-up of its knockoffs
def _model(theta: bytes, shape: Any, labels: Any, coding: str, fitted: bool, ones: Any) -> IsingModel:
    matrix = np.frombuffer(theta).reshape(shape)
    return IsingModel._from_stored(StoredModel(matrix, list(labels) or None, coding, False, fitted, list(ones) or None))


def sets(sent: Any) -> Any:
    """Groups or blocks: "auto", a label for each column, or sets of names, of which some may have labels."""
    if "members" not in sent:
        return sent["labels"] if "labels" in sent else sent["rule"][0]
    return {
        label or " + ".join(members): members for label, members in zip(sent["names"], sent["members"], strict=True)
    }


_READERS = dict.fromkeys(("X", "Xk", "covariates"), frame) | {"groups": sets, "blocks": sets, "model": model}


def keywords(sent: Sent) -> Sent:
    """Arguments for the library, each read according to its name."""
    return {"rng" if name == "seed" else name: _READERS.get(name, plain)(value) for name, value in sent.items()}
