"""How long each snapshot is, and how much it counts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Axes, Points, Table, step_hours
from wattbook.sources.pypsa.dimensions import snapshot_points
from wattbook.sources.pypsa.tables import table_at

PERIOD_WEIGHT = "period_weight"
SCENARIO_WEIGHT = "scenario_weight"


def weight_tables(network: Any, axes: Axes, options: Mapping[str, Any]) -> dict[str, Table]:
    """PyPSA's weightings are hours times repetitions. Here a step's length and its repetitions are apart."""
    snapshots = snapshot_points(network, axes)
    hours = _step_lengths(snapshots, axes["timesteps"])
    tables = {"timestep_resolution": _along("timesteps", hours, axes)}
    for name, weighting in (("timestep_weights", "objective"), ("timestep_energy_weights", "generators")):
        repeats = network.snapshot_weightings[weighting].to_numpy(float) / hours[snapshots.codes["timesteps"]]
        tables[name] = table_at(repeats, snapshots, axes)
    if network.has_periods:
        weights = network.investment_period_weightings["objective"].reindex(axes["periods"]).to_numpy(float)
        if not options["multi_investment_periods"]:
            weights = np.ones(len(weights))
        tables[PERIOD_WEIGHT] = _along("periods", weights, axes)
    if network.has_scenarios:
        tables[SCENARIO_WEIGHT] = _along("scenarios", network.scenario_weightings["weight"].to_numpy(float), axes)
    return tables


def _along(dim: str, values: Any, axes: Axes) -> Table:
    return table_at(values, Points({dim: np.arange(len(values))}, len(values)), axes)


def _step_lengths(snapshots: Points, steps: pd.Index) -> Any:
    """In hours. A step before a gap, as between typical days, is as long as the one before it."""
    hours = np.ones(len(steps))
    if not isinstance(steps, pd.DatetimeIndex):
        return hours
    periods = snapshots.codes.get("periods", np.zeros(snapshots.count, dtype=int))
    for period in np.unique(periods):
        codes = snapshots.codes["timesteps"][periods == period]
        lengths = pd.Series(step_hours(steps[codes]))
        is_gap = (lengths <= 0) | ((lengths > 24) & (lengths > 2 * lengths.median()))
        hours[codes] = lengths.mask(is_gap).ffill().fillna(1.0)
    return hours
