"""Progress bars on standard error."""

import sys
from typing import NoReturn

from tqdm import tqdm


def progress_bar(label: str, total: int, unit: str, *, shown: bool) -> "tqdm[NoReturn]":
    """A bar to use in a ``with`` block. Quick work shows none, and a log file gets few lines."""
    live = sys.stderr.isatty()
    return tqdm(
        desc=label,
        total=total,
        unit=f" {unit}",
        disable=not shown,
        leave=not live,
        delay=0.5 if live else 2,
        mininterval=0.1 if live else 5,
        maxinterval=30,
    )
