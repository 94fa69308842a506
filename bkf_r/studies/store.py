"""Finished tasks on disk: one versioned JSON file each, named after all that determines its result."""

import json
import types
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path
from typing import Any

import joblib

from .._base.errors import InputError
from .._base.files import PathLike, read_versioned, write_whole
from .._base.version import __version__
from .._models.base import BinaryModel
from .task import Task

_FORMAT, _VERSION = "bkf_r study task", 1


class Store:
    def __init__(self, directory: PathLike) -> None:
        self._directory = Path(directory)
        self._fingerprints: dict[int, str] = {}
        try:
            self._directory.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep the study in {directory}: {error.strerror}.") from None

    def path(self, task: Task) -> Path:
        for part in (task.design, task.method):
            if id(part) not in self._fingerprints:
                self._fingerprints[id(part)] = joblib.hash(_describe(part))
        parts = [self._fingerprints[id(task.design)], self._fingerprints[id(task.method)], task.method_name]
        settings = [task.strengths, task.draw, list(task.replications), task.fdr, task.seed, __version__]
        return self._directory / f"{joblib.hash(json.dumps(parts + settings))}.json"


def load(path: Path) -> list[dict[str, Any]]:
    records = read_versioned(path, _FORMAT, _VERSION).get("records")
    if not isinstance(records, list):
        raise InputError(f"{path} is damaged. Delete it, and that part of the study will run again.")
    return records


def save(path: Path, records: list[dict[str, Any]]) -> None:
    write_whole(path, json.dumps({"format": _FORMAT, "version": _VERSION, "records": records}))


def _describe(value: Any, depth: int = 0) -> Any:
    """What tells a design or a method from another, and is the same in every process."""
    inner = partial(_describe, depth=depth + 1)
    if depth > 8:
        return None
    if isinstance(value, BinaryModel):
        return inner(
            getattr(value, "_theta", None) if hasattr(value, "_theta") else vars(value)["_natural"]
        ), value._levels
    if isinstance(value, partial):
        return inner((value.func, value.args, sorted(value.keywords.items())))
    if isinstance(value, types.FunctionType):
        if value.__module__.startswith("bkf_r."):
            return value.__qualname__
        return inner((value.__code__, value.__defaults__, [cell.cell_contents for cell in value.__closure__ or ()]))
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_names, inner(value.co_consts)
    if is_dataclass(value) and not isinstance(value, type):
        return type(value).__name__, [inner(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, tuple | list):
        return [inner(item) for item in value]
    if hasattr(value, "tocoo"):
        return joblib.hash([part.astype(float) for part in (*value.tocoo().coords, value.tocoo().data)])
    if hasattr(value, "to_numpy") and hasattr(value, "columns"):
        return joblib.hash(value.to_csv())
    try:
        return joblib.hash(value)
    except Exception:  # it cannot be pickled
        return type(value).__qualname__
