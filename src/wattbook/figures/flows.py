"""Dispatch and storage over time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from wattbook.base import WattbookError
from wattbook.figures import lines, selection
from wattbook.figures.selection import ZERO, Techs, narrowed
from wattbook.figures.sparse import Sparse, sparse
from wattbook.figures.style import GREY, RED, NothingToDraw, axis, faded, framed, inert
from wattbook.language import DEMAND, STORAGE, TRANSMISSION, NetworkView

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from wattbook.results import BaseResult

_MOST_LAYERS = 12
_UNMET = "Unmet demand"


class _Layer(NamedTuple):
    label: str
    colour: str
    values: np.ndarray  # supply is above zero, and use below


def dispatch(
    result: BaseResult,
    node: Any = None,
    carrier: Any = None,
    *,
    names: Sequence[str] | str | None = None,
    start: Any = None,
    end: Any = None,
    **coords: Any,
) -> Figure:
    """Draw supply stacked above zero and use below it. Without the base math, draw variables as lines.

    Args:
        result: A solved `Result`.
        node: One node, or None for all together.
        carrier: The carrier, or None for the one most in demand.
        names: Variables, expressions and inputs to draw as lines instead.
        start: The first time to show.
        end: The time to show up to.
        **coords: A label for any other dimension, such as `scenarios=1`.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.dispatch(result, names=["bought", "load"])
    """
    selection.check_solved(result)
    coords |= {dim: label for dim, label in (("nodes", node), ("carriers", carrier)) if label is not None}
    view = result.network
    if names is not None or view is None:
        chosen = [names] if isinstance(names, str) else names
        return lines.panels(result, chosen or lines.default_names(result), "Dispatch", start, end, coords)
    coords = selection.completed(result, coords, [sparse(result.values, view.supply)])
    if "techs" in coords:
        raise WattbookError(
            f"A dispatch stacks all techs. For one, draw its lines: `names=['{view.supply}'], techs=...`."
        )
    coords.setdefault("carriers", carriers(result, coords.get("nodes"))[0])
    supplied = narrowed(sparse(result.values, view.supply), coords)
    steps = supplied.indexes["timesteps"]
    timeline = selection.timeline_of(result, steps, start, end)
    hours = selection.per_step(result, "timestep_resolution", steps)
    layers = [layer for layer in _layers(result, view, coords) if np.abs(layer.values).max() > 1e-7]
    traces = []
    listed = set()
    for side, sign in (("supply", 1), ("use", -1)):
        for label, colour, values in _folded([layer for layer in layers if sign * layer.values.sum() > 0], side):
            power = timeline.mean(values if hours is None else values / hours)
            style = {"stackgroup": side, "fillcolor": faded(colour, 0.85), "legendgroup": inert(label)}
            traces.append(timeline.steps(power, label, colour, 0, showlegend=label not in listed, **style))
            listed.add(label)
    unit = supplied.attrs.get("unit", "energy")
    unit = f"{unit} per step" if hours is None else _per_hour(unit)
    notes = [selection.choices(supplied), selection.nodes_note(supplied)]
    notes += ["Supply is above zero and use below." if traces else "Nothing flows here.", timeline.note()]
    layout = {**timeline.layout(), "yaxis": axis(unit, fixedrange=True), "showlegend": True}
    return framed(traces, "Dispatch", notes, 330, {**layout, "legend": {"traceorder": "normal"}})


def carriers(result: BaseResult, node: Any = None) -> list[Any]:
    """Those that flow at `node`: first the ones in demand, and the largest of them first."""
    view = result.network
    assert view is not None
    used, supplied = (narrowed(sparse(result.values, name), {"nodes": node}) for name in (view.use, view.supply))
    roles = Techs(result).roles
    is_demand = np.array([roles.get(tech) == DEMAND for tech in used.indexes["techs"]])
    by_tech = used.summed(["techs", "carriers"], "timesteps")
    demands = replace(by_tech, values=by_tech.values * is_demand[by_tech.listed.codes["techs"], None])
    totals = pd.DataFrame({"demand": demands.totals("carriers"), "supply": supplied.totals("carriers")})
    every = used.indexes["carriers"]
    flowing = every[every.isin(totals.index)]
    totals = totals.reindex(flowing if len(flowing) else every).fillna(0)
    return list(totals.sort_values(["demand", "supply"], ascending=False, kind="stable").index)


def _per_hour(unit: str) -> str:
    if unit == "energy":
        return "power"
    return unit[:-1] if unit.endswith("Wh") else f"{unit} per hour"


def _by_tech(array: Sparse) -> np.ndarray:
    """A row over time for every tech."""
    sums = array.summed(["techs"], "timesteps")
    rows = np.zeros((array.sizes["techs"], array.sizes["timesteps"]))
    rows[sums.listed.codes["techs"]] = sums.values
    return rows


def other_flows(view: NetworkView) -> list[tuple[str, str, str, int]]:
    """What a node's balance holds beside the flows of techs: each array's name, label, colour and sign."""
    return [
        (view.exports, "Export", "#27a588", -1),
        (view.shortfall, _UNMET, RED, 1),
        (view.surplus, "Unused supply", "#c9795b", 1),
    ]


def _layers(result: BaseResult, view: NetworkView, coords: dict[str, Any]) -> Iterator[_Layer]:
    techs = Techs(result)
    labels = sparse(result.values, view.supply).indexes["techs"]
    supplied = _by_tech(narrowed(sparse(result.values, view.supply), coords))
    used = _by_tech(narrowed(sparse(result.values, view.use), coords))
    # Over all nodes, what enters a link comes out again but for its losses.
    links = np.array([techs.roles.get(tech) == TRANSMISSION and "nodes" not in coords for tech in labels])
    late = [techs.roles.get(tech) in (STORAGE, TRANSMISSION) for tech in labels]
    for row in np.argsort(late, kind="stable"):
        if not links[row]:
            label = techs.label(labels[row])
            colour = techs.colour(labels[row], labels)
            yield _Layer(label, colour, supplied[row])
            yield _Layer(label, colour, -used[row])
    yield _Layer("Transmission losses", GREY, (supplied[links] - used[links]).sum(axis=0))
    for name, label, colour, sign in other_flows(view):
        if name in result.values and "timesteps" in sparse(result.values, name).dims:
            total = narrowed(sparse(result.values, name), coords).summed([], "timesteps")
            yield _Layer(label, colour, sign * total.values.sum(axis=0))


def _folded(layers: list[_Layer], side: str) -> list[_Layer]:
    """The smallest are joined, so that the stack still adds up. A shortfall is never hidden among them."""
    if len(layers) <= _MOST_LAYERS:
        return layers
    sizes = [np.inf if layer.label == _UNMET else abs(layer.values.sum()) for layer in layers]
    small = set(np.argsort(sizes, kind="stable")[: len(layers) - _MOST_LAYERS + 1].tolist())
    rest = np.sum([layers[row].values for row in small], axis=0)
    large = [layer for row, layer in enumerate(layers) if row not in small]
    return [*large, _Layer(f"Other {side}", GREY, rest)]


def storage(
    result: BaseResult, node: Any = None, carrier: Any = None, *, start: Any = None, end: Any = None, **coords: Any
) -> Figure:
    """Draw what each store holds. Without the base math, draw the variables that are levels.

    Args:
        result: A solved `Result`.
        node: One node, or None for all together.
        carrier: The carrier whose stores to draw, or None for all.
        start: The first time to show.
        end: The time to show up to.
        **coords: A label for any other dimension, such as `scenarios=1`.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.storage(result)
    """
    selection.check_solved(result)
    coords |= {dim: label for dim, label in (("nodes", node), ("carriers", carrier)) if label is not None}
    view = result.network
    if view is None:
        if not (names := lines.level_names(result)):
            raise NothingToDraw("No variable is named like a storage level. Draw one with `dispatch(names=...)`.")
        return lines.panels(result, names, "Storage", start, end, coords)
    if view.level not in result.values:
        raise NothingToDraw("The model has no storage.")
    levels = selection.of_techs(result, view.level, coords)
    if not levels.count():
        raise NothingToDraw(f"There is no storage here. {selection.choices(levels)}")
    notes = [selection.choices(levels), selection.nodes_note(levels), "Level at the end of each step."]
    techs = Techs(result)
    levels = levels.summed(set(levels.dims) - {"nodes", "timesteps"}, "timesteps")
    timeline = selection.timeline_of(result, levels.indexes["timesteps"], start, end)
    found, count = selection.members(levels, "timesteps", _MOST_LAYERS)
    traces = []
    for (member, values), colour in zip(found, techs.member_colours([member for member, _ in found], levels)):
        if np.nanmax(np.abs(values)) > ZERO or len(found) == 1:
            traces += timeline.banded(values, techs.member_label(member, levels) or "storage", colour)
    notes.append(timeline.note("Mean and range"))
    if count > len(found):
        notes.append(f"The largest {len(found)} of {count}.")
    if view.level_between_days in result.values:
        notes.append("It is relative to the level that each day starts from.")
    if not traces:
        notes.append("Every store stays empty.")
    yaxis = axis(levels.attrs.get("unit"), fixedrange=True, rangemode="tozero")
    return framed(traces, "Storage", notes, 220, {**timeline.layout(), "yaxis": yaxis, "showlegend": True})
