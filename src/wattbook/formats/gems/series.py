"""Series from files and from Python objects, each as a grid with a row for a step and a column for a data set."""

from __future__ import annotations

import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Floats, check_size
from wattbook.algebra.tables import Table, table_of
from wattbook.base.errors import WattbookError, listing
from wattbook.base.places import Place, Source
from wattbook.files.disk import read_text
from wattbook.formats.gems.fields import Dims
from wattbook.language.gems_grammar import SCENARIOS, TIME

Builder = Mapping[str, Mapping[int, int]]
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True, eq=False)
class SeriesValues:
    """`dims` are those that a Python object varies along; a file has None, as the system's flags tell."""

    values: Floats
    origin: str
    dims: Dims | None = None
    dates: pd.DatetimeIndex | None = None
    # Its commas separate columns, as GEMS says, but they look like decimal marks.
    has_odd_commas: bool = False

    def same_as(self, other: SeriesValues) -> bool:
        same_dates = self.dates is other.dates or (self.dates is not None and self.dates.equals(other.dates))
        same_kind = (self.origin, self.dims) == (other.origin, other.dims)
        return same_kind and same_dates and np.array_equal(self.values, other.values, equal_nan=True)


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
    if not all(np.array_equal(first.values, other.values, equal_nan=True) for other in others):
        raise WattbookError(f"the files {listing(files)} are the same series, but they differ. Keep one.")
    return first


def _read_file(file: Path, most: int | None) -> SeriesValues:
    if file.suffix.lower() == ".xlsx":
        from wattbook.files.cells import read_cells

        text = "\n".join("\t".join(cell or "empty" for cell in row) for row in read_cells(file) if any(row))
    else:
        text = read_text(file)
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
        group, scenario, column = parts[1].strip(), int(parts[2]), int(parts[3]) - 1
        if groups.setdefault(group, {}).setdefault(scenario, column) != column:
            message = f"The scenario builder gives '{group}' two columns for scenario {scenario}. Keep one."
            raise WattbookError(message, place)
    return groups


def step_table(value: Any) -> Table:
    """For `set_data`: a number as it is, and a series with the labels that its positions stand for."""
    if isinstance(value, numbers.Real | str | Table):
        return table_of(value)
    grid = values_of(value, "it")
    rows, columns = np.indices(grid.values.shape).reshape(2, -1)
    labels = {TIME: pd.Index(rows) if grid.dates is None else grid.dates[rows], SCENARIOS: pd.Index(columns)}
    return Table.of(grid.values.ravel(), {dim: index for dim, index in labels.items() if dim in (grid.dims or ())})


def values_of(value: Any, origin: str) -> SeriesValues:
    """A snapshot. Rows and columns count by position, unless whole numbers named timesteps or scenarios label them."""
    try:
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
        return value.unstack(SCENARIOS)
    return value


def _labelled_values(value: pd.Series | pd.DataFrame, origin: str) -> SeriesValues:
    dims = {TIME, SCENARIOS} if value.ndim == 2 else {SCENARIOS if value.index.name == SCENARIOS else TIME}
    frame = value.to_frame(0) if isinstance(value, pd.Series) else value
    frame = frame.T if frame.index.name == SCENARIOS or frame.columns.name == TIME else frame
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
    return SeriesValues(frame.to_numpy(dtype=float, na_value=np.nan, copy=True), origin, frozenset(dims), dates)
