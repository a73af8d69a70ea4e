"""From slots of any length, with gaps between them, to a regular series."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from wattbook.base import Question, WattbookError, limits, listing
from wattbook.series.meters.slots import SHORTEST_DAY, Readings, calendar_edges, duration
from wattbook.series.meters.zones import local, steady_clock, which_zone


def regular_series(slots: Readings, additive: bool, gaps: str | None, notes: list[str]) -> pd.Series:
    """At the finest step. An `additive` value is split evenly over its slots, and a price is repeated."""
    assert slots.lengths is not None
    starts = slots.instants
    ends = starts + slots.lengths
    early = np.flatnonzero(starts[1:] < ends[:-1])
    if len(early):
        at = early[0]
        raise WattbookError(
            f"rows {slots.rows[at]} and {slots.rows[at + 1]} overlap: the slot from {slots.when(starts[at])} lasts "
            f"{duration(slots.lengths[at])}, but the next starts at {slots.when(starts[at + 1])}. Correct one."
        )
    edges = _edges(slots)
    first = np.searchsorted(edges, starts)
    counts = np.searchsorted(edges, ends) - first
    is_coarse = (counts > 1) & (slots.lengths > 3600)
    if additive and is_coarse.any() and gaps != "interpolate":
        at = is_coarse.argmax()
        raise Question(
            f"row {slots.rows[at]} covers {duration(slots.lengths[at])}, but other rows cover "
            f"{duration(edges[1] - edges[0])}, so its peaks and its times of use are not known. Set gaps='interpolate' "
            f"to spread the {is_coarse.sum():,} such readings evenly, or read the parts as separate files.",
            "gaps",
            ["interpolate"],
        )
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
    starts = slots.instants
    last = starts[-1] + slots.lengths[-1]
    if slots.lengths.min() >= SHORTEST_DAY:
        edges = calendar_edges(replace(slots, instants=np.r_[starts, last], rows=np.r_[slots.rows, slots.rows[-1]]))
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
    count = f"{missing.sum():,} of {len(values):,} slots"
    at = edges[:-1][missing]
    if gaps is None:
        row = slots.rows[np.searchsorted(slots.instants, at[0], "right") - 1]
        first = listing(map(slots.when, at[:3]))
        cause = f"there is a gap at row {row}. {count} have no reading, starting with {first}."
        _check_zone(cause, local(edges, slots.zone), missing, slots.may_ignore_summer_time)
        raise _how_to_fill(cause, missing, additive)
    values[missing] = 0 if gaps == "zero" else np.interp(at, edges[:-1][~missing], values[~missing])
    notes.append(f"{count} had no reading, and are {'zero' if gaps == 'zero' else 'interpolated'}.")


def _check_zone(cause: str, edges: pd.DatetimeIndex, missing: np.ndarray, may_ignore_summer_time: bool) -> None:
    """One hour that is missing as clocks change points to a wrong zone, and filling it would hide that."""
    lengths = edges[1:] - edges[:-1]
    starts = edges[:-1][missing]
    spans_spring = (np.diff(edges.tz_localize(None)) > lengths).any()
    if spans_spring and not may_ignore_summer_time:
        return  # the file has shown that it follows this clock
    if lengths[missing].sum() != pd.Timedelta(hours=len(set(starts.year))):
        return
    first = starts[0]
    otherwise = "Set gaps= only if the zone is right and the hour is really missing."
    if (first - pd.Timedelta(hours=2)).utcoffset() != (first + pd.Timedelta(hours=2)).utcoffset():
        advice, zones = steady_clock(first.tz, first.year)
        raise Question(f"{cause} The clocks change then. {advice} {otherwise}", "timezone", zones)
    is_steady = first.utcoffset() == (first + pd.Timedelta(days=182)).utcoffset()
    if is_steady and first.day_of_week == 6 and first.month in (3, 9, 10) and 1 <= first.hour <= 3:
        raise which_zone(f"{cause} Many clocks skip that hour, but not those of {first.tz}. {otherwise}")


def _how_to_fill(cause: str, missing: np.ndarray, additive: bool) -> WattbookError:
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
