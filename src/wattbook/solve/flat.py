"""A problem as one matrix that is minimised, and the proof that an answer to it is optimal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Bools, Floats, Ints
from wattbook.matrix import Problem
from wattbook.solve.highs_model import joined, starts_of
from wattbook.solve.solution import Marginals, Solution, spread_by_number

# HiGHS's own tolerances are 1e-7. A row of the whole may add up the misses of several parts.
MISS = 5e-7
_PROVEN_GAP = 1e-7


@dataclass(frozen=True, eq=False)
class Flat:
    """Minimise `cost @ x + offset`, with x within its bounds, and `matrix @ x` within the rows' bounds."""

    matrix: csr_array
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    is_integer: Bools
    offset: float = 0.0

    @classmethod
    def of(cls, problem: Problem, numbers: Ints) -> Flat:
        """`numbers` gives the problem's number of each column, in the order of its blocks."""
        positions = np.zeros(len(problem.cost), dtype=np.int32)
        positions[numbers] = np.arange(len(numbers))
        rows = problem.rows
        columns = problem.columns
        sign = -1 if problem.maximise else 1
        starts = np.cumsum(joined([[0], *(np.diff(block.matrix.indptr) for block in rows)], np.int32), dtype=np.int32)
        indices = positions[joined([block.matrix.indices for block in rows], np.int32)]
        factors = joined([block.matrix.data for block in rows])
        return cls(
            matrix=csr_array((factors, indices, starts), (len(starts) - 1, len(numbers))),
            cost=sign * problem.cost[numbers],
            lower=joined([block.lower for block in columns]),
            upper=joined([block.upper for block in columns]),
            row_lower=joined([block.lower for block in rows]),
            row_upper=joined([block.upper for block in rows]),
            is_integer=np.repeat([block.is_integer for block in columns], [block.count for block in columns]),
            offset=sign * problem.offset,
        )

    def part(self, rows: Ints, columns: Ints) -> Flat:
        return Flat(
            matrix=self.matrix[rows][:, columns],
            cost=self.cost[columns],
            lower=self.lower[columns],
            upper=self.upper[columns],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            is_integer=self.is_integer[columns],
        )

    def same_as(self, other: Flat) -> bool:
        names = "cost", "lower", "upper", "row_lower", "row_upper"
        is_equal = all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)
        return is_equal and same_matrix(self.matrix, other.matrix)

    def is_feasible(self, values: Floats) -> bool:
        sums = self.matrix @ values
        noise = 1e-12 * (abs(self.matrix) @ np.abs(values))
        in_rows = np.abs(sums - sums.clip(self.row_lower, self.row_upper)) <= MISS + noise
        in_bounds = np.abs(values - values.clip(self.lower, self.upper)) <= MISS
        return bool(in_rows.all() and in_bounds.all())

    def proof(self, values: Floats, duals: Floats, precision: float = 1e-11) -> tuple[Floats, Floats] | None:
        """The reduced costs and duals, if they show that feasible `values` are optimal with their integers fixed.

        `precision` is the share by which each of the given numbers may be off.
        """
        duals = signed(duals, self.row_lower, self.row_upper)
        lower = np.where(self.is_integer, values, self.lower)
        upper = np.where(self.is_integer, values, self.upper)
        reduced = self.cost - duals @ self.matrix
        noise = precision * (np.abs(duals) @ abs(self.matrix))
        reduced[np.abs(reduced) <= noise] = 0.0
        allowed = signed(reduced, lower, upper)
        if not (np.abs(reduced - allowed) <= MISS + noise).all():
            return None
        # By duality, these two add up to the most by which any other values can be cheaper.
        gap = np.abs(allowed * (values - ends(allowed, lower, upper))).sum()
        gap += np.abs(duals * (self.matrix @ values - ends(duals, self.row_lower, self.row_upper))).sum()
        parts = self.cost * values
        size = max(abs(parts.sum() + self.offset), 1e-3 * np.abs(parts).sum(), 1e-3)
        rounding = noise @ np.abs(values) + precision * np.abs(parts).sum()
        if gap > _PROVEN_GAP * size + rounding:
            return None
        return allowed, duals


def column_numbers(problem: Problem) -> Ints:
    """The number of each column, in the order of the blocks."""
    return joined([np.arange(block.first, block.span.stop) for block in problem.columns], np.int64)


def solution_of(problem: Problem, numbers: Ints, values: Floats, status: str) -> Solution:
    """From a Flat's values."""
    objective = float((problem.cost[numbers] * values).sum() + problem.offset)
    return Solution(status, objective, spread_by_number(values, numbers, len(problem.cost)))


def marginals_by_block(problem: Problem, numbers: Ints, reduced: Floats, duals: Floats) -> Marginals:
    """A Flat's reduced costs and duals, as those of its problem."""
    sign = -1 if problem.maximise else 1
    parts = np.split(sign * duals + 0.0, starts_of(problem.rows)[1:-1])
    by_name = {block.name: part for block, part in zip(problem.rows, parts)}
    return spread_by_number(sign * reduced, numbers, len(problem.cost)), by_name


def ends(prices: Floats, lower: Floats, upper: Floats) -> Floats:
    """The bound that each dual or reduced cost belongs to."""
    return np.where(prices > 0, lower, np.where(prices < 0, upper, 0.0))


def signed(prices: Floats, lower: Floats, upper: Floats) -> Floats:
    """Without the duals or reduced costs that belong to an infinite bound."""
    return np.where(np.isfinite(np.where(prices > 0, lower, upper)), prices, 0.0)


def same_pattern(first: csr_array, second: csr_array) -> bool:
    is_alike = first.shape == second.shape and np.array_equal(first.indptr, second.indptr)
    return is_alike and np.array_equal(first.indices, second.indices)


def same_matrix(first: csr_array, second: csr_array) -> bool:
    return same_pattern(first, second) and np.array_equal(first.data, second.data)


def rows_of(matrix: csr_array) -> Ints:
    """The row of each term."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))
