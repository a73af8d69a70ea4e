"""Scenarios side by side."""

from __future__ import annotations

from functools import reduce
from typing import TYPE_CHECKING, Any

import pandas as pd

from wattbook.base.errors import WattbookError, suggestion
from wattbook.figures.reading import ZERO, Techs
from wattbook.figures.sparse import sparse
from wattbook.figures.style import GREY, RED, NothingToDraw, axis, framed, inert, row_axis
from wattbook.language.network import TRANSMISSION
from wattbook.studies.scenarios import Scenarios

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_TECHS = 10


def _chosen(table: pd.DataFrame, label: Any, noun: str) -> Any:
    sizes = table.abs().sum(axis=1).groupby(level=0).sum()
    if label is not None and label not in sizes:
        raise WattbookError(f"The scenarios have no {noun} '{label}'.{suggestion(label, sizes.index)}")
    return label if label is not None else "monetary" if "monetary" in sizes else sizes.idxmax() if len(sizes) else None


def scenarios(comparison: Scenarios, carrier: Any = None, cost: Any = None) -> Figure:
    """Draw each scenario's costs, capacities and generation, stacked by tech.

    Args:
        comparison: What `wb.compare_scenarios` returned.
        carrier: The carrier of the capacities and the generation. The default is the one that is generated most.
        cost: The kind of cost. The default is "monetary", or else the largest.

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
    carrier, cost = _chosen(comparison.generation, carrier, "carrier"), _chosen(comparison.costs, cost, "cost")
    names, panels = comparison.generation.columns, {}
    known = [Techs(comparison.results[name]) for name in names]
    links = {tech for techs in known for tech, role in techs.roles.items() if role == TRANSMISSION}
    for title, table, label in (
        (f"Cost ({cost})", comparison.costs, cost),
        (f"Capacity ({carrier})", comparison.capacities, carrier),
        (f"Generation ({carrier})", comparison.generation, carrier),
    ):
        if label in table.index.get_level_values(0):
            panels[title] = (
                table.xs(label).reindex(columns=names).groupby(lambda own: "(links)" if own in links else own).sum()
            )
    shares = pd.concat(
        [own.abs().max(axis=1) / max(own.abs().sum().max(), ZERO) for own in panels.values()], axis=1
    ).max(axis=1)
    shown = shares[shares > ZERO].nlargest(_MOST_TECHS).index
    styles = {"(links)": ("links", "#57606a"), "(other)": ("other", GREY), "unmet_demand": ("unmet demand", RED)}
    results = [comparison.results[name] for name in names]
    supplies = [sparse(result.values, result.network.supply) for result in results if result.network]
    every = reduce(pd.Index.union, (supply.indexes["techs"] for supply in supplies))
    for tech in shown.difference(list(styles)):
        techs = next((own for own in known if tech in own.roles), known[0])
        styles[tech] = techs.label(tech), techs.colour(tech, every)
    layout: dict[str, Any] = {"barmode": "relative", "yaxis": row_axis(list(names)), "bargap": 0.35}
    traces: list[dict[str, Any]] = []
    for position, (title, table) in enumerate(panels.items()):
        suffix = str(position + 1) if position else ""
        layout[f"xaxis{suffix}"] = axis(
            title, domain=[position / len(panels), (position + 0.88) / len(panels)], anchor="y", nticks=5
        )
        table = table.groupby(lambda own: own if own in styles else "(other)").sum()
        for tech in (
            tech
            for tech in (*shown.union(["unmet_demand"], sort=False), "(other)")
            if tech in table.index and table.loc[tech].any()
        ):
            label, colour = styles[tech]
            bars = {"x": table.loc[tech].tolist(), "y": list(range(len(names))), "xaxis": f"x{suffix}"}
            is_first = all(trace["legendgroup"] != str(tech) for trace in traces)
            legend = {"name": inert(label), "legendgroup": str(tech), "showlegend": is_first}
            hover = f"{inert(label)}: %{{x:,.6~r}}<extra></extra>"
            traces.append(
                {
                    "type": "bar",
                    "orientation": "h",
                    "marker": {"color": colour},
                    "hovertemplate": hover,
                    **bars,
                    **legend,
                }
            )
    return framed(traces, "Scenarios", [], 140 + 36 * len(names), layout)
