"""From what the clock showed to instants, across both clock changes. Instants are seconds from 1970 in UTC."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from wattbook.algebra import first_reached
from wattbook.base import Question, near_miss
from wattbook.files import DAY, LABELS, as_index, offset_in_zone
from wattbook.series.meters.table import FileClock, MeterTable
from wattbook.series.meters.times import Times

SKIPPED = np.iinfo(np.int64).min  # the instant of a clock time that spring leaves out


def given_zone(name: object) -> dt.tzinfo:
    if isinstance(name, dt.tzinfo):
        return name
    known = available_timezones()
    if isinstance(name, str) and name in known:
        return ZoneInfo(name)
    cities = {zone.rpartition("/")[2]: zone for zone in sorted(known)}
    close = near_miss(name, known, 0.8) or cities.get(near_miss(name, cities, 0.8) or "")
    hint = f"Did you mean '{close}'?" if close else "Give a name such as 'Europe/Stockholm' or 'UTC'."
    raise Question(f"timezone={name!r} is not a time zone. {hint}", "timezone", sorted(known))


def which_zone(cause: str) -> Question:
    advice = "Set timezone= to the zone of the file's clock, such as timezone='Europe/Stockholm' or timezone='UTC'."
    return Question(f"{cause} {advice}", "timezone", sorted(available_timezones()))


def steady_clock(zone: dt.tzinfo, year: int) -> tuple[str, list[str]]:
    """Advice for a file that seems not to follow the clock changes of `zone`, and the zones that it names."""
    hours = min(pd.Timestamp(year, month, 15, tz=zone).utcoffset().total_seconds() for month in (1, 7)) / 3600
    advice = f"Check that the meter is in {zone}. If it keeps UTC all year, set timezone='UTC'."
    if not hours or hours % 1:
        return advice, ["UTC"]
    name = f"Etc/GMT{-int(hours):+}"  # these names have the opposite sign
    return f"{advice} If it keeps standard time (UTC{int(hours):+}), set timezone='{name}'.", [name, "UTC"]


def clock_of(times: Times, table: MeterTable, given: dt.tzinfo | None) -> FileClock:
    """The zone of the stamps that have no offset. What the file states comes before the zone that was asked for."""
    shown = f", and times are shown in {given}" if given else ""
    if table.clock:
        return FileClock(table.clock.zone, table.clock.reason + shown)
    if not np.isnan(times.offset).any():
        return FileClock(given or dt.UTC, f"Offsets are from the file, and times are shown in {given or 'UTC'}")
    # A title with digits tells when the file was made, not how its stamps are meant.
    remarks = [line for line in map(" ".join, table.titles) if not re.search(r"\d", line)]
    for text in [times.name, *remarks]:
        if stated := _stated_zone(text, given):
            return FileClock(stated, f"Stamps are in {stated}, as '{text.strip()[:40]}' says{shown}")
    if given is None:
        raise which_zone(f"the stamps in '{times.name}' do not say which time zone they are in.")
    labels = [label for label in re.findall(r"\b[A-Z]{3,4}\b", times.name) if label in LABELS]
    if labels and all(offset_in_zone(label, given) is None for label in labels):
        raise which_zone(f"the stamps in '{times.name}' are in {labels[0]}, which is not a time of {given}.")
    return FileClock(given, f"Local time is {given}")


def _stated_zone(text: str, given: dt.tzinfo | None) -> dt.tzinfo | None:
    pattern = r"(?<![A-Z])(UTC|GMT|[CE]ES?T)(?![A-Za-z])(?: ?([-+])([01]?\d)(?::?([0-5]\d))?)?"
    found = re.search(pattern, re.sub(r"(?<![a-z])[Uu]tc\b", "UTC", text))
    if not found or "BST" in text:
        return None
    label, sign, hours, minutes = found.groups()
    if label in ("UTC", "GMT"):
        offset = dt.timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
        return dt.timezone(-offset if sign == "-" else offset)
    # Files say CET whether or not they follow summer time, so a given zone that agrees in winter decides.
    stated = ZoneInfo(label.replace("S", ""))
    winter = dt.datetime(2025, 1, 15)
    if given and given.utcoffset(winter) == stated.utcoffset(winter):
        return None
    return stated


def both_instants(wall: np.ndarray, zone: dt.tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """The earlier and the later instant of each clock time. They differ only in the repeated hour."""
    index = as_index(wall)
    one, other = (
        index.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT").as_unit("s").asi8
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)


def local(instants: np.ndarray, zone: dt.tzinfo) -> pd.DatetimeIndex:
    return as_index(np.asarray(instants)).tz_localize("UTC").tz_convert(zone)


def instants_of(times: Times, zone: dt.tzinfo, edge: str, filled: np.ndarray) -> np.ndarray:
    if times.midnights is not None:
        times = _counted_through_changes(times, times.midnights, zone, filled)
    found = _localised(times.wall, times.offset, zone)
    if times.ends is not None:
        found = _starts_at_changes(times, times.ends.wall, found, zone)
    if edge == "start" or not np.isnan(times.offset).any():
        return found
    # A slot that ends as the clocks change may be stamped with the time before the change or the time after it.
    other = _localised(times.wall - 1, times.offset, zone)
    other = np.where(other == SKIPPED, SKIPPED, other + 1)
    return min(found, other, key=lambda instants: _faults(instants[filled]))


def _starts_at_changes(times: Times, ends: np.ndarray, found: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """A slot that starts as the clocks change may have its start by the old time, as in `02:00-01:15`."""
    before, again = both_instants(times.wall - 1, zone)
    earlier, later = both_instants(times.wall, zone)
    autumn = (before != again) & (earlier == later) & (ends <= times.wall)
    spring = (before != SKIPPED) & (earlier == SKIPPED) & (ends > times.wall + 3600)
    return np.where(np.isnan(times.offset) & (autumn | spring), before + 1, found)


def _faults(instants: np.ndarray) -> int:
    steps = np.diff(np.sort(instants[instants != SKIPPED]))
    return len(instants) - int(np.unique(steps, return_counts=True)[1].max(initial=0))


def _localised(wall: np.ndarray, offset: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    naive = np.isnan(offset)
    instants = wall - np.nan_to_num(offset).astype(np.int64)
    if not naive.any():
        return instants
    earlier, later = both_instants(wall, zone)
    repeated = np.flatnonzero(naive & (earlier != later))
    if np.sign(np.diff(wall)).sum() < 0:  # newest first
        repeated = repeated[::-1]
    nights = (wall[repeated] + DAY // 2) // DAY
    for night in np.unique(nights):
        rows = repeated[nights == night]
        second = _second_pass(wall[rows])
        if not second.any() and wall[rows].min() == wall.min() and wall[rows].max() < wall.max():
            second[:] = True  # the file opens in the second pass
        earlier[rows[second]] = later[rows[second]]
    return np.where(naive, earlier, instants)


def _second_pass(wall: np.ndarray) -> np.ndarray:
    """Which rows of a repeated hour are its second pass. The passes follow each other, or are interleaved."""
    steps = np.diff(wall)
    if (steps < 0).any() and not (steps == 0).any():
        return np.r_[0, np.cumsum(steps < 0)] % 2 == 1
    return pd.Series(wall).groupby(wall).cumcount().to_numpy() % 2 == 1


def _counted_through_changes(times: Times, midnights: np.ndarray, zone: dt.tzinfo, filled: np.ndarray) -> Times:
    """On a day of 23 or 25 hours, the slots' numbers follow either the clock or the time that has passed."""
    assert times.lengths is not None
    step = times.lengths[0]
    wall = times.wall.copy()
    offset = times.offset.copy()
    days = np.unique(midnights)
    opens, closes = (first_reached(as_index(edge), zone) for edge in (days, days + DAY))
    for day, start, length in zip(days, opens.as_unit("s").asi8, (closes - opens).total_seconds()):
        if length == DAY:
            continue
        rows = np.flatnonzero((midnights == day) & filled)
        rows = rows[np.argsort(wall[rows], kind="stable")]
        if len(rows) * step == length:
            wall[rows] = day + step * np.arange(len(rows))
        elif _follows_clock(wall[rows] - day, step, length, both_instants(wall[rows], zone)[0] == SKIPPED):
            continue
        offset[rows] = day - start
    return replace(times, wall=wall, offset=offset)


def _follows_clock(seconds: np.ndarray, step: int, length: float, skipped: np.ndarray) -> bool:
    """For a day that has not one reading for each slot. `seconds` is what the numbers come to, from midnight."""
    if length < DAY:
        return not skipped.any() or seconds.max() >= length
    return len(set(seconds)) < len(seconds) or (len(seconds) * step == DAY and seconds.max() < DAY)


def lengths_of(times: Times, starts: np.ndarray, zone: dt.tzinfo) -> np.ndarray | None:
    """How long each slot is, if the file says."""
    if times.ends is None:
        return times.lengths
    wall, offset = times.ends.wall, times.ends.offset
    # Near a clock change an end has up to three readings, and the slot ends at the first that follows its start.
    by_clock = wall - times.wall
    earlier, later = (np.where(end == SKIPPED, 0, end - starts) for end in both_instants(wall, zone))
    options = np.stack([np.where(by_clock < DAY - 3600, by_clock, 0), earlier, later]).astype(float)
    lengths = np.where(options > 0, options, np.inf).min(axis=0)
    lengths = np.where(by_clock == 0, np.where(earlier == later, earlier, lengths), lengths)
    lengths = np.where(np.isnan(offset), np.where(np.isinf(lengths), by_clock, lengths), wall - offset - starts)
    lengths = lengths.astype(np.int64)
    # An end such as 21:59 or 21:59:59 belongs to the slot.
    lengths[lengths % 60 == 59] += 1
    lengths[lengths % 300 == 240] += 60
    return lengths
