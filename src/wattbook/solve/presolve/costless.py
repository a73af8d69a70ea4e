"""Sizes that cost nothing: each gets the least value that its flows need, and one with no limit is set aside."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat, rows_of


class CostlessSizes:
    """`flat` has all columns. Those set aside are fixed, and the rows that they can always keep are gone."""

    def __init__(self, whole: Flat, steps: Ints) -> None:
        self._whole = whole
        self.kept = np.arange(len(steps))
        matrix = whole.matrix
        self._is_costless = (steps < 0) & (whole.cost == 0) & (whole.lower < whole.upper) & np.isfinite(whole.lower)
        terms = np.flatnonzero(self._is_costless[matrix.indices])
        rows = rows_of(matrix)[terms]
        factors = matrix.data[terms]
        is_harmless = np.where(factors > 0, whole.row_upper[rows] == np.inf, whole.row_lower[rows] == -np.inf)
        self._is_costless[matrix.indices[terms[~is_harmless | (factors == 0)]]] = False
        is_used = self._is_costless[matrix.indices[terms]]
        self._terms = terms[is_used]
        self._rows = rows[is_used]
        self._is_aside = self._is_costless & (whole.upper == np.inf)
        self._kept_rows = np.delete(np.arange(matrix.shape[0]), self._rows[self._is_aside[matrix.indices[self._terms]]])
        self.flat = whole
        if self._is_aside.any():
            self.flat = replace(
                whole,
                matrix=matrix[self._kept_rows],
                upper=np.where(self._is_aside, whole.lower, whole.upper),
                row_lower=whole.row_lower[self._kept_rows],
                row_upper=whole.row_upper[self._kept_rows],
            )

    def values(self, values: Floats) -> Floats:
        if not self._is_costless.any():
            return values
        whole = self._whole
        least = np.where(self._is_costless, whole.lower, values)
        sums = (whole.matrix @ least)[self._rows]
        misses = sums.clip(whole.row_lower[self._rows], whole.row_upper[self._rows]) - sums
        growth = np.zeros(len(values))
        np.maximum.at(growth, whole.matrix.indices[self._terms], misses / whole.matrix.data[self._terms])
        # Where two share a row, each would make up for all of it, which may be beyond its limit.
        return np.minimum(least + growth, np.where(self._is_aside, np.inf, values))

    def duals(self, duals: Floats) -> Floats:
        whole = np.zeros(len(self._whole.row_lower))
        whole[self._kept_rows] = duals
        return whole
