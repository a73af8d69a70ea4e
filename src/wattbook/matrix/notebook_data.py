"""The notebook's variables that a model's math names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from wattbook.algebra import Table, is_data, read_labels, table_of
from wattbook.base import WattbookError, within
from wattbook.language import Component, tree


def as_axis(dim: str, value: Any) -> pd.Index | None:
    """`value` as the labels of a dimension, if it is a list or an index."""
    if not isinstance(value, pd.Index | list | tuple | range):
        return None
    with within(f"The dimension '{dim}'", dim):
        axis = value.rename(dim) if isinstance(value, pd.DatetimeIndex) else read_labels(dim, value)
        if not axis.is_unique:
            raise WattbookError(f"it lists '{axis[axis.duplicated()][0]}' twice. Keep one.")
    return axis


class NotebookData:
    """`used` holds the variables that were read, as they were then. `others` are named, but are no data."""

    def __init__(self, namespace: Mapping[str, Any]) -> None:
        self._namespace = namespace
        self.used: dict[str, Any] = {}
        self.others: dict[str, Any] = {}

    def on_offer(self) -> list[str]:
        """The variables that a misspelt name may have meant."""
        return [name for name, value in list(self._namespace.items()) if name[0] != "_" and is_data(value)]

    def look_up(self, name: str) -> Any:
        if name in self._namespace:
            self.used[name] = self._namespace[name]
        return self._namespace.get(name)

    def differs(self, name: str, table: Table) -> bool:
        """Whether a variable of that name holds other data."""
        variable = self._namespace.get(name)
        try:
            return is_data(variable) and not table_of(variable).same_as(table)
        except WattbookError:
            return True

    def add_data(
        self, readers: Sequence[Component], taken: set[str], tables: dict[str, Table], axes: dict[str, pd.Index]
    ) -> None:
        """Add what the `readers` name to `tables` and `axes`, unless it is there or the name is `taken`."""
        if not self._namespace:
            return
        dims = {dim for component in readers for dim in component.foreach}
        names = {name for component in readers for name in component.names}
        self._add_tables(names - taken - dims, tables)
        # In `a == b`, b is a name only if a has turned out to be a number.
        pairs = (pair for component in readers for pair in component.equalities)
        self._add_tables({word for left, word in pairs if _is_number(left, tables)} - taken - dims, tables)
        of_tables = {dim for table in tables.values() for dim in table.dims}
        for dim in sorted(dims - axes.keys() - of_tables):
            if (axis := as_axis(dim, self._namespace.get(dim))) is not None:
                axes[dim] = self.used[dim] = axis

    def _add_tables(self, names: set[str], tables: dict[str, Table]) -> None:
        for name in sorted(name for name in names - tables.keys() if name in self._namespace):
            value = self._namespace[name]
            if is_data(value):
                with within(f"The notebook variable '{name}'"):
                    tables[name] = self.used[name] = table_of(value)
            else:
                self.others[name] = value

    def add_tariff(self, block: Component) -> None:
        use = block.entry.get("use")
        if isinstance(use, str) and use in self._namespace:
            self.others[str(use)] = self._namespace[use]
            if hasattr(self._namespace[use], "calculate"):
                self.used[str(use)] = self._namespace[use]


def _is_number(node: tree.Node, tables: Mapping[str, Table]) -> bool:
    if isinstance(node, tree.Name):
        return node.name in tables and tables[node.name].values.dtype != object
    return not isinstance(node, tree.Config)
