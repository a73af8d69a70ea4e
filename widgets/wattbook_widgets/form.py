"""A form that the kernel describes, and describes again after each change. Files go both ways as messages."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import traitlets

from wattbook.base import Question, WattbookError, limits
from wattbook_widgets.request_widget import Reply, RequestWidget, static, view_script
from wattbook_widgets.typed_numbers import read_typed, spelt

_CHANGED = "The form has changed since. Try again."


@dataclass(frozen=True)
class FormNode:
    """`kind` names a maker in form.js, and `shown` is what that gets. `key` is unique among its siblings.

    `act` takes a field's value, an upload's name and bytes, or nothing. A download's returns a name and bytes, or
    None while they are not ready.
    """

    kind: str
    key: str
    shown: dict[str, Any] = field(default_factory=dict)
    act: Callable[..., Any] | None = None
    children: Sequence[FormNode] = ()


class _FieldQuestion(WattbookError):
    """It stands under its field, with a button for each answer. An answer is the arguments of the field's action."""

    def __init__(self, message: str, answers: dict[str, list[Any]]) -> None:
        super().__init__(message)
        self.answers = answers


def group(key: str, children: Iterable[FormNode], style: str = "", label: str = "", is_open: bool = False) -> FormNode:
    """`style` is "row", "card", "question", or "folded" for one that opens with a click on its label."""
    return FormNode("group", key, {"style": style, "label": label, "open": is_open}, children=list(children))


def note(key: str, words: object, style: str = "caption") -> FormNode:
    """`style` is "caption", "plain", "warning" or "error"."""
    return FormNode("note", key, {"words": str(words), "style": style})


def button(label: str, act: Callable[..., Any], kind: str = "button", **shown: Any) -> FormNode:
    """`kind` may also be "upload" or "download"."""
    return FormNode(kind, label, {"label": label, **shown}, act)


def text(label: str, value: Any, act: Callable[[str], Any], **shown: Any) -> FormNode:
    shown = {"label": label, "value": str(value or ""), **shown}
    return FormNode("text", label, shown, lambda typed: act(str(typed).strip()))


def number(
    label: str,
    value: float | None,
    act: Callable[[Any], Any],
    unit: str = "",
    scale: float = 1,
    usual: tuple[float, float] | None = None,
    **shown: Any,
) -> FormNode:
    """The field shows `scale` times the value, as 100 for per cent. An empty field gives None.

    A value other than zero whose size is outside `usual` is taken only once the user has confirmed it.
    """

    def read(typed: Any, is_confirmed: bool = False) -> None:
        try:
            given = read_typed(typed.strip().removesuffix(unit) if isinstance(typed, str) else typed)
        except Question as question:
            answers = {f"{spelt(choice)} {unit}".strip(): [choice] for choice in question.choices}
            raise _FieldQuestion(question.message, answers) from None
        if given is None:
            act(None)
            return
        meant = float(f"{given / scale:.12g}")
        if usual and meant and not is_confirmed and not usual[0] <= abs(meant) <= usual[1]:
            amount = f"{spelt(given)} {unit}".strip()
            size = "low" if abs(meant) < usual[0] else "high"
            raise _FieldQuestion(f"{amount} is unusually {size}. Check its unit.", {f"Yes, {amount}": [given, True]})
        act(int(meant) if meant.is_integer() and abs(meant) < 1e15 else meant)

    shown = {"label": label, "value": "" if value is None else spelt(value * scale), "unit": unit, **shown}
    return FormNode("number", label, shown, read)


def select(
    label: str, value: Any, options: Sequence[tuple[str, Any]], act: Callable[[Any], Any], **shown: Any
) -> FormNode:
    names = [words for words, _ in options]
    values = [choice for _, choice in options]

    def choose(position: int, words: str) -> None:
        """The list may have changed while the choice was on its way, so a position alone could mean another value."""
        if words not in names:
            raise WattbookError(_CHANGED)
        act(values[position if names[position : position + 1] == [words] else names.index(words)])

    shown = {"label": label, "options": names, "value": values.index(value) if value in values else -1, **shown}
    return FormNode("select", label, shown, choose)


class FormWidget(RequestWidget):
    """`changed` is called after each action but a download, and should `show` the form again.

    `worded` turns a refusal's message into what the user reads.
    """

    _esm = view_script("form.js")
    _css = static("form.css")

    nodes: Any = traitlets.List().tag(sync=True)

    def __init__(self, changed: Callable[[], None], worded: Callable[[str], str]) -> None:
        super().__init__()
        self._changed = changed
        self._worded = worded
        self._actions: dict[str, FormNode] = {}
        self._received = bytearray()

    def show(self, nodes: Iterable[FormNode]) -> None:
        actions: dict[str, FormNode] = {}

        def described(node: FormNode, above: str) -> dict[str, Any]:
            path = f"{above}/{node.key}"
            while path in actions:  # two of a user's names may read the same
                path += "+"
            actions[path] = node
            children = [described(child, path) for child in node.children]
            return {"kind": node.kind, "path": path, **node.shown, "children": children}

        self.nodes = [described(node, "") for node in nodes]
        self._actions = actions

    def carry_out(self, path: str, *arguments: Any) -> Any:
        """As if the user had used the control at `path`."""
        node = self._actions.get(path)
        if node is None or node.act is None or node.shown.get("disabled"):
            raise WattbookError(_CHANGED)
        if node.kind == "download":
            return node.act()
        try:
            node.act(*arguments)
        finally:
            self._changed()
        return None

    def answer(self, request: dict[str, Any], buffers: Sequence[Any]) -> Reply | None:
        arguments = request.get("arguments", [])
        if "offset" in request:  # a file comes in parts, as a server refuses long messages
            if request["size"] > limits.FILE_BYTES:
                raise WattbookError(f"The file is over {limits.FILE_BYTES:,} bytes. Export a shorter period.")
            self._received[request["offset"] :] = buffers[0] if buffers else b""
            if len(self._received) < request["size"]:
                return None
            arguments = [*arguments, bytes(self._received)]
            self._received = bytearray()
        try:
            download = self.carry_out(request["path"], *arguments)
        except _FieldQuestion as question:
            return Reply({"fault": question.message, "answers": list(question.answers.items())})
        if download is None:
            return None
        name, content = download
        return Reply({"name": name}, [content])

    def told(self, error: WattbookError) -> str:
        """Without its place, which is in a file that the user never saw."""
        return self._worded(error.message)
