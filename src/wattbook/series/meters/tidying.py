"""Rows that are no slots, or are a little off: totals, empty rows, and the stamps of a logger."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from wattbook.base import WattbookError, listing
from wattbook.files import DAY
from wattbook.series.meters.slots import Readings, is_uneven
from wattbook.series.meters.times import Times
from wattbook.series.meters.zones import local

_STEPS = np.array([60, 300, 600, 900, 1800, 3600, DAY])


def on_the_grid(times: Times, edge: str, notes: list[str]) -> Times:
    """Loggers stamp a little early or late, and some portals end a slot at 00:59."""
    wall = times.wall
    apart = np.diff(np.unique(wall))
    if times.ends is not None or not len(apart):
        return times
    usual = np.median(apart)
    if usual >= 240:
        wall = (wall + 30) // 60 * 60
        if edge == "end" and (wall % 300 == 240).all():
            wall = wall + 60
    step = _STEPS[abs(np.log(_STEPS / usual)).argmin()]
    off = (wall + step // 2) % step - step // 2
    if abs(usual / step - 1) < 0.1 and abs(off).max() <= min(step / 12, 900) and off.min() != off.max():
        wall = wall - off
    if is_uneven(np.unique(wall)):
        return times
    if (wall != times.wall).any():
        notes.append(f"Stamps are rounded by up to {abs(wall - times.wall).max()} s.")
    return replace(times, wall=wall)


def without_totals(readings: Readings, notes: list[str]) -> Readings:
    """Leave out rows that sum up or average other rows, such as one for the whole day above its hours."""
    totals = _day_totals(readings) if readings.lengths is None else _covering_rows(readings, readings.lengths)
    if not len(totals):
        return readings
    notes.append(f"Rows that sum up other rows are left out: {listing(np.sort(readings.rows[totals]), 3)}.")
    return readings.take(~np.isin(np.arange(len(readings.rows)), totals))


def _covering_rows(readings: Readings, lengths: np.ndarray) -> np.ndarray:
    order = np.lexsort((-lengths, readings.instants))
    starts = readings.instants[order]
    ends = starts + lengths[order]
    values = readings.values[order]
    covers = np.r_[(starts[1:] < ends[:-1]) & (ends[1:] <= ends[:-1]) & (np.diff(lengths[order]) < 0), False]
    first = np.searchsorted(starts[~covers], starts[covers])
    stop = np.searchsorted(starts[~covers], ends[covers])
    several = stop - first > 1
    if not several.any():
        return order[:0]  # rows that merely overlap are reported as that
    running = np.r_[0, np.nancumsum(values[~covers])]
    sums = (running[stop] - running[first])[several]
    counts = (stop - first)[several]
    stated = values[covers][several]
    totals = order[covers][several]
    agrees = _close(stated, sums, counts) | _close(stated, sums / counts, 10) | np.isnan(stated)
    if agrees.mean() < 0.8:
        at = agrees.argmin()
        raise WattbookError(
            f"row {readings.rows[totals[at]]} and {counts[at]} shorter rows overlap, but they come to "
            f"{sums[at]:g} and it says {stated[at]:g}. Remove the rows that are wrong."
        )
    return totals


def _day_totals(readings: Readings) -> np.ndarray:
    """Without end times, a day's total has the stamp of one of its slots, and is as large as all of them."""
    repeated = pd.Series(readings.instants).duplicated(keep=False).to_numpy()
    if not repeated.any():
        return np.empty(0, int)
    days = pd.Series(readings.values).groupby(local(readings.instants, readings.zone).tz_localize(None).normalize())
    counts = days.transform("size").to_numpy()
    rest = days.transform("sum").to_numpy() - readings.values
    found = np.flatnonzero(repeated & (counts > 23) & (rest != 0) & _close(readings.values, rest, counts))
    return found if len(np.unique(days.ngroup().to_numpy()[found])) == len(found) else found[:0]


def _close(stated: np.ndarray, computed: np.ndarray, roundings: np.ndarray | int) -> np.ndarray:
    return abs(stated - computed) <= 0.01 * abs(stated) + 0.0005 * roundings


def without_spacers(readings: Readings, notes: list[str]) -> Readings:
    """An hourly series in a table of quarter-hours leaves three rows of four empty, and they are no gaps."""
    filled = readings.filled()
    apart = np.diff(filled.instants)
    if readings.lengths is not None or len(apart) < 2 or (step := apart.min()) not in (900, 1800, 3600):
        return readings
    if step == np.diff(readings.instants).min() or (apart == step).mean() < 0.9 or (filled.instants % step).any():
        return readings
    notes.append("The empty rows between its readings belong to a finer series, and are left out.")
    return filled


def without_empty_ends(slots: Readings, notes: list[str]) -> Readings:
    """A download often has rows for times that are not measured or published yet."""
    filled = np.flatnonzero(~np.isnan(slots.values))
    if count := len(slots.values) - 1 - filled[-1]:
        notes.append(f"The series ends with its last value: {count:,} empty rows after it are left out.")
    if filled[0]:
        notes.append(f"The series starts with its first value: {filled[0]:,} empty rows before it are left out.")
    return slots.take(np.arange(filled[0], filled[-1] + 1))
