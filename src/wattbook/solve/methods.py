"""Solving a problem that HiGHS holds: the choice of method, reading the solution, and duals for a MILP."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import highspy
import numpy as np

from wattbook.algebra.linear import Floats, Ints
from wattbook.matrix.blocks import Problem
from wattbook.solve.highs_model import HighsModel, as_floats, starts_of
from wattbook.solve.running import is_running, run_highs, set_options
from wattbook.solve.solution import EARLY_GAP, Monitor, Solution

_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_INTERIOR_POINT_ROWS = 20_000
_INTERIOR_POINT_ROWS_A_STEP = 100
_QUIET_SECONDS, _WIDENING_SECONDS = 1.0, 10.0
FIXED_INTEGERS = "This is a MILP: duals and reduced costs are those of the LP with its integers fixed at the solution."
BEST_SO_FAR = "These are the best values so far, without duals."
_TIGHTEN = "Use smaller big-M values or a smaller mip_feasibility_tolerance."


def _run(model: HighsModel, options: Mapping[str, Any], monitor: Monitor) -> tuple[str, str]:
    highs, problem = model.highs, model.problem
    chosen: dict[str, Any] = {}
    if problem.is_mixed_integer:
        method = "branch and bound"
    else:
        if not model.is_warm and _suits_interior_point(problem):
            size = problem.size()
            # With more rows than columns the dual has the smaller system to factorise: about half the time.
            chosen = {"solver": "ipm", "ipx_dualize_strategy": int(size["rows"] > size["columns"])}
        solver = options.get("solver", chosen.get("solver", "choose"))
        method = solver if solver not in ("choose", "simplex") else "warm simplex" if model.is_warm else "simplex"
    set_options(highs, {**chosen, **options})
    if "time_limit" in options and not problem.is_mixed_integer:
        # For an LP, HiGHS counts the time of all earlier runs too.
        highs.setOptionValue("time_limit", highs.getOptionValue("time_limit")[1] + highs.getRunTime())
    if problem.is_mixed_integer and model.start is not None:
        integers = np.flatnonzero(model.integrality()).astype(np.int32)
        highs.setSolution(len(integers), integers, np.round(model.start[model.numbers[integers]]))
    is_awaited = problem.is_mixed_integer and monitor.on_early
    status = run_highs(highs, monitor, offer=partial(_hand_on_early, model, monitor) if is_awaited else None)
    if status == "failed" and model.is_warm:
        highs.clearSolver()
        model.is_warm = False
        return _run(model, options, monitor)
    if status == "failed" and method == "simplex" and "solver" not in options:
        highs.clearSolver()
        return _run(model, {**options, "solver": "ipm"}, monitor)
    model.is_warm = model.is_warm or (status == "optimal" and not problem.is_mixed_integer)
    return status, method


def _hand_on_early(model: HighsModel, monitor: Monitor, best: Floats) -> None:
    """Branch and bound may never come within the early gap, so that widens as time passes."""
    gap, seconds, problem = monitor.gap, monitor.seconds, model.problem
    is_good = gap is not None and gap <= EARLY_GAP * max(1, seconds / _WIDENING_SECONDS)
    if is_good and seconds > _QUIET_SECONDS and (take := monitor.on_early):
        monitor.on_early, values = None, spread_by_number(best, model.numbers, len(problem.cost))
        objective = float(problem.cost @ values + problem.offset)
        take(Solution("refining", objective, values, gap=gap, method="branch and bound", notes=(BEST_SO_FAR,)))


def _suits_interior_point(problem: Problem) -> bool:
    """It wins on wide networks whose sizes tie all steps together. Simplex wins on dispatch, and on one site."""
    rows = sum(block.count for block in problem.rows)
    steps = [block.layout.sizes.get("timesteps", 0) for block in problem.columns if block.layout]
    return 0 in steps and rows >= max(_INTERIOR_POINT_ROWS, _INTERIOR_POINT_ROWS_A_STEP * max(steps))


def solve(model: HighsModel, options: Mapping[str, Any], monitor: Monitor) -> Solution:
    problem, highs = model.problem, model.highs
    if not problem.columns:
        set_options(highs, options)
        if problem.rows:
            return Solution("infeasible")
        return Solution("optimal", problem.offset, np.zeros(len(problem.cost)), lambda: (problem.cost, {}))
    status, method = _run(model, options, monitor)
    if is_running(highs):
        return Solution(status, method=method)
    monitor.on_early = None
    if status == "undecided":
        feasibility, _ = _run(HighsModel(problem.without_cost(), model.thresholds), options, monitor)
        status = "unbounded" if feasibility == "optimal" else feasibility
        return Solution(status, method=method)
    info = highs.getInfo()
    has_incumbent = problem.is_mixed_integer and info.primal_solution_status == _FEASIBLE and status != "unbounded"
    if status != "optimal" and not has_incumbent:
        return Solution(status, method=method)
    solution = replace(_read(model), status=status, method=method)
    if not problem.is_mixed_integer:
        return solution
    assert solution.values is not None
    model.start = solution.values
    return _with_fixed_integers(model, replace(solution, gap=info.mip_gap, marginals=None), monitor)


def spread_by_number(values: Floats, numbers: Ints, width: int) -> Floats:
    """A solver's values, each at its column's number in the problem."""
    spread = np.zeros(width)
    spread[numbers] = values
    return spread + 0.0  # no negative zeros


def _read(model: HighsModel) -> Solution:
    solution, numbers, width = model.highs.getSolution(), model.numbers, len(model.problem.cost)
    names, starts = [block.name for block in model.rows], starts_of(model.rows)

    def by_number(values: list[float]) -> Floats:
        return spread_by_number(as_floats(values), numbers, width)

    def marginals() -> tuple[Floats, Mapping[str, Floats]]:
        duals = as_floats(solution.row_dual) + 0.0
        return by_number(solution.col_dual), dict(zip(names, np.split(duals, starts[1:-1])))

    objective = model.highs.getObjectiveValue()
    return Solution("optimal", objective, by_number(solution.col_value), marginals if solution.dual_valid else None)


def with_whole_integers(problem: Problem, values: Floats) -> Problem:
    """The LP in which each integer is fixed at its value, which is rounded in place."""
    columns = []
    for block in problem.columns:
        if block.is_integer:
            whole = values[block.span] = np.round(values[block.span]) + 0.0
            block = replace(block, lower=whole, upper=whole, domain="real")
        columns.append(block)
    return replace(problem, columns=tuple(columns))


def _with_fixed_integers(model: HighsModel, solution: Solution, monitor: Monitor) -> Solution:
    """Re-solve as an LP. That gives duals, and values free of the slack that big-M rows allow near-integers."""
    assert solution.values is not None
    problem = model.problem
    fixed = HighsModel(with_whole_integers(problem, solution.values), model.thresholds)
    status = "interrupted" if monitor.cancelled else _run(fixed, model.thresholds._asdict(), monitor)[0]
    if status == "interrupted":
        note = "The solve was interrupted, so these are the best values found, without duals."
        return replace(solution, status=status, notes=(note,))
    if status != "optimal":
        note = (
            "With its integers rounded and fixed, this MILP could not be solved again, so there are no duals and the "
            f"values may lean on the solver's tolerance. {_TIGHTEN}"
        )
        return replace(solution, warnings=(note,))
    exact = _read(fixed)
    warnings = []
    worsening = (exact.objective - solution.objective) * (-1 if problem.maximise else 1)
    if worsening > 1e-4 * max(1.0, abs(solution.objective)):
        warnings.append(
            f"With exactly whole integers the objective is {exact.objective:,.6g}, not the {solution.objective:,.6g} "
            f"that HiGHS found, so a better solution may exist. {_TIGHTEN}"
        )
    return replace(
        exact,
        status=solution.status,
        gap=solution.gap,
        method=solution.method,
        notes=(FIXED_INTEGERS,),
        warnings=tuple(warnings),
    )
