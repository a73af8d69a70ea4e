"""How a bill treats the periods that its readings cover only in part."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import DAY, HOUR, MONTHS_IN, Floats, Ints, TimeGrid, Window, time_text, wall_clock
from wattbook.base import WattbookError, suggestion

# An hour more than three days, since a span that was cut in UTC may have a change of the clocks at one end.
_LEEWAY = 3 * DAY + HOUR


class BillingCalendar(StrEnum):
    INVOICE = "invoice"  # a part period is charged whole
    WRAPPED = "wrapped"  # the readings are whole years that repeat, so their end completes their start
    PRORATED = "prorated"  # a part period counts by its share


def read_calendar(written: Any) -> BillingCalendar:
    choices = [calendar.value for calendar in BillingCalendar]
    if not isinstance(written, str) or written not in choices:
        raise WattbookError(f"`calendar` cannot be {repr(written)[:60]}.{suggestion(written, choices)}", written)
    return BillingCalendar(str(written))


def whole_years(window: Window) -> int:
    """How many years the window is, give or take three days. Zero if it is no whole number of them."""
    start, end = (pd.Timestamp(int(wall), unit="us") for wall in wall_clock(window.ends, window.zone))
    years = round((end - start).days / 365.25)
    miss = abs(start + pd.DateOffset(years=years) - end)
    return years if miss <= pd.Timedelta(_LEEWAY, "us") else 0


def check_wraps(window: Window) -> None:
    if not whole_years(window):
        start = time_text(window.start, window.zone)
        end = time_text(window.end, window.zone)
        raise WattbookError(
            f"the wrapped calendar needs whole years, but the readings run from {start} to {end}. "
            "Cut them to twelve months, or use the calendar `prorated`."
        )


@dataclass(frozen=True, eq=False)
class WrappedGrid(TimeGrid):
    """The months, quarters or years of a span that repeats.

    Its slots are those of `touched` from `first` on. What lies beyond them completes the slot at the other end.
    """

    touched: TimeGrid
    first: int

    def slots_of(self, fine: TimeGrid) -> Ints:
        if fine is self:
            return np.arange(len(self))
        return (fine.positions_in(self.touched) - self.first) % len(self)

    def is_made_of(self, fine: TimeGrid) -> bool:
        return fine is self or fine.nests_in(self.touched)

    def in_order(self, fine: TimeGrid) -> Ints:
        """The slots of `fine`, period by period. The end of the span holds the beginning of the period that is cut."""
        laps, slots = np.divmod(fine.positions_in(self.touched) - self.first, len(self))
        return np.lexsort((-laps, slots))

    @cached_property
    def covered(self) -> Floats:
        return np.bincount(self.slots_of(self.touched), self.touched.covered, len(self)).astype(float)

    @cached_property
    def part_weights(self) -> Floats:
        """For each slot of `touched`, its share of the slot that it goes into."""
        return self.touched.covered / self.covered[self.slots_of(self.touched)]


@lru_cache(maxsize=32)
def wrapped(grid: TimeGrid) -> TimeGrid:
    """`grid` itself if nothing needs completing. Of two parts, the larger gives its date to the whole."""
    if grid.resolution not in MONTHS_IN or isinstance(grid, WrappedGrid):
        return grid
    count = whole_years(grid.window) * 12 // MONTHS_IN[grid.resolution]
    if len(grid) <= count:
        return grid
    first = int(np.argmax([grid.covered[start : start + count].sum() for start in range(len(grid) - count + 1)]))
    return WrappedGrid(grid.window, grid.resolution, grid.step, grid.edges[first : first + count + 1], grid, first)


def periods_of(window: Window, resolution: str, calendar: BillingCalendar) -> TimeGrid:
    grid = window.grid(resolution)
    return wrapped(grid) if calendar is BillingCalendar.WRAPPED else grid


def shares_due(grid: TimeGrid, calendar: BillingCalendar) -> Floats:
    """How much of a fee for each period is due, where fees are prorated."""
    if calendar is BillingCalendar.WRAPPED and grid.resolution in MONTHS_IN:
        return np.ones(len(grid))
    return grid.shares
