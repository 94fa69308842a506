"""The versions that a result is printed with."""

import platform
from functools import cache
from importlib import metadata

__version__ = "0.4.0"
_version_of = cache(metadata.version)


def software_versions() -> dict[str, str]:
    others = {name: _version_of(name) for name in ("numpy", "scipy", "pandas", "numba")}
    return {"bkf_r": __version__, "Python": platform.python_version()} | others
