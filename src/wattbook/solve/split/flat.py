"""A problem as one matrix that is minimised, and the proof that an answer to it is optimal."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra.linear import Bools, Floats, Ints
from wattbook.matrix.blocks import Problem

# HiGHS's own tolerances are 1e-7. A row of the whole may add up the misses of several parts.
_MISS = 5e-7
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
        rows, columns, sign = problem.rows, problem.columns, -1 if problem.maximise else 1
        starts = np.cumsum(np.concatenate([[0], *(np.diff(own.matrix.indptr) for own in rows)]), dtype=np.int32)
        indices = positions[np.concatenate([own.matrix.indices for own in rows])]
        factors = np.concatenate([own.matrix.data for own in rows])
        return cls(
            csr_array((factors, indices, starts), (len(starts) - 1, len(numbers))),
            sign * problem.cost[numbers],
            _joined(columns, "lower"),
            _joined(columns, "upper"),
            _joined(rows, "lower"),
            _joined(rows, "upper"),
            np.repeat([own.is_integer for own in columns], [own.count for own in columns]),
            sign * problem.offset,
        )

    def part(self, rows: Ints, columns: Ints) -> Flat:
        by_column = self.cost[columns], self.lower[columns], self.upper[columns]
        by_row = self.row_lower[rows], self.row_upper[rows]
        return Flat(self.matrix[rows][:, columns], *by_column, *by_row, self.is_integer[columns])

    def same_as(self, other: Flat) -> bool:
        names = "cost", "lower", "upper", "row_lower", "row_upper"
        is_equal = all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)
        return is_equal and same_matrix(self.matrix, other.matrix)

    def is_feasible(self, values: Floats) -> bool:
        sums, noise = self.matrix @ values, 1e-12 * (abs(self.matrix) @ np.abs(values))
        in_rows = np.abs(sums - sums.clip(self.row_lower, self.row_upper)) <= _MISS + noise
        return bool(in_rows.all() and (np.abs(values - values.clip(self.lower, self.upper)) <= _MISS).all())

    def proof(self, values: Floats, duals: Floats) -> tuple[Floats, Floats] | None:
        """The reduced costs and duals, if they show that feasible `values` are optimal with their integers fixed."""
        duals = signed(duals, self.row_lower, self.row_upper)
        lower, upper = (np.where(self.is_integer, values, end) for end in (self.lower, self.upper))
        reduced, noise = self.cost - duals @ self.matrix, 1e-11 * (np.abs(duals) @ abs(self.matrix))
        allowed = signed(reduced, lower, upper)
        if not (np.abs(reduced - allowed) <= _MISS + noise).all():
            return None
        # By duality, these two add up to the most by which any other values can be cheaper.
        gap = np.abs(allowed * (values - ends(allowed, lower, upper))).sum()
        gap += np.abs(duals * (self.matrix @ values - ends(duals, self.row_lower, self.row_upper))).sum()
        parts = self.cost * values
        size = max(abs(parts.sum() + self.offset), 1e-3 * np.abs(parts).sum(), 1e-3)
        return (np.where(np.abs(allowed) > noise, allowed, 0.0), duals) if gap <= _PROVEN_GAP * size else None


def _joined(blocks: Any, end: str) -> Floats:
    return np.concatenate([getattr(block, end) for block in blocks], dtype=float)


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
