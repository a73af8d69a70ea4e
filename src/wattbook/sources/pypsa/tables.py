"""A network's tables as data, and changed data back into the network."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wattbook.algebra import Axes, Bools, Points, Table, find_axes, positions, sizes_of, typed
from wattbook.base import WattbookError, listing
from wattbook.sources.linopy.naming import snake_case
from wattbook.sources.pypsa.dimensions import (
    TIME,
    asset_points,
    components_of,
    each_with_each,
    in_order,
    snapshot_points,
)


class NetworkColumn(NamedTuple):
    """One attribute of one kind of component."""

    kind: str
    attribute: str
    dim: str
    may_vary: bool

    @property
    def name(self) -> str:
        return f"{snake_case(self.kind)}_{snake_case(self.attribute)}"


def network_columns(network: Any) -> Iterator[NetworkColumn]:
    """The inputs, and any columns of numbers or words that the user has added."""
    for component in components_of(network):
        defaults = component.defaults
        outputs = set(defaults.index[defaults["status"] == "Output"])
        for attribute in dict.fromkeys([*component.static, *component.dynamic]):
            if attribute in outputs or (attribute not in defaults.index and not _is_plain(component, attribute)):
                continue
            yield NetworkColumn(component.name, attribute, component.list_name, attribute in component.dynamic)


def _is_plain(component: Any, attribute: str) -> bool:
    if attribute not in component.static:
        return False
    return all(isinstance(value, str | int | float | np.generic | None) for value in component.static[attribute])


def _cells(network: Any, column: NetworkColumn) -> Any:
    """A row for each asset. It has a value for each snapshot if any asset has a series, and otherwise one."""
    component = network.components[column.kind]
    if column.attribute in component.static:
        cells = component.static[column.attribute].to_numpy()[:, None]
    else:
        cells = np.full((len(component.static), 1), component.defaults.at[column.attribute, "default"])
    if not column.may_vary or component.dynamic[column.attribute].empty:
        return cells
    series = component.dynamic[column.attribute].reindex(network.snapshots)
    rows = component.static.index.get_indexer(series.columns)
    cells = np.repeat(cells.astype(float), len(series), axis=1)
    cells[rows[rows >= 0]] = series.to_numpy(float).T[rows >= 0]
    return cells


def table_at(values: Any, points: Points, axes: Axes) -> Table:
    array, is_flag = typed(values)
    if array.dtype == object:
        array[array == ""] = None
    return Table(array, points, {dim: axes[dim] for dim in in_order(points.codes)}, is_flag)


def without_alike_scenarios(cells: Any, points: Points, dim: str) -> tuple[Any, Points]:
    """Rows that are the same in every scenario need none."""
    if "scenarios" not in points.codes:
        return cells, points
    _, first, of_row = np.unique(points.codes[dim], return_index=True, return_inverse=True)
    alike = cells[first][of_row]
    if ((alike == cells) | (pd.isna(alike) & pd.isna(cells))).all():
        return cells[first], points.take(first).only([dim])
    return cells, points


def read_column(network: Any, column: NetworkColumn, axes: Axes) -> Table:
    points = asset_points(network.components[column.kind], axes)
    cells, points = without_alike_scenarios(_cells(network, column), points, column.dim)
    if cells.shape[1] > 1:
        points = each_with_each(points, snapshot_points(network, axes))
    return table_at(cells.ravel(), points, axes)


def differs_from_default(network: Any, column: NetworkColumn) -> bool:
    defaults = network.components[column.kind].defaults["default"]
    return column.attribute in defaults and bool((_cells(network, column) != defaults[column.attribute]).any())


def write_column(network: Any, column: NetworkColumn, name: str, change: Table, axes: Axes) -> None:
    """Only the members that `change` has are changed, and a blank in a series changes nothing."""
    component = network.components[column.kind]
    points = asset_points(component, axes)
    _check_dims(change, [*points.codes, *(dim for dim in TIME if column.may_vary and dim in axes)], column)
    find_axes(axes, {name: change})  # refuses a label that the network lacks
    old = _cells(network, column)
    if old.shape[1] > 1 or set(TIME) & set(change.dims):
        old = np.broadcast_to(old, (len(old), len(network.snapshots)))
        points = each_with_each(points, snapshot_points(network, axes))
    if change.is_series:
        change = change.take(change.present)
    found = _locate(change, points, axes).reshape(old.shape)
    cells = old.astype(object if old.dtype == object else float)
    cells[found >= 0] = _checked_values(change, component, column, old.dtype)[found[found >= 0]]
    is_changed = ((cells != old) & ~(pd.isna(cells) & pd.isna(old))).any(axis=1)
    _write_cells(network, column, cells, is_changed)


def _check_dims(change: Table, allowed: Collection[str], column: NetworkColumn) -> None:
    if extra := [dim for dim in change.dims if dim not in allowed]:
        raise WattbookError(
            f"it varies along '{extra[0]}', but PyPSA's `{column.attribute}` can vary only along {listing(allowed)}."
        )


def _locate(table: Table, points: Points, axes: Axes) -> Any:
    """For each point, its row in the table or -1."""
    sizes = sizes_of(axes)
    codes = {dim: positions(axes[dim], table.labels[dim])[table.points.codes[dim]] for dim in table.dims}
    keys = replace(table.points, codes=codes).keys(table.dims, sizes)
    return pd.Index(keys).get_indexer(points.keys(table.dims, sizes))


def _checked_values(change: Table, component: Any, column: NetworkColumn, dtype: Any) -> Any:
    values = change.values
    if dtype == np.dtype(object):
        words = [f"{value:g}" if isinstance(value, float) else value for value in values]
        return np.where(change.present, np.array(words, dtype=object), "")
    if values.dtype == object:
        word = next(value for value in values if isinstance(value, str) or not pd.isna(value))
        raise WattbookError(f"it must hold numbers, and has '{word}'.")
    default = component.defaults["default"].get(column.attribute, np.nan)
    if np.isnan(values).any() and not pd.isna(default):
        raise WattbookError(f"PyPSA needs a value for it. Its default is {default}.")
    if dtype.kind in "bi" and (values % 1 != 0).any():
        raise WattbookError(f"it must be {'true or false' if dtype.kind == 'b' else 'a whole number'}.")
    return values


def _write_cells(network: Any, column: NetworkColumn, cells: Any, is_changed: Bools) -> None:
    component = network.components[column.kind]
    assets = component.static.index
    attribute = column.attribute
    is_series = is_changed.copy()
    if attribute in component.static:
        is_series &= (cells[:, 1:] != cells[:, :1]).any(axis=1)
        static = component.static[attribute].to_numpy().copy()
        static[is_changed & ~is_series] = cells[is_changed & ~is_series, 0]
        component.static[attribute] = pd.Series(static, assets, dtype=component.static[attribute].dtype)
    if column.may_vary:
        series = component.dynamic[attribute]
        series = series.loc[:, ~series.columns.isin(assets[is_changed])]
        if is_series.any():
            values = np.broadcast_to(cells[is_series], (is_series.sum(), len(network.snapshots)))
            added = pd.DataFrame(values.T.copy(), network.snapshots, assets[is_series])
            series = added if series.empty else pd.concat([series, added], axis=1)
        component.dynamic[attribute] = series
