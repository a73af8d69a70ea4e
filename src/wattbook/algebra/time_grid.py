"""The one time grid: a window of time and its local slots. Instants are microseconds since 1970 in UTC."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Floats, Ints, check_size
from wattbook.base import WattbookError, suggestion

MINUTE = 60_000_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
CLOCK_STEPS = {"quarter_hour": 15 * MINUTE, "half_hour": 30 * MINUTE, "hour": HOUR}
# Typical lengths, for ordering.
CALENDAR_STEPS = {"day": DAY, "week": 7 * DAY, "month": 30 * DAY, "quarter": 91 * DAY, "year": 365 * DAY}
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
RESOLUTIONS = CLOCK_STEPS | CALENDAR_STEPS


def read_resolution(word: object, at: object = None) -> str:
    """A named resolution, or a part of an hour such as `5 min`."""
    if isinstance(word, str):
        if word in RESOLUTIONS:
            return str(word)
        if (match := re.fullmatch(r"([1-9][0-9]?) ?min", word)) and 60 % int(match[1]) == 0:
            return step_name(int(match[1]) * MINUTE)
    raise WattbookError(
        f"'{word}' is not a resolution.{suggestion(word, RESOLUTIONS)}", word if isinstance(word, str) else at
    )


def step_name(step: int) -> str:
    named = [name for name, length in CLOCK_STEPS.items() if length == step]
    if named:
        return named[0]
    return f"{step // HOUR} h" if step % HOUR == 0 else f"{step / MINUTE:g} min"


def stamps(instants: Ints, zone: tzinfo | None) -> pd.DatetimeIndex:
    index = pd.DatetimeIndex(np.asarray(instants, dtype=np.int64).view("M8[us]"))
    return index if zone is None else index.tz_localize("UTC").tz_convert(zone)


def first_reached(wall: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    """When the clocks of `zone` first reach each of these times, also one that they skip or repeat."""
    return wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")


def instants_of(index: pd.DatetimeIndex) -> Ints:
    return (index if index.tz is None else index.tz_convert(None)).to_numpy(dtype="M8[us]").view(np.int64)


def wall_clock(instants: Ints, zone: tzinfo | None) -> Ints:
    """What a local clock shows, counted as if it were UTC."""
    return stamps(instants, zone).tz_localize(None).to_numpy().view(np.int64)


def midnights(days: Ints | list[int], zone: tzinfo | None) -> Ints:
    """The instants at which these local days, counted from 1970, begin."""
    local = stamps(np.asarray(days, dtype=np.int64) * DAY, None)
    if zone is not None:
        summer_first = np.ones(len(local), dtype=bool)
        local = local.tz_localize(zone, ambiguous=summer_first, nonexistent="shift_forward")
    return instants_of(local)


def is_place(zone: tzinfo | None) -> bool:
    """Whether the zone says where readings are from. A meter may keep UTC or a fixed offset anywhere."""
    return zone is not None and zone.utcoffset(None) is None


def time_text(instant: int, zone: tzinfo | None) -> str:
    return stamps(np.array([instant]), zone)[0].isoformat(" ", "minutes")


@dataclass(frozen=True)
class Cycle:
    """The day on which months begin, and the month in which years and their quarters do."""

    day: int = 1
    month: int = 1


CALENDAR = Cycle()


@dataclass(frozen=True)
class Window:
    """From `start` up to `end`. Without a zone, the clock never changes."""

    start: int
    end: int
    zone: tzinfo | None = field(compare=False)
    zone_name: str  # stands in for the zone in cache keys, as not every tzinfo can be hashed
    cycle: Cycle = CALENDAR

    @property
    def ends(self) -> Ints:
        return np.array([self.start, self.end])

    def grid(self, resolution: str) -> TimeGrid:
        """The periods of the local calendar that the window touches."""
        return _calendar_grid(self, resolution)


@dataclass(frozen=True)
class Clock:
    """The local time at the start of each slot."""

    wall: Ints

    @cached_property
    def day(self) -> Ints:
        return self.wall // DAY

    @cached_property
    def month(self) -> Ints:
        return self.wall.view("M8[us]").astype("M8[M]").view(np.int64) % 12 + 1

    @cached_property
    def month_and_day(self) -> Ints:
        """1224 for Christmas Eve."""
        first = self.wall.view("M8[us]").astype("M8[M]").astype("M8[D]").view(np.int64)
        return 100 * self.month + self.day - first + 1

    @cached_property
    def weekday(self) -> Ints:
        return (self.day + 3) % 7  # 1970 began on a Thursday

    @cached_property
    def minute(self) -> Ints:
        return self.wall % DAY // MINUTE


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """Slot i runs from `edges[i]` up to `edges[i + 1]`. `step` is its typical length."""

    window: Window
    resolution: str
    step: int
    edges: Ints

    def __len__(self) -> int:
        return len(self.edges) - 1

    def same_as(self, other: TimeGrid) -> bool:
        return self is other or (self.resolution == other.resolution and np.array_equal(self.edges, other.edges))

    @cached_property
    def clock(self) -> Clock:
        return Clock(wall_clock(self.edges[:-1], self.window.zone))

    @property
    def index(self) -> pd.DatetimeIndex:
        return stamps(self.edges[:-1], self.window.zone).rename("timesteps")

    @cached_property
    def covered(self) -> Floats:
        """The time that each slot has within the window."""
        return np.diff(np.clip(self.edges, self.window.start, self.window.end)).astype(float)

    @cached_property
    def shares(self) -> Floats:
        """How much of each slot the window covers, in elapsed time."""
        return self.covered / np.diff(self.edges)

    def label(self, slot: int) -> str:
        text = time_text(self.edges[slot], self.window.zone)
        if self.resolution in MONTHS_IN:
            as_in_the_calendar = text[8:10] == "01" and (self.resolution == "month" or text[5:7] == "01")
            if self.resolution == "quarter" or not as_in_the_calendar:
                return f"{self.resolution} from {text[:10]}"
        if self.resolution == "week":
            return f"week of {text[:10]}"
        return text[: {"year": 4, "month": 7, "day": 10}.get(self.resolution, len(text))]

    def positions_in(self, coarse: TimeGrid) -> Ints:
        """The slot of `coarse` that each slot starts in. One that starts before them all goes to the first."""
        return coarse.slots_of(self)

    def nests_in(self, coarse: TimeGrid) -> bool:
        return coarse.is_made_of(self)

    def slots_of(self, fine: TimeGrid) -> Ints:
        return _positions(fine, self)[0]

    def is_made_of(self, fine: TimeGrid) -> bool:
        return _positions(fine, self)[1]

    def in_order(self, fine: TimeGrid) -> Ints:
        """The slots of `fine`, period by period."""
        return np.arange(len(fine))


@lru_cache(maxsize=32)
def _positions(fine: TimeGrid, coarse: TimeGrid) -> tuple[Ints, bool]:
    inner_edges = coarse.edges[1:-1].clip(fine.edges[0], fine.edges[-1])
    cuts = np.searchsorted(fine.edges, inner_edges)
    counts = np.diff(cuts, prepend=0, append=len(fine))
    return np.repeat(np.arange(len(coarse)), counts), bool((fine.edges[cuts] == inner_edges).all())


@lru_cache(maxsize=32)
def even_grid(window: Window, first: int, step: int) -> TimeGrid:
    count = -((first - window.end) // step)
    check_size(count, "slots")
    return TimeGrid(window, step_name(step), step, first + step * np.arange(count + 1))


@lru_cache(maxsize=64)
def _calendar_grid(window: Window, resolution: str) -> TimeGrid:
    first, last = wall_clock(window.ends, window.zone)
    if resolution not in CALENDAR_STEPS:
        step = CLOCK_STEPS.get(resolution) or int(resolution.split()[0]) * MINUTE
        return even_grid(window, window.start - int(first) % step, step)
    low, high = first // DAY, last // DAY
    if months := MONTHS_IN.get(resolution):
        shift = window.cycle.day - 1
        low, high = (np.array([low, high]) - shift).view("M8[D]").astype("M8[M]").view(np.int64)
        firsts = np.arange(low - (low - window.cycle.month + 1) % months, high + months + 1, months)
        days = firsts.view("M8[M]").astype("M8[D]").view(np.int64) + shift
    else:
        days = np.arange(low - (low + 3) % 7, high + 8, 7) if resolution == "week" else np.arange(low, high + 2)
    edges = np.unique(midnights(days, window.zone))
    return TimeGrid(window, resolution, CALENDAR_STEPS[resolution], edges[: np.searchsorted(edges, window.end) + 1])


def step_hours(steps: pd.DatetimeIndex) -> Any:
    """The hours to the next step. The last repeats the one before it, and a single step is an hour."""
    hours = ((steps[1:] - steps[:-1]) / pd.Timedelta(hours=1)).to_numpy()
    return np.append(hours, hours[-1] if len(hours) else 1.0)


def date_part(times: pd.Index, part: str) -> pd.Index:
    if not isinstance(times, pd.DatetimeIndex):
        raise WattbookError(f"group_datetime needs a dimension of times, and '{times.name}' is not one.")
    if part == "date":
        return times.tz_localize(None).normalize()
    if part == "time":
        return pd.Index(times.strftime("%H:%M:%S"), dtype=object)
    part = {"dayofweek": "day_of_week", "weekday": "day_of_week", "dayofyear": "day_of_year"}.get(part, part)
    return pd.Index(times.isocalendar().week if part == "week" else getattr(times, part), dtype=int)


def duration(text: Any) -> Any:
    """A pandas offset such as `6h`, in old or new spelling."""
    try:
        offset = pd.tseries.frequencies.to_offset(str(text).replace("H", "h").replace("T", "min").replace("d", "D"))
        if offset.n > 0:
            return offset
    except (ValueError, TypeError, OverflowError):
        pass
    raise WattbookError(f"'{text}' is not a length of time. Write it like 6h or 1D.", text)
