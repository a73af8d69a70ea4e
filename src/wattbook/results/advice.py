"""What a result says about the model that it came from: notes on how it was read, and warnings of likely slips."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from wattbook.algebra import ORIGIN, Floats, Table, first_coordinates
from wattbook.base import listing
from wattbook.language import Component, library_layer, likely_meant, renaming, tree
from wattbook.matrix import NOT_FOR_MATH, AnySum, CompiledModel

_GAP_CELLS = 5_000_000


def notes_on(compiled: CompiledModel) -> Iterator[str]:
    yield from compiled.source.notes
    yield from compiled.data.notes
    tables = {**compiled.data.from_files, **compiled.definition.data}.values()
    yield from dict.fromkeys(table.assumptions for table in tables if table.assumptions)
    if compiled.data.used:
        yield f"Notebook variables used: {listing((_described(*item) for item in compiled.data.used.items()), 40)}."
    chosen = compiled.objective
    if idle := [c.name for c in compiled.math.of("objectives") if c.active and c is not chosen and c.by_user]:
        yield f"Not the active objective: {listing(idle)}. Choose with `%solve objective=NAME`."
    if chosen is None and not any(component.active for component in compiled.math.of("tariffs")):
        yield "The model has no objective, so any feasible point counts as optimal."


def _described(name: str, value: Any) -> str:
    if not isinstance(value, Table) or value.dims:
        return name
    return f"{name} = {value.item():g}" if isinstance(value.item(), float) else f"{name} = {value.item()!r}"


def warnings_on(compiled: CompiledModel) -> Iterator[str]:
    yield from (*compiled.source.warnings, *compiled.notes)
    for name in compiled.data.hidden:
        yield f"'{name}' was set with set_data or the editor, which hides the notebook variable of that name."
    words = {word for component in compiled.math.components.values() for word in component.words}
    yield from _idle_components(compiled, words)
    yield from _idle_data(compiled, words)
    yield from _skipped_terms(compiled)


def warnings_on_values(compiled: CompiledModel, values: Floats) -> Iterator[str]:
    """A missing lower bound is infinite, which is easily forgotten beside an upper one."""
    for component in compiled.math.of("variables"):
        if not (component.active and component.by_user and component.arguments.keys() == {"max"}):
            continue
        for block in compiled.components[component.key].columns[:1]:
            negative = np.flatnonzero((values[block.span] < -1e-6) & (block.upper > 0))
            if len(negative) and block.layout:
                where = first_coordinates(block.layout.points_at(negative), compiled.inputs.axes)
                yield (
                    f"{component.subject} has a `max` and no `min`, and is negative{where}. "
                    "Add `min: 0`, or `min: -.inf` if that is meant."
                )


def _idle_components(compiled: CompiledModel, words: set[str]) -> Iterator[str]:
    """A misspelt adjustment makes a new component, and leaves the intended one as it was."""
    for component in compiled.math.components.values():
        if not component.by_user or len(compiled.math.origins[component.key]) > 1:
            continue
        others = (other.name for other in compiled.math.of(component.section) if other is not component)
        if component.entry == {"active": False}:
            yield f"{component.subject} is switched off, but was never defined.{likely_meant(component.name, others)}"
        elif component.section == "variables" and component.active and component.name not in words:
            yield f"{component.subject} is in no constraint or objective.{likely_meant(component.name, others)}"


def _idle_data(compiled: CompiledModel, words: set[str]) -> Iterator[str]:
    settings = compiled.config.get("spores")
    exempt = {
        *NOT_FOR_MATH,
        *compiled.source.internal,
        *compiled.source.derived,
        *compiled.math.histories,
        str(isinstance(settings, dict) and settings.get("tracking_parameter")),
    }
    for name in (name for name in compiled.data.given if name not in compiled.source.consumed):
        if (component := compiled.math.values.get(name)) and component.active:
            yield f"The input '{name}' is ignored, since a component has that name. Use bounds to fix a variable."
        elif name not in words and name not in exempt:
            unset = words - compiled.data.given.keys() - compiled.math.values.keys()
            repair = renaming(name, words) or likely_meant(name, unset)
            if any(name == known for _, known in library_layer("milp").entries):
                repair = " It belongs to the built-in math 'milp'."
            yield f"No math reads the input '{name}', so it has no effect.{repair}"


def _skipped_terms(compiled: CompiledModel) -> Iterator[str]:
    """Where the rules let a sum skip what is missing, a gap in a price series makes that hour free."""
    if compiled.rules is None or not compiled.rules.tolerates_gaps:
        return
    inputs = compiled.inputs
    written = [component for component in compiled.math.components.values() if component.active and component.by_user]
    for name, table in compiled.data.given.items():
        if name not in inputs.tables or not table.is_series or table.is_flag or table.values.dtype == object:
            continue
        cells = np.prod([inputs.sizes[dim] for dim in table.dims], dtype=float)
        if table.present.sum() == cells or cells > _GAP_CELLS or (data := inputs.get(name)) is None:
            continue
        summing = [component for component in written if _sums(component, name)]
        if summing and data.is_numeric and np.isnan(data.default):
            points = ORIGIN.crossed(table.dims, inputs.sizes)
            gaps = first_coordinates(points.take(data.at(points).missing), inputs.axes)
            yield (
                f"{summing[0].subject} sums over '{name}', which has no value{gaps}. As in Calliope, each term that "
                "holds it there is left out whole. Fill the gaps, or give it a `default`."
            )


def _sums(component: Component, name: str) -> bool:
    """Whether the component sums over `name` without ever asking whether it is there."""

    def reads(node: tree.Node) -> bool:
        return any(found.name == name for found in tree.names_in(node))

    formulas = list(component.formulas())
    nodes = [node for formula in formulas for node in tree.walk(formula.tree)]
    guards = [formula.tree for formula in formulas if formula.kind == "where"]
    guards += [node for node in nodes if isinstance(node, tree.Filled | tree.Masked)]
    sums = [node for node in nodes if isinstance(node, AnySum | tree.Mean | tree.RunningTotal)]
    return any(map(reads, sums)) and not any(map(reads, guards))
