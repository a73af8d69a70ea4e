"""A tariff's holidays: those of a country, a list of dates, or both."""

from __future__ import annotations

import inspect
import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from wattbook.algebra import Bools, Clock
from wattbook.base import WattbookError, suggestion
from wattbook.tariffs.dates import EPOCH, is_yearly, read_date, read_yearly
from wattbook.tariffs.operands import read_options

# By law these are working days, but Swedish grid companies count them as days off.
SWEDISH_EVES = ["midsummer_eve", "12-24", "12-31"]


@dataclass(frozen=True)
class Holidays:
    """`days` are counted from 1970, and `yearly` ones are written 1224. Each of `later` counts from a day on."""

    countries: tuple[str, ...] = ()
    days: tuple[int, ...] = ()
    yearly: tuple[int, ...] = ()
    midsummer_eve: bool = False
    later: tuple[tuple[int, Holidays], ...] = ()

    def among(self, clock: Clock) -> Bools:
        first, last = (date.fromordinal(int(day) + EPOCH).year for day in clock.day[[0, -1]])
        public = [day for country in self.countries for day in _public_days(country, first, last)]
        found = np.isin(clock.day, np.array([*self.days, *public], dtype=np.int64))
        if self.yearly:
            found |= np.isin(clock.month_and_day, self.yearly)
        if self.midsummer_eve:
            found |= (clock.weekday == 4) & (clock.month_and_day >= 619) & (clock.month_and_day <= 625)
        for start, holidays in self.later:
            found |= (clock.day >= start) & holidays.among(clock)
        return found


def read_holidays(written: Any) -> Holidays:
    if written is None:
        return Holidays()
    items = written if isinstance(written, list) else [written]
    countries = []
    days = []
    yearly = []
    later = []
    for item in items:
        if isinstance(item, dict):
            options = read_options(item, ["from", "days"])
            later.append((read_date(options["from"]), read_holidays(options["days"])))
        elif isinstance(item, str) and re.fullmatch(r"[A-Z]{2,3}(-\w+)?", item):
            countries.append(item)
        elif is_yearly(item):
            yearly.append(read_yearly(item))
        elif item != "midsummer_eve":
            try:
                days.append(read_date(item))
            except WattbookError:
                raise WattbookError(
                    f"'{item}' is neither a country code nor a date. Write it like SE, DE-BY, 2025-12-24, 12-24 or "
                    "midsummer_eve.",
                    item,
                ) from None
    return Holidays(tuple(countries), tuple(days), tuple(yearly), "midsummer_eve" in items, tuple(later))


@lru_cache(maxsize=32)
def _public_days(code: str, first_year: int, last_year: int) -> tuple[int, ...]:
    import holidays

    country, _, region = code.partition("-")
    try:
        calendar: Any = type(holidays.country_holidays(country, subdiv=region or None))
    except NotImplementedError:
        known = holidays.list_supported_countries()
        advice = suggestion(region, known[country]) if country in known else suggestion(country, known)
        raise WattbookError(f"no holidays are known for '{code}'; a list of dates works too.{advice}", code) from None
    if first_year < calendar.start_year or last_year > calendar.end_year:
        raise WattbookError(
            f"the holidays of {code} are known from {calendar.start_year} to {calendar.end_year} only. List the dates.",
            code,
        )
    # Some countries count every Sunday as a holiday by law. Tariffs do not.
    has_sundays = any("include_sundays" in inspect.signature(kind.__init__).parameters for kind in calendar.__mro__[:3])
    options = {"include_sundays": False} if has_sundays else {}
    found = calendar(years=range(first_year, last_year + 1), subdiv=region or None, **options)
    return tuple(day.toordinal() - EPOCH for day in found)
