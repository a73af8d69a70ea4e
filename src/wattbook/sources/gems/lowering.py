"""From GEMS layers to ordinary math and data. It runs on every edit, so each stage reuses what stands."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from wattbook.algebra import Table
from wattbook.base import Text, WattbookError, listing, raise_together, suggestion, within
from wattbook.language import (
    GEMS_KEYS,
    SCENARIOS,
    TIME,
    Formula,
    Layer,
    LookUp,
    Lowered,
    ModelSource,
    lowered_layers,
    reused,
    tree,
)
from wattbook.sources.gems import finding
from wattbook.sources.gems.models import GemsModel, Library
from wattbook.sources.gems.parameters import ParameterTables, check_overrides, given_dims
from wattbook.sources.gems.ports import PortTypes, field_faults, visible_types
from wattbook.sources.gems.series import SeriesValues, step_table, values_of
from wattbook.sources.gems.sets import declaration_faults, visible_sets
from wattbook.sources.gems.settings import StudySettings
from wattbook.sources.gems.shapes import Shape, parameter_dims
from wattbook.sources.gems.study import StudyFolder, library_of, system_of
from wattbook.sources.gems.system import System
from wattbook.sources.gems.translation import Translation
from wattbook.sources.gems.wiring import Group, Wiring, find_model, grouped, wire


class _Waiting(Exception):
    """A later cell may bring what is missing, so this is a fault only at solve time."""

    def __init__(self, missing: str, message: str, at: Text | None = None) -> None:
        self.node = tree.Awaited(missing, message, text=at)


@dataclass(frozen=True, eq=False)
class _Parts:
    """What the layers come to once later ones have replaced earlier ones. `written` libraries are not from a folder."""

    layers: tuple[Layer, ...]
    libraries: Mapping[str, Library]
    written: tuple[Library, ...]
    system: System | None
    study: StudyFolder | None
    is_study: bool


@dataclass(frozen=True, eq=False)
class _Lowered(Lowered):
    """With the stages that led to it."""

    parts: _Parts | None = None
    wiring: Wiring | None = None
    translation: Translation | None = None
    parameters: ParameterTables | None = None
    structure: object = None
    data: Mapping[str, Table] | None = None


@dataclass(frozen=True, eq=False)
class GemsSource(ModelSource):
    """`loaded` are the libraries and the system of a study folder, which cells may add to and replace."""

    loaded: tuple[Layer, ...] = ()
    sections = GEMS_KEYS

    def lower(
        self, layers: Sequence[Layer], data: Mapping[str, Table], look_up: LookUp, previous: Lowered | None
    ) -> Lowered:
        old = previous if isinstance(previous, _Lowered) else _Lowered()
        every = (*self.loaded, *self.written_in_it(layers))
        parts = old.parts if old.parts and old.parts.layers == every else _read_parts(every, self.loaded)
        if parts is old.parts and parts.is_study and data is old.data:
            return old
        try:
            wiring = old.wiring if old.wiring and parts is old.parts else _wired(parts, old)
            lowered = _lower_system(parts, wiring, data, look_up, old)
        except _Waiting as waiting:
            entries = Translation(_unused(parts, ())).entries
            entries["checks", "GEMS system"] = {"where": Formula(waiting.node.name, "where", waiting.node)}
            internal = frozenset([*(name for _, name in entries), *data])
            lowered = _Lowered(
                lowered_layers(entries, old, skips_gaps=False),
                warnings=_warnings(parts),
                internal=internal,
                parts=parts,
            )
        documents = tuple(layer.source_sections for layer in every)
        return replace(lowered, config={"averaged_over": SCENARIOS}, documents=documents)

    def written_name(self, name: str) -> str:
        """A model whose components differ in shape is built in groups: `library.model`, `library.model#2` and so on."""
        return re.sub(r"#\d+(?=\.)", "", name, count=1)

    def table_of(self, name: str, value: Any) -> Table | None:
        return step_table(value) if "." in name else None


def _read_parts(layers: Sequence[Layer], loaded: Sequence[Layer]) -> _Parts:
    found = [(library_of(layer), layer) for layer in layers if "library" in layer.document]
    latest = {str(library.id): (library, layer) for library, layer in found}
    systems = [layer for layer in layers if "system" in layer.document]
    return _Parts(
        tuple(layers),
        {name: library for name, (library, _) in latest.items()},
        tuple(library for library, layer in latest.values() if layer not in loaded),
        system_of(systems[-1]) if systems else None,
        next((layer.document["study"] for layer in systems if "study" in layer.document), None),
        bool(systems) and "study" in systems[-1].document,
    )


def _port_types(parts: _Parts) -> Mapping[str, PortTypes]:
    for library in parts.libraries.values():
        for name in library.dependencies:
            if name not in parts.libraries:
                repair = suggestion(name, parts.libraries.keys() - {library.id}) or " Add it."
                message = f"library '{library.id}' depends on the library '{name}', which is not defined.{repair}"
                raise _Waiting(f"library {name}", message, name)
    types = visible_types(parts.libraries)
    dependent = {name: library for name, library in parts.libraries.items() if library.dependencies}
    models = [(model, name) for name, library in dependent.items() for model in library.models.values()]
    sets = {name: visible_sets(library, parts.libraries) for name, library in parts.libraries.items()}
    faults = [fault for model, name in models for fault in field_faults(model, types[name], complete=True)]
    faults += [fault for model, name in models for fault in declaration_faults(model, sets[name], complete=True)]
    raise_together(faults)
    return types


def _wired(parts: _Parts, old: _Lowered) -> Wiring:
    types = _port_types(parts)
    system = parts.system
    if system is None:
        raise _Waiting("a system", "the library has no system yet. Add `system:` with components of its models.")
    for instance in system.instances.values():
        name, dot, _ = instance.model.partition(".")
        if dot and name not in parts.libraries and not parts.is_study:
            repair = suggestion(name, parts.libraries) or " Add `library:` with that id."
            message = f"component '{instance.id}' needs the library '{name}', which is not defined.{repair}"
            raise _Waiting(f"library {name}", message, instance.model)
    try:
        return wire(system, parts.libraries, types)
    except WattbookError as error:
        # Renaming a model takes two cells, and whichever runs first must not be refused because of the other.
        if parts.written and old.parts and old.parts.system is system:
            raise _Waiting("a system that fits the library", f"it does not fit the library. {error}") from None
        raise


def _lower_system(parts: _Parts, wiring: Wiring, data: Mapping[str, Table], look_up: LookUp, old: _Lowered) -> _Lowered:
    system = wiring.system
    study = parts.study
    names = finding.series_ids(system)
    sets = set(system.sets).union(*(instance.sets for instance in system.instances.values()))
    if parts.is_study and study:
        replaced = [name for name in names if name in data]
        grids = {**study.series, **finding.find_series(replaced, data, look_up, [], sets)}
        builder = study.builder
    else:
        folders = finding.folders_of(system, study)
        grids = finding.find_series(names, data, look_up, folders, sets)
        builder = finding.find_builder(folders)
    if absent := [name for name in names if name not in grids]:
        repair = "Define each as a notebook variable, with `set_data`, or as a file in ./data-series."
        raise _Waiting(listing(absent), f"nothing defines {listing(map(repr, absent))}. {repair}", absent[0])
    overrides = _overrides({name: table for name, table in data.items() if "." in name and name not in grids}, sets)
    check_overrides(wiring, overrides)
    settings, notes = finding.settings_of(system, study, grids)
    grids = reused(grids | overrides, old.parameters.grids if old.parameters else {})
    finding.check_dates(grids)

    dims = {model: parameter_dims(model, given) for model, given in given_dims(wiring, overrides).items()}
    structure = (wiring, dims, settings)
    translation = old.translation
    if translation is None or structure != old.structure:
        translation = _translated(parts, wiring, [Shape(model, varying) for model, varying in dims.items()], settings)
    steps = pd.RangeIndex(settings.steps.start, settings.steps.stop, name=TIME)
    axes = {TIME: steps, SCENARIOS: pd.Index(settings.scenarios, name=SCENARIOS), **translation.axes}
    parameters = ParameterTables(wiring, translation.groups, settings, axes, grids, builder, old.parameters)
    tables = reused(translation.lookups, old.tables) | parameters.tables
    layers = old.layers
    if translation is not old.translation:
        layers = lowered_layers(translation.entries, old, skips_gaps=False)
    if overrides:
        notes.append(f"Changed from the system's values: {listing(overrides, 20)}.")
    return _Lowered(
        layers,
        tables,
        axes,
        title=system.id,
        notes=tuple(notes),
        warnings=(*_warnings(parts), *wiring.warnings, *parameters.warnings),
        aliases=translation.aliases,
        internal=frozenset([*(name for _, name in translation.entries), *tables, *(data.keys() & grids.keys())]),
        parts=parts,
        wiring=wiring,
        translation=translation,
        parameters=parameters,
        structure=structure,
        data=data,
    )


def _overrides(data: Mapping[str, Table], sets: set[str]) -> dict[str, SeriesValues]:
    found = {}
    for name, table in data.items():
        with within(f"The data '{name}'"):
            found[name] = values_of(table, "it", sets)
    return found


def _translated(parts: _Parts, wiring: Wiring, shapes: list[Shape], settings: StudySettings) -> Translation:
    raise_together([fault for shape in shapes for fault in shape.faults()])
    for name, constraint, _ in settings.edges:
        with within("`out-of-bounds-processing`"):
            if constraint not in (known := find_model(name, parts.libraries).constraints):
                hint = suggestion(constraint, known)
                raise WattbookError(f"model '{name}' has no constraint '{constraint}'.{hint}", constraint)
    groups = grouped(wiring, {shape.model: shape for shape in shapes})
    groups += _unused(parts, [shape.model for shape in shapes])
    dropping = {(str(name), str(constraint)) for name, constraint, mode in settings.edges if mode == "drop"}
    return Translation(groups, dropping, len(settings.steps))


def _unused(parts: _Parts, used: Sequence[GemsModel]) -> list[Group]:
    """A model that was written in a cell is shown even before it has components."""
    models = [model for library in parts.written for model in library.models.values() if model not in used]
    return [Group(model.name, Shape(model, parameter_dims(model, {}))) for model in models]


def _warnings(parts: _Parts) -> tuple[str, ...]:
    files = (*parts.libraries.values(), parts.system, parts.study)
    return tuple(warning for file in files if file for warning in file.warnings)
