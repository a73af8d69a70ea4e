"""From an optimum in the middle of its equals to one at a corner, where nothing flows without need."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor, wait
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat, rows_of
from wattbook.solve.highs_model import as_floats, highs_with
from wattbook.solve.presolve.reduction import Reduction
from wattbook.solve.presolve.trimming import Trimming
from wattbook.solve.running import FOR_A_PERIOD, run_in_slices

_COLUMNS = 3000  # in a period, about
_LEAST_STEPS = 24


def cornered(
    flat: Flat, steps: Ints, values: Floats, pool: Executor, check: Callable[[], None], on_wait: Callable[[], None]
) -> Floats:
    """Simplex solves each period, with the sizes and all else that ties it to the others kept as in `values`."""
    is_fixed = (steps < 0) | (values == flat.lower) | (values == flat.upper)
    held = replace(flat, lower=np.where(is_fixed, values, flat.lower), upper=np.where(is_fixed, values, flat.upper))
    reduction = Reduction(held, steps, (Trimming, Trimming), check)
    found = values[reduction.kept]
    if not len(found):
        return reduction.values(found)
    length = max(_LEAST_STEPS, _COLUMNS * (steps.max() + 1) // len(found))
    periods = reduction.steps // length
    order = np.argsort(periods, kind="stable")
    lp, of_rows = _apart(reduction.flat, periods, found)
    lp = lp.part(np.arange(len(of_rows)), order)
    numbers = np.arange(periods.max() + 2)
    rows = pairwise(np.searchsorted(of_rows, numbers))
    columns = [slice(*ends) for ends in pairwise(np.searchsorted(periods[order], numbers))]
    tasks = [pool.submit(_solved, lp, slice(*ends), own, check) for ends, own in zip(rows, columns)]
    while wait(tasks, 0.1).not_done:
        on_wait()
    for own, task in zip(columns, tasks):
        if (answer := task.result()) is not None:
            found[order[own]] = answer
    return reduction.values(found)


def _apart(flat: Flat, periods: Ints, values: Floats) -> tuple[Flat, Ints]:
    """With a row for each period that a row is in, in the order of the periods. Also returns each new row's period.

    Such a part keeps its sum, on the sides on which its row is limited. Every row makes room for the miss that it has.
    """
    matrix = flat.matrix
    height = matrix.shape[0]
    parts, part_of = np.unique(periods[matrix.indices] * height + rows_of(matrix), return_inverse=True)
    of_rows, rows = np.divmod(parts, max(height, 1))
    matrix = csr_array((matrix.data, (part_of, matrix.indices)), (len(parts), matrix.shape[1]))
    sums = matrix @ values
    is_shared = np.bincount(rows, minlength=height)[rows] > 1
    lower = flat.row_lower[rows]
    upper = flat.row_upper[rows]
    lower = np.where(is_shared & np.isfinite(lower), sums, np.minimum(lower, sums))
    upper = np.where(is_shared & np.isfinite(upper), sums, np.maximum(upper, sums))
    return replace(flat, matrix=matrix, row_lower=lower, row_upper=upper), of_rows


def _solved(lp: Flat, rows: slice, columns: slice, check: Callable[[], None]) -> Floats | None:
    """None if rounding has left the period without an optimum."""
    check()
    bounds = lp.lower[columns], lp.upper[columns], lp.row_lower[rows], lp.row_upper[rows]
    highs = highs_with(lp.matrix[rows, columns], lp.cost[columns], bounds, FOR_A_PERIOD)
    return as_floats(highs.getSolution().col_value) if run_in_slices(highs, check) == "optimal" else None
