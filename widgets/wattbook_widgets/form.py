"""A form that the kernel describes, and describes again after each change. Files go both ways as messages."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import traitlets

from wattbook.base import limits
from wattbook.base.errors import WattbookError
from wattbook_widgets.request_widget import Reply, RequestWidget, static, view_script

_CHANGED = "The form has changed since. Try again."


@dataclass(frozen=True)
class Node:
    """`kind` names a maker in form.js, and `shown` is what that gets. `key` is unique among its siblings.

    `act` takes a field's value, an upload's name and bytes, or nothing. A download's returns a name and bytes.
    """

    kind: str
    key: str
    shown: dict[str, Any] = field(default_factory=dict)
    act: Callable[..., Any] | None = None
    children: Sequence[Node] = ()


def group(key: str, children: Iterable[Node], style: str = "", label: str = "") -> Node:
    """`style` is "row", "card", or "folded" for one that opens with a click on its label."""
    return Node("group", key, {"style": style, "label": label}, children=list(children))


def note(key: str, words: object, style: str = "caption") -> Node:
    """`style` is "caption", "plain", "warning" or "error"."""
    return Node("note", key, {"words": str(words), "style": style})


def button(label: str, act: Callable[..., Any], kind: str = "button", **shown: Any) -> Node:
    """`kind` may also be "upload" or "download"."""
    return Node(kind, label, {"label": label, **shown}, act)


def text(label: str, value: Any, act: Callable[[str], Any], **shown: Any) -> Node:
    shown = {"label": label, "value": str(value or ""), **shown}
    return Node("text", label, shown, lambda typed: act(str(typed).strip()))


def number(
    label: str, value: Any, act: Callable[[Any], Any], unit: str = "", is_share: bool = False, **shown: Any
) -> Node:
    """A share is shown in per cent. An empty field gives None."""
    scale = 100 if is_share else 1

    def read(given: Any) -> None:
        if given is not None and not (isinstance(given, int | float) and math.isfinite(given)):
            raise WattbookError("That is not a number. Write it like 12.5.")
        act(given if given is None or not is_share else round(given / scale, 12))

    value = None if value is None else round(value * scale, 10)
    return Node("number", label, {"label": label, "value": value, "unit": "%" if is_share else unit, **shown}, read)


def select(label: str, value: Any, options: Sequence[tuple[str, Any]], act: Callable[[Any], Any]) -> Node:
    names = [words for words, _ in options]
    values = [choice for _, choice in options]

    def choose(position: int, words: str) -> None:
        """The list may have changed while the choice was on its way, so a position alone could mean another value."""
        if words not in names:
            raise WattbookError(_CHANGED)
        act(values[position if names[position : position + 1] == [words] else names.index(words)])

    shown = {"label": label, "options": names, "value": values.index(value) if value in values else -1}
    return Node("select", label, shown, choose)


class Form(RequestWidget):
    """`changed` is called after each action but a download, and should `show` the form again."""

    _esm = view_script("form.js")
    _css = static("form.css")

    nodes: Any = traitlets.List().tag(sync=True)

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__()
        self._changed = changed
        self._actions: dict[str, Node] = {}
        self._received = bytearray()

    def show(self, nodes: Iterable[Node]) -> None:
        actions: dict[str, Node] = {}

        def described(node: Node, above: str) -> dict[str, Any]:
            path = f"{above}/{node.key}"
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
        try:
            return node.act(*arguments)
        finally:
            if node.kind != "download":
                self._changed()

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
        download = self.carry_out(request["path"], *arguments)
        if not download:
            return None
        name, content = download
        return Reply({"name": name}, [content])

    def told(self, error: WattbookError) -> str:
        """Without its place, which is in a file that the user never saw."""
        return error.message
