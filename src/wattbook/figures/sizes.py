"""What was built, and what it costs."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wattbook.base import WattbookError, number, suggestion
from wattbook.figures import selection
from wattbook.figures.selection import ZERO, Techs
from wattbook.figures.sparse import Sparse, sparse
from wattbook.figures.style import PALETTE, NothingToDraw, axis, framed, inert, room_for_labels, row_axis
from wattbook.language import DEMAND, TRANSMISSION

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from wattbook.results import BaseResult

MOST_BARS = 15


class Bar(NamedTuple):
    label: str
    value: float
    colour: str


def bars(rows: list[Bar], title: str, notes: list[str], unit: str | None, count: int = 0) -> Figure:
    """Labelled bars, the largest at the top. `count` is how many there would be in all."""
    shown = sorted(rows, key=lambda row: -abs(row.value))[:MOST_BARS]
    labels = [row.label for row in shown]
    values = [row.value for row in shown]
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": list(range(len(shown))),
        "marker": {"color": [row.colour for row in shown]},
        "text": list(map(number, values)),
        "textposition": "outside",
        "cliponaxis": False,
        "hovertext": list(map(inert, labels)),
        "hovertemplate": "%{hovertext}: %{x:,.6~r}<extra></extra>",
    }
    count = max(count, len(rows))
    if count > len(shown):
        notes = [*notes, f"The largest {len(shown)} of {count:,}."]
    xaxis = axis(unit, range=room_for_labels(values), fixedrange=True)
    layout = {"xaxis": xaxis, "yaxis": row_axis(labels), "bargap": 0.3, "showlegend": False}
    return framed([trace], title, notes, 55 + 26 * max(len(shown), 1), layout)


def member_bars(array: Sparse, techs: Techs, prefix: str = "") -> tuple[list[Bar], int]:
    found, count = selection.members(array, None, MOST_BARS)
    rows = []
    for member, (value,) in found:
        label = ": ".join(filter(None, (prefix, techs.member_label(member, array))))
        shade = techs.colour(member["techs"], array.indexes["techs"]) if "techs" in member else PALETTE[0]
        rows.append(Bar(label or str(array.name), float(value), shade))
    return rows, count


def capacities(
    result: BaseResult, node: Any = None, carrier: Any = None, *, name: str | None = None, **coords: Any
) -> Figure:
    """Draw each tech's capacity. Without the base math, draw the variables that have no time.

    Args:
        result: A solved `Result`.
        node: One node, or None for all together.
        carrier: One carrier, or None for all.
        name: A variable to draw in place of the capacities, such as a store's size.
        **coords: A label for any other dimension, such as `scenarios=1`.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.capacities(wb.load("island").solve())
    """
    selection.check_solved(result)
    coords |= {dim: label for dim, label in (("nodes", node), ("carriers", carrier)) if label is not None}
    if name is not None and name not in result.values:
        raise WattbookError(f"The result has no '{name}'.{suggestion(name, result.values)}")
    view = result.network
    if view and (drawn := name or view.capacity) in result.values:
        titles = {view.capacity: "Capacities", view.level_capacity: "Storage capacities"}
        return _by_tech(result, drawn, coords, titles.get(drawn, drawn))
    if name:
        return _sizes(result, [sparse(result.values, name)], coords)
    variables = [sparse(result.values, variable) for variable in selection.variable_names(result)]
    return _sizes(result, [array for array in variables if not selection.time_dim(array) and array.count()], coords)


def _sizes(result: BaseResult, arrays: list[Sparse], coords: dict[str, Any]) -> Figure:
    if not arrays:
        raise NothingToDraw("Every variable of this model varies over time, so it has no sizes to show.")
    coords = selection.completed(result, coords, arrays)
    arrays = [selection.narrowed(array, coords) for array in arrays]
    units = {array.attrs.get("unit") for array in arrays}
    rows: list[Bar] = []
    count = 0
    for array in arrays:
        title = array.attrs.get("title") or array.name
        if len(units) > 1 and array.attrs.get("unit"):
            title += f" ({array.attrs['unit']})"
        found, total = member_bars(array, Techs(result), title)
        rows += found
        count += total
    unit = units.pop() if len(units) == 1 else "each in its unit"
    return bars(rows, "Sizes", [selection.choices(*arrays)], unit, count)


def costs(result: BaseResult, node: Any = None, **coords: Any) -> Figure:
    """Draw each tech's `cost` over the modelled period.

    Args:
        result: A solved `Result`.
        node: One node, or None for all together.
        **coords: A label for any other dimension. The first kind of cost is drawn, unless `costs=` names another.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.costs(wb.load("island").solve())
    """
    selection.check_solved(result)
    kinds = cost_kinds(result)
    if not kinds:
        raise NothingToDraw("The model has no `cost` for each tech. For a tariff's costs, use `breakdown`.")
    return _by_tech(result, _cost_name(result), {"costs": kinds[0], "nodes": node, **coords}, "Costs")


def _cost_name(result: BaseResult) -> str:
    return result.network.cost if result.network else "cost"


def cost_kinds(result: BaseResult) -> list[Any]:
    """Money comes first."""
    name = _cost_name(result)
    if name not in result.values or not {"techs", "costs"} <= set(sparse(result.values, name).dims):
        return []
    return sorted(sparse(result.values, name).indexes["costs"], key=lambda kind: kind != "monetary")


def _by_tech(result: BaseResult, name: str, coords: dict[str, Any], title: str) -> Figure:
    array = selection.of_techs(result, name, coords)
    techs = Techs(result)
    notes = [selection.choices(array)]
    kept = set(array.dims)
    if "techs" in array.dims:
        kept.discard("nodes")
        notes.append(selection.nodes_note(array))
    summed = array.summed(kept)
    values = summed.values
    if result.network and name == result.network.capacity and "techs" in array.dims:
        roles = np.array([techs.roles.get(tech, "") for tech in array.indexes["techs"]])[summed.listed.codes["techs"]]
        # Both ends of a link carry its whole capacity, but only half of its cost.
        values = np.where(roles == TRANSMISSION, array.summed(kept, using=np.maximum).values, values)
        values = values * (roles != DEMAND)  # a demand's capacity is only as large as it happens to be
        is_built = np.abs(values) > ZERO
        is_link = roles == TRANSMISSION
        # Links often have a huge capacity that stands for no limit, and would push every plant off the chart.
        if is_built.sum() > MOST_BARS and (is_built & is_link).any() and (is_built & ~is_link).any():
            values = values * ~is_link
            notes.append("Links are left out.")
    rows, count = member_bars(replace(summed, values=np.where(np.abs(values) > ZERO, values, np.nan)), techs)
    if not rows:
        raise NothingToDraw(f"'{name}' is zero for every tech. {notes[0]}".strip())
    return bars(rows, title, notes, array.attrs.get("unit"), count)
