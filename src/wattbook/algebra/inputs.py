"""A model's dimensions, and its data lined up with them by label."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.labels import Axes, extent, find_labels, spell
from wattbook.algebra.points import NOWHERE, Layout, Points
from wattbook.algebra.symbols import Data
from wattbook.algebra.tables import Table, same_labels, same_values
from wattbook.base.errors import WattbookError, listing, suggestion, within

TRIPLE = ("nodes", "techs", "carriers")


def find_axes(
    fixed: Axes, tables: Mapping[str, Table], optional: Sequence[str] = ()
) -> tuple[dict[str, pd.Index], set[str]]:
    """`fixed` dimensions keep their labels; any other has those of all the data, times and numbers in order.

    Also returns the `optional` series that were left out, because they cover other times than the series before them.
    """
    axes, left_out = dict(fixed), set()
    owners: dict[str, str] = {}
    ranks = {name: rank for rank, name in enumerate(optional, 1)}
    for name, table in sorted(tables.items(), key=lambda item: (not item[1].is_series, ranks.get(item[0], 0))):
        if (
            name in ranks
            and table.is_series
            and not all(_fits(axes.get(dim), own) for dim, own in table.labels.items())
        ):
            left_out.add(name)
            continue
        for dim, labels in table.labels.items():
            if dim not in axes:
                axes[dim], owners[dim] = _in_order(labels), name
            elif not same_labels(axes[dim], labels):
                other = f"'{owners[dim]}'" if dim in owners else "the model"
                closed = dim in fixed or (dim in owners and tables[owners[dim]].is_series and _is_time(dim, axes[dim]))
                with within(f"'{name}' does not line up with {other} along '{dim}'"):
                    axes[dim] = _widened(dim, axes[dim], labels, closed, table.is_series)
    return axes, left_out


def _fits(axis: pd.Index | None, labels: pd.Index) -> bool:
    if axis is None or not isinstance(labels, pd.DatetimeIndex):
        return True
    is_alike = isinstance(axis, pd.DatetimeIndex) and (axis.tz is None) == (labels.tz is None)
    return is_alike and len(axis) == len(labels) and bool((positions(axis, labels) >= 0).all())


def _is_time(dim: str, axis: pd.Index) -> bool:
    return dim == "timesteps" or isinstance(axis, pd.DatetimeIndex)


def _in_order(labels: pd.Index) -> pd.Index:
    ordered = isinstance(labels, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(labels)
    return labels.sort_values() if ordered and not labels.is_monotonic_increasing else labels


def positions(axis: pd.Index, labels: pd.Index) -> Any:
    if same_labels(axis, labels):
        return np.arange(len(axis))
    dated = isinstance(axis, pd.DatetimeIndex) and isinstance(labels, pd.DatetimeIndex)
    if dated and (axis.tz is None) == (labels.tz is None):
        return axis.get_indexer(labels)
    return find_labels(axis, labels)


def _widened(dim: str, axis: pd.Index, labels: pd.Index, closed: bool, is_series: bool) -> pd.Index:
    dated = [isinstance(index, pd.DatetimeIndex) for index in (axis, labels)]
    if dated[0] != dated[1]:
        raise WattbookError("one has times and the other has not. Convert the index with `pd.to_datetime`.")
    if all(dated) and is_series and (axis.tz is None) != (labels.tz is None):
        raise WattbookError("one has a time zone and the other has none. Set or remove it with `tz_localize`.")
    new = labels[positions(axis, labels) < 0]
    if is_series and _is_time(dim, axis) and (len(new) or len(labels) < len(axis)):
        odd = new if len(new) else axis[positions(labels, axis) < 0]
        raise WattbookError(
            f"it has {extent(labels)}, against {extent(axis)}; the first difference is {spell(odd[0])}. "
            "Cut or resample them to the same times, and set them together. Nothing is padded or cut for you."
        )
    if closed and len(new):
        known = "" if all(dated) else suggestion(new[0], axis)
        raise WattbookError(f"'{dim}' has no member {listing((repr(spell(label)) for label in new), 3)}.{known}")
    return _in_order(axis.append(new)) if len(new) else axis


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
        self.tables, self.declarations = tables, declarations
        self._aligned: dict[str, _Aligned] = dict(previous._aligned) if previous else {}
        self._checked: set[str] = set()
        self._earlier = {name: vars(previous).get(name) for name in ("triples", "pairs")} if previous else {}

    def get(self, name: str) -> Data | None:
        if name not in self.tables and name not in self.declarations:
            return None
        if name not in self._checked:
            table, declaration = self.tables.get(name), self.declarations.get(name)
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
        default = default if isinstance(default, str) else math.nan if default is None else float(default)
        if table is None or not table.present.any():
            return Data(NOWHERE, default, np.empty(0), is_flag)
        _check_choices(table, declaration.get("one_of"))
        codes = {dim: positions(self.axes[dim], table.labels[dim])[table.points.codes[dim]] for dim in table.dims}
        points = Points(codes, table.points.count)
        layout = Layout.of(points.only(set(table.dims) - {"timesteps"}), table.dims, self.sizes)
        if layout.count > 16 * points.count + 100_000:
            layout = Layout.of(points, table.dims, self.sizes)
        values = np.full(layout.count, None if table.values.dtype == object else np.nan, dtype=table.values.dtype)
        values[layout.locate(points)] = table.values
        return Data(layout, default, values, table.is_flag or is_flag)

    @cached_property
    def triples(self) -> Layout | None:
        """The (node, tech, carrier) coordinates that the model defines, if it has those dimensions."""
        flags = [flag for flag in (self.get("carrier_in"), self.get("carrier_out")) if flag and flag.dims]
        if not flags or not all(dim in self.axes for dim in TRIPLE):
            return None
        found = []
        for flag in flags:
            points = flag.layout.points().take(flag.given & (flag.values != 0)).only(TRIPLE)
            found.append(points.crossed(TRIPLE, self.sizes).keys(TRIPLE, self.sizes))
        layout = Layout({dim: self.sizes[dim] for dim in TRIPLE}, TRIPLE, np.unique(np.concatenate(found)))
        return self._kept("triples", layout)

    @cached_property
    def pairs(self) -> Layout | None:
        """The (node, tech) coordinates among the triples."""
        return self.triples and self._kept("pairs", Layout.of(self.triples.core_points, TRIPLE[:2], self.sizes))

    def _kept(self, name: str, layout: Layout) -> Layout:
        earlier = self._earlier.get(name)
        return earlier if earlier and earlier.same_as(layout) else layout


def _check_choices(table: Table, choices: Iterable[Any] | None) -> None:
    for value in pd.unique(table.values[table.present]) if choices else ():
        if value not in list(choices or ()):
            raise WattbookError(f"it cannot be '{value}'.{suggestion(value, choices or ())}", value)


def _same_data(first: Data, second: Data) -> bool:
    same_default = first.default == second.default or (pd.isna(first.default) and pd.isna(second.default))
    same_kind = same_default and first.is_flag == second.is_flag
    return same_kind and first.layout.same_as(second.layout) and same_values(first.values, second.values)


def pivoted(table: Table, dim: str) -> Table:
    """Turn values that name members of `dim` into flags along it."""
    if dim in table.dims or table.values.dtype != object:
        return table
    table = table.take(table.present)
    labels = {own: table.column(own) for own in table.dims} | {dim: pd.Index(table.values, dtype=object)}
    return Table.of(np.ones(len(table.values), dtype=bool), labels)


def cut_to(table: Table, steps: pd.Index) -> Table:
    """The table's values at these timesteps alone."""
    if "timesteps" not in table.dims:
        return table
    codes = positions(steps, table.labels["timesteps"])[table.points.codes["timesteps"]]
    moved = replace(table, points=table.points.moved({"timesteps": codes}), labels={**table.labels, "timesteps": steps})
    return moved.take(codes >= 0)
