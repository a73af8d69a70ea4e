"""The tabs of a dashboard: which choices each offers, and which figures it shows for them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from wattbook import figures
from wattbook.algebra import spell
from wattbook.display import scenario_dim, shown_bill
from wattbook.figures import Sparse, cost_kinds, first_of, flows, lines, maps, selection, sparse
from wattbook.results import BaseBills, BaseResult, outflows
from wattbook.site import REASONS, baseline_of, finance_of
from wattbook.tariffs import BaseBill
from wattbook_widgets.headline import baseline_bill, single_variables

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Maker = Callable[[], "Figure"]
Baseline = BaseResult | BaseBill | None
_MOST_OPTIONS = 500


class Choose(Protocol):
    """Offers labelled options under a name, and returns the chosen one. The first is the default."""

    def __call__(self, name: str, options: Sequence[tuple[str, Any]]) -> Any: ...


def first_option(name: str, options: Sequence[tuple[str, Any]]) -> Any:
    return options[0][1]


def _labelled(labels: Any) -> list[tuple[str, Any]]:
    return [(spell(label), label) for label in list(labels)[:_MOST_OPTIONS]]


def _alternatives(result: BaseResult, choose: Choose) -> dict[str, Any]:
    axes = selection.alternatives(result)
    return {dim: choose(dim, _labelled(labels)) for dim, labels in axes.items() if len(labels) > 1}


def decision(result: BaseResult, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    return (partial(draw, result) for draw in REASONS)


def dispatch(result: BaseResult, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    coords = _alternatives(result, choose)
    view = result.network
    if view is None:
        yield from _variables(result, choose, window, coords)
        return
    nodes = sparse(result.values, view.supply).indexes["nodes"]
    node = choose("nodes", [("all", None), *_labelled(nodes)]) if len(nodes) > 1 else nodes[0]
    carrier = choose("carriers", _labelled(flows.carriers(result, node)))
    yield partial(figures.capacities, result, node, carrier, **coords)
    if view.level_capacity in result.values:
        yield partial(figures.capacities, result, node, carrier, name=view.level_capacity, **coords)
    yield partial(figures.dispatch, result, node, carrier, **window, **coords)
    yield partial(figures.storage, result, node, carrier, **window, **coords)
    if kinds := cost_kinds(result):
        yield partial(figures.costs, result, node, costs=choose("costs", _labelled(kinds)), **coords)


def _variables(result: BaseResult, choose: Choose, window: dict[str, Any], coords: dict[str, Any]) -> Iterator[Maker]:
    """For a model that is no network."""
    names = lines.timed_names(result, "variable", "expression", "output", "input")
    if name := choose("show", [("overview", None), *_labelled(names)]):
        coords = _members(lines.array_of(result, name), choose, coords)
        yield partial(figures.dispatch, result, names=[name], **window, **coords)
        return
    sizes = partial(figures.capacities, result, **coords)
    are_in_the_headline = finance_of(result) or single_variables(result)
    if not are_in_the_headline:
        yield sizes
    if lines.flow_names(result):
        yield partial(figures.dispatch, result, **window, **coords)
    yield partial(figures.storage, result, **window, **coords)
    if are_in_the_headline:
        yield sizes


def network_map(result: BaseResult, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    coords = _alternatives(result, choose)
    carrier = choose("carriers", _labelled(maps.carriers(outflows(result, coords))))
    yield partial(figures.network_map, result, carrier, **coords)


def sankey(result: BaseResult, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    assert result.network is not None
    coords = _alternatives(result, choose)
    nodes = sparse(result.values, result.network.supply).indexes["nodes"]
    node = choose("nodes", [("all", None), *_labelled(nodes)]) if len(nodes) > 1 else None
    yield partial(figures.sankey, result, node, **coords)


def _members(array: Sparse, choose: Choose, chosen: dict[str, Any]) -> dict[str, Any]:
    """`chosen`, and labels of other dimensions. Each offers those that have members, given the choices before."""
    coords = dict(chosen)
    for dim in array.dims:
        if dim == selection.time_dim(array) or dim in chosen or array.sizes[dim] == 1:
            continue
        labels = _labelled(array.totals(dim).index)
        label = choose(dim, [("all", None), *labels]) if len(labels) > 1 else None
        if label is not None:
            coords[dim] = label
            array = array.at(dim, array.indexes[dim].get_loc(label))
    return coords


def duals(result: BaseResult, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    coords = _alternatives(result, choose)
    if len(result.duals):
        # A balance comes first, since its dual is the price of energy.
        names = sorted(result.duals, key=lambda name: (name != "system_balance", "balance" not in name))
        name = choose("constraint", _labelled(names))
        array = sparse(result.duals, name)
        coords = _members(array, choose, coords)
        yield partial(figures.duals, result, name, **window, **coords)
        if time := selection.time_dim(array):
            yield partial(figures.duals, result, name, "duration", **coords)
            if array.sizes[time] > 24:
                yield partial(figures.duals, result, name, "heatmap", **coords)
    yield partial(figures.binding, result, **coords)


def bills(result: BaseResult, baseline: Baseline, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    yield from tariff_bills(result, choose("tariff", _labelled(result.bills)), baseline, choose, window)


def tariff_bills(
    result: BaseResult, name: str, baseline: Baseline, choose: Choose, window: dict[str, Any]
) -> Iterator[Maker]:
    bill = shown_bill(result, name)
    if isinstance(bill, BaseBills) and not bill:
        return
    before = baseline_bill(baseline_of(result) if baseline is None else baseline, name, bill)
    if isinstance(bill, BaseBills) and (label := _bill_label(result, name, bill, choose)) is not None:
        bill = bill[label]
        if isinstance(before, BaseBills):
            before = before.get(label)
        elif not scenario_dim(result, name):
            before = None  # the bill of all members is no baseline for one of them
    yield from one_bill(bill, before, choose, window)


def _bill_label(result: BaseResult, name: str, bills: BaseBills, choose: Choose) -> Any:
    """None stands for all of them."""
    labels = list(bills)
    dim = scenario_dim(result, name)
    if not dim:
        together = [("all together", None)] if len(labels) > 1 else []
        return choose("bill", together + _labelled(labels))
    # Under the name of its dimension, so that the choice is the one that the other tabs show.
    scenario = choose(dim, _labelled(result[name].indexes[dim]))
    position = result[name].dims.index(dim)
    labels = [label for label in labels if (label[position] if isinstance(label, tuple) else label) == scenario]
    options = [("of this scenario", labels[0])] if len(labels) == 1 else _labelled(labels)
    return choose("bill", [*options, ("expected", None)])


def one_bill(bill: BaseBill | BaseBills, before: Any, choose: Choose, window: dict[str, Any]) -> Iterator[Maker]:
    yield partial(figures.breakdown, bill, before)
    if isinstance(bill, BaseBills) and 1 < len(bill) <= 40:
        yield partial(figures.ranking, bill)
    if isinstance(bill, BaseBill):
        yield partial(figures.peaks, bill, before if isinstance(before, BaseBill) else None, **window)
    if len(first_of(bill).table) > 1:
        yield partial(figures.bill, bill, before)


def of_result(result: BaseResult) -> dict[str, Any]:
    """The views that this result has something for, by title."""
    if not np.isfinite(result.objective):
        return {}
    found: dict[str, Any] = {"Decision": decision} if finance_of(result) else {}
    found["Dispatch"] = dispatch
    if maps.coordinates(result) is not None:
        found["Map"] = network_map
    found["Duals"] = duals
    if result.network:
        found["Sankey"] = sankey
    if any(not isinstance(bill, BaseBills) or bill for bill in result.bills.values()):
        found["Bill"] = bills
    return found
