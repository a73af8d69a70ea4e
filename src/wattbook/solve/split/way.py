"""Deciding whether to split a problem by time, and keeping its periods for the next solve."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from wattbook.matrix import Problem
from wattbook.solve.options import SolveOptions
from wattbook.solve.running import HIGHS_NAME
from wattbook.solve.solution import Monitor, Solution
from wattbook.solve.way import Declined, in_rounds, shape_of

if TYPE_CHECKING:
    from wattbook.solve.split.cluster import ClusterCrew
    from wattbook.solve.split.decomposition import Decomposition

_LEAST_ROWS = 15_000
_LEAST_MONTHS = 2.8
_HOURS_A_MONTH = 730


class SplitWay:
    def __init__(self) -> None:
        self._decomposition: Decomposition | None = None
        self._cluster: ClusterCrew | None = None
        self._better_whole: tuple[int, ...] = ()  # the shape of a problem on which splitting does not pay

    def solve(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution | Declined:
        if not self._is_wanted(problem, options):
            return Declined()
        options.check_for_highs()
        return in_rounds(partial(self._attempt, problem, options, monitor), monitor)

    def _is_wanted(self, problem: Problem, options: SolveOptions) -> bool:
        if options.split is not None:
            return options.split
        return is_long(problem) and not options.for_highs_alone and shape_of(problem) != self._better_whole

    def _attempt(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution | Declined:
        from wattbook.solve.split.decomposition import Decomposition
        from wattbook.solve.split.period import Stalled

        decomposition = self._decomposition or Decomposition()
        self._decomposition = None  # whatever goes wrong half way leaves no periods behind
        try:
            if others := options.for_highs_alone:
                raise Stalled(f"the option {min(others)} is for HiGHS's own methods")
            if problem.steps < 2 or not problem.rows:
                raise Stalled("it does not fall into periods")
            is_loaded = decomposition.load(problem, _period_length(problem), takes_networks=bool(options.split))
            if not options.split and not (is_loaded and decomposition.is_promising()):
                self._avoid(problem)
                return Declined()
            solution = decomposition.solve(options.for_highs, monitor, self._crew_on(options.client))
        except Stalled as reason:
            notes = (f"The problem was solved whole, not split by time, because {reason}.",)
            if options.split:
                return Declined(notes)
            # A stall on an infeasible model does not count against splitting, as the next edit may mend it.
            return Declined(notes, on_optimum=partial(self._avoid, problem))
        self._decomposition = decomposition
        return replace(solution, solver=HIGHS_NAME)

    def _crew_on(self, client: Any) -> ClusterCrew | None:
        if client is None:
            return None
        from wattbook.solve.split.cluster import ClusterCrew  # dask is optional

        if self._cluster is None or self._cluster.client is not client:
            self._cluster = ClusterCrew(client)
        return self._cluster

    def _avoid(self, problem: Problem) -> None:
        self._better_whole = shape_of(problem)


def _month(problem: Problem) -> float:
    """In timesteps. Those that are no dates count as hours."""
    return problem.steps_a_month or _HOURS_A_MONTH


def _period_length(problem: Problem) -> int:
    """A month. A short span is cut in three."""
    return max(1, round(min(_month(problem), problem.steps / _LEAST_MONTHS)))


def is_long(problem: Problem) -> bool:
    is_large = sum(block.count for block in problem.rows) >= _LEAST_ROWS
    return is_large and problem.steps >= _LEAST_MONTHS * _month(problem)
