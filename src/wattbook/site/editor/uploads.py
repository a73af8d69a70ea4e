"""A file that the user gave, with the options that it is read with, and what came of reading it."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import pandas as pd

from wattbook.base.errors import Question, WattbookError, WattbookWarning
from wattbook.series.series_files import read_with_options
from wattbook.series.solar import read_solar
from wattbook.tariffs.published.readers import labels_in
from wattbook.tariffs.tariff import Tariff

Options = Mapping[str, Any]
SAMPLE_MARK = "made_up_"
ZONES = sorted(available_timezones())


@dataclass(frozen=True)
class Upload:
    """It has a `value` or a `fault`. `path` is a built-in's name for a tariff that is no file."""

    path: Path | str
    options: Options = field(default_factory=dict)
    value: Any = None
    doubts: tuple[str, ...] = ()
    fault: WattbookError | None = None
    labels: Mapping[str, str] = field(default_factory=dict)  # of a file with several tariffs

    @property
    def name(self) -> str:
        return Path(self.path).name

    @property
    def is_sample(self) -> bool:
        return self.name.startswith(SAMPLE_MARK)

    @property
    def choice(self) -> tuple[Any, ...]:
        """Which tariff it is, however it is read."""
        return self.path, self.options.get("label")

    def with_option(self, key: str, value: Any) -> Upload:
        return replace(self, options={k: v for k, v in {**self.options, key: value}.items() if v not in (None, "")})

    def read(self, reader: Callable[[Any, Options], Any]) -> Upload:
        try:
            with warnings.catch_warnings(record=True, action="always", category=WattbookWarning) as caught:
                value = reader(self.path, self.options)
        except WattbookError as fault:
            return replace(self, value=None, doubts=(), fault=fault.with_traceback(None))
        doubts = tuple(str(own.message) for own in caught if own.category is WattbookWarning)
        return replace(self, value=value, doubts=doubts, fault=None)


def read_load(path: Path, options: Options) -> pd.Series:
    load = read_with_options(path, options)
    if (unit := load.attrs["unit"]) != "kWh":
        raise WattbookError(f"'{load.name}' is in {unit or 'money'}, not energy. Upload the meter's readings here.")
    if len(load) < 2:
        raise WattbookError("It has only one reading. Upload a longer period, and best a year.")
    return load


def read_beside(load: pd.Series, path: Path, options: Options) -> pd.Series:
    series = read_with_options(path, options)
    own, wanted = series.index, load.index
    if own[0] > wanted[0] or own[-1] + (own[-1] - own[-2:][0]) < wanted[-1]:
        spans = f"It runs from {own[0]:%d %b %Y} to {own[-1]:%d %b %Y}, and the meter's readings from "
        spans += f"{wanted[0]:%d %b %Y} to {wanted[-1]:%d %b %Y}. Upload a file that covers them"
        if own[0].year == wanted[0].year:
            raise WattbookError(f"{spans}.")
        raise Question(f"{spans}, or move this one to their year.", "move_to_year", [wanted[0].year])
    return series


def read_sun(load: pd.Series, path: Path, options: Options) -> pd.Series:
    return read_solar(path, load, quiet=True, **options)


def with_labels(upload: Upload) -> Upload:
    with suppress(WattbookError):  # reading it says why
        return replace(upload, labels=upload.labels or labels_in(upload.path))
    return upload


def read_tariff(load: pd.Series | None, path: Path | str, options: Options) -> Tariff:
    """A built-in is a pattern to fill in, so it takes the meter's clock and any currency."""
    given = dict(options)
    if isinstance(path, Path):
        ignore = re.findall(r"[^,\s]+", given.pop("ignore", ""))
        return Tariff.load(path, ignore=ignore, **given)
    tariff = Tariff.load(path)
    if not re.fullmatch("[A-Z]{3}", currency := str(given.get("currency", tariff.currency)).upper()):
        raise WattbookError(f"'{currency}' is not a currency's code. Write three letters, such as EUR.")
    zone = str(load.index.tz) if load is not None and str(load.index.tz) in ZONES else None
    text = re.sub(rf"\b{tariff.currency}\b", currency, tariff.to_yaml())
    return Tariff.load(text, timezone=given.get("timezone", zone))
