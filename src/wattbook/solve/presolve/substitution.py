"""Writing one column in terms of another, where an equation ties just the two, as an efficiency does."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat

_WIDEST_RATIO = 1e3


class Substitution:
    """`flat` is the problem without the columns that were substituted, and `kept` are the columns that it still has.

    It keeps all rows. An equation that was used has one term left, and holds the bounds of the column that went.
    `steps` has each column's timestep, or -1.
    """

    def __init__(self, whole: Flat, steps: Ints) -> None:
        self._whole = whole
        matrix = whole.matrix
        self._rows, stays, goes = _pairs(whole, steps)
        self._gone = matrix.indices[goes]
        self._factors = matrix.data[goes]
        self.kept = np.delete(np.arange(len(whole.cost)), self._gone)
        # The whole problem's values are `_spread @ values + _shift`.
        sources = np.arange(len(whole.cost))
        sources[self._gone] = matrix.indices[stays]
        ratios = np.ones(len(sources))
        ratios[self._gone] = -matrix.data[stays] / self._factors
        terms = ratios, np.searchsorted(self.kept, sources), np.arange(len(sources) + 1)
        self._spread = csr_array(terms, shape=(len(sources), len(self.kept)))
        self._shift = np.zeros(len(sources))
        self._shift[self._gone] = whole.row_lower[self._rows] / self._factors
        self.flat = self._substituted(goes)

    def _substituted(self, goes: Ints) -> Flat:
        whole = self._whole
        others = whole.matrix.copy()
        others.data[goes] = 0.0
        others.eliminate_zeros()
        moved = others @ self._shift
        row_lower = whole.row_lower - moved
        row_upper = whole.row_upper - moved
        ends = self._factors * whole.lower[self._gone], self._factors * whole.upper[self._gone]
        row_lower[self._rows] -= np.maximum(*ends)
        row_upper[self._rows] -= np.minimum(*ends)
        matrix = others @ self._spread
        matrix.sort_indices()
        return Flat(
            matrix=csr_array(
                (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)), matrix.shape
            ),
            cost=whole.cost @ self._spread,
            lower=whole.lower[self.kept],
            upper=whole.upper[self.kept],
            row_lower=row_lower,
            row_upper=row_upper,
            is_integer=whole.is_integer[self.kept],
            offset=whole.offset + float(whole.cost @ self._shift),
        )

    def values(self, values: Floats) -> Floats:
        """The whole problem's, from those of `flat`."""
        return self._spread @ values + self._shift

    def duals(self, duals: Floats) -> Floats:
        """The whole problem's, from those of `flat`."""
        whole = duals.copy()
        whole[self._rows] = 0.0
        reduced = (self._whole.cost - whole @ self._whole.matrix)[self._gone]
        whole[self._rows] = duals[self._rows] + reduced / self._factors
        return whole


def _pairs(flat: Flat, steps: Ints) -> tuple[Ints, Ints, Ints]:
    """Equations of two sizes, or two flows in one timestep. No two share a column. Their rows, and both terms."""
    matrix = flat.matrix
    rows = np.flatnonzero((np.diff(matrix.indptr) == 2) & (flat.row_lower == flat.row_upper))
    terms = matrix.indptr[rows] + np.array([[0], [1]])
    columns = matrix.indices[terms]
    factors = np.abs(matrix.data[terms])
    is_usable = steps[columns[0]] == steps[columns[1]]
    is_usable &= factors.max(axis=0) < _WIDEST_RATIO * factors.min(axis=0)
    is_usable &= ~flat.is_integer[columns].any(axis=0)
    first_row = np.full(len(steps), matrix.shape[0])
    for side in columns:
        np.minimum.at(first_row, side[is_usable], rows[is_usable])
    is_usable &= (first_row[columns] == rows).all(axis=0)
    return rows[is_usable], terms[0, is_usable], terms[1, is_usable]
