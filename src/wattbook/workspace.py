"""The working parts of a Model: its definition, its last build, its solver and its linopy model.

The magics and the widgets work through this class. It is not part of the public interface.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wattbook.build.build import keys_of
from wattbook.build.scope import Undefined
from wattbook.data.patching import patched
from wattbook.data.tables import table_of
from wattbook.definition import Definition
from wattbook.errors import WattbookError, raise_together, suggestion, within
from wattbook.language.components import Component
from wattbook.language.math import BUILTINS, Key, Layer, library_layer, read_math
from wattbook.language.nesting import REPLACE
from wattbook.state import State, as_axis

if TYPE_CHECKING:
    from wattbook.build.blocks import Program
    from wattbook.build.linopy_mirror import Mirror
    from wattbook.solve.result import Result
    from wattbook.solve.run import Watch
    from wattbook.solve.solver import Solver


class Workspace:
    def __init__(self, definition: Definition | None = None) -> None:
        self.definition = definition or Definition()
        self.namespace: Mapping[str, Any] = {}
        self._state: State | None = None
        self._mirror: Mirror | None = None
        self._solver: Solver | None = None
        self.in_background: Watch | None = None  # an editor's solve
        # Edits come from the main thread while a solve may run in another.
        self._lock = threading.RLock()

    def state(self) -> State:
        """The model as it stands now, with the notebook's current variables."""
        with self._lock:
            self._state = State(self.definition, self.namespace, self._state)
            return self._state

    def preview(self, definition: Definition) -> State:
        """What `definition` would come to. Nothing changes."""
        with self._lock:
            return State(definition, self.namespace, self._state or self.state())

    def change(self, definition: Definition, own: Collection[Key] = ()) -> State:
        """Take `definition` on, unless it brings a fault. One that was there before, outside `own`, may stay."""
        with self._lock:
            state = State(definition, self.namespace, self._state)
            if faulty := _faults(state):
                before = self._faults_before(state)
                own = [part for key in own for part in keys_of(key)]
                new = {id(fault): fault for key, fault in faulty.items() if key in own or key not in before}
                raise_together(list(new.values()))
            self.definition, self._state = definition, state
            return state

    def _faults_before(self, near: State) -> Collection[Key]:
        try:
            return _faults(State(self.definition, self.namespace, near)).keys()
        except WattbookError:
            return ()

    def add_math(self, source: Any, name: str | None = None) -> None:
        if isinstance(source, str) and source in BUILTINS:
            files = [file for file in BUILTINS[source] if (file, self.definition.loaded.dialect) != ("dev", "0.7")]
            self.change(self.definition.with_builtins([library_layer(file) for file in files]))
            return
        document = read_math(source)
        if name is None and isinstance(source, str | os.PathLike) and os.path.isfile(source):
            name = os.path.realpath(source)
        self.add_layer(Layer(document, name))

    def add_layer(self, layer: Layer, deleted_cells: Collection[str] = ()) -> State:
        """A cell that was cut and pasted has a new id, so it also replaces deleted cells that it overlaps."""
        layers = [
            old
            for old in self.definition.layers
            if not (
                old.cell_id in deleted_cells and old.cell_id != layer.cell_id and old.entries.keys() & layer.entries
            )
        ]
        return self.change(replace(self.definition, layers=tuple(layers)).with_layer(layer), layer.entries)

    def drop(self, name: str) -> None:
        """Remove the cell of that name, or else all that the user has said about a component."""
        definition = self.definition
        if named := [
            layer for layer in definition.layers if name in (layer.name, str(layer.name).removeprefix("built-in "))
        ]:
            gone = {key for layer in named for key in layer.entries}
            layers = tuple(layer for layer in definition.layers if layer not in named)
        else:
            component = self.state().math.find(name)
            gone = {component.key}
            if component.key not in definition.edits and not any(
                component.key in layer.entries and not layer.builtin for layer in definition.layers
            ):
                self.set_active(name, False)
                return
            layers = tuple(_without(layer, component) for layer in definition.layers)
        edits = {key: edit for key, edit in definition.edits.items() if key not in gone}
        self.change(replace(definition, layers=layers, edits=edits))

    def reset(self) -> None:
        """Back to the model as it was loaded, or to an empty one."""
        kept = tuple(layer for layer in self.definition.layers if layer.is_gems and layer.builtin)
        with self._lock:
            self.definition, self._state, self._mirror = Definition(self.definition.loaded, kept), None, None

    def current(self) -> State:
        """The last state of this definition, without looking at the notebook's variables again."""
        state = self._state
        return state if state and state.definition is self.definition else self.state()

    def with_data(self, definition: Definition, values: Mapping[str, Any]) -> Definition:
        data, axes = dict(definition.data), dict(definition.axes)
        for name, value in values.items():
            with within(f"The data '{name}'"):
                if value is None:
                    data.pop(name, None)
                    axes.pop(name, None)
                elif "[" in name:
                    state = self.current()
                    whole, table = patched(name, value, {**state.given, **data}, state.build.inputs.axes)
                    data[whole] = table
                elif "." in name and any(layer.is_gems for layer in definition.layers):
                    from wattbook.formats.gems import step_table

                    data[name] = step_table(value)
                elif not isinstance(value, list | tuple) and (axis := as_axis(name, value)) is not None:
                    axes[name] = axis
                else:
                    data[name] = table_of(value)
        return replace(definition, data=data, axes=axes)

    def set_data(self, values: Mapping[str, Any]) -> None:
        definition = self.with_data(self.definition, values)
        math = self._state.math if self._state else None
        for name in definition.data.keys() - self.definition.data.keys():
            if math and (component := math.values.get(name)) and component.active:
                raise WattbookError(f"{component.subject} is not data. To fix or limit it, set its bounds.")
        self.change(definition)

    def with_where(self, name: str, where: str | None, equation: int | None = None) -> Definition:
        component = self.current().math.find(name)
        if not isinstance(where, str | None):
            raise WattbookError(f"A where string must be text, not a {type(where).__name__}.")
        where = where if where and where.strip() else None
        if equation is None:
            return self.definition.with_edit(component.key, {"where": where})
        equations = list(component.entry.get("equations") or [])
        if not isinstance(equation, int) or not 0 <= equation < len(equations):
            raise WattbookError(f"{component.subject} has {len(equations)} equations, numbered from 0; not {equation}.")
        equations[equation] = {**equations[equation], "where": where}
        return self.definition.with_edit(component.key, {"equations": equations})

    def set_where(self, name: str, where: str | None, equation: int | None = None) -> None:
        self.change(self.with_where(name, where, equation), [self.current().math.find(name).key])

    def set_active(self, name: str, active: bool) -> None:
        self.change(self.definition.with_edit(self.current().math.find(name).key, {"active": active}))

    def with_tariff(self, definition: Definition, name: str, tariff: Any, parameters: Mapping[str, Any]) -> Definition:
        blocks = {component.name: component for component in self.current().math.of("tariffs")}
        if name not in blocks:
            raise WattbookError(f"The model has no tariff '{name}'.{suggestion(name, blocks)}")
        if tariff is not None:
            from wattbook.language.components import INLINE_TARIFF_KEYS
            from wattbook.tariffs.tariff import Tariff

            use = tariff if isinstance(tariff, Tariff) else Tariff.load(tariff)
            entry = {k: v for k, v in blocks[name].entry.items() if k not in (*INLINE_TARIFF_KEYS, "parameters")}
            edit = Layer({"tariffs": {name: {REPLACE: {**entry, "use": use, "parameters": dict(parameters)}}}})
            return replace(definition, edits={**definition.edits, ("tariffs", name): edit})
        block = blocks[name].entry
        if block.get("use") is None:
            # A tariff written in place defines its parameters there, so a new name would be taken as one more.
            written = block.get("parameters") or {}
            for key in parameters.keys() - written.keys():
                raise WattbookError(f"Tariff '{name}' has no parameter '{key}'.{suggestion(key, written)}")
            parameters = {key: _in_place_of(written[key], value) for key, value in parameters.items()}
        return definition.with_edit(("tariffs", name), {"parameters": dict(parameters)})

    def set_tariff(self, name: str, tariff: Any, parameters: Mapping[str, Any]) -> None:
        self.change(self.with_tariff(self.definition, name, tariff, parameters), [("tariffs", name)])

    def set_config(self, settings: Mapping[str, Any]) -> None:
        definition = replace(self.definition, config={**self.definition.config, **settings})
        if (chosen := settings.get("objective")) is not None:
            known = [component.name for component in self.current().math.of("objectives")]
            if chosen not in known:
                raise WattbookError(f"There is no objective '{chosen}'.{suggestion(chosen, known)}")
        self.change(definition)

    def linopy(self) -> Any:
        from wattbook.build.linopy_mirror import Mirror

        with self._lock:
            build = self.state().build
            program = build.program
            self._mirror = self._mirror or Mirror()
            self._mirror.update(program, build.inputs.axes)
            return self._mirror.model

    def has_additions(self) -> bool:
        """Whether the linopy model was changed by hand."""
        if self._mirror is None:
            return False
        self.linopy()
        ours, theirs = self.state().build.program, self._mirror.program()
        same_blocks = {*ours.columns, *ours.rows} == {*theirs.columns, *theirs.rows}
        return not (same_blocks and ours.maximise == theirs.maximise and (ours.cost == theirs.cost).all())

    def _problem(self, state: State) -> tuple[Solver, Program]:
        from wattbook.solve.solver import Solver

        program = state.build.program
        # Until someone has asked for the linopy model it can hold nothing but the blocks, so it is not made.
        if self._mirror:
            self._mirror.update(program, state.build.inputs.axes)
            program = self._mirror.program()
        self._solver = self._solver or Solver()
        return self._solver, program

    def hand_over(self) -> Program:
        """Bring HiGHS up to date without solving."""
        with self._lock:
            solver, program = self._problem(self.state())
            return solver.load(program).program

    def solve(self, options: Mapping[str, Any], watch: Watch | None = None, state: State | None = None) -> Result:
        """`state` is one that was just made, if the caller has it."""
        from wattbook.solve.run import Watch

        watch = watch or Watch()
        with self._lock:
            state = state or self.state()
            solver, program = self._problem(state)
            warnings = self._mirror.take_notes() if self._mirror else []
        # A MILP may run for hours, and an editor's Cancel button cannot be pressed while a cell waits for the solver.
        if (other := self.in_background) and other is not watch and (program.is_mixed_integer or other.gap is not None):
            other.cancelled = True
        return solver.solve(state, program, options, watch, warnings)

    def portable(self) -> tuple[Definition, dict[str, Any]]:
        """The definition and the variables that it reads, in need of neither this notebook nor these files."""
        state, definition = self.state(), self.definition
        for name, tariff in tariffs_of(state).items():
            definition = self.with_tariff(definition, name, tariff, {})
        tables = {name: table for name, table in state.given.items() if name in state.used}
        return replace(definition, data={**tables, **definition.data}), {
            n: v for n, v in state.used.items() if n not in tables
        }


def tariffs_of(state: State) -> dict[str, Any]:
    """Each active tariff block's Tariff, with its parameters applied."""
    parts = state.build.parts.items()
    return {name: part.detail.tariff for (section, name), part in parts if section == "formulations" and part.detail}


def _in_place_of(written: Any, value: Any) -> Any:
    """A bare number is in the parameter's unit, also where that was written in its value, as in `90 EUR/MWh`."""
    from wattbook.tariffs.operands import read_operand

    old = written.get("value") if isinstance(written, Mapping) else written
    if isinstance(old, str) and (unit := read_operand(old).unit):
        new = read_operand(value.item() if hasattr(value, "item") else value)
        value = value if new.unit or new.name else f"{new.number!r} {unit}"
    return {"value": value} if isinstance(written, Mapping) else value


def _faults(state: State) -> dict[Key, WattbookError]:
    """The faults that no later cell can mend by defining a name."""
    parts = state.build.parts.items()
    return {key: part.fault for key, part in parts if part.fault and not isinstance(part.fault, Undefined)}


def _without(layer: Layer, component: Component) -> Layer:
    if component.key not in layer.entries or layer.builtin:
        return layer
    rest = {name: entry for name, entry in layer.document[component.section].items() if name != component.name}
    return replace(layer, document={**layer.document, component.section: rest})
