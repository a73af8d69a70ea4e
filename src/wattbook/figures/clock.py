"""Times as the clock on the wall shows them, since plotly knows no zones.

Every label on such an axis is right at any zoom. The hour that the clock skips is cut out of the axis, and the two
passes through the hour that it repeats share that hour's place.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

_DAY = pd.Timedelta(days=1)


def in_zone(times: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    """`zone` applies only to times that are in UTC."""
    is_utc = str(times.tz).upper() in ("UTC", "ETC/UTC", "UTC+00:00")
    return times.tz_convert(zone) if zone and is_utc else times


def wall_times(times: pd.DatetimeIndex) -> np.ndarray:
    return times.tz_localize(None).to_numpy().astype("datetime64[ms]")


def instants(times: pd.DatetimeIndex) -> np.ndarray:
    return wall_times(times.tz_convert("UTC") if times.tz else times)


@dataclass(frozen=True)
class ClockChange:
    """At `instant`, the clock is set from `before` to `after`."""

    instant: np.datetime64
    before: np.datetime64
    after: np.datetime64

    def repeats(self, moments: np.ndarray) -> np.ndarray:
        """Which of these instants have a local time that comes twice."""
        length = self.before - self.after
        return (self.instant - length <= moments) & (moments < self.instant + length)


class WallClock:
    """The clock of a zone, from `first` to `last`."""

    def __init__(self, first: pd.Timestamp, last: pd.Timestamp) -> None:
        self._zone = first.tz
        self._changes = list(_changes(first, last)) if first.tz else []

    def positions(self, times: pd.DatetimeIndex) -> np.ndarray:
        positions = wall_times(times.tz_convert(self._zone) if self._zone else times)
        moments = instants(times)
        for change in self._changes:
            repeated = change.repeats(moments)
            first_pass = change.instant - (change.before - change.after)
            positions[repeated] = change.after + (moments[repeated] - first_pass) // 2
        return positions

    def repeated(self, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        moments = instants(times)
        is_repeated = np.zeros(len(times), dtype=bool)
        for change in self._changes:
            is_repeated |= change.repeats(moments)
        return times[is_repeated]

    def skipped(self) -> list[list[str]]:
        """The start and the end of each stretch of local time that does not exist."""
        return [[str(change.before), str(change.after)] for change in self._changes if change.after > change.before]


def _changes(first: pd.Timestamp, last: pd.Timestamp) -> Iterator[ClockChange]:
    """Finds the days on which the offset from UTC changes, and then the quarter of an hour."""
    days = pd.date_range(first.tz_convert("UTC").floor("D") - _DAY, last.tz_convert("UTC") + 2 * _DAY, freq="D")
    for day in np.flatnonzero(np.diff(_offsets(days, first.tz))):
        quarters = pd.date_range(days[day], days[day + 1], freq="15min")
        offsets = _offsets(quarters, first.tz)
        position = np.flatnonzero(np.diff(offsets))[0] + 1
        instant = instants(quarters)[position]
        yield ClockChange(instant, instant + offsets[position - 1], instant + offsets[position])


def _offsets(times: pd.DatetimeIndex, zone: tzinfo | None) -> np.ndarray:
    return wall_times(times.tz_convert(zone)) - instants(times)
