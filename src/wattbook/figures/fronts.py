"""The trade-off between two aims."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from wattbook.base import WattbookError, number
from wattbook.figures.style import PALETTE, Trace, axis, framed

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def pareto(table: pd.DataFrame) -> Figure:
    """Draw the first aim of a Pareto front against the second.

    Args:
        table: What `wb.pareto` returned.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.pareto(wb.pareto(model, "objective", "stored", points=3))
    """
    if not isinstance(table, pd.DataFrame) or "price" not in table.columns[2:]:
        raise WattbookError("Expected the table that `wb.pareto` returns, with its three columns.")
    first, second = table.columns[:2]
    curve: Trace = {"type": "scatter", "mode": "lines+markers", "marker": {"size": 8}}
    curve |= {"x": table[second].to_numpy(), "y": table[first].to_numpy(), "line": {"color": PALETTE[0], "dash": "dot"}}
    curve |= {"text": [f"price {number(price)}" for price in table["price"]], "hoverinfo": "x+y+text"}
    note = "Each point is a solution in which neither aim can gain unless the other loses."
    return framed([curve], f"{first} against {second}", [note], 320, {"xaxis": axis(second), "yaxis": axis(first)})
