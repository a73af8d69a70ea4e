"""The days of the year and the times of the week that a charge holds in."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from wattbook.algebra import Bools
from wattbook.base import WattbookError, suggestion
from wattbook.tariffs.published.draft import Ignored, any_of, go_on_without

DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
MINUTES = 1440
_NEW_YEAR = date(2000, 1, 1)  # of a leap year
_LEAP_DAY = 59


@dataclass(frozen=True)
class WeekWindow:
    """From `start` up to `end`, in minutes, on each of `days`. It wraps midnight within the same day."""

    days: tuple[str, ...] = DAYS
    start: int = 0
    end: int = 0

    @property
    def minutes(self) -> Bools:
        """A row for each day of the week."""
        since_start = (np.arange(MINUTES) - self.start) % MINUTES
        hours = since_start < ((self.end - self.start) % MINUTES or MINUTES)
        return np.isin(DAYS, self.days)[:, None] & hours

    @property
    def condition(self) -> dict[str, Any]:
        if not self.days:
            return any_of([])
        condition: dict[str, Any] = {}
        if len(self.days) < len(DAYS):
            condition["day_of_week"] = [day.lower() for day in self.days]
        if self.start != self.end:
            condition["time_of_day"] = [clock_text(self.start), clock_text(self.end or MINUTES)]
        return condition


def clock_text(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def read_window(written: Mapping[str, Any], ignored: Ignored) -> WeekWindow:
    end = _minute(written.get("endTime"), "endTime")
    if end % 30 == 29:  # 20:59 includes that minute
        end += 1
    return WeekWindow(
        _days(written.get("days"), ignored), _minute(written.get("startTime"), "startTime"), end % MINUTES
    )


def _days(written: Any, ignored: Ignored) -> tuple[str, ...]:
    if written is None:
        return DAYS
    if not isinstance(written, list) or not written:
        if ignored.covers("days"):
            return DAYS
        raise WattbookError(f"its `days` list no day, which may mean all or none. {go_on_without('days')}")
    for day in written:
        if day == "PUBLIC_HOLIDAYS" and not ignored.covers("PUBLIC_HOLIDAYS", "days"):
            raise WattbookError(
                f"its `days` hold PUBLIC_HOLIDAYS, and the plan does not say which those are. {go_on_without(day)}"
            )
        if day not in (*DAYS, "PUBLIC_HOLIDAYS"):
            raise WattbookError(f"its `days` cannot hold '{day}'.{suggestion(day, DAYS)}")
    return tuple(day for day in DAYS if day in written)


def _minute(written: Any, key: str) -> int:
    if written in (None, ""):
        return 0
    match = re.fullmatch(r"T?([0-9]{1,2}):?([0-5][0-9])(:?[0-5][0-9](?:\.0+)?)?(Z|[-+][0-9:]+)?", str(written))
    if not match or (minute := int(match[1]) * 60 + int(match[2])) > MINUTES:
        raise WattbookError(f"its `{key}` is '{written}', which is not a time of day like 16:30.")
    if match[4]:
        raise WattbookError(
            f"its `{key}` is '{written}', with an offset that may differ from the plan's `timeZone`. Remove the offset."
        )
    return minute % MINUTES


@dataclass(frozen=True)
class Season:
    """From the day `first` through the day `last` of each year, counted as in a leap year."""

    first: int = 0
    last: int = 365

    @property
    def days(self) -> Bools:
        return (np.arange(366) - self.first) % 366 <= (self.last - self.first) % 366

    @property
    def is_whole_months(self) -> bool:
        return bool(self.days.all()) or (_date(self.first).day == 1 and _date(self.last + 1).day == 1)

    @property
    def condition(self) -> dict[str, Any]:
        return {} if self.days.all() else {"dates": [day_text(self.first), day_text(self.last + 1)]}


def _date(day: int) -> date:
    return _NEW_YEAR + timedelta(days=day % 366)


def day_text(day: int) -> str:
    return f"{_date(day):%m-%d}"


def read_seasons(periods: list[Mapping[str, Any]]) -> list[Season]:
    """A period that ends on 28 February also has the leap day, unless another starts on it."""
    firsts = [_day(period.get("startDate") or "01-01", "startDate") for period in periods]
    lasts = [_day(period.get("endDate") or "12-31", "endDate") for period in periods]
    if _LEAP_DAY not in firsts:
        lasts = [_LEAP_DAY if last == _LEAP_DAY - 1 else last for last in lasts]
    return list(map(Season, firsts, lasts))


def _day(written: Any, key: str) -> int:
    try:
        return (date.fromisoformat(f"{_NEW_YEAR.year}-{written}") - _NEW_YEAR).days
    except ValueError:
        raise WattbookError(f"a tariff period's `{key}` is '{written}', which is not a day like 07-01.") from None
