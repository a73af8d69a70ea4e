"""A row that sums over several periods goes to the master, with a new column and row for each period's subtotal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat, rows_of


@dataclass(frozen=True, eq=False)
class Subtotals:
    """`moved` are the terms that leave their rows, and `part_of` says in which part each is: one row's, in one period.

    For each part, `rows` has its row and `periods` its period.
    """

    moved: Ints
    part_of: Ints
    rows: Ints
    periods: Ints

    def added_to(self, flat: Flat) -> tuple[Flat, Ints]:
        """The problem with its subtotals, and the period of each.

        Parts that differ only by a factor share one subtotal, as a month does among the rows of a running total.
        """
        if not len(self.rows):
            return flat, self.periods
        height, width = flat.matrix.shape
        terms = flat.matrix.data[self.moved], (self.part_of, flat.matrix.indices[self.moved])
        parts = csr_array(terms, (len(self.rows), width))
        parts.sort_indices()
        firsts, subtotal_of, factors = _alike(parts)
        sums = parts[firsts]
        count = len(firsts)
        new = np.arange(count)
        stays = np.ones(flat.matrix.nnz, dtype=bool)
        stays[self.moved] = False
        rows = [rows_of(flat.matrix)[stays], self.rows, height + rows_of(sums), height + new]
        columns = [flat.matrix.indices[stays], width + subtotal_of, sums.indices, width + new]
        values = [flat.matrix.data[stays], factors, sums.data, -np.ones(count)]
        matrix = csr_array(
            (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), (height + count, width + count)
        )
        # A subtotal need only follow its sum on the side from which some row limits it.
        has_floor = np.isfinite(flat.row_lower[self.rows])
        has_ceiling = np.isfinite(flat.row_upper[self.rows])
        is_held_up = np.bincount(subtotal_of, np.where(factors > 0, has_floor, has_ceiling)) > 0
        is_held_down = np.bincount(subtotal_of, np.where(factors > 0, has_ceiling, has_floor)) > 0
        least, most = _reach(sums, flat.lower, flat.upper)
        with_subtotals = Flat(
            matrix=matrix,
            cost=np.append(flat.cost, np.zeros(count)),
            lower=np.append(flat.lower, least),
            upper=np.append(flat.upper, most),
            row_lower=np.append(flat.row_lower, np.where(is_held_up, 0.0, -np.inf)),
            row_upper=np.append(flat.row_upper, np.where(is_held_down, 0.0, np.inf)),
            is_integer=np.append(flat.is_integer, np.zeros(count, dtype=bool)),
            offset=flat.offset,
        )
        return with_subtotals, self.periods[firsts]


def _alike(parts: csr_array) -> tuple[Ints, Ints, Floats]:
    """The first part of each kind, and for each part its kind and its factor over that first one."""
    kinds: dict[tuple[bytes, bytes], int] = {}
    kind_of = []
    leads = parts.data[parts.indptr[:-1]]
    for start, stop, lead in zip(parts.indptr[:-1], parts.indptr[1:], leads):
        shape = parts.indices[start:stop].tobytes(), (parts.data[start:stop] / lead).tobytes()
        kind_of.append(kinds.setdefault(shape, len(kinds)))
    firsts = np.unique(kind_of, return_index=True)[1]
    return firsts, np.array(kind_of), leads / leads[firsts][kind_of]


def _reach(sums: csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each sum can be. Beyond those, the master could gain without end on penalties."""
    ends = sums.data * lower[sums.indices], sums.data * upper[sums.indices]
    starts = sums.indptr[:-1]
    return np.add.reduceat(np.minimum(*ends), starts), np.add.reduceat(np.maximum(*ends), starts)
