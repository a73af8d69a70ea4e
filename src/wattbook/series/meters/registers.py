"""Telling a register, which only counts up, from the energy of each slot."""

from __future__ import annotations

import numpy as np

from wattbook.base import Question
from wattbook.series.meters import words
from wattbook.series.meters.running_totals import restarts
from wattbook.series.meters.slots import Readings


def is_register(readings: Readings, name: str) -> bool:
    """Whether the readings are a running total. Raises if they may be one."""
    known = readings.filled()
    values = known.values
    steps = np.diff(values)
    rises = steps[steps > 0]
    falls = int((steps < 0).sum())
    is_named = name in words.REGISTER
    is_ramp = len(rises) > 0 and bool(np.allclose(rises, rises[0]))  # no meter counts like that
    if len(rises) >= 3 * falls and not is_ramp and restarts(known).any():
        if is_named:
            return True
        raise _maybe_register(f"'{name}' only rises, except where it starts again from zero")
    if not len(steps) or (falls > len(rises) / 10 and not (is_named and falls == 1)):
        return False
    # How many ordinary steps it would have taken to reach the first value.
    head_start = values[0] / np.median(rises) if len(rises) else 0
    convincing_start = 50 if len(rises) >= 12 or name in words.READING else 500
    if is_named or (not falls and head_start >= convincing_start):
        return True
    if (len(rises) >= 2 and head_start >= 50) or (len(rises) >= 8 and not is_ramp):
        raise _maybe_register(f"'{name}' hardly ever falls ({values[0]:g}, {values[1]:g}, … {values[-1]:g})")
    return False


def check_not_idle(values: np.ndarray, columns: list[np.ndarray], name: str) -> None:
    """A register that stands still looks like a steady load, but the running totals beside it give it away."""
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) != 1 or distinct[0] == 0:
        return
    for steps in map(np.diff, columns):
        if len(np.unique(steps[steps > 0].round(9))) > 2 and not (steps < 0).any():
            raise _maybe_register(f"'{name}' stays at {distinct[0]:g} while another column counts up")


def _maybe_register(cause: str) -> Question:
    return Question(
        f"{cause}, so it may be a running total. "
        "Set cumulative=True if it is, or cumulative=False if each value is the energy of one slot.",
        "cumulative",
        [True, False],
    )
