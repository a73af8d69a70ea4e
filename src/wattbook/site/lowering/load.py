"""The load: its checks, and how its span stands for a year that repeats."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wattbook.algebra import HOUR, Floats, Table, TimeGrid, align, check_filled, place, spell, split_series, stamps
from wattbook.base import WattbookError
from wattbook.site.facts import SpanRule

_SLACK = pd.Timedelta(days=3)
_YEAR = pd.Timedelta(days=365.25)


class Load(NamedTuple):
    """Its slots are the model's timesteps. `note` says what was left out of it, if anything."""

    table: Table
    grid: TimeGrid
    hours: Floats
    rule: SpanRule
    years: float
    note: str
    made_up: float


@lru_cache(maxsize=16)
def as_load(table: Table, is_plan: bool) -> Load:
    """A plan follows on readings that were billed already, so it stands for no year."""
    if table.unit and table.unit != "kWh":
        raise WattbookError(
            f"it is marked as {table.unit}, and a load is kWh in each slot. Give the meter's readings, or, if its "
            'numbers are kWh, set `series.attrs["unit"] = "kWh"`.'
        )
    times, values = _series(table)
    grid = _grid(times)
    rule: SpanRule = "invoice"
    note = ""
    if not is_plan:
        rule, first = _whole_years(grid, times.tz)
        if first:
            note = (
                f"The load covers more than a year, but not whole years, so the whole years from {spell(times[first])} "
                "to its end are used."
            )
            times = times[first:]
            values = values[first:]
            grid = _grid(times)
    check_filled(values, grid)
    _check_not_negative(times, values)
    start, end = stamps(grid.edges[[0, -1]], None)
    years = (end - start) / (start + pd.DateOffset(years=1) - start)
    slots = Table.of(values, {"timesteps": times}, is_series=True)
    return Load(slots, grid, np.diff(grid.edges) / HOUR, rule, years, note, table.made_up)


def _whole_years(grid: TimeGrid, zone: Any) -> tuple[SpanRule, int]:
    """The rule for these slots, and the first of them that is used."""
    # On the local clock, so that twelve months from midnight end at midnight.
    edges = stamps(grid.edges, zone).tz_localize(None)
    start, end = edges[0], edges[-1]
    nearest = round((end - start) / _YEAR)
    if nearest and abs(start + pd.DateOffset(years=nearest) - end) <= _SLACK:
        return "wrapped", 0
    whole = int((end - start) / _YEAR)
    if not whole:
        return "prorated", 0
    return "wrapped", int(np.argmax(edges >= end - pd.DateOffset(years=whole)))


def _check_not_negative(times: pd.DatetimeIndex, values: Floats) -> None:
    negative = np.flatnonzero(values < 0)
    if len(negative):
        raise WattbookError(
            f"it is negative in {len(negative):,} slots, first at {spell(times[negative[0]])}. If panels are there "
            "already, add their output back to the readings, and enter them as a `solar` asset without a cost."
        )


def _series(table: Table) -> tuple[pd.DatetimeIndex, Any]:
    series = table.to_series()
    if series is None:
        raise WattbookError("it must be a series with timestamps, such as `wb.read_meter` gives.")
    return split_series(series)


def _grid(times: pd.DatetimeIndex) -> TimeGrid:
    return place({"series": times}, None)[1]["series"].grid


@lru_cache(maxsize=64)
def on_slots(table: Table, load: Table, slots: TimeGrid, is_energy: bool) -> Table:
    """Another series on the load's slots. Energy is split or summed, and anything else held or averaged."""
    times, values = _series(table)
    steps = load.labels["timesteps"]
    if (times.tz is None) != (steps.tz is None):
        raise WattbookError("only one of it and the load has a time zone. Set or remove it with `tz_localize`.")
    near = slice(None)
    if len(times) > 1 and times[0] <= steps[0] and times[-1] + (times[-1] - times[-2]) > steps[-1]:
        # Gaps far from the load do not matter. Two more stamps at each end show how long the slots there are.
        end = steps[-1] + np.diff(stamps(slots.edges[-2:], None))[0]
        near = slice(max(times.searchsorted(steps[0]) - 2, 0), times.searchsorted(end) + 2)
    grid = _grid(times[near])
    try:
        aligned = align(values[near], grid, slots, is_energy)
    except WattbookError as error:
        advice = "To use the readings of another year, move them with `wb.move_to_year`."
        raise WattbookError(f"{error.message.removesuffix('.')}, the span of the load. {advice}") from None
    check_filled(aligned, slots)
    return Table(aligned, load.points, load.labels, is_series=True)
