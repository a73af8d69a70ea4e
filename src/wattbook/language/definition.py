"""Everything that a user has said about a model. It is immutable: an edit makes a new one, so undoing is free."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from wattbook.algebra.labels import Axes
from wattbook.algebra.tables import Table
from wattbook.language.components import DECLARATIONS
from wattbook.language.math import GEMS_KEYS, Key, Layer
from wattbook.language.nesting import REPLACE, equal, leaves, merged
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
    """Math is layered in this order: the loaded `sources`, built-in, the user's, then `edits` by calls and widgets.

    `set_aside` is math that the running cell does not see, such as that of the cells below it.
    """

    sources: tuple[ModelSource, ...] = ()
    layers: tuple[Layer, ...] = ()
    edits: Mapping[Key, Layer] = field(default_factory=dict)
    data: Mapping[str, Table] = field(default_factory=dict)
    axes: Axes = field(default_factory=dict)
    config: Mapping[str, Any] = field(default_factory=dict)
    window: TimeWindow | None = None
    set_aside: tuple[Layer, ...] = ()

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

    def with_layer(self, layer: Layer, outranked: Collection[Key | str] = ()) -> Definition:
        """What the layer says wins over earlier edits of the same components, and over data of the same names.

        A cell that runs again wins only where it has changed, and over the edits and data that are `outranked`.
        """
        old = self.replaced_by(layer)
        layers = [layer if old and item is old[0] else item for item in self.layers if item not in old[1:]]
        if layer.source_sections.keys() & GEMS_KEYS and old:
            layers = [*(item for item in layers if item is not layer), layer]  # the one that ran last counts
        last = next((item for item in old if _is_run_again(item, layer)), None)
        touched = {key for item in (layer, *old) for key in item.entries}
        given = {
            name for (section, name), entry in layer.entries.items() if section in DECLARATIONS and _has_data(entry)
        }
        if last:
            touched = {key for key in touched if key in outranked or _clashes(self.edits.get(key), key, last, layer)}
            changed = {key[1] for key, entry in layer.entries.items() if not equal(entry, last.entries.get(key))}
            given &= {*outranked, *changed}
        if ("system", "") in layer.claims:
            # A GEMS system gives every parameter its value.
            dotted = {name for name in self.data if "." in name}
            if last and not equal(last.source_sections.get("system"), layer.source_sections["system"]):
                given |= dotted
            elif self.sources or any(("system", "") in item.claims for item in self.layers if item is not last):
                given |= dotted & {*outranked} if last else dotted
        namesakes = (item for item in old if item.cell_id and item.cell_id != layer.cell_id)
        return replace(
            self.with_layers(layers if old else [*layers, layer]),
            set_aside=(*(item for item in self.set_aside if item.cell_id != layer.cell_id), *namesakes),
            edits={key: edit for key, edit in self.edits.items() if key not in touched},
            data={name: table for name, table in self.data.items() if name not in given},
        )

    def is_moved(self, other: Definition) -> bool:
        """Whether both are the very same but for their windows."""
        rest = (own is vars(other)[name] for name, own in vars(self).items() if name != "window")
        return self.window is not None and other.window is not None and all(rest)

    def with_layers(self, layers: Sequence[Layer]) -> Definition:
        """The objective is the one that the last of them chooses."""
        config = dict(self.config)
        if any(layer.objective for layer in self.layers):
            config.pop("objective", None)
        if choices := [layer.objective for layer in layers if layer.objective]:
            config["objective"] = choices[-1]
        return replace(self, layers=tuple(layers), config=config)

    def all_layers(self, of_sources: Sequence[Layer]) -> tuple[Layer, ...]:
        """In order. An edit waits while its component is missing, as it is when its cell stands further down."""
        written = (*of_sources, *self.layers)
        edits = (edit for key, edit in self.edits.items() if any(key in layer.entries for layer in written))
        return (*written, *edits)

    def says_the_same(self, other: Definition) -> bool:
        def texts(own: Definition) -> list[Any]:
            return [[layer.document for layer in (*own.layers, *own.edits.values())], own.sources, own.config, own.axes]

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


def _is_run_again(old: Layer, new: Layer) -> bool:
    """Without an id, a changed cell cannot be told from a later one that replaces it."""
    is_same = old.is_cell and new.is_cell and old.cell_id == new.cell_id
    return is_same and (bool(new.cell_id) or equal(old.document, new.document))


def _clashes(edit: Layer | None, key: Key, old: Layer, new: Layer) -> bool:
    """Whether a cell has changed something that the edit sets, or builds on."""
    if edit is None or key not in old.entries or key not in new.entries:
        return True
    before, after = leaves(old.entries[key]), leaves(new.entries[key])
    changed = [path for path in {*before, *after} if not equal(before.get(path), after.get(path))]
    edited = [()] if REPLACE in edit.entries[key] else [("use",), *leaves(edit.entries[key])]
    return any(path[: len(own)] == own[: len(path)] for path in changed for own in edited)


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
