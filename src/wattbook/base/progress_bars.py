"""The progress of windows, alternatives, sweeps and long solves."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any


def progress(items: Iterable[Any], title: str, total: int | None = None) -> Any:
    """It shows in a notebook or a terminal, once the work has taken a moment, and goes away when it is done."""
    from tqdm.auto import tqdm

    return tqdm(items, title, total, leave=False, delay=0.5, disable=_is_disabled())


def progress_line() -> Any:
    """Words without a bar, for work of unknown length."""
    from tqdm.auto import tqdm

    return tqdm(bar_format="{desc}", leave=False, disable=_is_disabled())


def _is_disabled() -> bool | None:
    return False if "ipykernel" in sys.modules else None
