"""What is computed after the solve: prices, and the arrays that charts and statistics read.

Flows come from the balance at each bus and running costs from the objective, so both are what PyPSA built.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from wattbook.algebra import ORIGIN, Floats, Inputs, Ints, Piece, Points, Prebuilt, Terms, added_up
from wattbook.language import Key, NetworkView, tree
from wattbook.sources.linopy.entries import formula_of, indexed_by, node_of
from wattbook.sources.linopy.folding import Sharing
from wattbook.sources.linopy.program import Program
from wattbook.sources.pypsa.assets import Assets, Fleet
from wattbook.sources.pypsa.costs import PERIODIZED
from wattbook.sources.pypsa.dimensions import each_with_each, snapshot_points
from wattbook.sources.pypsa.weights import PERIOD_WEIGHT, SCENARIO_WEIGHT

BALANCE = "bus_nodal_balance"
VIEW = NetworkView(
    supply="network_supply",
    use="network_use",
    capacity="network_capacity",
    level="network_level",
    level_capacity="network_level_capacity",
    cost="network_cost",
    capital_cost="network_capital_cost",
    curtailed="network_curtailment",
    price="network_price",
    role="network_role",
    colour="network_colour",
    weights="timestep_energy_weights",
    cost_weights="timestep_weights",
    longitude="network_longitude",
    latitude="network_latitude",
    flat_x="network_x",
    flat_y="network_y",
)
_PLACE = ("nodes", "techs", "carriers")
_LEVELS = {"storage_units": "state_of_charge", "stores": "e"}


class ViewBuilder:
    """`inputs` lack `_given`. With `has_lifetimes`, an asset stands only in the periods of its life."""

    def __init__(self, network: Any, program: Program, assets: Assets, inputs: Inputs, has_lifetimes: bool) -> None:
        self.network = network
        self.program = program
        self.assets = assets
        self.inputs = inputs
        self.axes = inputs.axes
        self.has_lifetimes = has_lifetimes
        self.cases = [dim for dim in ("scenarios", "periods") if dim in self.axes]

    def entries(self, balances: Sharing | None) -> dict[Key, dict[str, Any]]:
        """`balances` says which steps share a balance, on typical days."""
        prices = self._prices(balances, by_probability=True)
        marginal_prices = self._prices(balances, by_probability=False)
        flows = self._added([*self._injections(), *self._loads()], *_PLACE, "timesteps")
        flow = node_of(flows)
        capital = list(self._capital_costs())
        unused = self._added(list(self._curtailment()), *_PLACE, "timesteps")
        arrays = {
            VIEW.supply: (flows, _above_zero(flow), "MWh"),
            VIEW.use: (flows, _above_zero(tree.Negative(flow)), "MWh"),
            VIEW.curtailed: (unused, _above_zero(node_of(unused)), "MWh"),
        }
        for name, built, unit in (
            (VIEW.capacity, self._added(list(self._capacities()), *_PLACE), "MW"),
            (VIEW.level, self._added(list(self._levels()), "nodes", "techs", "timesteps"), "MWh"),
            (VIEW.level_capacity, self._added(list(self._level_capacities()), "nodes", "techs"), "MWh"),
            (VIEW.capital_cost, self._added(capital, "nodes", "techs", "costs"), ""),
            (VIEW.cost, self._added([*capital, *self._running_costs()], "nodes", "techs", "costs"), ""),
            (VIEW.price, self._added([prices], "nodes", "carriers", "timesteps"), ""),
            ("bus_marginal_price", self._added([marginal_prices], "buses", "timesteps"), ""),
        ):
            arrays[name] = built, node_of(built), unit
        return {
            ("postprocessed", name): indexed_by(built.layout, self.axes)
            | {"unit": unit, "equations": [{"expression": formula_of(node)}]}
            for name, (built, node, unit) in arrays.items()
            if built.layout.count
        }

    def _added(self, pieces: list[Piece], *dims: str) -> Prebuilt:
        return added_up(pieces, [*self.cases, *dims], self.axes)

    def _data(self, name: str, points: Points, otherwise: float = 1.0) -> Floats:
        data = self.inputs.get(name)
        return np.full(points.count, otherwise) if data is None else data.at(points).constant

    def _fleet_of(self, terms: Terms) -> Fleet | None:
        return next((self.assets.fleets[dim] for dim in terms.layout.dims if dim in self.assets.fleets), None)

    def _placed(self, points: Points, fleet: Fleet, buses: Ints | None = None) -> Points:
        """With the tech of each asset, and the node and carrier of `buses`, or else of the asset's own bus."""
        assets = points.codes[fleet.dim]
        nodes = fleet.homes[1][assets] if buses is None else buses
        codes = {"nodes": nodes, "techs": fleet.techs[assets], "carriers": self.assets.bus_carriers[nodes]}
        return points.moved(codes | {"costs": np.zeros(points.count, dtype=int)})

    def _active(self, fleet: Fleet, points: Points) -> Points:
        is_active = self._data(fleet.name_of("active"), points) != 0
        if "periods" in points.codes and self.has_lifetimes:
            years = self.axes["periods"].to_numpy()[points.codes["periods"]]
            built = self._data(fleet.name_of("build_year"), points, 0.0)
            is_active &= (built <= years) & (years < built + self._data(fleet.name_of("lifetime"), points, np.inf))
        return points.take(is_active)

    def _standing(self, fleet: Fleet) -> Points:
        """Each asset, in the scenarios and periods in which it is active."""
        return self._active(fleet, ORIGIN.crossed([*self.cases, fleet.dim], self.inputs.sizes))

    def _value(self, name: str, points: Points, factors: Floats | float) -> Piece:
        """`factors` times the variable where it has a member, and times the column of that name elsewhere."""
        scale = np.broadcast_to(factors, points.count)
        variable = self.program.variables.get(name)
        members = variable.layout.locate(points) if variable else np.full(points.count, -1)
        with np.errstate(invalid="ignore"):
            constant = np.where((members < 0) & (scale != 0), scale * self._data(name, points, 0.0), 0.0)
        if variable is None:
            return Piece(points, constant)
        rows = np.flatnonzero(members >= 0)
        return Piece(points, constant, [Terms(name, variable.layout, rows, members[rows], scale[rows])])

    def _balance_terms(self) -> Iterator[tuple[Terms, Fleet, Points]]:
        """For each term of a balance: its bus and time, and its asset."""
        balance = self.program.constraints[BALANCE].rows
        for terms in balance.terms:
            if fleet := self._fleet_of(terms):
                assets = terms.layout.points_at(terms.members).codes[fleet.dim]
                points = balance.layout.points_at(terms.rows).moved({fleet.dim: assets})
                yield terms, fleet, self._placed(points, fleet, points.codes["buses"])

    def _injections(self) -> Iterator[Piece]:
        for terms, _, points in self._balance_terms():
            energies = terms.factors * self._data("timestep_resolution", points)
            yield Piece(points, 0.0, [terms._replace(rows=np.arange(points.count), factors=energies)])

    def _loads(self) -> Iterator[Piece]:
        if fleet := self.assets.fleets.get("loads"):
            loads = ORIGIN.crossed([dim for dim in ("scenarios", "loads") if dim in self.axes], self.inputs.sizes)
            points = self._active(fleet, each_with_each(loads, snapshot_points(self.network, self.axes)))
            power = np.nan_to_num(self._data("load_p_set", points)) * self._data("load_sign", points)
            yield Piece(self._placed(points, fleet), power * self._data("timestep_resolution", points))

    def _capacities(self) -> Iterator[Piece]:
        """At each of an asset's buses, the most that it can give or take there."""
        for terms, fleet, points in self._balance_terms():
            if terms.name != fleet.name_of(fleet.dispatch):
                continue
            ports, of_term = points.distinct([*self.cases, fleet.dim, *_PLACE], self.inputs.sizes)
            largest = np.zeros(ports.count)
            np.maximum.at(largest, of_term, np.abs(terms.factors))
            yield self._value(fleet.name_of(fleet.size), ports, largest)

    def _levels(self) -> Iterator[Piece]:
        for dim, attribute in _LEVELS.items():
            fleet = self.assets.fleets.get(dim)
            if fleet and (variable := self.program.variables.get(fleet.name_of(attribute))):
                yield self._value(fleet.name_of(attribute), self._placed(variable.layout.points(), fleet), 1.0)

    def _level_capacities(self) -> Iterator[Piece]:
        for fleet in (self.assets.fleets[dim] for dim in _LEVELS if dim in self.assets.fleets):
            points = self._placed(self._standing(fleet), fleet)
            yield self._value(fleet.name_of(fleet.size), points, self._data(fleet.name_of("max_hours"), points))

    def _curtailment(self) -> Iterator[Piece]:
        """Of the generators whose availability varies."""
        offered = self.inputs.tables.get("generator_p_max_pu")
        dispatch = self.program.variables.get("generator_p")
        if offered is None or dispatch is None or "timesteps" not in offered.dims:
            return
        points = dispatch.layout.points()
        shares = self._data("generator_p_max_pu", points)
        generators = points.codes["generators"]
        least = np.full(len(self.axes["generators"]), np.inf)
        np.minimum.at(least, generators, shares)
        varies = np.isin(generators, generators[shares > least[generators]])
        points = self._placed(points.take(varies), self.assets.fleets["generators"])
        hours = self._data("timestep_resolution", points)
        yield self._value("generator_p_nom", points, shares[varies] * hours)
        yield self._value("generator_p", points, -hours)

    def _at_homes(self, fleet: Fleet, points: Points) -> Iterator[Points]:
        return (self._placed(points, fleet, homes[points.codes[fleet.dim]]) for homes in fleet.homes)

    def _capital_costs(self) -> Iterator[Piece]:
        """Of all capacity, also that which was there before."""
        for fleet in (fleet for fleet in self.assets.fleets.values() if fleet.size):
            standing = self._standing(fleet)
            factors = self._data(fleet.name_of(PERIODIZED), standing)
            curve = fleet.name_of("capital_cost_piecewise")
            if curve in self.program.variables:
                factors = np.where(self.program.variables[curve].layout.locate(standing) < 0, factors, 0.0)
            for points in self._at_homes(fleet, standing):
                yield self._value(fleet.name_of(fleet.size), points, factors / 2)
                yield self._value(curve, points, 0.5)

    def _running_costs(self) -> Iterator[Piece]:
        """For one year of each period, in each scenario."""
        risk = self.network.risk_preference or {"omega": 0.0}
        for terms in self.program.objective.terms:
            fleet = self._fleet_of(terms)
            if fleet is None or "timesteps" not in terms.layout.dims:
                continue
            members = terms.layout.points_at(terms.members)
            weights = (1 - risk["omega"]) * self._data(SCENARIO_WEIGHT, members)
            if not terms.name.endswith(("start_up", "shut_down")):  # PyPSA counts these once in each period
                weights = weights * self._data(PERIOD_WEIGHT, members)
            halves = terms._replace(rows=np.arange(members.count), factors=_over(terms.factors / 2, weights))
            yield from (Piece(points, 0.0, [halves]) for points in self._at_homes(fleet, members))

    def _prices(self, balances: Sharing | None, by_probability: bool) -> Piece:
        """PyPSA's `marginal_price` still holds the scenario's probability."""
        layout = self.program.constraints[BALANCE].rows.layout
        points = layout.points()
        weights = self._data("timestep_weights", points) * self._data("timestep_resolution", points)
        weights = weights * self._data(PERIOD_WEIGHT, points)
        if by_probability:
            weights = weights * self._data(SCENARIO_WEIGHT, points)
        buses = points.codes["buses"]
        rows = np.arange(points.count)
        terms = Terms(f"dual({BALANCE})", layout, rows, rows, _over(np.ones(points.count), weights))
        if balances:
            terms = Terms(terms.name, balances.layout, rows, balances.members, terms.factors * balances.shares)
        return Piece(points.moved({"nodes": buses, "carriers": self.assets.bus_carriers[buses]}), 0.0, [terms])


def _over(values: Floats, weights: Floats) -> Floats:
    """What counts for nothing in the objective has no known cost or price."""
    return values / np.where(weights == 0, np.nan, weights)


def _above_zero(node: tree.Node) -> tree.Node:
    return tree.Function("max", (node, tree.Number(0.0)))
