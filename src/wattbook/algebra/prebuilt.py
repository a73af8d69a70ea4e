"""Linear expressions that another program has already worked out, member by member."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattbook.algebra.labels import Axes
from wattbook.algebra.linear import Floats, Ints
from wattbook.algebra.points import NOWHERE, Layout, Points
from wattbook.algebra.tables import same_labels


class Terms(NamedTuple):
    """Row `rows[k]` holds `factors[k]` times member `members[k]` of `name`, whose members are those of `layout`."""

    name: str
    layout: Layout
    rows: Ints
    members: Ints
    factors: Floats

    def same_as(self, other: Terms) -> bool:
        if self.name != other.name or not self.layout.same_as(other.layout):
            return False
        pairs = ((self.rows, other.rows), (self.members, other.members), (self.factors, other.factors))
        return all(np.array_equal(ours, theirs) for ours, theirs in pairs)


@dataclass(frozen=True, eq=False)
class Prebuilt:
    """An expression for each member of `layout`. It holds only while its dimensions have the labels in `axes`."""

    axes: Axes
    layout: Layout
    constant: Floats
    terms: tuple[Terms, ...] = ()

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        return (
            isinstance(other, Prebuilt)
            and self.layout.same_as(other.layout)
            and all(same_labels(self.axes[dim], other.axes[dim]) for dim in self.layout.dims)
            and np.array_equal(self.constant, other.constant, equal_nan=True)
            and len(self.terms) == len(other.terms)
            and all(ours.same_as(theirs) for ours, theirs in zip(self.terms, other.terms))
        )

    def __hash__(self) -> int:
        return hash((self.layout.dims, self.layout.count))


class Piece(NamedTuple):
    """Part of an expression: a constant at each of some points, and terms whose rows count those points."""

    points: Points
    constant: Floats | float = 0.0
    terms: Sequence[Terms] = ()


def sizes_of(axes: Axes) -> dict[str, int]:
    return {dim: len(axis) for dim, axis in axes.items()}


def compact_layout(points: Points, dims: Sequence[str], sizes: Mapping[str, int]) -> Layout:
    """Exactly these points. Where each has every timestep, those are not listed."""
    if not points.count:
        return NOWHERE
    if "timesteps" in dims:
        layout = Layout.of(points.only(set(dims) - {"timesteps"}), dims, sizes)
        if layout.count <= points.count and np.bincount(layout.locate(points), minlength=layout.count).all():
            return layout
    return Layout.of(points, dims, sizes)


def joined_points(parts: Iterable[Points], dims: Sequence[str]) -> Points:
    listed = list(parts)
    if not listed:
        return Points({dim: np.empty(0, dtype=int) for dim in dims}, 0)
    codes = {dim: np.concatenate([points.codes[dim] for points in listed]) for dim in dims}
    return Points(codes, sum(points.count for points in listed))


def added_up(pieces: Sequence[Piece], dims: Sequence[str], axes: Axes) -> Prebuilt:
    """Pieces that agree along `dims` are added."""
    layout = compact_layout(joined_points((piece.points for piece in pieces), dims), dims, sizes_of(axes))
    constant = np.zeros(layout.count)
    terms = []
    for piece in pieces:
        if not piece.points.count:
            continue
        rows = layout.locate(piece.points)
        constant += np.bincount(rows, np.broadcast_to(piece.constant, len(rows)), layout.count)
        terms += [part._replace(rows=rows[part.rows]) for part in piece.terms if len(part.rows)]
    return Prebuilt(axes, layout, constant, tuple(terms))
