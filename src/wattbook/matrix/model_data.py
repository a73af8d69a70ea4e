"""A definition brought together with its sources, its tariffs and the notebook's variables, ready to compile."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.algebra.axes import FoundAxes, find_axes
from wattbook.algebra.inputs import Inputs, cut_to, overlaid, pivoted
from wattbook.algebra.labels import read_labels
from wattbook.algebra.tables import Table, is_data, table_of
from wattbook.algebra.time_grid import date_part, step_hours
from wattbook.base.errors import WattbookError, within
from wattbook.language import tree
from wattbook.language.components import DECLARATIONS, Component
from wattbook.language.definition import Definition
from wattbook.language.math import Math
from wattbook.language.patching import with_members
from wattbook.language.sources import Lowered
from wattbook.matrix.config_keys import setting_faults
from wattbook.matrix.scope import Unsettled

if TYPE_CHECKING:
    from wattbook.tariffs.tariff import Tariff

# Read by the loader and the charts, or made for math that may never come.
NOT_FOR_MATH = {"name", "color", "latitude", "longitude", "link_from", "link_to", "one_way", "timestep_cluster"}
NOT_FOR_MATH |= {"lookup_datestep_cluster", "lookup_datestep_last_cluster_timestep", "coordinate_x", "coordinate_y"}

_DEFAULT_SETTINGS = {"ensure_feasibility": False}  # the base math reads it


def as_axis(dim: str, value: Any) -> pd.Index | None:
    """`value` as the labels of a dimension, if it is a list or an index."""
    if not isinstance(value, pd.Index | list | tuple | range):
        return None
    with within(f"The dimension '{dim}'", dim):
        axis = value.rename(dim) if isinstance(value, pd.DatetimeIndex) else read_labels(dim, value)
        if not axis.is_unique:
            raise WattbookError(f"it lists '{axis[axis.duplicated()][0]}' twice. Keep one.")
    return axis


class ModelData:
    """`used` holds the notebook variables that were read, as they were then, and `hidden` those that data hides.

    `given` is every input as it was given, and `variables` are the notebook variables that are named but are no data.
    """

    def __init__(self, definition: Definition, namespace: Mapping[str, Any], previous: ModelData | None = None) -> None:
        self.definition = definition
        self.used: dict[str, Any] = {}
        # The notebook variables that a misspelt name may have meant.
        self.on_offer = [name for name, value in list(namespace.items()) if name[0] != "_" and is_data(value)]
        self._lowered = self._lower(namespace, previous)
        self.source = reduce(Lowered.joined, self._lowered.values()) if self._lowered else Lowered()
        layers = definition.all_layers(self.source.layers)
        math = previous.math if previous else None
        self.math: Math = math if math and math.layers == layers else Math(layers, math)
        given_settings = {
            key: value for key, value in definition.config.items() if value is not None or key == "objective"
        }
        self.config = {**_DEFAULT_SETTINGS, **self.source.config, **given_settings}
        # What a later cell or call may still settle, and a solve refuses.
        self.doubts = list(setting_faults(definition.config, self.math, self.source))
        self.twin_labels: list[Unsettled] = []
        self.warnings: list[str] = []
        self.order_doubts: dict[str, str] = {}
        self._beneath: dict[str, Table] = {}
        if (chosen := definition.config.get("objective")) and ("objectives", chosen) not in self.math.components:
            self.config["objective"] = self.source.config.get("objective")  # the choice leaves with the objective
        self._listed: dict[Component, Table] = previous._listed if previous and self.math is previous.math else {}
        self.from_files = dict(self.source.from_files)
        tables = self._given_tables()
        self.hidden = [name for name in definition.data if _differs(namespace.get(name), definition.data[name])]
        fixed = {**self._declared_axes(), **definition.axes}
        self.variables = self._read_notebook(namespace, tables, fixed)
        self.given = {name: self._pivoted(name, table) for name, table in tables.items()}
        self.inputs: Inputs = self._lined_up(tables, fixed, previous.inputs if previous else None)
        self.tariffs: dict[str, Tariff] = {}
        self.tariff_faults: dict[str, WattbookError] = {}
        for block in (block for block in self.math.of("tariffs") if block.active):
            from wattbook.matrix.tariff_use import tariff_of  # most energy system models never need this import

            try:
                self.tariffs[block.name] = tariff_of(block, self.variables, self.source.config.get("tariff_zone"))
            except WattbookError as fault:
                self.tariff_faults[block.name] = fault.with_traceback(None)

    def _lower(self, namespace: Mapping[str, Any], previous: ModelData | None) -> dict[type, Lowered]:
        def look_up(name: str) -> Any:
            if name in namespace:
                self.used[name] = namespace[name]
            return namespace.get(name)

        lowered, earlier = {}, previous._lowered if previous else {}
        if previous and self.definition.is_moved(
            previous.definition
        ):  # only forks move, and their variables stand still
            self.used |= previous.used
            return earlier
        layers = (*self.definition.layers, *self.definition.edits.values())
        for source in self.definition.all_sources():
            lowered[type(source)] = source.lower(layers, self.definition.data, look_up, earlier.get(type(source)))
        return lowered

    def _pivoted(self, name: str, table: Table) -> Table:
        declaration = self.math.declarations.get(name)
        if declaration and (dim := declaration.entry.get("pivot_values_to_dim")):
            return pivoted(table, dim)
        return table

    def _lined_up(
        self, unpivoted: Mapping[str, Table], fixed: Mapping[str, pd.Index], earlier: Inputs | None
    ) -> Inputs:
        past = self.math.histories - self.math.lined_up - self.math.billed.keys()
        tables = {name: table for name, table in self.given.items() if name not in past}
        changed = [
            name
            for name, table in self._beneath.items()
            if name in tables and unpivoted[name] is not table and unpivoted[name].dims
        ]
        found = self._axes(fixed, {f"{name}, as loaded": self._beneath[name] for name in changed} | tables)
        axes = found.axes
        self.order_doubts = found.order_doubts
        if self.source.rules and self.source.rules.tolerates_slips:
            self.warnings += found.twins
        else:
            self.twin_labels = [Unsettled(twin, name="labels that agree") for twin in found.twins]
            self.doubts += self.twin_labels
        tables = {name: table for name, table in tables.items() if name not in found.left_out}
        for name in tables.keys() & changed:
            with within(f"The data '{name}'"):
                tables[name] = self.given[name] = overlaid(
                    self._beneath[name], tables[name], axes, unpivoted[name].dims
                )
        if isinstance(steps := axes.get("timesteps"), pd.DatetimeIndex) and self._needs("timestep_resolution", tables):
            tables["timestep_resolution"] = Table.of(step_hours(steps), {"timesteps": steps})
        if window := self.definition.window:
            steps = axes["timesteps"] = axes["timesteps"][window.start : window.stop]
            tables = {**{name: cut_to(table, steps) for name, table in tables.items()}, **window.data}
            tables = {name: table for name, table in tables.items() if name not in past}
        declared = {name: component.entry for name, component in self.math.declarations.items() if component.active}
        return Inputs(axes, tables, declared, earlier)

    def _given_tables(self) -> dict[str, Table]:
        tables, taken = dict(self.source.tables), self.source.consumed & self.source.tables.keys()
        for name, table in tables.items() if (retime := self.source.retime) else ():
            declaration = self.math.declarations.get(name)
            assert retime is not None
            tables[name] = retime(table, (declaration.entry.get("resample_method") or "") if declaration else None)
        # New data for these changes only the members that it names.
        self._beneath = {name: table for name, table in tables.items() if name not in taken}
        for component in self.math.of(*DECLARATIONS):
            if component.active and "data" in component.entry and component.name not in taken:
                if component not in self._listed:
                    with within(component.subject, component.name):
                        self._listed[component] = table_of(component.entry)
                tables[component.name] = self._listed[component]
        for block in (block for block in self.math.of("tariffs") if block.active):
            for name, entry in block.files.items():
                if name not in self.definition.data:
                    from wattbook.series.series_files import read_series_file

                    with within(block.subject, block.name):
                        tables[name] = self.from_files[name] = read_series_file(entry)
        of_source = {*self.source.aliases_of("inputs"), *taken}
        # A series that a source reads is an input as well only if other math names it.
        series = {name for name in self.definition.data.keys() & self.source.internal if not self._needs(name, tables)}
        return tables | {
            name: t for name, t in self.definition.data.items() if name not in of_source and name not in series
        }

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
        return [c for c in self.math.components.values() if c.active and (c.by_user or not self._lowered)]

    def _needs(self, name: str, tables: Mapping[str, Table]) -> bool:
        return name not in tables and name not in self.math.values and any(name in c.words for c in self._readers)

    def _read_notebook(
        self, namespace: Mapping[str, Any], tables: dict[str, Table], axes: dict[str, Any]
    ) -> dict[str, Any]:
        """Add the variables that the math names to `tables` and `axes`, and return those that are not data."""
        others: dict[str, Any] = {}
        taken = {name for layer in self.source.layers if layer.origin == "library" for _, name in layer.entries}
        dims = {dim for component in self._readers for dim in component.foreach} if namespace else set()
        names = {name for component in self._readers for name in component.names} if namespace else set()

        def read(wanted: set[str]) -> None:
            for name in sorted(wanted - tables.keys() - self.math.values.keys() - taken - dims):
                if is_data(namespace.get(name)):
                    with within(f"The notebook variable '{name}'"):
                        tables[name] = self.used[name] = table_of(namespace[name])
                elif name in namespace:
                    others[name] = namespace[name]

        read(names)
        pairs = [pair for component in self._readers for pair in component.equalities] if namespace else []
        read({word for left, word in pairs if _is_number(left, tables)})
        for dim in sorted(dims - axes.keys() - {dim for table in tables.values() for dim in table.dims}):
            if (axis := as_axis(dim, namespace.get(dim))) is not None:
                axes[dim] = self.used[dim] = axis
        for component in self.math.of("tariffs"):
            if isinstance(use := component.entry.get("use"), str) and use in namespace:
                others[str(use)] = namespace[use]
                if hasattr(namespace[use], "calculate"):
                    self.used[str(use)] = namespace[use]
        return others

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
        if earlier is None or name not in self._beneath:
            return change
        return with_members(name, earlier, change, self.inputs.axes, self.source.axes)

    def scalars(self) -> dict[str, float]:
        """The inputs that are one number, under the names that `set_data` takes."""
        numeric = {name: t for name, t in self.given.items() if t.values.dtype != object and not t.is_flag}
        found = {
            name: table.item() for name, table in numeric.items() if not table.dims and name not in self.source.internal
        }
        for name, (names, dim, label) in self.source.aliases_of("inputs").items():
            if (table := numeric.get(names[0])) and dim in table.dims:
                # A source's tables are full, with one component after another.
                values = table.values.reshape(table.sizes[dim], -1)[table.labels[dim].get_loc(label)]
                if len(values) and (values == values[0]).all():
                    found[name] = float(values[0])
        for name, table in numeric.items():
            if "techs" in table.dims and "timesteps" not in table.dims and name not in NOT_FOR_MATH:
                by_tech = pd.Series(table.values).groupby(table.column("techs").to_numpy()).agg(["min", "max"])
                same = by_tech[by_tech["min"] == by_tech["max"]]["min"]
                found |= {f"{name}[techs={tech}]": float(value) for tech, value in same.items()}
        return {name: value for name, value in found.items() if np.isfinite(value)}


def _is_number(node: tree.Node, tables: Mapping[str, Table]) -> bool:
    if isinstance(node, tree.Name):
        return node.name in tables and tables[node.name].values.dtype != object
    return not isinstance(node, tree.Config)


def _differs(variable: Any, table: Table) -> bool:
    try:
        return is_data(variable) and not table_of(variable).same_as(table)
    except WattbookError:
        return True
