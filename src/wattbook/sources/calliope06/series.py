"""The time series that `file=NAME:COLUMN` stands for, and the model's timesteps."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import cache, reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import spell
from wattbook.base import WattbookError, suggestion, within
from wattbook.files import parse_numbers, parse_stamps, read_cells
from wattbook.sources.calliope.timeline import subset_of
from wattbook.sources.calliope06.findings import Findings

_EMPTY = ("", "nan", "na", "n/a", "#n/a", "null")


def is_series(value: Any) -> bool:
    return isinstance(value, str) and value.startswith(("file=", "df="))


class SeriesFiles:
    """Reads each file and each column once, also for several scenarios."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._files: dict[tuple[Path, Any], tuple[pd.DatetimeIndex, np.ndarray]] = {}
        self._stamps: dict[tuple[Any, ...], pd.DatetimeIndex] = {}
        self.column = cache(self._column)

    def _column(self, path: Path, name: str, date_format: Any) -> pd.Series:
        if (path, date_format) not in self._files:
            cells = read_cells(path)
            if len(cells) < 2 or cells.shape[1] < 2:
                raise WattbookError(f"{path} needs a header, a column of times and a column of values.")
            with within(path.name):
                self._files[path, date_format] = self._times(cells[1:, 0], date_format), cells
        times, cells = self._files[path, date_format]
        header = list(cells[0, 1:])
        if name not in header:
            raise WattbookError(f"{path.name} has no column '{name}'.{suggestion(name, header)}")
        words = cells[1:, 1 + header.index(name)]
        values = parse_numbers(words, decimal=".")
        for row in np.flatnonzero(np.isnan(values)):
            if words[row].lower() not in _EMPTY:
                raise WattbookError(
                    f"{path.name} has '{words[row]}' under '{name}' at {spell(times[row])}. Write a number."
                )
        return pd.Series(values, times)

    def _times(self, words: np.ndarray, date_format: Any) -> pd.DatetimeIndex:
        if (key := (date_format, *words)) not in self._stamps:
            times = None
            with suppress(ValueError):  # 0.6 finds the format anywhere within a stamp
                times = pd.to_datetime(words, format=str(date_format), exact=False) if date_format else None
            if times is None:
                times = parse_stamps(words, format=date_format)
            times = times.tz_localize(None)
            if times.hasnans or not times.is_unique:
                row = (times.duplicated() | times.isna()).argmax()
                raise WattbookError(f"the time '{words[row]}' is empty or comes twice. Give each row its own.")
            self._stamps[key] = pd.DatetimeIndex(times, name="timesteps").as_unit("ns")
        return self._stamps[key]


class SeriesTimes:
    def __init__(self, model: Mapping[str, Any], files: SeriesFiles, findings: Findings) -> None:
        self.files = files
        self.findings = findings
        self.folder = files.folder / str(model.get("timeseries_data_path") or "")
        date_format = model.get("timeseries_dateformat")
        self.date_format = str(date_format) if date_format else None
        subset = model.get("subset_time")
        self.subset = subset if isinstance(subset, list | None) else [subset, subset]
        self._indexes: dict[str, pd.Index] = {}

    def read(self, text: str, column: str, default: float) -> pd.Series:
        if text.startswith("df="):
            raise WattbookError(f"`{text}` names a DataFrame. Save it as a CSV file, and write `file=NAME`.", text)
        name = text.removeprefix("file=")
        if ":" in name:
            name, column = name.rsplit(":", 1)
        with within(f"`{text}`", text):
            series = self.files.column(self.folder / name, column, self.date_format)
            if series.hasnans and self.within(series).hasnans:
                self.findings.warn(
                    f"As in Calliope 0.6.10, empty cells count as {default:g} in {{}}.", f"{name}:{column}"
                )
        self._indexes[name] = series.index
        return series.fillna(default) if series.hasnans else series

    def _chosen(self, index: pd.Index) -> pd.Index:
        with within("`model.subset_time`"):
            return (subset_of(index, self.subset) if self.subset else index).sort_values()

    def within(self, value: Any) -> Any:
        """A number as it is, and a series over the model's span."""
        return value.loc[self._chosen(value.index)] if isinstance(value, pd.Series) else value

    def settle(self) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
        """The times that all files have, and those that the model chose."""
        if not self._indexes:
            raise WattbookError("The model has no timesteps. Give at least one value as `file=NAME`, such as a demand.")
        chosen = {name: self._chosen(index) for name, index in self._indexes.items()}
        first, steps = next(iter(chosen.items()))
        for name, times in chosen.items():
            if len(odd := steps.symmetric_difference(times)):
                raise WattbookError(
                    f"{first} and {name} have different times: only one has {spell(odd[0])}. "
                    "Make them agree, or narrow `model.subset_time`."
                )
        shared = reduce(pd.Index.intersection, self._indexes.values()).sort_values()
        return pd.DatetimeIndex(shared), pd.DatetimeIndex(steps)
