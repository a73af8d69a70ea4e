"""Which way the model pushes each column that a tariff adds.

Each column gets an interval that holds the slope of the model's cost along it, with all later steps following. If
that is never negative, the solver gains nothing from leaving the column too high, and an inequality is exact. Slopes
add up over every use of a column, so a fee and a credit on the same peak are judged by what is left of them.
"""

from __future__ import annotations

import numpy as np

from wattbook.algebra import Floats, Ints, Linear
from wattbook.tariffs.compiler.terms import interval_product, merged


class Slopes:
    """The columns of two ranges that move `together` are followed too, pair by pair, under the first's numbers."""

    def __init__(self, columns: Ints, together: tuple[range, range] | None = None) -> None:
        self._together = together
        columns = np.append(columns, np.arange(together[0].start, together[0].stop)) if together else columns
        self._columns = np.sort(columns)
        self._sums = np.zeros((2, len(columns)))
        self._sizes = np.zeros((2, len(columns)))

    def add(self, expression: Linear, low: Floats, high: Floats) -> None:
        """Record that the cost's slope along each row of `expression` lies between `low` and `high`."""
        columns = expression.columns
        if self._together:
            first, second = self._together
            columns = columns + (first.start - second.start) * ((columns >= second.start) & (columns < second.stop))
        followed = np.isin(columns, self._columns)
        if not followed.any():
            return
        rows = expression.rows[followed]
        terms = merged(Linear(expression.constant, rows, columns[followed], expression.factors[followed]))
        positions = np.searchsorted(self._columns, terms.columns)
        ends = interval_product(low[terms.rows], high[terms.rows], terms.factors, terms.factors)
        for side, slopes in enumerate(ends):
            self._sums[side] += np.bincount(positions, slopes, len(self._columns))
            self._sizes[side] += np.bincount(positions, np.abs(slopes), len(self._columns))

    def of(self, columns: Linear) -> tuple[Floats, Floats]:
        positions = np.searchsorted(self._columns, columns.columns)
        sums = self._sums[:, positions]
        rounding = np.abs(sums) < 1e-12 * self._sizes[:, positions]
        low, high = np.where(rounding, 0.0, sums)
        return low, high
