"""Columns and rows as people know them: by name and coordinate, with their numbers."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from wattbook.algebra.labels import coordinate
from wattbook.algebra.linear import Floats, Ints
from wattbook.algebra.points import ORIGIN, Points
from wattbook.matrix.blocks import ColumnBlock, RowBlock
from wattbook.matrix.compiled import CompiledModel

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
    def __init__(self, compiled: CompiledModel, columns: Iterable[ColumnBlock]) -> None:
        self.axes = compiled.inputs.axes
        self.columns = sorted((block for block in columns if block.count), key=lambda block: block.first)
        self._firsts = [block.first for block in self.columns]
        aliases = [item for kind in ("values", "duals") for item in compiled.source.aliases_of(kind).items()]
        self._public = {(own, alias.label): (name, alias.dim) for name, alias in aliases for own in alias.names}

    def member(self, block: ColumnBlock | RowBlock, member: int, without: str = "", beside: Points = ORIGIN) -> str:
        """`flow_out[nodes=a, timesteps=...]`, without the dimension `without` and the labels that `beside` shares."""
        if block.layout is None:
            return block.name if without else f"{block.name}[{member}]"
        point, name, dims = block.layout.points_at(np.array([member])), block.name, list(block.layout.dims)
        for dim in block.layout.dims:
            if public := self._public.get((block.name, self.axes[dim][point.codes[dim][0]])):
                name, dims = public[0], [own for own in dims if own != public[1]]
        dims = [dim for dim in dims if dim != without and point.codes[dim][0] not in beside.codes.get(dim, ())]
        return f"{name}[{coordinate(point, 0, self.axes, dims)}]" if dims else name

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
        own = block.layout.points_at(block.members[row : row + 1]) if block.layout else ORIGIN
        terms = self.terms(block.matrix.indices[entries], block.matrix.data[entries], own)
        return f"{terms} {_SIGNS[block.senses[row]]} {exactly(block.right[row])}"
