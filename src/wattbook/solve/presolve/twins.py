"""Joining rows that limit the same sum of two columns, as a least and a most output do where the two are equal."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat


class TwinRows:
    """An interior point method would give such rows large duals that cancel. This gives one to the row that binds.

    `flat` has all rows. The first of each set of twins has the bounds of them all, and the others have none.
    """

    def __init__(self, whole: Flat, steps: Ints) -> None:
        self.kept = np.arange(len(steps))
        matrix = whole.matrix
        rows = np.flatnonzero(np.diff(matrix.indptr) == 2)
        terms = matrix.indptr[rows] + np.array([[0], [1]])
        terms = np.where(matrix.indices[terms[0]] < matrix.indices[terms[1]], terms, terms[::-1])
        is_real = (matrix.data[terms] != 0).all(axis=0)
        rows = rows[is_real]
        terms = terms[:, is_real]
        leads = matrix.data[terms[0]]
        ratios = matrix.data[terms[1]] / leads
        pairs = matrix.indices[terms[0]].astype(np.int64) * len(steps) + matrix.indices[terms[1]]
        order = np.lexsort((ratios, pairs))
        self._rows = rows[order]
        self._leads = leads[order]
        is_first = np.ones(len(rows), dtype=bool)
        is_first[1:] = (np.diff(pairs[order]) != 0) | (np.diff(ratios[order]) > 1e-14 * np.abs(ratios[order[1:]]))
        self._firsts = np.flatnonzero(is_first)
        both = whole.row_lower[self._rows] / self._leads, whole.row_upper[self._rows] / self._leads
        floors = np.minimum(*both)
        ceilings = np.maximum(*both)
        sets = np.cumsum(is_first)
        self._highest_floors = np.lexsort((-floors, sets))[self._firsts]
        self._lowest_ceilings = np.lexsort((ceilings, sets))[self._firsts]
        ends = np.array([floors[self._highest_floors], ceilings[self._lowest_ceilings]]) * self._leads[self._firsts]
        row_lower = whole.row_lower.copy()
        row_upper = whole.row_upper.copy()
        row_lower[self._rows] = -np.inf
        row_upper[self._rows] = np.inf
        row_lower[self._rows[self._firsts]] = ends.min(axis=0)
        row_upper[self._rows[self._firsts]] = ends.max(axis=0)
        self.flat = replace(whole, row_lower=row_lower, row_upper=row_upper)

    def values(self, values: Floats) -> Floats:
        return values

    def duals(self, duals: Floats) -> Floats:
        of_sums = duals[self._rows[self._firsts]] * self._leads[self._firsts]
        binding = np.where(of_sums > 0, self._highest_floors, self._lowest_ceilings)
        duals = duals.copy()
        duals[self._rows] = 0.0
        duals[self._rows[binding]] = of_sums / self._leads[binding]
        return duals
