"""The one way in which bkf_r calls R's knockoff package."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .session import as_numbers, call


def call_knockoff(
    function: str,
    data: Sequence[Any],
    options: Mapping[str, Any],
    *,
    needs: Sequence[str] = (),
    rng: np.random.Generator | None = None,
) -> Any:
    """``knockoff::function(*data, **options)``. Options that are None are left to R's defaults."""
    arguments = {
        "name": function,
        "data": {str(i): as_numbers(value) for i, value in enumerate(data)},
        "options": {name: as_numbers(value) for name, value in options.items() if value is not None},
    }
    return call("delegate", arguments, packages=["knockoff", *needs], rng=rng)
