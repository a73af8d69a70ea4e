"""`read_meter`: the steps from an export to a series, in order."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import UnitAsRead
from wattbook.base import WattbookError, within
from wattbook.files import DAY, PathLike
from wattbook.series.meters import zones
from wattbook.series.meters.choice import choose
from wattbook.series.meters.one_series import Assumptions, read_part
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.several import EVERY, as_table, every_series, labelled_paths
from wattbook.series.meters.side_by_side import separate
from wattbook.series.meters.sources import read_table
from wattbook.series.meters.table import MeterTable
from wattbook.series.meters.times import Times, read_times
from wattbook.series.meters.undated import given_start
from wattbook.series.meters.units import given_unit


def read_meter(
    path: PathLike | list[PathLike] | Mapping[Any, PathLike],
    timezone: str | dt.tzinfo | None = None,
    column: str | Sequence[str] | None = None,
    stamps: str | None = None,
    *,
    unit: str | None = None,
    gaps: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    cumulative: bool | None = None,
    sheet: str | int | None = None,
    start: str | dt.date | int | None = None,
    quiet: bool = False,
) -> pd.Series | pd.DataFrame:
    """Read a meter or price export, or many meters as one table.

    Args:
        path: A CSV file, a workbook, Green Button or ENTSO-E XML, or JSON, which may be zipped. For several meters,
            a list of files, or a dict from labels to files.
        timezone: The zone of stamps that have none, and of the result, such as "Europe/Stockholm".
        column: A header or the start of a row's label, if the file holds several series. A list adds them up.
            "*" reads each as a meter of its own.
        stamps: "start" or "end", for the edge of its slot that a stamp marks.
        unit: "Wh", "kWh", "MWh", mean power in "W", "kW" or "MW", a price such as "EUR/MWh", or "none" for
            plain numbers. It is needed if the file names no unit.
        gaps: "zero" or "interpolate" fills slots that have no reading.
        dayfirst: Whether 01/02/2025 is 1 February.
        decimal: "." or ",".
        cumulative: Whether the values are a running total.
        sheet: The name of a workbook's sheet or of a file in a zip archive, or its position from 0.
        start: When the first slot starts, such as "2025-01-01", for a year of values without dates.
        quiet: Do not print what was assumed.

    Returns:
        A Series of kWh for each slot, on slot starts with a zone. Prices stay as they are. `attrs["unit"]` is its
        unit, and `attrs["assumptions"]` says what was assumed. Several meters give a DataFrame, whose columns are
        the dimension `members`.

    Example:
        >>> len(wb.read_meter("workshop.csv", timezone="Europe/Stockholm", quiet=True))
        8760
    """
    names = _names(column)
    options = MeterOptions(
        zone=None if timezone is None else zones.given_zone(timezone),
        stamps=stamps,
        unit=None if unit is None else given_unit(unit),
        gaps=gaps,
        dayfirst=dayfirst,
        decimal=decimal,
        cumulative=cumulative,
        sheet=sheet,
        start=None if start is None else given_start(start),
    )
    if isinstance(path, list | tuple | Mapping):
        if EVERY in names:
            raise WattbookError(f"column='{EVERY}' reads all the meters of one file. Give one path, or name a column.")
        paths = labelled_paths(path)
        found = as_table({label: _MeterFile(file, options).series(names) for label, file in paths.items()})
    elif EVERY in names:
        shared = [name for name in names if name != EVERY]
        found = as_table(every_series(_MeterFile(path, options).series, shared, str(path)))
    else:
        found = _MeterFile(path, options).series(names)
    if not quiet:
        meters = f"{found.shape[1]:,} meters, " if found.ndim > 1 else ""
        print(f"{meters}{len(found):,} slots from {found.index[0]:%Y-%m-%d %H:%M}.", *found.attrs["assumptions"])
    return found


def _names(column: Any) -> list[str]:
    if column is None:
        return []
    names = column if isinstance(column, list | tuple) else [column]
    if not all(isinstance(name, str) for name in names):
        raise WattbookError(f"column={column!r} must be the text of a header or a label, or a list of such texts.")
    return [str(name) for name in names]


class _MeterFile:
    """A file that is parsed once, however many series are read from it."""

    def __init__(self, path: PathLike, options: MeterOptions) -> None:
        self._path = path
        self._options = options
        self._notes: list[str] = []
        self._table = read_table(path, options, self._notes)

    def _times_of(self, table: MeterTable) -> tuple[Times, list[str]]:
        notes: list[str] = []
        return read_times(table, self._options, notes), notes

    @cached_property
    def _shared_times(self) -> tuple[Times, list[str]]:
        """Those of every series, unless tables stand side by side."""
        return self._times_of(self._table)

    def series(self, names: Sequence[str], other_meters: Collection[str] = ()) -> pd.Series:
        options = self._options
        said = Assumptions(minor=list(self._notes))
        found = []
        with within(str(self._path)):
            for table, wanted in separate(self._table, names, said.minor):
                times, notes = self._shared_times if table is self._table else self._times_of(table)
                said.minor += notes
                clock = zones.clock_of(times, table, options.zone)
                for part in choose(table, _slot_keys(times, clock.zone), wanted, said.minor):
                    found.append(read_part(table, times.take(part.rows), part, clock.zone, options, said, other_meters))
                said.main.append(f"{clock.reason}.")
            series = _sum([part.tz_convert(options.zone or clock.zone) for part in found])
        series.attrs["unit"] = UnitAsRead.of(series.attrs["unit"], series)
        series.attrs["assumptions"] = list(dict.fromkeys(said.main + said.minor))
        return series


def _slot_keys(times: Times, zone: dt.tzinfo) -> np.ndarray:
    """Equal for rows that are surely for the same slot, which two rows in a repeated hour need not be."""
    naive = np.isnan(times.offset)
    earlier, later = zones.both_instants(times.wall, zone)
    repeated = naive & ((earlier != later) | (earlier == zones.SKIPPED))
    if times.midnights is not None:
        repeated |= times.wall >= times.midnights + DAY
    return np.where(repeated, np.arange(len(naive)) + 0.5, np.where(naive, earlier, times.wall - times.offset))


def _sum(parts: list[pd.Series]) -> pd.Series:
    total = parts[0]
    for part in parts[1:]:
        if not part.index.equals(total.index) or part.attrs != total.attrs:
            raise WattbookError(
                f"'{total.name}' and '{part.name}' cannot be added, as their times or units differ. Read one at a time."
            )
        total = (total + part).rename(f"{total.name} + {part.name}")
        total.attrs = dict(part.attrs)
    return total
