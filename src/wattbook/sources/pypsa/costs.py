"""A new cost without a new build. PyPSA's objective is in proportion to each cost, so its terms are scaled."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wattbook.algebra import Axes, Floats, Inputs, Points, Table
from wattbook.sources.linopy.program import Program
from wattbook.sources.pypsa.assets import Assets, Fleet
from wattbook.sources.pypsa.dimensions import asset_points
from wattbook.sources.pypsa.library import using_pypsa
from wattbook.sources.pypsa.tables import NetworkColumn, table_at, without_alike_scenarios

# What PyPSA makes of an asset's capital cost, overnight cost and fixed O&M.
PERIODIZED = "periodized_cost"
_COSTS = ("marginal_cost", "capital_cost", "overnight_cost", "fom_cost", "discount_rate")


def is_cost(column: NetworkColumn) -> bool:
    return column.attribute in _COSTS


def periodized_costs(network: Any, assets: Assets, axes: Axes) -> dict[str, Table]:
    tables = {}
    for fleet in (fleet for fleet in assets.fleets.values() if fleet.size):
        component = network.components[fleet.kind]
        with using_pypsa("PyPSA cannot work out the capital costs"):
            costs = component.periodized_cost.transpose("name", ...).to_numpy().reshape(len(fleet.techs), -1)
        points = asset_points(component, axes)
        cells = costs[points.codes[fleet.dim], points.codes.get("scenarios", 0)]
        cells, points = without_alike_scenarios(cells[:, None], points, fleet.dim)
        tables[fleet.name_of(PERIODIZED)] = table_at(cells.ravel(), points, axes)
    return tables


def has_costs_in_rows(network: Any) -> bool:
    kinds = network.c.global_constraints.static["type"]
    return bool(network.has_risk_preference or (kinds == "transmission_expansion_cost_limit").any())


def repriced(
    program: Program, assets: Assets, old: Mapping[str, Table], new: Mapping[str, Table], has_constant: bool
) -> Program | None:
    """None if the terms cannot tell: where a cost was zero, or differs by scenario for a size that they share."""
    before = Inputs(program.axes, old, {})
    after = Inputs(program.axes, new, {})
    objective = program.objective
    for fleet in (fleet for fleet in assets.fleets.values() if fleet.size):
        for cost, name in _priced(fleet).items():
            variable = program.variables.get(name)
            if variable is None or cost not in new or old[cost].same_as(new[cost]):
                continue
            is_size = cost == fleet.name_of(PERIODIZED)
            read = [old[cost], new[cost], *([new[name]] if is_size else [])]
            if any(set(table.dims) - set(variable.layout.dims) for table in read):
                return None
            points = variable.layout.points()
            ratios = _ratios(_at(before, cost, points), _at(after, cost, points))
            if ratios is None:
                return None
            constant = objective.constant
            scaled = []
            for terms in objective.terms:
                factors = terms.factors * ratios[terms.members] if terms.name == name else terms.factors
                if terms.name == name and is_size and has_constant:  # what was there before is not paid for
                    constant = constant - (factors - terms.factors) @ _at(after, name, points)[terms.members]
                scaled.append(terms._replace(factors=factors))
            objective = replace(objective, constant=constant, terms=tuple(scaled))
    return replace(program, objective=objective)


def _priced(fleet: Fleet) -> dict[str, str]:
    """The variable that each cost is paid on."""
    running = fleet.name_of(fleet.dispatch or "p")
    return {fleet.name_of("marginal_cost"): running, fleet.name_of(PERIODIZED): fleet.name_of(fleet.size)}


def _at(inputs: Inputs, name: str, points: Points) -> Floats:
    data = inputs.get(name)
    assert data is not None
    return data.at(points).constant


def _ratios(old: Floats, new: Floats) -> Floats | None:
    with np.errstate(all="ignore"):
        ratios = np.where(old == new, 1.0, new / old)
    return ratios if np.isfinite(ratios).all() else None
