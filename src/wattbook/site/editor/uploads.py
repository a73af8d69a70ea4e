"""A file that the user gave, with the options that it is read with, and what came of reading it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from wattbook.algebra import Table, table_of
from wattbook.base import Question, WattbookError, WattbookWarning, within
from wattbook.series import read_solar, read_with_options
from wattbook.site.lowering.load import as_load
from wattbook.site.lowering.trip_tables import FILE_OPTIONS, read_trips_file
from wattbook.tariffs import BaseTariff, labels_in

FileOptions = Mapping[str, Any]
SAMPLE_MARK = "made_up_"


class FileKind(StrEnum):
    METER = "meter"
    TARIFF = "tariff"
    PRICES = "prices"
    SUN = "sun"
    ENERGY = "energy"
    NUMBERS = "numbers"
    TRIPS = "trips"
    RESERVE_PRICES = "reserve prices"


class Slot(NamedTuple):
    """Where a file goes: under `key`, in the asset `owner` if it has one."""

    kind: FileKind
    key: str
    owner: str = ""


LOAD = Slot(FileKind.METER, "load")
GRID = Slot(FileKind.TARIFF, "grid")
SUPPLIER = Slot(FileKind.TARIFF, "supplier")
TARIFFS = (GRID, SUPPLIER)

_OF_A_SERIES = ("timezone", "column", "unit", "stamps", "gaps", "dayfirst", "decimal", "cumulative", "sheet", "start")
_OPTIONS = {
    FileKind.METER: (*_OF_A_SERIES, "move_to_year", "fill_year", "from_bills"),
    FileKind.TARIFF: ("label", "timezone", "ignore", "vat", "exports"),
    FileKind.SUN: ("tilt", "azimuth", "losses", "kw", "timezone"),
    FileKind.TRIPS: FILE_OPTIONS,
}


def options_for(slot: Slot) -> tuple[str, ...]:
    return _OPTIONS.get(slot.kind, (*_OF_A_SERIES, "move_to_year"))


@dataclass(frozen=True)
class Upload:
    """It has a `value` or a `fault`. `path` is a built-in's name for a tariff that is no file."""

    path: Path | str
    options: FileOptions = field(default_factory=dict)
    value: Any = None
    doubts: tuple[str, ...] = ()
    fault: WattbookError | None = None
    labels: Mapping[str, str] = field(default_factory=dict)  # of a file with several tariffs
    columns: tuple[Any, ...] = ()  # of a file with several series, once it has asked which

    @property
    def name(self) -> str:
        return self.value.name if self.is_builtin and self.value else Path(self.path).name

    @property
    def is_builtin(self) -> bool:
        return isinstance(self.path, str)

    @property
    def is_sample(self) -> bool:
        return self.name.startswith(SAMPLE_MARK)

    @property
    def assumptions(self) -> list[str]:
        """What its reader says that it assumed."""
        return self.value.attrs["assumptions"] if isinstance(self.value, pd.Series) else []

    @property
    def choice(self) -> tuple[Any, ...]:
        """Which tariff it is, however it is read."""
        return self.path, self.options.get("label")

    def with_option(self, key: str, value: Any) -> Upload:
        options = {**self.options, key: value}
        if value is None or value == "":
            options.pop(key)
        return replace(self, options=options)

    def with_labels(self) -> Upload:
        if self.labels or self.is_builtin:
            return self
        with suppress(WattbookError):  # reading it says why
            return replace(self, labels=labels_in(self.path))
        return self

    def read(self, reader: Callable[[], Any]) -> Upload:
        try:
            with warnings.catch_warnings(record=True, action="always", category=WattbookWarning) as caught:
                value = reader()
        except WattbookError as fault:
            columns = fault.choices if isinstance(fault, Question) and fault.option == "column" else self.columns
            return replace(self, value=None, doubts=(), fault=fault.with_traceback(None), columns=columns)
        doubts = tuple(str(warning.message) for warning in caught if warning.category is WattbookWarning)
        return replace(self, value=value, doubts=doubts, fault=None)


def read_load(path: Path | str, options: FileOptions) -> pd.Series:
    load = _read_energy(path, options)
    if len(load) < 2:
        raise WattbookError("It has only one reading. Upload a longer period, and best a year.")
    if load.index.to_series().diff().median() > pd.Timedelta(hours=1):
        raise WattbookError(
            "Its readings are longer than an hour, so they hide the peaks. Upload readings of an hour or less, or "
            "make a year from your monthly bills."
        )
    if (load < 0).any():
        raise WattbookError(
            f"It is negative {(load < 0).sum():,} times, first on {load.lt(0).idxmax():%d %b %Y at %H:%M}. If panels "
            "are there already, add their output back to the readings, and enter them under Equipment."
        )
    with within("The load"):
        as_load(table_of(load), False)
    return load


def is_part_of_a_year(load: pd.Series) -> bool:
    return as_load(table_of(load), False).rule == "prorated"


def _read_energy(path: Path | str, options: FileOptions) -> pd.Series:
    series = read_with_options(path, options)
    unit = series.attrs["unit"]
    if unit != "kWh":
        raise WattbookError(f"'{series.name}' is in {unit or 'plain numbers'}, and energy is needed here.")
    return series


def read_beside(load: pd.Series, kind: FileKind, path: Path | str, options: FileOptions) -> pd.Series:
    """A series that must cover the load's span."""
    if kind == FileKind.SUN:
        return read_solar(path, load, quiet=True, **options)
    series = _read_energy(path, options) if kind == FileKind.ENERGY else read_with_options(path, options)
    given = series.index
    wanted = load.index
    last_step = given[-1] - given[-2:][0]
    if given[0] <= wanted[0] and given[-1] + last_step >= wanted[-1]:
        return series
    spans = f"It runs from {given[0]:%d %b %Y} to {given[-1]:%d %b %Y}, and the meter's readings from "
    spans += f"{wanted[0]:%d %b %Y} to {wanted[-1]:%d %b %Y}. Upload a file that covers them"
    if given[0].year == wanted[0].year:
        raise WattbookError(f"{spans}.")
    raise Question(f"{spans}, or move this one to their year.", "move_to_year", [wanted[0].year])


def read_trips(path: Path | str, options: FileOptions) -> Table:
    return read_trips_file({**options, "file": str(path)})


def read_tariff(path: Path | str, options: FileOptions) -> BaseTariff:
    try:
        return BaseTariff.load(path, **options)
    except WattbookError as error:
        if error.message.startswith("A tariff must be a mapping"):
            raise WattbookError(
                "This is not a tariff's file. Choose the country to see which files are read."
            ) from None
        raise
