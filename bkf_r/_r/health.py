"""Whether R can be used, and the command that mends it if not."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from importlib import metadata

from .._base.errors import RUnavailableError
from .versions import r_program, r_version, rpy2_requirement

_IN_DEBIAN = {"glmnet", "ranger", "mlbench"}


def install_r_command() -> str:
    if shutil.which("apt-get"):
        return "sudo apt-get install r-base-core r-base-dev r-cran-glmnet"
    if sys.platform == "win32":
        return "winget install RProject.R"
    return "brew install r" if sys.platform == "darwin" else "conda install -c conda-forge r-base r-glmnet"


def install_package_command(package: str) -> str:
    if package in _IN_DEBIAN and shutil.which("apt-get") and (r_program() or "").startswith("/usr/"):
        return f"sudo apt-get install r-cran-{package}"
    # Rdsdp, which knockoff needs, does not find R.h on Debian without CPATH.
    headers = 'Sys.setenv(CPATH = R.home("include")); ' if package == "knockoff" else ""
    return f"Rscript -e '{headers}install.packages(\"{package}\")'"


def missing_package(package: str) -> RUnavailableError:
    return RUnavailableError(
        f"The R package {package} is not installed. Install it with: {install_package_command(package)}"
    )


def rpy2_version() -> str | None:
    try:
        return metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return None


def check_r() -> None:
    if r_program() is not None:
        return
    if home := os.environ.get("R_HOME"):
        then = "" if shutil.which("R") else f" && {install_r_command()}"
        raise RUnavailableError(f"R_HOME is '{home}', which holds no R. Mend it with: unset R_HOME{then}")
    raise RUnavailableError(f"R is not installed, or not on the PATH. Install it with: {install_r_command()}")


def probe(packages: Sequence[str] = ()) -> dict[str, str]:
    """Start R in a child process, and return the versions of those ``packages`` that are installed."""
    check_r()
    command = [sys.executable, "-P", "-m", f"{__package__}.probe", *packages]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "R_DEFAULT_PACKAGES": "NULL"}
    run = subprocess.run(
        command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL, env=environment
    )
    answers = [line for line in run.stdout.splitlines() if line.startswith("{")]
    if run.returncode == 0 and answers:
        return json.loads(answers[-1])
    version, rpy2 = r_version(), rpy2_version()
    reason = (run.stderr.strip().splitlines() or [f"exit status {run.returncode}"])[-1]
    if version is None:
        raise RUnavailableError(f"{r_program()} does not run ({reason}). Reinstall it: {install_r_command()}")
    problem = "rpy2 is not installed"
    if rpy2:
        problem = f"rpy2 {rpy2} cannot start R {'.'.join(map(str, version))} ({reason})"
    pip = f"{shlex.quote(sys.executable)} -m pip"
    raise RUnavailableError(
        f"{problem}. Mend it with: {pip} uninstall -y rpy2 rpy2-rinterface rpy2-robjects && "
        f'{pip} install --no-cache-dir "{rpy2_requirement(version)}"'
    )
