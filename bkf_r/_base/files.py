"""Write a file whole or not at all, and read one whose format has a version."""

import json
import os
import secrets
from pathlib import Path
from typing import Any

from .errors import InputError

PathLike = str | os.PathLike[str]


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write beside ``path`` and rename, so that a crash or Ctrl-C leaves the old file as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device cannot be renamed over
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{secrets.token_hex(6)}.part")
        try:
            draft.write_bytes(data)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error


def read_versioned(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """A JSON file whose "format" is ``kind``, and whose "version" this release can read."""
    try:
        stored = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a {kind} file: it is not valid JSON ({error}).") from None
    if not isinstance(stored, dict) or stored.get("format") != kind:
        raise InputError(f"{path} is not a {kind} file.")
    if stored.get("version") != version:
        raise InputError(
            f"{path} has format version {stored.get('version')}, and this release reads version {version}. "
            "Upgrade bkf_r."
        )
    return stored
