"""The least change that makes a problem feasible, and the least that runs away in an unbounded one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wattbook.algebra import Bools, Floats, Ints
from wattbook.matrix import ColumnBlock, Problem, RowBlock
from wattbook.solve.conflict import NOISE, Deadline, row_bounds
from wattbook.solve.highs_model import HighsModel
from wattbook.solve.thresholds import Thresholds

Block = ColumnBlock | RowBlock


@dataclass(frozen=True)
class Relaxation:
    """How far each right-hand side, and each bound, must move. `is_least` is False if time ran out."""

    rows: Floats
    columns: Floats
    is_least: bool


def find_relaxation(problem: Problem, may_move: Callable[[Block], bool], deadline: Deadline) -> Relaxation | None:
    """The least total change. A lower bound of 0 stays, since a negative flow is no repair."""
    if not problem.columns:
        return None
    model = HighsModel(problem.without_cost())
    highs = model.highs
    lower, upper = model.column_bounds()
    row_lower, row_upper = row_bounds(problem)
    if (lower > upper).any():
        return None
    loose = _flags(problem.columns, lambda block: may_move(block) and block.domain != "binary")
    falls = loose & np.isfinite(lower) & (lower != 0)
    rises = loose & np.isfinite(upper)
    # A bound that may move becomes a row, and each row that may move gets a slack that costs 1.
    held = np.flatnonzero(falls | rises).astype(np.int32)
    highs.changeColsBounds(len(held), held, np.where(falls, -np.inf, lower)[held], np.where(rises, np.inf, upper)[held])
    highs.addRows(len(held), lower[held], upper[held], len(held), _counting(held), held, np.ones(len(held)))
    rows = _flags(problem.rows, may_move)
    for sign, of_rows, of_bounds in ((1, np.isfinite(row_lower), falls), (-1, np.isfinite(row_upper), rises)):
        eased = np.flatnonzero(np.append(rows & of_rows, of_bounds[held])).astype(np.int32)
        _add_columns(highs, _counting(eased), eased, np.full(len(eased), float(sign)))
    status = deadline.run(model)
    has_incumbent = status == "time_limit" and problem.is_mixed_integer and highs.getInfo().mip_gap < np.inf
    if status != "optimal" and not has_incumbent:
        return None
    columns = np.array(highs.getSolution().col_value)[: len(lower)]
    sums = model.stacked(model.rows)[2] @ columns
    return Relaxation(_excess(sums, row_lower, row_upper), _excess(columns, lower, upper), status == "optimal")


def _excess(values: Floats, lower: Floats, upper: Floats) -> Floats:
    excess = values - values.clip(lower, upper)
    return np.where(np.abs(excess) > 10 * NOISE, excess, 0)


def find_runaway(problem: Problem, deadline: Deadline) -> Floats | None:
    """A direction for each column in which the objective improves for ever: the shortest, so that none is innocent."""
    rises = tuple(
        replace(block, lower=np.zeros(block.count), upper=np.where(_is_huge(block.upper), np.inf, 0))
        for block in problem.relaxed().columns
    )
    rows = tuple(replace(block, right=np.zeros(block.count)) for block in problem.rows)
    model = HighsModel(Problem(rises, rows, np.ones(len(problem.cost))))
    falling = np.flatnonzero(_is_huge(np.concatenate([-block.lower for block in problem.columns])))
    matrix = -model.stacked(model.rows)[2].tocsc()[:, falling]
    _add_columns(model.highs, matrix.indptr[:-1], matrix.indices, matrix.data)
    gain = problem.cost[model.numbers] * (1 if problem.maximise else -1)
    gain = np.append(gain, -gain[falling])
    gaining = np.flatnonzero(gain).astype(np.int32)
    model.highs.addRow(1, np.inf, len(gaining), gaining, gain[gaining] / np.abs(gain).max())
    if deadline.run(model) != "optimal":
        return None
    direction, falls = np.split(np.array(model.highs.getSolution().col_value), [len(model.numbers)])
    direction[falling] -= falls
    return np.where(np.abs(direction) > NOISE, direction, 0)


def _is_huge(bounds: Floats) -> Bools:
    return bounds >= Thresholds().infinite_bound


def _flags(blocks: Sequence[Any], test: Callable[[Any], bool]) -> Bools:
    return np.repeat(np.array([test(block) for block in blocks], dtype=bool), [block.count for block in blocks])


def _counting(items: Ints) -> Ints:
    return np.arange(len(items), dtype=np.int32)


def _add_columns(highs: Any, starts: Ints, rows: Ints, factors: Floats) -> None:
    """Columns from 0 up, that cost 1."""
    count = len(starts)
    highs.addCols(count, np.ones(count), np.zeros(count), np.full(count, np.inf), len(rows), starts, rows, factors)
