"""Memory and threads."""

from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil
import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that the thread controller sees it)
from threadpoolctl import ThreadpoolController

from .errors import TooLargeError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """Free bytes on this machine, or within its container's limit."""
    free = psutil.virtual_memory().available
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(path).read_text()) - psutil.Process().memory_info().rss)
    return int(free)


def require_memory(needed: float, work: str, remedy: str = "Use fewer rows or features.") -> None:
    """Refuse ``work`` before it allocates anything, if it would not fit."""
    if needed > 2**26 and needed > (free := available_memory()):
        raise TooLargeError(
            f"{work} needs about {needed / 2**30:.1f} GiB of memory, and {free / 2**30:.1f} GiB is free. {remedy}"
        )


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def rescan_libraries() -> None:
    """Make ``one_thread`` cover a BLAS that was loaded since its first use."""
    _controller.cache_clear()


def one_thread() -> AbstractContextManager[Any]:
    """Keep BLAS to one thread: quicker on small matrices, and the same sums in every process."""
    return _controller().limit(limits=1, user_api="blas")
