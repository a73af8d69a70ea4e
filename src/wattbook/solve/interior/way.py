"""Deciding whether a long LP is one for the interior point method, and proving its answer on the whole matrix."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.matrix import Problem
from wattbook.solve.flat import Flat, column_numbers, marginals_by_block, solution_of
from wattbook.solve.options import SolveOptions
from wattbook.solve.running import HIGHS_NAME, Stopped, stop_check, thread_count, watched
from wattbook.solve.solution import BEST_SO_FAR, EARLY_GAP, Monitor, Solution
from wattbook.solve.timesteps import is_size, timesteps_of
from wattbook.solve.way import Declined, in_rounds, shape_of

if TYPE_CHECKING:
    from wattbook.solve.interior.attempt import Attempt, Memory
    from wattbook.solve.interior.point import Point

METHOD = "interior point along time"
_SOLVER = f"Wattbook with {HIGHS_NAME}"
_LEAST_STEPS = 96
_LEAST_TERMS = 100_000
_BETWEEN_WAITS = 0.1  # seconds


class InteriorWay:
    def __init__(self) -> None:
        self._memory: Memory | None = None
        self._last: tuple[Floats, Floats] | None = None  # values and duals
        self._better_whole: tuple[int, ...] = ()  # the shape of a problem that is left to HiGHS

    def solve(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution | Declined:
        if options.split is not None or options.for_highs_alone or not suits_interior(problem):
            return Declined()
        if shape_of(problem) == self._better_whole:
            return Declined()
        options.check_for_highs()
        return in_rounds(partial(self._answer, problem, options, monitor), monitor)

    def _answer(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution | Declined:
        check = stop_check(monitor, options.time_limit)
        numbers = column_numbers(problem)
        whole = Flat.of(problem, numbers)
        steps = timesteps_of(problem)
        if not is_size(whole, problem.steps).any():  # simplex is slow only where a column is in many timesteps
            self._avoid(problem)
            return Declined()
        from threadpoolctl import threadpool_limits

        from wattbook.solve.interior.attempt import Attempt, NoProgress, Unsuited  # SciPy's BLAS is slow to import

        run = _Run(problem, numbers, whole, monitor, check)
        if self._last and (solution := run.proven(*self._last)):
            return solution
        memory = self._memory
        self._memory = None
        self._last = None
        attempt = None
        try:
            # On matrices this small, BLAS's threads only wait for each other.
            with watched(monitor), threadpool_limits(1, "blas"), np.errstate(all="ignore"):
                attempt = Attempt(whole, steps, memory, run.check_and_show)
                self._memory = attempt.memory
                point = attempt.optimum(lambda: run.report(attempt))
                solution, self._last = run.finished(attempt, point, thread_count(options.given))
        except Stopped as stop:
            return run.unproven(attempt, str(stop))
        except Unsuited:
            self._avoid(problem)
            return Declined()
        except NoProgress as reason:
            self._memory = None
            note = f"The problem was left to HiGHS, because the interior point method {reason}."
            # An infeasible model does not count against the method, as the next edit may mend it.
            return Declined((note,), on_optimum=partial(self._avoid, problem))
        return solution

    def _avoid(self, problem: Problem) -> None:
        self._better_whole = shape_of(problem)


class _Run:
    """What one solve shows, and the answers that it makes."""

    def __init__(
        self, problem: Problem, numbers: Ints, whole: Flat, monitor: Monitor, check: Callable[[], None]
    ) -> None:
        self._problem = problem
        self._numbers = numbers
        self._whole = whole
        self._monitor = monitor
        self._check = check
        self._shown = time.perf_counter()

    def check_and_show(self) -> None:
        if time.perf_counter() > self._shown + _BETWEEN_WAITS:
            self._monitor.on_wait()
            self._shown = time.perf_counter()
        self._check()

    def report(self, attempt: Attempt) -> None:
        monitor = self._monitor
        monitor.rounds = attempt.count
        monitor.gap = attempt.gap if attempt.gap < np.inf else None
        if attempt.gap <= EARLY_GAP and (take := monitor.on_early):
            early = self.unproven(attempt, "refining")
            if early.values is not None:
                monitor.on_early = None
                take(early)

    def unproven(self, attempt: Attempt | None, status: str) -> Solution:
        if attempt is None or (values := attempt.best()) is None:
            return Solution(status, method=METHOD, solver=_SOLVER)
        return replace(self._solution(values, status), gap=attempt.gap, notes=(BEST_SO_FAR,))

    def finished(self, attempt: Attempt, point: Point, threads: int) -> tuple[Solution, tuple[Floats, Floats]]:
        """With the roundest values and duals that can be proven."""
        from wattbook.solve.interior.attempt import NoProgress
        from wattbook.solve.interior.corners import cornered

        reduction = attempt.reduction
        for is_rounded in (True, False):
            with ThreadPoolExecutor(threads, "HiGHS") as pool:
                values = attempt.values(point, is_rounded)
                values = cornered(reduction.flat, reduction.steps, values, pool, self._check, self.check_and_show)
            values = reduction.values(values)
            for are_duals_rounded in (True, False):
                self.check_and_show()
                duals = attempt.duals(point, are_duals_rounded)
                if solution := self.proven(values, duals):
                    return solution, (values, duals)
        raise NoProgress("could not prove its answer")

    def proven(self, values: Floats, duals: Floats) -> Solution | None:
        whole = self._whole
        if (len(duals), len(values)) != whole.matrix.shape or not whole.is_feasible(values):
            return None
        if (proof := whole.proof(values, duals)) is None:
            return None
        marginals = marginals_by_block(self._problem, self._numbers, *proof)
        return replace(self._solution(values, "optimal"), marginals=lambda: marginals)

    def _solution(self, values: Floats, status: str) -> Solution:
        return replace(solution_of(self._problem, self._numbers, values, status), method=METHOD, solver=_SOLVER)


def suits_interior(problem: Problem) -> bool:
    """On a smaller problem, warm simplex makes edits quicker."""
    is_large = problem.steps >= _LEAST_STEPS and sum(block.matrix.nnz for block in problem.rows) >= _LEAST_TERMS
    return is_large and not problem.is_mixed_integer
