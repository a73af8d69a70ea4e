"""Small pieces of HTML. Everything that a user wrote goes through `text`."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets as widgets

from wattbook.base import is_alarm

_MOST_WARNINGS = 4


def text(value: object) -> str:
    """A dollar sign stands alone in its element, so that no pair of them is typeset."""
    return html.escape(str(value)).replace("$", "<span>$</span>")


def message(content: object, kind: str = "note") -> str:
    """`kind` is "note", "warning" or "error"."""
    role = "note" if kind == "note" else "alert"
    return f'<div class="wbw-message wbw-{kind}" role="{role}">{text(content)}</div>'


def warnings(messages: Iterable[str]) -> str:
    shown = [message(words, "error" if is_alarm(words) else "warning") for words in messages]
    if len(shown) <= _MOST_WARNINGS:
        return "".join(shown)
    first = shown[: _MOST_WARNINGS - 1]
    rest = shown[_MOST_WARNINGS - 1 :]
    return f"{''.join(first)}<details><summary>{len(rest)} more warnings</summary>{''.join(rest)}</details>"


def code(source: str) -> str:
    return f'<pre class="wbw-code">{text(source)}</pre>'


def styled(widget: Any, *classes: str) -> Any:
    for name in classes:
        widget.add_class(f"wbw-{name}")
    return widget


def button(label: str, action: Callable[[], object], tooltip: str = "") -> widgets.Button:
    made = styled(widgets.Button(description=label, tooltip=tooltip or label), "button")
    made.on_click(lambda _: action())
    return made


def tabs(labels: Iterable[str]) -> widgets.ToggleButtons:
    return styled(widgets.ToggleButtons(options=list(labels)), "tabs")


def set_visible(widget: Any, visible: object) -> None:
    widget.layout.display = None if visible else "none"


def offer(control: Any, options: list[str]) -> None:
    """Give a control new options. What was chosen stays chosen, if it is among them."""
    if list(control.options) != options:
        chosen = control.value if control.value in options else next(iter(options), None)
        with control.hold_sync():
            control.options = options
            control.value = chosen


def edits(source: str) -> str:
    if not source:
        return '<div class="wbw-caption">No edits yet. They appear here as Python.</div>'
    return f'<div class="wbw-caption">Copy this into a cell to keep it when the kernel restarts.</div>{code(source)}'
