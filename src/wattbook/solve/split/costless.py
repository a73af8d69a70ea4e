"""Setting aside the sizes that cost nothing and have no limit, with the rows that they can always keep."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wattbook.algebra import Bools, Floats
from wattbook.solve.flat import Flat, rows_of


class CostlessSizes:
    """`flat` has all columns, with those sizes fixed, and the other rows. Only a column that `is_size` is set aside."""

    def __init__(self, whole: Flat, is_size: Bools) -> None:
        self._whole = whole
        self.flat = whole
        self._is_aside = is_size & (whole.cost == 0) & (whole.upper == np.inf) & np.isfinite(whole.lower)
        if not self._is_aside.any():
            return
        matrix = whole.matrix
        terms = np.flatnonzero(self._is_aside[matrix.indices])
        rows = rows_of(matrix)[terms]
        factors = matrix.data[terms]
        is_harmless = np.where(factors > 0, whole.row_upper[rows] == np.inf, whole.row_lower[rows] == -np.inf)
        self._is_aside[matrix.indices[terms[~is_harmless | (factors == 0)]]] = False
        is_aside = self._is_aside[matrix.indices[terms]]
        self._terms = terms[is_aside]
        self._rows = rows[is_aside]
        self._kept = np.delete(np.arange(matrix.shape[0]), self._rows)
        self.flat = replace(
            whole,
            matrix=matrix[self._kept],
            upper=np.where(self._is_aside, whole.lower, whole.upper),
            row_lower=whole.row_lower[self._kept],
            row_upper=whole.row_upper[self._kept],
        )

    def values(self, values: Floats) -> Floats:
        """With each of those sizes as large as its rows need."""
        if not self._is_aside.any():
            return values
        whole = self._whole
        sums = (whole.matrix @ values)[self._rows]
        misses = sums.clip(whole.row_lower[self._rows], whole.row_upper[self._rows]) - sums
        growth = np.zeros(len(values))
        np.maximum.at(growth, whole.matrix.indices[self._terms], misses / whole.matrix.data[self._terms])
        return values + growth

    def duals(self, duals: Floats) -> Floats:
        """The whole problem's, from those of `flat`."""
        if not self._is_aside.any():
            return duals
        whole = np.zeros(len(self._whole.row_lower))
        whole[self._kept] = duals
        return whole
