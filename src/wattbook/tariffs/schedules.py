"""A parameter's values over time: from dates on, or by month."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wattbook.algebra import CALENDAR, Bools, Floats, Ints, TimeGrid, midnights
from wattbook.base import WattbookError, listing
from wattbook.tariffs.calendars import BillingCalendar, WrappedGrid
from wattbook.tariffs.dates import MONTHS, date_text, read_date, read_month

_MONTH_KEYS = [month[:3] for month in MONTHS]


def read_key(word: Any) -> str:
    """`2025-04-15` or `apr`, however it was spelt."""
    text = str(word)
    if text[:1].isdigit() and len(text) > 2:
        return date_text(read_date(word))
    return _MONTH_KEYS[read_month(int(text) if text.isdecimal() else word) - 1]


class Schedule(Mapping[str, float]):
    """Numbers by the date that each holds from, or by month. It never changes."""

    def __init__(self, written: Mapping[Any, float]) -> None:
        values = {read_key(key): value for key, value in written.items()}
        months = [key for key in _MONTH_KEYS if key in values]
        if len(values) < len(written):
            raise WattbookError("it gives a date or a month twice. Keep one value for each.")
        if not values or 0 < len(months) < len(values):
            raise WattbookError("its values go either by date or by month, as in {2025-01-01: 0.2, 2025-04-15: 0.25}.")
        if 0 < len(months) < 12:
            absent = listing((key for key in _MONTH_KEYS if key not in values), 12)
            raise WattbookError(f"its values by month lack {absent}. Give all twelve.")
        self.by_month = bool(months)
        self._values = {key: values[key] for key in months or sorted(values)}

    def __getitem__(self, key: str) -> float:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(tuple(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)

    def on(self, grid: TimeGrid, used: Bools, calendar: BillingCalendar) -> Floats:
        """The value in each slot, which is a mean over elapsed time where it changes within one."""
        if isinstance(grid, WrappedGrid):
            owners = grid.slots_of(grid.touched)
            parts = self.on(grid.touched, used[owners], calendar)
            return np.bincount(owners, parts * grid.part_weights, len(grid)).astype(float)
        starts, values = self._changes(grid)
        # A month that began before both the first date and the readings is priced from that date.
        if len(early := np.flatnonzero(used & (np.maximum(grid.edges[:-1], grid.window.start) < starts[0]))):
            raise WattbookError(
                f"its first value holds from {next(iter(self))}, but it is needed for {grid.label(early[0])}. "
                "Give it an earlier value, or move the readings with `wb.move_to_year`."
            )
        is_whole = self.by_month or calendar is BillingCalendar.INVOICE
        edges = grid.edges if is_whole else grid.edges.clip(*grid.window.ends)
        edges = np.maximum(edges, starts[0])
        first = np.searchsorted(starts, edges[:-1], "right") - 1
        last = np.searchsorted(starts, edges[1:]) - 1
        found = values[first]
        for slot in np.flatnonzero(last > first):
            lengths = np.diff(np.append(starts, edges[slot + 1]).clip(edges[slot], edges[slot + 1]))
            found[slot] += (values - found[slot]) @ (lengths / lengths.sum())
        return found

    def _changes(self, grid: TimeGrid) -> tuple[Ints, Floats]:
        values = np.array(list(self.values()), dtype=float)
        if not self.by_month:
            return midnights([read_date(key) for key in self], grid.window.zone), values
        months = replace(grid.window, start=int(grid.edges[0]), end=int(grid.edges[-1]), cycle=CALENDAR).grid("month")
        return months.edges[:-1], values[months.clock.month - 1]
