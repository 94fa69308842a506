"""Offer a construction or a statistic what it can take."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._base.errors import InputError


@dataclass(frozen=True)
class Step:
    """A user's callable. ``open`` are the parameters that it names and that no ``partial`` has bound."""

    function: Callable[..., Any]
    name: str
    is_ours: bool
    open: frozenset[str]

    def __call__(self, *data: Any, **offered: Any) -> Any:
        taken = {name: value for name, value in offered.items() if name in self.open and value is not None}
        return self.function(*data, **taken)


def check_step(what: str, function: Any) -> Step:
    if not callable(function):
        raise InputError(f"{what} must be a function, not {type(function).__name__}. Pass it without calling it.")
    inner, bound = function, set()
    while isinstance(inner, partial):
        bound |= {name for name, value in inner.keywords.items() if value is not None}
        inner = inner.func
    try:
        named = set(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        named = set()
    is_ours = str(getattr(inner, "__module__", "")).startswith(("bkf_r._constructions", "bkf_r._statistics"))
    return Step(function, getattr(inner, "__name__", type(inner).__name__), is_ours, frozenset(named - bound))
