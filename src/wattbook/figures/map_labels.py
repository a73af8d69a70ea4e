"""The names of a map's nodes, placed so that they do not cover each other."""

from __future__ import annotations

import numpy as np
import pandas as pd

from wattbook.figures.style import Trace, inert

_MOST_LABELS = 300
# In pixels:
_ROOM = np.array([600, 400])
_LETTER = 7
_LINE = 16
_SIDES = {"top center": (0, 1), "bottom center": (0, -1), "middle right": (1, 0), "middle left": (-1, 0)}


def node_labels(places: pd.DataFrame, radii: pd.Series, stretch: float) -> Trace:
    """Larger pies choose first. A name without room is only in `customdata`, for a page to show once it is zoomed."""
    radii = radii.sort_values(ascending=False, kind="stable")[:_MOST_LABELS]
    extent = np.ptp(places.to_numpy(), axis=0) / [stretch, 1] + 2 * radii.max()
    pixels = (_ROOM / np.maximum(extent, 1e-9)).min() / np.array([stretch, 1])
    taken = np.empty((0, 2, 2))  # the middle and the size of each label so far
    anchors = []
    sides = []
    texts = []
    for node, radius in radii.items():
        size = np.array([_LETTER * len(str(node)), _LINE])
        beside = {
            side: places.loc[node].to_numpy() + np.multiply(way, [stretch, 1]) * radius for side, way in _SIDES.items()
        }
        middles = {side: beside[side] * pixels + size * way / 2 for side, way in _SIDES.items()}
        free = [side for side in _SIDES if not _overlaps(middles[side], size, taken)]
        side = free[0] if free else "top center"
        if free:
            taken = np.concatenate([taken, [[middles[side], size]]])
        anchors.append(beside[side])
        sides.append(side)
        texts.append(inert(node) if free else "")
    x, y = np.transpose(anchors)
    return {
        "type": "scatter",
        "mode": "text",
        "x": x,
        "y": y,
        "text": texts,
        "customdata": list(map(inert, radii.index)),
        "textposition": sides,
        "hoverinfo": "skip",
        "showlegend": False,
        "cliponaxis": False,
    }


def _overlaps(middle: np.ndarray, size: np.ndarray, taken: np.ndarray) -> bool:
    is_near = np.abs(taken[:, 0] - middle) < (taken[:, 1] + size) / 2
    return bool(is_near.all(axis=1).any())
