"""The one embedded R of this process: started at first use, and called under rpy2's lock."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError, RError, RWarning
from .._base.resources import one_thread, rescan_libraries
from .._base.trace import warn
from .health import missing_package, probe

_starting = threading.Lock()
_scripts: Any = None  # the R environment that holds the functions in scripts/
# R's default heap is so small that it collects garbage many times in every fit.
_HEAP = {"R_VSIZE": "256M", "R_NSIZE": "3M"}


def call(
    function: str,
    arguments: Mapping[str, Any],
    *,
    packages: Sequence[str] = (),
    rng: np.random.Generator | None = None,
) -> Any:
    """Call a function of ``scripts/``, with R seeded from ``rng``. R's warnings become RWarnings."""
    _start()
    from .convert import from_r, to_r

    seed = None if rng is None else int(rng.integers(2**31 - 1))

    def work() -> Any:
        request = (function, arguments, list(packages) or None, seed)
        with one_thread():
            return from_r(_scripts["guarded_call"](*map(to_r, request)))

    reply = _run_interruptibly(work)
    if "absent" in reply:
        raise missing_package(reply["absent"][0])
    for message in reply["warnings"]:
        warn(f"R: {' '.join(message.split())}", RWarning)
    if "refusal" in reply:
        raise InputError(reply["refusal"][0])
    if "error" in reply:
        raise RError(f"R stopped: {' '.join(reply['error'][0].split())}")
    return reply["value"]


@cache
def package_version(package: str) -> str | None:
    """The version of an R package, or of R itself for "base"; None if it is not installed."""
    version = call("installed_version", {"package": package})
    return version[0] if version else None


def loaded_versions(packages: Sequence[str]) -> dict[str, str]:
    """The versions of R and of ``packages``, or nothing if this process has had no need of R."""
    if _scripts is None:
        return {}
    return {"R" if name == "base" else name: str(package_version(name)) for name in ("base", *packages)}


def r_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Keyword arguments under their R names: ``lambda_`` is ``lambda``, and underscores are dots."""
    return {name.rstrip("_").replace("_", "."): value for name, value in options.items()}


def _inside_r() -> bool:
    """Whether this Python is embedded in R, by the mark that reticulate sets and rpy2 reads."""
    return f"PID={os.getpid()}" in os.environ.get("R_SESSION_INITIALIZED", "").split(":")


def _start() -> None:
    global _scripts
    with _starting:
        if _scripts is not None:
            return
        embedded = sys.modules.get("rpy2.rinterface_lib.embedded")
        if not _inside_r() and not (embedded and embedded.isinitialized()):
            probe()
        from rpy2 import rinterface
        from rpy2.rinterface_lib import openrlib

        with openrlib.rlock:
            if not (embedded and embedded.isinitialized()):
                _initialise(rinterface.initr)
            scripts = rinterface.baseenv["new.env"](parent=rinterface.baseenv)
            for path in sorted(Path(__file__).with_name("scripts").glob("*.R")):
                rinterface.baseenv["sys.source"](str(path), envir=scripts)
            rescan_libraries()  # R brings its own BLAS
            _scripts = scripts


def _initialise(initr: Callable[[], Any]) -> None:
    """Start R, and undo what that does to the Ctrl-C handler and to the library path.

    R's library path would make a child Python, such as a worker, load the system's libpython and not its own.
    """
    library_path = os.environ.get("LD_LIBRARY_PATH")
    heap = {name: size for name, size in _HEAP.items() if name not in os.environ}
    handler = signal.getsignal(signal.SIGINT)
    os.environ.update(heap)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="rpy2")  # of threads, and of variables that R sets
            initr()
    finally:
        for name in heap:
            del os.environ[name]
        os.environ.pop("LD_LIBRARY_PATH", None)
        if library_path is not None:
            os.environ["LD_LIBRARY_PATH"] = library_path
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)


def _run_interruptibly(work: Callable[[], Any]) -> Any:
    """Python sees Ctrl-C only between its own instructions, so R works in a thread while this one waits."""
    from rpy2.rinterface_lib import openrlib

    if _inside_r():  # the host R checks that it is called on its own stack, and handles Ctrl-C itself
        with openrlib.rlock:
            return work()
    flag = "UserBreak" if os.name == "nt" else "R_interrupts_pending"
    outcome: Future[Any] = Future()

    def run() -> None:
        with openrlib.rlock:
            if not outcome.set_running_or_notify_cancel():
                return
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)
            setattr(openrlib.rlib, flag, 0)

    try:
        threading.Thread(target=run, name="bkf_r R", daemon=True).start()
        while not outcome.done():
            with suppress(TimeoutError):
                outcome.exception(timeout=0.2)
    except KeyboardInterrupt:
        if not outcome.cancel() and outcome.running():
            setattr(openrlib.rlib, flag, 1)  # R gives up at its next check
        raise
    return outcome.result()
