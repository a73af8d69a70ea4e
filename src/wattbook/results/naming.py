"""Columns and rows as people know them: by name and coordinate, with their numbers."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from wattbook.algebra import ORIGIN, Floats, Ints, Points, coordinate, spell
from wattbook.matrix import ColumnBlock, CompiledModel, RowBlock

_SIGNS = {-1: "<=", 0: "==", 1: ">="}
_TERMS_SHOWN = 12


def exactly(number: float) -> str:
    """With the digits that the solver can tell apart, so that a conflict shows and a repair is enough."""
    if not 1e-2 <= abs(number) < 1e15:
        return f"{number + 0.0:.6g}"
    return np.format_float_positional(number, precision=7, trim="-")


class Plain(str):
    """Text that a notebook shows as it is, without quotes."""

    def __repr__(self) -> str:
        return str(self)


class Names:
    def __init__(
        self, compiled: CompiledModel, columns: Iterable[ColumnBlock], by_hand: Mapping[Any, Any] | None = None
    ) -> None:
        """`by_hand` is as in Problem."""
        self.axes = compiled.inputs.axes
        self.columns = sorted((block for block in columns if block.count), key=lambda block: block.first)
        self._firsts = [block.first for block in self.columns]
        self._by_hand = by_hand or {}
        aliases = [item for kind in ("values", "duals") for item in compiled.source.aliases_of(kind).items()]
        self._public = {(inner, alias.label): (name, alias.dim) for name, alias in aliases for inner in alias.names}

    def member(self, block: ColumnBlock | RowBlock, member: int, without: str = "", beside: Points = ORIGIN) -> str:
        """`flow_out[nodes=a, timesteps=...]`, without the dimension `without` and the labels that `beside` shares."""
        if block in self._by_hand:
            return self._member_by_hand(block, member, without)
        if block.layout is None:
            return block.name if without else f"{block.name}[{member}]"
        point = block.layout.points_at(np.array([member]))
        name = block.name
        hidden = {without}
        for dim in block.layout.dims:
            if public := self._public.get((block.name, self.axes[dim][point.codes[dim][0]])):
                name, alias_dim = public
                hidden.add(alias_dim)
            if point.codes[dim][0] in beside.codes.get(dim, ()):
                hidden.add(dim)
        dims = [dim for dim in block.layout.dims if dim not in hidden]
        return f"{name}[{coordinate(point, 0, self.axes, dims)}]" if dims else name

    def _member_by_hand(self, block: ColumnBlock | RowBlock, member: int, without: str) -> str:
        """A row's member is its linopy label, and a column's is its place among the cells that have one."""
        labels = self._by_hand[block]
        cells = labels.to_numpy()
        cell = np.argwhere(cells == member)[0] if isinstance(block, RowBlock) else np.argwhere(cells >= 0)[member]
        shown = [
            f"{dim}={spell(labels.get_index(dim)[code])}" for dim, code in zip(labels.dims, cell) if dim != without
        ]
        return f"{block.name}[{', '.join(shown)}]" if shown else block.name

    def owner(self, column: int) -> ColumnBlock:
        return self.columns[bisect_right(self._firsts, column) - 1]

    def terms(self, columns: Ints, factors: Floats, beside: Points = ORIGIN) -> str:
        words = []
        for column, factor in zip(columns[:_TERMS_SHOWN], factors):
            size = "" if abs(factor) == 1 else f"{exactly(abs(factor))} "
            owner = self.owner(column)
            words.append(
                f"{'-' if factor < 0 else '+'} {size}{self.member(owner, column - owner.first, beside=beside)}"
            )
        if len(columns) > _TERMS_SHOWN:
            words.append(f"+ {len(columns) - _TERMS_SHOWN:,} more terms")
        return " ".join(words).removeprefix("+ ") or "0"

    def row(self, block: RowBlock, row: int) -> str:
        """A term shows only the labels in which it differs from the row."""
        entries = slice(*block.matrix.indptr[row : row + 2])
        point = block.layout.points_at(block.members[row : row + 1]) if block.layout else ORIGIN
        terms = self.terms(block.matrix.indices[entries], block.matrix.data[entries], point)
        return f"{terms} {_SIGNS[block.senses[row]]} {exactly(block.right[row])}"
