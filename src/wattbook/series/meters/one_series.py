"""One series of a table, from its cells to kWh, a price or a plain number for each slot."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from wattbook.base import Question, WattbookError
from wattbook.files import parse_numbers
from wattbook.series.meters import registers, slots, tidying
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.placing import placed
from wattbook.series.meters.quality import without_flagged_zeros
from wattbook.series.meters.regular import regular_series
from wattbook.series.meters.running_totals import slots_of_total
from wattbook.series.meters.slots import Readings
from wattbook.series.meters.stamp_roles import check_role, role_of_stamps
from wattbook.series.meters.stated_unit import StatedUnit, read_unit
from wattbook.series.meters.table import MeterTable, SeriesPart
from wattbook.series.meters.times import Times
from wattbook.series.meters.units import MeterUnit
from wattbook.series.meters.values import decimal_mark, read_numbers


@dataclass
class Assumptions:
    """Sentences on how a file was read."""

    main: list[str] = field(default_factory=list)  # those that a user should check first
    minor: list[str] = field(default_factory=list)


def read_part(
    table: MeterTable,
    times: Times,
    part: SeriesPart,
    zone: dt.tzinfo,
    options: MeterOptions,
    said: Assumptions,
    other_meters: Collection[str],
) -> pd.Series:
    """`zone` is that of the file's clock. The columns `other_meters` tell nothing about this series."""
    name = " + ".join(part.labels or map(table.name, (part.column, *part.turns)))
    unit, values = _values(table, part, name, options, said)
    beside = _numbers_beside(table, times, part, options.decimal, other_meters)
    role = role_of_stamps(times, options.stamps, beside)
    readings = placed(times, values, role.edge, zone, said.minor)
    readings = tidying.without_totals(readings, said.minor)
    readings = slots.in_order(readings, said.minor)
    readings = tidying.without_spacers(readings, said.minor)
    full_name = " ".join([table.name(part.column), *part.labels])
    if _is_running_total(readings, unit, full_name, options.cumulative, beside):
        said.main.append("It is a running total, so each slot is the rise from one reading to the next.")
        if times.ends is not None and readings.lengths is not None and options.stamps != "start":
            readings = slots.in_order(replace(readings, instants=readings.instants + readings.lengths), said.minor)
            said.minor.append("Each total is taken as read at the end of its row's period.")
        found = slots_of_total(readings, options.gaps, said.minor)
    else:
        found = slots.as_slots(readings, role.edge)
        assert found.lengths is not None
        check_role(role, times, found, options.zone)
        said.main.append(
            f"Stamps mark the {role.edge} of each {slots.duration(found.lengths.min())} slot ({role.source.value})."
        )
        if unit.kind == "power":
            found = replace(found, values=found.values * found.lengths / 3600)
        if not unit.adds_up or options.gaps != "zero":
            found = tidying.without_empty_ends(found, said.minor)
    series = regular_series(found, unit.adds_up, options.gaps, said.minor).rename(name)
    series.attrs["unit"] = {"energy": "kWh", "power": "kWh", "plain": ""}.get(unit.kind, unit.name)
    return series


def _values(
    table: MeterTable, part: SeriesPart, name: str, options: MeterOptions, said: Assumptions
) -> tuple[MeterUnit, np.ndarray]:
    """The unit, and for each row a number in kWh, kW or that unit."""
    stated = read_unit(table, part, options.unit)
    columns = []
    for column in (part.column, *part.turns):
        turn = replace(part, column=column)
        in_turn = stated if column == part.column else read_unit(table, turn, options.unit)
        if in_turn.unit.kind != stated.unit.kind or (not stated.unit.is_electric and in_turn.unit != stated.unit):
            raise WattbookError(f"the parts of '{name}' cannot be added, as their units differ. Read one at a time.")
        decimal = options.decimal or decimal_mark(table, column, said.minor)
        numbers = _scaled(read_numbers(table, turn, decimal), in_turn.factor)
        columns.append(without_flagged_zeros(table, turn, numbers, said.minor))
    empty = np.isnan(columns).all(axis=0)
    if empty.all():
        raise WattbookError(f"'{name}' has no readings. Choose another series with column=, or another period.")
    said.main.append(_meaning(name, stated))
    return stated.unit, np.where(empty, np.nan, np.nansum(columns, axis=0))


def _scaled(numbers: np.ndarray, factor: np.ndarray | float) -> np.ndarray:
    """Dividing by 1,000 turns 700 Wh into 0.7, which multiplying by 0.001 does not quite."""
    return np.where(factor < 1, numbers / (1 / factor), numbers * factor)


def _meaning(name: str, stated: StatedUnit) -> str:
    unit = stated.unit
    meanings = {
        "power": f"mean power in {unit.name}",
        "price": f"a price in {unit.name}",
        "cost": f"a cost in {unit.name}",
        "plain": "plain numbers",
    }
    sentence = f"'{name}' is {meanings.get(unit.kind, unit.name)} ({stated.source})"
    if unit.is_electric and unit.name != "kWh":
        sentence += ", turned into kWh"
    return f"{sentence}."


def _numbers_beside(
    table: MeterTable, times: Times, part: SeriesPart, decimal: str | None, other_meters: Collection[str]
) -> list[np.ndarray]:
    """The first rows of the part's column and of those beside it, by time."""
    order = np.argsort(times.wall - np.nan_to_num(times.offset), kind="stable")[:5000]
    rows = np.flatnonzero(part.rows)[order]
    columns = [column for column in table.columns.readings if table.name(column) not in other_meters]
    numbers = []
    for column in sorted(columns, key=lambda column: column != part.column)[:20]:
        with suppress(WattbookError):  # a column that was not asked for may hold anything
            mark = decimal or decimal_mark(table, column, [])
            numbers.append(parse_numbers(table.cells[rows, column], decimal=mark))
    return numbers


def _is_running_total(
    readings: Readings, unit: MeterUnit, name: str, given: bool | None, beside: list[np.ndarray]
) -> bool:
    if given and unit.kind != "energy":
        cause = f"cumulative=True needs energy, but '{name}' is {unit.kind}."
        raise Question(f"{cause} Set cumulative=False, or unit= to a unit of energy.", "cumulative", [False])
    if given is not None or unit.kind != "energy":
        return bool(given)
    if registers.is_register(readings, name):
        return True
    registers.check_not_idle(readings.values, beside, name)
    return False
