"""A series that math names by its file, as in `{file: meter.csv, timezone: Europe/Oslo}`."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import pandas as pd

from wattbook.algebra.tables import Table, table_of
from wattbook.algebra.years import move_to_year
from wattbook.base.errors import WattbookError, check_keys, within
from wattbook.files.disk import PathLike
from wattbook.files.yaml_io import plain
from wattbook.language.math import folder_of
from wattbook.series.meters import read_meter


def read_series_file(
    entry: Mapping[str, Any], reader: Callable[..., pd.Series] = read_meter, like: Table | None = None
) -> Table:
    """The other keys are the reader's options. A file is read again once it changes."""
    options = [name for name in inspect.signature(reader).parameters if name not in ("path", "like", "quiet")]
    check_keys(entry, ("file", "move_to_year", *options), "A series")
    if not isinstance(file := entry.get("file"), str):
        raise WattbookError("give its path as `file`, as in `{file: meter.csv}`.", next(iter(entry), None))
    path = folder_of(file) / file
    version = (path.stat().st_mtime_ns, path.stat().st_size) if os.path.isfile(path) else None
    given = tuple(
        (key, tuple(own) if isinstance(own, list) else own) for key, own in plain(entry).items() if key != "file"
    )
    if any(isinstance(own, dict) for _, own in given):
        raise WattbookError("a reader's option cannot be a mapping. Give a word, a number or a list.", file)
    with within(str(file), file):
        return _read(reader, str(path), version, given, like)


@lru_cache(maxsize=32)
def _read(
    reader: Callable[..., pd.Series], path: str, version: object, given: tuple[Any, ...], like: Table | None
) -> Table:
    series = read_with_options(path, dict(given) | ({"like": like.to_series()} if like else {}), reader)
    return replace(table_of(series), assumptions=f"{os.path.basename(path)}: {' '.join(series.attrs['assumptions'])}")


def read_with_options(
    path: PathLike, options: Mapping[str, Any], reader: Callable[..., pd.Series] = read_meter
) -> pd.Series:
    """Without printing. `options` are the reader's, and `move_to_year`."""
    series = reader(path, quiet=True, **{key: own for key, own in options.items() if key != "move_to_year"})
    if (year := options.get("move_to_year")) is None:
        return series
    moved = move_to_year(series, year)
    moved.attrs = series.attrs | {"assumptions": [*series.attrs["assumptions"], f"It is moved to {year}."]}
    return moved
