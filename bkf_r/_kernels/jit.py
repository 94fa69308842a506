"""Compile a kernel with numba, and cache it on disk."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """numba caches beside the source or, where that is read-only, in the user's cache folder."""
    # Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither place can be written
        return numba.njit(**options)(function)
