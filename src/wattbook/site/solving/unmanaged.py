"""A site's dispatch for given sizes: the best one, or that of a baseline which has no controller."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel
from wattbook.site.operation.operator import Operator
from wattbook.site.physics import site_of
from wattbook.site.solving.one_way import Dispatch, solve_one_way
from wattbook.solve import Monitor


def is_unmanaged(compiled: CompiledModel) -> bool:
    site = site_of(compiled)
    return site is not None and site.is_unmanaged


def solve_dispatch(live: LiveModel, compiled: CompiledModel, options: Mapping[str, Any], monitor: Monitor) -> Dispatch:
    """Without a controller, a rule fixes the equipment's flows. The solver then checks them, and works out the rest."""
    site = site_of(compiled)
    if site is None or not site.is_unmanaged:
        return solve_one_way(live, compiled, options, monitor)
    values = np.zeros(compiled.width)
    operator = Operator(compiled, site, values)
    operator.run_unmanaged()
    ruled = {block.name for part in operator.flexible for block in part.columns}
    ruled |= {block.name for panels in operator.panels for block in panels.columns}
    columns = tuple(
        replace(block, lower=values[block.span], upper=values[block.span]) if block.name in ruled else block
        for block in compiled.problem.columns
    )
    problem = replace(compiled.problem, columns=columns)
    return Dispatch(compiled, *live.solution(compiled, {**options, "split": False}, monitor, problem))
