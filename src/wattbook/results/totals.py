"""What a solution of the base math adds up to over time, read from its live members. SPORES give their cheapest."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wattbook.results.result import Arrays, Result, members_of

PLACE = ["nodes", "techs", "carriers"]


def rows_of(arrays: Arrays, name: str, at: Mapping[str, Any], weights: pd.Series | None = None) -> pd.DataFrame:
    """A column for each dimension but time, and `value`, which is summed over time with `weights`."""
    members = members_of(arrays, name)
    layout, values = members.layout, members.values
    points = layout.points()
    if weights is not None and "timesteps" in members.axes:
        values = np.nan_to_num(values) * weights.to_numpy()[points.codes["timesteps"]]
        points, groups = points.distinct([dim for dim in members.axes if dim != "timesteps"], layout.sizes)
        values = np.bincount(groups, values, points.count)
    rows = pd.DataFrame({dim: members.axes[dim][codes] for dim, codes in points.codes.items()} | {"value": values})
    for dim in {"spores", "scenarios", *at} & points.codes.keys():
        rows = rows[rows.pop(dim) == at.get(dim, members.axes[dim][0])]
    return rows.dropna()


def per_step(result: Result, name: str) -> pd.Series:
    steps = members_of(result.values, "flow_out").axes["timesteps"]
    given = result.inputs[name].to_numpy() if name in result.inputs else 1.0
    return pd.Series(given, steps, float).fillna(1.0)


def outflows(result: Result, at: Mapping[str, Any]) -> pd.DataFrame:
    """For each output of each tech at each node: its weighted `energy`, its `capacity` and its `base_tech`."""
    if "flow_out" not in result.values or not members_of(result.values, "flow_out").layout.count:
        return pd.DataFrame(columns=[*PLACE, "energy", "capacity", "base_tech"])
    rows = rows_of(result.values, "flow_out", at, per_step(result, "timestep_weights")).rename(
        columns={"value": "energy"}
    )
    for column, name in (("capacity", "flow_cap"), ("base_tech", "base_tech")):
        # In operate mode, capacities are inputs.
        arrays = next((own for own in (result.values, result.inputs) if name in own), None)
        given = pd.DataFrame({"value": [np.nan]}) if arrays is None else rows_of(arrays, name, at)
        shared = [dim for dim in PLACE if dim in given]
        rows = rows.merge(given.rename(columns={"value": column}), "left" if shared else "cross", shared or None)
    return rows.assign(capacity=rows["capacity"].astype(float).replace(np.inf, np.nan))


def costs(result: Result) -> pd.Series:
    if "cost" not in result.values or not members_of(result.values, "cost").layout.count:
        return pd.Series(dtype=float)
    return rows_of(result.values, "cost", {}).groupby(["costs", "techs"])["value"].sum()


def capacities(result: Result) -> pd.Series:
    """A link counts once, though it has two ends."""
    rows = outflows(result, {}).dropna(subset="capacity")
    rows = rows[~(rows.duplicated(["techs", "carriers"]) & (rows["base_tech"] == "transmission"))]
    return rows.groupby(["carriers", "techs"])["capacity"].sum()


def generation(result: Result) -> pd.Series:
    """Without stores and links, which only hand energy on. A shortfall is listed as `unmet_demand`."""
    rows = outflows(result, {})
    rows = rows[~rows["base_tech"].isin(["storage", "transmission"])]
    if len(rows) and "unmet_demand" in result.values and members_of(result.values, "unmet_demand").layout.count:
        unmet = rows_of(result.values, "unmet_demand", {}, per_step(result, "timestep_weights"))
        rows = pd.concat([rows, unmet[unmet["value"] > 1e-9].assign(techs="unmet_demand", energy=unmet["value"])])
    return rows.groupby(["carriers", "techs"])["energy"].sum()
