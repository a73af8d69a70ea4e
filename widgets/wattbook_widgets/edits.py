"""The edits that an editor has made to a model: making them, taking them back, and writing them as Python."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from wattbook import Tariff, WattbookError
from wattbook.language.components import Component
from wattbook.language.definition import Definition
from wattbook.live import edits
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook_widgets.python_code import keywords, literal


class Target(NamedTuple):
    """`part` is a tariff's parameter, or the number of an equation."""

    kind: str  # "data", "parameter", "tariff", "where" or "active"
    name: str
    part: Any = None


@dataclass(frozen=True)
class _Moment:
    definition: Definition
    made: dict[Target, Any]


def name_of(component: Component, compiled: CompiledModel) -> str:
    """What `set_where` and `set_active` know it by."""
    try:
        if compiled.math.find(component.name) is component:
            return str(component.name)
    except WattbookError:
        pass
    return f"{component.section}.{component.name}"


def where_of(component: Component, equation: int | None) -> str:
    return str((component if equation is None else component.equations[equation]).where or "")


def _read(target: Target, compiled: CompiledModel) -> Any:
    """What the model now has there, or None if that is gone."""
    try:
        match target.kind:
            case "data":
                return compiled.data.scalars()[target.name]
            case "parameter":
                return compiled.tariffs[target.name].parameters[target.part].value
            case "tariff":
                return compiled.tariffs[target.name]
            case "where":
                return where_of(compiled.math.find(target.name), target.part)
            case _:
                return compiled.math.find(target.name).active
    except (LookupError, WattbookError):
        return None


def _same_problem(first: CompiledModel, second: CompiledModel) -> bool:
    """A build takes over each part whose reads still stand, so equal parts are the very same objects."""
    ours, theirs = first.components, second.components
    return ours.keys() == theirs.keys() and all(
        part is theirs[key] or (part.fault is not None and str(part.fault) == str(theirs[key].fault))
        for key, part in ours.items()
    )


class Edits:
    """`compiled` is the model as the editor last saw it. A method that raises has changed nothing."""

    def __init__(self, live: LiveModel) -> None:
        self.live, self.compiled = live, live.refresh()
        self._made: dict[Target, Any] = {}
        self._origin = self._now()
        self._history: list[_Moment] = []
        self._gesture: Any = None

    def _now(self) -> _Moment:
        return _Moment(self.compiled.definition, dict(self._made))

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    @property
    def can_reset(self) -> bool:
        return self.compiled.definition is not self._origin.definition

    def catch_up(self, rereads_variables: bool = True) -> bool:
        """Whether something else has changed the model. Undo and reset then stop here, or they would revert it."""
        compiled = self.live.refresh() if rereads_variables else self.live.current()
        is_redefined = compiled.definition is not self.compiled.definition
        if not is_redefined and _same_problem(compiled, self.compiled):
            return False
        self.compiled = compiled
        if is_redefined:
            self._made = {target: value for target, value in self._made.items() if _stands(target, value, compiled)}
            self._origin, self._history, self._gesture = self._now(), [], None
        return True

    def make(self, target: Target, value: Any, gesture: Any = None) -> None:
        live, before = self.live, self._now()
        kind, name, part = target
        match kind:
            case "data":
                live.apply(edits.set_data, {name: value})
            case "parameter":
                live.apply(edits.set_tariff, name, None, {part: value})
            case "tariff":
                live.apply(edits.set_tariff, name, value, {})
            case "where":
                live.apply(edits.set_where, name, value, part)
            case "active":
                live.apply(edits.set_active, name, value)
        self.compiled = live.current()
        if gesture is None or (target, gesture) != self._gesture:
            self._history.append(before)
        self._gesture = target, gesture
        if kind == "tariff" or (kind == "parameter" and Target("tariff", name) in self._made):
            # The whole tariff is written out, with its parameters in it.
            self._made = {own: made for own, made in self._made.items() if own[:2] != ("parameter", name)}
            target = Target("tariff", name)
            value = _read(target, self.compiled) or value
        self._made[target] = value

    def change_tariff(self, name: str, edit: Callable[[Tariff], Tariff]) -> None:
        if (tariff := self.compiled.tariffs.get(name)) is None:
            raise WattbookError(f"The model no longer has the tariff '{name}'.")
        self.make(Target("tariff", name), edit(tariff))

    def undo(self) -> None:
        if self._history:
            self._return_to(self._history[-1])
            self._history.pop()

    def reset(self) -> None:
        if self.can_reset:
            before = self._now()
            self._return_to(self._origin)
            self._history.append(before)

    def _return_to(self, moment: _Moment) -> None:
        self.compiled = self.live.change(moment.definition)
        self._made, self._gesture = dict(moment.made), None

    def code(self, model: str) -> str:
        return "\n".join(f"{model}.{_call(target, value)}" for target, value in self._made.items())


def _stands(target: Target, value: Any, compiled: CompiledModel) -> bool:
    return _read(target, compiled) == (value or "" if target.kind == "where" else value)


def _call(target: Target, value: Any) -> str:
    kind, name, part = target
    if kind == "data":
        return f"set_data({keywords({name: value})})"
    if kind == "parameter":
        return f"set_tariff({literal(name)}, {keywords({part: value})})"
    equation = "" if part is None else f", equation={part}"
    return f"set_{kind}({literal(name)}, {literal(value)}{equation})"
