"""One input's values with their own labels, before they are lined up with a model's dimensions."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattbook.algebra.labels import read_labels, spell
from wattbook.algebra.linear import Bools, Ints
from wattbook.algebra.points import ORIGIN, Points
from wattbook.base import WattbookError, listing


@dataclass(frozen=True, eq=False)
class Table:
    """`values[i]` stands at point i, whose codes are positions in `labels`. Numbers are floats; the rest, objects."""

    values: NDArray[Any]
    points: Points = ORIGIN
    labels: Mapping[str, pd.Index] = field(default_factory=dict)
    is_flag: bool = False
    # A series is meant to cover all of its times, so one that does not is reported. A listed value is not.
    is_series: bool = False
    unit: str | None = None  # as a reader marked the series
    assumptions: str = ""  # what a reader took its file to mean, if the user has not seen that printed
    made_up: float = 0.0  # the share of a series' slots that were not measured

    @classmethod
    def of(cls, values: Any, labels: Mapping[str, pd.Index] | None = None, is_series: bool = False) -> Table:
        """From one label for each value, along each dimension."""
        array, is_flag = typed(values)
        factors = {dim: index.factorize() for dim, index in (labels or {}).items()}
        for dim, (codes, _) in factors.items():
            if (codes < 0).any():
                raise WattbookError(f"it has an empty label along '{dim}'. Drop that row or give it a label.")
        points = Points({dim: codes for dim, (codes, _) in factors.items()}, len(array))
        table = cls(array, points, {dim: found.rename(dim) for dim, (_, found) in factors.items()}, is_flag, is_series)
        table.check_unique()
        return table

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(self.labels)

    @property
    def sizes(self) -> dict[str, int]:
        return {dim: len(labels) for dim, labels in self.labels.items()}

    @property
    def present(self) -> Bools:
        return ~pd.isna(self.values)

    def column(self, dim: str) -> pd.Index:
        return self.labels[dim][self.points.codes[dim]]

    def take(self, rows: Ints | Bools) -> Table:
        return replace(self, values=self.values[rows], points=self.points.take(rows))

    def check_unique(self) -> None:
        if len(self.values) < 2 or any(size == len(self.values) for size in self.sizes.values()):
            return
        repeated = np.flatnonzero(pd.Index(self.points.keys(self.dims, self.sizes)).duplicated())
        if len(repeated):
            where = ", ".join(f"{dim}={spell(self.column(dim)[repeated[0]])}" for dim in self.dims)
            local = any(isinstance(labels, pd.DatetimeIndex) and labels.tz is None for labels in self.labels.values())
            repair = " If the clocks go back then, give the times a zone with `tz_localize`." if local else ""
            raise WattbookError(f"it has more than one value at [{where}]. Keep one.{repair}")

    def same_as(self, other: Table) -> bool:
        return (
            self.dims == other.dims
            and self.is_flag == other.is_flag
            and same_values(self.values, other.values)
            and all(same_labels(self.labels[dim], other.labels[dim]) for dim in self.dims)
            and all(np.array_equal(self.points.codes[dim], other.points.codes[dim]) for dim in self.dims)
        )

    def to_series(self) -> pd.Series | None:
        """The table as a Series in order of time, if it runs along one dimension of times and no other."""
        if len(self.dims) != 1 or not isinstance(times := self.column(self.dims[0]), pd.DatetimeIndex):
            return None
        series = pd.Series(self.values, times).sort_index()
        series.attrs = {"unit": self.unit} if self.unit else {}
        if self.made_up:
            series.attrs["made_up"] = self.made_up
        return series

    def item(self) -> Any:
        """The value of a table without dimensions."""
        value = self.values[0] if len(self.values) else np.nan
        if self.is_flag:
            return bool(value)
        return value.item() if isinstance(value, np.generic) else value


def same_values(first: NDArray[Any], second: NDArray[Any]) -> bool:
    return first.dtype == second.dtype and np.array_equal(first, second, equal_nan=first.dtype != object)


def same_labels(first: pd.Index, second: pd.Index) -> bool:
    return first is second or (first.dtype == second.dtype and first.equals(second))


def typed(values: Any) -> tuple[NDArray[Any], bool]:
    """A fresh float array if every value is a number or empty, else objects; and whether they are all booleans."""
    array = values if isinstance(values, np.ndarray) else np.array(list(values) + [None], dtype=object)[:-1]
    if array.dtype.kind in "biuf":
        return array.astype(float), array.dtype.kind == "b"
    array = pd.Index(array).to_numpy(object) if array.dtype.kind == "M" else array.astype(object)
    empty = pd.isna(array)
    kinds = set(map(type, array[~empty]))
    if all(issubclass(kind, numbers.Real | np.bool_) for kind in kinds):
        return np.where(empty, np.nan, array).astype(float), bool(kinds) and kinds <= {bool, np.bool_}
    if any(issubclass(kind, list | dict | tuple | set) for kind in kinds):
        raise WattbookError("a value is a list or a mapping. Give several values as `data`, `index` and `dims`.")
    array[empty] = None
    return array, False


def is_data(value: Any) -> bool:
    xarray = sys.modules.get("xarray")
    kinds = (numbers.Real, np.bool_, str, pd.Series, pd.DataFrame, pd.Timestamp)
    return isinstance(value, kinds) or (xarray is not None and isinstance(value, xarray.DataArray | xarray.Dataset))


def table_of(value: Any) -> Table:
    """A snapshot of a number, a string, a pandas or xarray object, or `{data, index, dims}`."""
    if isinstance(value, Table):
        return value
    if isinstance(value, Mapping) and "data" in value:
        return listed_table(value)
    if not is_data(value):
        raise WattbookError(
            f"it is a {type(value).__name__}, which has no labels to line up by. "
            "Give a number, a string, a pandas Series or DataFrame, or an xarray DataArray."
        )
    if isinstance(value, pd.Series):
        table = Table.of(value.to_numpy(), _index_labels(value.index, "index"), is_series=True)
        unit = value.attrs.get("unit")
        return replace(table, unit=unit if isinstance(unit, str) else None, made_up=value.attrs.get("made_up", 0.0))
    if isinstance(value, pd.DataFrame):
        return _frame_table(value)
    if hasattr(value, "data_vars"):
        if len(value.data_vars) != 1:
            raise WattbookError(f"it holds several arrays ({listing(value.data_vars)}). Pick one of them.")
        value = value[next(iter(value.data_vars))]
    if hasattr(value, "coords"):
        if unlabelled := [dim for dim in value.dims if dim not in value.coords]:
            raise WattbookError(f"its dimension '{unlabelled[0]}' has no labels. Add them with `assign_coords`.")
        return table_of(value.to_series()) if value.dims else Table.of(value.to_numpy().reshape(1))
    return Table.of([value])


def columns_of(frame: Any) -> dict[str, Any]:
    """Each column as data under its name. With several levels of columns, the first holds the names."""
    if not isinstance(frame, pd.DataFrame):
        raise WattbookError(
            f"Data without a name must be a DataFrame, not a {type(frame).__name__}. Name it, as in `load=...`."
        )
    if frame.columns.has_duplicates:
        raise WattbookError(f"The column {frame.columns[frame.columns.duplicated()][0]!r} is there twice. Keep one.")
    names = list(frame.columns.unique(0))
    if wrong := [name for name in names if not isinstance(name, str) or not name.replace(".", "_").isidentifier()]:
        raise WattbookError(
            f"Math cannot name the column {wrong[0]!r}. Rename it with letters, digits and _, or to make the whole "
            "table one input, name that, as in `load=table`."
        )
    dated = [name for name, kind in frame.dtypes.items() if kind.kind == "M"]
    if dated and isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        raise WattbookError(f"The times must be the index: `.set_index({dated[0]!r}).rename_axis('timesteps')`.")
    return {name: frame[name] for name in names}


def _index_labels(index: pd.Index, part: str) -> dict[str, pd.Index]:
    labels = {}
    for level in range(index.nlevels):
        values = index.get_level_values(level)
        values = values.to_timestamp() if isinstance(values, pd.PeriodIndex) else values
        name = values.name
        if name is None and isinstance(values, pd.DatetimeIndex):
            name = "timesteps"
        if name is None or str(name) in labels:
            axis = "columns=" if part == "columns" else ""
            raise WattbookError(f"its {part} needs a name, to say which dimension it is: `.rename_axis({axis}'name')`.")
        if not isinstance(values, pd.DatetimeIndex) and not pd.api.types.is_numeric_dtype(values):
            codes, found = values.factorize(use_na_sentinel=False)
            values = read_labels(str(name), [None if pd.isna(label) is True else label for label in found])[codes]
        labels[str(name)] = values
    return labels


def _frame_table(frame: pd.DataFrame) -> Table:
    if frame.shape[1] == 1 and frame.columns.names == [None]:
        return table_of(frame.iloc[:, 0])
    rows = _index_labels(frame.index, "index")
    columns = _index_labels(frame.columns, "columns")
    if shared := rows.keys() & columns.keys():
        raise WattbookError(f"its index and its columns are both called '{shared.pop()}'. Rename one.")
    row, column = np.indices(frame.shape).reshape(2, -1)
    labels = {dim: index[row] for dim, index in rows.items()} | {dim: index[column] for dim, index in columns.items()}
    return Table.of(frame.to_numpy().ravel(), labels, is_series=True)


def listed_rows(entry: Mapping[str, Any], broadcast: bool = True) -> tuple[list[str], list[Sequence[Any]], list[Any]]:
    """The dimensions, coordinates and values of `{data, index, dims}`."""
    data = entry.get("data")
    index = entry.get("index")
    dims = entry.get("dims")
    if index is None and dims is None:
        if isinstance(data, list | Mapping):
            raise WattbookError("several values need `index` and `dims`, to say where each one stands.")
        return [], [()], [data]
    if index is None or dims is None:
        raise WattbookError("`index` and `dims` go together. Give both.")
    dims = dims if isinstance(dims, list) else [dims]
    if not all(isinstance(dim, str) for dim in dims) or len(set(dims)) < len(dims):
        raise WattbookError("`dims` must name dimensions, each once.")
    index = index if isinstance(index, list) else [index]
    rows = [item if isinstance(item, list) else [item] for item in index]
    if wrong := next((row for row in rows if len(row) != len(dims)), None):
        repair = f" For one coordinate, write `index: [[{listing(index)}]]`." if len(index) == len(dims) else ""
        raise WattbookError(f"the index item [{listing(wrong)}] needs one label for each of {listing(dims)}.{repair}")
    values = data if isinstance(data, list) else [data]
    if len(values) == 1 and broadcast:
        values = values * len(rows)
    if len(values) != len(rows):
        repair = " To repeat one value, set `config.init.broadcast_input_data: true`." if len(values) == 1 else ""
        raise WattbookError(f"it has {len(values)} values for {len(rows)} index items. Make them match.{repair}")
    return [str(dim) for dim in dims], list(rows), values


def listed_table(entry: Mapping[str, Any], broadcast: bool = True) -> Table:
    dims, rows, values = listed_rows(entry, broadcast)
    return Table.of(values, {dim: read_labels(dim, [row[i] for row in rows]) for i, dim in enumerate(dims)})
