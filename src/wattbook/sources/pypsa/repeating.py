"""A network on typical days: each date gets the series of the day that stands for it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import SETTING, Axes, Ints, Table, choose_days
from wattbook.base import WattbookError
from wattbook.sources.pypsa.dimensions import components_of, snapshot_points

LEVELS = ("storage_unit_state_of_charge", "store_e")
# A level that is set for one moment must not repeat.
_NOT_REPEATED = ("state_of_charge_set", "e_set")


def typical_days(network: Any, columns: Mapping[str, Table], axes: Axes, count: int) -> pd.Series:
    periods = len(axes.get("periods", [None]))
    if len(network.snapshots) < periods * len(axes["timesteps"]):
        raise WattbookError(f"`{SETTING}` needs the same timesteps in every period, and each has its own.")
    weightings = network.snapshot_weightings.to_numpy().reshape(periods, len(axes["timesteps"]), -1)
    if not np.allclose(weightings, weightings[:, :1]):
        raise WattbookError("The snapshots have different weightings already, so days cannot stand for each other.")
    demands = [columns["load_p_set"]] if "load_p_set" in columns else []
    return choose_days(axes["timesteps"], columns.values(), demands, count)


def typical_steps(days: pd.Series, steps: pd.Index) -> Ints:
    """For each timestep, the one that stands for it."""
    per_day = len(steps) // len(days)
    return (days.index.get_indexer(days)[:, None] * per_day + np.arange(per_day)).ravel()


def repeat_days(network: Any, steps: Ints, axes: Axes) -> None:
    codes = snapshot_points(network, axes).codes["timesteps"]
    rows = np.arange(len(codes)) - codes + steps[codes]
    for component in components_of(network):
        for attribute, series in list(component.dynamic.items()):
            if not series.empty and attribute not in _NOT_REPEATED:
                component.dynamic[attribute] = series.iloc[rows].set_axis(series.index)
