"""Where energy comes from and where it goes, as a Sankey diagram."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from wattbook.base import number
from wattbook.figures import selection
from wattbook.figures.flows import other_flows
from wattbook.figures.selection import Techs
from wattbook.figures.sparse import sparse
from wattbook.figures.style import GREY, NothingToDraw, faded, framed, inert
from wattbook.language import STORAGE, TRANSMISSION, NetworkView
from wattbook.results import BaseResult, network_of, totals

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_NOISE = 1e-7


class _Box(NamedTuple):
    """`kind` keeps a tech apart from a carrier of the same name."""

    kind: str
    label: str
    colour: str


class _Band(NamedTuple):
    """Energy that `box` gives to a carrier, or takes from it if it is negative."""

    box: _Box
    carrier: Any
    energy: float


def sankey(result: BaseResult, node: Any = None, **coords: Any) -> Figure:
    """Draw the energy that flows from techs through carriers to techs, with each step counted by its weight.

    Args:
        result: A solved `Result` of a Calliope model or a PyPSA network.
        node: One node, or None for all together.
        **coords: A label for any other dimension, such as `scenarios=1`.

    Returns:
        A plotly figure.

    Example:
        >>> "Wind farm" in wb.figures.sankey(wb.load("island").solve()).data[0].node.label
        True
    """
    selection.check_solved(result)
    view = network_of(result, "A Sankey diagram")
    chosen = selection.narrowed(
        sparse(result.values, view.supply), selection.completed(result, coords, []) | {"nodes": node}
    )
    bands = list(_bands(result, view, chosen.chosen))
    largest = max((abs(band.energy) for band in bands), default=0.0)
    bands = [band for band in bands if abs(band.energy) > _NOISE * max(largest, 1.0)]
    if not bands:
        raise NothingToDraw("Nothing flows here.")
    numbers: dict[_Box, int] = {}
    links: dict[str, list[Any]] = {"source": [], "target": [], "value": [], "color": []}
    for band in bands:
        tech = numbers.setdefault(band.box, len(numbers))
        carrier = numbers.setdefault(_Box("carrier", str(band.carrier), GREY), len(numbers))
        links["source"].append(tech if band.energy > 0 else carrier)
        links["target"].append(carrier if band.energy > 0 else tech)
        links["value"].append(abs(band.energy))
        links["color"].append(faded(band.box.colour, 0.45))
    boxes = {"label": [inert(box.label) for box in numbers], "color": [box.colour for box in numbers]}
    trace = {
        "type": "sankey",
        "node": {**boxes, "pad": 16, "thickness": 14, "line": {"width": 0}},
        "link": links,
        "valueformat": ",.6~r",
    }
    unit = chosen.attrs.get("unit", "energy")
    widest = number(largest) if unit == "energy" else f"{number(largest)} {unit}"
    notes = [selection.choices(chosen), selection.nodes_note(chosen), f"The widest band is {widest}."]
    return framed([trace], "Energy flows", notes, min(300 + 12 * len(numbers), 800), {})


def _energies(result: BaseResult, name: str, weights: str, at: Mapping[str, Any]) -> pd.Series:
    rows = totals.rows_of(result.values, name, at, totals.per_step(result, weights))
    return rows.groupby([dim for dim in ("techs", "carriers") if dim in rows])["value"].sum()


def _bands(result: BaseResult, view: NetworkView, at: Mapping[str, Any]) -> Iterator[_Band]:
    techs = Techs(result)
    every = sparse(result.values, view.supply).indexes["techs"]
    carried: dict[tuple[Any, int], float] = {}
    for name, sign in ((view.supply, 1), (view.use, -1)):
        for (tech, carrier), energy in _energies(result, name, view.weights, at).items():
            label = techs.label(tech)
            if techs.roles.get(tech) == TRANSMISSION:
                carried[carrier, sign] = carried.get((carrier, sign), 0.0) + sign * energy
                continue
            if techs.roles.get(tech) == STORAGE:  # as one box, it would close a loop
                label += " (discharge)" if sign > 0 else " (charge)"
            yield _Band(_Box("tech", label, techs.colour(tech, every)), carrier, sign * energy)
    yield from _transmission(carried, "nodes" in at)
    for name, label, colour, sign in other_flows(view):
        if name in result.values and sparse(result.values, name).count():
            by_carrier = _energies(result, name, view.weights, at).groupby("carriers").sum()
            for carrier, energy in by_carrier.items():
                yield _Band(_Box("other", label, colour), carrier, sign * energy)


def _transmission(carried: Mapping[tuple[Any, int], float], is_one_node: bool) -> Iterator[_Band]:
    """Over all nodes, what enters a link comes out again but for its losses."""
    for carrier in dict.fromkeys(carrier for carrier, _ in carried):
        arrives = carried.get((carrier, 1), 0.0)
        leaves = carried.get((carrier, -1), 0.0)
        if is_one_node:
            yield _Band(_Box("other", "From other nodes", GREY), carrier, arrives)
            yield _Band(_Box("other", "To other nodes", GREY), carrier, leaves)
        else:
            yield _Band(_Box("other", "Transmission losses", GREY), carrier, arrives + leaves)
