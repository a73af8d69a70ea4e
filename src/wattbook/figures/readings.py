"""A meter's readings, before there is any model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.algebra import HOUR, place
from wattbook.figures.style import axis, colour, framed
from wattbook.figures.timeline import Timeline

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def readings(load: pd.Series, start: Any = None, end: Any = None) -> Figure:
    """`load` is kWh in each slot, in order. It is drawn as power, which does not depend on the step."""
    hours = np.diff(place({"load": load.index}, None)[1]["load"].grid.edges) / HOUR
    timeline = Timeline(load.index, None, start, end, hours)
    kw = load.to_numpy() / hours
    notes = [f"The highest slot has {kw.max():,.1f} kW.", timeline.note("Mean, lowest and highest")]
    layout = {**timeline.layout(), "yaxis": axis("kW", rangemode="tozero", fixedrange=True), "showlegend": False}
    return framed(timeline.banded(kw, "load", colour(0)), "The meter's readings", notes, 220, layout)
