"""A progress bar for any stage that can be long."""

from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(
    stage: str, steps: Iterable[Any] | None = None, total: float | None = None, unit: str = "step"
) -> tqdm:
    """Iterate over it, or open it and call ``update``. It shows only on a terminal, once the stage has taken 2 s."""
    return tqdm(steps, stage, total, leave=False, disable=None, unit=unit, delay=2)
