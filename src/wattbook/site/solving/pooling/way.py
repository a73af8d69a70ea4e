"""Deciding whether to pool a site's vehicles, and keeping their groups for the next solve."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wattbook.algebra import Ints
from wattbook.base import HeldInterrupts
from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel, Problem
from wattbook.site.physics import site_of
from wattbook.site.solving.pooling.network import Network, network_of
from wattbook.site.solving.pooling.nights import cut_into_nights
from wattbook.site.solving.pooling.rounds import Progress, Rounds, Unsettled
from wattbook.solve import Monitor, Solution, SolveOptions, time_limit_of

METHOD = "pooled vehicles"
_LEAST_FLOWS = 30_000
_LEAST_PRESENT = 8  # vehicles in a slot, on average
_REACH = 11 / 730  # of a month: 11 hours


class _Kept(NamedTuple):
    tails: Ints
    heads: Ints
    progress: Progress

    def fits(self, network: Network) -> bool:
        return np.array_equal(self.tails, network.tails) and np.array_equal(self.heads, network.heads)


def is_worth_pooling(compiled: CompiledModel, options: Mapping[str, Any]) -> bool:
    site = site_of(compiled)
    fills = [asset.fleet.fills for asset in (site.assets if site else ()) if asset.fleet]
    if not fills or not SolveOptions.read(options).leaves_the_method:
        return False
    flows = sum(block.count for block in compiled.problem.columns if block.name in fills)
    return flows >= max(_LEAST_FLOWS, _LEAST_PRESENT * len(fills) * compiled.problem.steps)


def site_solution(
    live: LiveModel,
    compiled: CompiledModel,
    options: Mapping[str, Any],
    monitor: Monitor,
    variant: Problem | None = None,
) -> tuple[Problem, Solution]:
    """As `LiveModel.solution`, but with a large fleet pooled."""
    started = time.perf_counter()
    site = site_of(compiled)
    if site is None or not is_worth_pooling(compiled, options):
        return live.solution(compiled, options, monitor, variant)
    problem = variant or live.problem(compiled)
    network = network_of(problem, site)
    if network is None:
        return live.solution(compiled, options, monitor, variant)
    network, nights = cut_into_nights(network, round(_REACH * (problem.steps_a_month or 0)))
    solver = live.backend.solver
    kept = solver.kept.get(METHOD)
    progress = kept.progress if kept and kept.fits(network) else Progress((nights,))
    rounds = Rounds(live, compiled, problem, network, progress, options, monitor, started + time_limit_of(options))
    on_early = monitor.on_early
    monitor.on_early = None  # pooled values are no answer
    try:
        with HeldInterrupts(monitor.cancel) as interrupts:
            if problem.is_mixed_integer:
                solution = rounds.with_integers(on_early)
            elif any(size.is_open for size in site.sizes):
                solution = rounds.with_open_sizes()
            else:
                solution = rounds.with_given_sizes()
            interrupts.answered = solution.status == "interrupted"
    except Unsettled:
        return live.solution(compiled, rounds.options_now(), monitor, variant)
    solver.kept[METHOD] = _Kept(network.tails, network.heads, rounds.progress)
    return problem, replace(solution, method=METHOD)
