"""Time conditions: which slots a `select` keeps, or a `mask` replaces."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wattbook.algebra import Bools, Clock, Ints
from wattbook.base import WattbookError, as_mapping, check_keys, suggestion, within
from wattbook.tariffs.dates import MONTHS, is_yearly, position_of, read_month, read_span, read_yearly, span_text
from wattbook.tariffs.days_off import Holidays
from wattbook.tariffs.operands import read_flag

KEYS = ("month", "dates", "day_of_week", "time_of_day", "exclude_holidays", "all", "any", "not")
RANKING_KEYS = ("highest", "lowest", "per")
# The tests of a span, and what each reads off a clock.
_SPANS: dict[str, Callable[[Clock], Ints]] = {
    "time_of_day": lambda clock: clock.minute,
    "dates": lambda clock: clock.day,
    "season": lambda clock: clock.month_and_day,
}
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class Condition:
    """A test of `numbers` (months, weekdays, or the two ends of a span), a combination of `parts`, or the
    `name` of a parameter that holds a condition.
    """

    key: str
    numbers: tuple[int, ...] = ()
    parts: tuple[Condition, ...] = ()
    name: str = ""

    @property
    def names(self) -> list[str]:
        return [test.name for test in self.tests("named")]

    def resolved(self, named: Mapping[str, Condition]) -> Condition:
        """With each name replaced by its condition."""
        if self.key == "named":
            return named[self.name]
        return replace(self, parts=tuple(part.resolved(named) for part in self.parts))

    def holds(self, clock: Clock, holidays: Holidays) -> Bools:
        if self.key in ("month", "day_of_week"):
            chosen = np.zeros(13, dtype=bool)
            chosen[list(self.numbers)] = True
            return chosen[clock.month if self.key == "month" else clock.weekday]
        if self.key in _SPANS:
            start, end = self.numbers
            now = _SPANS[self.key](clock)
            after = now >= start
            before = now < end
            return after & before if start < end else after | before
        if self.key == "exclude_holidays":
            return ~holidays.among(clock)
        found = np.full(len(clock.wall), self.key != "any")
        for part in self.parts:
            holds = part.holds(clock, holidays)
            found = found | holds if self.key == "any" else found & holds
        return ~found if self.key == "not" else found

    def tests(self, key: str) -> list[Condition]:
        return [self] if self.key == key else [test for part in self.parts for test in part.tests(key)]

    def __str__(self) -> str:
        if self.key == "named":
            return f"in {self.name}"
        if self.key == "month":
            return "in " + ", ".join(MONTHS[month - 1][:3].title() for month in self.numbers)
        if self.key == "day_of_week":
            return "on " + ", ".join(DAYS[day][:3].title() for day in self.numbers)
        if self.key == "time_of_day":
            return "from " + " to ".join(f"{minute // 60:02}:{minute % 60:02}" for minute in self.numbers)
        if self.key == "dates":
            return span_text((self.numbers[0], self.numbers[1]))
        if self.key == "season":
            return "from " + " up to ".join(f"{day % 100} {MONTHS[day // 100 - 1][:3].title()}" for day in self.numbers)
        if self.key == "exclude_holidays":
            return "outside holidays"
        if self.key == "not":
            return f"not ({self.parts[0]})"
        words = [f"({part})" if len(part.parts) > 1 and len(self.parts) > 1 else str(part) for part in self.parts]
        return (" or " if self.key == "any" else " and ").join(words) or "at all times"


def read_condition(written: Any) -> Condition:
    if isinstance(written, str) and written.isidentifier():
        return Condition("named", name=written)
    tests = as_mapping(written, "a condition")
    if ranking := [key for key in tests if key in RANKING_KEYS]:
        raise WattbookError(f"`{ranking[0]}` works only directly under `select`. Move it there.", ranking[0])
    check_keys(tests, KEYS, "the condition")
    if not tests:
        raise WattbookError("the condition is empty. Write one such as `month: [11, 12]`.")
    return Condition("all", parts=tuple(_read_test(key, value) for key, value in tests.items()))


def _read_test(key: str, value: Any) -> Condition:
    if key == "exclude_holidays":
        return Condition("exclude_holidays" if read_flag(value, key) else "all")
    if key == "not":
        return Condition("not", parts=(read_condition(value),))
    if key == "time_of_day":
        return Condition("time_of_day", _read_hours(value, key))
    if key == "dates":
        with within("`dates`", key):
            return _read_dates(value)
    items = value if isinstance(value, list) else [value]
    if not items or value is None:
        raise WattbookError(f"`{key}` is empty. List at least one entry, or remove it.", key)
    if key in ("all", "any"):
        if isinstance(value, Mapping):
            raise WattbookError(f"`{key}` takes a list of conditions. Start each with `- `.", key)
        return Condition(str(key), parts=tuple(read_condition(item) for item in items))
    return Condition(str(key), tuple(read_month(item) if key == "month" else _read_day(item) for item in items))


def _read_dates(value: Any) -> Condition:
    if not isinstance(value, list) or len(value) != 2 or not any(map(is_yearly, value)):
        return Condition("dates", read_span(value))
    if not all(map(is_yearly, value)):
        raise WattbookError("give a year in both dates or in neither, as in [11-15, 03-15].")
    if (start := read_yearly(value[0])) == (end := read_yearly(value[1])):
        raise WattbookError("it starts where it ends. The second date is the first day left out.")
    return Condition("season", (start, end))


def _read_day(word: Any) -> int:
    # Numbers are refused: some count from Sunday, and some from 0.
    if (position := position_of(word, DAYS)) is None:
        raise WattbookError(f"'{word}' is not the name of a day.{suggestion(word, [d[:3] for d in DAYS])}", word)
    return position


def _read_hours(value: Any, key: str) -> tuple[int, int]:
    if not isinstance(value, list) or len(value) != 2:
        raise WattbookError("`time_of_day` takes two times, as in [06:00, 22:00]. Join several spans with `any`.", key)
    minutes = []
    for word in value:
        match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(:00)?", str(word))
        if not match or (minute := int(match[1]) * 60 + int(match[2])) > 1440:
            raise WattbookError(f"'{word}' is not a time of day. Write it like 06:00, up to 24:00.", word)
        minutes.append(minute)
    if minutes[0] == minutes[1]:
        raise WattbookError("`time_of_day` starts where it ends. For the whole day, write [00:00, 24:00].", key)
    return minutes[0], minutes[1]
