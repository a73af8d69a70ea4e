"""The values of a component's live members. They become a dense labelled array only when someone asks for one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattbook.algebra import SCALAR, Axes, Layout, Points, check_size

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Members:
    """`values` follow `layout`, `axes` are its own dimensions, and `fill` stands where there is no member."""

    values: NDArray[Any]
    layout: Layout
    axes: Axes
    attrs: Mapping[str, Any]
    fill: float = np.nan
    further_coords: Mapping[Any, Any] = field(default_factory=dict)

    @classmethod
    def of_array(cls, array: xr.DataArray) -> Members:
        axes = {str(dim): array.get_index(dim) for dim in array.dims}
        further = {name: coord.variable for name, coord in array.coords.items() if name not in axes}
        return cls(array.to_numpy().ravel(), _full(axes), axes, array.attrs, further_coords=further)

    @classmethod
    def stacked(cls, several: Sequence[Members], axis: pd.Index) -> Members:
        """One after another along a new first dimension."""
        axes = {str(axis.name): axis, **several[0].axes}
        parts = [members.layout.points() for members in several]
        codes = {}
        for dim in several[0].axes:
            codes[dim] = np.concatenate([points.codes.get(dim, []) for points in parts]).astype(int)
        codes[str(axis.name)] = np.repeat(np.arange(len(parts)), [points.count for points in parts])
        values = np.concatenate([members.values for members in several])
        sizes = _full(axes).sizes
        every = Points(codes, len(values))
        order = np.argsort(every.keys(axes, sizes))
        return cls(values[order], Layout.of(every, axes, sizes), axes, several[0].attrs, several[0].fill)

    def to_array(self, name: str) -> xr.DataArray:
        import xarray as xr

        layout = self.layout
        shape = [len(axis) for axis in self.axes.values()]
        check_size(math.prod(shape) / 10, "tens of cells as a labelled array")
        if layout.count == math.prod(shape) and layout.core == layout.dims[: len(layout.core)]:
            cells = self.values.copy()
        else:
            cells = np.full(math.prod(shape), self.fill, dtype=self.values.dtype)
            if layout.count:
                cells[layout.points().keys(self.axes, layout.sizes)] = self.values
        coords = {**self.axes, **self.further_coords}
        return xr.DataArray(cells.reshape(shape), coords, list(self.axes), str(name), dict(self.attrs))


@dataclass(frozen=True, eq=False)
class Pending:
    """Members whose numbers are still in the solver's answer. Fetching duals would slow every edit that needs none."""

    blank: Members
    fetch: Callable[[], NDArray[Any]]

    def members(self) -> Members:
        return replace(self.blank, values=self.fetch())

    def __reduce__(self) -> tuple[Any, ...]:
        return Members, tuple(vars(self.members()).values())


@dataclass(frozen=True, eq=False)
class Picked:
    """What an alias stands for: the sum of some components at one label of `dim`."""

    wholes: Sequence[Members | Pending]
    dim: str
    label: Any

    def members(self) -> Members:
        wholes = [whole.members() if isinstance(whole, Pending) else whole for whole in self.wholes]
        first = wholes[0]
        axes = {dim: axis for dim, axis in first.axes.items() if dim != self.dim}
        layout = _full(axes)
        points = layout.points().moved({self.dim: np.full(layout.count, first.axes[self.dim].get_loc(self.label))})
        total = np.zeros(layout.count)
        for whole in wholes:
            found = whole.layout.locate(points)
            total += np.where(found >= 0, whole.values[found], whole.fill) if whole.layout.count else whole.fill
        return Members(total, layout, axes, first.attrs)


def _full(axes: Axes) -> Layout:
    return Layout({dim: len(axis) for dim, axis in axes.items()}, (), SCALAR.keys)
