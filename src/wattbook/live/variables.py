"""Which cells gave the notebook's variables the values that they have now."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wattbook.live.cell import NotebookCell


class Provenance:
    """`givers` are the cells that gave each variable its present value, and `assigned` what each cell has set.

    `repeated` are the variables that one cell has changed twice in a row, each time from the last value.
    """

    def __init__(self, namespace: Mapping[str, Any]) -> None:
        self._namespace = namespace
        self._identities = self._read()
        self.givers: dict[str, set[str]] = {}
        self.assigned: dict[str, set[str]] = {}
        self.repeated: set[str] = set()

    def _read(self) -> dict[str, int]:
        return {name: id(value) for name, value in list(self._namespace.items()) if not name.startswith("_")}

    def has_moved(self, name: str) -> bool:
        """Whether the running cell has rebound it."""
        return name in self._namespace and id(self._namespace[name]) != self._identities.get(name)

    def take_stock(self, cell: NotebookCell, succeeded: bool = True) -> None:
        """What changed since the last call is the doing of `cell`."""
        identities = self._read()
        changed = {name for name, identity in identities.items() if identity != self._identities.get(name)}
        self._identities = identities
        written = cell.assigns if succeeded else frozenset()
        changed |= written & cell.mutates
        for name in changed:
            if name in cell.accumulates and self.givers.get(name) == {cell.id}:
                self.repeated.add(name)
            else:
                self.repeated.discard(name)
            self.givers[name] = {cell.id}
        for name in written - changed:
            self.givers.setdefault(name, set()).add(cell.id)
        self.assigned[cell.id] = changed | written
