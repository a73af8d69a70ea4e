"""What a network's solution adds up to over time, read from its live members. SPORES give their cheapest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import NOWHERE, Data, Points
from wattbook.base import listing
from wattbook.language import STORAGE, TRANSMISSION
from wattbook.results.result import Arrays, BaseResult, members_of

_NOISE = 1e-6
PLACE = ["nodes", "techs", "carriers"]
# Their members are other worlds, so they are never added up.
ALTERNATIVES = ("spores", "scenarios")


def further_axes(result: BaseResult) -> dict[str, pd.Index]:
    """The dimensions that a network has beyond the usual ones, such as years or scenarios."""
    view = result.network
    assert view is not None
    found: dict[str, pd.Index] = {}
    for name in (view.supply, view.use, view.capacity, view.level, view.level_capacity, view.cost):
        if name in result.values:
            found |= members_of(result.values, name).axes
    return {dim: labels for dim, labels in found.items() if dim not in (*PLACE, "timesteps", "costs") and len(labels)}


def _summed_by(rows: pd.DataFrame, first: str, column: str) -> pd.Series:
    """Over the nodes alone, so that a dimension such as years stays a level of the index."""
    further = [dim for dim in rows if dim not in (*PLACE, first, "value", "energy", "capacity", "role")]
    return rows.groupby([first, "techs", *further])[column].sum()


def rows_of(arrays: Arrays, name: str, at: Mapping[str, Any], weights: Data | None = None) -> pd.DataFrame:
    """A column for each dimension but time, and `value`, which is summed over time with `weights`."""
    members = members_of(arrays, name)
    layout = members.layout
    values = members.values
    points = layout.points()
    if weights is not None and "timesteps" in members.axes:
        is_member = ~np.isnan(values)
        points = points.take(is_member)
        values = values[is_member] * weights.at(points).constant
        points, groups = points.distinct([dim for dim in members.axes if dim != "timesteps"], layout.sizes)
        values = np.bincount(groups, values, points.count)
    rows = pd.DataFrame({dim: members.axes[dim][codes] for dim, codes in points.codes.items()} | {"value": values})
    for dim in {*ALTERNATIVES, *at} & points.codes.keys():
        rows = rows[rows.pop(dim) == at.get(dim, members.axes[dim][0])]
    return rows.dropna()


def per_step(result: BaseResult, name: str) -> Data:
    """An input over time, and perhaps over periods. It is 1 throughout if it is not given."""
    if name not in result.inputs:
        return Data(NOWHERE, 1.0, np.empty(0))
    members = members_of(result.inputs, name)
    return Data(members.layout, 1.0, members.values)


def hours(result: BaseResult, at: Mapping[str, Any]) -> float:
    """How many the steps stand for. A step that a period lacks has no weight there."""
    assert result.network is not None
    axes = members_of(result.values, result.network.supply).axes
    chosen = {dim: np.array([axes[dim].get_loc(label)]) for dim, label in at.items() if dim in further_axes(result)}
    weights = per_step(result, result.network.weights)
    if len(weights.dims) > 1:
        weights = replace(weights, default=0.0)
    sizes = {dim: len(axis) for dim, axis in axes.items()}
    points = Points(chosen, 1).crossed({"timesteps", *weights.dims}, sizes)
    return float(per_step(result, "timestep_resolution").at(points).constant @ weights.at(points).constant)


def _has(result: BaseResult, name: str) -> bool:
    return name in result.values and members_of(result.values, name).layout.count > 0


def outflows(result: BaseResult, at: Mapping[str, Any]) -> pd.DataFrame:
    """For each output of each tech at each node: its weighted `energy`, its `capacity` and its `role`."""
    view = result.network
    if view is None or not _has(result, view.supply):
        return pd.DataFrame(columns=[*PLACE, "energy", "capacity", "role"])
    rows = rows_of(result.values, view.supply, at, per_step(result, view.weights)).rename(columns={"value": "energy"})
    for column, name in (("capacity", view.capacity), ("role", view.role)):
        # In operate mode, capacities are inputs.
        arrays = result.values if name in result.values else result.inputs
        given = rows_of(arrays, name, at) if name in arrays else pd.DataFrame({"value": [np.nan]})
        shared = [dim for dim in rows if dim in given]
        rows = rows.merge(given.rename(columns={"value": column}), "left" if shared else "cross", shared or None)
    return rows.assign(capacity=rows["capacity"].astype(float).replace(np.inf, np.nan))


def costs(result: BaseResult) -> pd.Series:
    if result.network is None or not _has(result, result.network.cost):
        return pd.Series(dtype=float)
    return _summed_by(rows_of(result.values, result.network.cost, {}), "costs", "value")


def capacities(result: BaseResult) -> pd.Series:
    """A link counts once, though it has two ends."""
    rows = outflows(result, {}).dropna(subset="capacity")
    is_other_end = rows.drop(columns=["nodes", "energy", "capacity"]).duplicated() & (rows["role"] == TRANSMISSION)
    return _summed_by(rows[~is_other_end], "carriers", "capacity")


def generation(result: BaseResult) -> pd.Series:
    """Without stores and links, which only hand energy on. A shortfall is listed as `unmet_demand`."""
    rows = outflows(result, {})
    rows = rows[~rows["role"].isin([STORAGE, TRANSMISSION])]
    view = result.network
    if view and len(rows) and _has(result, view.shortfall):
        unmet = rows_of(result.values, view.shortfall, {}, per_step(result, view.weights))
        rows = pd.concat([rows, unmet[unmet["value"] > 1e-9].assign(techs="unmet_demand", energy=unmet["value"])])
    return _summed_by(rows, "carriers", "energy")


def shortfall(result: BaseResult) -> str:
    """How much demand is not met, and how much supply finds no use, as sentences; or nothing."""
    view = result.network
    if view is None:
        return ""
    sentences = []
    for name, words in ((view.shortfall, "Unmet demand"), (view.surplus, "Unused supply")):
        if not _has(result, name) or not (np.abs(members_of(result.values, name).values) > _NOISE).any():
            continue
        for scenario in members_of(result.values, name).axes.get("scenarios", [None]):
            at = {} if scenario is None else {"scenarios": scenario}
            if amounts := _by_carrier(rows_of(result.values, name, at, per_step(result, view.weights))):
                case = f" in scenario '{scenario}'" if at else ""
                sentences.append(f"{words}{case}: {amounts}.")
    return " ".join([*sentences, "The objective includes a penalty for that."]) if sentences else ""


def _by_carrier(rows: pd.DataFrame) -> str:
    rows = rows.assign(value=rows["value"].abs()).query(f"value > {_NOISE}")
    amounts = []
    for carrier, by_node in rows.groupby("carriers"):
        nodes = by_node.sort_values("value", ascending=False)["nodes"].unique()
        amounts.append(f"{by_node['value'].sum():,.7g} of {carrier}, at {listing(nodes, 3)}")
    return "; ".join(amounts)
