"""The range that each of a site's values must lie in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wattbook.algebra import Bools, Table, spell
from wattbook.base import WattbookError
from wattbook.site.money.terms import MOST_YEARS


@dataclass(frozen=True)
class Range:
    """Zero or more, unless a field says otherwise."""

    is_flag: bool = False
    is_share: bool = False
    is_positive: bool = False
    may_be_negative: bool = False
    may_be_infinite: bool = False
    is_years: bool = False
    is_whole: bool = False

    def check(self, table: Table) -> None:
        values = table.values
        if values.dtype == object or np.isnan(values).any():
            wanted = "true or false" if self.is_flag else "a number"
            raise WattbookError(f"it must be {wanted}, not {values[0]!r}.")
        if self.is_flag:
            _refuse(table, ~np.isin(values, (0, 1)), "must be true or false")
            return
        if not self.may_be_infinite and np.isinf(values).any():
            raise WattbookError("it must be a finite number.")
        if not self.may_be_negative:
            _refuse(table, values < 0, "cannot be negative")
        if self.is_positive:
            _refuse(table, values == 0, "must be above 0")
        if self.is_share and self.may_be_negative:
            _refuse(table, np.abs(values) >= 1, "is a share, between -1 and 1", may_be_per_cent=True)
        elif self.is_share:
            _refuse(table, values > 1 + 1e-9, "is a share, from 0 to 1", may_be_per_cent=True)
        if self.is_years:
            _refuse(table, values > MOST_YEARS, f"can be at most {MOST_YEARS} years")
        if self.is_whole:
            _refuse(table, values != np.round(values), "must be a whole number of years")


AMOUNT = Range()
LIMIT = Range(may_be_infinite=True)
POSITIVE = Range(is_positive=True)
SHARE = Range(is_share=True)
GROWTH = Range(is_share=True, may_be_negative=True)
FLAG = Range(is_flag=True)
LIFE = Range(is_positive=True, is_years=True)
YEARS = Range(is_positive=True, is_years=True, is_whole=True)


def _refuse(table: Table, broken: Bools, rule: str, may_be_per_cent: bool = False) -> None:
    if not broken.any():
        return
    value = table.values[broken][0]
    message = f"it {rule}, but it is {value:g}"
    if table.dims:
        message += f" at {spell(table.column('timesteps')[broken][0])}"
    message += "."
    if may_be_per_cent and abs(value) <= 100:
        message += f' For {value:g} per cent, write {value / 100:g} or "{value:g} %".'
    raise WattbookError(message)
