"""The widget that draws figures. plotly.js goes to the page once, in a message, and is never widget state."""

from __future__ import annotations

import gzip
import secrets
from functools import cache
from typing import Any

import anywidget
import traitlets

from wattbook_widgets.markup import static


@cache
def _plotly_js() -> bytes:
    from plotly.offline import get_plotlyjs

    return gzip.compress(get_plotlyjs().encode(), compresslevel=4)


class Charts(anywidget.AnyWidget):
    """`window` is the span of time that the user has zoomed to, or empty. `still` names the output to hide."""

    _esm = static("charts.js")
    _css = static("style.css")

    figures: Any = traitlets.List().tag(sync=True)
    window: Any = traitlets.List().tag(sync=True)
    still = traitlets.Unicode().tag(sync=True)

    def __init__(self) -> None:
        super().__init__(still=f"wbw-still-{secrets.token_hex(6)}")
        self.on_msg(self._answer)

    def _answer(self, _: Any, content: Any, buffers: Any) -> None:
        if content == "hello":
            self.send("alive")
        elif content == "plotly":
            self.send("plotly", [_plotly_js()])
