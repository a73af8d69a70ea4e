"""A model's data, lined up with its dimensions by label."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.labels import Axes, find_labels
from wattbook.algebra.points import NOWHERE, Layout, Points, Sizes
from wattbook.algebra.symbols import Data
from wattbook.algebra.tables import Table, same_labels, same_values
from wattbook.base import WattbookError, suggestion, within


def positions(axis: pd.Index, labels: pd.Index) -> Any:
    if same_labels(axis, labels):
        return np.arange(len(axis))
    dated = isinstance(axis, pd.DatetimeIndex) and isinstance(labels, pd.DatetimeIndex)
    if dated and (axis.tz is None) == (labels.tz is None):
        return axis.get_indexer(labels)
    return find_labels(axis, labels)


@dataclass(frozen=True, eq=False)
class _Aligned:
    table: Table | None
    axes: tuple[pd.Index, ...]
    declaration: Mapping[str, Any] | None
    data: Data


class Inputs:
    """Data is lined up when it is first read. What is unchanged since `previous` stays the same object."""

    def __init__(
        self,
        axes: Axes,
        tables: Mapping[str, Table],
        declarations: Mapping[str, Mapping[str, Any]],
        previous: Inputs | None = None,
    ) -> None:
        known = previous.axes if previous else {}
        self.axes: dict[str, pd.Index] = {
            dim: known[dim] if dim in known and same_labels(known[dim], axis) else axis.rename(dim)
            for dim, axis in axes.items()
        }
        self.sizes = {dim: len(axis) for dim, axis in self.axes.items()}
        self.tables = tables
        self.declarations = declarations
        self._aligned: dict[str, _Aligned] = dict(previous._aligned) if previous else {}
        self._checked: set[str] = set()

    def get(self, name: str) -> Data | None:
        if name not in self.tables and name not in self.declarations:
            return None
        if name not in self._checked:
            table = self.tables.get(name)
            declaration = self.declarations.get(name)
            axes = tuple(self.axes[dim] for dim in table.dims) if table else ()
            old = self._aligned.get(name)
            same_source = old is not None and old.table is table and old.declaration is declaration
            if not (old and same_source and all(a is b for a, b in zip(old.axes, axes))):
                with within(f"Input '{name}'"):
                    data = self._align(table, declaration or {})
                data = old.data if old and _same_data(old.data, data) else data
                self._aligned[name] = _Aligned(table, axes, declaration, data)
            self._checked.add(name)
        return self._aligned[name].data

    def _align(self, table: Table | None, declaration: Mapping[str, Any]) -> Data:
        default = declaration.get("default")
        is_flag = declaration.get("dtype") == "bool" or isinstance(default, bool)
        if not isinstance(default, str):
            default = math.nan if default is None else float(default)
        if table is None or not table.present.any():
            return Data(NOWHERE, default, np.empty(0), is_flag)
        _check_choices(table, declaration.get("one_of"))
        points = _on_axes(table, self.axes)
        layout = Layout.of(points.only(set(table.dims) - {"timesteps"}), table.dims, self.sizes)
        if layout.count > 16 * points.count + 100_000:
            layout = Layout.of(points, table.dims, self.sizes)
        values = np.full(layout.count, None if table.values.dtype == object else np.nan, dtype=table.values.dtype)
        values[layout.locate(points)] = table.values
        return Data(layout, default, values, table.is_flag or is_flag)


def _check_choices(table: Table, choices: Sequence[Any] | None) -> None:
    if not choices:
        return
    for value in pd.unique(table.values[table.present]):
        if value not in choices:
            raise WattbookError(f"it cannot be '{value}'.{suggestion(value, choices)}", value)


def _same_data(first: Data, second: Data) -> bool:
    same_default = first.default == second.default or (pd.isna(first.default) and pd.isna(second.default))
    same_kind = same_default and first.is_flag == second.is_flag
    return same_kind and first.layout.same_as(second.layout) and same_values(first.values, second.values)


def pivoted(table: Table, dim: str) -> Table:
    """Turn values that name members of `dim` into flags along it."""
    if dim in table.dims or table.values.dtype != object:
        return table
    table = table.take(table.present)
    labels = {name: table.column(name) for name in table.dims} | {dim: pd.Index(table.values, dtype=object)}
    return Table.of(np.ones(len(table.values), dtype=bool), labels)


def overlaid(beneath: Table, change: Table, axes: Axes, along: Sequence[str] | None = None) -> Table:
    """`beneath`, with the members that `change` gives. Each is repeated along the dimensions that only the other has.

    A blank in a series gives nothing, as a dense array is padded with blanks. What `change` gives replaces all that
    agrees with it `along` some of its dimensions, or else along all of them.
    """
    given = change.take(change.present) if change.is_series else change
    sizes = {dim: len(axis) for dim, axis in axes.items()}
    new = _on_axes(given, axes)
    along = change.dims if along is None else along
    old = _on_axes(beneath, axes)
    # Decided before anything is repeated, since most changes replace the whole input.
    shared = [dim for dim in along if dim in beneath.dims]
    covered, counts = np.unique(new.distinct(along, sizes)[0].keys(shared, sizes), return_counts=True)
    copies = math.prod(sizes[dim] for dim in along if dim not in beneath.dims)
    is_kept = ~np.isin(old.keys(shared, sizes), covered[counts == copies])
    if not is_kept.any():
        return change
    dims = tuple(dict.fromkeys((*beneath.dims, *change.dims)))
    old, old_values = _repeated(old.take(is_kept), beneath.values[is_kept], dims, sizes)
    is_kept = ~np.isin(old.keys(along, sizes), new.keys(along, sizes))
    new, new_values = _repeated(new, given.values, dims, sizes)
    codes = {dim: np.concatenate([old.codes[dim][is_kept], new.codes[dim]]) for dim in dims}
    values = np.concatenate([old_values[is_kept], new_values])
    return Table(values, Points(codes, len(values)), {dim: axes[dim] for dim in dims}, beneath.is_flag)


def _on_axes(table: Table, axes: Axes) -> Points:
    codes = {dim: positions(axes[dim], table.labels[dim])[table.points.codes[dim]] for dim in table.dims}
    return Points(codes, len(table.values))


def _repeated(points: Points, values: Any, dims: Sequence[str], sizes: Sizes) -> tuple[Points, Any]:
    crossed = points.crossed(dims, sizes)
    return crossed, np.repeat(values, crossed.count // max(points.count, 1))


def cut_to(table: Table, steps: pd.Index) -> Table:
    """The table's values at these timesteps alone."""
    if "timesteps" not in table.dims:
        return table
    codes = positions(steps, table.labels["timesteps"])[table.points.codes["timesteps"]]
    moved = replace(table, points=table.points.moved({"timesteps": codes}), labels={**table.labels, "timesteps": steps})
    return moved.take(codes >= 0)
