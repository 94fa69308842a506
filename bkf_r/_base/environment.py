"""What a worker process inherits: environment variables, and the modules that it imports again."""

import os
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

_changing = threading.RLock()
_LIBRARIES = tuple(
    os.path.join(folder, "")
    for folder in (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
)


@contextmanager
def environment(settings: Mapping[str, str]) -> Iterator[None]:
    """Change variables for a while. One thread at a time can, so with no ``settings`` they are the user's own."""
    with _changing:
        before = {name: os.environ[name] for name in settings if name in os.environ}
        os.environ.update(settings)
        try:
            yield
        finally:
            for name in settings.keys() - before.keys():
                os.environ.pop(name, None)
            os.environ.update(before)


def is_installed(module: str | None) -> bool:
    """Whether a module is part of Python, of bkf_r or of an installed library, and so not the user's own code."""
    top = (module or "").partition(".")[0]
    if top == "bkf_r" or top in sys.builtin_module_names:
        return True
    found = getattr(sys.modules.get(top), "__dict__", {})
    place = found.get("__file__") or next(iter(found.get("__path__", ())), "")
    return top != "__main__" and str(place).startswith(_LIBRARIES)
