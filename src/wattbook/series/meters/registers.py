"""Telling a register, which only counts up, from the energy of each slot, and what it shows about the stamps."""

from __future__ import annotations

import numpy as np

from wattbook.base.errors import Question
from wattbook.series.meters import words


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
        raise _maybe_register(f"'{name}' hardly ever falls ({values[0]:g}, {values[1]:g}, … {values[-1]:g})")
    return False


def role_by_register(columns: list[np.ndarray]) -> str | None:
    """ "end" if one column is the rise of another since the row before, and "start" if it is that up to the next row.

    The columns are in order of time. They may differ by a factor, as Wh and kW do.
    """
    for register in columns:
        rises = np.diff(register)
        if (rises > 0).sum() < 3 or (rises < 0).sum() > (rises > 0).sum() / 10:
            continue
        for used in (column for column in columns if column is not register):
            ends, starts = _share_explained(rises, used[1:]), _share_explained(rises, used[:-1])
            if max(ends, starts) >= 0.8 and abs(ends - starts) >= 0.3:
                return "end" if ends > starts else "start"
    return None


def _share_explained(rises: np.ndarray, used: np.ndarray) -> float:
    known = (rises > 0) & (used > 0)
    if known.sum() < 3:
        return 0
    ratios = rises[known] / used[known]
    return float((abs(ratios / np.median(ratios) - 1) < 0.03).mean())


def check_not_idle(values: np.ndarray, columns: list[np.ndarray], name: str) -> None:
    """A register that stands still looks like a steady load, but the running totals beside it give it away."""
    if len(known := np.unique(values[~np.isnan(values)])) == 1 and known[0]:
        for steps in map(np.diff, columns):
            if len(np.unique(steps[steps > 0].round(9))) > 2 and not (steps < 0).any():
                raise _maybe_register(f"'{name}' stays at {known[0]:g} while another column counts up")


def _maybe_register(cause: str) -> Question:
    return Question(
        f"{cause}, so it may be a running total. "
        "Set cumulative=True if it is, or cumulative=False if each value is the energy of one slot.",
        "cumulative",
        [True, False],
    )
