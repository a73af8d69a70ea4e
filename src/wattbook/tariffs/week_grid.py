"""Time conditions as a grid of 7 weekdays (from Monday) by 24 hours, for editors and for rate schedules."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wattbook.algebra import DAY, HOUR, Bools, Clock
from wattbook.base import WattbookError
from wattbook.files import plain
from wattbook.tariffs.conditions import DAYS, RANKING_KEYS, read_condition
from wattbook.tariffs.days_off import Holidays

_BESIDE_THE_GRID = ("month", "dates", "exclude_holidays", *RANKING_KEYS)
_A_WEEK = Clock(4 * DAY + HOUR * np.arange(7 * 24))  # 5 January 1970 was a Monday


def to_week_grid(condition: Mapping[str, Any]) -> Bools | None:
    """The hours in which a `select` or a mask's `where` holds, leaving aside its dates, holidays and ranking.

    None if a grid cannot show it: a time is not on the hour, or months, dates, holidays or names are nested in it.
    """
    weekly = {key: value for key, value in condition.items() if key not in _BESIDE_THE_GRID}
    if not weekly:
        return np.ones((7, 24), dtype=bool)
    parsed = read_condition(weekly)
    off_the_hour = any(minute % 60 for test in parsed.tests("time_of_day") for minute in test.numbers)
    if off_the_hour or any(parsed.tests(key) for key in ("month", "dates", "season", "exclude_holidays", "named")):
        return None
    return parsed.holds(_A_WEEK, Holidays()).reshape(7, 24)


def from_week_grid(grid: ArrayLike, condition: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """A condition that holds in the grid's hours. It keeps the months, dates, holidays and ranking of `condition`."""
    hours = np.asarray(grid, dtype=bool)
    if hours.shape != (7, 24):
        raise WattbookError(f"A week has 7 rows of 24 hours, but this grid has the shape {hours.shape}.")
    kept = {key: value for key, value in plain(condition or {}).items() if key in _BESIDE_THE_GRID}
    days_by_span: dict[tuple[int, int], list[str]] = {}
    for day, row in zip(DAYS, hours):
        for span in _spans(row):
            days_by_span.setdefault(span, []).append(day[:3])
    blocks = [_block(days, span) for span, days in days_by_span.items()]
    if not blocks:
        return {"not": {"time_of_day": ["00:00", "24:00"]}} | kept
    weekly = {"any": blocks} if len(blocks) > 1 else blocks[0]
    return weekly | kept if weekly or kept else {"time_of_day": ["00:00", "24:00"]}


def _block(days: list[str], hours: tuple[int, int]) -> dict[str, Any]:
    block = {}
    if len(days) < 7:
        block["day_of_week"] = days
    if hours != (0, 24):
        block["time_of_day"] = [f"{hour:02}:00" for hour in hours]
    return block


def _spans(row: Bools) -> list[tuple[int, int]]:
    changes = np.flatnonzero(np.diff(row, prepend=False, append=False)).tolist()
    spans = list(zip(changes[::2], changes[1::2]))
    if len(spans) > 1 and row[0] and row[-1]:
        return [*spans[1:-1], (spans[-1][0], spans[0][1])]
    return spans
