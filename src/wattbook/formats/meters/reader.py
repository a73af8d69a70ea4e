"""`read_meter`: the steps from an export to a series, in order."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from wattbook.base.errors import WattbookError, suggestion, within
from wattbook.files.disk import PathLike
from wattbook.files.stamps import DAY
from wattbook.formats.meters import zones
from wattbook.formats.meters.choice import choose
from wattbook.formats.meters.layout import find_table
from wattbook.formats.meters.series import Options, read_part
from wattbook.formats.meters.side_by_side import separate
from wattbook.formats.meters.sources import read_grid
from wattbook.formats.meters.times import Times, read_times
from wattbook.formats.meters.undated import given_start
from wattbook.formats.meters.units import given_unit


def read_meter(
    path: PathLike,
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
) -> pd.Series:
    """Read a meter or price export.

    Args:
        path: A CSV file, a workbook, Green Button or ENTSO-E XML, or JSON, which may be zipped.
        timezone: The zone of stamps that have none, and of the result, such as "Europe/Stockholm".
        column: A header or the start of a row's label, if the file holds several series. A list adds them up.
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
        unit, and `attrs["assumptions"]` says what was assumed.

    Example:
        >>> len(wb.read_meter("workshop.csv", timezone="Europe/Stockholm", quiet=True))
        8760
    """
    _check_choice("stamps", stamps, ["start", "end"])
    _check_choice("gaps", gaps, ["zero", "interpolate"])
    _check_choice("decimal", decimal, [".", ","])
    _check_choice("dayfirst", dayfirst, [True, False])
    _check_choice("cumulative", cumulative, [True, False])
    names = [] if column is None else list(column) if isinstance(column, list | tuple) else [column]
    if not all(isinstance(name, str) for name in names):
        raise WattbookError(f"column={column!r} must be the text of a header or a label, or a list of such texts.")
    shown_zone = None if timezone is None else zones.given_zone(timezone)
    known_unit = None if unit is None else given_unit(unit)
    first = None if start is None else given_start(start)
    main: list[str] = []
    notes: list[str] = []
    grid = read_grid(path, sheet, notes)
    notes += [f"The sheet is '{grid.sheets[0]}'."] if grid.sheets[1:] else []
    found = []
    with within(str(path)):
        whole = find_table(grid, first, shown_zone, decimal, notes)
        for table, wanted in separate(whole, [str(name) for name in names], notes):
            times = read_times(table, dayfirst, stamps, notes)
            zone = zones.clock_zone(times, table, shown_zone, main)
            options = Options(stamps, known_unit, gaps, decimal, cumulative, grid.separator, zone)
            for part in choose(table, _slot_keys(times, zone), times.columns, wanted, notes):
                found.append(read_part(table, times.take(part.rows), part, options, main, notes))
        series = _sum([part.tz_convert(shown_zone or zone) for part in found])
    main, notes = list(dict.fromkeys(main[1:] + main[:1])), list(dict.fromkeys(notes))
    series.attrs["assumptions"] = main + notes
    if not quiet:
        span = f"{len(series):,} slots from {series.index[0]:%Y-%m-%d %H:%M}."
        print(" ".join([span, *main]) + ("\n" + " ".join(notes) if notes else ""))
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
