"""Arithmetic on groups of slots, shared by bills and by the bounds of optimisation. NaN marks an absent slot.

`owners` gives the group of each slot. It never decreases, except where a function says that it may.
"""

from __future__ import annotations

import numpy as np

from wattbook.algebra import Bools, Floats, Ints

REDUCTIONS = ("sum", "mean", "max", "min")


def tolerance(values: Floats) -> Floats:
    """How close a number must be to count as equal: 0.1 + 0.2 ties with 0.3, and is on a boundary there."""
    return np.maximum(1e-9 * np.abs(np.where(np.isfinite(values), values, 0.0)), 1e-12)


def tiers_of(values: Floats, boundaries: Floats) -> Ints:
    """How many boundaries each value has reached. They are the same for all, or come in a row for each."""
    edges = boundaries - tolerance(boundaries)
    return np.searchsorted(edges, values, side="right") if edges.ndim == 1 else (edges <= values[:, None]).sum(axis=1)


def for_slots(table: Floats, slots: Ints, positions: Ints) -> Floats:
    """Entries of a table that is one row for all slots, or has a row for each."""
    return table[positions] if table.ndim == 1 else table[slots, positions]


def firsts(owners: Ints) -> Bools:
    """Whether each slot is the first of its group."""
    first = np.ones(len(owners), dtype=bool)
    first[1:] = owners[1:] != owners[:-1]
    return first


def count_by(flags: Bools, owners: Ints, count: int) -> Ints:
    return np.bincount(owners[flags], minlength=count)


def first_by(flags: Bools, owners: Ints) -> Bools:
    """Only the first flag of each group."""
    flagged = np.flatnonzero(flags)
    first = np.zeros(len(flags), dtype=bool)
    first[flagged[firsts(owners[flagged])]] = True
    return first


def is_in_order(owners: Ints) -> bool:
    return bool((owners[1:] >= owners[:-1]).all())


def undoing(order: Ints) -> Ints:
    """The positions that take `values[order]` back to `values`."""
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    return back


def reduce_by(values: Floats, owners: Ints, count: int, using: str) -> Floats:
    """`owners` may come in any order."""
    if not is_in_order(owners):
        order = np.argsort(owners, kind="stable")
        values, owners = values[order], owners[order]
    absent = np.isnan(values)
    if absent.any():
        values, owners = values[~absent], owners[~absent]
    result = np.full(count, np.nan)
    if len(values):
        starts = np.flatnonzero(firsts(owners))
        reduced = {"max": np.maximum, "min": np.minimum}.get(using, np.add).reduceat(values, starts)
        result[owners[starts]] = reduced / np.diff(starts, append=len(values)) if using == "mean" else reduced
    return result


def highest(values: Floats, owners: Ints, count: int, wanted: int) -> Bools:
    """The `wanted` highest present slots of each group. The earlier slot wins a tie."""
    sizes = np.bincount(owners, minlength=count)
    width = int(sizes.max(initial=0))
    if wanted >= width:
        return ~np.isnan(values)
    starts = (np.cumsum(sizes) - sizes)[owners]
    table = np.full((count, width), -np.inf)
    table[owners, np.arange(len(values)) - starts] = np.where(np.isnan(values), -np.inf, values)
    last = np.partition(table, width - wanted, axis=1)[:, width - wanted]
    above = values > (last + tolerance(last))[owners]
    tied = ~above & (values >= (last - tolerance(last))[owners])
    earlier_ties = np.cumsum(tied) - tied
    return above | (tied & (earlier_ties - earlier_ties[starts] < (wanted - count_by(above, owners, count))[owners]))
