"""Asking HiGHS what makes a problem infeasible or unbounded. Rows and columns are positions in a HighsModel."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import highspy
import numpy as np

from wattbook.algebra.linear import Floats, Ints
from wattbook.matrix.blocks import Problem
from wattbook.solve.highs_model import HighsModel
from wattbook.solve.running import run_highs
from wattbook.solve.solution import Monitor

_NOISE = 1e-7


@dataclass(frozen=True)
class Conflict:
    rows: Ints
    lower_bounds: Ints
    upper_bounds: Ints
    is_minimal: bool = True
    needs_integers: bool = False


@dataclass(frozen=True)
class Relaxation:
    """How far each right-hand side, and each bound, must move."""

    rows: Floats
    columns: Floats


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.end = time.perf_counter() + seconds

    @property
    def left(self) -> float:
        return max(self.end - time.perf_counter(), 0.0)

    def run(self, model: HighsModel) -> str:
        spent = 0 if model.problem.is_mixed_integer else model.highs.getRunTime()
        model.highs.setOptionValue("time_limit", spent + self.left)
        return run_highs(model.highs, Monitor())


def _without_cost(problem: Problem) -> Problem:
    return replace(problem, cost=np.zeros_like(problem.cost), offset=0.0)


def _continuous(problem: Problem) -> Problem:
    return replace(problem, columns=tuple(replace(block, domain="real") for block in problem.columns))


def _row_bounds(problem: Problem) -> tuple[Floats, Floats]:
    return tuple(np.concatenate([[], *(getattr(block, end) for block in problem.rows)]) for end in ("lower", "upper"))  # type: ignore[return-value]


def find_conflict(problem: Problem, deadline: Deadline) -> Conflict | None:
    none = np.empty(0, dtype=int)
    empty = np.flatnonzero(np.concatenate([[], *(np.diff(block.matrix.indptr) == 0 for block in problem.rows)]))
    if len(empty):
        return Conflict(empty, none, none)
    model = HighsModel(_continuous(_without_cost(problem)))
    lower, upper = model.column_bounds()
    whole = np.repeat([block.is_integer for block in problem.columns], [block.count for block in problem.columns])
    if len(crossed := np.flatnonzero(lower > upper + _NOISE)):
        return Conflict(none, crossed, crossed)
    if len(crossed := np.flatnonzero(whole & (np.ceil(lower - _NOISE) > upper + _NOISE))):
        return Conflict(none, crossed, crossed, needs_integers=True)
    # Without presolve, simplex ends on a proof of infeasibility: a weighting of the rows that take part.
    model.highs.setOptionValue("presolve", "off")
    status = deadline.run(model)
    if status in ("infeasible", "undecided"):
        _, found, ray = model.highs.getDualRay()
        suspects = (
            np.flatnonzero(np.abs(ray) > 1e-9 * np.abs(ray).max()) if found else np.arange(len(_row_bounds(problem)[0]))
        )
        return _narrow(model.problem, suspects, deadline)
    if status == "optimal" and problem.is_mixed_integer:
        conflict = _narrow(_without_cost(problem), np.arange(len(_row_bounds(problem)[0])), deadline)
        return replace(conflict, needs_integers=True)
    return None


def _narrow(problem: Problem, suspects: Ints, deadline: Deadline) -> Conflict:
    """Free ever smaller groups of rows, then of bounds, for as long as the rest stays infeasible."""
    model = HighsModel(problem)
    highs, (row_lower, row_upper) = model.highs, _row_bounds(problem)
    innocent = np.setdiff1d(np.arange(len(row_lower)), suspects).astype(np.int32)
    highs.deleteRows(len(innocent), innocent)
    lower, upper = model.column_bounds()

    def columns_of(rows: Ints) -> Ints:
        return np.unique(highs.getRowsEntries(len(rows), rows.astype(np.int32))[2]) if len(rows) else rows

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
    ends = columns[bounds[~is_upper]], columns[bounds[is_upper] - len(columns)]
    return Conflict(suspects[rows], *ends, rows_minimal and bounds_minimal)


def _fewest(items: Ints, is_infeasible: Callable[[Ints], bool], deadline: Deadline) -> tuple[Ints, bool]:
    kept, groups = items, [items]
    while groups and deadline.left:
        group = groups.pop()
        if is_infeasible(rest := np.setdiff1d(kept, group)):
            kept = rest
        elif len(group) > 1:
            groups += np.array_split(group, 2)
    return kept, bool(deadline.left)


def find_relaxation(problem: Problem, deadline: Deadline) -> Relaxation | None:
    """The least total change. A lower bound of 0 stays, since a negative flow is no repair."""
    if not problem.columns:
        return None
    model = HighsModel(_without_cost(problem))
    highs, (lower, upper), (row_lower, row_upper) = model.highs, model.column_bounds(), _row_bounds(problem)
    if (lower > upper).any():
        return None
    highs.setOptionValue("time_limit", deadline.left)
    status = highs.feasibilityRelaxation(1.0, 1.0, 1.0, np.where(lower == 0, -1.0, 1.0), None, None)
    solution = highs.getSolution()
    if status == highspy.HighsStatus.kError or not solution.value_valid or not deadline.left:
        return None
    columns, rows = np.array(solution.col_value), np.array(solution.row_value)
    moves = rows - rows.clip(row_lower, row_upper), columns - columns.clip(lower, upper)
    return Relaxation(*(np.where(np.abs(move) > 10 * _NOISE, move, 0) for move in moves))


def find_runaway(problem: Problem, deadline: Deadline) -> Floats | None:
    """A direction for each column in which the objective improves for ever."""
    columns = tuple(
        replace(block, lower=-1.0 * np.isinf(block.lower), upper=1.0 * np.isinf(block.upper), domain="real")
        for block in problem.columns
    )
    rows = tuple(replace(block, right=np.zeros(block.count)) for block in problem.rows)
    model = HighsModel(replace(problem, columns=columns, rows=rows))
    if deadline.run(model) != "optimal":
        return None
    direction = np.array(model.highs.getSolution().col_value)
    return np.where(np.abs(direction) > _NOISE, direction, 0)
