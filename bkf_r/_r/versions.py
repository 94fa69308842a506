"""Which rpy2 fits which R. Standard library only: the build hook runs this file too."""

import os
import re
import shutil
import subprocess


def r_program() -> str | None:
    """The R that rpy2 will embed: that of R_HOME if it is set, or else the one on the PATH."""
    home = os.environ.get("R_HOME")
    return shutil.which("R", path=os.path.join(home, "bin") if home else None)


def r_version() -> tuple[int, ...] | None:
    program = r_program()
    if program is None:
        return None
    try:
        run = subprocess.run([program, "--version"], capture_output=True, text=True, timeout=60, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(r"R version (\d+)\.(\d+)\.(\d+)", run.stdout + run.stderr)
    return tuple(map(int, found.groups())) if found else None


def rpy2_requirement(r: tuple[int, ...] | None) -> str:
    """The newest rpy2 installs on any R but imports only on R 4.5 and later; R 4.6 needs 3.6.7."""
    return "rpy2>=3.5.17,<3.6" if r is not None and r < (4, 5) else "rpy2>=3.6.7"
