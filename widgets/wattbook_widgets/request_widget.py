"""The base of all our own widgets, and the kernel's end of the one protocol between it and the page.

The kernel alone holds the values. A view sends a request with an `id`, and gets exactly one reply with that id.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import anywidget

from wattbook.base import WattbookError

_UNEXPECTED = "This failed unexpectedly. JupyterLab's log console has the details."


def static(name: str) -> str:
    """The file's text. Given its path, anywidget would keep every widget alive, to tell it when the file changes."""
    return (Path(__file__).parent / "static" / name).read_text(encoding="utf-8")


def view_script(name: str) -> str:
    """A view's module, with the page's end of the protocol."""
    return f"{static('shared.js')}\n{static(name)}"


@dataclass(frozen=True)
class Reply:
    content: Mapping[str, Any] = field(default_factory=dict)
    buffers: Sequence[bytes] = ()


class RequestWidget(anywidget.AnyWidget):
    def __init__(self, **state: Any) -> None:
        super().__init__(**state)
        self.on_msg(self._on_request)

    def answer(self, request: dict[str, Any], buffers: Sequence[Any]) -> Reply | None:
        """Do what a view asks. A WattbookError refuses it."""
        raise NotImplementedError

    def request(self, **request: Any) -> str:
        """As if a view had asked. Returns why it was refused, or an empty string."""
        return self._reply_to(request, ()).content.get("fault", "")

    def _reply_to(self, request: dict[str, Any], buffers: Sequence[Any]) -> Reply:
        try:
            return self.answer(request, buffers) or Reply()
        except WattbookError as error:
            return Reply({"fault": self.told(error)})

    def told(self, error: WattbookError) -> str:
        return str(error)

    def _on_request(self, _: Any, content: dict[str, Any], buffers: Sequence[Any]) -> None:
        request = dict(content)
        request_id = request.pop("id")
        reply = Reply({"fault": _UNEXPECTED})
        try:
            reply = self._reply_to(request, buffers)
        finally:  # the view waits for this before it sends more
            self.send({"id": request_id, **reply.content}, list(reply.buffers))
