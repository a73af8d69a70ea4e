"""Bills side by side: those of several tariffs for one load, or of the members under one tariff."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from wattbook.base import WattbookError
from wattbook.figures.style import Trace, axis, colour, framed, inert, money, room_for_labels, row_axis
from wattbook.results import BaseBills, spelt

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def ranking(table: pd.DataFrame | BaseBills) -> Figure:
    """Draw each tariff's or member's bill as a bar, stacked by component.

    Args:
        table: What `wb.compare_bills` returned, or some of its rows, or the bills of a tariff with `foreach`.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.ranking(wb.compare_bills([tariff, "top3_peaks"], offtake=load))
    """
    of_members = isinstance(table, BaseBills)
    if isinstance(table, BaseBills):
        table = table.by_member.set_axis([spelt(label) for label in table])
    if not isinstance(table, pd.DataFrame) or "total" not in table.columns or table.empty:
        raise WattbookError(
            "Expected the table that `wb.compare_bills` returns, or bills by member, with at least one row."
        )
    parts = table.drop(columns=["total", "above_cheapest"], errors="ignore")
    rows = list(range(len(table)))
    bars = {"type": "bar", "orientation": "h", "y": rows, "width": 0.6, "hovertemplate": "%{x:,.2f}"}
    traces: list[Trace] = [
        {**bars, "x": parts[name].tolist(), "name": inert(name), "marker": {"color": colour(position)}}
        for position, name in enumerate(parts.columns)
    ]
    ends = parts.clip(lower=0).sum(axis=1).tolist()
    credits = parts.clip(upper=0).sum(axis=1).tolist()
    totals = {"text": [f" {money(total)}" for total in table["total"]], "textposition": "middle right"}
    labels = {"type": "scatter", "mode": "text", "showlegend": False, "hoverinfo": "skip", "cliponaxis": False}
    traces.append({**labels, "x": ends, "y": rows, **totals})
    xaxis = axis(table.attrs.get("currency") or "cost", range=room_for_labels([*ends, *credits], 0.15), fixedrange=True)
    layout = {"xaxis": xaxis, "yaxis": row_axis(list(table.index)), "barmode": "relative", "showlegend": True}
    notes = [] if of_members else [f"Cheapest: {table['total'].idxmin()}."]
    return framed(traces, "Bills compared", notes, 90 + 32 * len(rows), layout)
