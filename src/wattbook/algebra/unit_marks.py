"""The unit that a reader marks a series with, and whether the numbers are still those that it read."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Floats, Ints
from wattbook.algebra.time_grid import instants_of


class UnitAsRead(str):
    """A unit for `attrs["unit"]` that remembers the readings it was given to.

    pandas keeps `attrs` through arithmetic, so the mark alone does not show that the numbers are still in this unit.
    """

    _instants: Ints
    _values: Floats

    @classmethod
    def of(cls, unit: str, series: pd.Series) -> UnitAsRead:
        """`series` is in order of time."""
        mark = cls(unit)
        mark._instants = instants_of(series.index)
        mark._values = series.to_numpy(dtype=float, copy=True)
        return mark

    def __deepcopy__(self, memo: Any) -> UnitAsRead:
        return self  # pandas copies `attrs` in every operation

    def holds_for(self, series: pd.Series) -> bool:
        """Whether `series` is all or a part of what was read."""
        if not isinstance(series.index, pd.DatetimeIndex) or series.dtype.kind != "f" or not len(self._instants):
            return False
        instants = instants_of(series.index)
        positions = np.searchsorted(self._instants, instants).clip(max=len(self._instants) - 1)
        same_times = np.array_equal(self._instants[positions], instants)
        return same_times and np.array_equal(self._values[positions], series.to_numpy(), equal_nan=True)


def is_as_read(series: Any) -> bool:
    """Whether the series is known to be in the unit that it is marked with."""
    mark = series.attrs.get("unit")
    return isinstance(mark, UnitAsRead) and isinstance(series, pd.Series) and mark.holds_for(series)
