"""`read_meter`: the steps from an export to a series, in order."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wattbook.base.errors import WattbookError, suggestion, within
from wattbook.files.disk import PathLike
from wattbook.files.stamps import DAY
from wattbook.series.meters import zones
from wattbook.series.meters.choice import choose
from wattbook.series.meters.layout import find_table
from wattbook.series.meters.series import Options, read_part
from wattbook.series.meters.several import EVERY, as_table, every_series, labelled_paths
from wattbook.series.meters.side_by_side import separate
from wattbook.series.meters.sources import read_grid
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
        unit: "Wh", "kWh", "MWh", mean power in "W", "kW" or "MW", or a price such as "EUR/MWh".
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
    _check_choice("stamps", stamps, ["start", "end"])
    _check_choice("gaps", gaps, ["zero", "interpolate"])
    _check_choice("decimal", decimal, [".", ","])
    _check_choice("dayfirst", dayfirst, [True, False])
    _check_choice("cumulative", cumulative, [True, False])
    names: list[Any] = [] if column is None else list(column) if isinstance(column, list | tuple) else [column]
    if not all(isinstance(name, str) for name in names):
        raise WattbookError(f"column={column!r} must be the text of a header or a label, or a list of such texts.")
    shown_zone = None if timezone is None else zones.given_zone(timezone)
    known_unit = None if unit is None else given_unit(unit)
    first = None if start is None else given_start(start)
    options = Options(stamps, known_unit, gaps, decimal, cumulative, None, dt.UTC)  # each file sets the last two
    opened = partial(_MeterFile, sheet=sheet, first=first, zone=shown_zone, dayfirst=dayfirst, options=options)
    if isinstance(path, list | tuple | Mapping):
        if EVERY in names:
            raise WattbookError(f"column='{EVERY}' reads all the meters of one file. Give one path, or name a column.")
        found = as_table({label: opened(own).series(names) for label, own in labelled_paths(path).items()})
    elif EVERY in names:
        found = as_table(every_series(opened(path).series, [name for name in names if name != EVERY], str(path)))
    else:
        found = opened(path).series(names)
    main = found.attrs.pop("main", 0)
    if not quiet:
        said, count = found.attrs["assumptions"], f"{found.shape[1]:,} meters, " if found.ndim > 1 else ""
        span = f"{count}{len(found):,} slots from {found.index[0]:%Y-%m-%d %H:%M}."
        print("\n".join(filter(None, [" ".join([span, *said[:main]]), " ".join(said[main:])])))
    return found


class _MeterFile:
    """A file that is parsed once, however many series are read from it."""

    def __init__(
        self, path: PathLike, sheet: Any, first: Any, zone: dt.tzinfo | None, dayfirst: bool | None, options: Options
    ) -> None:
        self._path, self._zone, self._dayfirst, self._notes = path, zone, dayfirst, list[str]()
        grid = read_grid(path, sheet, self._notes)
        self._notes += [f"The sheet is '{grid.sheets[0]}'."] if grid.sheets[1:] else []
        self._options = replace(options, separator=grid.separator)
        with within(str(path)):
            self._table = find_table(grid, first, zone, options.decimal, self._notes)

    def series(self, names: Sequence[str], apart_from: Collection[str] = ()) -> pd.Series:
        """`attrs["main"]` counts the assumptions that come first, as they matter most.

        The columns `apart_from` are other meters, so they are not searched for hints about this one.
        """
        main, notes, found = list[str](), list(self._notes), []
        with within(str(self._path)):
            for table, wanted in separate(self._table, [str(name) for name in names], notes):
                if others := [c for c in range(len(table.header)) if table.name(c) in apart_from]:
                    table = replace(table, cells=table.cells.copy())
                    table.cells[:, others] = ""
                times = read_times(table, self._dayfirst, self._options.stamps, notes)
                zone = zones.clock_zone(times, table, self._zone, main)
                options = replace(self._options, zone=zone)
                for part in choose(table, _slot_keys(times, zone), times.columns, wanted, notes):
                    found.append(read_part(table, times.take(part.rows), part, options, main, notes))
            series = _sum([part.tz_convert(self._zone or zone) for part in found])
        main = list(dict.fromkeys(main[1:] + main[:1]))
        series.attrs |= {"assumptions": main + list(dict.fromkeys(notes)), "main": len(main)}
        return series


def _check_choice(name: str, value: object, choices: list[object]) -> None:
    if value is not None and not (isinstance(value, str | bool) and value in choices):
        raise WattbookError(f"{name}={value!r} is not known.{suggestion(value, choices)}")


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
