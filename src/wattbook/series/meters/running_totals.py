"""From a running total to the energy of each slot."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wattbook.base import Question, WattbookError
from wattbook.files import DAY
from wattbook.series.meters.slots import Readings, as_slots, duration, is_uneven
from wattbook.series.meters.zones import local

_LATE_RESTART = 900  # seconds after midnight


def slots_of_total(readings: Readings, gaps: str | None, notes: list[str]) -> Readings:
    """The energy between each reading of a register and the next."""
    if len(readings.filled().values) < 2:
        raise WattbookError("a running total needs at least two readings. Export a longer period.")
    readings, unseen = _without_restarts(readings, gaps, notes)
    _check_never_falls(readings.filled())
    readings = _evenly_spaced(readings, gaps, notes)
    totals = as_slots(replace(readings, lengths=None), "start").filled()
    assert totals.lengths is not None
    apart = np.diff(totals.instants)
    before_gaps = np.flatnonzero(apart > totals.lengths[:-1])
    if len(before_gaps):
        if gaps != "interpolate":
            first = before_gaps[0]
            raise Question(
                f"the running total has {len(before_gaps):,} gaps, the first after row {totals.rows[first]} "
                f"({totals.when(totals.instants[first])}). "
                "Set gaps='interpolate' to spread the energy evenly over them.",
                "gaps",
                ["interpolate"],
            )
        notes.append(f"Energy is spread evenly over {len(before_gaps):,} gaps.")
    used = np.diff(totals.values).round(9)  # without the noise of subtracting large numbers
    if gaps == "interpolate":
        used[np.isin(totals.instants[:-1], unseen) & (apart == totals.lengths[:-1])] = np.nan
    return Readings(totals.instants[:-1], used, totals.rows[1:], apart, totals.zone)


def restarts(totals: Readings) -> np.ndarray:
    """After which readings the total starts again from zero, as an inverter's does each day.

    None do unless that explains every fall.
    """
    steps = np.diff(totals.values)
    falls = steps < 0
    after_falls = np.r_[False, falls][:-1]
    # A total that drops out for one reading and then comes back has not started again.
    most = 2 * steps[~falls & ~after_falls].max(initial=0)
    new_totals = totals.values[1:][falls]
    if not falls.any() or new_totals.min() < 0 or max(new_totals.max(), steps[after_falls].max(initial=0)) > most:
        return np.zeros_like(falls)
    before, after = totals.instants[:-1][falls], totals.instants[1:][falls]
    at_midnight = local(before - _LATE_RESTART, totals.zone).date != local(after, totals.zone).date
    days = (totals.instants[-1] - totals.instants[0]) // DAY
    is_daily = len(after) >= max(2, 0.8 * days) and np.diff(after).min() > DAY / 2
    return falls if at_midnight.all() or is_daily else np.zeros_like(falls)


def _without_restarts(readings: Readings, gaps: str | None, notes: list[str]) -> tuple[Readings, np.ndarray]:
    """One total that goes on, and the starts of the slots whose energy a restart has hidden."""
    totals = readings.filled()
    falls = restarts(totals)
    unseen = totals.instants[:-1][falls & (totals.values[1:] == 0)]
    if not falls.any():
        return readings, unseen
    note = f"The total starts again from zero {falls.sum():,} times."
    if len(unseen) and gaps != "interpolate":
        note += (
            " The file does not show what flowed between the last reading and each restart, which counts as nothing."
            " Set gaps='interpolate' to estimate it."
        )
    notes.append(note)
    values = readings.values.copy()
    values[~np.isnan(values)] += np.r_[0, np.cumsum(totals.values[:-1] * falls)]
    return replace(readings, values=values), unseen


def _check_never_falls(totals: Readings) -> None:
    falls = np.flatnonzero(np.diff(totals.values) < -1e-9)
    if len(falls):
        at = falls[0]
        raise WattbookError(
            f"row {totals.rows[at + 1]}: the running total falls from {totals.values[at]:g} to "
            f"{totals.values[at + 1]:g}. If the meter was changed or reset, read the parts as separate files. "
            "Set cumulative=False only if each value is the energy of one slot."
        )


def _evenly_spaced(readings: Readings, gaps: str | None, notes: list[str]) -> Readings:
    """A register that was read at odd times, as it stood at each whole quarter-hour or hour in between."""
    known = readings.filled()
    if not is_uneven(known.instants):
        # A logger also notes when a meter drops out, at any time.
        return known if is_uneven(readings.instants) else readings
    step = 900 if np.median(np.diff(known.instants)) <= 900 else 3600
    if gaps != "interpolate":
        message = f"the running total was read at uneven times. Set gaps='interpolate' for slots of {duration(step)}."
        raise Question(message, "gaps", ["interpolate"])
    first_edge = known.instants[0] + -known.instants[0] % step
    edges = np.arange(first_edge, known.instants[-1] + 1, step)
    if len(edges) < 2:
        raise WattbookError(f"its readings do not cover one whole slot of {duration(step)}. Export a longer period.")
    notes.append(f"The total was read at uneven times, and is interpolated to whole slots of {duration(step)}.")
    rows = known.rows[np.searchsorted(known.instants, edges)]
    return Readings(edges, np.interp(edges, known.instants, known.values), rows, None, known.zone)
