"""An editor's view of a model: the math that its cell sees, under the model's one record of changes."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from wattbook.base import WattbookError, listing
from wattbook.language import Component
from wattbook.live import LiveModel, Target, differences, notebook
from wattbook.matrix import CompiledModel
from wattbook.tariffs import BaseTariff


def name_of(component: Component, compiled: CompiledModel) -> str:
    """What `set_where` and `set_active` know it by."""
    try:
        if compiled.math.find(component.name) is component:
            return str(component.name)
    except WattbookError:
        pass
    return f"{component.section}.{component.name}"


def _same_problem(first: CompiledModel, second: CompiledModel) -> bool:
    """A build takes over each part whose reads still stand, so equal parts are the very same objects."""
    ours = first.components
    theirs = second.components
    return ours.keys() == theirs.keys() and all(
        part is theirs[key] or (part.fault is not None and str(part.fault) == str(theirs[key].fault))
        for key, part in ours.items()
    )


class Edits:
    """`compiled` and `record` are the model as the editor last saw it. A method that raises has changed nothing."""

    def __init__(self, live: LiveModel) -> None:
        self.live = live
        self._cell = notebook.current.here
        self.compiled = live.refresh()
        self.record = live.record

    def _in_view(self) -> AbstractContextManager[None]:
        return notebook.current.seen_from(self.live, self._cell)

    def differences(self) -> list[str]:
        with self._in_view():
            return list(differences(notebook.current, self.live, self._cell))

    def catch_up(self, rereads_variables: bool = True) -> bool:
        """Whether something else has changed the model."""
        with self._in_view():
            definition = self.live.definition
            self.record = self.live.record
        is_same = self.compiled.definition.says_the_same(definition)
        if is_same:
            if not rereads_variables:
                return False
            definition = self.compiled.definition
        compiled = self.live.preview(definition, self.compiled)
        if is_same and _same_problem(compiled, self.compiled):
            return False
        self.compiled = compiled
        return True

    def _change(self, change: Callable[[], CompiledModel]) -> None:
        with self._in_view():
            self.compiled = change()
            self.record = self.live.record

    def make(self, target: Target, value: Any, gesture: Any = None) -> None:
        self._change(lambda: self.live.make(target, value, gesture))

    def change_tariff(self, name: str, edit: Callable[[BaseTariff], BaseTariff]) -> None:
        if (tariff := self.compiled.tariffs.get(name)) is None:
            raise WattbookError(f"The model no longer has the tariff '{name}'.")
        new = edit(tariff)
        for key, formula in self.compiled.math.values[name].by_member.items():
            if new.parameters.get(key) != tariff.parameters[key]:
                raise WattbookError(f"Each bill takes '{key}' from the data '{formula}'. Change that data instead.")
        self.make(Target("tariff", name), new)

    def undo(self) -> None:
        if history := self.record.history:
            self._change(lambda: self.live.return_to(history[-1], history[:-1]))

    def reset(self) -> str:
        """Says where that does not bring back what the model had before the changes."""
        record = self.record
        if record.changes:
            self._change(lambda: self.live.return_to((), (*record.history, record.changes)))
        data = self.compiled.data
        moved = [f"'{change.target.name}'" for change in record.in_force if change.was != change.target.read(data)]
        if not moved:
            return ""
        return (
            f"The edits are gone, but {listing(dict.fromkeys(moved))} is not as it was before them: "
            "its file or its variable has changed since, as saving over it does."
        )
