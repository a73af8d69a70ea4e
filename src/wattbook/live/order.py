"""The notebook's order as the model's order: which layers a cell sees, and which of them win."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any

from wattbook.language.definition import Definition
from wattbook.language.math import GEMS_KEYS, Layer
from wattbook.language.nesting import equal, leaves


def arranged(definition: Definition, place_of: Callable[[Layer], float | None]) -> Definition:
    """The layers in the order of their places. Those without a place are set aside, until they have one again."""
    known = (*definition.layers, *definition.set_aside)
    places = {layer: place for layer in known if (place := place_of(layer)) is not None}
    layers: list[Layer] = []
    for layer in sorted(places, key=lambda layer: (layer.origin != "library", places[layer])):
        namesake = next((old for old in layers if layer.name and old.name == layer.name), None)
        if namesake and not layer.source_sections.keys() & GEMS_KEYS:
            layers[layers.index(namesake)] = layer
        else:
            layers = [*(old for old in layers if old is not namesake), layer]
    if tuple(layers) == definition.layers:
        return definition
    return replace(definition.with_layers(layers), set_aside=tuple(layer for layer in known if layer not in layers))


def without_cells(definition: Definition, cells: Collection[str]) -> Definition:
    if not any(layer.cell_id in cells for layer in (*definition.layers, *definition.set_aside)):
        return definition
    rest = definition.with_layers([layer for layer in definition.layers if layer.cell_id not in cells])
    return replace(rest, set_aside=tuple(layer for layer in definition.set_aside if layer.cell_id not in cells))


def overridden(earlier: Layer, later: Layer) -> Iterator[str]:
    """The keys of `earlier` to which `later` gives another value."""
    for key in (key for key in earlier.claims if key in later.claims):
        ours, theirs = (_values(layer, key) for layer in (earlier, later))
        for path, value in theirs.items():
            met = [own for own in ours if own[: len(path)] == path[: len(own)]]
            if met and not (path in ours and equal(ours[path], value)):
                yield ".".join(filter(None, (key[1] or key[0], *map(str, path))))


def _values(layer: Layer, key: tuple[str, str]) -> dict[tuple[Any, ...], Any]:
    """A source section that claims a name without an entry is replaced whole."""
    entry = layer.claims[key]
    return {(): layer.source_sections[key[0]]} if entry is None and key not in layer.entries else leaves(entry)
