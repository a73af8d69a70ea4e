"""Choosing a few real days that stand for all, and the lookups that tie them to the dates."""

from __future__ import annotations

import hashlib
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.inputs import positions
from wattbook.algebra.linear import Floats, Ints
from wattbook.algebra.tables import Table
from wattbook.base import WattbookError, listing

SETTING = "typical_days"
# Each edit asks again, and most leave the series as they were.
_CHOICES: dict[tuple[bytes, int], Ints] = {}
_CHOICES_KEPT = 8


def checked_count(count: Any) -> int:
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 2:
        raise WattbookError(f"`{SETTING}` must be a whole number from 2 up, or None for all days. It is {count!r}.")
    return int(count)


def choose_days(steps: pd.Index | None, series: Iterable[Table], demands: Iterable[Table], count: int) -> pd.Series:
    """For each date, the one that stands for it. The day of the highest total demand stands for itself alone."""
    dates = _whole_days(steps)
    assert steps is not None
    if count >= len(dates):
        return pd.Series(dates, dates)
    profiles = np.hstack([np.empty((len(steps), 0)), *(_profiles(table, steps) for table in series)])
    profiles = profiles[:, np.ptp(profiles, axis=0) > 0]
    if not profiles.size:
        raise WattbookError(f"No input varies over time, so `{SETTING}` has nothing to choose days by.")
    demand = sum((np.abs(_profiles(table, steps)).sum(axis=1) for table in demands), np.zeros(len(steps)))
    per_day = len(steps) // len(dates)
    peak = int(demand.argmax()) // per_day if np.ptp(demand) else None
    key = hashlib.sha1(np.ascontiguousarray(profiles).tobytes() + f"{peak} {per_day}".encode()).digest(), count
    if key not in _CHOICES:
        if len(_CHOICES) >= _CHOICES_KEPT:
            _CHOICES.clear()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="tsam")  # of its own use of pandas
            _CHOICES[key] = _medoids(profiles.reshape(len(dates), per_day, -1), count, peak)
    return pd.Series(dates[_CHOICES[key]], dates)


def _whole_days(steps: pd.Index | None) -> pd.DatetimeIndex:
    if not isinstance(steps, pd.DatetimeIndex) or not steps.is_monotonic_increasing:
        raise WattbookError(f"`{SETTING}` needs timesteps that are dates and times, in order.")
    counts = steps.tz_localize(None).normalize().value_counts().sort_index()
    if len(odd := counts[counts != counts.mode().max()]):
        raise WattbookError(
            f"`{SETTING}` needs days with the same number of steps, and {odd.index[0]:%Y-%m-%d} has {odd.iloc[0]} "
            f"where most have {counts.mode().max()}. Cut the data to whole days, on a clock without summer time."
        )
    return counts.index.rename("datesteps")


def _profiles(table: Table, steps: pd.Index) -> Floats:
    """A column over time for each member. A gap or an infinite value counts as zero."""
    if "timesteps" not in table.dims or table.values.dtype == object:
        return np.empty((len(steps), 0))
    members, columns = table.points.distinct(set(table.dims) - {"timesteps"}, table.sizes)
    rows = positions(steps, table.labels["timesteps"])[table.points.codes["timesteps"]]
    profiles = np.zeros((len(steps), members.count))
    profiles[rows, columns] = np.nan_to_num(table.values, posinf=0.0, neginf=0.0)
    return profiles


def _medoids(days: Floats, count: int, peak: int | None) -> Ints:
    """`days` is by day, step and series."""
    try:
        from tsam.timeseriesaggregation import TimeSeriesAggregation
    except ImportError:
        raise WattbookError(f'`{SETTING}` needs tsam. Install it with `pip install "wattbook[tsam]"`.') from None
    chosen = np.arange(len(days))
    others = chosen[chosen != peak]
    aggregation = TimeSeriesAggregation(
        pd.DataFrame(days[others].reshape(-1, days.shape[2])),
        resolution=1,  # in steps, so that a period is a day whatever their length
        hoursPerPeriod=days.shape[1],
        noTypicalPeriods=count if peak is None else count - 1,
        clusterMethod="hierarchical",
        representationMethod="medoidRepresentation",
        rescaleClusterPeriods=False,
    )
    aggregation.createTypicalPeriods()
    chosen[others] = others[np.array(aggregation.clusterCenterIndices)[aggregation.clusterOrder]]
    return chosen


def note_on(days: pd.Series) -> str:
    counts = days.value_counts().sort_index()
    shown = listing((f"{day:%Y-%m-%d} × {count}" for day, count in counts.items()), 12)
    return (
        f"{len(counts)} typical days stand for {len(days)}: {shown}. "
        "`model.solve(sizes=result)` tests these sizes on all days."
    )


def clustered(steps: pd.DatetimeIndex, days: pd.Series) -> tuple[Any, Any, dict[str, Table]]:
    """Which steps stay, their weights, and the lookups that tie them to the real dates."""
    of_date, representatives = pd.factorize(days, sort=True)
    of_step = pd.DatetimeIndex(representatives).get_indexer(steps.tz_localize(None).normalize())
    if len(absent := np.setdiff1d(np.arange(len(representatives)), of_step)):
        dates = listing((f"{day:%Y-%m-%d}" for day in representatives[absent]), 3)
        raise WattbookError(
            f"the data has no steps on the representative days {dates}. Widen or remove the time subset."
        )
    kept = of_step >= 0
    steps = steps[kept]
    of_step = of_step[kept]
    first = np.flatnonzero(np.diff(of_step, prepend=-1))
    last = steps[np.append(first[1:], len(steps)) - 1].to_numpy(object)
    lookups = {
        "timestep_cluster": Table.of(of_step, {"timesteps": steps}),
        "cluster_first_timestep": Table.of(np.ones(len(first), dtype=bool), {"timesteps": steps[first]}),
        "lookup_cluster_last_timestep": Table.of(last, {"timesteps": steps[first]}),
        "lookup_datestep_cluster": Table.of(of_date, {"datesteps": days.index}),
        "lookup_datestep_last_cluster_timestep": Table.of(last[of_date], {"datesteps": days.index}),
    }
    return kept, np.bincount(of_date)[of_step], lookups
