"""A problem as an LP or an MPS file.

HiGHS writes the MPS file. Its LP files list integers under `gen` and `bin`, which CBC reads as if they were continuous,
so the LP file is written here.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack

from wattbook.algebra import Axes, Floats
from wattbook.base import WattbookError
from wattbook.matrix import CONSTANT_COLUMN, ColumnBlock, Problem
from wattbook.results.solver_names import distinct, member_names, stem

_TERMS_A_LINE = 3  # some readers take no more than 510 characters


@dataclass(frozen=True)
class NamedProblem:
    """A problem as one matrix. Solvers differ on a constant in the objective, so it is the cost of a fixed column."""

    objective: str
    maximise: bool
    columns: list[str]
    cost: Floats
    bounds: list[tuple[float, float]]
    is_integer: list[bool]
    rows: list[str]
    matrix: csr_array
    senses: list[int]
    right: list[float]

    @classmethod
    def of(cls, problem: Problem, axes: Axes, objective: str) -> NamedProblem:
        blocks = list(problem.columns)
        width = len(problem.cost) + 1
        names = list(member_names(blocks, axes, problem.by_hand))
        if problem.offset or not names:
            blocks.append(ColumnBlock(CONSTANT_COLUMN, width - 1, np.ones(1), np.ones(1)))
            names.append(CONSTANT_COLUMN)
        numbers = [number for block in blocks for number in range(block.first, block.span.stop)]
        parts = [csr_array((0, width))]
        for block in problem.rows:
            parts.append(
                csr_array((block.matrix.data, block.matrix.indices, block.matrix.indptr), (block.count, width))
            )
        objective, *rows = distinct([stem(objective), *member_names(problem.rows, axes, problem.by_hand)])
        return cls(
            objective,
            problem.maximise,
            distinct(names),
            np.append(problem.cost, problem.offset)[numbers],
            [pair for block in blocks for pair in zip(block.lower.tolist(), block.upper.tolist())],
            [block.is_integer for block in blocks for _ in range(block.count)],
            rows,
            vstack(parts, format="csr")[:, numbers],
            [sense for block in problem.rows for sense in block.senses.tolist()],
            [right for block in problem.rows for right in block.right.tolist()],
        )

    def stated_costs(self) -> list[bool]:
        """A column that is in no row must be in the objective, if only at no cost, or readers do not know it."""
        stated = (self.cost != 0) | (np.bincount(self.matrix.indices, minlength=len(self.cost)) == 0)
        stated[0] |= not stated.any()
        return stated.tolist()


def _number(value: float) -> str:
    """With every digit. Solvers take 1e30 for infinity."""
    return repr(min(max(value + 0.0, -1e30), 1e30)).removesuffix(".0")


def _entries(matrix: csr_array, line: int) -> Iterator[tuple[int, float]]:
    start, stop = matrix.indptr[line : line + 2]
    return zip(matrix.indices[start:stop].tolist(), matrix.data[start:stop].tolist())


def lp_lines(problem: NamedProblem) -> Iterator[str]:
    columns = problem.columns

    def total(entries: Iterator[tuple[int, float]]) -> str:
        terms = [f"{'-' if factor < 0 else '+'} {_number(abs(factor))} {columns[column]}" for column, factor in entries]
        lines = (" ".join(terms[start : start + _TERMS_A_LINE]) for start in range(0, len(terms), _TERMS_A_LINE))
        return "\n   ".join(lines) or f"0 {columns[0]}"

    yield "Maximize" if problem.maximise else "Minimize"
    costs = (entry for entry, stated in zip(enumerate(problem.cost.tolist()), problem.stated_costs()) if stated)
    yield f" {problem.objective}: {total(costs)}"
    yield "Subject To"
    for row, (name, sense, right) in enumerate(zip(problem.rows, problem.senses, problem.right)):
        yield f" {name}: {total(_entries(problem.matrix, row))} {('<=', '=', '>=')[sense + 1]} {_number(right)}"
    yield "Bounds"
    for name, (lower, upper) in zip(columns, problem.bounds):
        if lower == upper:
            yield f" {name} = {_number(lower)}"
        elif upper != np.inf:
            yield f" {'-inf' if lower == -np.inf else _number(lower)} <= {name} <= {_number(upper)}"
        elif lower != 0:
            yield f" {name} free" if lower == -np.inf else f" {name} >= {_number(lower)}"
    if any(problem.is_integer):
        yield "Generals"
        yield from (f" {name}" for name, is_integer in zip(columns, problem.is_integer) if is_integer)
    yield "End"


def mps_lines(problem: NamedProblem) -> Iterator[str]:
    """CBC ignores OBJSENSE and would find the worst answer, so a maximum is written as a minimum."""
    if problem.maximise:
        yield "* The model maximises. This file minimises the negative of its objective."
    highs = highspy.Highs()
    highs.silent()
    with TemporaryDirectory() as folder:
        path = Path(folder) / "problem.mps"  # HiGHS goes by the suffix
        statuses = highs.passModel(_minimising(problem)), highs.writeModel(str(path))
        if highspy.HighsStatus.kError in statuses:
            raise WattbookError("HiGHS cannot write this problem as MPS. Export it as .lp.")
        with path.open(encoding="ascii") as file:
            yield from (line.rstrip() for line in file)


def _minimising(problem: NamedProblem) -> highspy.HighsLp:
    lp = highspy.HighsLp()
    lp.model_name_ = "wattbook"
    lp.num_row_, lp.num_col_ = problem.matrix.shape
    lp.col_names_ = problem.columns
    lp.col_cost_ = -problem.cost if problem.maximise else problem.cost
    lp.col_lower_, lp.col_upper_ = np.array(problem.bounds, dtype=float).T
    lp.integrality_ = [highspy.HighsVarType(int(is_integer)) for is_integer in problem.is_integer]
    senses = np.array(problem.senses)
    lp.row_names_ = problem.rows
    lp.row_lower_ = np.where(senses < 0, -np.inf, problem.right)
    lp.row_upper_ = np.where(senses > 0, np.inf, problem.right)
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = problem.matrix.indptr
    lp.a_matrix_.index_ = problem.matrix.indices
    lp.a_matrix_.value_ = problem.matrix.data
    return lp
