"""Components, typeset, with how many members each has. This is what a `%%math` cell shows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

from wattbook.base import Text, WattbookError
from wattbook.display import html
from wattbook.display.formulas import condition_of, domain_of, lines_of, typesetter
from wattbook.display.wrapping import pieces
from wattbook.language import DECLARATIONS, Component, Layer, Math, MathML, PlainText, Typesetter
from wattbook.matrix import CompiledModel, Undefined, Unsettled
from wattbook.results import BaseResult, members_of

_COMPONENTS_SHOWN = 100
_UNUSED = "not in a system yet"
_SIGNS_OF_A_SLIP = ("Did you mean", "cannot be data", "rename_axis")


def standing(compiled: CompiledModel, component: Component) -> tuple[str, str]:
    """A few words on a component, and their mood."""
    main = compiled.components.get(component.key)
    if not component.active:
        return "switched off", "off"
    for fault in (part.fault for part in compiled.compiled_from(component).values() if part.fault):
        return (f"waiting for {fault.name}", "wait") if isinstance(fault, Undefined) else ("has a fault", "bad")
    if component.section in DECLARATIONS:
        table = compiled.data.given.get(component.name)
        return (html.counted(len(table.values), "value") if table else f"default {component.default}"), ""
    if component.section == "dimensions":
        return html.counted(compiled.inputs.sizes.get(component.name, 0), "label"), ""
    if component.section == "objectives":
        return ("active" if main else "not the active objective"), ""
    if getattr(component.name, "noun", "") == "port definition":
        return "read through connections", ""
    if main is None or component.section == "checks":
        return ("passes" if main else "computed after the solve"), ""
    if not component.skips_gaps and not main.layout.count and component.foreach[0] not in compiled.inputs.sizes:
        return _UNUSED, ""
    if absent := [dim for dim in component.foreach if dim not in compiled.inputs.sizes and component.by_user]:
        return f"waiting for {absent[0]}", "wait"
    return html.counted(main.layout.count, "member"), ""


def _is_likely_slip(fault: WattbookError) -> bool:
    return isinstance(fault, Unsettled) or any(sign in fault.message for sign in _SIGNS_OF_A_SLIP)


def origin_of(layer: Layer) -> str:
    first = next(iter(layer.document), None)
    if layer.name:
        return layer.name
    return first.source.name if isinstance(first, Text) else "an edit"


class MathView:
    def __init__(self, compiled: CompiledModel, components: Sequence[Component], warnings: Sequence[str] = ()) -> None:
        self._compiled = compiled
        self._components = components
        self._warnings = warnings

    def __repr__(self) -> str:
        lines = [f"{component.subject}: {standing(self._compiled, component)[0]}" for component in self._components]
        return "\n".join(
            [*lines[:_COMPONENTS_SHOWN], *(f"Warning: {text}" for text in dict.fromkeys(self._messages()))]
        )

    def _messages(self) -> Iterator[str]:
        yield from self._warnings
        for component in self._components:
            for part in self._compiled.compiled_from(component).values():
                waiting = standing(self._compiled, component)[1] == "wait"
                # While a name is awaited, only a likely slip is worth a warning.
                if part.fault and (not waiting or _is_likely_slip(part.fault)):
                    yield str(part.fault)
                yield from (note for note in part.notes if not waiting or "Did you mean" in note)

    def _repr_html_(self) -> str:
        dims = {name: table.dims for name, table in self._compiled.inputs.tables.items()}
        setters = [typesetter(form, self._compiled.math, dims) for form in (MathML(), PlainText())]
        items = [self._item(component, setters) for component in self._components[:_COMPONENTS_SHOWN]]
        if (hidden := len(self._components) - _COMPONENTS_SHOWN) > 0:
            items.append(html.soft(f"... and {hidden:,} more. `%math show NAME` shows one."))
        return html.page(*items, *map(html.warning, dict.fromkeys(self._messages())))

    def _item(self, component: Component, setters: Sequence[Typesetter]) -> str:
        words, mood = standing(self._compiled, component)
        if message := component.awaited:
            return f"<div>{html.pill(words, mood)} {html.soft(message[0].upper() + message[1:])}</div>"
        # Of a library without a system that is said once, at the end.
        is_said_later = words == _UNUSED and any(check.awaited for check in self._compiled.math.of("checks"))
        origins = self._compiled.math.origins[component.key]
        facts = ["" if mood or is_said_later else words]
        if len(origins) > 1 and component.by_user:
            facts.append(f"layered over {origin_of(origins[-2])}")
        return _item(component, setters, facts, html.pill(words, mood) if mood else "", self._forms(component))

    def _forms(self, component: Component) -> str:
        part = self._compiled.components.get(("formulations", component.name))
        if component.section != "tariffs" or part is None or not part.accounts:
            return ""
        forms = part.accounts[0].forms
        binaries = sum(form.binaries for account in part.accounts for form in account.forms)
        count = f"{binaries:,} binaries" if binaries else "no binaries"
        summary = f"{self._compiled.tariffs[component.name].name}: {count}"
        rows = [(form.pipeline, form.step, form.function, form.form, form.reason, form.binaries) for form in forms]
        steps = html.table(("pipeline", "step", "function", "form", "why", "binaries"), rows)
        return html.folded(summary, steps) if forms else ""


def equations_html(result: BaseResult, equations: Mapping[str, Any]) -> str:
    """Components that were kept with a result, typeset without a model."""
    math = Math([Layer(equations)])
    dims = {name: list(members_of(result.inputs, name).axes) for name in result.inputs}
    setters = [typesetter(form, math, dims) for form in (MathML(), PlainText())]
    ordered = sorted(
        math.components.values(),
        key=lambda component: (component.section != "objectives", component.section != "constraints"),
    )
    return html.page(*(_item(component, setters, []) for component in ordered))


def _item(component: Component, setters: Sequence[Typesetter], facts: list[str], pill: str = "", more: str = "") -> str:
    entry = component.entry
    facts = [component.subject.split(" '")[0].lower(), *facts[:1], entry.get("unit") or "", *facts[1:]]
    head = f"<b>{escape(component.name)}</b> {html.soft(' · '.join(str(fact) for fact in facts if fact))} {pill}"
    about = next((entry[key] for key in ("description", "title", "message") if entry.get(key)), "")
    body = "".join(map(_line, *(_lines(component, setter) for setter in setters)))
    about = f"<div>{html.soft(about)}</div>" if about else ""
    return f'<div class="wb-item wb-{component.section}"><div>{head.strip()}</div>{about}{body}{more}</div>'


def _lines(component: Component, setter: Typesetter) -> list[list[tuple[str, str]]]:
    """The parts of each line: a formula, under the word that leads it in, if any."""
    scope = [("for", domain_of(component, setter)), ("where", condition_of(component.where, setter))]
    lines = [[("", line.formula), ("if", line.condition)] for line in lines_of(component, setter)]
    lines = [lines[0] + scope] if len(lines) == 1 else [scope, *lines]
    return [parts for line in lines if (parts := [(word, formula) for word, formula in line if formula])]


def _line(typeset: list[tuple[str, str]], plain: list[tuple[str, str]]) -> str:
    """A notebook that is not trusted loses its MathML tags and style sheets. It then shows the plain text alone."""
    spans = []
    for word, markup in typeset:
        math = "".join(f'<math displaystyle="{str(not word).lower()}">{piece}</math>' for piece in pieces(markup))
        spans.append(f'<span class="wb-soft">{word}&ensp;{math}</span>' if word else f"<span>{math}</span>")
    text = escape("  ".join(f"{word} {formula}".strip() for word, formula in plain))
    return (
        f'<div class="wb-line" style="display:none">{"".join(spans)}</div>'
        f'<div class="wb-plain"><code>{text}</code></div>'
    )
