"""A result's array as its live members alone, with as much of a DataArray's manner as the figures need.

Most of nodes x techs is empty, so spelling it out would take memory with the square of a network's size.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.algebra import Points
from wattbook.results import Arrays, Members, members_of

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Sparse:
    """`values[i]` is a block along the `free` dimensions, at `listed` point i. `chosen` is where it was narrowed to."""

    name: str
    values: Any
    listed: Points
    free: tuple[str, ...]
    indexes: Mapping[str, pd.Index]
    attrs: Mapping[str, Any]
    chosen: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, members: Members, name: str) -> Sparse:
        layout = members.layout
        if not layout.count:
            nowhere = Points(dict.fromkeys(members.axes, np.empty(0, dtype=int)), 0)
            return cls(name, members.values[:0], nowhere, (), members.axes, members.attrs)
        values = members.values.reshape(len(layout.keys), *(layout.sizes[dim] for dim in layout.free))
        return cls(name, values, layout.core_points, layout.free, members.axes, members.attrs)

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(self.indexes)

    @property
    def sizes(self) -> dict[str, int]:
        return {dim: len(index) for dim, index in self.indexes.items()}

    def count(self) -> int:
        return int(np.count_nonzero(~pd.isna(self.values)))

    def at(self, dim: str, position: int) -> Sparse:
        indexes = {other: index for other, index in self.indexes.items() if other != dim}
        narrowed = replace(self, indexes=indexes, chosen={**self.chosen, dim: self.indexes[dim][position]})
        if dim in self.free:
            values = self.values.take(position, axis=1 + self.free.index(dim))
            return replace(narrowed, values=values, free=tuple(other for other in self.free if other != dim))
        rows = self.listed.codes[dim] == position
        return replace(narrowed, values=self.values[rows], listed=self.listed.take(rows).only(indexes))

    def among(self, dim: str, is_kept: np.ndarray) -> Sparse:
        """With members only at the labels of `dim` that are kept."""
        if dim in self.free:
            shape = [-1 if other == dim else 1 for other in self.free]
            return replace(self, values=np.where(is_kept.reshape(shape), self.values, np.nan))
        rows = is_kept[self.listed.codes[dim]]
        return replace(self, values=self.values[rows], listed=self.listed.take(rows))

    def rows(self, along: str | None) -> tuple[Points, Any]:
        """The members across the other dimensions, in their order, and a row of values `along` one for each."""
        others = [dim for dim in self.dims if dim != along]
        width = self.sizes[along] if along else 1
        points = self.listed.crossed([dim for dim in self.free if dim != along], self.sizes)
        if along and along in self.listed.codes:
            cells = points.codes[along]
            points, codes = points.distinct(others, self.sizes)
            rows = np.full((points.count, width), np.nan)
            rows[codes, cells] = self.values.ravel()
        else:
            moved = np.moveaxis(self.values, 1 + self.free.index(along), -1) if along else self.values
            rows = moved.astype(float, copy=False).reshape(points.count, width)
        order = np.argsort(points.keys(others, self.sizes), kind="stable")
        return points.take(order), rows if (np.diff(order) > 0).all() else rows[order]

    def summed(self, kept: Collection[str], along: str | None = None, using: np.ufunc = np.add) -> Sparse:
        """Over all dimensions but the `kept` ones and the one that it runs `along`. A sum of nothing is no member."""
        points, rows = self.rows(along)
        present = ~np.isnan(rows).all(axis=1)
        listed, groups = points.take(present).distinct(kept, self.sizes)
        order = np.argsort(groups, kind="stable")
        starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        grouped = np.nan_to_num(rows[np.flatnonzero(present)[order]], copy=False)
        sums = using.reduceat(grouped, starts) if len(order) else grouped
        indexes = {dim: index for dim, index in self.indexes.items() if dim in kept or dim == along}
        free = (along,) if along else ()
        return replace(self, values=sums if along else sums[:, 0], listed=listed, free=free, indexes=indexes)

    def totals(self, dim: str) -> pd.Series:
        """For each label of `dim` that has members, their sum."""
        along = next((other for other in reversed(self.free) if other != dim), None)
        sums = self.summed([dim], along)
        return pd.Series(sums.values.sum(axis=1) if along else sums.values, self.indexes[dim][sums.listed.codes[dim]])


def sparse(arrays: Arrays, name: str) -> Sparse:
    return Sparse.of(members_of(arrays, name), name)


def as_sparse(array: Sparse | xr.DataArray) -> Sparse:
    return array if isinstance(array, Sparse) else Sparse.of(Members.of_array(array), str(array.name))
