"""Picking a component, switching it, and editing its where strings with a preview at every keystroke."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from wattbook.algebra import NOWHERE, Layout
from wattbook.base import WattbookError
from wattbook.language import Component
from wattbook.live import Target, set_where, where_of
from wattbook.matrix import CompiledModel
from wattbook_widgets import markup
from wattbook_widgets.edits import Edits, name_of
from wattbook_widgets.markup import message, set_visible, styled, text
from wattbook_widgets.member_picture import member_picture

_SECTIONS = ("constraints", "variables", "global_expressions", "piecewise_constraints", "tariffs")
_WIDE = {"width": "100%"}


class WherePanel:
    def __init__(self, edits: Edits, make: Callable[[Target, Any], None]) -> None:
        self._edits = edits
        self._make = make
        self.component = widgets.Dropdown(layout=_WIDE)
        self.part = widgets.Dropdown(layout=_WIDE)
        self.active = widgets.Checkbox(description="Switched on", indent=False, layout={"width": "auto"})
        self.where = widgets.Textarea(rows=3, placeholder="No where string, so every member", layout=_WIDE)
        self.apply = styled(markup.button("Apply", self._apply, "Change the model and solve"), "primary")
        self.verdict = widgets.HTML()
        self._about = widgets.HTML()
        self._loaded: tuple[Any, ...] = ()
        self._is_filling = False
        self.component.observe(self._on(self.show), "value")
        self.part.observe(self._on(self.show), "value")
        self.where.observe(self._on(self._preview), "value")
        self.active.observe(self._on(self._switch), "value")
        actions = styled(widgets.HBox([self.apply, self.active]), "row")
        children = [self.component, self._about, self.part, self.where, actions, self.verdict]
        self.widget = styled(widgets.VBox(children), "panel", "where")

    def _on(self, action: Callable[[], None]) -> Callable[[Any], None]:
        """Filling in the controls must not count as the user's input."""
        return lambda _: None if self._is_filling else action()

    @property
    def _equation(self) -> int | None:
        """The first part is the component as a whole."""
        return self.part.index - 1 if self.part.index else None

    def _chosen(self) -> tuple[Component, int | None]:
        return self._edits.compiled.math.find(self.component.value), self._equation

    def show(self) -> None:
        self._is_filling = True
        try:
            self._fill(self._edits.compiled)
        finally:
            self._is_filling = False
        self._preview()

    def _fill(self, compiled: CompiledModel) -> None:
        def rank(component: Component) -> tuple[bool, bool, int]:
            built = compiled.components.get(component.key)
            is_idle = built is not None and not built.layout.count
            return is_idle and not component.by_user, not component.by_user, _SECTIONS.index(component.section)

        # Dicts compare without their order, so the list does not shift with each edit.
        listed = sorted(compiled.math.of(*_SECTIONS), key=rank)
        labels = {name_of(component, compiled): component.subject for component in listed}
        if labels != {name: label for label, name in self.component.options}:
            chosen = self.component.value if self.component.value in labels else next(iter(labels), None)
            with self.component.hold_sync():
                self.component.options = [(label, name) for name, label in labels.items()]
                self.component.value = chosen
        for control in (self.component, self.part, self.where, self.active):
            control.disabled = not labels
        if not labels:
            return
        component = compiled.math.find(self.component.value)
        parts = ["The where string of the whole"]
        for number, equation in enumerate(component.equations):
            parts.append(f"Equation {number}: {str(equation.expression)[:80]}")
        if parts != list(self.part.options) or self._loaded[:1] != (component.key,):
            with self.part.hold_sync():
                self.part.options = parts
                self.part.index = 0
        set_visible(self.part, component.equations)
        self.active.value = component.active
        foreach = f"For each of {', '.join(component.foreach)}." if component.foreach else ""
        description = component.entry.get("description") or ""
        self._about.value = f'<div class="wbw-caption">{text(description)} {text(foreach)}</div>'
        # What the user has typed stays, unless it is now for something else.
        loaded = component.key, self.part.index, where_of(*self._chosen())
        if loaded != self._loaded:
            self._loaded = loaded
            self.where.value = loaded[2]

    def _preview(self) -> None:
        self.apply.disabled = True
        if self.component.value is None:
            self.verdict.value = message("The model has no variables or constraints yet.")
            return
        try:
            self.verdict.value = self._judged(*self._chosen())
        except WattbookError as error:
            self.verdict.value = message(error, "error")

    def _judged(self, component: Component, equation: int | None) -> str:
        now = self._edits.compiled
        is_changed = self.where.value.strip() != where_of(component, equation).strip()
        then = now
        if is_changed:
            edited = set_where(now.definition, lambda _: now.data, self.component.value, self.where.value, equation)
            then = self._edits.live.preview(edited.definition, now)
        if not component.active:
            self.apply.disabled = not is_changed
            return message("It is switched off, so it has no members.")
        known = {str(fault) for fault in now.faults}
        if fault := then.components[component.key].fault:
            return message(fault, "error")
        elsewhere = "".join(message(fault, "error") for fault in then.faults[:3] if str(fault) not in known)
        self.apply.disabled = not is_changed or bool(elsewhere)
        after = self._members(then, component, equation)
        before = self._members(now, component, equation)
        count = f"<strong>{after.count:,}</strong>"
        if equation is not None:
            count += f" of the {then.components[component.key].layout.count:,} use this equation"
        else:
            count += " member" if after.count == 1 else " members"
        if is_changed:
            count += f", where there are now {before.count:,}. Not applied yet."
        notes = [note for note in then.components[component.key].notes if "has no members, so" not in note]
        picture = member_picture(after, before, then.inputs.axes)
        return f'<div class="wbw-count">{count}</div>{markup.warnings(notes)}{elsewhere}{picture}'

    def _members(self, compiled: CompiledModel, component: Component, equation: int | None) -> Layout:
        """An equation's members are those that the component would have with that equation alone."""
        if equation is not None and len(component.equations) > 1:
            alone = [compiled.math.components[component.key].entry["equations"][equation]]
            definition = compiled.definition.with_edit(component.key, {"equations": alone})
            compiled = self._edits.live.preview(definition, compiled)
        return compiled.components[component.key].layout if component.key in compiled.components else NOWHERE

    def _apply(self) -> None:
        self._try(Target("where", self.component.value, self._equation), self.where.value.strip())

    def _switch(self) -> None:
        self._try(Target("active", self.component.value), self.active.value)

    def _try(self, target: Target, value: Any) -> None:
        try:
            self._make(target, value)
        except WattbookError as error:
            self.show()
            self.verdict.value = message(error, "error")
