"""Telling a register, which only counts up, from the energy of each slot."""

from __future__ import annotations

import numpy as np

from wattbook.base.errors import WattbookError
from wattbook.formats.meters import words


def is_register(values: np.ndarray, name: str) -> bool:
    """Whether `values`, in order of time, are a running total. Raises if they may be one."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    rises, falls = steps[steps > 0], int((steps < 0).sum())
    named = name in words.REGISTER
    if not len(steps) or (falls > len(rises) / 10 and not (named and falls == 1)):
        return False
    # How many ordinary steps it would have taken to reach the first value.
    head_start = values[0] / np.median(rises) if len(rises) else 0
    if named or (not falls and head_start >= (50 if len(rises) >= 12 or name in words.READING else 500)):
        return True
    even = len(rises) > 0 and bool(np.allclose(rises, rises[0]))  # no meter counts like that
    if (len(rises) >= 2 and head_start >= 50) or (len(rises) >= 8 and not even):
        raise WattbookError(
            f"'{name}' hardly ever falls ({values[0]:g}, {values[1]:g}, … {values[-1]:g}), so it may be a running "
            "total. Set cumulative=True if it is, or cumulative=False if each value is the energy of one slot."
        )
    return False
