"""What each change does to a site's value, and what other sizes are worth."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from wattbook.figures import Trace, axis, colour, framed, row_axis
from wattbook.site.facts import Size
from wattbook.site.sensitivity import Sensitivity
from wattbook.site.views.sensitivity_words import WAYS, by_effect, value_of
from wattbook.site.views.words import asset_label, rounded

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def sensitivity_figures(found: Sensitivity) -> list[Figure]:
    """Empty where the site has no net present value."""
    if not math.isfinite(found.finance.npv):
        return []
    sizes = [_other_sizes(found, size) for size, tried in found.sizes.items() if len(tried) > 1]
    return [_tornado(found), *sizes] if found.held or found.resized else sizes


def _value_title(found: Sensitivity) -> str:
    return f"net present value, {found.finance.currency}".rstrip(", ")


def _tornado(found: Sensitivity) -> Figure:
    changes = by_effect(found, found.held or found.resized)
    traces: list[Trace] = []
    for position, way in enumerate(WAYS):
        values = [value_of(pair[position]) for pair in changes.values()]
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": way,
                "x": [value - found.finance.npv for value in values],
                "y": list(range(len(changes))),
                "text": [f"to {rounded(value)}" for value in values],
                "textposition": "none",
                "hovertemplate": "%{text}",
                "width": 0.4,
                "offset": 0.4 * (position - 1),
                "marker": {"color": colour(position)},
            }
        )
    lengths = [abs(length) for trace in traces for length in trace["x"] if math.isfinite(length)]
    reach = 1.05 * max([*lengths, 1])
    xaxis = axis(f"change of the {_value_title(found)}", fixedrange=True, range=[-reach, reach])
    layout = {"xaxis": xaxis, "yaxis": row_axis(list(changes)), "barmode": "overlay", "showlegend": True}
    sizes = "the recommended sizes are bought" if found.held else "the best sizes are found again"
    note = f"One moves at a time, and {sizes}."
    return framed(traces, "What the value depends on", [note], 100 + 28 * len(changes), layout)


def _other_sizes(found: Sensitivity, size: Size) -> Figure:
    finance = found.finance
    tried = found.sizes[size]
    asset = next(asset for asset in finance.site.assets if size in asset.sizes)
    shared = {"type": "scatter", "hovertemplate": "%{x:,.3~r}: %{y:,.3~r}<extra></extra>", "cliponaxis": False}
    line = {"x": list(tried), "y": list(map(value_of, tried.values())), "line": {"color": colour(0)}}
    mark = {"x": [finance.sizes[size.name]], "y": [finance.npv], "marker": {"color": colour(2), "size": 12}}
    traces: list[Trace] = [
        {**shared, **line, "mode": "lines+markers"},
        {**shared, **mark, "mode": "markers+text", "text": ["best"], "textposition": "bottom center"},
    ]
    axes = {"xaxis": axis(size.unit, fixedrange=True), "yaxis": axis(_value_title(found), fixedrange=True)}
    notes = ["At each point, the site's other sizes are found again."] if len(found.sizes) > 1 else []
    title = f"{asset_label(asset.title, asset.name)} with more or fewer {size.unit}"
    return framed(traces, title, notes, 200, {**axes, "showlegend": False})
