"""The columns and rows that a tariff, a piecewise line, a product or a running total needs for itself."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from wattbook.algebra import Bools, Floats, Ints, Linear
from wattbook.matrix.blocks import SENSES, ColumnBlock, RowBlock

Allocate = Callable[[str, int], int]


class Additions:
    """It is the Extension of a tariff. `block_of` finds the block of a column that is not among these."""

    def __init__(self, prefix: str, allocate: Allocate, block_of: Callable[[int], ColumnBlock]) -> None:
        self.prefix = prefix
        self.allocate = allocate
        self._block_of = block_of
        self.columns: list[ColumnBlock] = []
        self.rows: list[RowBlock] = []

    def add_variables(self, name: str, lower: Floats, upper: Floats, integer: bool = False) -> Linear:
        name = f"{self.prefix}.{name}"
        first = self.allocate(name, len(lower))
        domain = "real"
        if integer:
            domain = "binary" if np.isin([lower, upper], (0, 1)).all() else "integer"
        if len(lower):
            self.columns.append(ColumnBlock(name, first, lower.astype(float), upper.astype(float), domain))
        return Linear.of_columns(np.arange(first, first + len(lower)))

    def add_constraints(self, name: str, expression: Linear, sense: str) -> None:
        senses = np.full(len(expression), SENSES[sense], dtype=np.int8)
        self.rows.append(RowBlock.of(f"{self.prefix}.{name}", expression, senses))

    def next_name(self, kind: str) -> str:
        return f"{kind}_{len(self.columns) + 1}"

    def block_of(self, column: int) -> ColumnBlock:
        added = next((block for block in self.columns if block.first <= column < block.span.stop), None)
        return added or self._block_of(column)

    def _blocks(self, columns: Ints) -> Iterator[tuple[ColumnBlock, Bools]]:
        left = np.ones(len(columns), dtype=bool)
        while left.any():
            block = self.block_of(int(columns[left.argmax()]))
            inside = (columns >= block.first) & (columns < block.span.stop)
            yield block, inside
            left &= ~inside

    def column_bounds(self, expression: Linear) -> tuple[Floats, Floats]:
        columns = expression.columns
        lower, upper = np.empty(len(columns)), np.empty(len(columns))
        for block, inside in self._blocks(columns):
            members = columns[inside] - block.first
            lower[inside] = block.lower[members]
            upper[inside] = block.upper[members]
        return lower, upper

    def is_binary(self, expression: Linear) -> bool:
        """Whether each of its columns can only be 0 or 1."""
        lower, upper = self.column_bounds(expression)
        is_whole = all(block.is_integer for block, _ in self._blocks(expression.columns))
        return is_whole and bool(((lower > -1) & (upper < 2)).all())

    def column_name(self, column: int) -> str:
        return self.block_of(column).name
