"""`read_meter`: the steps from an export to a series, in order."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattbook.base.errors import WattbookError, listing, suggestion, within
from wattbook.files.cells import read_sheet
from wattbook.files.disk import PathLike
from wattbook.files.stamps import DAY
from wattbook.formats.meters import slots, zones
from wattbook.formats.meters.choice import Part, choose
from wattbook.formats.meters.layout import find_table
from wattbook.formats.meters.registers import is_register
from wattbook.formats.meters.table import Table
from wattbook.formats.meters.times import Times, read_times
from wattbook.formats.meters.units import Unit, given_unit
from wattbook.formats.meters.values import read_numbers, read_unit


@dataclass(frozen=True)
class _Options:
    stamps: str | None
    unit: Unit | None
    gaps: str | None
    decimal: str | None
    cumulative: bool | None
    separator: str | None
    zone: dt.tzinfo  # of the file's clock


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
    quiet: bool = False,
) -> pd.Series:
    """Read a meter or price export.

    Args:
        path: A CSV or .xlsx file.
        timezone: The zone of stamps that have none, and of the result, such as "Europe/Stockholm".
        column: A header or the start of a row's label, if the file holds several series. A list adds them up.
        stamps: "start" or "end", for the edge of its slot that a stamp marks.
        unit: "Wh", "kWh", "MWh", mean power in "W", "kW" or "MW", or a price such as "EUR/MWh".
        gaps: "zero" or "interpolate" fills slots that have no reading.
        dayfirst: Whether 01/02/2025 is 1 February.
        decimal: "." or ",".
        cumulative: Whether the values are a running total.
        sheet: The name of a workbook's sheet, or its position from 0.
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
    grid = read_sheet(path, sheet)
    main: list[str] = []
    notes = [f"The sheet is '{grid.sheets[0]}'."] if grid.sheets[1:] else []
    with within(str(path)):
        table = find_table(grid, notes)
        times = read_times(table, dayfirst, stamps, notes)
        zone = zones.clock_zone(times, table.titles, shown_zone, main)
        options = _Options(stamps, known_unit, gaps, decimal, cumulative, grid.separator, zone)
        parts = choose(table, _slot_keys(times, zone), times.columns, [str(name) for name in names], notes)
        series = _sum([_read_part(table, times.take(part.rows), part, options, main, notes) for part in parts])
    series = series.tz_convert(shown_zone or zone)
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


def _read_part(
    table: Table, times: Times, part: Part, options: _Options, main: list[str], notes: list[str]
) -> pd.Series:
    name = " + ".join(part.labels) or table.name(part.column)
    unit, factor, source = read_unit(table, part, options.unit)
    values = read_numbers(table, part, options.separator, options.decimal, notes) * factor
    if np.isnan(values).all():
        raise WattbookError(f"'{name}' has no readings. Choose another series with column=, or another period.")
    role, reason = _role(times, options.stamps)
    readings = slots.in_order(_placed(times, values, role, options.zone, notes), notes)
    cumulative = options.cumulative
    if cumulative and unit.kind != "energy":
        raise WattbookError(f"cumulative=True needs energy, but '{name}' is {unit.kind}. Set unit= or leave it out.")
    if cumulative is None and unit.kind == "energy":
        cumulative = is_register(readings.values, " ".join([table.name(part.column), *part.labels]))
    what = {"power": "mean power in ", "price": "a price in ", "cost": "a cost in "}.get(unit.kind, "")
    converted = ", turned into kWh" if unit.kind in ("energy", "power") and unit.name != "kWh" else ""
    main.append(f"'{name}' is {what}{unit.name or 'an unnamed unit'} ({source}){converted}.")
    if cumulative:
        if times.ends is not None and readings.lengths is not None and options.stamps != "start":
            readings = slots.in_order(replace(readings, instants=readings.instants + readings.lengths), notes)
            notes.append("Each total is taken as read at the end of its row's period.")
        main.append("It is a running total, so each slot is the rise from one reading to the next.")
        found = slots.register_slots(readings, options.gaps, notes)
    else:
        found = slots.as_slots(readings, role)
        assert found.lengths is not None
        if reason == "assumed":
            _check_not_end_stamps(times, found.lengths)
        main.append(f"Stamps mark the {role} of each {slots.duration(found.lengths.min())} slot ({reason}).")
        if unit.kind == "power":
            found = replace(found, values=found.values * found.lengths / 3600)
    series = slots.regular_series(found, unit.kind != "price", options.gaps, notes).rename(name)
    series.attrs["unit"] = "kWh" if unit.kind in ("energy", "power") else unit.name
    return series


def _role(times: Times, given: str | None) -> tuple[str, str]:
    """Which edge of its slot a stamp marks, and how that is known."""
    if times.ends is not None or times.midnights is not None:
        return "start", "from the file"
    if given:
        return given, "as given"
    return (times.role, "from the file") if times.role else ("start", "assumed")


def _check_not_end_stamps(times: Times, lengths: np.ndarray) -> None:
    if lengths[0] <= 3600 and times.wall.min() % DAY == lengths[0] and times.wall.max() % DAY == 0:
        raise WattbookError(
            f"the stamps run from {slots.duration(lengths[0])} past midnight to midnight, so they may mark the end "
            "of each slot. Set stamps='end' if they do, or stamps='start' if they do not."
        )


def _placed(times: Times, values: np.ndarray, role: str, zone: dt.tzinfo, notes: list[str]) -> slots.Readings:
    """The readings at their instants, without the rows that some files keep for times that do not exist."""
    filled = ~np.isnan(values)
    times = _on_the_minute(times, role, notes)
    instants = zones.instants_of(times, zone, role, filled)
    absent = instants == zones.SKIPPED
    if len(used := np.flatnonzero(absent & filled & (values != 0))):
        shown = pd.Timestamp(times.wall[used[0]], unit="s")
        raise WattbookError(
            f"row {times.rows[used[0]]}: {shown:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks skip it. "
            "If the meter keeps UTC or standard time all year, set timezone='UTC' or a fixed zone such as "
            "'Etc/GMT-1' (UTC+1). If the stamps mark the end of each slot, set stamps='end'."
        )
    if times.midnights is not None:
        absent |= (times.wall >= times.midnights + DAY) & ~filled  # a 25th hour on a day that has none
    if absent.all():
        raise WattbookError(f"none of its times exists in {zone}. Set timezone= to the meter's zone.")
    if (absent & filled).any():
        notes.append(f"Zeros for the hour that the clocks skip are left out: rows {listing(times.rows[absent], 3)}.")
    times, instants = times.take(~absent), instants[~absent]
    return slots.Readings(instants, values[~absent], times.rows, zones.lengths_of(times, instants, zone), zone)


def _on_the_minute(times: Times, role: str, notes: list[str]) -> Times:
    """Loggers stamp a few seconds late, and some portals end a slot at 00:59."""
    wall = times.wall
    if len(wall) < 2 or times.ends is not None or np.median(np.diff(np.unique(wall)).tolist() or [0]) < 240:
        return times
    wall = (wall + 30) // 60 * 60
    if role == "end" and (wall % 300 == 240).all():
        wall = wall + 60
    if (wall != times.wall).any():
        notes.append(f"Stamps are rounded by up to {abs(wall - times.wall).max()} s.")
    return replace(times, wall=wall)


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
