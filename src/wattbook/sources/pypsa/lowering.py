"""A network with some of its data changed, built by PyPSA and lowered to math and data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import SETTING, Axes, Inputs, Table, note_on
from wattbook.base import WattbookError, within
from wattbook.language import Key, Lowered
from wattbook.sources.linopy.entries import OBJECTIVE, entries_of, formula_of, indexed_by, node_of
from wattbook.sources.linopy.folding import folded
from wattbook.sources.linopy.handing_back import Numbers, assign_solution
from wattbook.sources.linopy.program import Program, read_program
from wattbook.sources.pypsa import costs, library, repeating
from wattbook.sources.pypsa.assets import Assets, first_scenario, read_assets
from wattbook.sources.pypsa.dimensions import PypsaNaming, components_of, network_axes
from wattbook.sources.pypsa.tables import NetworkColumn, differs_from_default, read_column, write_column
from wattbook.sources.pypsa.view import BALANCE, VIEW, ViewBuilder
from wattbook.sources.pypsa.weights import PERIOD_WEIGHT, SCENARIO_WEIGHT, weight_tables

GIVEN = "_given"
# Variables that PyPSA's table of attributes does not list.
_UNITS = {"line_s": "MW", "transformer_s": "MW", "line_loss": "MW", "line_s_nom": "MW", "transformer_s_nom": "MW"}
_UNITS |= {"link_p": "MW", "process_p": "MW"}


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that it takes to have PyPSA build a model again. `changes` are by the names of `columns`."""

    network: Any
    options: Mapping[str, Any]
    columns: Mapping[str, NetworkColumn]
    changes: Mapping[str, Table]
    typical_days: int | None = None
    # For each timestep, the one that stands for it, once the typical days are chosen.
    typical_steps: tuple[int, ...] = ()

    def changed_network(self) -> Any:
        network = library.copy_of(self.network)
        axes = network_axes(network)
        for name, change in self.changes.items():
            with within(f"The data '{name}'"):
                write_column(network, self.columns[name], name, change, axes)
        return network

    def build(self, network: Any) -> Program:
        program = read_program(library.build(network, self.options), PypsaNaming(network, network_axes(network)))
        if BALANCE not in program.constraints:
            raise WattbookError("Nothing is connected to the buses of this network. Add a generator.")
        return program

    def solved_network(self, objective: float, values: Numbers, duals: Numbers | None) -> Any:
        network = self.changed_network()
        if self.typical_steps:
            repeating.repeat_days(network, np.array(self.typical_steps), network_axes(network))
        program = self.build(network)
        if self.typical_steps and duals:
            duals = folded(program, np.array(self.typical_steps), repeating.LEVELS).spread(duals)
        with library.using_pypsa("PyPSA cannot take this solution"):
            assign_solution(network.model, program, objective, values, duals)
            network.optimize.assign_solution()
            network.optimize.assign_duals()
            network.optimize.post_processing()
        return network


@dataclass(frozen=True, eq=False)
class Lowering:
    """`lowered` lacks its layers, which are made of `entries` so that those of the last edit can be reused."""

    recipe: Recipe
    entries: Mapping[Key, Any]
    lowered: Lowered
    column_tables: Mapping[str, Table]
    as_built: Mapping[str, Table]  # the same, with typical days in place of the others
    program: Program


def lower_network(recipe: Recipe, earlier: Sequence[Lowering] = (), users_network: Any = None) -> Lowering:
    """The first of the `earlier` ones is that of the network as it was loaded."""
    unchanged = earlier[0] if earlier else None
    network = recipe.changed_network()
    axes = network_axes(network)
    columns = dict(unchanged.column_tables) if unchanged else {}
    for name in recipe.changes if unchanged else recipe.columns:
        columns[name] = read_column(network, recipe.columns[name], axes)
    assets = read_assets(network, axes)
    columns |= costs.periodized_costs(network, assets, axes)
    as_built = dict(columns)
    notes = []
    if recipe.typical_days:
        days = repeating.typical_days(network, columns, axes, recipe.typical_days)
        steps = repeating.typical_steps(days, axes["timesteps"])
        recipe = replace(recipe, typical_steps=tuple(steps.tolist()))
        repeating.repeat_days(network, steps, axes)
        timed = (name for name, table in columns.items() if "timesteps" in table.dims)
        as_built |= {name: read_column(network, recipe.columns[name], axes) for name in timed}
        notes.append(note_on(days))
    program = _repriced(recipe, earlier, network, assets, as_built) or recipe.build(network)
    if users_network is not None:
        library.check_nothing_is_lost(users_network, network.model)

    axes = {**program.axes, **assets.axes, "costs": pd.Index(["monetary"], dtype=object, name="costs")}
    derived = weight_tables(network, program.axes, recipe.options) | _view_tables(network, assets)
    inputs = Inputs(axes, as_built | derived, {})
    view = ViewBuilder(network, program, assets, inputs, recipe.options["multi_investment_periods"])
    entries = _entries(program, view, recipe.typical_steps)
    for name, unit in _units(network).items():
        for key in {("variables", name), ("global_expressions", name)} & entries.keys():
            entries[key]["unit"] = unit
    for name in {fleet.name_of(fleet.size) for fleet in assets.fleets.values()} & program.variables.keys():
        entries["variables", name]["role"] = "size"

    def public(name: str) -> str:
        return name + GIVEN if name in program.variables or ("postprocessed", name) in entries else name

    tables = {public(name): table for name, table in columns.items() if name in recipe.columns}
    sliders = {public(name): recipe.columns[name].dim for name in _worth_a_slider(recipe, unchanged)}
    lowered = Lowered(
        tables=tables | derived,
        axes=axes,
        config=_settings(axes) | ({SETTING: recipe.typical_days} if recipe.typical_days else {}),
        notes=tuple(notes),
        title="" if network.name == "Unnamed Network" else str(network.name),
        consumed=frozenset([*tables, *recipe.columns, *(name + GIVEN for name in recipe.columns)]),
        by_member=frozenset(tables),
        derived=frozenset(derived),
        sliders=sliders,
        network=VIEW,
        origin=recipe,
    )
    return Lowering(recipe, entries, lowered, columns, as_built, program)


def _entries(program: Program, view: ViewBuilder, typical_steps: Sequence[int]) -> dict[Key, dict[str, Any]]:
    if not typical_steps:
        return entries_of(program) | view.entries(None)
    smaller = folded(program, np.array(typical_steps), repeating.LEVELS)
    entries = entries_of(smaller.program) | view.entries(smaller.rows[BALANCE])
    for name, alias in smaller.aliases.items():
        equations = [{"expression": formula_of(node_of(alias))}]
        entries["global_expressions", name] = indexed_by(alias.layout, program.axes) | {"equations": equations}
    return entries


def _repriced(
    recipe: Recipe, earlier: Sequence[Lowering], network: Any, assets: Assets, columns: Mapping[str, Table]
) -> Program | None:
    """An earlier program with new costs, if one differs in nothing else."""
    if costs.has_costs_in_rows(network):
        return None
    for lowering in (lowering for lowering in earlier if lowering.recipe.typical_steps == recipe.typical_steps):
        names = recipe.changes.keys() | lowering.recipe.changes.keys()
        others = [name for name in names if not costs.is_cost(recipe.columns[name])]
        if all(columns[name].same_as(lowering.as_built[name]) for name in others):
            has_constant = recipe.options["include_objective_constant"]
            if program := costs.repriced(lowering.program, assets, lowering.as_built, columns, has_constant):
                return program
    return None


def _worth_a_slider(recipe: Recipe, unchanged: Lowering | None) -> list[str]:
    """The columns that the network as it was loaded, or an edit, gives values of their own."""
    if unchanged:
        return [*(name.removesuffix(GIVEN) for name in unchanged.lowered.sliders), *recipe.changes]
    columns = {name: column for name, column in recipe.columns.items() if column.kind not in ("Bus", "Carrier")}
    return [name for name, column in columns.items() if differs_from_default(recipe.network, column)]


def _settings(axes: Axes) -> dict[str, Any]:
    weights = [name for dim, name in (("periods", PERIOD_WEIGHT), ("scenarios", SCENARIO_WEIGHT)) if dim in axes]
    return {"objective": OBJECTIVE, "tariff_reads_units": True, "tariff_weight": " * ".join(weights)}


def _units(network: Any) -> dict[str, str]:
    units = dict(_UNITS)
    for component in components_of(network):
        for attribute, unit in component.defaults["unit"].items():
            if unit in ("MW", "MWh"):
                units[NetworkColumn(component.name, attribute, "", False).name] = unit
    return units


def _view_tables(network: Any, assets: Assets) -> dict[str, Table]:
    techs = {"techs": assets.axes["techs"]}
    tables = {VIEW.role: Table.of(assets.roles, techs)}
    colours = first_scenario(network.c.carriers)["color"]
    tables[VIEW.colour] = Table.of([_as_hex(colours.get(carrier, "")) for carrier in assets.carrier_names], techs)
    buses = first_scenario(network.c.buses)
    if buses[["x", "y"]].to_numpy().any():
        is_in_degrees = (np.abs(buses["x"]) <= 180).all() and (np.abs(buses["y"]) <= 90).all()
        names = (VIEW.longitude, VIEW.latitude) if is_in_degrees else (VIEW.flat_x, VIEW.flat_y)
        for name, column in zip(names, "xy"):
            tables[name] = Table.of(buses[column].to_numpy(), {"nodes": assets.axes["nodes"]})
    return tables


def _as_hex(colour: Any) -> str:
    from matplotlib.colors import is_color_like, to_hex  # PyPSA brings it, and names its colours by it

    return to_hex(colour) if isinstance(colour, str) and is_color_like(colour) else ""
