"""Taking out fixed columns, rows that are only bounds, and rows that limit nothing."""

from __future__ import annotations

import numpy as np

from wattbook.algebra import Bools, Floats, Ints
from wattbook.solve.bound_rows import BoundRows
from wattbook.solve.flat import Flat, ends

_TOLERANCE = 1e-9
_NOISE = 1e-12  # a factor such as the sine of pi


class Trimming:
    """A row that cannot hold may be lost, so an answer must be checked on the whole."""

    def __init__(self, whole: Flat, steps: Ints) -> None:
        self._whole = whole
        matrix = whole.matrix
        lengths = np.diff(matrix.indptr)
        singles = np.flatnonzero(lengths == 1)
        self._bound_rows = BoundRows(whole, singles[matrix.data[matrix.indptr[singles]] != 0])
        self._bounds = self._bound_rows.bounds(whole.row_lower, whole.row_upper)
        lower = self._bounds.lower
        upper = self._bounds.upper
        is_open = np.isinf(whole.row_lower) & np.isinf(whole.row_upper)
        rows = np.flatnonzero((lengths > 1) & ~is_open & ~_is_dominated(whole))
        matrix = matrix[rows]
        matrix.data[np.abs(matrix.data) < _NOISE] = 0.0
        matrix.eliminate_zeros()
        is_alone = np.bincount(matrix.indices, minlength=len(steps)) == 0
        cheapest = ends(whole.cost, lower, upper).clip(lower, upper)
        is_fixed = (upper - lower <= _TOLERANCE) | (is_alone & np.isfinite(cheapest))
        self.kept = np.flatnonzero(~is_fixed)
        self._fixed = np.where(is_fixed, cheapest, 0.0)
        moved = matrix @ self._fixed
        matrix = matrix[:, self.kept]
        is_used = np.diff(matrix.indptr) > 0
        self._rows = rows[is_used]
        self.flat = Flat(
            matrix=matrix[is_used],
            cost=whole.cost[self.kept],
            lower=lower[self.kept],
            upper=upper[self.kept],
            row_lower=whole.row_lower[self._rows] - moved[is_used],
            row_upper=whole.row_upper[self._rows] - moved[is_used],
            is_integer=whole.is_integer[self.kept],
            offset=whole.offset + float(whole.cost @ self._fixed),
        )

    def values(self, values: Floats) -> Floats:
        whole = self._fixed.copy()
        whole[self.kept] = values
        return whole

    def duals(self, duals: Floats) -> Floats:
        whole = np.zeros(len(self._whole.row_lower))
        whole[self._rows] = duals
        reduced = self._whole.cost - whole @ self._whole.matrix
        self._bound_rows.write_duals(whole, reduced, self._bounds)
        return whole


def _is_dominated(flat: Flat) -> Bools:
    """Of several rows `flow <= factor * size` on one flow and one size, all but the tightest."""
    matrix = flat.matrix
    is_ceiling = (flat.row_lower == -np.inf) & (flat.row_upper == 0)
    is_floor = (flat.row_lower == 0) & (flat.row_upper == np.inf)
    rows = np.flatnonzero((np.diff(matrix.indptr) == 2) & (is_ceiling | is_floor))
    terms = matrix.indptr[rows] + np.array([[0], [1]])
    factors = matrix.data[terms] * np.where(is_ceiling[rows], 1, -1)
    is_reversed = factors[0] < 0
    flows, sizes = np.where(is_reversed, matrix.indices[terms[::-1]], matrix.indices[terms])
    of_flows, of_sizes = np.where(is_reversed, factors[::-1], factors)
    usable = np.flatnonzero((of_flows > 0) & (of_sizes < 0) & (flat.lower[sizes] >= 0))
    pairs = flows[usable].astype(np.int64) * len(flat.cost) + sizes[usable]
    order = np.lexsort((-of_sizes[usable] / of_flows[usable], pairs))
    is_dominated = np.zeros(matrix.shape[0], dtype=bool)
    is_dominated[rows[usable[order[1:]]]] = pairs[order[1:]] == pairs[order[:-1]]
    return is_dominated
