"""PyPSA networks. PyPSA builds the linopy model, which is adopted, and builds it again when its data is changed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from wattbook.algebra import Table, table_of
from wattbook.base import WattbookError, within
from wattbook.language import DECLARATIONS, Layer, LookUp, Lowered, ModelSource, lowered_layers
from wattbook.sources.pypsa import library
from wattbook.sources.pypsa.dimensions import RENAMED
from wattbook.sources.pypsa.lowering import GIVEN, Lowering, Recipe, lower_network
from wattbook.sources.pypsa.tables import network_columns

# An edit looks at the model before and after it, and an editor also at the one beneath its changes.
_BUILDS_KEPT = 3


class PypsaSource(ModelSource):
    def __init__(self, network: Any, overrides: Mapping[str, Any] | None) -> None:
        copy = library.without_results(network)
        columns = {column.name: column for column in network_columns(copy)}
        self._recipe = Recipe(copy, library.build_options(copy, overrides), columns, {})
        self._unchanged = lower_network(self._recipe, users_network=network)
        self._latest: list[Lowering] = []

    def on_typical_days(self, count: int) -> PypsaSource:
        """It shares its builds with this one."""
        source = PypsaSource.__new__(PypsaSource)
        vars(source).update(vars(self), _recipe=replace(self._recipe, typical_days=count))
        return source

    def lower(
        self, layers: Sequence[Layer], data: Mapping[str, Table], look_up: LookUp, previous: Lowered | None
    ) -> Lowered:
        lowering = self._lowering(self._changes(layers, data))
        if previous and previous.origin is lowering.recipe:
            return previous
        lowered = lowered_layers(lowering.entries, previous or Lowered(), skips_gaps=True)
        return replace(lowering.lowered, layers=lowered)

    def _changes(self, layers: Sequence[Layer], data: Mapping[str, Table]) -> dict[str, Table]:
        given: dict[str, Any] = {}
        for layer in layers:
            for (section, name), entry in layer.entries.items():
                has_data = "data" in entry if isinstance(entry, Mapping) else entry is not None
                if section in DECLARATIONS and has_data:
                    given[name] = entry
        changes = {}
        for name, value in {**given, **data}.items():
            if name in self._unchanged.lowered.derived:
                raise WattbookError(f"'{name}' is worked out from the network. Change that, and load it again.")
            if column := self._column_name(name):
                with within(f"The data '{name}'", name):
                    changes[column] = table_of(value)
        return changes

    def _column_name(self, name: str) -> str | None:
        if name not in self._recipe.columns:
            name = name.removesuffix(GIVEN)
        elif name + GIVEN in self._unchanged.lowered.tables:
            raise WattbookError(
                f"'{name}' is a variable. The network's column is '{name}{GIVEN}'. To fix or limit the variable, "
                f"set '{name}_min' and '{name}_max', or write a constraint."
            )
        return name if name in self._recipe.columns else None

    def _lowering(self, changes: Mapping[str, Table]) -> Lowering:
        for lowering in (self._unchanged, *self._latest):
            if lowering.recipe.typical_days == self._recipe.typical_days and _are_same(
                lowering.recipe.changes, changes
            ):
                return lowering
        lowering = lower_network(replace(self._recipe, changes=changes), [self._unchanged, *self._latest])
        self._latest[:] = [lowering, *self._latest][:_BUILDS_KEPT]
        return lowering

    def table_of(self, name: str, value: Any) -> Table | None:
        """A Series or DataFrame may be labelled as in PyPSA, with `name` and `snapshot`."""
        column = self._recipe.columns.get(name.removesuffix(GIVEN))
        if column is None or not isinstance(value, pd.Series | pd.DataFrame):
            return None
        dims = {**RENAMED, "name": column.dim}
        for axis, labels in enumerate(value.axes):
            unnamed = "timesteps" if isinstance(labels, pd.DatetimeIndex) else column.dim
            value = value.rename_axis([dims.get(dim, dim or unnamed) for dim in labels.names], axis=axis)
        return table_of(value)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_latest": []}


def _are_same(first: Mapping[str, Table], second: Mapping[str, Table]) -> bool:
    if first.keys() != second.keys():
        return False
    return all(table is second[name] or table.same_as(second[name]) for name, table in first.items())
