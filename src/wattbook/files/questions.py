"""The error for a file that can be read in more than one way."""

from __future__ import annotations

import warnings

from wattbook.base.errors import WattbookWarning


def warn_of(doubt: str, notes: list[str]) -> None:
    """For a doubt about a file that an earlier release read without asking, and that must therefore still open."""
    if doubt not in notes:
        notes.append(doubt)
        warnings.warn(doubt, WattbookWarning, stacklevel=2)
