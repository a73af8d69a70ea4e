"""Solve with stays pooled, share the answer out, and part the groups where that fails, until it does not."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel, Problem
from wattbook.site.solving.pooling.leeway import Leeway
from wattbook.site.solving.pooling.network import Network
from wattbook.site.solving.pooling.pools import PooledProblem
from wattbook.site.solving.pooling.sharing import share_out
from wattbook.solve import FIXED_INTEGERS, Monitor, Solution, SolveOptions, with_whole_integers

_MOST_ROUNDS = 40
_MOST_REPLAYED = 20
_MOST_SEARCHES = 6
_TOLERANCE = 1e-6
_FEW = 4  # stays. A part of a group that is no larger falls apart at once, which saves rounds
_SEARCH_SHARE = 0.8  # of a time limit; the rest is for sharing out
_WINDING_UP = 0.2  # of the time so far, for sharing out the best plan of a search that was cancelled
_FROM_THE_BASIS = {"simplex_dual_edge_weight_strategy": 1}  # the usual weights take seconds to work out for a basis


class Unsettled(Exception):
    """The whole problem must be solved after all."""


@dataclass(frozen=True)
class Progress:
    """The groups of each round so far, and the last flows that were tried."""

    groups: tuple[Ints, ...]
    flows: Floats | None = None


@dataclass
class Rounds:
    """One solve of the problem `whole`, by the solver of `live`. It must end by the `deadline`."""

    live: LiveModel
    compiled: CompiledModel
    whole: Problem
    network: Network
    progress: Progress
    options: Mapping[str, Any]
    monitor: Monitor
    deadline: float

    def options_now(self, share: float = 1.0) -> dict[str, Any]:
        """With a `share` of the time that is left."""
        if self.deadline == np.inf:
            return dict(self.options)
        return {**self.options, "time_limit": share * max(self.deadline - time.perf_counter(), 0.0)}

    def _solved(self, pooled: PooledProblem, options: Mapping[str, Any]) -> Solution:
        return self.live.solution(self.compiled, options, self.monitor, pooled.problem)[1]

    def _afresh(self) -> PooledProblem:
        """With the last groups as the first, which is the smallest problem for them."""
        self.progress = replace(self.progress, groups=self.progress.groups[-1:])
        return PooledProblem(self.whole, self.network, self.progress.groups[0])

    def with_open_sizes(self) -> Solution:
        pooled = self._afresh()
        return self._shared(pooled, self._solved(pooled, self.options_now()))

    def with_given_sizes(self) -> Solution:
        """By simplex alone. The earlier rounds are replayed, so that the problem fits the basis that they left."""
        first, *later = self.progress.groups
        if len(later) > _MOST_REPLAYED:
            pooled = self._afresh()
        else:
            pooled = PooledProblem(self.whole, self.network, first)
            for groups in later:
                pooled.refine(groups)
        return self._shared(pooled, self._solved(pooled, self.options_now() | _FROM_THE_BASIS))

    def _shared(self, pooled: PooledProblem, first: Solution) -> Solution:
        """The whole's answer to an LP, from the `first` one of its pools."""
        solution = first
        leeway = Leeway(self.whole, self.network)
        for _ in range(_MOST_ROUNDS):
            if solution.status == "unbounded":  # the whole may be infeasible instead
                break
            if solution.status != "optimal":
                return Solution(solution.status, solver=first.solver, warnings=first.warnings)
            assert solution.values is not None
            shares = pooled.shares(solution.values)
            room = leeway.room(pooled.whole_values(solution.values, self.network.at_shares(shares)))
            shared = share_out(self.network, shares, self.progress.flows, room)
            self.progress = replace(self.progress, flows=shared.flows)
            if shared.hold:
                values = pooled.whole_values(solution.values, shared.flows)
                leeway.buy(values, shared.moved)
                if any(len(block.broken_by(values, _TOLERANCE)) for block in self.whole.rows):
                    break
                answer = pooled.of_the_whole(solution, values)
                return replace(answer, solver=first.solver, notes=first.notes, warnings=first.warnings)
            groups = _parted(self.progress.groups[-1], shared.sides)
            if groups.max() == self.progress.groups[-1].max():
                break
            self.progress = replace(self.progress, groups=(*self.progress.groups, groups))
            self.live.backend.solver.resume(pooled.problem, solution, self.monitor)
            pooled.refine(groups)
            solution = self._solved(pooled, self.options_now() | _FROM_THE_BASIS)
        raise Unsettled

    def with_integers(self, on_early: Callable[[Solution], None] | None) -> Solution:
        """The pooled search gives a bound, and its integers give an LP. Their costs must meet."""
        asked_gap = SolveOptions.read(self.options).relative_gap
        best: Solution | None = None
        for search in range(_MOST_SEARCHES):
            if on_early and not search:
                self.monitor.on_early = partial(self._hand_on, on_early)
            pooled = self._afresh()
            found = self._solved(pooled, self.options_now(_SEARCH_SHARE))
            if found.status == "unbounded":
                break
            if found.values is None:
                return found if best is None else replace(best, status=found.status)
            answer = self._at_the_integers_of(pooled, found) if found.status != "interrupted" else found
            if answer.status == "interrupted":
                found = replace(found, status="interrupted", marginals=None)
                answer = self._aside(found, time.perf_counter() + max(1, _WINDING_UP * self.monitor.seconds))
            if answer.values is not None and (best is None or _gap(answer) < _gap(best)):
                best = answer
            is_stopped = {found.status, answer.status} & {"interrupted", "time_limit"}
            if is_stopped:
                return replace(best or answer, status=min(is_stopped))
            if best and (_gap(best) <= asked_gap or found.status != "optimal"):
                return replace(best, status=found.status)
        raise Unsettled

    def _at_the_integers_of(self, pooled: PooledProblem, found: Solution) -> Solution:
        assert found.values is not None
        pooled.problem = with_whole_integers(pooled.problem, found.values.copy())
        if found.marginals:
            answer = self._shared(pooled, replace(found, status="optimal"))
        else:
            answer = replace(self._shared(pooled, self._solved(pooled, self.options_now())), notes=(FIXED_INTEGERS,))
        if answer.values is None:
            return Solution(answer.status, solver=answer.solver)
        worsening = (answer.objective - found.objective) * (-1 if self.whole.maximise else 1)
        miss = max((found.gap or 0.0) * abs(found.objective) + worsening, 0.0)
        return replace(answer, gap=miss / max(abs(answer.objective), 1e-9))

    def _aside(self, found: Solution, deadline: float) -> Solution:
        """On a solver of its own, for a search that still runs or was cancelled."""
        other = replace(
            self, live=self.live.fork(self.compiled), monitor=Monitor(), deadline=min(deadline, self.deadline)
        )
        with suppress(Unsettled):
            return other._at_the_integers_of(other._afresh(), found)
        return Solution(found.status)

    def _hand_on(self, on_early: Callable[[Solution], None], found: Solution) -> None:
        answer = self._aside(found, self.deadline)
        if answer.values is not None:
            on_early(replace(answer, status=found.status))


def _gap(solution: Solution) -> float:
    return solution.gap or 0.0


def _parted(groups: Ints, sides: Ints) -> Ints:
    keys = 3 * groups + sides + 1
    sizes = np.bincount(keys)[keys]
    is_few = (sizes <= _FEW) & (sizes < np.bincount(groups)[groups])
    keys = np.where(is_few, keys.max() + 1 + np.arange(len(keys)), keys)
    return np.unique(keys, return_inverse=True)[1]
