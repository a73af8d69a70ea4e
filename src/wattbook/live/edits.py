"""Edits, each a pure function from a definition to the next. `resolve` gives a definition's math and data."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from wattbook.algebra import Table, table_of
from wattbook.base import WattbookError, suggestion, within
from wattbook.language import (
    BUILTINS,
    REPLACE,
    Component,
    Definition,
    Key,
    Layer,
    block_settings,
    data_names,
    library_layer,
    read_math,
    with_slice,
)
from wattbook.matrix import ModelData, as_axis, check_new_settings

Resolve = Callable[[Definition], ModelData]


class Edited(NamedTuple):
    """`written` are the components that the edit answers for: any fault in them refuses it."""

    definition: Definition
    written: Collection[Key] = ()


Edit = Callable[..., Edited]


def _is_built_in(source: Any) -> bool:
    return isinstance(source, str) and source in BUILTINS


def add_math(definition: Definition, resolve: Resolve, source: Any, name: str | None = None) -> Edited:
    if _is_built_in(source):
        loaded = resolve(Definition(definition.sources)).source
        # A model that was loaded with the base math has the variant of it that its files were written for.
        has_base = any(layer.name == library_layer("base").name for layer in loaded.layers)
        wanted = [library_layer(file) for file in BUILTINS[source] if not (has_base and file == "dev")]
        present = {layer.name for layer in (*loaded.layers, *definition.layers)}
        layers = [*definition.layers, *(layer for layer in wanted if layer.name not in present)]
        return Edited(replace(definition, layers=tuple(sorted(layers, key=lambda layer: layer.origin != "library"))))
    return add_layer(definition, resolve, _layer_of(source, name))


def _layer_of(source: Any, name: str | None) -> Layer:
    document = read_math(source)
    if name is None and isinstance(source, str | os.PathLike) and os.path.isfile(source):
        name = os.path.realpath(source)
    return Layer(document, name)


def add_layer(definition: Definition, resolve: Resolve, layer: Layer) -> Edited:
    return Edited(definition.with_layer(layer), layer.entries)


def reset(definition: Definition, resolve: Resolve) -> Edited:
    """Back to the model as it was loaded, or to an empty one."""
    return Edited(Definition(definition.sources))


def drop(definition: Definition, resolve: Resolve, name: str) -> Edited:
    """Remove the cell of that name, or else all that the user has said about a component."""
    named = [layer for layer in definition.layers if layer.name in (name, f"built-in {name}")]
    if named:
        gone = {key for layer in named for key in layer.entries}
        layers = tuple(layer for layer in definition.layers if layer not in named)
    else:
        component = resolve(definition).math.find(name)
        gone = {component.key}
        layers = tuple(_without(layer, component) for layer in definition.layers)
        if layers == definition.layers and component.key not in definition.edits:
            return set_active(definition, resolve, name, False)
    edits = {key: edit for key, edit in definition.edits.items() if key not in gone}
    return Edited(replace(definition, layers=layers, edits=edits))


def _without(layer: Layer, component: Component) -> Layer:
    if component.key not in layer.entries or layer.origin != "user":
        return layer
    rest = {name: entry for name, entry in layer.document[component.section].items() if name != component.name}
    return replace(layer, document={**layer.document, component.section: rest})


def set_data(definition: Definition, resolve: Resolve, values: Mapping[str, Any]) -> Edited:
    data = dict(definition.data)
    axes = dict(definition.axes)
    for name, value in values.items():
        with within(f"The data '{name}'"):
            if "[" in name:
                now = resolve(definition)
                data = with_slice(data, name, value, now.given, now.given_axes)
            elif value is None:
                data.pop(name, None)
                axes.pop(name, None)
            elif table := _table_by_a_source(definition, name, value):
                data[name] = resolve(definition).changed_input(name, data[name], table) if name in data else table
            elif not isinstance(value, list | tuple) and (axis := as_axis(name, value)) is not None:
                axes[name] = axis
            elif name in data and definition.sources:
                data[name] = resolve(definition).changed_input(name, data[name], table_of(value))
            else:
                data[name] = table_of(value)
    return Edited(replace(definition, data=data, axes=axes))


def _table_by_a_source(definition: Definition, name: str, value: Any) -> Table | None:
    """A source language may have its own way to read a value."""
    for source in definition.all_sources():
        if table := source.table_of(name, value):
            return table
    return None


def set_where(definition: Definition, resolve: Resolve, name: str, where: str | None, equation: int | None) -> Edited:
    component = resolve(definition).math.find(name)
    if not isinstance(where, str | None):
        raise WattbookError(f"A where string must be text, not a {type(where).__name__}.")
    change: dict[str, Any] = {"where": where if where and where.strip() else None}
    if equation is not None:
        equations = list(component.entry.get("equations") or [])
        if not isinstance(equation, int) or not 0 <= equation < len(equations):
            raise WattbookError(f"{component.subject} has {len(equations)} equations, numbered from 0; not {equation}.")
        equations[equation] = {**equations[equation], **change}
        change = {"equations": equations}
    return Edited(definition.with_edit(component.key, change), [component.key])


def set_active(definition: Definition, resolve: Resolve, name: str, active: bool) -> Edited:
    math = resolve(definition).math
    section, found = math.find(name).key
    sources = definition.all_sources()
    for component in math.of(section):
        if found in (component.name, *(source.written_name(component.name) for source in sources)):
            definition = definition.with_edit(component.key, {"active": active})
    return Edited(definition)


def set_tariff(
    definition: Definition, resolve: Resolve, name: str, tariff: Any, parameters: Mapping[str, Any]
) -> Edited:
    now = resolve(definition)
    blocks = {component.name: component for component in now.math.of("tariffs")}
    if name not in blocks:
        raise WattbookError(f"The model has no tariff '{name}'.{suggestion(name, blocks)}")
    block = blocks[name]
    if tariff is not None:
        use = _loaded(tariff)
        kept = {key: source for key, source in data_names(block).items() if key in use.parameters}
        entry = {**block_settings(block), "use": use, "parameters": {**kept, **parameters}}
        if use.timezone and block.entry.get("timezone") == use.timezone:
            entry["timezone"] = use.timezone  # it is the user's answer to which clock holds
        edit = Layer({"tariffs": {name: {REPLACE: entry}}})
        return Edited(replace(definition, edits={**definition.edits, block.key: edit}), [block.key])
    current = now.tariffs.get(name)
    by_date = _dated_values(current, parameters) if current else {}
    parameters = {key: value for key, value in parameters.items() if key.partition("[")[0] not in by_date}
    if block.entry.get("use") is None:
        # A tariff written in place defines its parameters there, so a new name would be taken as one more.
        written = block.entry.get("parameters") or {}
        for key in parameters.keys() - written.keys():
            raise WattbookError(f"Tariff '{name}' has no parameter '{key}'.{suggestion(key, written)}")
        parameters = {key: _in_place_of(written[key], value) for key, value in parameters.items()}
        parameters |= {key: {"value": new.value, "unit": new.unit} for key, new in by_date.items()}
    else:
        parameters |= {key: new.value for key, new in by_date.items()}
    return Edited(definition.with_edit(block.key, {"parameters": parameters}), [block.key])


def _loaded(tariff: Any) -> Any:
    from wattbook.tariffs import BaseTariff

    return tariff if isinstance(tariff, BaseTariff) else BaseTariff.load(tariff)


def _dated_values(tariff: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that go by date, before or after. Each is set whole, so that old dates are not merged in."""
    names = {key.partition("[")[0] for key, value in values.items() if "[" in key or isinstance(value, Mapping)}
    names |= {key for key in values.keys() & tariff.parameters if isinstance(tariff.parameters[key].value, Mapping)}
    changed = tariff.with_parameters(**{key: value for key, value in values.items() if key.partition("[")[0] in names})
    return {name: changed.parameters[name] for name in names & changed.parameters.keys()}


def _in_place_of(written: Any, value: Any) -> Any:
    """A bare number is in the parameter's unit, also where that was written in its value, as in `90 EUR/MWh`."""
    from wattbook.tariffs import read_operand

    old = written.get("value") if isinstance(written, Mapping) else written
    if isinstance(old, str) and (unit := read_operand(old).unit):
        new = read_operand(value.item() if hasattr(value, "item") else value)
        if not new.unit and not new.name:
            value = f"{new.number!r} {unit}"
    return {"value": value} if isinstance(written, Mapping) else value


def set_config(definition: Definition, resolve: Resolve, settings: Mapping[str, Any]) -> Edited:
    if settings.keys() - {"objective"}:
        now = resolve(definition)
        check_new_settings(settings, now.math, now.source)
    if (chosen := settings.get("objective")) is not None:
        known = [component.name for component in resolve(definition).math.of("objectives")]
        if chosen not in known:
            raise WattbookError(f"There is no objective '{chosen}'.{suggestion(chosen, known)}")
    return Edited(replace(definition, config={**definition.config, **settings}))


def with_files_read(edit: Edit, arguments: tuple[Any, ...]) -> tuple[Edit, tuple[Any, ...]]:
    """The same edit, in a form that comes out alike when it is made again after its file has changed."""
    if edit is add_math and not _is_built_in(arguments[0]):
        return add_layer, (_layer_of(*arguments),)
    if edit is set_tariff and arguments[1] is not None:
        name, tariff, parameters = arguments
        return edit, (name, _loaded(tariff), parameters)
    return edit, arguments


def with_data_copied(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """So that an edit comes out alike when it is made again after its series were changed in place."""
    return tuple(copy.deepcopy(argument) if isinstance(argument, dict) else argument for argument in arguments)
