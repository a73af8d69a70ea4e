"""Finding the periods in a matrix, from nothing but the timestep of those columns that have one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Bools, Ints
from wattbook.solve.flat import Flat, rows_of
from wattbook.solve.split.subtotals import Subtotals

MASTER = -1
_NEVER = np.iinfo(np.int32).max
_LONGEST_CHAIN = 12
_FEW = 8


@dataclass(frozen=True, eq=False)
class Partition:
    """The period of each column and row, or MASTER. A period's rows have only its own columns and the master's."""

    count: int
    columns: Ints
    rows: Ints
    subtotals: Subtotals

    def applied_to(self, flat: Flat) -> tuple[Flat, Ints, Ints]:
        """The problem with its subtotals, and the period of each of its columns and rows."""
        flat, periods = self.subtotals.added_to(flat)
        return flat, np.append(self.columns, np.full(len(periods), MASTER)), np.append(self.rows, periods)


def find_partition(flat: Flat, steps: Ints, length: int) -> Partition:
    """`steps` has each column's timestep, or -1. Periods come out about `length` steps long. No row may be empty."""
    matrix = flat.matrix
    rows = rows_of(matrix)
    first, last, crossings = _reach(matrix, rows, steps, length)
    cuts = _cuts(crossings, length)
    early = np.searchsorted(cuts, first, side="right")
    late = np.searchsorted(cuts, last, side="right")
    columns = np.where((early == late) & (last >= 0) & ~flat.is_integer, early, MASTER)
    count = len(cuts) + 1
    moved = _untie(matrix, rows, columns, count)
    _lift(matrix, rows, columns, steps < 0, count)
    periods = columns[matrix.indices]
    moved = moved[periods[moved] != MASTER]
    parts, part_of = np.unique(rows[moved].astype(np.int64) * count + periods[moved], return_inverse=True)
    periods[moved] = MASTER
    of_rows = np.maximum.reduceat(periods, matrix.indptr[:-1])
    # A period may have been left with no rows.
    used = np.union1d(of_rows[of_rows != MASTER], parts % count)
    renumbered = np.full(count + 1, MASTER)
    renumbered[used] = np.arange(len(used))
    subtotals = Subtotals(moved, part_of, parts // count, renumbered[parts % count])
    return Partition(len(used), renumbered[columns], renumbered[of_rows], subtotals)


def _reach(matrix: csr_array, rows: Ints, steps: Ints, length: int) -> tuple[Ints, Ints, Ints]:
    """The first and last step that each column bears on, and how many rows and columns span the start of each step.

    A column with no step of its own, such as a tariff's, takes those of the short rows that it is in.
    """
    first = np.where(steps < 0, _NEVER, steps)
    last = steps.copy()
    columns = matrix.indices
    starts = matrix.indptr[:-1]
    spans: list[tuple[Ints, Ints]] = []
    for _ in range(_LONGEST_CHAIN):
        early = np.minimum.reduceat(first[columns], starts)
        late = np.maximum.reduceat(last[columns], starts)
        if not spans:
            spans.append((early, late))
        is_short = (late >= 0) & (late - early <= 1.5 * length)
        if not len(terms := np.flatnonzero((last < 0)[columns] & is_short[rows])):
            break
        np.minimum.at(first, columns[terms], early[rows[terms]])
        np.maximum.at(last, columns[terms], late[rows[terms]])
    changes = np.zeros(steps.max() + 2, dtype=np.int64)
    for early, late in (*spans, (first, last)):
        for end, sign in ((early, 1), (late, -1)):
            changes += sign * np.bincount(end[late > early] + 1, minlength=len(changes))
    return first, last, np.cumsum(changes)[:-1]


def _cuts(crossings: Ints, length: int) -> Ints:
    """Where the least is cut through. So periods follow a tariff's months, in whatever time zone, from whatever day."""
    cuts = [0]
    while cuts[-1] + 1.5 * length <= len(crossings):
        window = np.arange(cuts[-1] + (length + 3) // 4, min(cuts[-1] + length * 3 // 2 + 1, len(crossings)))
        best = window[crossings[window] == crossings[window].min()]
        if (follows_an_end := crossings[best - 1] > crossings[best]).any():  # as of a running total's month
            best = best[follows_an_end]
        cuts.append(best[np.abs(best - cuts[-1] - length).argmin()])
    return np.array(cuts[1:], dtype=np.int64)


def _untie(matrix: csr_array, rows: Ints, columns: Ints, count: int) -> Ints:
    """Where a row reaches into another period for a column or two, as a store's does, give those to the master.

    Returns the terms of the other rows that are in several periods.
    """
    periods = columns[matrix.indices]
    starts = matrix.indptr[:-1]
    early = np.minimum.reduceat(np.where(periods == MASTER, count, periods), starts)
    terms = np.flatnonzero((early < np.maximum.reduceat(periods, starts))[rows] & (periods != MASTER))
    _, row = np.unique(rows[terms], return_inverse=True)
    _, group, sizes = np.unique(row * count + periods[terms], return_inverse=True, return_counts=True)
    rank = sizes[group] * count + periods[terms]
    best = np.zeros(len(terms), dtype=np.int64)
    np.maximum.at(best, row, rank)
    is_away = rank != best[row]
    is_sum = (np.bincount(row, is_away) > 2)[row]
    columns[matrix.indices[terms[is_away & ~is_sum]]] = MASTER
    return terms[is_sum]


def _lift(matrix: csr_array, rows: Ints, columns: Ints, is_timeless: Bools, count: int) -> None:
    """Give the master a month's peak, where it has the tiers or ratchets on it: one cut on the peak serves them all."""
    is_long = np.diff(matrix.indptr) > 1
    for _ in range(3):
        is_in_period = (columns != MASTER)[matrix.indices]
        is_alone = is_long & (np.add.reduceat(is_in_period, matrix.indptr[:-1], dtype=np.int32) == 1)
        found = np.unique(matrix.indices[is_in_period & is_alone[rows] & is_timeless[matrix.indices]])
        if not 0 < len(found) <= _FEW * count:
            return
        columns[found] = MASTER
