"""The numbers and series of a site: finding each, checking it, and bringing it to the load's slots."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.labels import spell
from wattbook.algebra.linear import Floats
from wattbook.algebra.tables import Table, is_data, table_of
from wattbook.algebra.time_grid import HOUR, TimeGrid, stamps
from wattbook.algebra.time_series import align, check_filled, place, split_series
from wattbook.base.errors import WattbookError, within
from wattbook.language.components import DECLARATIONS
from wattbook.language.grammar import NAME
from wattbook.language.math import Layer
from wattbook.language.nesting import merged
from wattbook.language.sources import LookUp
from wattbook.sources.site import doubts

LOAD = "site_load"  # data of this name is the load, whatever the site says


class Waiting(Exception):
    """A later cell may bring what is missing, so this is a fault only at solve time."""

    def __init__(self, missing: str, message: str, at: object = None) -> None:
        self.missing, self.message, self.at = missing, message, at


class Values:
    """Each value becomes the input that the site's math reads. Data of that very name takes its place.

    `tables` are those inputs, and the data that they were named from. `internal` ones follow from others.
    """

    load: Table
    grid: TimeGrid
    hours: Floats

    def __init__(self, layers: Sequence[Layer], data: Mapping[str, Table], look_up: LookUp) -> None:
        self._layers, self._data, self._look_up = layers, data, look_up
        self.tables: dict[str, Table] = {}
        self.from_files: dict[str, Table] = {}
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
        entries = [own.entries[s, name] for own in self._layers for s in DECLARATIONS if (s, name) in own.entries]
        entry = reduce(merged, entries, None)
        return entry if isinstance(entry, Mapping) else {} if entry is None else {"data": entry}

    def _named(self, name: str) -> Table:
        self.consumed.add(name)
        if table := self.given(name):
            return table
        value = self._look_up(str(name))
        value = self._declared(name).get("default") if value is None else value
        if value is None:
            raise Waiting(name, f"'{name}' is not defined. Give it as a notebook variable, or with `set_data`.", name)
        if not is_data(value):
            raise WattbookError(f"'{name}' is a {type(value).__name__}. Make it a number or a pandas Series.", name)
        self.tables[name] = table_of(value)
        return self.tables[name]

    def _found(self, own: str, written: Any, is_sun: bool = False) -> Table | None:
        self.consumed.add(own)
        if written != own and (table := self.given(own)):
            self.changed += [] if isinstance(written, Mapping) else [own]
            return table
        if isinstance(written, Mapping):
            self.from_files[own] = _read_file(written, self.load if is_sun else None)
            return self.from_files[own]
        if isinstance(written, str):
            if share := re.fullmatch(r"([-+]?\d+\.?\d*) ?%", written):
                return Table.of([float(share[1]) / 100])
            if not re.fullmatch(NAME, written):
                raise WattbookError(f"'{written}' is neither a number nor a name. Write it without a unit.", written)
            self.internal |= {own} - {written}
            return self._named(written)
        if isinstance(written, list):
            raise WattbookError("it is a list. Give a number, or the name of a series.")
        return None if written is None else table_of(written)

    def read_load(self, written: Any) -> str:
        """Its slots are the model's timesteps. Returns the name that it has in math."""
        own = str(written) if isinstance(written, str) and re.fullmatch(NAME, written) else "load"
        if isinstance(written, str) and own != written:
            raise WattbookError(f"give the name of a series, or a file as `{{file: {written}}}`.", written)
        self.consumed |= {own, LOAD}
        table = self.given(LOAD) or self._found(own, written)
        assert table is not None
        self.load, self.grid = _as_load(table)
        self.hours = np.diff(self.grid.edges) / HOUR
        self.warnings += doubts.about_load(table.unit, self.hours)
        self.tables[own] = self.load
        return own

    def read(
        self, own: str, written: Any, kind: str = "amount", is_energy: bool = False, is_sun: bool = False
    ) -> Table | None:
        """`kind` is flag, number, amount (0 or more), positive, or share (0 to 1). None if nothing is given."""
        table = self._found(own, written, is_sun)
        if table is None:
            return None
        if table.dims:
            with within(f"'{written}'" if isinstance(written, str) else "the series"):
                table = _on_slots(table, self.load, self.grid, is_energy)
            self.internal.discard(own)
        _check(table, kind)
        self.warnings += doubts.about_sun(own, table, self.hours) if is_sun else ()
        self.tables[own] = table
        return table

    def number(self, own: str, written: Any, kind: str = "amount") -> float | None:
        table = self.read(own, written, kind)
        if table and table.dims:
            raise WattbookError("it must be one number, not a series.")
        return float(table.values[0]) if table else None

    def derived(self, own: str, value: float, may_be_given: bool = False) -> None:
        if self.given(own) and not may_be_given:
            self.warnings.append(f"'{own}' follows from the site's other values, so setting it has no effect.")
        self.tables[own] = Table.of([value])
        self.internal.add(own)
        self.consumed.add(own)


def _read_file(entry: Mapping[str, Any], like: Table | None) -> Table:
    """A solar profile is a weather file or a calculator's result, unless it has an option of the meter reader's."""
    from wattbook.series.series_files import read_series_file

    if like is None or entry.keys() & {"column", "stamps", "unit", "start", "move_to_year"}:
        return read_series_file(entry)
    from wattbook.series.solar import read_solar

    return read_series_file(entry, read_solar, like)


def _series(table: Table) -> tuple[pd.DatetimeIndex, Any]:
    if (series := table.to_series()) is None:
        raise WattbookError("it must be a series with timestamps, such as `wb.read_meter` gives.")
    return split_series(series)


def _grid(times: pd.DatetimeIndex) -> TimeGrid:
    return place({"series": times}, None)[1]["series"].grid


@lru_cache(maxsize=16)
def _as_load(table: Table) -> tuple[Table, TimeGrid]:
    times, values = _series(table)
    check_filled(values, grid := _grid(times))
    if len(negative := np.flatnonzero(values < 0)):
        raise WattbookError(
            f"it is negative in {len(negative):,} slots, first at {spell(times[negative[0]])}. If panels are there "
            "already, add their output back to the readings, and enter them as a `solar` asset without a cost."
        )
    return Table.of(values, {"timesteps": times}, is_series=True), grid


@lru_cache(maxsize=64)
def _on_slots(table: Table, load: Table, slots: TimeGrid, is_energy: bool) -> Table:
    (times, values), steps = _series(table), load.labels["timesteps"]
    if (times.tz is None) != (steps.tz is None):
        raise WattbookError("only one of it and the load has a time zone. Set or remove it with `tz_localize`.")
    # Gaps far from the load do not matter. Two more stamps at each end show how long the slots there are.
    end = steps[-1] + np.diff(stamps(slots.edges[-2:], None))[0]
    first, last = max(times.searchsorted(steps[0]) - 2, 0), times.searchsorted(end) + 2
    covers = times[0] <= steps[0] and len(times) > 1 and times[-1] + (times[-1] - times[-2]) > steps[-1]
    near = slice(first, last) if covers else slice(None)
    grid = _grid(times[near])
    try:
        aligned = align(values[near], grid, slots, is_energy)
    except WattbookError as error:
        advice = "To use the readings of another year, move them with `wb.move_to_year`."
        raise WattbookError(f"{error.message.removesuffix('.')}, the span of the load. {advice}") from None
    check_filled(aligned, slots)
    return Table(aligned, load.points, load.labels, is_series=True)


def _check(table: Table, kind: str) -> None:
    values = table.values
    if values.dtype == object or np.isnan(values).any():
        raise WattbookError(f"it must be {'true or false' if kind == 'flag' else 'a number'}, not {values[0]!r}.")
    if kind == "flag":
        if not np.isin(values, (0, 1)).all():
            raise WattbookError(f"it must be true or false, not {values.max():g}.")
        return
    faults = {
        "cannot be negative": (values < 0) & (kind != "number"),
        "must be above 0": (values == 0) & ("positive" in kind),
        "is a share, from 0 to 1": (values > 1 + 1e-9) & ("share" in kind),
    }
    for rule, broken in faults.items():
        if broken.any():
            value, when = values[broken][0], f" at {spell(table.column('timesteps')[broken][0])}" if table.dims else ""
            repair = f' For {value:g} per cent, write {value / 100:g} or "{value:g} %".' * bool(1 < value <= 100)
            raise WattbookError(f"it {rule}, but it is {value:g}{when}.{repair}")
