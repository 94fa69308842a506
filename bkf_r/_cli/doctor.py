"""``bkf doctor``."""

import argparse
import platform

from .._base.errors import RUnavailableError
from .._base.version import __version__
from .._r.health import check_r, install_package_command, probe, rpy2_version
from .._r.versions import r_program, r_version

_OPTIONAL = {
    "knockoff": "R's own Gaussian and fixed-X knockoffs, and four statistics",
    "ranger": "stat_random_forest",
    "RPtests": "stat_sqrt_lasso",
    "stabs": "stat_stability_selection",
    "lars": "stat_stability_selection",
}


def run(_: argparse.Namespace) -> int:
    """1 if the main job cannot run."""

    def show(name: str, state: str) -> None:
        print(f"{name:<9} {state}")

    show("bkf_r", f"{__version__}, on Python {platform.python_version()}")
    version = r_version()
    show("R", f"{'.'.join(map(str, version))}, at {r_program()}" if version else "NOT FOUND")
    show("rpy2", rpy2_version() or "NOT INSTALLED")
    try:
        check_r()
        installed = probe(["glmnet", *_OPTIONAL])
    except RUnavailableError as error:
        for package in ("glmnet", "knockoff"):
            show(package, "unknown, since R does not start")
        print(f"\n{error}")
        return 1
    show(
        "glmnet",
        installed.get("glmnet") or f"NOT INSTALLED. Install it with: {install_package_command('glmnet')}",
    )
    for package, use in _OPTIONAL.items():
        absent = f"not installed; optional, for {use}. Install it with: {install_package_command(package)}"
        show(package, installed.get(package, absent))
    print("\nbkf select is ready to run." if "glmnet" in installed else "\nbkf select cannot run without glmnet.")
    return 0 if "glmnet" in installed else 1
