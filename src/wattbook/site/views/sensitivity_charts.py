"""What each cost and rate does to a site's value, and what other sizes are worth."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from wattbook.figures.style import Trace, axis, colour, framed, row_axis
from wattbook.site.facts import Size
from wattbook.site.sensitivity import Sensitivity
from wattbook.site.views.sensitivity_words import WAYS, by_effect, value_of
from wattbook.site.views.words import rounded

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def sensitivity(found: Sensitivity) -> list[Figure]:
    """Empty where the site has no net present value."""
    if not math.isfinite(found.finance.npv):
        return []
    sizes = [_other_sizes(found, size) for size, tried in found.sizes.items() if len(tried) > 1]
    return [_tornado(found), *sizes] if found.moved else sizes


def _value_title(found: Sensitivity) -> str:
    return f"net present value, {found.finance.currency}".rstrip(", ")


def _tornado(found: Sensitivity) -> Figure:
    moved, npv = by_effect(found), found.finance.npv
    bars = {"type": "bar", "orientation": "h", "y": list(range(len(moved))), "hovertemplate": "%{text}"}
    traces: list[Trace] = []
    for position, way in enumerate(WAYS):
        values = [value_of(pair[position]) for pair in moved.values()]
        about: Trace = {"name": way, "text": [f"to {rounded(own)}" for own in values], "textposition": "none"}
        about |= {"width": 0.4, "offset": 0.4 * (position - 1), "marker": {"color": colour(position)}}
        traces.append({**bars, **about, "x": [own - npv for own in values]})
    reach = 1.05 * max((abs(own) for trace in traces for own in trace["x"] if math.isfinite(own)), default=0) or 1
    xaxis = axis(f"change of the {_value_title(found)}", fixedrange=True, range=[-reach, reach])
    layout = {"xaxis": xaxis, "yaxis": row_axis(list(moved)), "barmode": "overlay", "showlegend": True}
    note = "One moves at a time, and the best sizes are found again."
    return framed(traces, "What the value depends on", [note], 100 + 28 * len(moved), layout)


def _other_sizes(found: Sensitivity, size: Size) -> Figure:
    tried, best = found.sizes[size], found.finance.sizes[size.name]
    asset = next(asset for asset in found.finance.site.assets if size in asset.sizes)
    shared = {"type": "scatter", "hovertemplate": "%{x:,.3~r}: %{y:,.3~r}<extra></extra>", "cliponaxis": False}
    line = {"x": list(tried), "y": list(map(value_of, tried.values())), "line": {"color": colour(0)}}
    mark = {"x": [best], "y": [found.finance.npv], "marker": {"color": colour(2), "size": 12}}
    traces: list[Trace] = [
        {**shared, **line, "mode": "lines+markers"},
        {**shared, **mark, "mode": "markers+text", "text": ["best"], "textposition": "bottom center"},
    ]
    axes = {"xaxis": axis(size.unit, fixedrange=True), "yaxis": axis(_value_title(found), fixedrange=True)}
    note = "At each point, the site's other sizes are found again." * (len(found.sizes) > 1)
    title = f"{asset.title} '{asset.name}' with more or fewer {size.unit}"
    return framed(traces, title, [note], 200, {**axes, "showlegend": False})
