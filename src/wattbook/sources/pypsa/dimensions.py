"""A network's dimensions, and what PyPSA's names become."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Axes, Points
from wattbook.sources.linopy.grids import as_axis
from wattbook.sources.linopy.naming import Naming, snake_case

TIME = ("periods", "timesteps")
RENAMED = {"snapshot": "timesteps", "timestep": "timesteps", "period": "periods", "scenario": "scenarios"}
_NOT_MODELLED = ("LineType", "TransformerType", "Shape", "SubNetwork")


def components_of(network: Any) -> list[Any]:
    return [item for item in network.components.values() if item.name not in _NOT_MODELLED and not item.static.empty]


def network_axes(network: Any) -> dict[str, pd.Index]:
    axes = {"timesteps": network.snapshots.unique(network.snapshots.nlevels - 1)}
    if network.has_periods:
        axes["periods"] = network.snapshots.unique(0)
    if network.has_scenarios:
        axes["scenarios"] = network.scenarios
    for component in components_of(network):
        axes[component.list_name] = component.static.index.unique(component.static.index.nlevels - 1)
    return {dim: as_axis(labels).rename(dim) for dim, labels in axes.items()}


def snapshot_points(network: Any, axes: Axes) -> Points:
    return _points(network.snapshots, TIME, axes)


def asset_points(component: Any, axes: Axes) -> Points:
    """One for each row of its static table."""
    return _points(component.static.index, ("scenarios", component.list_name), axes)


def _points(index: pd.Index, dims: tuple[str, str], axes: Axes) -> Points:
    levels = enumerate(dims[-index.nlevels :])
    codes = {dim: axes[dim].get_indexer(as_axis(index.get_level_values(level))) for level, dim in levels}
    return Points(codes, len(index))


def each_with_each(first: Points, second: Points) -> Points:
    codes = {dim: np.repeat(codes, second.count) for dim, codes in first.codes.items()}
    codes |= {dim: np.tile(codes, first.count) for dim, codes in second.codes.items()}
    return Points(codes, first.count * second.count)


def in_order(dims: Collection[str]) -> list[str]:
    ranks = {"scenarios": 0, "periods": 1, "timesteps": 3}
    return sorted(dims, key=lambda dim: ranks.get(dim, 2))


class PypsaNaming(Naming):
    def __init__(self, network: Any, axes: Axes) -> None:
        super().__init__(axes)
        self._lists = {component.name: component.list_name for component in components_of(network)}

    def component(self, name: str) -> str:
        return snake_case(name.replace("CVaR", "cvar"))

    def family(self, constraint: str) -> str:
        """PyPSA builds the balance of buses with many connections apart."""
        return re.sub(r"^Bus-meshed(-\d+)?-", "Bus-", constraint)

    def dimensions(self, owner: str, dim: str, labels: pd.Index) -> dict[str, pd.Index]:
        if dim == "snapshot" and isinstance(labels[0], tuple):
            levels = pd.MultiIndex.from_tuples(list(labels))
            return {name: levels.get_level_values(level) for level, name in enumerate(TIME)}
        if dim in RENAMED:
            return {RENAMED[dim]: labels}
        if dim == "cycle":
            return {"cycles": labels}
        kind = owner.partition("-")[0] if dim == "name" else dim
        if kind in self._lists and as_axis(labels).isin(self.axes[self._lists[kind]]).all():
            return {self._lists[kind]: labels}
        return {f"{self.component(owner)}_{snake_case(dim)}": labels}

    def in_order(self, dims: Collection[str]) -> list[str]:
        return in_order(dims)
