"""The one record of what editors have changed in a model.

The model is its `base`, which cells and Python calls made, with the changes made on top in order. So the changes,
written as Python, rebuild it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, NamedTuple

from wattbook.base import WattbookError
from wattbook.language import Component, Definition
from wattbook.live import edits
from wattbook.live.python_code import keywords, literal
from wattbook.matrix import ModelData

_UNSET = "not set"


class Target(NamedTuple):
    """`part` is a tariff's parameter, or the number of an equation."""

    kind: str  # "data", "parameter", "tariff", "where" or "active"
    name: str
    part: Any = None

    def read(self, data: ModelData) -> Any:
        """What the model has there, or None if it has no such thing."""
        try:
            match self.kind:
                case "data":
                    return data.scalars()[self.name]
                case "parameter":
                    from wattbook.tariffs import entries_of  # a model without tariffs never needs these

                    parameters = data.tariffs[self.name].parameters
                    value = {**parameters, **entries_of(parameters)}[self.part].value
                    return _UNSET if value is None else value
                case "tariff":
                    return data.tariffs[self.name]
                case "where":
                    return where_of(data.math.find(self.name), self.part)
                case _:
                    return data.math.find(self.name).active
        except (LookupError, WattbookError):
            return None


def where_of(component: Component, equation: int | None) -> str:
    owner = component if equation is None else component.equations[equation]
    return str(owner.where or "")


@dataclass(frozen=True, eq=False)
class Change:
    """`was` is what the target held before any editor changed it."""

    target: Target
    value: Any
    was: Any = None

    def made_on(self, definition: Definition, resolve: edits.Resolve) -> edits.Edited:
        kind, name, part = self.target
        match kind:
            case "data":
                return edits.set_data(definition, resolve, {name: self.value})
            case "parameter":
                return edits.set_tariff(definition, resolve, name, None, {part: self.value})
            case "tariff":
                return edits.set_tariff(definition, resolve, name, self.value, {})
            case "where":
                return edits.set_where(definition, resolve, name, self.value or None, part)
            case _:
                return edits.set_active(definition, resolve, name, self.value)

    def __str__(self) -> str:
        """The call that makes it."""
        kind, name, part = self.target
        if kind == "data":
            return f"set_data({keywords({name: self.value})})"
        if kind == "parameter":
            return f"set_tariff({literal(name)}, {keywords({part: self.value})})"
        value = None if self.value == "" else self.value
        equation = "" if part is None else f", equation={part}"
        return f"set_{kind}({literal(name)}, {literal(value)}{equation})"


Changes = tuple[Change, ...]


@dataclass(frozen=True, eq=False)
class Record:
    """`idle` are the changes of things that the model now lacks. `history` is what Undo goes back to."""

    base: Definition | None = None
    changes: Changes = ()
    idle: Changes = ()
    history: tuple[Changes, ...] = ()
    gesture: Any = None

    @property
    def in_force(self) -> Changes:
        return tuple(change for change in self.changes if change not in self.idle)

    def beneath(self, definition: Definition) -> Definition:
        """`definition`, which has these changes, without them."""
        return self.base if self.changes and self.base else definition

    def code(self, model: str) -> str:
        lines = [f"{model}.{change}" for change in self.in_force]
        if self.idle:
            lines.append("# Not in force, as the model here lacks what they change:")
            lines += [f"# {line}" for change in self.idle for line in f"{model}.{change}".split("\n")]
        return "\n".join(lines)

    def replayed(self, base: Definition, resolve: edits.Resolve) -> tuple[Definition, Record]:
        """The model with these changes on another base, and its record."""
        definition = base
        idle = []
        for change in self.changes:
            try:
                data = resolve(definition)
                if change.target.read(data) is not None:
                    definition = change.made_on(definition, _given(data)).definition
                    continue
            except WattbookError:
                pass
            idle.append(change)
        return definition, replace(self, base=base, idle=tuple(idle))

    def extended(self, change: Change, data: ModelData, is_sound: Callable[[Changes], bool]) -> Changes:
        """The changes with one more, which gave `data`. It replaces earlier ones, if the code still runs without."""
        kind, name, _ = change.target
        whole = Target("tariff", name)
        if kind == "parameter" and any(old.target == whole for old in self.changes):
            change = Change(whole, whole.read(data))  # the tariff is written out with its parameters in it
        earlier = [
            old
            for old in self.changes
            if old.target == change.target or (change.target == whole and old.target[:2] == ("parameter", name))
        ]
        if same := [old for old in earlier if old.target == change.target]:
            change = replace(change, was=same[0].was)
        elif earlier:  # the tariff as it was before its parameters were changed
            values = {old.target.part: old.was for old in earlier if old.was != _UNSET}
            change = replace(change, was=change.was.with_parameters(**values))
        if earlier and earlier[-1] is self.changes[-1] and earlier[-1].target == change.target:
            return (*self.changes[:-1], change)
        fewer = (*(old for old in self.changes if old not in earlier), change)
        return fewer if not earlier or is_sound(fewer) else (*self.changes, change)

    def without(self, dropped: Iterable[Change]) -> Record:
        """Undo must not bring them back either, or it would revert what replaced them."""
        targets = {change.target for change in dropped}
        if not targets:
            return self
        states = []
        for state in (*self.history, self.changes):
            states.append(tuple(change for change in state if change.target not in targets))
        *history, changes = (state for state, _ in groupby(states))
        return replace(self, changes=changes, history=tuple(history), gesture=None)

    def after_call(self, data: ModelData, sets_parameters: bool) -> Record:
        """A Python call that sets the same thing wins. One that sets an edited tariff's parameter keeps its steps."""

        def followed(change: Change) -> Change:
            if sets_parameters and change.target.kind == "tariff" and change not in self.idle:
                return replace(change, value=change.target.read(data) or change.value)
            return change

        record = replace(self, changes=tuple(map(followed, self.changes)))
        latest = {change.target: change for change in record.in_force}.values()
        return record.without(change for change in latest if change.target.read(data) not in (None, change.value))

    def after_math(self, before: ModelData, after: ModelData) -> Record:
        """Math wins where it now says something else than it did."""
        return self.without(
            change for change in self.in_force if change.target.read(before) not in (None, change.target.read(after))
        )


def _given(data: ModelData) -> edits.Resolve:
    return lambda _: data
