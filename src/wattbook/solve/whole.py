"""Solving a problem in one piece, with a HiGHS that keeps its basis from one problem to the next."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import highspy
import numpy as np

from wattbook.algebra import Floats
from wattbook.base import HeldInterrupts
from wattbook.matrix import Problem
from wattbook.solve.highs_model import HighsModel, as_floats, joined, starts_of
from wattbook.solve.integers import SEARCH_SHARE, polished
from wattbook.solve.options import SolveOptions, time_limit_of
from wattbook.solve.running import HIGHS_NAME, is_abandoned, run_highs, set_options
from wattbook.solve.solution import BEST_SO_FAR, EARLY_GAP, Marginals, Monitor, Solution, spread_by_number
from wattbook.solve.thresholds import Thresholds

_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_INTERIOR_POINT_ROWS = 20_000
_INTERIOR_POINT_ROWS_A_STEP = 100
_QUIET_SECONDS = 1.0
_WIDENING_SECONDS = 10.0


class WholeWay:
    def __init__(self) -> None:
        self._model: HighsModel | None = None

    def load(self, problem: Problem, options: Mapping[str, Any]) -> HighsModel:
        """Bring HiGHS up to date."""
        thresholds = Thresholds.among(options)
        model = self._model
        self._model = None  # a patch that stops half way leaves no model, so the next one starts afresh
        if model and model.thresholds == thresholds and model.can_become(problem):
            model.update(problem)
            if problem.is_mixed_integer and "time_limit" in options:
                # HiGHS completes a start by an LP that is charged with the time of all earlier runs.
                model = model.renewed()
        else:
            model = HighsModel(problem, thresholds)
        self._model = model
        return model

    def solve(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution:
        with HeldInterrupts(monitor.cancel) as interrupts:
            model = self.load(problem, options.given)
            solution = _solve(model, options, monitor)
            if is_abandoned(model.highs):
                self._model = None
            interrupts.answered = solution.status == "interrupted"
        return replace(solution, solver=HIGHS_NAME)

    def resume(self, problem: Problem, optimum: Solution, monitor: Monitor) -> None:
        """By crossover, unless simplex found it. If that fails, the next solve is only slower."""
        if optimum.values is None or optimum.marginals is None:
            return
        if self._model and self._model.problem is problem and self._model.is_warm:
            return
        model = HighsModel(problem)
        reduced, duals = optimum.marginals()
        start = highspy.HighsSolution()
        start.col_value = optimum.values[model.numbers]
        start.col_dual = reduced[model.numbers]
        start.row_value = joined([block.matrix @ optimum.values[: block.matrix.shape[1]] for block in model.rows])
        start.row_dual = joined([duals[block.name] for block in model.rows])
        start.value_valid = start.dual_valid = True
        run_highs(model.highs, monitor, run=partial(model.highs.crossover, start))
        model.is_warm = not is_abandoned(model.highs) and model.highs.getBasis().valid
        self._model = model if model.is_warm else None


def _solve(model: HighsModel, options: SolveOptions, monitor: Monitor) -> Solution:
    problem = model.problem
    if not problem.columns:
        if not options.other_solver:
            options.check_for_highs()
        if problem.rows:
            return Solution("infeasible")
        return Solution("optimal", problem.offset, np.zeros(len(problem.cost)), lambda: (problem.cost, {}))
    started = time.perf_counter()
    search = options.within(options.time_limit * SEARCH_SHARE) if problem.is_mixed_integer else options
    status, method = _run(model, search.for_highs, monitor)
    monitor.on_early = None
    left = options.after(time.perf_counter() - started)
    solve_lp = partial(_solve_fixed, model.thresholds, left.time_limit, monitor)
    if is_abandoned(model.highs):
        if model.incumbent is None:
            return Solution(status, method=method)
        return polished(problem, _incumbent(model, status, monitor.gap), options.relative_gap, solve_lp)
    if status == "undecided":
        feasibility, _ = _run(HighsModel(problem.without_cost(), model.thresholds), left.for_highs, monitor)
        return Solution("unbounded" if feasibility == "optimal" else feasibility, method=method)
    info = model.highs.getInfo()
    has_incumbent = problem.is_mixed_integer and info.primal_solution_status == _FEASIBLE and status != "unbounded"
    if status != "optimal" and not has_incumbent:
        return Solution(status, method=method)
    solution = replace(_read(model), status=status, method=method)
    if not problem.is_mixed_integer:
        return solution
    model.start = solution.values
    return polished(problem, replace(solution, gap=info.mip_gap), options.relative_gap, solve_lp)


def _solve_fixed(thresholds: Thresholds, time_limit: float, monitor: Monitor, problem: Problem) -> Solution:
    if monitor.cancelled:
        return Solution("interrupted")
    if not time_limit:
        return Solution("time_limit")
    model = HighsModel(problem, thresholds)
    status, _ = _run(model, {**thresholds._asdict(), "time_limit": time_limit}, monitor)
    return _read(model) if status == "optimal" else Solution(status)


def _run(model: HighsModel, options: Mapping[str, Any], monitor: Monitor) -> tuple[str, str]:
    """The status, and the method's name."""
    if model.problem.is_mixed_integer:
        return _run_milp(model, options, monitor), "branch and bound"
    highs = model.highs
    settings = {**_method_options(model), **options}
    method = settings.get("solver", "choose")
    if method in ("choose", "simplex"):
        method = "warm simplex" if model.is_warm else "simplex"
    set_options(highs, settings)
    if "time_limit" in options:
        # For an LP, HiGHS counts the time of all earlier runs too.
        highs.setOptionValue("time_limit", highs.getOptionValue("time_limit")[1] + highs.getRunTime())
    status = run_highs(highs, monitor, time_limit_of(options))
    if status == "failed" and model.is_warm:
        highs.clearSolver()
        model.is_warm = False
        return _run(model, options, monitor)
    if status == "failed" and method == "simplex" and "solver" not in options:
        highs.clearSolver()
        return _run(model, {**options, "solver": "ipm"}, monitor)
    if status == "optimal":
        model.is_warm = True
    return status, method


def _run_milp(model: HighsModel, options: Mapping[str, Any], monitor: Monitor) -> str:
    set_options(model.highs, options)
    if model.start is not None:
        integers = np.flatnonzero(model.integrality()).astype(np.int32)
        model.highs.setSolution(len(integers), integers, np.round(model.start[model.numbers[integers]]))
    model.incumbent = None
    status = run_highs(model.highs, monitor, time_limit_of(options), offer=partial(_take_incumbent, model, monitor))
    if status == "failed" and model.is_warm:
        model.highs.clearSolver()
        model.is_warm = False
        return _run_milp(model, options, monitor)
    return status


def _method_options(model: HighsModel) -> dict[str, Any]:
    """Interior point wins on wide networks whose sizes tie all steps together. Simplex wins on dispatch, and a site."""
    if model.is_warm:
        return {}
    size = model.problem.size()
    steps = [block.layout.sizes.get("timesteps", 0) for block in model.problem.columns if block.layout]
    if 0 not in steps or size["rows"] < max(_INTERIOR_POINT_ROWS, _INTERIOR_POINT_ROWS_A_STEP * max(steps)):
        return {}
    # With more rows than columns the dual has the smaller system to factorise: about half the time.
    return {"solver": "ipm", "ipx_dualize_strategy": int(size["rows"] > size["columns"])}


def _take_incumbent(model: HighsModel, monitor: Monitor, best: Floats) -> None:
    """It may be an early answer. Branch and bound may never come within the early gap, so that widens with time."""
    model.incumbent = best
    take = monitor.on_early
    gap = monitor.gap
    if take is None or gap is None or monitor.seconds <= _QUIET_SECONDS:
        return
    if gap > EARLY_GAP * max(1, monitor.seconds / _WIDENING_SECONDS):
        return
    monitor.on_early = None
    take(_incumbent(model, "refining", gap))


def _incumbent(model: HighsModel, status: str, gap: float | None) -> Solution:
    assert model.incumbent is not None
    problem = model.problem
    values = spread_by_number(model.incumbent, model.numbers, len(problem.cost))
    objective = float(problem.cost @ values + problem.offset)
    return Solution(status, objective, values, gap=gap, method="branch and bound", notes=(BEST_SO_FAR,))


def _read(model: HighsModel) -> Solution:
    # The model may have been patched by the time that the marginals are asked for.
    solution = model.highs.getSolution()
    by_number = partial(spread_by_number, numbers=model.numbers, width=len(model.problem.cost))
    names = [block.name for block in model.rows]
    starts = starts_of(model.rows)

    def marginals() -> Marginals:
        duals = as_floats(solution.row_dual) + 0.0
        return by_number(as_floats(solution.col_dual)), dict(zip(names, np.split(duals, starts[1:-1])))

    values = by_number(as_floats(solution.col_value))
    return Solution("optimal", model.highs.getObjectiveValue(), values, marginals if solution.dual_valid else None)
