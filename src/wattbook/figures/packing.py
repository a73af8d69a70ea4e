"""Figures packed for a page that has no kernel, yet offers choices and zooms to single steps."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from wattbook.figures.payload import compact, in_runs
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
        packed = {"figure": _packed(compact(figure))}
        self.figures.append(packed)
        self.size += len(packed["figure"])
        meta = figure.layout.meta or {}
        if meta.get("joined"):
            self._coarse.append((packed, make))
        return len(self.figures) - 1

    def add_details(self, share: float = 1.0) -> None:
        """In the order of the figures, until the next would pass this share of the room."""
        while self._coarse:
            packed, make = self._coarse[0]
            with every_step():
                detail = _packed(in_runs(make()))
            if self.size + len(detail) > share * MOST_BYTES:
                return
            packed["detail"] = detail
            self.size += len(detail)
            del self._coarse[0]

    def board(self, views: list[dict[str, Any]]) -> dict[str, Any]:
        """Each view has a `title` and a `tree`.

        A tree is a picker, with its `name`, `options` of a label and a tree, and how many it has `left_out`. Or it is a
        leaf, with the positions of its `figures`, and its `remarks`.
        """
        figures: list[dict[str, Any]] = list(self.figures)
        # Inflating takes a browser a moment, and a page that is printed as soon as it has loaded would lack its charts.
        for view in views:
            for position in _first_leaf(view["tree"])["figures"]:
                figures[position] = {**figures[position], "figure": _unpacked(self.figures[position]["figure"])}
        return {"views": views, "figures": figures}


def _first_leaf(tree: dict[str, Any]) -> dict[str, Any]:
    while "options" in tree:
        _, tree = tree["options"][0]
    return tree


def _unpacked(text: str) -> dict[str, Any]:
    return json.loads(zlib.decompress(base64.b64decode(text)))


def _packed(figure: dict[str, Any]) -> str:
    text = json.dumps(figure, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode())).decode()
