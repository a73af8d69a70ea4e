"""Figures packed for a page that has no kernel, yet offers choices and zooms to single steps."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from wattbook.figures.payload import compact
from wattbook.figures.timeline import every_step

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MOST_BYTES = 4_000_000


class Pack:
    """`figures` are deflated JSON. One that joins steps may have a `detail`, which is the same with every step."""

    def __init__(self) -> None:
        self.figures: list[dict[str, str]] = []
        self.size = 0
        self._coarse: list[tuple[dict[str, str], Callable[[], Figure]]] = []

    def add(self, make: Callable[[], Figure]) -> int:
        """Returns its position."""
        figure = make()
        self.figures.append(packed := {"figure": _packed(figure)})
        self.size += len(packed["figure"])
        meta = figure.layout.meta or {}
        # Across a change of the clocks the labels are set by hand, and would not follow a zoom.
        if meta.get("joined") or meta.get("offset"):
            self._coarse.append((packed, make))
        return len(self.figures) - 1

    def add_details(self, share: float = 1.0) -> None:
        """In the order of the figures, until the next would pass this share of the room."""
        while self._coarse:
            packed, make = self._coarse[0]
            with every_step():
                detail = _packed(make())
            if self.size + len(detail) > share * MOST_BYTES:
                return
            packed["detail"], self.size = detail, self.size + len(detail)
            del self._coarse[0]

    def board(self, views: list[dict[str, Any]]) -> dict[str, Any]:
        """Each view has a `title` and a `tree`.

        A tree is a picker, with its `name`, `options` of a label and a tree, and how many it has `left_out`. Or it is a
        leaf, with the positions of its `figures`, and its `remarks`.
        """
        return {"views": views, "figures": self.figures}


def _packed(figure: Figure) -> str:
    return base64.b64encode(zlib.compress(json.dumps(compact(figure), separators=(",", ":")).encode())).decode()
