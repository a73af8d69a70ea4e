"""What all figures share: inert text, colours, and the frame round the traces."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from wattbook.base import WattbookError

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Trace = dict[str, Any]

# Mid tones, which stand out on white and on black.
PALETTE = ("#3b7dd8", "#f0932b", "#27a588", "#a463d6", "#e0608a", "#2bb3d1", "#b5a02e", "#8c6d5a", "#7aa83c", "#6672b8")
GREY = "#8b949e"
RED = "#e5484d"
RISING = [[0, "#e3eefb"], [0.5, "#5b9be0"], [1, "#173f87"]]
DIVERGING = [[0, "#1f5fb8"], [0.5, "#e9ecef"], [1, "#d9600f"]]

_AXIS = {
    "gridcolor": "rgba(139,148,158,0.2)",
    "zerolinecolor": "rgba(139,148,158,0.6)",
    "automargin": True,
    "ticklabelstandoff": 4,
    "separatethousands": True,
    "exponentformat": "SI",
    "minexponent": 5,
    "title": {"standoff": 8, "font": {"size": 12}},
}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, -apple-system, Segoe UI, Helvetica, Arial, sans-serif", "size": 12},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
    }
}


class NothingToDraw(WattbookError):
    """The result is sound, but holds nothing for this figure. A dashboard leaves the figure out."""


def inert(text: object) -> str:
    """Plotly reads tags, `$...$` and `%{...}` in text, but shows their character references as they are."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


def faded(hex_colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def money(value: float, signed: bool = False) -> str:
    return f"{round(value, 2) + 0.0:{'+' if signed else ''},.2f}"


def axis(title: object = "", **settings: Any) -> dict[str, Any]:
    return {"title": {"text": inert(title or "")}, **settings}


def axis_number(position: int) -> str:
    """Plotly's axes are x, x2, x3 and so on."""
    return str(position + 1) if position else ""


def _shortened(label: str) -> str:
    return label if len(label) <= 40 else f"{label[:24]}…{label[-15:]}"


def row_axis(labels: Sequence[object]) -> dict[str, Any]:
    """For bars at y = 0, 1, 2 from the top. Positions keep labels apart that are equal or look like numbers."""
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [inert(_shortened(str(label))) for label in labels],
        "range": [len(labels) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
        "ticklabelstandoff": 6,
    }


def room_for_labels(values: Iterable[float], share: float = 0.2) -> list[float]:
    """An axis range with space for text past the ends of the bars."""
    ends = [0.0, *values]
    low, high = min(ends), max(ends)
    sides = 2 if low < 0 < high else 1
    room = (high - low or 1.0) * share / (1 - share * sides)
    return [low - room if low < 0 else low, high + room if high > 0 or low == 0 else high]


def _quiet(values: Any) -> Any:
    """Without the solver's noise, which an axis would magnify where there is nothing else."""
    if isinstance(values, list):
        return [round(value, 9) + 0.0 if isinstance(value, float) else value for value in values]
    return values.round(9) + 0.0 if getattr(values, "dtype", None) == "float64" else values


def framed(traces: list[Trace], title: str, notes: Iterable[str], height: int, layout: Mapping[str, Any]) -> Figure:
    """`notes` go under the title. `height` is that of the plot with its axes and legend."""
    import plotly.graph_objects as go

    traces = [
        {key: _quiet(value) if key in ("x", "y", "z") else value for key, value in trace.items()} for trace in traces
    ]
    lines = textwrap.wrap(" ".join(filter(None, notes)), 100, break_on_hyphens=False, break_long_words=False)
    top = 54 + 17 * len(lines) if lines else 44
    heading = {
        "text": inert(title),
        "subtitle": {"text": "<br>".join(map(inert, lines)), "font": {"size": 12, "color": "#6e7781"}},
        "font": {"size": 15},
        "x": 0,
        "xanchor": "left",
        "y": 1,
        "yanchor": "top",
        "pad": {"t": 14, "l": 8},
    }
    frame = {"template": _TEMPLATE, "title": heading, "height": height + top}
    return go.Figure({"data": traces, "layout": {**frame, "margin": {"l": 60, "r": 16, "t": top, "b": 30}, **layout}})
