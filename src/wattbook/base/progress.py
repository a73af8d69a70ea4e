"""The progress bar of windows, alternatives and sweeps."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any


def progress(items: Iterable[Any], title: str, total: int | None = None) -> Any:
    """It shows in a notebook or a terminal, once the work has taken a moment, and goes away when it is done."""
    from tqdm.auto import tqdm

    return tqdm(items, title, total, leave=False, delay=0.5, disable=False if "ipykernel" in sys.modules else None)
