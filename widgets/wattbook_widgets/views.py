"""The tabs of a dashboard: which choices each offers, and which figures it shows for them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from wattbook import figures
from wattbook.algebra.labels import spell
from wattbook.display.bills import scenario_dim, shown_bill
from wattbook.figures import flows, lines, maps, reading
from wattbook.figures.bills import first_of
from wattbook.figures.sparse import Sparse, sparse
from wattbook.results.bills import Bills
from wattbook.results.result import Result
from wattbook.results.totals import outflows
from wattbook.site.decision import finance_of
from wattbook.site.views.charts import REASONS
from wattbook.site.views.reasons import baseline_of
from wattbook.tariffs.bill import Bill
from wattbook_widgets.headline import baseline_bill, single_variables

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Maker = Callable[[], "Figure"]
Baseline = Result | Bill | None
_MOST_OPTIONS = 500


class Choose(Protocol):
    """Offers labelled options under a name, and returns the chosen one. The first is the default."""

    def __call__(self, name: str, options: Sequence[tuple[str, Any]]) -> Any: ...


def first_option(name: str, options: Sequence[tuple[str, Any]]) -> Any:
    return options[0][1]


def _labelled(labels: Any) -> list[tuple[str, Any]]:
    return [(spell(label), label) for label in list(labels)[:_MOST_OPTIONS]]


def _alternatives(result: Result, choose: Choose) -> dict[str, Any]:
    if result.network:
        arrays = [sparse(result.values, result.network.supply)]
    else:
        arrays = [own for name in result.values if (own := sparse(result.values, name)).attrs.get("kind") == "variable"]
    axes = {dim: array.indexes[dim] for array in arrays for dim in reading.ALTERNATIVES if dim in array.dims}
    return {dim: choose(dim, _labelled(labels)) for dim, labels in axes.items() if len(labels) > 1}


def decision(result: Result, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    return (partial(draw, result) for draw in REASONS)


def dispatch(result: Result, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    coords = _alternatives(result, choose)
    view = result.network
    if view is None:
        names = lines.timed_names(result, "variable", "expression", "output", "input")
        if name := choose("show", [("overview", None), *_labelled(names)]):
            coords |= _members(lines.array_of(result, name), choose)
            yield partial(figures.dispatch, result, names=[name], **window, **coords)
            return
        sizes = [partial(figures.capacities, result, **coords)]
        are_in_the_headline = finance_of(result) or single_variables(result)
        yield from [] if are_in_the_headline else sizes
        if lines.flow_names(result):
            yield partial(figures.dispatch, result, **window, **coords)
        yield partial(figures.storage, result, **window, **coords)
        yield from sizes if are_in_the_headline else []
        return
    nodes = sparse(result.values, view.supply).indexes["nodes"]
    node = choose("nodes", [("all", None), *_labelled(nodes)]) if len(nodes) > 1 else nodes[0]
    carrier = choose("carriers", _labelled(flows.carriers(result, node)))
    yield partial(figures.capacities, result, node, carrier, **coords)
    if view.level_capacity in result.values:
        yield partial(figures.capacities, result, node, name=view.level_capacity, **coords)
    yield partial(figures.dispatch, result, node, carrier, **window, **coords)
    yield partial(figures.storage, result, node, **window, **coords)
    yield partial(figures.costs, result, node, **coords)


def network_map(result: Result, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    coords = _alternatives(result, choose)
    yield partial(
        figures.network_map, result, choose("carriers", _labelled(maps.carriers(outflows(result, coords)))), **coords
    )


def _members(array: Sparse, choose: Choose) -> dict[str, Any]:
    """Each dimension offers only the labels that have members, given the choices before it."""
    coords = {}
    for dim in map(str, array.dims):
        if dim not in (reading.time_dim(array), *reading.ALTERNATIVES) and array.sizes[dim] > 1:
            labels = _labelled(array.totals(dim).index)
            if (label := choose(dim, [("all", None), *labels] if len(labels) > 1 else [("all", None)])) is not None:
                coords[dim], array = label, array.at(dim, array.indexes[dim].get_loc(label))
    return coords


def duals(result: Result, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    coords = _alternatives(result, choose)
    if len(result.duals):
        # A balance comes first, since its dual is the price of energy.
        names = sorted(result.duals, key=lambda name: (name != "system_balance", "balance" not in name))
        array = sparse(result.duals, name := choose("constraint", _labelled(names)))
        own = {dim: label for dim, label in coords.items() if dim in array.dims} | _members(array, choose)
        yield partial(figures.duals, result, name, **window, **own)
        if time := reading.time_dim(array):
            yield partial(figures.duals, result, name, "duration", **own)
            if array.sizes[time] > 24:
                yield partial(figures.duals, result, name, "heatmap", **own)
    yield partial(figures.binding, result, **coords)


def bills(result: Result, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    yield from tariff_bills(result, choose("tariff", _labelled(result.bills)), baseline, choose, window)


def tariff_bills(
    result: Result, name: str, baseline: Baseline, choose: Choose, window: dict[str, Any]
) -> Iterator[Maker]:
    bill = shown_bill(result, name)
    if isinstance(bill, Bills) and not bill:
        return
    before = baseline_bill(baseline_of(result) if baseline is None else baseline, name, bill)
    if isinstance(bill, Bills):
        labels, together = list(bill), [("all together", None)] * (len(bill) > 1)
        if dim := scenario_dim(result, name):
            # Under the name of its dimension, so that the choice is the one that the other tabs show.
            scenario = choose(dim, _labelled(result[name].indexes[dim]))
            position = result[name].dims.index(dim)
            labels = [own for own in labels if (own[position] if isinstance(own, tuple) else own) == scenario]
            options = [("of this scenario", labels[0])] if len(labels) == 1 else _labelled(labels)
            label = choose("bill", [*options, ("expected", None)])
        else:
            label = choose("bill", together + _labelled(labels))
        if label is not None:
            bill, before = bill[label], before.get(label) if isinstance(before, Bills) else before if dim else None
    yield from one_bill(bill, before, choose, window)


def one_bill(bill: Bill | Bills, before: Any, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    yield partial(figures.breakdown, bill, before)
    if isinstance(bill, Bills) and 1 < len(bill) <= 40:
        yield partial(figures.ranking, bill)
    if isinstance(bill, Bill):
        yield partial(figures.peaks, bill, before if isinstance(before, Bill) else None, **window)
    if len(first_of(bill).table) > 1:
        yield partial(figures.bill, bill, before)


def of_result(result: Result) -> dict[str, Any]:
    """The views that this result has something for, by title."""
    has_bills = any(not isinstance(bill, Bills) or bill for bill in result.bills.values())
    if not np.isfinite(result.objective):
        return {}
    first = {"Decision": decision} if finance_of(result) else {}
    placed = {} if maps.coordinates(result) is None else {"Map": network_map}
    return first | {"Dispatch": dispatch, **placed, "Duals": duals} | ({"Bill": bills} if has_bills else {})
