"""The edits that an editor has made to a model: making them, taking them back, and writing them as Python."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from wattbook import Tariff, WattbookError
from wattbook.definition import Definition
from wattbook.language.components import Component
from wattbook.state import State
from wattbook.workspace import Workspace, tariffs_of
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


def name_of(component: Component, state: State) -> str:
    """What `set_where` and `set_active` know it by."""
    try:
        if state.math.find(component.name) is component:
            return str(component.name)
    except WattbookError:
        pass
    return f"{component.section}.{component.name}"


def where_of(component: Component, equation: int | None) -> str:
    return str((component if equation is None else component.equations[equation]).where or "")


def _read(target: Target, state: State) -> Any:
    """What the model now has there, or None if that is gone."""
    try:
        match target.kind:
            case "data":
                return state.scalars()[target.name]
            case "parameter":
                return tariffs_of(state)[target.name].parameters[target.part].value
            case "tariff":
                return tariffs_of(state)[target.name]
            case "where":
                return where_of(state.math.find(target.name), target.part)
            case _:
                return state.math.find(target.name).active
    except (LookupError, WattbookError):
        return None


def _same_problem(first: State, second: State) -> bool:
    """A build takes over each part whose reads still stand, so equal parts are the very same objects."""
    ours, theirs = first.build.parts, second.build.parts
    return ours.keys() == theirs.keys() and all(
        part is theirs[key] or (part.fault is not None and str(part.fault) == str(theirs[key].fault))
        for key, part in ours.items()
    )


class Edits:
    """`state` is the model as the editor last saw it. A method that raises has changed nothing."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.state = workspace, workspace.state()
        self._made: dict[Target, Any] = {}
        self._origin = self._now()
        self._history: list[_Moment] = []
        self._gesture: Any = None

    def _now(self) -> _Moment:
        return _Moment(self.state.definition, dict(self._made))

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    @property
    def can_reset(self) -> bool:
        return self.state.definition is not self._origin.definition

    def catch_up(self, rereads_variables: bool = True) -> bool:
        """Whether something else has changed the model. Undo and reset then stop here, or they would revert it."""
        state = self.workspace.state() if rereads_variables else self.workspace.current()
        is_redefined = state.definition is not self.state.definition
        if not is_redefined and _same_problem(state, self.state):
            return False
        self.state = state
        if is_redefined:
            self._made = {target: value for target, value in self._made.items() if _stands(target, value, state)}
            self._origin, self._history, self._gesture = self._now(), [], None
        return True

    def make(self, target: Target, value: Any, gesture: Any = None) -> None:
        workspace, before = self.workspace, self._now()
        kind, name, part = target
        match kind:
            case "data":
                workspace.set_data({name: value})
            case "parameter":
                workspace.set_tariff(name, None, {part: value})
            case "tariff":
                workspace.set_tariff(name, value, {})
            case "where":
                workspace.set_where(name, value, part)
            case "active":
                workspace.set_active(name, value)
        self.state = workspace.current()
        if gesture is None or (target, gesture) != self._gesture:
            self._history.append(before)
        self._gesture = target, gesture
        if kind == "tariff" or (kind == "parameter" and Target("tariff", name) in self._made):
            # The whole tariff is written out, with its parameters in it.
            self._made = {own: made for own, made in self._made.items() if own[:2] != ("parameter", name)}
            target = Target("tariff", name)
            value = _read(target, self.state) or value
        self._made[target] = value

    def change_tariff(self, name: str, edit: Callable[[Tariff], Tariff]) -> None:
        if (tariff := tariffs_of(self.state).get(name)) is None:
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
        self.state = self.workspace.change(moment.definition)
        self._made, self._gesture = dict(moment.made), None

    def code(self, model: str) -> str:
        return "\n".join(f"{model}.{_call(target, value)}" for target, value in self._made.items())


def _stands(target: Target, value: Any, state: State) -> bool:
    return _read(target, state) == (value or "" if target.kind == "where" else value)


def _call(target: Target, value: Any) -> str:
    kind, name, part = target
    if kind == "data":
        return f"set_data({keywords({name: value})})"
    if kind == "parameter":
        return f"set_tariff({literal(name)}, {keywords({part: value})})"
    equation = "" if part is None else f", equation={part}"
    return f"set_{kind}({literal(name)}, {literal(value)}{equation})"
