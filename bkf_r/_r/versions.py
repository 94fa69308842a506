"""Where R is, and which rpy2 fits it. Standard library only: the build hook runs this file too."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress

_FOLDERS = ("R_HOME", "R_SHARE_DIR", "R_INCLUDE_DIR", "R_DOC_DIR")


def r_program() -> str | None:
    """The R to embed: that of R_HOME if it is set, or else the one on the PATH, or else in Windows' registry."""
    home = os.environ.get("R_HOME")
    if not home and (program := shutil.which("R")):
        return program
    home = home or _registered_home()
    return shutil.which("R", path=os.path.join(home, "bin")) if home else None


def _registered_home() -> str | None:
    """R's installer for Windows leaves the PATH alone, and writes its folder here."""
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            with suppress(OSError), winreg.OpenKey(hive, r"Software\R-core\R") as key:
                return winreg.QueryValueEx(key, "InstallPath")[0]
    return None


def _ask_r(*arguments: str) -> str:
    program = r_program()
    with suppress(OSError, subprocess.TimeoutExpired):
        if program is not None:
            run = subprocess.run([program, *arguments], input=b"", capture_output=True, timeout=60, check=False)
            return os.fsdecode(run.stderr + run.stdout)
    return ""


def r_version() -> tuple[int, ...] | None:
    found = re.search(r"R version (\d+)\.(\d+)\.(\d+)", _ask_r("--version"))
    return tuple(map(int, found.groups())) if found else None


def r_runs(*options: str) -> bool:
    return "42" in _ask_r("--no-echo", "--no-save", *options, "-e", "writeLines(format(6*7))").split()


def r_folders() -> dict[str, str]:
    """The variables that R's launcher sets, spelt as it spells them: it warns of any other spelling of R_HOME."""
    if sys.platform == "win32":
        return dict(zip(["R_HOME"], _ask_r("RHOME").splitlines()[-1:], strict=False))
    settings = (line.partition("=") for line in _ask_r("CMD", "env").splitlines())
    return {name: value for name, _, value in settings if name in _FOLDERS}


def rpy2_requirement(r: tuple[int, ...] | None) -> str:
    """The newest rpy2 installs on any R but imports only on R 4.5 and later; R 4.6 needs 3.6.7."""
    return "rpy2>=3.5.17,<3.6" if r is not None and r < (4, 5) else "rpy2>=3.6.7"
