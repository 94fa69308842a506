"""How bkf_r's own constructions and statistics make themselves known to the filter."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .trace import current_trace

F = TypeVar("F", bound=Callable[..., Any])
_DECLARED: set[Callable[..., Any]] = set()


def filter_step(function: F) -> F:
    """Declare that ``function`` takes the filter's checked tables as they are.

    Called inside a user's wrapper that has ``**keywords``, it also takes whatever the filter offers that wrapper,
    unless the wrapper gives its own. Passing those as keywords would break a wrapper that calls anything else.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def step(*arguments: Any, **keywords: Any) -> Any:
        if (trace := current_trace()) and trace.offered:
            given = signature.bind_partial(*arguments, **keywords).arguments
            taken = {name: value for name, value in trace.offered.items() if name in signature.parameters}
            trace.taken |= taken.keys()
            keywords |= {name: value for name, value in taken.items() if name not in given}
        return function(*arguments, **keywords)

    _DECLARED.add(step)
    return cast(F, step)


def is_declared(function: Any) -> bool:
    return inspect.isfunction(function) and function in _DECLARED
