"""From readings at instants to one value for each slot of a regular series."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattbook.base import limits
from wattbook.base.errors import Question, WattbookError, listing
from wattbook.files.stamps import DAY
from wattbook.series.meters.zones import local, steady_clock, which_zone

_SHORTEST_DAY = DAY - 3600
SKIPPED_ZEROS = "Zeros for the hour that the clocks skip are left out"


@dataclass(frozen=True)
class Readings:
    instants: np.ndarray
    values: np.ndarray
    rows: np.ndarray
    lengths: np.ndarray | None
    zone: dt.tzinfo

    def take(self, keep: np.ndarray) -> Readings:
        lengths = None if self.lengths is None else self.lengths[keep]
        return Readings(self.instants[keep], self.values[keep], self.rows[keep], lengths, self.zone)

    def when(self, instant: int) -> str:
        return local(np.array([instant]), self.zone)[0].isoformat(" ", "seconds" if instant % 60 else "minutes")


def in_order(readings: Readings, notes: list[str]) -> Readings:
    """Sorted by time, with one reading for each instant."""
    readings = readings.take(np.lexsort((np.isnan(readings.values), readings.instants)))
    again = np.r_[False, np.diff(readings.instants) == 0]
    filled = ~np.isnan(readings.values)
    if len(clashes := np.flatnonzero(again & filled & (readings.values != np.roll(readings.values, 1)))):
        at = clashes[0]
        raise WattbookError(
            f"rows {readings.rows[at - 1]} and {readings.rows[at]} overlap: both are for "
            f"{readings.when(readings.instants[at])}, with different values ({len(clashes):,} such rows in all). "
            + (
                "It may hold several series, one below the other. Keep one in the file."
                if len(clashes) > max(4, len(again) / 4)
                else "Remove the wrong ones. If the clocks went back then, set timezone= to the meter's zone."
            )
        )
    if (again & filled).any():
        notes.append(f"Rows that repeat another are left out: {listing(readings.rows[again & filled], 3)}.")
    return readings.take(~again)


def as_slots(readings: Readings, role: str) -> Readings:
    """With the start of each slot as its instant, and with lengths."""
    instants, lengths = readings.instants, readings.lengths
    if _by_calendar(readings):
        edges = _calendar_edges(readings)
        at = np.searchsorted(edges, instants) - (role == "end")
        slots = replace(readings, instants=edges[at], lengths=edges[at + 1] - edges[at])
        # A stated end may be the last day of the slot, or the day after it.
        if lengths is not None and len(odd := np.flatnonzero(abs(lengths - np.diff(edges)[at]) > DAY + 3600)):
            raise WattbookError(f"row {readings.rows[odd[0]]} does not cover one day, week or month, as a slot must.")
        return slots
    if lengths is None:
        if len(instants) < 2:
            raise WattbookError("it has one reading only, which does not show how long a slot is. Export more.")
        if is_uneven(instants):
            raise WattbookError(
                "its readings were taken at uneven times, so they do not show the energy of any slot. "
                "Choose a running total with column=, or export it again at a fixed interval."
            )
        lengths = _steps(instants) if role == "start" else _steps(-instants[::-1])[::-1]
    if (lengths <= 0).any():
        raise WattbookError(f"row {readings.rows[lengths <= 0][0]} does not end after it starts. Correct its times.")
    return replace(readings, instants=instants - lengths * (role == "end"), lengths=lengths)


def register_slots(readings: Readings, gaps: str | None, notes: list[str]) -> Readings:
    """The energy between each reading of a register and the next."""
    if (~np.isnan(readings.values)).sum() < 2:
        raise WattbookError("a running total needs at least two readings. Export a longer period.")
    readings = _evenly_spaced(readings, gaps, notes)
    regular = as_slots(replace(readings, lengths=None), "start").take(~np.isnan(readings.values))
    assert regular.lengths is not None
    used, apart = np.diff(regular.values), np.diff(regular.instants)
    if len(falls := np.flatnonzero(used < 0)):
        at = falls[0]
        raise WattbookError(
            f"row {regular.rows[at + 1]}: the running total falls from {regular.values[at]:g} to "
            f"{regular.values[at + 1]:g}. If the meter was changed or reset, read the parts as separate files. "
            "Set cumulative=False only if each value is the energy of one slot."
        )
    if len(long := np.flatnonzero(apart > regular.lengths[:-1])):
        if gaps != "interpolate":
            raise Question(
                f"the running total has {len(long):,} gaps, the first after {regular.when(regular.instants[long[0]])} "
                f"(row {regular.rows[long[0]]}). Set gaps='interpolate' to spread the energy evenly over them.",
                "gaps",
                ["interpolate"],
            )
        notes.append(f"Energy is spread evenly over {len(long):,} gaps.")
    # Rounding removes the noise of subtracting large numbers.
    return Readings(regular.instants[:-1], used.round(9), regular.rows[1:], apart, regular.zone)


def is_uneven(instants: np.ndarray) -> bool:
    """Whether readings were taken as they came, and not on any schedule."""
    apart = np.diff(instants)
    counts = np.unique(apart, return_counts=True)[1]
    return (
        len(counts) > 5
        and counts.max() < 0.3 * len(apart)
        and np.gcd.reduce(apart) < 300
        and np.median(apart) < DAY / 2
    )


def _evenly_spaced(readings: Readings, gaps: str | None, notes: list[str]) -> Readings:
    """A register that was read at odd times, as it stood at each whole quarter-hour or hour in between."""
    known = readings.take(~np.isnan(readings.values))
    if not is_uneven(known.instants) or (np.diff(known.values) < 0).any():
        return readings
    step = 900 if np.median(np.diff(known.instants)) <= 900 else 3600
    if gaps != "interpolate":
        message = f"the running total was read at uneven times. Set gaps='interpolate' for slots of {duration(step)}."
        raise Question(message, "gaps", ["interpolate"])
    edges = np.arange(-(-known.instants[0] // step) * step, known.instants[-1] + 1, step)
    if len(edges) < 2:
        raise WattbookError(f"its readings do not cover one whole slot of {duration(step)}. Export a longer period.")
    notes.append(f"The total was read at uneven times, and is interpolated to whole slots of {duration(step)}.")
    rows = known.rows[np.searchsorted(known.instants, edges)]
    return Readings(edges, np.interp(edges, known.instants, known.values), rows, None, known.zone)


def _by_calendar(readings: Readings) -> bool:
    if readings.lengths is not None and ((readings.lengths > 0) & (readings.lengths < _SHORTEST_DAY)).any():
        return False
    steps = np.diff(readings.instants)
    return bool(steps.min() >= _SHORTEST_DAY) if len(steps) else readings.lengths is not None


def _calendar_edges(readings: Readings) -> np.ndarray:
    """The starts of the local days, weeks, months or years, from one before the readings to one after."""
    index = local(readings.instants, readings.zone).tz_localize(None)
    steps = np.diff(readings.instants) if len(index) > 1 else readings.lengths
    assert steps is not None
    days = round(steps.min() / DAY)
    step = pd.DateOffset(
        **({"years": 1} if days > 360 else {"months": 1} if days > 26 else {"days": 7 if days == 7 else 1})
    )
    if days > 26 and index[0].day > 28:
        raise WattbookError(f"row {readings.rows[0]} is dated at a month's end. Date each month by its first day.")
    if 20 < days < 360 and len(set(index.day)) > 3:
        raise WattbookError("its rows are bills for periods of uneven length. Ask for hourly or daily readings.")
    walls = pd.date_range(index[0] - step, index[-1] + step, freq=step)
    zoned = walls.tz_localize(readings.zone, ambiguous=np.ones(len(walls), bool), nonexistent="shift_forward")
    edges = zoned.as_unit("s").asi8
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
    finest, span = nominal[twice].min(), starts[-1] - starts[0]
    steps = np.full(len(starts), np.nan)
    for stretch in stretches:
        step, first, stop = nominal[stretch[0]], stretch[0], stretch[-1] + 2
        at_edge = stretch is stretches[0] or stretch is stretches[-1]
        covered = (nominal[first:stop] == step).sum() * step
        if step == finest or covered >= (min(DAY, span / 10) if at_edge else DAY):
            steps[first:stop] = step
    before, after = pd.Series(steps).ffill().bfill().to_numpy(), pd.Series(steps).bfill().ffill().to_numpy()
    steps = np.where(np.r_[nominal < before[:-1], False], np.minimum(before, after), before).astype(np.int64)
    return np.r_[np.where(nominal == steps[:-1], apart, steps[:-1]), steps[-1]]


def regular_series(slots: Readings, additive: bool, gaps: str | None, notes: list[str]) -> pd.Series:
    """At the finest step. An `additive` value is split evenly over its slots, and a price is repeated."""
    assert slots.lengths is not None
    starts, ends = slots.instants, slots.instants + slots.lengths
    if len(early := np.flatnonzero(starts[1:] < ends[:-1])):
        at = early[0]
        raise WattbookError(
            f"rows {slots.rows[at]} and {slots.rows[at + 1]} overlap: the slot from {slots.when(starts[at])} lasts "
            f"{duration(slots.lengths[at])}, but the next starts at {slots.when(starts[at + 1])}. Correct one."
        )
    edges = _edges(slots)
    first, counts = np.searchsorted(edges, starts), np.searchsorted(edges, ends) - np.searchsorted(edges, starts)
    if (counts > 1).any():
        change = slots.when(starts[np.argmax(counts != counts[0])])
        notes.append(
            f"The step changes at {change}: {(counts > 1).sum():,} longer readings are "
            f"{'split evenly' if additive else 'repeated'} over slots of {duration(edges[1] - edges[0])}."
        )
    values = np.full(len(edges) - 1, np.nan)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    values[np.repeat(first, counts) + within] = np.repeat(slots.values / counts if additive else slots.values, counts)
    _fill(values, edges, slots, additive, gaps, notes)
    return pd.Series(values, local(edges[:-1], slots.zone).rename("timesteps"))


def _edges(slots: Readings) -> np.ndarray:
    assert slots.lengths is not None
    starts, last = slots.instants, slots.instants[-1] + slots.lengths[-1]
    if slots.lengths.min() >= _SHORTEST_DAY:
        edges = _calendar_edges(replace(slots, instants=np.r_[starts, last], rows=np.r_[slots.rows, slots.rows[-1]]))
        return edges[1:-1]
    step = int(np.gcd.reduce(slots.lengths))
    if step < slots.lengths.min() and step % 300:
        odd = np.argmax(slots.lengths != np.median(slots.lengths))
        raise WattbookError(
            f"row {slots.rows[odd]} lasts {duration(slots.lengths[odd])}, which does not fit the others. Correct it."
        )
    if len(off := np.flatnonzero((starts - starts[0]) % step)):
        raise WattbookError(
            f"row {slots.rows[off[0]]}: {slots.when(starts[off[0]])} is not a whole number of steps of "
            f"{duration(step)} after row {slots.rows[0]}. Correct its time: readings must be evenly spaced."
        )
    if (last - starts[0]) // step > limits.METER_SLOTS:
        raise WattbookError(
            f"from {slots.when(starts[0])} (row {slots.rows[0]}) to {slots.when(last)} (row {slots.rows[-1]}) there "
            f"are more than {limits.METER_SLOTS:,} slots of {duration(step)}, the limit. Check these two dates."
        )
    return np.arange(starts[0], last + 1, step)


def _fill(
    values: np.ndarray, edges: np.ndarray, slots: Readings, additive: bool, gaps: str | None, notes: list[str]
) -> None:
    missing = np.isnan(values)
    if not missing.any():
        return
    count, at = f"{missing.sum():,} of {len(values):,} slots", edges[:-1][missing]
    if gaps is None:
        row = slots.rows[np.searchsorted(slots.instants, at[0], "right") - 1]
        cause = (
            f"there is a gap at row {row}. {count} have no reading, starting with {listing(map(slots.when, at[:3]))}."
        )
        never_skips = any(note.startswith(SKIPPED_ZEROS) for note in notes)
        raise _about_gaps(cause, local(edges, slots.zone), missing, additive, never_skips)
    values[missing] = 0 if gaps == "zero" else np.interp(at, edges[:-1][~missing], values[~missing])
    notes.append(f"{count} had no reading, and are {'zero' if gaps == 'zero' else 'interpolated'}.")


def _about_gaps(
    cause: str, edges: pd.DatetimeIndex, missing: np.ndarray, additive: bool, never_skips: bool
) -> WattbookError:
    """One hour that is missing as clocks change points to a wrong zone, and filling it would hide that."""
    first, hours = edges[:-1][missing][0], pd.Timedelta(hours=2)
    lengths = edges[1:] - edges[:-1]
    follows_clock = not never_skips and (np.diff(edges.tz_localize(None)) > lengths).any()  # as shown in spring
    if lengths[missing].sum() == pd.Timedelta(hours=len(set(edges[:-1][missing].year))) and not follows_clock:
        otherwise = "Set gaps= only if the zone is right and the hour is really missing."
        if (first - hours).utcoffset() != (first + hours).utcoffset():
            advice, zones = steady_clock(first.tz, first.year)
            return Question(f"{cause} The clocks change then. {advice} {otherwise}", "timezone", zones)
        is_steady = first.utcoffset() == (first + pd.Timedelta(days=182)).utcoffset()
        if is_steady and first.day_of_week == 6 and first.month in (3, 9, 10) and 1 <= first.hour <= 3:
            return which_zone(f"{cause} Many clocks skip that hour, but not those of {first.tz}. {otherwise}")
    if missing.sum() > max(24, len(missing) / 10):
        cause += " That is too much to estimate: download it again, or read the parts as separate files."
        zero = "Set gaps='zero' only if nothing flowed then, as for a night rate by day."
        return Question(f"{cause} {zero}", "gaps", ["zero"]) if additive else WattbookError(cause)
    if not additive:
        advice = "Download the missing prices, or set gaps='interpolate' to estimate them from their neighbours."
        return Question(f"{cause} {advice}", "gaps", ["interpolate"])
    return Question(
        f"{cause} Set gaps='interpolate' to estimate them from their neighbours, or gaps='zero' if nothing flowed "
        "in any row that is missing or empty.",
        "gaps",
        ["interpolate", "zero"],
    )


def duration(seconds: int) -> str:
    if seconds >= _SHORTEST_DAY:
        days = round(seconds / DAY)
        return "1 day" if days == 1 else "1 month" if 28 <= days <= 31 else f"{days} days"
    size, unit = next((size, unit) for size, unit in [(3600, "h"), (60, "min"), (1, "s")] if seconds % size == 0)
    return f"{seconds // size} {unit}"
