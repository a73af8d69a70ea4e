"""Where each cell of a linopy array lies along the model's dimensions."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Axes, Ints, Points
from wattbook.base import WattbookError
from wattbook.sources.linopy.naming import Naming


@dataclass(frozen=True)
class Grid:
    """For each axis of an array, the dimensions that it stands for, with a label for each position."""

    shape: tuple[int, ...]
    labels: tuple[dict[str, pd.Index], ...]

    @classmethod
    def of(cls, owner: str, array: Any, naming: Naming) -> Grid:
        labels = []
        for dim in array.dims:
            index = array.get_index(dim)
            if not index.is_unique:
                twice = index[index.duplicated()][0]
                raise WattbookError(f"'{owner}' has the label {twice!r} twice along '{dim}'. Give each label once.")
            found = naming.dimensions(owner, str(dim), index)
            labels.append({name: as_axis(level) for name, level in found.items()})
        return cls(array.shape, tuple(labels))

    @property
    def dims(self) -> list[str]:
        return [dim for levels in self.labels for dim in levels]

    def points(self, cells: Ints, axes: Axes) -> Points:
        """`cells` are positions in the flattened array."""
        positions = np.unravel_index(cells, self.shape) if self.shape else ()
        codes = {}
        for levels, along in zip(self.labels, positions):
            for dim, labels in levels.items():
                codes[dim] = axes[dim].get_indexer(labels)[along]
        return Points(codes, len(cells))


def as_axis(labels: pd.Index) -> pd.Index:
    """Times and numbers stay as they are, and all else is text."""
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    if isinstance(labels, pd.DatetimeIndex) or labels.dtype.kind in "iuf":
        return labels
    return pd.Index([str(label) for label in labels], dtype=object, name=labels.name)


def axes_of(grids: Iterable[Grid], known: Axes) -> dict[str, pd.Index]:
    """Each dimension has the labels of all the arrays, in the order of the longest."""
    listed: dict[str, list[pd.Index]] = {}
    for grid in grids:
        for levels in grid.labels:
            for dim, labels in levels.items():
                listed.setdefault(dim, []).append(labels)
    axes = dict(known)
    for dim, indexes in listed.items():
        if dim in known:
            continue
        longest, *others = sorted(indexes, key=len, reverse=True)
        axis = longest.append([labels for labels in others if not labels.equals(longest)]).unique()
        if axis.dtype == object and any(labels.dtype != object and len(labels) for labels in indexes):
            raise WattbookError(
                f"The dimension '{dim}' has different kinds of label in different places, such as numbers and names. "
                "Give each kind a dimension of its own."
            )
        if len(axis) > len(longest.unique()) and axis.dtype != object:
            axis = axis.sort_values()
        axes[dim] = axis.rename(dim)
    return axes
