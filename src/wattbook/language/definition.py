"""Everything that a user has said about a model. It is immutable: an edit makes a new one, so undoing is free."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from wattbook.algebra import Axes, Table
from wattbook.language.components import DECLARATIONS
from wattbook.language.math import Key, Layer
from wattbook.language.nesting import REPLACE, equal, merged
from wattbook.language.registry import GEMS_KEYS, sources_for
from wattbook.language.sources import ModelSource


@dataclass(frozen=True, eq=False)
class TimeWindow:
    """The timesteps from position `start` up to `stop`, with `data` that holds for them alone.

    With an `outlook`, it is one plan of many: how long it lasts, and how long plans go on after it, in microseconds.
    """

    start: int
    stop: int
    data: Mapping[str, Table] = field(default_factory=dict)
    outlook: tuple[int, int] | None = None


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
        """Math is known by its name. In a console, a cell without one is known by the components that it defines."""
        if layer.name:
            return [old for old in self.layers if old.name == layer.name]
        if not layer.is_console_cell:
            return []
        return [old for old in self.layers if old.is_console_cell and not old.name and _same_cell(old, layer)]

    def with_layer(self, layer: Layer) -> Definition:
        """What the layer says wins over earlier edits of the same components, and over data of the same names."""
        old = self.replaced_by(layer)
        layers = [item for item in self.layers if item not in old]
        if old and not layer.source_sections.keys() & GEMS_KEYS:  # of GEMS's files, the last one counts
            layers.insert(self.layers.index(old[0]), layer)
        else:
            layers.append(layer)
        touched = {key for item in (layer, *old) for key in item.entries}
        given = {
            name for (section, name), entry in layer.entries.items() if section in DECLARATIONS and _has_data(entry)
        }
        has_system = bool(self.sources) or any(("system", "") in item.claims for item in self.layers)
        if has_system and ("system", "") in layer.claims:  # a new GEMS system gives every parameter its value
            given |= {name for name in self.data if "." in name}
        return replace(
            self,
            layers=tuple(layers),
            edits={key: edit for key, edit in self.edits.items() if key not in touched},
            data={name: table for name, table in self.data.items() if name not in given},
        )

    def all_sources(self) -> tuple[ModelSource, ...]:
        """What was loaded, and a source for each further language that a cell is written in."""
        written = {key for layer in self.layers for key in layer.source_sections}
        written -= {key for source in self.sources for key in source.sections}
        return (*self.sources, *sources_for(written))

    def is_moved(self, other: Definition) -> bool:
        """Whether both are the very same but for their windows."""
        rest = (part is vars(other)[name] for name, part in vars(self).items() if name != "window")
        return self.window is not None and other.window is not None and all(rest)

    def all_layers(self, of_sources: Sequence[Layer]) -> tuple[Layer, ...]:
        """In order. An edit of a component that is gone is left out."""
        written = (*of_sources, *self.layers)
        edits = (edit for key, edit in self.edits.items() if any(key in layer.entries for layer in written))
        return (*written, *edits)

    def says_the_same(self, other: Definition) -> bool:
        def texts(definition: Definition) -> list[Any]:
            documents = [layer.document for layer in (*definition.layers, *definition.edits.values())]
            return [documents, definition.sources, definition.config, definition.axes]

        return self is other or (
            equal(texts(self), texts(other))
            and self.data.keys() == other.data.keys()
            and all(table is other.data[name] or table.same_as(other.data[name]) for name, table in self.data.items())
        )

    def with_edit(self, key: Key, change: Mapping[str, Any]) -> Definition:
        earlier = self.edits[key].entries[key] if key in self.edits else {}
        entry = (
            {REPLACE: merged(earlier[REPLACE], dict(change))} if REPLACE in earlier else merged(earlier, dict(change))
        )
        return replace(self, edits={**self.edits, key: Layer({key[0]: {key[1]: entry}})})


def _same_cell(old: Layer, new: Layer) -> bool:
    """A cell that only adjusts another's component, as `x.active: false` does, is a cell of its own."""
    if old.claims.keys() != new.claims.keys():
        return False
    return all(_defines(old.claims[key]) == _defines(new.claims[key]) for key in old.claims)


def _defines(entry: Any) -> bool:
    return not isinstance(entry, Mapping) or not entry or bool(entry.keys() & _DEFINING)


_DEFINING = {"load", "foreach", "equations", "bounds", "use", "components", "data", "values", "x_values", "message"}


def _has_data(entry: Any) -> bool:
    return "data" in entry if isinstance(entry, Mapping) else entry is not None
