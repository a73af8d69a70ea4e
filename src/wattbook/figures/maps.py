"""A network on its coordinates. It has no background tiles, so it needs no connection."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.base import WattbookError, number, suggestion
from wattbook.figures import selection
from wattbook.figures.map_labels import node_labels
from wattbook.figures.selection import ZERO, Techs
from wattbook.figures.sparse import Sparse, sparse
from wattbook.figures.style import GREY, NothingToDraw, Trace, axis, faded, framed, inert
from wattbook.language import TRANSMISSION
from wattbook.results import BaseResult, totals

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_TECHS = 10
_WIDEST = 14
_FLOW = "#78828d"  # stands out from a link's faded band on a light page and on a dark one


def coordinates(result: BaseResult) -> pd.DataFrame | None:
    """A row for each node that has a position: from left to right, then from bottom to top."""
    view = result.network
    if view is None:
        return None
    for names in ({"longitude": view.longitude, "latitude": view.latitude}, {"x": view.flat_x, "y": view.flat_y}):
        if all(name in result.inputs and result.inputs[name].dims == ("nodes",) for name in names.values()):
            columns = {column: result.inputs[name].to_series() for column, name in names.items()}
            return pd.DataFrame(columns, dtype=float).dropna()
    return None


def network_map(result: BaseResult, carrier: Any = None, **coords: Any) -> Figure:
    """Draw the nodes as pies of their capacities, and the links by their capacity and their average flow.

    Args:
        result: A solved `Result` of a model whose nodes have `latitude` and `longitude`, or flat coordinates.
        carrier: The carrier to show. The default is the one that links carry most, or else that is made most.
        **coords: A label for any other dimension, such as `spores=1`.

    Returns:
        A plotly figure.

    Example:
        >>> places = {"nodes.town": {"latitude": 60, "longitude": 5}, "nodes.cape": {"latitude": 60, "longitude": 6}}
        >>> wb.figures.network_map(wb.load("island", overrides=places).solve()).layout.title.text
        'Map of power'
    """
    selection.check_solved(result)
    view = result.network
    places = coordinates(result)
    if view is None or places is None:
        raise NothingToDraw("A map needs a network whose nodes have a `latitude` and a `longitude`. Add those.")
    flow = sparse(result.values, view.supply)
    coords = selection.completed(result, coords, [])
    chosen = selection.narrowed(flow, coords)
    rows = totals.outflows(result, {**coords, **chosen.chosen})
    offered = carriers(rows)
    if carrier is not None and carrier not in offered:
        raise WattbookError(f"No tech gives out '{carrier}'.{suggestion(carrier, offered)}")
    carrier = offered[0] if carrier is None else carrier
    rows = rows[(rows["carriers"] == carrier) & rows["nodes"].isin(places.index)]
    is_link = rows["role"] == TRANSMISSION
    # A degree of longitude is shorter than one of latitude.
    stretch = 1 / max(np.cos(np.radians(places["latitude"].mean())), 0.1) if "latitude" in places else 1.0
    hours = totals.hours(result, chosen.chosen)
    links = _links(sparse(result.values, view.use), rows[is_link], places, hours)
    built = rows[~is_link & (rows["capacity"] > ZERO)]
    traces = [*_lines(links, places, stretch), *_pies(built, places, stretch, Techs(result), flow.indexes["techs"])]
    notes = [selection.choices(chosen)]
    if len(built):
        notes.append(
            f"A pie's area is capacity: the largest is {number(built.groupby('nodes')['capacity'].sum().max())}."
        )
    if len(links):
        notes.append(f"A link's width is capacity, {number(_full_width(links))} or more for the widest.")
        notes.append("Its solid core is the average flow, and its arrow the net direction.")
    titles = places.columns if "latitude" in places else ("", "")
    layout = {
        "xaxis": axis(titles[0], zeroline=False),
        "yaxis": axis(titles[1], zeroline=False, scaleanchor="x", scaleratio=stretch),
        "hovermode": "closest",
        "meta": {"map": True},
        "showlegend": True,
    }
    return framed(traces, f"Map of {carrier}", notes, 560, layout)


def carriers(outflows: pd.DataFrame) -> list[Any]:
    """Those that links carry most come first, then those that are made most."""
    carried = outflows["energy"].where(outflows["role"] == TRANSMISSION, 0.0)
    sums = outflows.assign(carried=carried).groupby("carriers")[["carried", "energy"]].sum()
    return list(sums.sort_values(["carried", "energy"], ascending=False).index)


def _links(use: Sparse, outflows: pd.DataFrame, places: pd.DataFrame, hours: float) -> pd.DataFrame:
    """The links between two nodes together, with the average power that arrives `there` and `back`."""
    ends = use.summed(["nodes", "techs"], "timesteps")
    nodes_of: dict[Any, set[Any]] = defaultdict(set)
    for node, tech in (
        *zip(*(ends.indexes[dim][ends.listed.codes[dim]] for dim in ("nodes", "techs"))),
        *zip(outflows["nodes"], outflows["techs"]),
    ):
        nodes_of[tech].add(node)
    rows = []
    for tech, link in outflows.groupby("techs"):
        if len(pair := sorted(nodes_of[tech].intersection(places.index))) == 2:
            back, there = (link["energy"][link["nodes"] == node].sum() / hours for node in pair)
            rows.append((*pair, link["capacity"].max(), there, back))
    links = (
        pd.DataFrame(rows, columns=["start", "end", "capacity", "there", "back"])
        .groupby(["start", "end"])
        .sum(min_count=1)
    )
    links["flow"] = links["there"] + links["back"]
    return links[(links["capacity"] > ZERO) | (links["flow"] > ZERO)].reset_index()


def _full_width(links: pd.DataFrame) -> float:
    """A huge capacity that stands for no limit must not shrink all else to a hair."""
    flow = links["flow"].max()
    capacity = links["capacity"].dropna()
    if flow > ZERO:
        capacity = capacity[capacity < 100 * flow]
    return float(max([flow, *capacity]))


def _path(pieces: list[Any], **style: Any) -> Trace:
    """Several lines as one trace."""
    x, y = np.concatenate([np.vstack([piece, [np.nan, np.nan]]) for piece in pieces]).T
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip", "showlegend": False, **style}


def _lines(links: pd.DataFrame, places: pd.DataFrame, stretch: float) -> Iterator[Trace]:
    if not len(links):
        return
    starts, ends = (places.loc[links[side]].to_numpy() for side in ("start", "end"))
    largest = _full_width(links)
    for column, colour in (("capacity", faded(GREY, 0.4)), ("flow", _FLOW)):
        shares = (links[column].fillna(largest) / largest).clip(upper=1)
        widths = np.where(shares > ZERO, np.maximum(np.round(2 * _WIDEST * shares) / 2, 1), 0)
        for width in np.unique(widths[widths > 0]):
            pieces = list(np.stack([starts, ends], axis=1)[widths == width])
            yield _path(pieces, line={"width": width, "color": colour}, name=column)
    net = (links["there"] - links["back"]).to_numpy()
    east, north = ((ends - starts) * np.sign(net)[:, None]).T
    texts = [
        f"Capacity: {'unlimited' if np.isnan(link.capacity) else number(link.capacity)}<br>"
        f"{inert(link.start)} to {inert(link.end)}: {number(link.there)} on average<br>"
        f"{inert(link.end)} to {inert(link.start)}: {number(link.back)} on average"
        for link in links.itertuples()
    ]
    marker = {
        "symbol": ["triangle-up" if abs(flow) > ZERO else "circle" for flow in net],
        "angle": np.degrees(np.arctan2(east, north * stretch)),
        "size": np.where(np.abs(net) > ZERO, 11 + _WIDEST * links["flow"] / largest, 4),
        "color": _FLOW,
        "line": {"width": 1, "color": "white"},
    }
    yield _points((starts + ends) / 2, texts, marker=marker, name="links")


def _points(positions: Any, texts: list[str], **style: Any) -> Trace:
    x, y = positions.T
    return {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "hovertext": texts,
        "hoverinfo": "text",
        "showlegend": False,
        **style,
    }


def _largest_radius(places: pd.DataFrame, stretch: float) -> float:
    """Neighbours seldom overlap, and pies stay visible where nodes crowd."""
    from scipy.spatial import KDTree

    points = np.unique(places.to_numpy() / [stretch, 1], axis=0)
    if len(points) < 2:
        return 1.0
    span = np.ptp(points, axis=0).max()
    nearest = np.median(KDTree(points).query(points, 2)[0][:, 1])
    return float(np.clip(0.5 * nearest, 0.025 * span, 0.1 * span))


def _pies(built: pd.DataFrame, places: pd.DataFrame, stretch: float, techs: Techs, every: pd.Index) -> Iterator[Trace]:
    order = built.groupby("techs")["capacity"].sum().sort_values(ascending=False).index
    sums = built.groupby("nodes")["capacity"].sum()
    radii = _largest_radius(places, stretch) * np.sqrt(sums / sums.max()).reindex(places.index, fill_value=0.0)
    wedges: dict[Any, list[Any]] = {tech: [] for tech in (*order[:_MOST_TECHS], None)}
    texts = {node: f"<b>{inert(node)}</b>" for node in places.index}
    for node, here in built.groupby("nodes"):
        sizes = here.set_index("techs")["capacity"].reindex(order).dropna()
        centre = places.loc[node].to_numpy()
        turns = 2 * np.pi * np.append(0, sizes.cumsum()) / sums[node]
        for tech, first, last in zip(sizes.index, turns, turns[1:]):
            angles = np.linspace(first, last, 2 + int(8 * (last - first)))
            arc = centre + radii[node] * np.column_stack([np.sin(angles) * stretch, np.cos(angles)])
            wedges[tech if tech in wedges else None].append(np.vstack([centre, arc, centre]))
        texts[node] += "".join(
            f"<br>{inert(techs.label(tech))}: {number(size)}" for tech, size in sizes.nlargest(15).items()
        )
    for tech, pieces in wedges.items():
        label, colour = ("other", GREY) if tech is None else (techs.label(tech), techs.colour(tech, every))
        if pieces:
            yield _path(pieces, fill="toself", fillcolor=colour, line={"width": 0}, name=inert(label), showlegend=True)
    yield _points(places.to_numpy(), list(texts.values()), marker={"size": 4, "color": _FLOW}, name="nodes")
    yield node_labels(places, radii, stretch)
