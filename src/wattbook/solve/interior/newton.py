"""The linear system of each step, which is factorised in an order that follows time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from wattbook.algebra import Bools, Floats, Ints
from wattbook.solve.flat import rows_of
from wattbook.solve.interior.elimination import Graph, Round
from wattbook.solve.interior.fronts import Fronts

_LONGEST_COLUMN = 16  # of those that go before their rows
_MOST_NEIGHBOURS = 12  # of a row that goes in a round
_LEAST_SHARE = 0.1  # of the rows that are left, for another round
_LONG_COLUMNS_TOGETHER = 8


class NewtonSystem:
    """`[[-columns, matrix.T], [matrix, rows]]`, where `columns` and `rows` are positive diagonals.

    Its unknowns are the matrix's columns and then its rows, of which the first are `inequalities`.
    `steps` has each column's timestep, or -1.
    """

    def __init__(self, matrix: csr_array, inequalities: int, steps: Ints, check: Callable[[], None]) -> None:
        height, width = matrix.shape
        self._width = width
        rows = rows_of(matrix).astype(np.int64)
        graph = Graph(width + height, matrix.indices.astype(np.int64), width + rows)
        is_short = np.bincount(matrix.indices, minlength=width) <= _LONGEST_COLUMN
        # A row like `flow <= size` goes first, since it only stiffens its flow.
        is_limit = (np.arange(height) < inequalities) & (np.bincount(rows, is_short[matrix.indices], height) <= 1)
        is_limit &= np.diff(matrix.indptr) <= _MOST_NEIGHBOURS
        is_row = np.arange(graph.size) >= width
        is_left = np.ones(graph.size, dtype=bool)
        self._rounds: list[Round] = []
        for is_pivot in np.append(np.zeros(width, bool), is_limit), np.append(is_short, np.zeros(height, bool)):
            graph = self._add_round(graph, is_pivot, is_left, check)
        self._first_rounds = len(self._rounds)
        self._after_first_rounds = np.count_nonzero(~is_left)
        while (is_pivot := graph.apart(is_left & is_row & (graph.degrees() <= _MOST_NEIGHBOURS))).any():
            if is_pivot.sum() < _LEAST_SHARE * is_left.sum():
                break
            graph = self._add_round(graph, is_pivot, is_left, check)
        check()
        core = _in_order(np.flatnonzero(is_left), _last_steps(matrix, steps), width)
        self._order = np.concatenate([*(each.pivots for each in self._rounds), core])
        self._positions = np.empty(graph.size, dtype=np.int64)
        self._positions[self._order] = np.arange(graph.size)
        for each in self._rounds:
            each.place(self._positions)
        start = graph.size - len(core)
        self._core = slice(start, None)
        graph = Graph(len(core), self._positions[graph.first] - start, self._positions[graph.second] - start)
        self.fronts = Fronts(graph, np.where(core < width, -1.0, 1.0))

    def _add_round(self, graph: Graph, is_pivot: Bools, is_left: Bools, check: Callable[[], None]) -> Graph:
        check()
        if not is_pivot.any():
            return graph
        is_left &= ~is_pivot
        self._rounds.append(Round(graph, is_pivot))
        return self._rounds[-1].rest

    def factorise(
        self, matrix: csr_array, columns: Floats, rows: Floats, rounding: float, check: Callable[[], None]
    ) -> None:
        """The matrix must have the pattern that it had. Pivots are raised by the share `rounding`, to keep signs."""
        self._matrix = matrix
        self._diagonal = np.append(-columns, rows)
        diagonal = self._diagonal[self._order]
        entries = matrix.data
        for number, each in enumerate(self._rounds):
            check()
            entries = each.factorise(diagonal, entries)
            if number < self._first_rounds:
                diagonal[self._after_first_rounds :] *= 1 + rounding
        self.fronts.factorise(diagonal[self._core], entries, check)

    def solve_refined(self, right: Floats) -> Floats:
        vector = self.solve(right)
        misses = right - self._diagonal * vector
        misses[: self._width] -= vector[self._width :] @ self._matrix
        misses[self._width :] -= self._matrix @ vector[: self._width]
        return vector + self.solve(misses)

    def solve(self, right: Floats) -> Floats:
        vector = right[self._order]
        for each in self._rounds:
            each.forward(vector)
        vector[self._core] = self.fronts.solve(vector[self._core])
        for each in reversed(self._rounds):
            each.backward(vector)
        return vector[self._positions]


def _last_steps(matrix: csr_array, steps: Ints) -> Ints:
    """For each column and then each row, the last timestep that it bears on. A column is never before its rows."""
    rows = rows_of(matrix)
    of_rows = np.full(matrix.shape[0], -1)
    np.maximum.at(of_rows, rows, steps[matrix.indices])
    of_columns = np.full(matrix.shape[1], -1)
    for _ in range(3):
        np.maximum.at(of_columns, matrix.indices, of_rows[rows])
        is_timeless = (of_rows < 0)[rows]
        np.maximum.at(of_rows, rows[is_timeless], of_columns[matrix.indices[is_timeless]])
    of_rows[of_rows < 0] = steps.max() + 1
    np.maximum.at(of_columns, matrix.indices, of_rows[rows])
    return np.append(of_columns, of_rows)


def _in_order(nodes: Ints, last_steps: Ints, width: int) -> Ints:
    """By time. Columns wait for a few others, since they need a front of their own."""
    keys = last_steps[nodes].astype(float)
    columns = np.flatnonzero(nodes < width)
    columns = columns[np.argsort(keys[columns], kind="stable")]
    last_of_group = np.minimum(np.arange(len(columns)) | (_LONG_COLUMNS_TOGETHER - 1), len(columns) - 1)
    keys[columns] = keys[columns[last_of_group]] + 0.5
    return nodes[np.argsort(keys, kind="stable")]
