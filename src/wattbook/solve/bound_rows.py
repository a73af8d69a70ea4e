"""Rows with one term, which a solver does better to take as bounds on their columns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat


class Bounds(NamedTuple):
    """Of each column. `floors` and `ceilings` say which of the bound rows sets each end, or -1."""

    lower: Floats
    upper: Floats
    floors: Ints
    ceilings: Ints


class BoundRows:
    """Each of the `rows` of `lp` has one term, with one of the `factors`."""

    def __init__(self, lp: Flat, rows: Ints) -> None:
        self._lp = lp
        self.rows = rows
        terms = lp.matrix.indptr[rows]
        self._columns = lp.matrix.indices[terms]
        self.factors = lp.matrix.data[terms]

    def bounds(self, row_lower: Floats, row_upper: Floats) -> Bounds:
        """The columns' own, tightened by these ends of all rows."""
        lp = self._lp
        both = row_lower[self.rows] / self.factors, row_upper[self.rows] / self.factors
        floors = np.minimum(*both)
        ceilings = np.maximum(*both)
        lower = lp.lower.copy()
        upper = lp.upper.copy()
        np.maximum.at(lower, self._columns, floors)
        np.minimum.at(upper, self._columns, ceilings)
        return Bounds(lower, upper, self._owners(floors, lower, lp.lower), self._owners(ceilings, upper, lp.upper))

    def _owners(self, offered: Floats, taken: Floats, stated: Floats) -> Ints:
        owners = np.full(len(taken), -1)
        offers = np.flatnonzero((offered == taken[self._columns]) & (offered != stated[self._columns]))
        owners[self._columns[offers]] = offers
        return owners

    def write_duals(self, duals: Floats, reduced: Floats, bounds: Bounds) -> None:
        """A row that sets a bound gets that bound's reduced cost."""
        owners = np.where(reduced > 0, bounds.floors, bounds.ceilings)
        priced = np.flatnonzero(owners >= 0)
        duals[self.rows[owners[priced]]] = reduced[priced] / self.factors[owners[priced]]
