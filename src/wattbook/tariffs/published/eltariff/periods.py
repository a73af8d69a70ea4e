"""Recurring periods and calendar patterns as conditions, and ISO 8601 durations as resolutions."""

from __future__ import annotations

import re
from typing import Any

from wattbook.algebra import MINUTE, step_name
from wattbook.base import WattbookError, as_mapping, check_keys, suggestion
from wattbook.tariffs.conditions import DAYS
from wattbook.tariffs.dates import date_text, joined, read_date, written_span
from wattbook.tariffs.days_off import SWEDISH_EVES
from wattbook.tariffs.published.draft import HOLIDAY, all_of, any_of, listed, records
from wattbook.tariffs.published.eltariff.products import Record

_PERIODS = {"P1D": "day", "P1W": "week", "P7D": "week", "P1M": "month", "P3M": "quarter", "P1Y": "year", "P12M": "year"}
_USUAL_PATTERNS = {"weekdays": {"days": [1, 2, 3, 4, 5]}, "weekends": {"days": [6, 7]}}
_SWEDISH_HOLIDAYS = ("SE", *SWEDISH_EVES)
_IN_WORDS = "Sweden's public holidays and the eves of midsummer, Christmas and New Year"
_USUAL_HOLIDAYS = f"The file lists no holidays, so they are taken as {_IN_WORDS}."


def resolution_of(duration: Any, key: str) -> str:
    if str(duration) in _PERIODS:
        return _PERIODS[duration]
    match = re.fullmatch(r"PT([1-9][0-9]?)([HM])", str(duration))
    if not match or 60 % (minutes := int(match[1]) * (60 if match[2] == "H" else 1)):
        raise WattbookError(f"`{key}` is {duration}, and only parts of an hour, P1D, P1W, P1M, P3M and P1Y are known.")
    return step_name(minutes * MINUTE)


class CalendarPatterns:
    """`holidays` are the tariff's, once a period has named them. `end` is the first day after the tariff."""

    def __init__(self, patterns: Any, end: int, notes: list[str]) -> None:
        self._patterns: dict[str, Record] = dict(_USUAL_PATTERNS)
        for pattern in records(patterns, "calendarPatterns"):
            self._patterns[str(pattern.get("reference") or pattern.get("name"))] = pattern
        self._notes = notes
        self._end = end
        self.holidays: list[Any] = []

    def periods(self, component: Record) -> dict[str, dict[str, Any]]:
        """The condition of each recurring period, by its reference."""
        found: dict[str, list[dict[str, Any]]] = {}
        for period in records(component.get("recurringPeriods"), "recurringPeriods"):
            check_keys(period, ("reference", "frequency", "activePeriods"), "a recurring period")
            if period.get("frequency") not in (None, "P1D"):
                raise WattbookError(f"a period recurs every {period['frequency']}, and only P1D is known.")
            active = [self._active(hours) for hours in records(period.get("activePeriods"), "activePeriods")]
            found.setdefault(str(period.get("reference")), []).extend(active or [{}])
        return {reference: any_of(conditions) for reference, conditions in found.items()}

    def _active(self, period: Record) -> dict[str, Any]:
        check_keys(period, ("fromIncluding", "toExcluding", "calendarPatternReferences"), "an active period")
        references = as_mapping(period.get("calendarPatternReferences"), "`calendarPatternReferences`")
        check_keys(references, ("include", "exclude"), "`calendarPatternReferences`")
        days, dates = self._days(listed(references.get("include")))
        days_out, dates_out = self._days(listed(references.get("exclude")))
        if not references.get("include"):
            days = set(range(1, 8))
        if dates:
            included = all_of(any_of([_on(days), *dates] if days else dates), _on(set(range(1, 8)) - days_out))
        else:
            included = _on(days - days_out)
        excluded = [{"exclude_holidays": True} if test == HOLIDAY else {"not": test} for test in dates_out]
        start, end = (_time(period.get(key)) for key in ("fromIncluding", "toExcluding"))
        hours = {"time_of_day": [start, "24:00" if end == "00:00" else end]} if start != end else {}
        return all_of(included, *excluded, hours)

    def _days(self, references: list[Any]) -> tuple[set[int], list[dict[str, Any]]]:
        """The weekdays that these patterns hold on, and conditions for their other days."""
        days: set[int] = set()
        dates: list[int] = []
        holidays = []
        for reference in map(str, references):
            if reference == "holidays" and reference not in self._patterns:
                self.holidays = list(_SWEDISH_HOLIDAYS)
                holidays = [HOLIDAY]
                self._notes.append(_USUAL_HOLIDAYS)
                continue
            if reference not in self._patterns and not re.fullmatch(r"\d{4}-\d\d-\d\d", reference):
                raise WattbookError(
                    f"there is no calendar pattern '{reference}'.{suggestion(reference, self._patterns)}"
                )
            pattern = self._patterns.get(reference, {"dates": [reference]})
            if any(day not in range(1, 8) for day in listed(pattern.get("days"))):
                raise WattbookError(f"the `days` of the pattern '{reference}' must be from 1, for Monday, to 7.")
            if pattern.get("days") and pattern.get("frequency") not in (None, "P1W"):
                raise WattbookError(
                    f"the pattern '{reference}' has `days` with the `frequency` {pattern['frequency']}, and only days "
                    "of the week, with P1W, are known."
                )
            days.update(listed(pattern.get("days")))
            # Dates never recur, whatever the frequency, as yearly lists hold movable feasts.
            listed_dates = [read_date(date) for date in listed(pattern.get("dates"))]
            if reference == "holidays" and listed_dates:
                self.holidays = self._completed(listed_dates)
                holidays = [HOLIDAY]
            else:
                dates += listed_dates
        return days, holidays + [{"dates": written_span(span)} for span in joined([(day, day + 1) for day in dates])]

    def _completed(self, days: list[int]) -> list[Any]:
        """The listed holidays, and Sweden's from where the list stops: before a Christmas, or else at a New Year."""
        last = date_text(max(days))
        start = max(days) if last[5:] < "12-25" else read_date(f"{int(last[:4]) + 1}-01-01")
        listed_days: list[Any] = [date_text(day) for day in days]
        if start >= self._end:
            return listed_days
        self._notes.append(f"The file's holidays end on {last}. Later ones are taken as {_IN_WORDS}.")
        return [*listed_days, {"from": date_text(start), "days": list(_SWEDISH_HOLIDAYS)}]


def _on(days: set[int]) -> dict[str, Any]:
    if not days:
        return any_of([])
    return {"day_of_week": [DAYS[int(day) - 1][:3] for day in sorted(days)]} if len(days) < 7 else {}


def _time(written: Any) -> str:
    if written in (None, "24:00:00", "23:59:59"):
        return "00:00"
    if not (match := re.fullmatch(r"([0-2][0-9]:[0-5][0-9])(:00)?", str(written))):
        raise WattbookError(f"'{written}' is not a time of day in whole minutes, like 06:00:00.")
    return match[1]
