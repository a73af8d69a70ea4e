"""A problem as an LP or an MPS file, in the part of each format on which solvers agree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, groupby

import numpy as np
from scipy.sparse import csr_array, vstack

from wattbook.algebra.labels import Axes
from wattbook.algebra.linear import Floats
from wattbook.matrix.blocks import CONSTANT_COLUMN, Problem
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
        blocks, width = problem.columns, len(problem.cost) + 1
        numbers = [number for block in blocks for number in range(block.first, block.span.stop)]
        constant = int(problem.offset != 0 or not numbers)
        numbers += [width - 1] * constant
        widened = [
            csr_array((own.matrix.data, own.matrix.indices, own.matrix.indptr), (own.count, width))
            for own in problem.rows
        ]
        objective, *rows = distinct(chain([stem(objective)], member_names(problem.rows, axes, problem.by_hand)))
        return cls(
            objective,
            problem.maximise,
            distinct(chain(member_names(blocks, axes, problem.by_hand), [CONSTANT_COLUMN] * constant)),
            np.append(problem.cost, problem.offset)[numbers],
            [pair for own in blocks for pair in zip(own.lower.tolist(), own.upper.tolist())] + [(1, 1)] * constant,
            [block.is_integer for block in blocks for _ in range(block.count)] + [False] * constant,
            rows,
            vstack([csr_array((0, width)), *widened], format="csr")[:, numbers],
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
        terms = [f"{'-' if factor < 0 else '+'} {_number(abs(factor))} {columns[own]}" for own, factor in entries]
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
    """Free format. CBC ignores OBJSENSE and would find the worst answer, so a maximum is written as a minimum."""
    if problem.maximise:
        yield "* The model maximises. This file minimises the negative of its objective."
    yield from ("NAME wattbook FREE", "ROWS", f" N {problem.objective}")
    yield from (f" {'LEG'[sense + 1]} {name}" for name, sense in zip(problem.rows, problem.senses))
    yield "COLUMNS"
    matrix, stated = problem.matrix.T.tocsr(), problem.stated_costs()
    costs = (-problem.cost if problem.maximise else problem.cost).tolist()
    for is_integer, run in groupby(enumerate(problem.columns), lambda own: problem.is_integer[own[0]]):
        yield from [" MARKER 'MARKER' 'INTORG'"] * is_integer
        for column, name in run:
            if stated[column]:
                yield f" {name} {problem.objective} {_number(costs[column])}"
            yield from (f" {name} {problem.rows[row]} {_number(factor)}" for row, factor in _entries(matrix, column))
        yield from [" MARKER 'MARKER' 'INTEND'"] * is_integer
    yield "RHS"
    yield from (f" RHS {name} {_number(right)}" for name, right in zip(problem.rows, problem.right) if right)
    yield "BOUNDS"
    for name, (lower, upper), is_integer in zip(problem.columns, problem.bounds, problem.is_integer):
        if lower == upper:
            yield f" FX BND {name} {_number(lower)}"
        elif (lower, upper) == (-np.inf, np.inf):
            yield f" FR BND {name}"
        else:
            # Left unsaid, an integer's upper bound is 1, and the lower bound beneath a negative upper one is none.
            if lower != 0 or upper < 0:
                yield f" MI BND {name}" if lower == -np.inf else f" LO BND {name} {_number(lower)}"
            if upper != np.inf or is_integer:
                yield f" PL BND {name}" if upper == np.inf else f" UP BND {name} {_number(upper)}"
    yield "ENDATA"
