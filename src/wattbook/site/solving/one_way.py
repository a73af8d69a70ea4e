"""No store charges and discharges in one slot. A linear model allows it, and at a negative price it pays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wattbook.algebra import Bools, Floats, Table
from wattbook.base import Question
from wattbook.live import LiveModel, edits
from wattbook.matrix import ColumnBlock, CompiledModel, Problem
from wattbook.site.facts import GRID_EXPORT, GRID_IMPORT, Asset
from wattbook.site.physics import SiteRows, StoreBalance, columns_of, site_of, view_of
from wattbook.site.solving.pooling.way import site_solution
from wattbook.solve import Monitor, Solution

_NOISE = 1e-7
_USUAL_GAP = 1e-4
# How a solve ends that was not cut short, and has an answer.
ANSWERED = ("optimal", "suboptimal")


class Dispatch(NamedTuple):
    compiled: CompiledModel
    problem: Problem
    solution: Solution


def solve_one_way(live: LiveModel, compiled: CompiledModel, options: Mapping[str, Any], monitor: Monitor) -> Dispatch:
    """Without binaries first. They come in only if fixing each such slot to one way costs more than the gap."""
    linear = Dispatch(compiled, *site_solution(live, compiled, options, monitor))
    if linear.solution.status != "optimal":
        return netted_at_any_cost(linear)
    if (free := _netted_for_free(linear)) is not None:
        return free
    fixed, slots = _fixed_to_one_way(live, linear, options, monitor)
    if fixed.solution.values is None and fixed.solution.status != "infeasible":
        stopped = replace(linear.solution, status=fixed.solution.status)
        return netted_at_any_cost(linear._replace(solution=stopped))
    if fixed.solution.values is not None:
        objective = fixed.solution.objective
        bound = linear.solution.objective - (linear.solution.gap or 0) * abs(linear.solution.objective)
        gap = max(objective - bound, 0) / max(abs(objective), 1e-9)
        fixed = fixed._replace(solution=replace(fixed.solution, gap=gap))
        is_close = gap <= float(options.get("mip_rel_gap", _USUAL_GAP)) or objective - bound < 1e-6
        if is_close or fixed.solution.status != "optimal":
            return netted_at_any_cost(fixed)
        if live.has_additions():  # a fork would lack them, so there is no branching
            return netted_at_any_cost(fixed._replace(solution=replace(fixed.solution, status="suboptimal")))
    branched = _branched(live, compiled, slots, options, monitor)
    is_stopped = branched.solution.status not in ("optimal", "infeasible")
    if is_stopped and fixed.solution.values is not None and not branched.solution.objective < fixed.solution.objective:
        return fixed._replace(solution=replace(fixed.solution, status=branched.solution.status))
    return netted_at_any_cost(branched)


def overlaps(compiled: CompiledModel, values: Floats | None) -> dict[str, Bools]:
    """For each store that does both: the slots in which it does."""
    found = {}
    for asset in _two_way_stores(compiled) if values is not None else ():
        assert values is not None
        fills, empties = _flows(compiled, asset)
        both = np.minimum(values[fills.span], values[empties.span]) > _NOISE
        if both.any():
            found[asset.name] = both
    return found


def _two_way_stores(compiled: CompiledModel) -> list[Asset]:
    site = site_of(compiled)
    stores = [(asset, asset.store) for asset in (site.assets if site else ()) if asset.store]
    return [asset for asset, role in stores if columns_of(compiled, role.fills) and columns_of(compiled, role.empties)]


def _flows(compiled: CompiledModel, asset: Asset) -> tuple[ColumnBlock, ColumnBlock]:
    assert asset.store is not None
    fills = columns_of(compiled, asset.store.fills)
    empties = columns_of(compiled, asset.store.empties)
    assert fills is not None and empties is not None
    return fills, empties


def _net_stores(compiled: CompiledModel, values: Floats) -> Floats:
    """Give each store one flow that leads to the same level. Returns the kWh that this leaves over in each slot."""
    site = site_of(compiled)
    assert site is not None
    rows = SiteRows(compiled, site)
    spare = np.zeros(compiled.inputs.sizes["timesteps"])
    for asset in _two_way_stores(compiled):
        balance = StoreBalance(asset, rows)
        fills, empties = (values[columns.span] for columns in _flows(compiled, asset))
        cancelled = np.minimum(balance.gain * fills, balance.draw * empties).clip(min=0)
        less_in = np.divide(cancelled, balance.gain, out=np.zeros(len(spare)), where=cancelled > 0)
        less_out = np.divide(cancelled, balance.draw, out=np.zeros(len(spare)), where=cancelled > 0)
        fills -= less_in
        empties -= less_out
        spare += balance.taken * less_in - balance.given * less_out
    for asset in site.assets:
        output = columns_of(compiled, asset.flows.get("gives")) if asset.profile else None
        if output is not None:
            curtailed = np.clip(values[output.span] - rows.bounds(output)[0], 0, spare.clip(min=0))
            values[output.span] -= curtailed
            spare -= curtailed
    return spare


def _netted_for_free(dispatch: Dispatch) -> Dispatch | None:
    """Where the losses only stood in for curtailing, netting changes no cost. None if it would."""
    compiled, problem, solution = dispatch
    if solution.values is None or not overlaps(compiled, solution.values):
        return dispatch
    values = solution.values.copy()
    if np.abs(_net_stores(compiled, values)).max() > _NOISE:
        return None
    change = problem.cost @ (values - solution.values)
    if change > 1e-9 * max(abs(solution.objective), 1) or any(len(block.broken_by(values)) for block in problem.rows):
        return None
    return dispatch._replace(solution=replace(solution, values=values))


def netted_at_any_cost(dispatch: Dispatch) -> Dispatch:
    """For a solve that cannot go on. The site buys less, or sells more, in place of the losses."""
    compiled, _, solution = dispatch
    if solution.values is None or not overlaps(compiled, solution.values):
        return dispatch
    values = solution.values.copy()
    spare = _net_stores(compiled, values)
    bought = view_of(compiled, values, GRID_IMPORT)
    sold = view_of(compiled, values, GRID_EXPORT)
    net = bought - sold - spare
    bought[:] = net.clip(min=0)
    sold[:] = (-net).clip(min=0)
    exports = columns_of(compiled, GRID_EXPORT)
    if exports is not None and (sold > exports.upper + 1e-6).any():
        return dispatch._replace(solution=Solution(solution.status, solver=solution.solver))
    return dispatch._replace(solution=replace(solution, values=values, marginals=None, is_joined=True))


def _fixed_to_one_way(
    live: LiveModel, linear: Dispatch, options: Mapping[str, Any], monitor: Monitor
) -> tuple[Dispatch, dict[str, Bools]]:
    """Each slot that does both keeps the larger flow, until none does. Also returns those slots, by store."""
    compiled, problem, solution = linear
    stores = {asset.name: _flows(compiled, asset) for asset in _two_way_stores(compiled)}
    is_closed = np.zeros(len(problem.cost), dtype=bool)
    slots: dict[str, Bools] = {}
    while solution.status == "optimal" and (found := overlaps(compiled, solution.values)):
        assert solution.values is not None
        for name, both in found.items():
            fills, empties = stores[name]
            is_filling = solution.values[fills.span] > solution.values[empties.span]
            is_closed[empties.span] |= both & is_filling
            is_closed[fills.span] |= both & ~is_filling
            slots[name] = both | slots.get(name, False)
        columns = tuple(_closed(block, is_closed[block.span]) for block in linear.problem.columns)
        problem, solution = site_solution(live, compiled, options, monitor, replace(linear.problem, columns=columns))
    return Dispatch(compiled, problem, solution), slots


def _closed(block: ColumnBlock, is_closed: Bools) -> ColumnBlock:
    return replace(block, upper=np.where(is_closed, 0.0, block.upper)) if is_closed.any() else block


def _branched(
    live: LiveModel, compiled: CompiledModel, slots: dict[str, Bools], options: Mapping[str, Any], monitor: Monitor
) -> Dispatch:
    """With a binary in each slot that has done both."""
    fork = live.companion("one way", compiled)
    stores = {asset.name: asset for asset in _two_way_stores(compiled)}
    labels = {"timesteps": compiled.inputs.axes["timesteps"]}
    while True:
        for name, chosen in slots.items():
            fork.apply(edits.set_data, {f"{name}_could_do_both": Table.of(chosen.astype(float), labels)})
            variant = fork.apply(edits.add_math, _one_way_math(compiled, stores[name]), f"one way of {name}")
        dispatch = Dispatch(variant, *site_solution(fork, variant, options, monitor))
        found = overlaps(variant, dispatch.solution.values)
        more = {name: both for name, both in found.items() if (both & ~slots.get(name, np.False_)).any()}
        if not more or dispatch.solution.status != "optimal":
            return dispatch
        slots = slots | {name: both | slots.get(name, False) for name, both in more.items()}


def _one_way_math(compiled: CompiledModel, asset: Asset) -> dict[str, Any]:
    site = site_of(compiled)
    assert site is not None and asset.store is not None
    # The flows are at their largest with every size at its largest.
    largest = tuple(replace(size, least=size.most) for size in asset.sizes if np.isfinite(size.most))
    rows = SiteRows(compiled, replace(site, assets=(replace(asset, sizes=largest),)))
    fills, empties = _flows(compiled, asset)
    most = float(max(rows.bounds(fills, empties)[1].max(), rows.bounds(empties, fills)[1].max()))
    if not np.isfinite(most):
        raise Question(
            f"At negative prices '{asset.name}' would charge and discharge at once, and forbidding that needs a limit "
            "on its power. Give its sizes a `max`, as in `kw: {max: 500}`.",
            "max",
        )
    name = asset.name
    only = {"foreach": ["timesteps"], "where": f"{name}_could_do_both > 0"}
    rules = {
        f"{name}_fills_one_way": f"{asset.store.fills} <= {most!r} * {name}_is_filling",
        f"{name}_empties_one_way": f"{asset.store.empties} <= {most!r} * (1 - {name}_is_filling)",
    }
    return {
        "variables": {f"{name}_is_filling": {**only, "domain": "binary"}},
        "constraints": {key: {**only, "equations": [{"expression": rule}]} for key, rule in rules.items()},
    }
