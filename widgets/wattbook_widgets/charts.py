"""The widget that draws figures. plotly.js goes to the page once, in a message, and is never widget state."""

from __future__ import annotations

import gzip
import secrets
from collections.abc import Sequence
from functools import cache
from typing import Any

import traitlets

from wattbook.figures import chart_script
from wattbook_widgets.request_widget import Reply, RequestWidget, static, view_script


@cache
def _plotly_js() -> bytes:
    from plotly.offline import get_plotlyjs

    return gzip.compress(get_plotlyjs().encode(), compresslevel=4)


class Charts(RequestWidget):
    """`window` is the span of time that the user has zoomed to, or empty. `still` names the output to hide."""

    _esm = chart_script() + view_script("charts.js")
    _css = static("style.css")

    figures: Any = traitlets.List().tag(sync=True)
    window: Any = traitlets.List().tag(sync=True)
    still = traitlets.Unicode().tag(sync=True)

    def __init__(self) -> None:
        super().__init__(still=f"wbw-still-{secrets.token_hex(6)}")

    def answer(self, request: dict[str, Any], buffers: Sequence[Any]) -> Reply | None:
        """Any reply tells a view that the kernel is there."""
        return Reply(buffers=[_plotly_js()]) if request.get("wanted") == "plotly" else None
