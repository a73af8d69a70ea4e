"""A solver that keeps HiGHS, and so its basis, from one problem to the next."""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import highspy

from wattbook.base.interrupts import HeldInterrupts
from wattbook.matrix.blocks import Problem
from wattbook.solve import methods
from wattbook.solve.highs_model import HighsModel
from wattbook.solve.options import check_options, is_on, take_split
from wattbook.solve.running import is_running
from wattbook.solve.solution import Monitor, Solution
from wattbook.solve.thresholds import Thresholds, scaling_warnings

if TYPE_CHECKING:
    from wattbook.solve.split.solver import SplitSolver

_NAME = f"HiGHS {highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"
_RELAXED = "`solve_relaxation` is on, so integers may be fractions, and the objective is only a bound on the true one."
_SPLIT_ROWS = 15_000
_SPLIT_OPTIONS = {
    "time_limit",
    "threads",
    "mip_rel_gap",
    "mip_abs_gap",
    "mip_feasibility_tolerance",
    "solve_relaxation",
}


class WarmSolver:
    def __init__(self) -> None:
        self._model: HighsModel | None = None
        self._split: SplitSolver | None = None
        self._better_whole: tuple[int, ...] = ()  # the shape of a problem on which splitting does not pay
        self._lock = threading.Lock()

    def load(self, problem: Problem, options: Mapping[str, Any]) -> HighsModel:
        """Bring HiGHS up to date. A patch that stops half way leaves no model, so the next one starts afresh."""
        model, self._model, thresholds = self._model, None, Thresholds.among(options)
        if model and model.thresholds == thresholds and model.can_become(problem):
            model.update(problem)
            # HiGHS completes a start by an LP that is charged with the time of all earlier runs.
            model = model.renewed() if problem.is_mixed_integer and "time_limit" in options else model
        else:
            model = HighsModel(problem, thresholds)
        self._model = model
        return model

    def solve(self, problem: Problem, options: Mapping[str, Any], monitor: Monitor) -> Solution:
        """Ctrl-C ends as the status "interrupted", or is raised if HiGHS finished before it noticed."""
        split, options = take_split(options)
        is_relaxed = problem.is_mixed_integer and is_on(options.get("solve_relaxation"))
        solved = problem.relaxed() if is_relaxed else problem
        with self._lock, HeldInterrupts(monitor.cancel) as interrupts:
            started, solution, notes = time.perf_counter(), None, tuple[str, ...]()
            if split or (split is None and _is_long(problem) and options.keys() <= _SPLIT_OPTIONS):
                solution, notes = self._solve_split(solved, options, monitor, bool(split))
                if notes and "time_limit" in options:
                    left = float(options["time_limit"]) - (time.perf_counter() - started)
                    options = {**options, "time_limit": max(left, 0.0)}
            if solution is None:
                model = self.load(solved, options)
                solution = methods.solve(model, options, monitor)
                self._model = None if is_running(model.highs) else model
                # A stall on an infeasible model does not count against splitting, as the next edit may mend it.
                if notes and not split and solution.status == "optimal":
                    self._better_whole = _shape(solved)
            monitor.on_early = None  # a baseline's values, which may come next, are no answer
            interrupts.answered = solution.status == "interrupted"
        warnings = (*solution.warnings, *[_RELAXED] * is_relaxed, *scaling_warnings(problem, Thresholds.among(options)))
        return replace(solution, solver=_NAME, notes=(*solution.notes, *notes), warnings=warnings)

    def _solve_split(
        self, problem: Problem, options: Mapping[str, Any], monitor: Monitor, is_forced: bool
    ) -> tuple[Solution | None, tuple[str, ...]]:
        """No solution if the problem must be solved whole, and then perhaps a note that says why."""
        from wattbook.solve.split.period import Stalled
        from wattbook.solve.split.solver import SplitSolver

        if not is_forced and _shape(problem) == self._better_whole:
            return None, ()
        check_options(options)
        # Whatever goes wrong half way leaves no periods behind.
        solver, self._split = self._split or SplitSolver(), None
        try:
            if others := options.keys() - _SPLIT_OPTIONS:
                raise Stalled(f"the option {min(others)} is for HiGHS's own methods")
            if problem.steps < 2 or not problem.rows:
                raise Stalled("it does not fall into periods")
            solver.load(problem, _period_length(problem))
            if not is_forced and not solver.is_promising():
                self._better_whole = _shape(problem)
                return None, ()
            solution = solver.solve(options, monitor)
        except Stalled as reason:
            return None, (f"The problem was solved whole, not split by time, because {reason}.",)
        finally:
            monitor.gap, monitor.rounds = None, 0
        self._split = solver
        return solution, ()


def _shape(problem: Problem) -> tuple[int, ...]:
    """What the choice to split rests on, in few numbers. It changes when a fixed size is set free."""
    sizes = (block for block in problem.columns if block.layout and "timesteps" not in block.layout.sizes)
    return *problem.size().values(), sum(int((block.lower < block.upper).sum()) for block in sizes)


def _period_length(problem: Problem) -> int:
    """A month, or as many steps as a month has hours. A short span is cut in three."""
    return max(1, round(min(problem.steps_a_month or 730, problem.steps / 2.8)))


def _is_long(problem: Problem) -> bool:
    is_large = sum(block.count for block in problem.rows) >= _SPLIT_ROWS
    return is_large and problem.steps >= 2.8 * (problem.steps_a_month or 730)
