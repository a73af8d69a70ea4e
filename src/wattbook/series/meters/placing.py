"""Readings at their instants, without the rows that some files keep for times that do not exist."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from wattbook.base import Question, WattbookError, listing
from wattbook.files import DAY
from wattbook.series.meters import tidying, zones
from wattbook.series.meters.slots import Readings
from wattbook.series.meters.times import Times


def placed(times: Times, values: np.ndarray, edge: str, zone: dt.tzinfo, notes: list[str]) -> Readings:
    filled = ~np.isnan(values)
    times = tidying.on_the_grid(times, edge, notes)
    instants = zones.instants_of(times, zone, edge, filled)
    absent = instants == zones.SKIPPED
    if edge == "end" and absent.any():  # the slot that ends as the clocks jump may be there under both of its times
        jump = zones.both_instants(times.wall - 1, zone)[0] + 1
        for row in np.flatnonzero(absent & filled):
            if values[row] in values[instants == jump[row]]:
                instants[row] = jump[row]
                absent[row] = False
    impossible = absent & filled & (values != 0)
    if impossible.any():
        raise _time_does_not_exist(times, np.flatnonzero(impossible), edge, zone)
    if times.midnights is not None:
        absent |= (times.wall >= times.midnights + DAY) & ~filled  # a 25th hour on a day that has none
    if absent.all():
        raise zones.which_zone(f"none of its times exists in {zone}.")
    may_ignore_summer_time = False
    if (absent & filled).any():
        notes.append(f"Zeros for the hour that the clocks skip are left out: rows {listing(times.rows[absent], 3)}.")
        # Where zeros are common, these may be true readings of a meter whose clock never changes.
        others = values[filled & ~absent]
        may_ignore_summer_time = not len(others) or (others == 0).mean() >= 0.02
    times = times.take(~absent)
    instants = instants[~absent]
    lengths = zones.lengths_of(times, instants, zone)
    return Readings(instants, values[~absent], times.rows, lengths, zone, may_ignore_summer_time)


def _time_does_not_exist(times: Times, rows: np.ndarray, edge: str, zone: dt.tzinfo) -> WattbookError:
    shown = pd.Timestamp(times.wall[rows[0]], unit="s")
    cause = f"row {times.rows[rows[0]]}: {shown:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks skip it."
    is_one_a_day = len(set(times.wall[rows] // DAY)) == len(rows)
    if edge == "start" and is_one_a_day and shown.minute == 0:
        cause += " If the stamps mark the end of each slot, set stamps='end'."
        # With slots under an hour, an end stamp is the only reason for one such row alone.
        if np.median(np.diff(np.unique(times.wall))) < 3600:
            return Question(cause, "stamps", ["end"])
    advice, choices = zones.steady_clock(zone, shown.year)
    return Question(f"{cause} {advice}", "timezone", choices)
