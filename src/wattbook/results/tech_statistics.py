"""A network's solution by tech, with each step counted by its weight."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Data
from wattbook.base import WattbookError, suggestion
from wattbook.language import DEMAND, TRANSMISSION, NetworkView
from wattbook.results import totals
from wattbook.results.result import BaseResult, members_of

_NOISE = 1e-9
_COLUMNS = [
    *("carrier", "capacity", "storage_capacity", "generation", "consumption", "curtailment", "capacity_factor"),
    *("capital_cost", "operating_cost", "cost", "revenue", "market_value"),
]


def network_of(result: BaseResult, purpose: str) -> NetworkView:
    if not len(result.values):
        raise WattbookError(f"The solve ended as '{result.status}', so it has no values. See `result.explain()`.")
    if result.network is None:
        raise WattbookError(
            f"{purpose} needs techs at nodes, as a Calliope model or a PyPSA network has them. "
            "Read this model's arrays with `result[name]`."
        )
    return result.network


def cases(result: BaseResult) -> list[dict[str, Any]]:
    """Each combination of scenario, period and the like. A plain network has one, which is empty."""
    axes = totals.further_axes(result)
    return [dict(zip(axes, labels)) for labels in product(*axes.values())]


def statistics(result: BaseResult, by_node: bool = False, carrier: Any = None, cost: Any = None) -> pd.DataFrame:
    view = network_of(result, "A table by tech")
    carriers = members_of(result.values, view.supply).axes["carriers"]
    if carrier is not None and carrier not in carriers:
        raise WattbookError(f"There is no carrier '{carrier}'.{suggestion(carrier, carriers)}")
    cost = _cost_class(result, view, cost)
    keys = ["nodes", "techs"] if by_node else ["techs"]
    every = cases(result)
    prices = weighted_prices(result)
    money = weighted_prices(result, view.cost_weights) if view.cost_weights else prices
    tables = {
        tuple(at.values()): _CaseTable(result, view, at, keys).table(carrier, cost, prices, money) for at in every
    }
    return pd.concat(tables, names=list(every[0])) if every[0] else tables[()]


def _cost_class(result: BaseResult, view: NetworkView, cost: Any) -> Any:
    kinds = list(members_of(result.values, view.cost).axes.get("costs", [])) if view.cost in result.values else []
    if cost is None:
        return "monetary" if "monetary" in kinds else next(iter(kinds), None)
    if cost not in kinds:
        raise WattbookError(f"There is no cost class '{cost}'.{suggestion(cost, kinds)}")
    return cost


def weighted_prices(result: BaseResult, weighted_by: str = "") -> Data | None:
    """At each node and step, the price times a weight, by default that of energy. None if the solve does not tell."""
    view = result.network
    assert view is not None
    if view.price in result.values:
        prices = members_of(result.values, view.price)
        weights = totals.per_step(result, weighted_by or view.weights).at(prices.layout.points()).constant
        return Data(prices.layout, np.nan, prices.values * weights)
    # With a further dimension, a dual also holds whatever weight the user's objective gives to that.
    if view.balance not in result.duals or totals.further_axes(result):
        return None
    duals = members_of(result.duals, view.balance)
    return Data(duals.layout, np.nan, duals.values)


class _CaseTable:
    def __init__(self, result: BaseResult, view: NetworkView, at: Mapping[str, Any], keys: list[str]) -> None:
        self.result = result
        self.view = view
        self.at = at
        self.keys = keys
        self.weights = totals.per_step(result, view.weights)

    def table(self, carrier: Any, cost: Any, prices: Data | None, money: Data | None) -> pd.DataFrame:
        """`prices` are weighted as energy is, for a mean. `money` is the same weighted as costs are, for revenue."""
        ports = self._ports(prices, money)
        by_carrier = ports.drop(columns="role").groupby([*self.keys, "carriers"], sort=False)
        amounts = ["capacity", "generation", "consumption", "curtailment", "worth", "earned", "paid"]
        summed = by_carrier[amounts].sum(min_count=1)
        is_link = (ports["role"] == TRANSMISSION).groupby([ports[dim] for dim in summed.index.names], sort=False).any()
        summed["capacity"] = summed["capacity"].mask(is_link, by_carrier["capacity"].max())  # it has two ends
        revenue = (summed["earned"] - summed["paid"]).groupby(self.keys).sum(min_count=1)
        summed = summed.reset_index("carriers").rename(columns={"carriers": "carrier"})
        if carrier is not None:
            summed = summed[summed["carrier"] == carrier]
        table = self._main_carriers(summed, ports)
        hours = totals.hours(self.result, self.at)
        table["capacity_factor"] = _ratio(table["generation"], table["capacity"] * hours)
        table["market_value"] = _ratio(table["worth"], table["generation"])
        table["revenue"] = revenue
        table["storage_capacity"] = self._by_tech(self.view.level_capacity, self.at)
        for column, name in (("cost", self.view.cost), ("capital_cost", self.view.capital_cost)):
            table[column] = self._by_tech(name, {**self.at, "costs": cost}).reindex(table.index).fillna(0.0)
        table["operating_cost"] = table["cost"] - table["capital_cost"]
        return table[_COLUMNS].sort_index()

    def _main_carriers(self, summed: pd.DataFrame, ports: pd.DataFrame) -> pd.DataFrame:
        """For each tech, the row of what it gives out most. For a demand, that of what it takes most."""
        gives = ports[ports["is_output"]].set_index([*self.keys, "carriers"]).index
        is_output = summed.set_index("carrier", append=True).index.isin(gives)
        ranked = summed.assign(is_output=is_output).sort_values(
            ["is_output", "generation", "consumption"], ascending=False, kind="stable"
        )
        return ranked[~ranked.index.duplicated()].copy()

    def _ports(self, prices: Data | None, money: Data | None) -> pd.DataFrame:
        """A row for each carrier of each tech at each node."""
        view = self.view
        generation = self._over_time(view.supply, self.weights)
        ports = pd.concat({"generation": generation, "consumption": self._over_time(view.use, self.weights)}, axis=1)
        ports["is_output"] = ports["generation"].notna()
        ports[["generation", "consumption"]] = ports[["generation", "consumption"]].fillna(0.0)
        priced = ("worth", view.supply, prices), ("earned", view.supply, money), ("paid", view.use, money)
        for column, name, factors in priced:
            values = self._over_time(name, factors) if factors else pd.Series(dtype=float)
            ports[column] = values.reindex(ports.index).fillna(0.0) if len(values) else np.nan
        ports = ports.reset_index()
        ports["role"] = self._beside(ports, view.role)
        ports["capacity"] = self._beside(ports, view.capacity).astype(float).replace(np.inf, np.nan)
        ports["capacity"] = ports["capacity"].mask(ports["role"] == DEMAND)
        if view.curtailed in self.result.values:
            unused = self._over_time(view.curtailed, self.weights)
            ports["curtailment"] = unused.reindex(pd.MultiIndex.from_frame(ports[totals.PLACE])).to_numpy()
        else:
            share = self._beside(ports, view.curtailed_share).astype(float)
            ports["curtailment"] = _ratio(ports["generation"] * share, 1 - share)
        return ports

    def _over_time(self, name: str, weights: Data) -> pd.Series:
        return totals.rows_of(self.result.values, name, self.at, weights).set_index(totals.PLACE)["value"]

    def _rows(self, name: str, at: Mapping[str, Any]) -> pd.DataFrame | None:
        """In operate mode, sizes are inputs."""
        arrays = self.result.values if name in self.result.values else self.result.inputs
        if name not in arrays or not members_of(arrays, name).layout.count:
            return None
        return totals.rows_of(arrays, name, at)

    def _beside(self, ports: pd.DataFrame, name: str) -> pd.Series:
        rows = self._rows(name, self.at)
        if rows is None:
            return pd.Series(np.nan, ports.index)
        shared = [dim for dim in totals.PLACE if dim in rows]
        return ports[totals.PLACE].merge(rows, "left" if shared else "cross", shared or None)["value"]

    def _by_tech(self, name: str, at: Mapping[str, Any]) -> pd.Series:
        rows = self._rows(name, at)
        if rows is None or not {"nodes", "techs"} <= set(rows):
            rows = pd.DataFrame({"nodes": [], "techs": [], "value": []})
        return rows.groupby(self.keys)["value"].sum()


def _ratio(amount: pd.Series, whole: pd.Series) -> pd.Series:
    return amount / whole.where(whole > _NOISE)
