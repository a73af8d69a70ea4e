"""Duals: what one more unit of each constraint is worth."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.base import WattbookError, suggestion
from wattbook.display import objective_unit
from wattbook.figures import selection
from wattbook.figures.clock import in_zone
from wattbook.figures.selection import ZERO, Techs
from wattbook.figures.sizes import Bar, bars, member_bars
from wattbook.figures.sparse import Sparse, sparse
from wattbook.figures.style import DIVERGING, PALETTE, RISING, NothingToDraw, Trace, axis, framed, inert
from wattbook.figures.timeline import MOST_POINTS

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from wattbook.results import BaseResult

VIEWS = ("series", "duration", "heatmap")
_MOST_LINES = 6


def duals(
    result: BaseResult, name: str, view: str = "series", *, start: Any = None, end: Any = None, **coords: Any
) -> Figure:
    """Draw a constraint's duals. Without a time dimension, they are bars.

    Args:
        result: A solved `Result`.
        name: The constraint.
        view: "series" over time, "duration" sorted by size, or "heatmap" by hour and day.
        start: The first time to show.
        end: The time to show up to.
        **coords: A label for any other dimension, such as `scenarios=1`.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.duals(result, "balance")
    """
    selection.check_solved(result)
    if view not in VIEWS:
        raise WattbookError(f"There is no view '{view}'.{suggestion(view, VIEWS)}")
    if view != "series" and (start is not None or end is not None):
        raise WattbookError(f"The view '{view}' shows all steps. Leave out `start` and `end`.")
    array = sparse(result.duals, name)
    array = selection.narrowed(array, selection.completed(result, coords, [array]))
    techs = Techs(result)
    if not array.count():
        raise NothingToDraw(f"'{name}' has no members here. {selection.choices(array)}".strip())
    title = array.attrs.get("title") or name
    unit = _unit(result, array)
    notes = [selection.choices(array), _scenario_weight(result, name)]
    dim = selection.time_dim(array)
    if dim is None:
        rows, count = member_bars(array, techs)
        return bars(rows, f"Dual of {title}", [*notes, *_meaning(result, array)], unit, count)
    index = array.indexes[dim]
    found, count = selection.members(array, dim, 1 if view == "heatmap" else _MOST_LINES)
    labels = [techs.member_label(member, array) or name for member, _ in found]
    if view == "heatmap":
        if count > 1:
            notes.append(f"{labels[0]}: the largest of {count:,} members.")
        trace, layout = _heatmap(result, index, found[0][1], unit)
        return framed([trace], f"Dual of {title}, by hour and day", notes, 250, layout)
    if count > len(found):
        notes.append(f"The largest {len(found)} of {count:,} members.")
    lines = list(zip(labels, techs.member_colours([member for member, _ in found], array), (row for _, row in found)))
    layout = {"yaxis": axis(unit, fixedrange=True), "showlegend": count > 1, "legend": {"traceorder": "normal"}}
    if view == "duration":
        traces = [_duration(values, _durations(result, index), label, shade) for label, shade, values in lines]
        layout |= {"xaxis": axis("share of the time at or above", ticksuffix="%", range=[0, 100]), "hovermode": "x"}
        return framed(traces, f"Dual of {title}, sorted", notes, 250, layout)
    timeline = selection.timeline_of(result, index, start, end)
    traces = [trace for label, shade, values in lines for trace in timeline.banded(values, label, shade)]
    notes += [*_meaning(result, array), timeline.note("Mean and range")]
    return framed(traces, f"Dual of {title}", notes, 270, {**timeline.layout(), **layout})


def _unit(result: BaseResult, array: Sparse) -> str:
    is_score = bool(array.chosen.get("spores"))
    worth = "" if is_score else objective_unit(result)
    return f"{worth or 'objective'} per {array.attrs.get('unit') or 'unit'}"


def _scenario_weight(result: BaseResult, name: str) -> str:
    if (count := sparse(result.duals, name).sizes.get("scenarios", 0)) < 2:
        return ""
    if "." in name:  # GEMS, whose objective is the mean over scenarios
        return f"It includes the scenario's weight of 1/{count}: multiply by {count} for a price."
    return "It includes any weight that the objective gives the scenario: divide by that for a price."


def _meaning(result: BaseResult, array: Sparse) -> list[str]:
    above, below = ("gains", "loses") if result.info.get("sense") == "maximise" else ("costs", "saves")
    notes = [f"One more unit on the right-hand side {above} this much; below zero, it {below}."]
    weights = result.inputs.get("timestep_weights")
    if weights is not None and "timesteps" in array.dims and (weights.fillna(1) != 1).any():
        notes.append("It includes the step's weight: divide by timestep_weights for a price.")
    if result.info.get("integers"):
        notes.append("Integers are held at their solution.")
    if array.chosen.get("spores"):
        notes.append("For an alternative, the objective is its score, not its cost.")
    return notes


def _durations(result: BaseResult, index: pd.Index) -> np.ndarray:
    given = [selection.per_step(result, name, index) for name in ("timestep_resolution", "timestep_weights")]
    return np.prod([np.ones(len(index)), *(factor for factor in given if factor is not None)], axis=0)


def _duration(values: np.ndarray, durations: np.ndarray, label: str, shade: str) -> Trace:
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    shares = np.append(0, 100 * np.cumsum(durations[order]) / durations[order].sum())
    falling = np.append(values[order], values[order[-1]])
    kept = np.arange(len(falling))
    if len(kept) > MOST_POINTS:
        # Evenly along both axes, so that neither a narrow spike nor a long slope is lost.
        levels = np.searchsorted(-falling, np.linspace(-falling[0], -falling[-1], MOST_POINTS // 2))
        kept = np.union1d(np.linspace(0, kept[-1], MOST_POINTS // 2).astype(int), levels.clip(max=kept[-1]))
    line = {"color": shade, "width": 2, "shape": "hv"}
    trace = {"type": "scatter", "mode": "lines", "x": shares[kept], "y": falling[kept], "line": line}
    return {**trace, "name": inert(label), "xhoverformat": ".1f", "yhoverformat": ",.5~r"}


def _heatmap(result: BaseResult, index: pd.Index, values: np.ndarray, unit: str) -> tuple[Trace, dict[str, Any]]:
    if isinstance(index, pd.DatetimeIndex):
        wall = in_zone(index, selection.local_zone(result)).tz_localize(None)
        days, hours = wall.normalize(), wall.hour
    else:
        days, hours = np.divmod(np.arange(len(index)), 24)
    table = pd.Series(values).groupby([np.asarray(hours), np.asarray(days)]).mean().unstack()
    if isinstance(table.columns, pd.DatetimeIndex):
        is_unbroken = len(table.columns) > 7 and (table.columns[-1] - table.columns[0]).days < len(table.columns)
        x = list(table.columns.strftime("%Y-%m-%d"))
        yaxis = axis("hour of the day")
        xaxis = axis(type="date" if is_unbroken else "category", nticks=8)
    else:
        x = list(table.columns)
        xaxis = axis("block of 24 steps")
        yaxis = axis("step in the block")
    low, high = np.nanmin(values), np.nanmax(values)
    scale = {"colorscale": DIVERGING, "zmid": 0} if low < -ZERO and high > ZERO else {"colorscale": RISING}
    trace = {
        "type": "heatmap",
        "x": x,
        "y": list(table.index),
        "z": table.to_numpy(),
        "reversescale": bool(high <= ZERO),
        "colorbar": {"title": {"text": inert(unit), "side": "right"}, "thickness": 12, "outlinewidth": 0},
        "hovertemplate": "%{x}, %{y}: %{z:,.5~r}<extra></extra>",
        "hoverongaps": False,
    }
    plain = {"showgrid": False, "zeroline": False}
    return trace | scale, {"xaxis": xaxis | plain, "yaxis": yaxis | plain | {"dtick": 6}}


def binding(result: BaseResult, **coords: Any) -> Figure:
    """Rank constraints and bounds by the sum of their absolute duals: what easing each member by one is worth.

    Args:
        result: A solved `Result`.
        **coords: A label for any other dimension, such as `scenarios=1`.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.binding(result)
    """
    selection.check_solved(result)
    if not len(result.duals) and not len(result.reduced_costs):
        raise NothingToDraw("The result has no duals. Its notes say why.")
    prices = [sparse(result.duals, name) for name in result.duals]
    costs = [sparse(result.reduced_costs, name) for name in result.reduced_costs]
    coords = selection.completed(result, coords, [*prices, *costs])
    rows: list[Bar] = []
    shown = []

    def add(label: str, array: Sparse, worth: np.ndarray, shade: str) -> None:
        if (np.abs(worth) > ZERO).any():
            rows.append(Bar(label, float(np.nansum(np.abs(worth))), shade))
            shown.append(array)

    for whole in prices:
        array = selection.narrowed(whole, coords)
        add(array.name, array, array.values, PALETTE[0])
    sign = -1 if result.info.get("sense") == "maximise" else 1
    for whole in costs:
        array = selection.narrowed(whole, coords)
        name = array.name
        cost = sign * array.values
        if result.network is None or name != result.network.surplus:  # its max of zero only gives it its sign
            add(f"max of {name}", array, cost[cost < 0], PALETTE[1])
        if name in result.values:  # that nothing is negative is seldom a choice
            is_raised = np.abs(selection.narrowed(sparse(result.values, name), coords).values) > ZERO
            add(f"min of {name}", array, cost[(cost > 0) & is_raised], PALETTE[1])
    if not rows:
        raise NothingToDraw("No constraint or bound has a dual other than zero.")
    notes = [
        selection.choices(*shown),
        "What easing every member by one unit is worth, at the margin. Units may differ.",
    ]
    return bars(rows, "Constraints and bounds that cost most", notes, "sum of absolute duals")
