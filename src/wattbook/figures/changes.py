"""How sizes, costs and prices change from one result to another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from wattbook.base import number
from wattbook.display import change_of
from wattbook.figures.style import PALETTE, NothingToDraw, axis, axis_number, framed, inert, room_for_labels, row_axis
from wattbook.results import OUTPUT_TOPICS, ChangedItem

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_BARS = 8
_GAP = 2.5  # between panels, in bars


def changes_figure(changes: Sequence[ChangedItem]) -> Figure:
    """A panel for each topic, one above the other, with its largest changes."""
    panels = {}
    for topic in OUTPUT_TOPICS:
        amounts = {change.item: change_of(change) for change in changes if change.topic == topic}
        known = [(item, amount) for item, amount in amounts.items() if amount is not None]
        if known:
            panels[topic] = sorted(known, key=lambda bar: -abs(bar[1]))[:_MOST_BARS]
    if not panels:
        raise NothingToDraw("No size, cost or price differs between the two results.")
    height = sum(map(len, panels.values())) + _GAP * (len(panels) - 1)
    traces = []
    layout: dict[str, Any] = {"showlegend": False, "bargap": 0.3}
    top = height
    for position, (topic, bars) in enumerate(panels.items()):
        suffix = axis_number(position)
        labels = [item for item, _ in bars]
        values = [amount for _, amount in bars]
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": topic,
                "x": values,
                "y": list(range(len(bars))),
                "xaxis": f"x{suffix}",
                "yaxis": f"y{suffix}",
                "marker": {"color": [PALETTE[0] if value > 0 else PALETTE[1] for value in values]},
                "text": list(map(number, values)),
                "textposition": "outside",
                "cliponaxis": False,
                "hovertext": list(map(inert, labels)),
                "hovertemplate": "%{hovertext}: %{x:+,.6~r}<extra></extra>",
            }
        )
        domain = [max(top - len(bars), 0) / height, top / height]
        layout[f"yaxis{suffix}"] = {**row_axis(labels), "domain": domain, "anchor": f"x{suffix}"}
        layout[f"xaxis{suffix}"] = axis(f"change in {topic}", range=room_for_labels(values), anchor=f"y{suffix}")
        top -= len(bars) + _GAP
    notes = [f"The second result less the first. Each panel has up to {_MOST_BARS} of the largest changes."]
    return framed(traces, "What changed", notes, int(60 + 26 * height), layout)
