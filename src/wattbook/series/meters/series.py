"""One series of a table, from its cells to kWh or a price for each slot."""

from __future__ import annotations

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattbook.algebra.unit_marks import UnitAsRead
from wattbook.base.errors import Question, WattbookError, listing
from wattbook.files.cells import parse_numbers
from wattbook.files.stamps import DAY
from wattbook.series.meters import slots, tidying, words, zones
from wattbook.series.meters.choice import Part, reading_columns
from wattbook.series.meters.registers import check_not_idle, is_register, role_by_register
from wattbook.series.meters.stated_unit import read_unit
from wattbook.series.meters.table import Table
from wattbook.series.meters.times import Times
from wattbook.series.meters.units import Unit
from wattbook.series.meters.values import decimal_mark, read_numbers

_BY_REGISTER = "as the running total beside it shows"
_STAND_INS = "Zeros that stand in for the hour that the clocks skip are left out"


@dataclass(frozen=True)
class Options:
    stamps: str | None
    unit: Unit | None
    gaps: str | None
    decimal: str | None
    cumulative: bool | None
    separator: str | None
    zone: dt.tzinfo  # of the file's clock


def read_part(table: Table, times: Times, part: Part, options: Options, main: list[str], notes: list[str]) -> pd.Series:
    name = " + ".join(part.labels) or table.name(part.column)
    stated = read_unit(table, part, options.unit)
    unit, factor, source = stated.unit, stated.factor, stated.source
    columns = reading_columns(table, times.columns)
    decimal = options.decimal or decimal_mark(table, part.column, columns, options.separator, notes)
    values = read_numbers(table, part, decimal) * factor
    if np.isnan(values).all():
        raise WattbookError(f"'{name}' has no readings. Choose another series with column=, or another period.")
    role, reason = _role(times, options.stamps)
    beside = _numbers_in_order(table, times, part, columns, decimal)
    if reason == "assumed" and (shown := role_by_register(beside)):
        role, reason = shown, _BY_REGISTER
    readings = tidying.without_totals(_placed(times, values, role, options.zone, notes), notes)
    readings = tidying.without_spacers(slots.in_order(readings, notes), notes)
    cumulative = options.cumulative
    if cumulative and unit.kind != "energy":
        raise WattbookError(f"cumulative=True needs energy, but '{name}' is {unit.kind}. Set unit= or leave it out.")
    if cumulative is None and unit.kind == "energy":
        cumulative = is_register(readings.values, " ".join([table.name(part.column), *part.labels]))
        if not cumulative:
            check_not_idle(readings.values, beside, name)
    what = {"power": "mean power in ", "price": "a price in ", "cost": "a cost in "}.get(unit.kind, "")
    converted = ", turned into kWh" if unit.kind in ("energy", "power") and unit.name != "kWh" else ""
    meaning = "plain numbers" if unit.kind == "plain" else what + unit.name
    main.append(f"'{name}' is {meaning} ({source}){converted}.")
    if cumulative:
        if times.ends is not None and readings.lengths is not None and options.stamps != "start":
            readings = slots.in_order(replace(readings, instants=readings.instants + readings.lengths), notes)
            notes.append("Each total is taken as read at the end of its row's period.")
        main.append("It is a running total, so each slot is the rise from one reading to the next.")
        found = slots.register_slots(readings, options.gaps, notes)
    else:
        if (role, reason) == ("end", _BY_REGISTER):
            _check_days_are_readings(times, readings)
        found = slots.as_slots(readings, role)
        assert found.lengths is not None
        if reason == "assumed":
            _check_not_end_stamps(times, found.lengths, notes)
        main.append(f"Stamps mark the {role} of each {slots.duration(found.lengths.min())} slot ({reason}).")
        if unit.kind == "power":
            found = replace(found, values=found.values * found.lengths / 3600)
        if not unit.adds_up or options.gaps != "zero":
            found = tidying.without_empty_ends(found, notes)
    series = slots.regular_series(found, unit.adds_up, options.gaps, notes).rename(name)
    marked = {"energy": "kWh", "power": "kWh", "plain": ""}.get(unit.kind, unit.name)
    series.attrs["unit"] = UnitAsRead.of(marked, series)
    return series


def _role(times: Times, given: str | None) -> tuple[str, str]:
    """Which edge of its slot a stamp marks, and how that is known."""
    if times.ends is not None or times.midnights is not None:
        return "start", "from the file"
    if given:
        return given, "as given"
    return (times.role, "from the file") if times.role else ("start", "assumed")


def _numbers_in_order(
    table: Table, times: Times, part: Part, columns: list[int], decimal: str | None
) -> list[np.ndarray]:
    """The first rows of the part's column and of those beside it, by time."""
    order = np.argsort(times.wall - np.nan_to_num(times.offset), kind="stable")[:5000]
    numbers = []
    for column in sorted(columns, key=lambda column: column != part.column)[:20]:
        with suppress(WattbookError):  # a column that was not asked for may hold anything
            numbers.append(parse_numbers(table.cells[np.flatnonzero(part.rows)[order], column], decimal=decimal))
    return numbers


def _check_days_are_readings(times: Times, readings: slots.Readings) -> None:
    """A row with only a date may give that day's energy and its closing total, and then it is no end stamp."""
    if not (times.wall % DAY).any() and times.name not in words.READ_ON and not np.isnan(readings.values[0]):
        raise Question(
            "each value is the rise of the running total since the row before. Set stamps='end' if the meter was "
            "read as each date began, or stamps='start' if a row holds the energy of its own date.",
            "stamps",
            ["start", "end"],
        )


def _check_not_end_stamps(times: Times, lengths: np.ndarray, notes: list[str]) -> None:
    first, last, step = times.wall.min(), times.wall.max(), lengths[0]
    if step > 3600 or first % DAY != step:
        return
    doubt = (
        f"run from {slots.duration(step)} past midnight{' to midnight' * int(last % DAY == 0)}, so they may mark the "
        "end of each slot. Set stamps='end' if they do, or stamps='start' if they do not."
    )
    if last % DAY == 0:
        raise Question(f"the stamps {doubt}", "stamps", ["start", "end"])
    # A download may stop short of its last midnight. But 01:00+01:00 is where a day in UTC starts.
    if last - first >= DAY - 2 * step and times.offset[times.wall.argmin()] != step:
        raise Question(f"the stamps {doubt}", "stamps", ["start", "end"])


def _placed(times: Times, values: np.ndarray, role: str, zone: dt.tzinfo, notes: list[str]) -> slots.Readings:
    """The readings at their instants, without the rows that some files keep for times that do not exist."""
    filled = ~np.isnan(values)
    times = tidying.on_the_grid(times, role, notes)
    instants = zones.instants_of(times, zone, role, filled)
    absent = instants == zones.SKIPPED
    if role == "end" and absent.any():  # the slot that ends as the clocks jump may be there under both of its times
        jump = zones.both_instants(times.wall - 1, zone)[0] + 1
        for row in np.flatnonzero(absent & filled):
            if values[row] in values[instants == jump[row]]:
                instants[row], absent[row] = jump[row], False
    if len(used := np.flatnonzero(absent & filled & (values != 0))):
        shown = pd.Timestamp(times.wall[used[0]], unit="s")
        advice, choices = zones.steady_clock(zone, shown.year)
        cause = f"row {times.rows[used[0]]}: {shown:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks skip it."
        if role == "start" and len(set(times.wall[used] // DAY)) == len(used) and shown.minute == 0:
            # With slots under an hour, an end stamp is the only reason for one such row alone.
            ends = f"{cause} If the stamps mark the end of each slot, set stamps='end'."
            if np.median(np.diff(np.unique(times.wall))) < 3600:
                raise Question(ends, "stamps", ["end"])
            cause = ends
        raise Question(f"{cause} {advice}", "timezone", choices)
    if times.midnights is not None:
        absent |= (times.wall >= times.midnights + DAY) & ~filled  # a 25th hour on a day that has none
    if absent.all():
        raise WattbookError(f"none of its times exists in {zone}. Set timezone= to the meter's zone.")
    if (absent & filled).any():
        # Where zeros are common, these may be true readings of a meter that ignores the clock change.
        is_rare = (values[filled & ~absent] == 0).mean() < 0.02 if (filled & ~absent).any() else False
        notes.append(f"{_STAND_INS if is_rare else slots.SKIPPED_ZEROS}: rows {listing(times.rows[absent], 3)}.")
    times, instants = times.take(~absent), instants[~absent]
    return slots.Readings(instants, values[~absent], times.rows, zones.lengths_of(times, instants, zone), zone)
