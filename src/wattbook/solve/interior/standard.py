"""An LP in the one form that the method knows, in units that bring its numbers near 1."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat, rows_of

_SCALING_ROUNDS = 4


class Standard:
    """Minimise `cost @ x + offset`, with `matrix @ x >= sides` in the first `inequalities` rows, and `==` in the rest.

    The first `bounded` columns are 0 or more, and the first `boxed` are at most `upper`. No column may be fixed.
    """

    def __init__(self, flat: Flat) -> None:
        has_lower = np.isfinite(flat.lower)
        has_upper = np.isfinite(flat.upper)
        self.columns: Ints = np.argsort(2 - has_lower.astype(np.int8) - has_upper, kind="stable")
        self.bounded = int(np.count_nonzero(has_lower | has_upper))
        self.boxed = int(np.count_nonzero(has_lower & has_upper))
        # Where a point keeps the slacks of the lower bounds, the upper bounds and the inequalities.
        self.floors = slice(self.bounded)
        self.ceilings = slice(self.bounded, self.bounded + self.boxed)
        self.rows = slice(self.bounded + self.boxed, None)
        self._origin = np.where(has_lower, flat.lower, np.where(has_upper, flat.upper, 0.0))
        is_equation = flat.row_lower == flat.row_upper
        floors = np.flatnonzero(np.isfinite(flat.row_lower) & ~is_equation)
        ceilings = np.flatnonzero(np.isfinite(flat.row_upper) & ~is_equation)
        self._sources = np.concatenate([ceilings, floors, np.flatnonzero(is_equation)])
        self._height = len(is_equation)
        self.inequalities = len(floors) + len(ceilings)
        is_ceiling = np.arange(len(self._sources)) < len(ceilings)
        sides = np.where(is_ceiling, flat.row_upper[self._sources], flat.row_lower[self._sources])
        sides -= (flat.matrix @ self._origin)[self._sources]
        self.matrix: csr_array = flat.matrix[self._sources][:, self.columns]
        self.matrix.sort_indices()  # now, since SciPy would later, and a factorisation relies on the order
        of_rows, of_columns = _equilibrated(self.matrix)
        of_rows[is_ceiling] *= -1
        of_columns[(has_upper & ~has_lower)[self.columns]] *= -1
        self.matrix.data *= of_rows[rows_of(self.matrix)] * of_columns[self.matrix.indices]
        sides *= of_rows
        upper = (flat.upper - flat.lower)[self.columns[: self.boxed]] / of_columns[: self.boxed]
        cost = flat.cost[self.columns] * of_columns
        amount = _typical(sides if sides.any() else upper, 0.5)
        price = _typical(cost, 0.1)  # most costs may be penalties
        self.sides = sides / amount
        self.upper = upper / amount
        self.cost = cost / price
        self.offset = (flat.offset + float(flat.cost @ self._origin)) / (amount * price)
        self.value_units = of_columns * amount
        self.dual_units = of_rows * price
        # What a miss of 1 here is in the LP's own units.
        self.row_units = np.abs(amount / of_rows)
        self.cost_units = np.abs(price / of_columns)

    def unlimited_columns(self) -> Ints:
        """Those that only equations hold down, and no cost, such as the flows both ways on a free line."""
        is_unlimited = self.cost == 0
        is_unlimited[: self.boxed] = False
        is_unlimited[self.bounded :] = False
        terms = slice(self.matrix.indptr[self.inequalities])
        is_unlimited[self.matrix.indices[terms][self.matrix.data[terms] < 0]] = False
        return np.flatnonzero(is_unlimited)

    def values(self, values: Floats) -> Floats:
        """The LP's, from those of this form."""
        whole = self._origin.copy()
        whole[self.columns] += values * self.value_units
        return whole

    def duals(self, duals: Floats) -> Floats:
        return np.bincount(self._sources, duals * self.dual_units, self._height).astype(float)


def _equilibrated(matrix: csr_array) -> tuple[Floats, Floats]:
    """Powers of two for the rows and the columns, with which the largest factor of each is near 1."""
    rows = rows_of(matrix)
    scales = np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    for _ in range(_SCALING_ROUNDS):
        factors = np.abs(matrix.data) * scales[0][rows] * scales[1][matrix.indices]
        for scale, owners in zip(scales, (rows, matrix.indices)):
            largest = np.zeros(len(scale))
            np.maximum.at(largest, owners, factors)
            scale /= np.sqrt(np.where(largest > 0, largest, 1))
    return np.exp2(np.round(np.log2(scales[0]))), np.exp2(np.round(np.log2(scales[1])))


def _typical(numbers: Floats, quantile: float) -> float:
    sizes = np.abs(numbers[numbers != 0])
    return float(np.exp2(np.round(np.log2(np.quantile(sizes, quantile))))) if len(sizes) else 1.0
