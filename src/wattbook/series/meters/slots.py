"""From readings at instants to slots, each with a start and a length."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattbook.algebra import first_reached
from wattbook.base import WattbookError, listing
from wattbook.files import DAY
from wattbook.series.meters.zones import local

SHORTEST_DAY = DAY - 3600


@dataclass(frozen=True)
class Readings:
    instants: np.ndarray
    values: np.ndarray
    rows: np.ndarray
    lengths: np.ndarray | None
    zone: dt.tzinfo
    may_ignore_summer_time: bool = False  # the file has what may be true readings in the hour that clocks skip

    def take(self, keep: np.ndarray) -> Readings:
        lengths = None if self.lengths is None else self.lengths[keep]
        return replace(
            self, instants=self.instants[keep], values=self.values[keep], rows=self.rows[keep], lengths=lengths
        )

    def filled(self) -> Readings:
        return self.take(~np.isnan(self.values))

    def when(self, instant: int) -> str:
        return local(np.array([instant]), self.zone)[0].isoformat(" ", "seconds" if instant % 60 else "minutes")


def in_order(readings: Readings, notes: list[str]) -> Readings:
    """Sorted by time, with one reading for each instant."""
    readings = readings.take(np.lexsort((np.isnan(readings.values), readings.instants)))
    again = np.r_[False, np.diff(readings.instants) == 0]
    filled = ~np.isnan(readings.values)
    clashes = np.flatnonzero(again & filled & (readings.values != np.roll(readings.values, 1)))
    is_stacked = len(clashes) > max(4, len(again) / 4)
    if len(clashes) and not is_stacked and readings.lengths is None and is_uneven(readings.instants[~again]):
        return readings.take(~again)  # a logger may write twice within a second
    if len(clashes):
        at = clashes[0]
        if is_stacked:
            repair = "It may hold several series, one below the other. Keep one in the file."
        else:
            repair = "Remove the wrong ones. If the clocks went back then, set timezone= to the meter's zone."
        raise WattbookError(
            f"rows {readings.rows[at - 1]} and {readings.rows[at]} overlap: both are for "
            f"{readings.when(readings.instants[at])}, with different values ({len(clashes):,} such rows in all). "
            + repair
        )
    if (again & filled).any():
        notes.append(f"Rows that repeat another are left out: {listing(readings.rows[again & filled], 3)}.")
    return readings.take(~again)


def as_slots(readings: Readings, edge: str) -> Readings:
    """With the start of each slot as its instant, and with lengths. `edge` is what the stamps mark."""
    if _by_calendar(readings):
        return _calendar_slots(readings, edge)
    lengths = _lengths(readings.instants, edge) if readings.lengths is None else readings.lengths
    if (lengths <= 0).any():
        raise WattbookError(f"row {readings.rows[lengths <= 0][0]} does not end after it starts. Correct its times.")
    starts = readings.instants - lengths if edge == "end" else readings.instants
    return replace(readings, instants=starts, lengths=lengths)


def _calendar_slots(readings: Readings, edge: str) -> Readings:
    edges = calendar_edges(readings)
    positions = np.searchsorted(edges, readings.instants)
    if edge == "end":
        positions -= 1
    lengths = np.diff(edges)[positions]
    if readings.lengths is not None:
        # A stated end may be the last day of the slot, or the day after it.
        odd = readings.rows[abs(readings.lengths - lengths) > DAY + 3600]
        if len(odd):
            raise WattbookError(f"row {odd[0]} does not cover one day, week or month, as a slot must.")
    return replace(readings, instants=edges[positions], lengths=lengths)


def _lengths(instants: np.ndarray, edge: str) -> np.ndarray:
    if len(instants) < 2:
        raise WattbookError("it has one reading only, which does not show how long a slot is. Export more.")
    if is_uneven(instants):
        raise WattbookError(
            "its readings were taken at uneven times, so they do not show the energy of any slot. "
            "Choose a running total with column=, or export it again at a fixed interval."
        )
    return _steps(instants) if edge == "start" else _steps(-instants[::-1])[::-1]


def is_uneven(instants: np.ndarray) -> bool:
    """Whether readings were taken as they came, and not on any schedule."""
    apart = np.diff(instants)
    distances, counts = np.unique(apart, return_counts=True)
    if len(distances) < 3 or np.median(apart) >= DAY / 2:
        return False
    common_step = np.gcd.reduce(apart)
    if len(distances) > 5 and counts.max() < 0.3 * len(apart) and common_step < 300:
        return True
    off_schedule = apart % distances[counts.argmax()] != 0
    return bool(common_step < 60 and off_schedule.sum() > max(2, len(apart) / 10))


def _by_calendar(readings: Readings) -> bool:
    if readings.lengths is not None and ((readings.lengths > 0) & (readings.lengths < SHORTEST_DAY)).any():
        return False
    steps = np.diff(readings.instants)
    return bool(steps.min() >= SHORTEST_DAY) if len(steps) else readings.lengths is not None


def calendar_edges(readings: Readings) -> np.ndarray:
    """The starts of the local days, weeks, months or years, from one before the readings to one after."""
    index = local(readings.instants, readings.zone).tz_localize(None)
    steps = np.diff(readings.instants) if len(index) > 1 else readings.lengths
    assert steps is not None
    days = round(steps.min() / DAY)
    if days > 360:
        step = pd.DateOffset(years=1)
    elif days > 26:
        step = pd.DateOffset(months=1)
    else:
        step = pd.DateOffset(days=7 if days == 7 else 1)
    if days > 26 and index[0].day > 28:
        raise WattbookError(f"row {readings.rows[0]} is dated at a month's end. Date each month by its first day.")
    if 20 < days < 360 and len(set(index.day)) > 3:
        raise WattbookError("its rows are bills for periods of uneven length. Ask for hourly or daily readings.")
    walls = pd.date_range(index[0] - step, index[-1] + step, freq=step)
    edges = first_reached(walls, readings.zone).as_unit("s").asi8
    if len(off := np.flatnonzero(~np.isin(readings.instants, edges))):
        raise WattbookError(
            f"row {readings.rows[off[0]]}: {readings.when(readings.instants[off[0]])} is not a whole number of days, "
            "weeks or months after the first reading. Correct it, or set timezone= to the meter's zone."
        )
    return edges


def _steps(starts: np.ndarray) -> np.ndarray:
    """The length of each slot. A longer distance to the next is a gap, or a new step if it keeps coming."""
    apart = np.diff(starts)
    nominal = np.where(abs(apart - DAY) == 3600, DAY, apart)
    twice = np.flatnonzero((nominal[1:] == nominal[:-1]) & (DAY % nominal[1:] == 0))
    if not len(twice):
        return np.full(len(starts), apart.min())
    stretches = np.split(twice, np.flatnonzero(np.diff(nominal[twice])) + 1)
    finest = nominal[twice].min()
    span = starts[-1] - starts[0]
    steps = np.full(len(starts), np.nan)
    for stretch in stretches:
        first, stop = stretch[0], stretch[-1] + 2
        step = nominal[first]
        at_edge = stretch is stretches[0] or stretch is stretches[-1]
        covered = (nominal[first:stop] == step).sum() * step
        if step == finest or covered >= (min(DAY, span / 10) if at_edge else DAY):
            steps[first:stop] = step
    before = pd.Series(steps).ffill().bfill().to_numpy()
    after = pd.Series(steps).bfill().ffill().to_numpy()
    steps = np.where(np.r_[nominal < before[:-1], False], np.minimum(before, after), before).astype(np.int64)
    return np.r_[np.where(nominal == steps[:-1], apart, steps[:-1]), steps[-1]]


def duration(seconds: int) -> str:
    if seconds >= SHORTEST_DAY:
        days = round(seconds / DAY)
        if 28 <= days <= 31:
            return "1 month"
        return "1 day" if days == 1 else f"{days} days"
    size, unit = next((size, unit) for size, unit in [(3600, "h"), (60, "min"), (1, "s")] if seconds % size == 0)
    return f"{seconds // size} {unit}"
