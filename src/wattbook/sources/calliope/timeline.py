"""A model's timesteps: subsets, step lengths, resampling and representative days."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Ints, Table, clustered, duration, extent, find_labels, read_labels, step_hours
from wattbook.base import WattbookError, listing, suggestion, within
from wattbook.files import read_cells
from wattbook.sources.calliope.settings import Settings

_SPREADSHEET_DAYS = (20_000, 100_000)  # 1954 to 2173


def subset_of(axis: pd.Index, wanted: Any) -> pd.Index:
    if not isinstance(axis, pd.DatetimeIndex):
        wanted = wanted if isinstance(wanted, list) else [wanted]
        found = find_labels(axis, wanted)
        if (found < 0).any():
            raise WattbookError(f"there is no '{wanted[found.argmin()]}'.{suggestion(wanted[found.argmin()], axis)}")
        return axis[np.unique(found)]
    try:
        first, last = (pd.Period(str(end)) for end in (wanted if isinstance(wanted, list) else ()))
        local = axis.tz_localize(None)
        chosen = axis[(local >= first.start_time) & (local <= last.end_time)]
    except (ValueError, TypeError, AttributeError, OverflowError):
        at = wanted[0] if isinstance(wanted, list) and wanted else wanted
        raise WattbookError(f"{wanted} is not a pair of dates, like [2005-01-01, 2005-01-31].", at) from None
    if not len(chosen):
        raise WattbookError(f"{first} to {last} leaves nothing: the data has {extent(axis)}.", wanted[0])
    return chosen


@dataclass(frozen=True, eq=False)
class Retiming:
    """Step i of `original` goes into step `targets[i]` of `axis`, or is left out if that is -1."""

    original: pd.Index
    targets: Ints
    axis: pd.Index
    undecided: str
    done: dict[tuple[Table, str | None], Table] = field(default_factory=dict)

    def __call__(self, table: Table, method: str | None) -> Table:
        """`method` is None for an input that the math does not declare, and empty if it declares no method."""
        if table.labels.get("timesteps") is not self.original:
            return table
        if (table, method) not in self.done:
            chosen = "mean" if method is None else method
            self.done[table, method] = self._apply(table, chosen or self.undecided)
        return self.done[table, method]

    def _apply(self, table: Table, method: str) -> Table:
        steps = table.points.codes["timesteps"]
        table = table.take(np.flatnonzero(self.targets[steps] >= 0))
        table = table.take(np.argsort(table.points.codes["timesteps"], kind="stable"))
        points = table.points.moved({"timesteps": self.targets[table.points.codes["timesteps"]]})
        table = replace(table, points=points, labels={**table.labels, "timesteps": self.axis})
        _, first, groups = np.unique(points.keys(table.dims, table.sizes), return_index=True, return_inverse=True)
        if method == "first" or table.is_flag or table.values.dtype == object:
            return table.take(first)
        sums = np.bincount(groups, table.values)
        return replace(table.take(first), values=sums if method == "sum" else sums / np.bincount(groups))


def retimed(
    tables: dict[str, Table], axes: dict[str, pd.Index], settings: Settings
) -> tuple[dict[str, Table], dict[str, pd.Index], Retiming | None]:
    if other := [dim for dim in settings.resample if dim != "timesteps"]:
        raise WattbookError(f"Only timesteps can be resampled, not '{other[0]}'.", other[0])
    steps = axes.get("timesteps")
    if not isinstance(steps, pd.DatetimeIndex):
        if steps is None and "techs" in axes:
            raise WattbookError("The model has no timesteps. Give at least one input over time, such as a demand.")
        if steps is not None:
            _check_undated(steps, "timestep_resolution" in tables, settings)
        return tables, axes, None
    targets = np.arange(len(steps))
    hours = step_hours(steps)
    if rule := settings.resample.get("timesteps"):
        targets, steps = _resampled(steps, rule)
        hours = np.bincount(targets, hours) if settings.dialect == "dev" else step_hours(steps)
    weights = np.ones(len(steps))
    made: dict[str, Table] = {}
    if settings.cluster:
        with within("Clustering", settings.cluster):
            days = _representative_days(tables, settings)
            kept, weights, made = clustered(steps, days)
        targets = np.where(kept, np.cumsum(kept) - 1, -1)[targets]
        steps = steps[kept]
        hours = hours[kept]
        axes = axes | {"datesteps": days.index, "clusters": pd.RangeIndex(days.nunique(), name="clusters")}
    for name, values in (("timestep_resolution", hours), ("timestep_weights", weights)):
        if name not in tables or settings.cluster:
            made[name] = Table.of(values, {"timesteps": steps})
    retiming = Retiming(axes["timesteps"], targets, steps, "mean" if settings.dialect == "dev" else "first")
    return tables | made, axes | {"timesteps": steps}, retiming if rule or settings.cluster else None


def _check_undated(steps: pd.Index, has_lengths: bool, settings: Settings) -> None:
    """Steps that are only numbered count as an hour each, which is wrong for numbers that stand for times."""
    repair = "Write them as dates and times, like 2025-02-03 00:15"
    if settings.resample or settings.cluster:
        raise WattbookError(f"The timesteps are not times, so they cannot be resampled or clustered. {repair}.")
    if has_lengths or not len(steps) or not pd.api.types.is_numeric_dtype(steps):
        return
    numbers = steps.to_numpy(float)
    if _SPREADSHEET_DAYS[0] <= numbers[0] < _SPREADSHEET_DAYS[1]:
        day = pd.Timestamp("1899-12-30") + pd.Timedelta(days=int(numbers[0]))
        cause = f"look like a spreadsheet's date numbers: {steps[0]} is on {day:%Y-%m-%d}"
    elif numbers[0] >= _SPREADSHEET_DAYS[1] or (numbers % 1).any():
        cause = f"are numbers ({listing(steps, 3)}) that do not count steps"
    else:
        return
    raise WattbookError(
        f"The timesteps {cause}. Each would pass for an hour. {repair}, or give `timestep_resolution` in hours."
    )


def _resampled(steps: pd.DatetimeIndex, rule: Any) -> tuple[Ints, pd.DatetimeIndex]:
    offset = duration(rule)
    if len(steps) > 1 and steps[0] + offset < steps[0] + np.diff(steps).min():
        raise WattbookError(
            f"Resampling to {rule} would make the steps shorter than the data's. Use a longer step.", rule
        )
    counts = pd.Series(1, index=steps).resample(offset).count()
    counts = counts[counts > 0]
    return np.repeat(np.arange(len(counts)), counts), counts.index.rename("timesteps")


def _representative_days(tables: dict[str, Table], settings: Settings) -> pd.Series:
    if str(settings.cluster) in tables:
        table = tables.pop(str(settings.cluster))
        if table.dims != ("datesteps",):
            raise WattbookError(f"'{settings.cluster}' must be given over datesteps alone.")
        dates = table.column("datesteps")
        chosen = table.values
    elif "." in str(settings.cluster):
        cells = read_cells(settings.path(settings.cluster))
        if cells.shape[1] != 2 or len(cells) < 2:
            raise WattbookError("its file needs two columns: each date, and the date that stands for it.")
        if not cells[0, 0][:1].isdigit():
            cells = cells[1:]  # a header
        cells = cells[cells[:, 1] != ""]
        dates = read_labels("datesteps", list(cells[:, 0]))
        chosen = cells[:, 1]
    else:
        raise WattbookError(f"there is no input '{settings.cluster}'.{suggestion(settings.cluster, tables)}")
    chosen = read_labels("datesteps", list(chosen), settings.time_format("datesteps"))
    if not isinstance(chosen, pd.DatetimeIndex) or not isinstance(dates, pd.DatetimeIndex) or not dates.is_unique:
        raise WattbookError("it must map each date, once, to the date that stands for it.")
    return pd.Series(chosen, index=dates).sort_index()
