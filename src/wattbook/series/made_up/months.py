"""Numbers by month, as a user copies them from bills."""

from __future__ import annotations

import calendar
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from wattbook.base import WattbookError

Monthly = Sequence[float | None] | Mapping[Any, float | None] | pd.Series


@dataclass(frozen=True)
class ByMonth:
    values: dict[int, float]  # 1 is January
    first: pd.Timestamp | None  # the first midnight, if these are twelve dated months in a row


def by_month(given: Any, name: str) -> ByMonth:
    """From twelve numbers that start with January, or from a mapping or a Series whose keys are months."""
    if isinstance(given, pd.Series) and given.index.equals(pd.RangeIndex(12)):
        given = given.tolist()
    if isinstance(given, Mapping | pd.Series):
        items = list(given.items())
    elif isinstance(given, list | tuple | np.ndarray) and len(given) == 12:
        items = list(enumerate(given, 1))
    else:
        raise WattbookError(
            f"{name} must be a list of twelve numbers from January to December, or a mapping from months to "
            "numbers, such as {'2025-07': 900, '2025-08': 1100}."
        )
    years: dict[int, int | None] = {}
    values = {}
    for key, value in items:
        year, month = _year_and_month(key, name)
        if month in years:
            raise WattbookError(f"{name} has {calendar.month_name[month]} twice. Give at most twelve months in a row.")
        years[month] = year
        if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
            continue
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
            raise WattbookError(f"{name} has {value!r} for {calendar.month_name[month]}. Give a number of 0 or more.")
        values[month] = float(value)
    dated = sorted(pd.Timestamp(year, month, 1) for month, year in years.items() if year)
    is_a_year = len(dated) == 12 and dated[-1] == dated[0] + pd.DateOffset(months=11)
    return ByMonth(values, dated[0] if is_a_year else None)


def _year_and_month(key: Any, name: str) -> tuple[int | None, int]:
    text = str(key).strip().lower()
    if dated := re.match(r"((?:19|2[01])\d\d)-(0?[1-9]|1[0-2])\b", text):
        return int(dated[1]), int(dated[2])
    if re.fullmatch(r"0?[1-9]|1[0-2]", text):
        return None, int(text)
    for month in range(1, 13):
        if len(text) >= 3 and calendar.month_name[month].lower().startswith(text):
            return None, month
    raise WattbookError(f"{name} has the key {key!r}, which is not a month. Write it like 7, 'July' or '2025-07'.")
