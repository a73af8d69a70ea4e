"""Everything that a user has said about a model. It is immutable: an edit makes a new one, so undoing is free."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from wattbook.algebra.labels import Axes
from wattbook.algebra.tables import Table
from wattbook.language.components import DECLARATIONS
from wattbook.language.math import GEMS_KEYS, Key, Layer
from wattbook.language.nesting import REPLACE, merged
from wattbook.language.sources import ModelSource


@dataclass(frozen=True, eq=False)
class TimeWindow:
    """The timesteps from position `start` up to `stop`, with `data` that holds for them alone."""

    start: int
    stop: int
    data: Mapping[str, Table] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Definition:
    """Math is layered in this order: the loaded `sources`, built-in, the user's, then `edits` by calls and widgets."""

    sources: tuple[ModelSource, ...] = ()
    layers: tuple[Layer, ...] = ()
    edits: Mapping[Key, Layer] = field(default_factory=dict)
    data: Mapping[str, Table] = field(default_factory=dict)
    axes: Axes = field(default_factory=dict)
    config: Mapping[str, Any] = field(default_factory=dict)
    window: TimeWindow | None = None

    def replaced_by(self, layer: Layer) -> list[Layer]:
        """A cell is known by its name, else by the front end's id, else by the components that it defines."""
        if layer.name or layer.cell_id:
            return [
                old
                for old in self.layers
                if (layer.name and old.name == layer.name) or (layer.cell_id and old.cell_id == layer.cell_id)
            ]
        if not layer.is_cell:
            return []
        anonymous = [old for old in self.layers if old.is_cell and not old.name and not old.cell_id]
        return [old for old in anonymous if _same_cell(old, layer)]

    def with_layer(self, layer: Layer) -> Definition:
        """What the layer says wins over earlier edits of the same components."""
        old = self.replaced_by(layer)
        layers = [layer if old and item is old[0] else item for item in self.layers if item not in old[1:]]
        if layer.source_sections.keys() & GEMS_KEYS and old:
            layers = [*(item for item in layers if item is not layer), layer]  # the one that ran last counts
        touched = {key for item in (layer, *old) for key in item.entries}
        given = {
            name for (section, name), entry in layer.entries.items() if section in DECLARATIONS and _has_data(entry)
        }
        if ("system", "") in layer.claims and (
            self.sources or any(("system", "") in item.claims for item in self.layers)
        ):
            given |= {name for name in self.data if "." in name}  # a GEMS system gives every parameter its value
        return replace(
            self,
            layers=tuple(layers) if old else (*layers, layer),
            edits={key: edit for key, edit in self.edits.items() if key not in touched},
            data={name: table for name, table in self.data.items() if name not in given},
        )

    def with_edit(self, key: Key, change: Mapping[str, Any]) -> Definition:
        earlier = self.edits[key].entries[key] if key in self.edits else {}
        entry = (
            {REPLACE: merged(earlier[REPLACE], dict(change))} if REPLACE in earlier else merged(earlier, dict(change))
        )
        return replace(self, edits={**self.edits, key: Layer({key[0]: {key[1]: entry}})})


def _same_cell(old: Layer, new: Layer) -> bool:
    """A cell that only adjusts another's component, as `x.active: false` does, is a cell of its own."""
    shared = old.claims.keys() & new.claims.keys()
    return (
        old.claims.keys() == new.claims.keys()
        and all(_defines(old.claims[key]) == _defines(new.claims[key]) for key in shared)
        or any(_defines(old.claims[key]) and _defines(new.claims[key]) for key in shared)
    )


def _defines(entry: Any) -> bool:
    return not isinstance(entry, Mapping) or not entry or bool(entry.keys() & _DEFINING)


_DEFINING = {"load", "foreach", "equations", "bounds", "use", "components", "data", "values", "x_values", "message"}


def _has_data(entry: Any) -> bool:
    return "data" in entry if isinstance(entry, Mapping) else entry is not None
