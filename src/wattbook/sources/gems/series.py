"""Series from files and from Python objects, each as a grid with a row for a step and a column for a data set."""

from __future__ import annotations

import csv
import numbers
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Floats, Table, check_size, length_of, table_of
from wattbook.base import Place, Source, WattbookError, listing
from wattbook.files import read_text
from wattbook.language import SCENARIOS, TIME
from wattbook.sources.gems.fields import Dims

Builder = Mapping[str, Mapping[int, int]]
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_TIDY_COLUMNS = {"time": TIME, "scenario": SCENARIOS}
_COLUMNS = "columns: "  # marks the dimension of a table that ran across a DataFrame
_PLAIN = (None, *_TIDY_COLUMNS, TIME, SCENARIOS)


@dataclass(frozen=True, eq=False)
class SeriesValues:
    """`dims` are those that a Python object varies along; a file has None, as the system's flags tell.

    Data that varies by `sets` has a series in `parts` for each combination of their elements, written as text.
    """

    values: Floats
    origin: str
    dims: Dims | None = None
    dates: pd.DatetimeIndex | None = None
    # Its commas separate columns, as GEMS says, but they look like decimal marks.
    has_odd_commas: bool = False
    sets: tuple[str, ...] = ()
    parts: Mapping[tuple[str, ...], SeriesValues] = field(default_factory=dict)
    # An axis has words or a name of its own, and so may have been meant as a set.
    has_labels: bool = False

    def same_as(self, other: SeriesValues) -> bool:
        same_dates = self.dates is other.dates or (self.dates is not None and self.dates.equals(other.dates))
        same_kind = (self.origin, self.dims, self.has_labels) == (other.origin, other.dims, other.has_labels)
        return same_kind and same_dates and self.same_values(other)

    def same_values(self, other: SeriesValues) -> bool:
        if (self.sets, self.parts.keys()) != (other.sets, other.parts.keys()):
            return False
        same_parts = all(part.same_values(other.parts[key]) for key, part in self.parts.items())
        return same_parts and np.array_equal(self.values, other.values, equal_nan=True)


def series_files(folder: Path) -> dict[str, list[Path]]:
    """By series id. A workbook counts only where there is no text file."""
    try:
        files = [folder / name for name in sorted(os.listdir(folder))]
    except OSError:
        return {}
    found: dict[str, list[Path]] = {}
    for file in files:
        if file.suffix.lower() in _TEXT_SUFFIXES:
            found.setdefault(file.stem, []).append(file)
    return {file.stem: [file] for file in files if file.suffix.lower() == ".xlsx"} | found


def read_series(files: list[Path], rows: int | None = None) -> SeriesValues:
    """The first `rows` rows, or all."""
    first, *others = (_read_file(file, rows) for file in files)
    if not all(map(first.same_values, others)):
        raise WattbookError(f"the files {listing(files)} are the same series, but they differ. Keep one.")
    return first


def _read_file(file: Path, most: int | None) -> SeriesValues:
    if file.suffix.lower() == ".xlsx":
        from wattbook.files import read_cells

        text = "\n".join("\t".join(cell or "empty" for cell in row) for row in read_cells(file) if any(row))
    else:
        text = read_text(file)
    if re.match(r"[^\n]*[,;\t ]\"?value\"?\s*(\n|$)", text.lstrip()):
        return _by_sets(_tidy(Source(str(file), text)), str(file))
    # Semicolons are how a spreadsheet saves columns when its decimal mark is a comma.
    plain = text.replace(",", ".").replace(";", " ") if ";" in text else text.replace(",", " ")
    lines = plain.replace('"', " ").split("\n")
    rows = list(islice(filter(None, map(str.split, lines)), most))
    if not rows:
        raise WattbookError(f"{file} is empty. Give it a row for each step.")
    try:
        values = np.array(rows, dtype=float)
    except ValueError:
        raise _bad_row(Source(str(file), text), lines, len(rows[0])) from None
    head = text.lstrip().partition("\n")[0].strip()
    odd = ";" not in text and re.fullmatch(r"-?\d+,\d+([ \t]+-?\d+(,\d+)?)*", head) is not None
    return SeriesValues(values, str(file), has_odd_commas=odd)


def _tidy(source: Source) -> pd.Series:
    """A file with a header: a column for each set, then `time` and `scenario` if it varies so, and last `value`."""
    lines = [line for line in re.finditer(r"[^\n]+", source.text) if line[0].strip()]
    separator = next(mark for mark in ";\t, " if mark in lines[0][0].strip())
    header, *rows = csv.reader((line[0].strip() for line in lines), delimiter=separator, skipinitialspace=True)
    names = [_TIDY_COLUMNS.get(name.strip(), name.strip()) for name in header[:-1]]
    if not rows or len(set(names)) < len(names) or set(names) <= {TIME, SCENARIOS}:
        message = "only a series that is indexed by a set has a header. It names each column once, above its rows."
        raise WattbookError(message, Place(source, lines[0].start()))
    keys = []
    values = []
    for line, row in zip(lines[1:], rows):
        try:
            cells = zip(names, row[:-1], strict=True)
            keys.append([_count(cell) if name in (TIME, SCENARIOS) else cell.strip() for name, cell in cells])
            values.append(float(row[-1].replace(",", ".") if separator == ";" else row[-1]))
        except ValueError:
            message = (
                f"this row must hold {listing(header)}. Steps and scenarios count from 0, and a value is a number."
            )
            raise WattbookError(message, Place(source, line.start())) from None
    return pd.Series(values, pd.MultiIndex.from_tuples(keys, names=names))


def _count(cell: str) -> int:
    if not 0 <= int(cell) < 2**62:
        raise ValueError
    return int(cell)


def _by_sets(series: pd.Series, origin: str) -> SeriesValues:
    """Every level of the index is a set, but for time and scenarios."""
    sets = [str(name) for name in series.index.names if name not in (TIME, SCENARIOS)]
    if not series.index.is_unique:
        raise WattbookError(f"{origin} has two values for {series.index[series.index.duplicated()][0]}. Keep one.")
    parts = {}
    cells = 0
    for key, part in series.groupby([series.index.get_level_values(name).map(str) for name in sets], sort=False):
        grid = values_of(part.droplevel(sets) if len(sets) < series.index.nlevels else part.iloc[0], origin)
        cells += grid.values.size
        check_size(cells, "values")
        elements = ", ".join(f"{name}={element}" for name, element in zip(sets, key))
        parts[key] = replace(grid, origin=f"{origin}, at {elements},")
    largest = max(parts.values(), key=lambda grid: grid.values.size)
    return replace(largest, origin=origin, sets=tuple(sets), parts=parts)


def _bad_row(source: Source, lines: list[str], width: int) -> WattbookError:
    offset = 0
    for line in lines:
        for cell in re.finditer(r"\S+", line):
            try:
                float(cell[0])
            except ValueError:
                message = f"'{cell[0][:30]}' is not a number. A series holds numbers alone, with no header or dates."
                return WattbookError(message, Place(source, offset + cell.start()))
        if (count := len(line.split())) not in (0, width):
            repair = "Fill the gap, and write decimals with a point."
            return WattbookError(
                f"this row has {count} values, and the first has {width}. {repair}", Place(source, offset)
            )
        offset += len(line) + 1
    return WattbookError(f"{source.name} cannot be read as rows of numbers. Save it as plain text.")


def read_builder(folder: Path) -> Builder | None:
    """For each scenario group, the column of each scenario, both from 0. None if there is no builder file."""
    file = folder / "modeler-scenariobuilder.dat"
    if not file.is_file():
        return None
    source = Source(str(file), read_text(file))
    groups: dict[str, dict[int, int]] = {}
    for line in re.finditer(r"^[^\S\n]*([^#\s].*)", source.text, re.MULTILINE):
        place = Place(source, line.start(1))
        parts = re.fullmatch(r"([^,]+),\s*([0-9]{1,9})\s*=\s*([0-9]{1,9})\s*", line[1])
        if not parts or not int(parts[3]):
            form = "`group, scenario = column`, with scenarios counted from 0 and columns from 1"
            raise WattbookError(f"The scenario builder needs each line as {form}.", place)
        group = parts[1].strip()
        scenario = int(parts[2])
        column = int(parts[3]) - 1
        if groups.setdefault(group, {}).setdefault(scenario, column) != column:
            message = f"The scenario builder gives '{group}' two columns for scenario {scenario}. Keep one."
            raise WattbookError(message, place)
    return groups


def step_table(value: Any) -> Table:
    """For `set_data`: a number as it is, and a series with the labels that its positions stand for."""
    if isinstance(value, numbers.Real | str | Table):
        return table_of(value)
    if (named := _long(value)) is not None and named.index.is_unique and set(named.index.names) - {TIME, SCENARIOS}:
        # Only the system can tell whether these names are sets, so they are kept.
        levels = {str(name): named.index.get_level_values(name) for name in named.index.names}
        if np.ndim(value) == len(levels) == 2 and SCENARIOS not in levels:
            down, across = levels
            levels = {down: levels[down], _COLUMNS + across: levels[across]}
        return Table.of(values_of(named.to_numpy(), "it").values.ravel(), levels)
    grid = values_of(value, "it")
    rows, columns = np.indices(grid.values.shape).reshape(2, -1)
    labels = {TIME: pd.Index(rows) if grid.dates is None else grid.dates[rows], SCENARIOS: pd.Index(columns)}
    return Table.of(grid.values.ravel(), {dim: index for dim, index in labels.items() if dim in (grid.dims or ())})


def _named_axis(axis: pd.Index, dim: str) -> pd.Index:
    """Numbers without a name count by position along `dim`. Words stay words."""
    if axis.name is not None or axis.nlevels > 1 or isinstance(axis, pd.DatetimeIndex):
        return axis
    return axis.rename(f"labels of {dim}") if axis.dtype.kind == "O" else pd.RangeIndex(len(axis), name=dim)


def _long(value: Any) -> pd.Series | None:
    """`value` as one column with a level for each axis. None if two would have the same name."""
    if isinstance(value, Table) and value.dims:
        dims = [dim.removeprefix(_COLUMNS) for dim in value.dims]
        return pd.Series(value.values, pd.MultiIndex.from_arrays([*map(value.column, value.dims)], names=dims))
    if hasattr(value, "to_pandas") and hasattr(value, "to_series") and value.ndim:
        value = value.to_series()
    if not isinstance(value, pd.Series | pd.DataFrame):
        return None
    cells = np.indices(value.shape).reshape(value.ndim, -1)
    axes = [_named_axis(axis, dim) for axis, dim in zip(value.axes, (TIME, SCENARIOS))]
    levels = [axis.get_level_values(i)[at] for axis, at in zip(axes, cells) for i in range(axis.nlevels)]
    names = [TIME if isinstance(level, pd.DatetimeIndex) else level.name for level in levels]
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        return None
    return pd.Series(value.to_numpy().ravel(), pd.MultiIndex.from_arrays(levels, names=names))


def values_of(value: Any, origin: str, sets: Collection[str] = ()) -> SeriesValues:
    """A snapshot. Rows and columns count by position, unless whole numbers named timesteps or scenarios label them."""
    if isinstance(value, range):
        check_size(length_of(value), "values")
    try:
        if sets and (named := _long(value)) is not None and set(named.index.names) & set(sets):
            return _by_sets(named.rename_axis([_TIDY_COLUMNS.get(name, name) for name in named.index.names]), origin)
        value = _as_pandas(value)
        if isinstance(value, pd.Series | pd.DataFrame):
            return _labelled_values(value, origin)
        if np.ndim(value) <= 2:
            values = np.array(value, dtype=float)
            dims = frozenset((TIME, SCENARIOS)[: values.ndim])
            return SeriesValues(values if values.ndim == 2 else values.reshape(-1, 1), origin, dims)
    except (TypeError, ValueError, KeyError, OverflowError):
        pass
    raise WattbookError(
        f"{origin} cannot be read as numbers by step and scenario. "
        "Give a number, a Series, or a DataFrame or array with a row for each step and a column for each scenario."
    )


def _as_pandas(value: Any) -> Any:
    if isinstance(value, Table):
        if not value.dims:
            return value.item()
        index = pd.MultiIndex.from_arrays([value.column(dim) for dim in value.dims], names=value.dims)
        value = pd.Series(value.values, index if len(value.dims) > 1 else index.get_level_values(0))
    elif hasattr(value, "to_pandas"):
        value = value.to_pandas()
    if isinstance(value, pd.Series) and value.index.nlevels == 2:
        if not (name := str(value.index.names[1])).startswith(_COLUMNS):
            frame = value.unstack(SCENARIOS)
            return frame if frame.index.name == TIME else frame.reindex(value.index.unique(frame.index.name))
        frame = value.unstack().reindex(index=value.index.unique(0), columns=value.index.unique(1))
        return frame.rename_axis(columns=name.removeprefix(_COLUMNS))
    return value


def _labelled_values(value: pd.Series | pd.DataFrame, origin: str) -> SeriesValues:
    if isinstance(value, pd.Series):
        dims = {SCENARIOS if value.index.name == SCENARIOS else TIME}
        frame = value.to_frame(0)
    else:
        dims = {TIME, SCENARIOS}
        frame = value
    if frame.index.name == SCENARIOS or frame.columns.name == TIME:
        frame = frame.T
    for axis, dim in enumerate((TIME, SCENARIOS)):
        labels = frame.axes[axis]
        if labels.name == dim and pd.api.types.is_integer_dtype(labels) and len(labels):
            check_size(float(labels.max()) * frame.shape[1 - axis], "values")
            frame = frame.reindex(range(labels.max() + 1), axis=axis)
    dates = frame.index if isinstance(frame.index, pd.DatetimeIndex) else None
    if dates is not None and not (dates.is_monotonic_increasing and dates.is_unique):
        raise WattbookError(f"{origin} has times that repeat or are out of order, and its rows are the steps. Sort it.")
    if frame.index.nlevels > 1 or any(kind.kind in "mM" for kind in frame.dtypes):
        raise TypeError
    values = frame.to_numpy(dtype=float, na_value=np.nan, copy=True)
    return SeriesValues(values, origin, frozenset(dims), dates, has_labels=any(map(_is_labelled, value.axes)))


def _is_labelled(axis: pd.Index) -> bool:
    return axis.dtype.kind == "O" or (axis.dtype.kind != "M" and axis.name not in _PLAIN)
