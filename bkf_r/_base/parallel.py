"""Run tasks in worker processes, with a progress bar."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

from .checks import check_count
from .errors import InputError
from .resources import available_memory, one_thread
from .trace import warn

T = TypeVar("T")
_WORKER_MEMORY = 2**30  # Python, numba and R, before any data


def in_workers(
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    workers: int | None,
    unit: str,
    memory: float = 0,
    backend: str = "loky",
) -> Iterator[T]:
    """Each task's result, in order. The workers' warnings are raised here, once each.

    loky starts fresh processes, so R is never forked. A task has one BLAS thread, or its rounding would depend on
    how many workers share the cores. ``memory`` is what one task needs. The bar is shown only on a terminal.
    """
    if workers is None:
        workers = max(1, min(joblib.cpu_count(), int(available_memory() // (memory + _WORKER_MEMORY))))
    jobs = -1 if backend == "dask" else max(1, min(check_count("workers", workers), len(tasks)))
    try:
        with joblib.parallel_config(backend):
            parallel = joblib.Parallel(jobs, return_as="generator", batch_size=1, max_nbytes=None)
    except (ImportError, ValueError) as error:
        raise InputError(f'The backend "{backend}" needs dask[distributed] and a running Client: {error}') from None
    # loky replaces a worker whose memory has grown, as R's does. Nothing is lost, so that is no news.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", module="joblib")
    seen = set()
    outcomes = parallel(joblib.delayed(_run_one)(function, task) for task in tasks)
    for result, raised in tqdm(outcomes, total=len(tasks), unit=unit, disable=None, leave=False):
        for message, category in raised:
            if message not in seen:
                seen.add(message)
                warn(message, category)
        yield result


def _run_one(function: Callable[..., T], task: tuple[Any, ...]) -> tuple[T, list[Any]]:
    with one_thread(), warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        result = function(*task)
    return result, [(str(warning.message), warning.category) for warning in raised]
