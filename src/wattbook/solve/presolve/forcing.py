"""Fixing the columns of a row that holds only with all of them at a bound, such as a balance with no demand."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat, ends, rows_of


class Forcing:
    """An interior point method would give such a row any dual at all. This gives it the smallest one."""

    def __init__(self, whole: Flat, steps: Ints) -> None:
        self._whole = whole
        self.kept = np.arange(len(steps))
        matrix = whole.matrix
        rows = rows_of(matrix)
        lower = whole.lower.copy()
        upper = whole.upper.copy()
        bounds = whole.lower[matrix.indices], whole.upper[matrix.indices]
        self._terms = {}
        for sign, sides in ((1, whole.row_upper), (-1, whole.row_lower)):
            values = ends(sign * matrix.data, *bounds)
            is_forced = np.bincount(rows, matrix.data * values, len(sides)) == sides
            terms = np.flatnonzero(is_forced[rows] & (matrix.data != 0))
            lower[matrix.indices[terms]] = values[terms]
            upper[matrix.indices[terms]] = values[terms]
            self._terms[sign] = terms, rows[terms]
        self.flat = replace(whole, lower=lower, upper=upper)

    def values(self, values: Floats) -> Floats:
        return values

    def duals(self, duals: Floats) -> Floats:
        matrix = self._whole.matrix
        reduced = self._whole.cost - duals @ matrix
        for sign, (terms, rows) in self._terms.items():
            needed = np.zeros(len(duals))
            np.minimum.at(needed, rows, sign * reduced[matrix.indices[terms]] / matrix.data[terms])
            duals = duals + sign * needed
        return duals
