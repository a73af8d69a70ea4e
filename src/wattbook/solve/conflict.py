"""Asking HiGHS what makes a problem infeasible. Rows and columns are positions in a HighsModel."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.matrix import Problem
from wattbook.solve.highs_model import HighsModel, joined
from wattbook.solve.running import run_highs
from wattbook.solve.solution import Monitor

NOISE = 1e-7


@dataclass(frozen=True)
class Conflict:
    rows: Ints
    lower_bounds: Ints
    upper_bounds: Ints
    is_minimal: bool = True
    needs_integers: bool = False


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.end = time.perf_counter() + seconds

    @property
    def left(self) -> float:
        return max(self.end - time.perf_counter(), 0.0)

    def run(self, model: HighsModel, is_last_try: bool = False) -> str:
        spent = 0 if model.problem.is_mixed_integer else model.highs.getRunTime()
        model.highs.setOptionValue("time_limit", spent + self.left)
        status = run_highs(model.highs, Monitor())
        if status == "failed" and not is_last_try:
            # Simplex can lose its way where the interior point does not, as along a long chain of losses.
            model.highs.clearSolver()
            model.highs.setOptionValue("solver", "ipm")
            status = self.run(model, is_last_try=True)
            model.highs.setOptionValue("solver", "choose")
        return status


def row_bounds(problem: Problem) -> tuple[Floats, Floats]:
    return joined([block.lower for block in problem.rows]), joined([block.upper for block in problem.rows])


def find_conflict(problem: Problem, deadline: Deadline) -> Conflict | None:
    none = np.empty(0, dtype=int)
    empty = np.flatnonzero(joined([np.diff(block.matrix.indptr) == 0 for block in problem.rows]))
    if len(empty):
        return Conflict(empty, none, none)
    model = HighsModel(problem.without_cost().relaxed())
    lower, upper = model.column_bounds()
    whole = np.repeat([block.is_integer for block in problem.columns], [block.count for block in problem.columns])
    if len(crossed := np.flatnonzero(lower > upper + NOISE)):
        return Conflict(none, crossed, crossed)
    if len(crossed := np.flatnonzero(whole & (np.ceil(lower - NOISE) > upper + NOISE))):
        return Conflict(none, crossed, crossed, needs_integers=True)
    # Without presolve, simplex ends on a proof of infeasibility: a weighting of the rows that take part.
    model.highs.setOptionValue("presolve", "off")
    status = deadline.run(model)
    suspects = np.arange(problem.size()["rows"])
    # Asking for a proof that is not there would solve again, unwatched.
    if status == "infeasible" and model.highs.getDualRayExist()[1]:
        ray = np.abs(model.highs.getDualRay()[2])
        suspects = np.flatnonzero(ray > 1e-12 * ray.max())
    if status in ("infeasible", "undecided"):
        return _narrow(model.problem, suspects, deadline)
    if status == "optimal" and problem.is_mixed_integer:
        conflict = _narrow(problem.without_cost(), suspects, deadline)
        return replace(conflict, needs_integers=True)
    return None


def _narrow(problem: Problem, suspects: Ints, deadline: Deadline) -> Conflict:
    """Free ever smaller groups of rows, then of bounds, for as long as the rest stays infeasible."""
    model = HighsModel(problem)
    highs = model.highs
    row_lower, row_upper = row_bounds(problem)
    innocent = np.setdiff1d(np.arange(len(row_lower)), suspects).astype(np.int32)
    highs.deleteRows(len(innocent), innocent)
    lower, upper = model.column_bounds()

    def columns_of(rows: Ints) -> Ints:
        if not len(rows):
            return rows
        return np.unique(highs.getRowsEntries(len(rows), rows.astype(np.int32))[2])

    def try_rows(kept: Ints) -> bool:
        bounds = np.full((2, len(suspects)), [[-np.inf], [np.inf]])
        bounds[:, kept] = row_lower[suspects[kept]], row_upper[suspects[kept]]
        highs.changeRowsBounds(len(suspects), np.arange(len(suspects), dtype=np.int32), *bounds)
        return deadline.run(model) in ("infeasible", "undecided")

    rows, rows_minimal = _fewest(np.arange(len(suspects)), try_rows, deadline)
    try_rows(rows)
    columns = columns_of(rows).astype(np.int32)
    given = np.concatenate([lower[columns], upper[columns]])

    def try_bounds(kept: Ints) -> bool:
        bounds = np.repeat([-np.inf, np.inf], len(columns))
        bounds[kept] = given[kept]
        highs.changeColsBounds(len(columns), columns, *bounds.reshape(2, -1))
        return deadline.run(model) in ("infeasible", "undecided")

    bounds, bounds_minimal = _fewest(np.flatnonzero(np.isfinite(given)), try_bounds, deadline)
    is_upper = bounds >= len(columns)
    at_lower = columns[bounds[~is_upper]]
    at_upper = columns[bounds[is_upper] - len(columns)]
    return Conflict(suspects[rows], at_lower, at_upper, rows_minimal and bounds_minimal)


def _fewest(items: Ints, is_infeasible: Callable[[Ints], bool], deadline: Deadline) -> tuple[Ints, bool]:
    kept = items
    groups = [items]
    while groups and deadline.left:
        group = groups.pop()
        if is_infeasible(rest := np.setdiff1d(kept, group)):
            kept = rest
        elif len(group) > 1:
            groups += np.array_split(group, 2)
    return kept, bool(deadline.left)
