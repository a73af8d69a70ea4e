"""Sets of coordinates, held as positions along each dimension."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattbook.algebra.linear import Bools, Ints, check_size, spans
from wattbook.base import WattbookError

Sizes = Mapping[str, int]
_LOOKUP_TABLE_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Points:
    """`count` coordinates. `codes[dim][i]` is the position of point i along `dim`."""

    codes: Mapping[str, Ints]
    count: int

    def take(self, rows: Ints | Bools) -> Points:
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Points({dim: codes[rows] for dim, codes in self.codes.items()}, len(rows))

    def only(self, dims: Iterable[str]) -> Points:
        wanted = set(dims)
        return Points({dim: codes for dim, codes in self.codes.items() if dim in wanted}, self.count)

    def moved(self, codes: Mapping[str, Ints]) -> Points:
        return Points({**self.codes, **codes}, self.count)

    def keys(self, dims: Iterable[str], sizes: Sizes) -> Ints:
        """One whole number for each point, equal for points that agree along `dims`."""
        keys = None
        cells = 1
        for dim in dims:
            cells *= sizes[dim]
            keys = self.codes[dim].astype(np.int64, copy=False) if keys is None else keys * sizes[dim] + self.codes[dim]
        if cells >= 2**62:
            raise WattbookError("its dimensions span more coordinates than can be numbered. Use fewer dimensions.")
        return np.zeros(self.count, dtype=np.int64) if keys is None else keys

    def distinct(self, dims: Iterable[str], sizes: Sizes) -> tuple[Points, Ints]:
        """The different coordinates along `dims`, and which of them each point has."""
        narrowed = self.only(dims)
        _, first, inverse = np.unique(narrowed.keys(narrowed.codes, sizes), return_index=True, return_inverse=True)
        return narrowed.take(first), inverse

    def crossed(self, dims: Iterable[str], sizes: Sizes) -> Points:
        """Each point, once for every coordinate of those `dims` that it lacks. Its copies stay together."""
        new = [dim for dim in dims if dim not in self.codes]
        if not new:
            return self
        copies = math.prod(sizes[dim] for dim in new)
        check_size(self.count * copies, "members")
        codes = {dim: np.repeat(codes, copies) for dim, codes in self.codes.items()}
        grid = np.indices([sizes[dim] if self.count else 0 for dim in new]).reshape(len(new), -1)
        codes |= {dim: np.tile(positions, self.count) for dim, positions in zip(new, grid)}
        return Points(codes, self.count * copies)

    def joined(self, other: Points, on: list[str], sizes: Sizes) -> tuple[Ints, Ints]:
        """The pairs of rows, here and in `other`, that agree along `on`."""
        theirs = other.keys(on, sizes)
        order = np.argsort(theirs, kind="stable")
        theirs = theirs[order]
        ours = self.keys(on, sizes)
        starts = np.searchsorted(theirs, ours)
        rows, matches = spans(starts, np.searchsorted(theirs, ours, side="right") - starts)
        return rows, order[matches]

    def matched(self, other: Points, sizes: Sizes) -> Points:
        """Each point, once with every point of `other` that agrees with it along the dimensions that both have."""
        rows, matches = self.joined(other, [dim for dim in other.codes if dim in self.codes], sizes)
        return self.take(rows).moved(other.take(matches).codes)


ORIGIN = Points({}, 1)


@dataclass(frozen=True, eq=False)
class Layout:
    """The members of something: listed coordinates along the `core` dimensions, crossed with all of the others.

    Most of nodes x techs is empty while nearly every member has all timesteps, so this stays small.
    """

    sizes: Sizes
    core: tuple[str, ...]
    keys: Ints

    @classmethod
    def of(cls, points: Points, dims: Iterable[str], sizes: Sizes) -> Layout:
        spanned = {dim: sizes[dim] for dim in dims}
        core = tuple(dim for dim in spanned if dim in points.codes)
        return cls(spanned, core, np.unique(points.keys(core, spanned)))

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(self.sizes)

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(dim for dim in self.sizes if dim not in self.core)

    @cached_property
    def copies(self) -> int:
        return math.prod(self.sizes[dim] for dim in self.free)

    @property
    def count(self) -> int:
        return len(self.keys) * self.copies

    @cached_property
    def core_points(self) -> Points:
        shape = [self.sizes[dim] for dim in self.core]
        codes = np.unravel_index(self.keys, shape) if shape and len(self.keys) else [self.keys] * len(shape)
        return Points(dict(zip(self.core, codes)), len(self.keys))

    def points(self) -> Points:
        return self.core_points.crossed(self.free, self.sizes)

    def points_at(self, positions: Ints) -> Points:
        cores, rest = np.divmod(positions, self.copies)
        free = np.unravel_index(rest, [self.sizes[dim] for dim in self.free]) if self.free else ()
        return self.core_points.take(cores).moved(dict(zip(self.free, free)))

    @cached_property
    def _table(self) -> Ints | None:
        cells = math.prod(self.sizes[dim] for dim in self.core)
        if cells > _LOOKUP_TABLE_CELLS:
            return None
        table = np.full(cells, -1, dtype=np.int32)
        table[self.keys] = np.arange(len(self.keys))
        return table

    def locate_core(self, points: Points) -> Ints:
        if not self.count:
            return np.full(points.count, -1)
        keys = points.keys(self.core, self.sizes)
        if self._table is not None:
            return self._table[keys]
        found = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return np.where(self.keys[found] == keys, found, -1)

    def locate(self, points: Points) -> Ints:
        """Each point's position among the members, or -1."""
        cores = self.locate_core(points)
        if not self.free or not self.count:
            return cores
        return np.maximum(cores.astype(np.int64) * self.copies + points.keys(self.free, self.sizes), -1)

    def same_as(self, other: Layout) -> bool:
        same_shape = list(self.sizes.items()) == list(other.sizes.items()) and self.core == other.core
        return same_shape and np.array_equal(self.keys, other.keys)


SCALAR = Layout({}, (), np.zeros(1, dtype=np.int64))
NOWHERE = Layout({}, (), np.zeros(0, dtype=np.int64))
