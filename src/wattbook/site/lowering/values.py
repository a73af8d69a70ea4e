"""The numbers and series of a site: finding each, checking it, and bringing it to the load's slots."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Floats, Table, is_data, spell, table_of
from wattbook.base import WattbookError, within
from wattbook.language import DECLARATIONS, NAME, Layer, LookUp, merged
from wattbook.site.facts import LOAD
from wattbook.site.lowering.load import Load, as_load, on_slots
from wattbook.site.lowering.ranges import AMOUNT, Range

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_HOURS_IN = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1 / 3600),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 1.0),
    **dict.fromkeys(("d", "day", "days"), 24.0),
}
# A profile with one of these options is read as a meter file.
_METER_OPTIONS = {"column", "stamps", "unit", "start", "move_to_year"}
# Bright cloud edges and panels that are larger than their inverter stay below this, in kW for each kW.
_MOST_YIELD = 1.5


class Waiting(Exception):
    """A later cell may bring what is missing, so this is a fault only at solve time."""

    def __init__(self, missing: str, message: str, at: object = None) -> None:
        self.missing = missing
        self.message = message
        self.at = at


class Values:
    """Each value becomes the input that the site's math reads. Data of that very name takes its place.

    `tables` are those inputs, and the data that they were named from. `internal` ones follow from others.
    """

    load: Load

    def __init__(self, layers: Sequence[Layer], data: Mapping[str, Table], look_up: LookUp) -> None:
        self._layers = layers
        self._data = data
        self.look_up = look_up
        self.tables: dict[str, Table] = {}
        self.from_files: dict[str, Table] = {}
        self.axes: dict[str, pd.Index] = {}
        self.units: dict[str, str] = {}
        self.consumed: set[str] = set()
        self.internal: set[str] = set()
        self.changed: list[str] = []
        self.warnings: list[str] = []

    def given(self, name: str) -> Table | None:
        """From `set_data`, or from a parameter's `data`."""
        if name in self._data:
            return self._data[name]
        entry = self._declared(name)
        return table_of(entry) if "data" in entry else None

    def _declared(self, name: str) -> Mapping[str, Any]:
        keys = [(section, name) for section in DECLARATIONS]
        entries = [layer.entries[key] for layer in self._layers for key in keys if key in layer.entries]
        entry = reduce(merged, entries, None)
        if isinstance(entry, Mapping):
            return entry
        return {} if entry is None else {"data": entry}

    def _named(self, name: str) -> Table:
        self.consumed.add(name)
        if table := self.given(name):
            return table
        value = self.look_up(str(name))
        if value is None:
            value = self._declared(name).get("default")
        if value is None:
            raise Waiting(name, f"'{name}' is not defined. Give it as a notebook variable, or with `set_data`.", name)
        if not is_data(value):
            raise WattbookError(f"'{name}' is a {type(value).__name__}. Make it a number or a pandas Series.", name)
        self.tables[name] = table_of(value)
        return self.tables[name]

    def _found(self, name: str, written: Any, is_sun: bool = False) -> Table | None:
        self.consumed.add(name)
        if written != name and (table := self.given(name)):
            if not isinstance(written, Mapping):
                self.changed.append(name)
            return table
        if isinstance(written, Mapping):
            self.from_files[name] = _read_file(written, self.load.table if is_sun else None)
            return self.from_files[name]
        if isinstance(written, str):
            return self._of_text(name, written)
        if isinstance(written, list):
            raise WattbookError("it is a list. Give a number, or the name of a series.")
        return None if written is None else table_of(written)

    def _of_text(self, name: str, written: str) -> Table:
        if number := re.fullmatch(rf"\s*({_NUMBER})\s*(%?)\s*", written):
            return Table.of([float(number[1]) / (100 if number[2] else 1)])
        if re.fullmatch(r"[-+]?\d[\d ]*,[\d, ]+%?", written):
            repair = "Write a decimal point, as in 0.01, and no mark between thousands, as in 9000."
            raise WattbookError(f"'{written}' has a comma. {repair}", written)
        if not re.fullmatch(NAME, written):
            raise WattbookError(f"'{written}' is neither a number nor a name. Write it without a unit.", written)
        if written != name:
            self.internal.add(name)
        return self._named(written)

    def read_load(self, written: Any, is_plan: bool) -> str:
        """Returns the name that the load has in math."""
        name = "load"
        if isinstance(written, str):
            if not re.fullmatch(NAME, written):
                raise WattbookError(f"give the name of a series, or a file as `{{file: {written}}}`.", written)
            name = str(written)
        self.consumed |= {name, LOAD}
        table = self.given(LOAD) or self._found(name, written)
        assert table is not None
        self.load = as_load(table, is_plan)
        self.tables[name] = self.load.table
        return name

    def read(
        self, name: str, written: Any, allowed: Range = AMOUNT, is_energy: bool = False, is_sun: bool = False
    ) -> Table | None:
        """None if nothing is given."""
        table = self._found(name, written, is_sun)
        if table is None:
            return None
        if table.unit:
            self.units[name] = table.unit
        if table.dims:
            with within(f"'{written}'" if isinstance(written, str) else "the series"):
                table = on_slots(table, self.load.table, self.load.grid, is_energy)
            self.internal.discard(name)
        allowed.check(table)
        if is_sun:
            self._check_yield(table)
        self.tables[name] = table
        return table

    def _check_yield(self, profile: Table) -> None:
        power = profile.values / self.load.hours
        if power.max() > _MOST_YIELD:
            when = f" at {spell(profile.column('timesteps')[power.argmax()])}" if profile.dims else ""
            raise WattbookError(
                f"it gives {power.max():.3g} kW for each kW of panels{when}, which no panel can. It must be kWh for "
                "each kW installed: divide a plant's output by its size, and Wh by 1,000."
            )

    def number(self, name: str, written: Any, allowed: Range = AMOUNT) -> float | None:
        table = self.read(name, written, allowed)
        if table is None:
            return None
        if table.dims:
            raise WattbookError("it must be one number, not a series.")
        return float(table.values[0])

    def hours(self, name: str, written: Any, allowed: Range = AMOUNT) -> float | None:
        """A length of time: a number of hours, or a text such as "20 min"."""
        found = (
            re.fullmatch(rf"\s*({_NUMBER})\s*([a-z]+)\s*", written, re.IGNORECASE) if isinstance(written, str) else None
        )
        if found:
            unit = found[2].lower()
            if unit not in _HOURS_IN:
                raise WattbookError(f"'{written}' is not a length of time. Write it like 20 min or 4 h.", written)
            written = float(found[1]) * _HOURS_IN[unit]
        return self.number(name, written, allowed)

    def numbers(self, name: str | None, default: float) -> Floats:
        """An input that has been read: one number, or one for each slot."""
        table = self.tables.get(str(name))
        return np.array([default]) if table is None else table.values

    def derived_series(self, name: str, numbers: Floats) -> None:
        """From one number, or one for each slot."""
        slots = self.load.table
        self.derived_table(name, Table(np.broadcast_to(numbers, len(slots.values)) * 1.0, slots.points, slots.labels))

    def derived(self, name: str, value: float, may_be_given: bool = False) -> None:
        self.derived_table(name, Table.of([value]), may_be_given)

    def derived_table(self, name: str, table: Table, may_be_given: bool = False) -> None:
        if self.given(name) and not may_be_given:
            self.warnings.append(f"'{name}' follows from the site's other values, so setting it has no effect.")
        self.tables[name] = table
        self.internal.add(name)
        self.consumed.add(name)


def _read_file(entry: Mapping[str, Any], like: Table | None) -> Table:
    """With `like`, it is a solar profile: a weather file or a calculator's result."""
    from wattbook.series import read_series_file

    if like is None or entry.keys() & _METER_OPTIONS:
        return read_series_file(entry)
    from wattbook.series import read_solar

    return read_series_file(entry, read_solar, like)
