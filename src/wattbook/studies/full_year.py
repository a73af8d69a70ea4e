"""Running a model on all of its days, with the sizes that another solve chose."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wattbook.algebra import SETTING, Floats, Points, positions
from wattbook.base import WattbookError, listing
from wattbook.live import LiveModel
from wattbook.matrix import ColumnBlock, CompiledModel
from wattbook.results import BaseResult, make_result, members_of
from wattbook.solve import Monitor, time_limit_of

_SHORTFALL = "ensure_feasibility"


def solve_with_sizes(
    live: LiveModel, compiled: CompiledModel, sizes: BaseResult, options: Mapping[str, Any], monitor: Monitor
) -> BaseResult:
    _check(live, compiled, sizes)
    monitor.deadline = monitor.started + time_limit_of(options)
    fork = live.companion("all days", compiled)
    settings: dict[str, Any] = {SETTING: None}
    if any(_SHORTFALL in component.settings for component in compiled.math.components.values()):
        settings[_SHORTFALL] = True  # how much is missing says more than that something is
    compiled = fork.change(replace(fork.definition, config={**fork.definition.config, **settings}))
    problem = compiled.problem
    fixed = {block.name: _fixed(block, compiled, sizes) for block in _size_blocks(compiled)}
    if not fixed:
        raise WattbookError("This model has no sizes to fix: no variable without time has a cost.")
    variant = replace(problem, columns=tuple(fixed.get(block.name, block) for block in problem.columns))
    result = make_result(compiled, *fork.solution(compiled, options, monitor, variant), monitor.seconds)
    note = (
        f"This is a solve on all days, with {listing(fixed)} fixed wherever they have a cost. "
        f"The result that they came from has the objective {sizes.objective:,.7g}."
    )
    return replace(result, notes=(note, *result.notes))


def _check(live: LiveModel, compiled: CompiledModel, sizes: BaseResult) -> None:
    if not isinstance(sizes, BaseResult):
        raise WattbookError(f"`sizes` must be the result of a solve, but it is a {type(sizes).__name__}.")
    if not len(sizes.values):
        raise WattbookError(f"That solve ended as '{sizes.status}', so it has no sizes to test.")
    if compiled.source.facts is not None:
        raise WattbookError("To fix a site's sizes, use `model.set_data(**result.finance.sizes)`.")
    if compiled.config.get("mode") in ("operate", "spores") or live.has_additions():
        raise WattbookError(
            "`sizes` needs a plain solve: no operate or SPORES mode, and no additions to `model.linopy`."
        )


def _size_blocks(compiled: CompiledModel) -> list[ColumnBlock]:
    """The variables that have the role `size`, or if there are none, all that have no time."""
    variables = [component for component in compiled.math.of("variables") if component.active]
    sizes = [component for component in variables if component.entry.get("role") == "size"]
    if not sizes:
        timed = {dim for dim, axis in compiled.inputs.axes.items() if dim == "timesteps" or axis.dtype.kind == "M"}
        sizes = [component for component in variables if not timed.intersection(component.foreach)]
    blocks = (block for component in sizes for block in compiled.components[component.key].columns[:1])
    return [block for block in blocks if compiled.problem.cost[block.span].any()]


def _fixed(block: ColumnBlock, compiled: CompiledModel, sizes: BaseResult) -> ColumnBlock:
    """A size that costs nothing is only as large as it happened to be, so it stays free."""
    has_cost = compiled.problem.cost[block.span] != 0
    values = _values(block, compiled, sizes)
    if np.isnan(values[has_cost]).any():
        raise WattbookError(f"`sizes` lacks members of '{block.name}'. Give a result of this model.")
    values = np.round(values) if block.is_integer else values
    return replace(block, lower=np.where(has_cost, values, block.lower), upper=np.where(has_cost, values, block.upper))


def _values(block: ColumnBlock, compiled: CompiledModel, sizes: BaseResult) -> Floats:
    assert block.layout is not None
    values = np.full(block.count, np.nan)
    members = members_of(sizes.values, block.name) if block.name in sizes.values else None
    if members is None or set(members.layout.dims) != set(block.layout.dims):
        return values
    points = block.layout.points()
    codes = {dim: positions(members.axes[dim], compiled.inputs.axes[dim])[at] for dim, at in points.codes.items()}
    is_known = np.all([np.ones(block.count, dtype=bool), *(at >= 0 for at in codes.values())], axis=0)
    found = members.layout.locate(Points(codes, block.count).take(is_known))
    values[is_known] = np.append(members.values, np.nan)[found]
    return values
