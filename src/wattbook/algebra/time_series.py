"""From the timestamps of some series to one window of time, with a grid of slots for each."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Floats, Ints
from wattbook.algebra.time_grid import (
    CALENDAR,
    CALENDAR_STEPS,
    DAY,
    HOUR,
    RESOLUTIONS,
    Cycle,
    TimeGrid,
    Window,
    even_grid,
    instants_of,
    stamps,
    step_name,
    time_text,
)
from wattbook.base import Question, WattbookError, listing, within

FILL_GAPS = 'Fill them, for example with `read_meter(..., gaps="zero")` or `gaps="interpolate"`.'
_NO_CLOCK_CHANGES = (
    "Timestamps without a zone are read as local time. If their clock never changes, say which one it is, "
    'as in `series.tz_localize("Etc/GMT-1")` for UTC+1.'
)
_YEARS = np.array(["1700", "2250"], dtype="M8[us]").view(np.int64)


@dataclass(frozen=True)
class Placed:
    """`order` has the input's row for each slot; it is None if the rows are the slots already."""

    grid: TimeGrid
    order: Ints | None


def split_series(series: Any) -> tuple[pd.DatetimeIndex, Floats]:
    """The timestamps and a copy of the numbers."""
    if hasattr(series, "to_series") and getattr(series, "ndim", 0) == 1:
        series = series.to_series()
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    if not isinstance(series, pd.Series):
        raise WattbookError(f"it is a {type(series).__name__}. Give one pandas Series with timestamps as its index.")
    index = series.index.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series.index
    if not isinstance(index, pd.DatetimeIndex):
        raise WattbookError("its index does not hold timestamps. Convert it with `pd.to_datetime`.")
    try:
        if series.dtype.kind not in "mMc":
            return index, series.to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError):
        pass
    raise WattbookError("it holds values that are not numbers. Convert them with `pd.to_numeric`.")


def check_filled(values: Floats, grid: TimeGrid) -> None:
    if len(empty := np.flatnonzero(~np.isfinite(values))):
        first = listing([grid.label(slot) for slot in empty[:3]])
        raise WattbookError(f"{len(empty)} of its readings are empty or infinite, first at {first}. {FILL_GAPS}")


def place(
    indexes: Mapping[str, pd.DatetimeIndex], zone: tzinfo | None, cycle: Cycle = CALENDAR, prices: Collection[str] = ()
) -> tuple[Window, dict[str, Placed]]:
    """Check that the inputs are whole and cover the same time.

    Only a coarser input's end slots may stick out. `prices` may run further, and are cut to the others' span.
    """
    if zone is None:
        zone = _shared_zone(indexes)
    readings = [name for name in indexes if name not in prices] or list(indexes)
    starts = {}
    orders = {}
    grids: dict[str, TimeGrid] = {}
    for name in dict.fromkeys([*readings, *indexes]):
        with within(f"input '{name}'"):
            index = indexes[name]
            starts[name], orders[name] = _instants(index, zone)
            if len(index) > 1:
                is_cut = name not in readings and bool(grids)
                wanted = _near(starts[name], *_shared_span(grids)) if is_cut else starts[name]
                grids[name] = _grid_of(wanted, zone, index.tz is None, cycle)
            elif index.freq is not None:
                grids[name] = _grid_of_frequency(index, zone, cycle)
    for name in (name for name in indexes if name not in grids):
        with within(f"input '{name}'"):
            grids[name] = _only_slot(int(starts[name][0]), list(grids.values()), cycle)
    start, end = _shared_span(grids)
    if start >= end or any(grids[name].edges[1] <= start or grids[name].edges[-2] >= end for name in readings):
        ends = {name: max(grid.edges[-1], starts[name][-1] + np.diff(grid.edges)[-1]) for name, grid in grids.items()}
        spans = [
            f"'{name}' runs from {time_text(starts[name][0], zone)} to {time_text(ends[name], zone)}"
            for name in indexes
        ]
        raise WattbookError(f"the inputs cover different times: {'; '.join(spans)}. Cut them to the same span.")
    window = _window(start, end, zone, cycle)
    placed = {}
    for name in indexes:
        grid = _moved(grids[name], window)
        order = orders[name]
        if len(grid) < len(starts[name]):
            kept = np.searchsorted(starts[name], grid.edges[0]) + np.arange(len(grid))
            order = kept if order is None else order[kept]
        placed[name] = Placed(grid, order)
    return window, placed


def _shared_span(grids: Mapping[str, TimeGrid]) -> tuple[int, int]:
    return max(grid.edges[0] for grid in grids.values()), min(grid.edges[-1] for grid in grids.values())


def _near(starts: Ints, start: int, end: int) -> Ints:
    """The slots of this span, so that a gap or another step elsewhere does no harm. All, if too few show the step."""
    near = starts[max(int(np.searchsorted(starts, start, side="right")) - 1, 0) : np.searchsorted(starts, end)]
    return near if len(near) > 2 else starts


def _window(start: int, end: int, zone: tzinfo | None, cycle: Cycle = CALENDAR) -> Window:
    return Window(int(start), int(end), zone, repr(zone), cycle)


def _moved(grid: TimeGrid, window: Window) -> TimeGrid:
    if grid.resolution not in CALENDAR_STEPS:
        return even_grid(window, window.start - (window.start - int(grid.edges[0])) % grid.step, grid.step)
    if grid.window.cycle == window.cycle:
        return window.grid(grid.resolution)
    return replace(replace(window, cycle=grid.window.cycle).grid(grid.resolution), window=window)


def _shared_zone(indexes: Mapping[str, pd.DatetimeIndex]) -> tzinfo | None:
    zones = {str(index.tz): index.tz for index in indexes.values()}
    if len(zones) > 1:
        found = listing(f"'{name}' has {index.tz or 'none'}" for name, index in indexes.items())
        raise Question(
            f"the tariff names no time zone, and its inputs differ: {found}. Give it a `timezone`.", "timezone"
        )
    return next(iter(zones.values()))


def _instants(index: pd.DatetimeIndex, zone: tzinfo | None) -> tuple[Ints, Ints | None]:
    if not len(index):
        raise WattbookError("it has no readings. Check how it was cut.")
    if index.hasnans:
        raise WattbookError(f"{index.isna().sum()} of its timestamps are empty. Drop those rows.")
    instants = instants_of(index)
    if instants.min() < _YEARS[0] or instants.max() > _YEARS[1]:
        raise WattbookError(f"it runs from the year {index.min().year} to {index.max().year}. Check its timestamps.")
    if index.tz is None and zone is not None:
        local = index.tz_localize(zone, ambiguous=~index.duplicated(), nonexistent="NaT")
        if local.hasnans:
            raise WattbookError(f"the clocks of {zone} skip {index[local.isna()][0]}. {_NO_CLOCK_CHANGES}")
        instants = instants_of(local)
    if (instants[1:] > instants[:-1]).all():
        return instants, None
    order = np.argsort(instants, kind="stable")
    instants = instants[order]
    if len(repeated := instants[1:][instants[1:] == instants[:-1]]):
        first = listing(time_text(instant, zone) for instant in repeated[:3])
        advice = " If the clocks went back then, give the tariff a `timezone`." if zone is None else ""
        raise WattbookError(f"{len(repeated)} of its timestamps repeat, first {first}. Keep one row for each.{advice}")
    return instants, order


def _grid_of(starts: Ints, zone: tzinfo | None, naive: bool, cycle: Cycle) -> TimeGrid:
    steps = np.diff(starts)
    step = int(steps.min())
    if step >= DAY - HOUR:
        for resolution, candidate in product(reversed(CALENDAR_STEPS), dict.fromkeys((cycle, CALENDAR))):
            touched = _window(starts[0], starts[-1] + 1, zone, candidate)
            edges = touched.grid(resolution).edges
            if step <= np.diff(edges).max() and np.isin(starts, edges).all():
                if len(missing := np.setdiff1d(edges[:-1], starts)):
                    raise _gaps(len(missing), missing, zone, resolution, "")
                return touched.grid(resolution)
    if len(uneven := np.flatnonzero(steps % step)):
        raise WattbookError(
            f"its timestamps are not evenly spaced: the step is {pd.Timedelta(step, 'us')} at "
            f"{time_text(starts[steps.argmin()], zone)}, but {pd.Timedelta(steps[uneven[0]], 'us')} at "
            f"{time_text(starts[uneven[0]], zone)}. Resample it to one step; days and months start at local midnight."
        )
    if len(before := np.flatnonzero(steps != step)):
        missing = np.concatenate([starts[i] + step * np.arange(1, min(4, steps[i] // step)) for i in before[:3]])
        around = stamps(starts[before[0] : before[0] + 2], zone)
        clocks_went_back = naive and around[0].utcoffset() != around[1].utcoffset()
        count = int((steps[before] // step - 1).sum())
        raise _gaps(count, missing, zone, step_name(step), f" {_NO_CLOCK_CHANGES}" if clocks_went_back else "")
    return even_grid(_window(starts[0], starts[-1] + step, zone), int(starts[0]), step)


def _gaps(count: int, missing: Ints, zone: tzinfo | None, resolution: str, advice: str) -> WattbookError:
    first = listing(time_text(instant, zone) for instant in missing[:3])
    return WattbookError(f"it has gaps: {count} slots ({resolution}) are missing, first {first}. {FILL_GAPS}{advice}")


def _grid_of_frequency(index: pd.DatetimeIndex, zone: tzinfo | None, cycle: Cycle) -> TimeGrid:
    pair = _grid_of(_instants(pd.date_range(index[0], periods=2, freq=index.freq), zone)[0], zone, False, cycle)
    return _moved(pair, _window(pair.edges[0], pair.edges[1], zone, pair.window.cycle))


def _only_slot(start: int, others: list[TimeGrid], cycle: Cycle) -> TimeGrid:
    """One timestamp shows no step. It stands for the shortest period that holds the other inputs."""
    for resolution in sorted(RESOLUTIONS, key="quarter".__eq__) if others else ():  # a year is the likelier
        grid = replace(others[0].window, cycle=cycle).grid(resolution)
        if len(grid) == 1 and grid.edges[0] == start:
            return grid
    raise WattbookError("it has one reading, so its step is not known. Give two or more, or an index with a `freq`.")


def _span_of(grid: TimeGrid, clock_of: TimeGrid) -> str:
    return " to ".join(time_text(end, clock_of.window.zone) for end in grid.edges[[0, -1]])


def align(values: Floats, source: TimeGrid, target: TimeGrid, is_energy: bool) -> Floats:
    """`values` on the slots of `target`. Energy is split evenly or summed; a price or a state is held or averaged."""
    if source.edges[0] > target.edges[0] or source.edges[-1] < target.edges[-1]:
        raise WattbookError(
            f"it runs from {_span_of(source, target)}, which does not cover {_span_of(target, target)}."
        )
    cuts = np.union1d(target.edges, source.edges.clip(target.edges[0], target.edges[-1]))
    old, new = (np.searchsorted(grid.edges, cuts[:-1], side="right") - 1 for grid in (source, target))
    lengths = np.diff(source.edges)[old] if is_energy else np.diff(target.edges)[new]
    return np.bincount(new, values[old] * (np.diff(cuts) / lengths), len(target)).astype(float)


def preceded(
    past: pd.Series, times: pd.DatetimeIndex, zone: tzinfo | None, is_energy: bool
) -> tuple[pd.DatetimeIndex, Floats, int | None]:
    """The slots of `past` and then `times`, the values of the former, and their step if they were moved to another."""
    index, values = split_series(past)
    if zone is None:
        zone = _shared_zone({"the history": index, "the model": times})
    starts, order = _instants(index, zone)
    coming, coming_order = _instants(times, zone)
    values = values if order is None else values[order]
    # One slot alone shows no step, so it takes that of the others.
    both = np.concatenate([starts, coming])
    source, target = (_grid_of(part if len(part) > 1 else both, zone, False, CALENDAR) for part in (starts, coming))
    if (end := source.edges[len(starts)]) != coming[0]:
        raise WattbookError(
            f"it ends at {time_text(end, zone)}, but the model's timesteps begin at {time_text(coming[0], zone)}. "
            f"{'Cut it' if end > coming[0] else 'Give readings up to'} there."
        )
    check_filled(values, source)
    is_moved = source.resolution != target.resolution
    if is_moved:
        target = _moved(target, _window(starts[0], coming[0], zone))
        starts = target.edges[:-1]
        values = align(values, source, target, is_energy)
    coming = coming if coming_order is None else coming[np.argsort(coming_order)]
    return stamps(np.concatenate([starts, coming]), zone), values, source.step if is_moved else None


def values_at(series: pd.Series, times: pd.DatetimeIndex) -> Floats | None:
    """None if the series lacks any of `times`. Timestamps without a zone are local to them."""
    index, values = split_series(series)
    starts, order = _instants(index, times.tz)
    wanted = instants_of(times)
    found = np.searchsorted(starts, wanted).clip(max=len(starts) - 1)
    return values[found if order is None else order[found]] if np.array_equal(starts[found], wanted) else None
