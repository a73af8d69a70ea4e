"""Scenarios side by side."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import TYPE_CHECKING, Any

import pandas as pd

from wattbook.base import WattbookError, listing, suggestion
from wattbook.figures import selection
from wattbook.figures.selection import ZERO, Techs
from wattbook.figures.sparse import sparse
from wattbook.figures.style import GREY, RED, NothingToDraw, Trace, axis, axis_number, framed, inert, row_axis
from wattbook.language import TRANSMISSION
from wattbook.studies import Scenarios

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_TECHS = 10
_LINKS = "(links)"
_OTHER = "(other)"
_UNMET = "unmet_demand"


def _chosen(table: pd.DataFrame, label: Any, noun: str) -> Any:
    """The label that was asked for, or else money, or else the largest."""
    sizes = table.abs().sum(axis=1).groupby(level=0).sum()
    if label is not None:
        if label not in sizes:
            raise WattbookError(f"The scenarios have no {noun} '{label}'.{suggestion(label, sizes.index)}")
        return label
    if "monetary" in sizes:
        return "monetary"
    return sizes.idxmax() if len(sizes) else None


def scenarios(comparison: Scenarios, carrier: Any = None, cost: Any = None, **coords: Any) -> Figure:
    """Draw each scenario's costs, capacities and generation, stacked by tech.

    Args:
        comparison: What `wb.compare_scenarios` returned.
        carrier: The carrier of the capacities and the generation. The default is the one that is generated most.
        cost: The kind of cost. The default is "monetary", or else the largest.
        **coords: A label for any other dimension, such as `years=2040`. The default is the first.

    Returns:
        A plotly figure.

    Example:
        >>> figure = wb.figures.scenarios(wb.compare_scenarios("island"))
        >>> figure.layout.yaxis.ticktext[:2]
        ('base', 'dear_fuel')
    """
    if not isinstance(comparison, Scenarios):
        raise WattbookError(f"Expected what `wb.compare_scenarios` returns, but got a {type(comparison).__name__}.")
    if not len(comparison.generation):
        raise NothingToDraw("No scenario has a solution to draw. See the comparison's `summary`.")
    names = list(comparison.generation.columns)
    results = [comparison.results[name] for name in names]
    supplies = [sparse(result.values, result.network.supply) for result in results if result.network]
    coords = selection.completed(results[0], coords, [])
    known = [Techs(result) for result in results]
    panels = _panels(comparison, carrier, cost, coords, known)
    shown = _largest(panels.values())
    styles = {_LINKS: ("links", "#57606a"), _OTHER: ("other", GREY), _UNMET: ("unmet demand", RED)}
    every = reduce(pd.Index.union, (supply.indexes["techs"] for supply in supplies))
    for tech in shown.difference(list(styles)):
        techs = next((techs for techs in known if tech in techs.roles), known[0])
        styles[tech] = techs.label(tech), techs.colour(tech, every)
    layout: dict[str, Any] = {"barmode": "relative", "yaxis": row_axis(names), "bargap": 0.35, "showlegend": True}
    layout["meta"] = {"panels": len(panels)}  # a narrow page sets them one below the other
    traces: list[Trace] = []
    listed = set()
    for position, (title, table) in enumerate(panels.items()):
        domain = [position / len(panels), (position + 0.88) / len(panels)]
        layout[f"xaxis{axis_number(position)}"] = axis(title, domain=domain, anchor="y", nticks=5)
        table = table.groupby(lambda tech: tech if tech in styles else _OTHER).sum()
        for tech in (*shown.union([_UNMET], sort=False), _OTHER):
            if tech in table.index and table.loc[tech].any():
                place = {"xaxis": f"x{axis_number(position)}", "legendgroup": str(tech)}
                traces.append(_bars(table.loc[tech], *styles[tech]) | place | {"showlegend": tech not in listed})
                listed.add(tech)
    notes = [selection.choices(selection.narrowed(supplies[0], coords))]
    if unsolved := [name for name in comparison.summary.index if name not in names]:
        notes.append(f"Without a solution: {listing(unsolved)}.")
    return framed(traces, "Scenarios", notes, 140 + 36 * len(names), layout)


def _panels(
    comparison: Scenarios, carrier: Any, cost: Any, coords: dict[str, Any], known: list[Techs]
) -> dict[str, pd.DataFrame]:
    """By title, a table with a row for each tech and one for all links."""
    carrier = _chosen(comparison.generation, carrier, "carrier")
    cost = _chosen(comparison.costs, cost, "cost")
    links = {tech for techs in known for tech, role in techs.roles.items() if role == TRANSMISSION}
    panels = {}
    for title, table, label in (
        (f"Cost ({cost})", comparison.costs, cost),
        (f"Capacity ({carrier})", comparison.capacities, carrier),
        (f"Generation ({carrier})", comparison.generation, carrier),
    ):
        if label not in table.index.get_level_values(0):
            continue
        for dim in coords.keys() & set(table.index.names):
            table = table[table.index.get_level_values(dim) == coords[dim]].droplevel(dim)
        table = table.xs(label).reindex(columns=comparison.generation.columns)
        panels[title] = table.groupby(lambda tech: _LINKS if tech in links else tech).sum()
    return panels


def _largest(tables: Iterable[pd.DataFrame]) -> pd.Index:
    """The techs that have the largest share of any bar."""
    shares = [table.abs().max(axis=1) / max(table.abs().sum().max(), ZERO) for table in tables]
    largest = pd.concat(shares, axis=1).max(axis=1)
    return largest[largest > ZERO].nlargest(_MOST_TECHS).index


def _bars(values: pd.Series, label: str, colour: str) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "x": values.tolist(),
        "y": list(range(len(values))),
        "name": inert(label),
        "marker": {"color": colour},
        "hovertemplate": f"{inert(label)}: %{{x:,.6~r}}<extra></extra>",
    }
