"""A model's solver: it tries each way to solve in turn, and lets out only an answer that holds."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from wattbook.base import WattbookError
from wattbook.matrix import Problem
from wattbook.solve.deferred import solve_deferring
from wattbook.solve.integers import IMPRECISE, SUBOPTIMAL
from wattbook.solve.interior.way import InteriorWay
from wattbook.solve.options import SolveOptions
from wattbook.solve.rounding import RoundingWay
from wattbook.solve.solution import Monitor, Solution
from wattbook.solve.split.way import SplitWay
from wattbook.solve.thresholds import Thresholds, checked_for_scaling
from wattbook.solve.way import Declined, Way
from wattbook.solve.whole import WholeWay

_RELAXED = "`solve_relaxation` is on, so integers may be fractions, and the objective is only a bound on the true one."


def check_options(keywords: Mapping[str, Any]) -> None:
    """Refuse bad options before a long study starts."""
    options = SolveOptions.read(keywords)
    if options.other_solver:
        from wattbook.solve.external.solver import check_installed

        check_installed(options.other_solver)
    else:
        options.check_for_highs()


class Solver:
    """Its ways stay warm from one problem to the next."""

    def __init__(self) -> None:
        self.whole = WholeWay()
        self._split = SplitWay()
        self._interior = InteriorWay()
        self._rounding = RoundingWay(self.whole)
        self.kept: dict[str, Any] = {}  # what its callers know that makes their next solve quicker
        self._lock = threading.Lock()

    def _ways(self, options: SolveOptions) -> Iterator[Way]:
        """The last one never declines."""
        if options.other_solver:
            from wattbook.solve.external.solver import ExternalWay  # linopy takes a second to import

            yield ExternalWay(options.other_solver)
        else:
            yield self._rounding
            yield self._split
            yield self._interior
        yield self.whole

    def solve(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution:
        options = options.within(monitor.allowance)
        is_relaxed = problem.is_mixed_integer and options.relaxes_integers
        if is_relaxed:
            problem = problem.relaxed()
        elif problem.deferrals and problem.is_mixed_integer:
            return self._deferring(problem, options, monitor)
        with self._lock:
            solution = self._with_sound_integers(problem, options, monitor)
        monitor.on_early = None  # a baseline's values, which may come next, are no answer
        if not options.other_solver:
            solution = checked_for_scaling(problem, solution, Thresholds.among(options.given))
        if is_relaxed:
            return replace(solution, warnings=(_RELAXED, *solution.warnings))
        return solution

    def resume(self, problem: Problem, optimum: Solution, monitor: Monitor) -> None:
        """Leave simplex with a basis for an LP's `optimum`, whichever way found that."""
        with self._lock:
            self.whole.resume(problem, optimum, monitor)

    def _deferring(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution:
        started = time.perf_counter()
        monitor.on_early = None  # early values might rest on what is left out

        def solve(stage: Problem) -> Solution:
            return self.solve(stage, options.after(time.perf_counter() - started), monitor)

        return solve_deferring(problem, solve, options.relative_gap)

    def _with_sound_integers(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution:
        started = time.perf_counter()
        solution = self._first_answer(problem, options, monitor)
        is_loose = solution.status in (IMPRECISE, SUBOPTIMAL) and not solution.is_settled
        if is_loose and problem.is_mixed_integer and not options.is_strict:
            strict = replace(options.after(time.perf_counter() - started), is_strict=True)
            second = self._first_answer(problem, strict, monitor)
            if second.status == "optimal" or solution.values is None:
                solution = second
        if solution.status == IMPRECISE:
            raise WattbookError(
                "The solver's answer holds only while an integer is a little off a whole number, which a very large "
                "factor (a big-M) allows. Make that factor, or the bound that it comes from, as small as you can."
            )
        return solution

    def _first_answer(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution:
        refusals: list[Declined] = []
        for way in self._ways(options):
            started = time.perf_counter()
            answer = way.solve(problem, options, monitor)
            if isinstance(answer, Solution):
                break
            refusals.append(answer)
            options = options.after(time.perf_counter() - started)
        assert isinstance(answer, Solution)
        for refusal in refusals:
            answer = replace(answer, notes=(*answer.notes, *refusal.notes))
            if answer.status == "optimal":
                refusal.on_optimum()
        return answer
