"""A definition brought together with its sources, its tariffs and the notebook's variables, ready to compile."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import (
    Axes,
    FoundAxes,
    Inputs,
    Table,
    cut_to,
    date_part,
    find_axes,
    overlaid,
    pivoted,
    read_labels,
    step_hours,
    table_of,
    typical_days,
)
from wattbook.base import WattbookError, within
from wattbook.language import DECLARATIONS, Component, Definition, Lowered, Math, tree, with_members
from wattbook.matrix import day_weights, tariff_files
from wattbook.matrix.config_keys import setting_faults
from wattbook.matrix.notebook_data import NotebookData, as_axis
from wattbook.matrix.scope import Unsettled

# Read by the loader and the charts, or made for math that may never come.
NOT_FOR_MATH = {"name", "color", "latitude", "longitude", "link_from", "link_to", "one_way", "timestep_cluster"}
NOT_FOR_MATH |= {"lookup_datestep_cluster", "lookup_datestep_last_cluster_timestep", "coordinate_x", "coordinate_y"}

_DEFAULT_SETTINGS = {"ensure_feasibility": False}  # the base math reads it


class ModelData:
    """`used` holds the notebook variables that were read, as they were then, and `hidden` those that data hides.

    `given` is every input as it was given, and `variables` are the notebook variables that are named but are no data.
    `given_axes` have all timesteps, also where the model is solved on some of them.
    """

    def __init__(self, definition: Definition, namespace: Mapping[str, Any], previous: ModelData | None = None) -> None:
        self.definition = definition
        notebook = NotebookData(namespace)
        self.used = notebook.used
        self.variables = notebook.others
        self.on_offer = notebook.on_offer()
        self.hidden = [name for name, table in definition.data.items() if notebook.differs(name, table)]

        self._lowered = self._lower(notebook, previous)
        self.source = reduce(Lowered.joined, self._lowered.values()) if self._lowered else Lowered()
        layers = definition.all_layers(self.source.layers)
        self._days_to_choose = None if typical_days.SETTING in self.source.config else self._typical_days
        if self._days_to_choose:
            layers = day_weights.with_storage_between_days(layers)
        math = previous.math if previous else None
        self.math: Math = math if math and math.layers == layers else Math(layers, math)
        self.config = self._settings()

        # What a later cell or call may still settle, and a solve refuses.
        self.doubts = list(setting_faults(definition.config, self.math, self.source))
        self.twin_labels: list[Unsettled] = []
        self.order_doubts: dict[str, str] = {}
        self.warnings: list[str] = []
        self.notes: list[str] = []

        self._listed: dict[Component, Table] = previous._listed if previous and self.math is previous.math else {}
        self._loaded = self._loaded_tables()
        of_tariffs = tariff_files.read_inputs(self.math, definition.data)
        self.from_files = {**self.source.from_files, **of_tariffs}
        tables = self._given_tables(of_tariffs)
        fixed = {**self._declared_axes(), **definition.axes}
        built_in = {name for layer in self.source.layers if layer.origin == "library" for _, name in layer.entries}
        notebook.add_data(self._readers, built_in | self.math.values.keys(), tables, fixed)
        self.given = {name: self._pivoted(name, table) for name, table in tables.items()}
        self.inputs: Inputs = self._lined_up(tables, fixed, previous.inputs if previous else None)

        for block in self.math.of("tariffs"):
            notebook.add_tariff(block)
        zone = self.source.config.get("tariff_zone")
        self.tariffs, self.tariff_faults = tariff_files.read_tariffs(self.math, self.variables, zone)

    def _lower(self, notebook: NotebookData, previous: ModelData | None) -> dict[type, Lowered]:
        earlier = previous._lowered if previous else {}
        if previous and self.definition.is_moved(previous.definition):
            self.used |= previous.used  # only forks move, and their variables stand still
            return earlier
        layers = (*self.definition.layers, *self.definition.edits.values())
        sources = self.definition.all_sources()
        if count := self._typical_days:
            sources = tuple(source.on_typical_days(count) for source in sources)
        return {
            type(source): source.lower(layers, self.definition.data, notebook.look_up, earlier.get(type(source)))
            for source in sources
        }

    @property
    def _typical_days(self) -> int | None:
        count = self.definition.config.get(typical_days.SETTING)
        return None if count is None else typical_days.checked_count(count)

    def _settings(self) -> dict[str, Any]:
        given = {key: value for key, value in self.definition.config.items() if value is not None}
        if ("objectives", given.get("objective")) not in self.math.components:
            given.pop("objective", None)  # the choice leaves with the objective
        return {**_DEFAULT_SETTINGS, **self.source.config, **given}

    def _pivoted(self, name: str, table: Table) -> Table:
        declaration = self.math.declarations.get(name)
        if declaration and (dim := declaration.entry.get("pivot_values_to_dim")):
            return pivoted(table, dim)
        return table

    def _lined_up(self, unpivoted: Mapping[str, Table], fixed: Axes, earlier: Inputs | None) -> Inputs:
        past = self.math.histories - self.math.lined_up - self.math.billed.keys()
        tables = {name: table for name, table in self.given.items() if name not in past}
        # New data for a loaded input changes only the members that it names.
        replaced = (name for name in self._loaded if name in tables and unpivoted[name] is not self._loaded[name])
        beneath = {name: self._loaded[name] for name in replaced if unpivoted[name].dims}
        found = self._axes(fixed, {f"{name}, as loaded": table for name, table in beneath.items()} | tables)
        self._take_doubts(found)
        axes = found.axes
        tables = {name: table for name, table in tables.items() if name not in found.left_out}
        for name in tables.keys() & beneath.keys():
            with within(f"The data '{name}'"):
                tables[name] = self.given[name] = overlaid(beneath[name], tables[name], axes, unpivoted[name].dims)
        steps = axes.get("timesteps")
        if isinstance(steps, pd.DatetimeIndex) and self._needs("timestep_resolution", tables):
            tables["timestep_resolution"] = Table.of(step_hours(steps), {"timesteps": steps})
        self.given_axes = dict(axes)
        if self._days_to_choose:
            typical = day_weights.on_typical_days(tables, axes, self._days_to_choose)
            tables = typical.tables
            axes = typical.axes
            self.notes.append(typical.note)
            self.doubts += day_weights.unweighted_sums(self.math)
        if window := self.definition.window:
            steps = axes["timesteps"] = axes["timesteps"][window.start : window.stop]
            tables = {**{name: cut_to(table, steps) for name, table in tables.items()}, **window.data}
            tables = {name: table for name, table in tables.items() if name not in past}
        declared = {name: component.entry for name, component in self.math.declarations.items() if component.active}
        return Inputs(axes, tables, declared, earlier)

    def _take_doubts(self, found: FoundAxes) -> None:
        self.order_doubts = found.order_doubts
        if self.source.rules and self.source.rules.tolerates_slips:
            self.warnings += found.twins
        else:
            self.twin_labels = [Unsettled(twin, name="labels that agree") for twin in found.twins]
            self.doubts += self.twin_labels

    def _loaded_tables(self) -> dict[str, Table]:
        """The source's tables, on the model's timesteps."""
        retime = self.source.retime
        if retime is None:
            return dict(self.source.tables)
        methods = {
            name: component.entry.get("resample_method") or "" for name, component in self.math.declarations.items()
        }
        return {name: retime(table, methods.get(name)) for name, table in self.source.tables.items()}

    def _given_tables(self, of_tariffs: Mapping[str, Table]) -> dict[str, Table]:
        tables = dict(self._loaded)
        taken = self.source.consumed & self.source.tables.keys()
        for component in self.math.of(*DECLARATIONS):
            if component.active and "data" in component.entry and component.name not in taken:
                if component not in self._listed:
                    with within(component.subject, component.name):
                        self._listed[component] = table_of(component.entry)
                tables[component.name] = self._listed[component]
        tables |= of_tariffs
        # A series that a source reads is an input as well only if other math names it.
        series = {name for name in self.definition.data.keys() & self.source.internal if not self._needs(name, tables)}
        of_source = {*self.source.aliases_of("inputs"), *taken, *series}
        return tables | {name: table for name, table in self.definition.data.items() if name not in of_source}

    def _declared_axes(self) -> dict[str, pd.Index]:
        axes = {}
        for component in self.math.of("dimensions"):
            if (values := component.entry.get("values")) is not None:
                if (axis := as_axis(component.name, values)) is None:
                    raise WattbookError(f"{component.subject}: `values` must be a list of labels.", component.name)
                axes[str(component.name)] = axis
        return axes

    @cached_property
    def _readers(self) -> list[Component]:
        """A loaded model's built-in math does not look in the notebook, where `distance` may mean anything."""
        active = (component for component in self.math.components.values() if component.active)
        return [component for component in active if component.by_user or not self._lowered]

    def _needs(self, name: str, tables: Mapping[str, Table]) -> bool:
        if name in tables or name in self.math.values:
            return False
        return any(name in component.words for component in self._readers)

    def obstacle(self, name: str) -> str:
        """Why the notebook variable of that name is no data, as a sentence to append; or nothing."""
        if name.startswith("dual("):
            return " A dual is known only after the solve, so use it under `postprocessed`."
        if self.variables.get(name) is None:
            return ""
        return (
            f" The notebook variable of that name is a {type(self.variables[name]).__name__}, which cannot be data: "
            "make it a number, a string, a pandas Series or DataFrame, or an xarray DataArray."
        )

    def _axes(self, fixed: Mapping[str, pd.Index], tables: Mapping[str, Table]) -> FoundAxes:
        """Series may cover different times, as long as no math but a tariff's `inputs` uses them together."""
        dated = [name for name, table in tables.items() if table.is_series and name not in self.math.lined_up]
        optional = sorted(dated, key=lambda name: self.math.billed.get(name, np.inf))
        found = find_axes({**self.source.axes, **fixed}, tables, optional)
        axes = found.axes
        for node in (node for component in self._readers for node in component.groupings):
            if node.dim in axes:
                continue
            if isinstance(node, tree.DateSum) and node.over in axes:
                axes[node.dim] = date_part(axes[node.over], node.dim).unique().sort_values()
            elif isinstance(node, tree.GroupSum) and (lookup := tables.get(node.lookup.name)):
                axes[node.dim] = self._groups(node, lookup)
                if axes[node.dim].dtype == object:
                    found.order_doubts[node.dim] = "no table gives one. List its labels as `values` under `dimensions`."
        return found

    def _groups(self, node: tree.GroupSum, lookup: Table) -> pd.Index:
        groups = list(pd.unique(lookup.values[lookup.present]))
        declaration = self.math.declarations.get(node.lookup.name)
        if self.source.rules is None and declaration and not pd.isna(declaration.default):
            groups.append(declaration.default)
        labels = [f"{group:g}" if isinstance(group, float) else group for group in groups]
        return read_labels(node.dim, labels).unique().sort_values()

    def changed_input(self, name: str, earlier: Table | None, change: Table) -> Table:
        """What `set_data` keeps under a name. Changes to the members of a loaded input add up."""
        if earlier is None or name not in self._loaded or name in self.source.consumed - self.source.by_member:
            return change
        return with_members(name, earlier, change, self.given_axes, self.source.axes)

    def scalars(self) -> dict[str, float]:
        """The inputs that are one number, under the names that `set_data` takes."""
        numeric = {
            name: table for name, table in self.given.items() if table.values.dtype != object and not table.is_flag
        }
        single = {name: table for name, table in numeric.items() if not table.dims}
        found = {name: table.item() for name, table in single.items() if name not in self.source.internal}
        for name, (names, dim, label) in self.source.aliases_of("inputs").items():
            if (table := numeric.get(names[0])) and dim in table.dims:
                # A source's tables are full, with one component after another.
                values = table.values.reshape(table.sizes[dim], -1)[table.labels[dim].get_loc(label)]
                if len(values) and (values == values[0]).all():
                    found[name] = float(values[0])
        for name, table in numeric.items():
            if name in self.source.sliders:
                found |= _single_values(name, table, self.source.sliders[name])
            elif "techs" in table.dims and "timesteps" not in table.dims and name not in NOT_FOR_MATH:
                found |= _single_values(name, table, "techs")
        return {name: value for name, value in found.items() if np.isfinite(value)}


def _single_values(name: str, table: Table, dim: str) -> dict[str, float]:
    """For each member of `dim` that has one value throughout, that value under the name of its slice."""
    by_member = pd.Series(table.values).groupby(table.points.codes[dim]).agg(["min", "max"])
    found = {}
    for code, value in by_member["min"][by_member["min"] == by_member["max"]].items():
        label = str(table.labels[dim][code])
        written = label if re.fullmatch(r"\w+", label) else f'"{label}"'
        found[f"{name}[{dim}={written}]"] = float(value)
    return found
