"""A series that math names by its file, as in `{file: meter.csv, timezone: Europe/Oslo}`."""

from __future__ import annotations

import inspect
import json
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import pandas as pd

from wattbook.algebra import Table, move_to_year, table_of
from wattbook.base import WattbookError, as_mapping, check_keys, within
from wattbook.files import PathLike, plain
from wattbook.language import folder_of
from wattbook.series.made_up import fill_year, load_from_bills
from wattbook.series.meters import read_meter

_LATER_STEPS = ("from_bills", "fill_year", "move_to_year")


def read_series_file(
    entry: Mapping[str, Any], reader: Callable[..., pd.Series] = read_meter, like: Table | None = None
) -> Table:
    """The other keys are the reader's options, and the later steps. A file is read again once it changes."""
    known = [name for name in inspect.signature(reader).parameters if name not in ("path", "like", "quiet")]
    check_keys(entry, ("file", *_LATER_STEPS, *known), "A series")
    file = entry.get("file")
    if not isinstance(file, str):
        raise WattbookError("give its path as `file`, as in `{file: meter.csv}`.", next(iter(entry), None))
    path = folder_of(file) / file
    version = (path.stat().st_mtime_ns, path.stat().st_size) if os.path.isfile(path) else None
    options = {key: value for key, value in entry.items() if key != "file"}
    if any(isinstance(options.get(name), Mapping) for name in known):
        raise WattbookError("a reader's option cannot be a mapping. Give a word, a number or a list.", file)
    with within(str(file), file):
        return _read(reader, str(path), version, json.dumps(plain(options)), like)


@lru_cache(maxsize=32)
def _read(reader: Callable[..., pd.Series], path: str, version: object, options_json: str, like: Table | None) -> Table:
    options = json.loads(options_json)
    if like:
        options["like"] = like.to_series()
    series = read_with_options(path, options, reader)
    return replace(table_of(series), assumptions=f"{os.path.basename(path)}: {' '.join(series.attrs['assumptions'])}")


def read_with_options(
    path: PathLike, options: Mapping[str, Any], reader: Callable[..., pd.Series] = read_meter
) -> pd.Series:
    """Without printing. `options` are the reader's, `from_bills`, `fill_year` and `move_to_year`."""
    series = reader(path, quiet=True, **{key: value for key, value in options.items() if key not in _LATER_STEPS})
    if options.get("from_bills") is not None:
        bills = as_mapping(options["from_bills"], "`from_bills`")
        check_keys(bills, ["monthly", "peaks", "year", "timezone"], "`from_bills`")
        series = load_from_bills(**{"monthly": {}, **bills}, shape=series)
    filling = options.get("fill_year")
    if isinstance(filling, Mapping):
        check_keys(filling, ["monthly"], "`fill_year`")
        series = fill_year(series, filling.get("monthly"))
    elif filling is True:
        series = fill_year(series)
    elif filling not in (None, False):
        raise WattbookError("`fill_year` must be `true`, or give kWh by month, as in `{monthly: {July: 900}}`.")
    year = options.get("move_to_year")
    if year is not None:
        series = move_to_year(series, year)
        series.attrs["assumptions"].append(f"It is moved to {year}.")
    return series
