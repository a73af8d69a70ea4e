"""A tariff's holidays: those of a country, a list of dates, or both."""

from __future__ import annotations

import inspect
import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from wattbook.algebra.linear import Bools, Ints
from wattbook.base.errors import WattbookError, suggestion

_EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Holidays:
    """Days are counted from 1970."""

    countries: tuple[str, ...] = ()
    days: tuple[int, ...] = ()

    def among(self, days: Ints) -> Bools:
        first, last = (date.fromordinal(int(day) + _EPOCH).year for day in (days[0], days[-1]))
        public = [day for country in self.countries for day in _public_days(country, first, last)]
        return np.isin(days, np.array([*self.days, *public], dtype=np.int64))


def read_holidays(written: Any) -> Holidays:
    countries, days = [], []
    for item in written if isinstance(written, list) else [] if written is None else [written]:
        if isinstance(item, str) and re.fullmatch(r"[A-Z]{2,3}(-\w+)?", item):
            countries.append(item)
            continue
        try:
            days.append(date.fromisoformat(str(item).removesuffix(" 00:00:00")).toordinal() - _EPOCH)
        except ValueError:
            raise WattbookError(
                f"'{item}' is neither a country code nor a date. Write it like SE, DE-BY or 2025-12-24.", item
            ) from None
    return Holidays(tuple(countries), tuple(days))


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
    return tuple(day.toordinal() - _EPOCH for day in found)
