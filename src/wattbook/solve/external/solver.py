"""Solving through linopy. It starts from nothing each time, and what comes back is checked against the matrix."""

from __future__ import annotations

import logging
import math
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import linopy
import numpy as np

from wattbook.algebra import Floats
from wattbook.base import WattbookError, listing, suggestion
from wattbook.matrix import LinopyModel, Problem
from wattbook.solve.checks import are_feasible, prove_optimum
from wattbook.solve.external.dialects import DIALECTS, UNDECIDED, SolverDialect, status_of
from wattbook.solve.integers import SEARCH_SHARE, polished
from wattbook.solve.options import STRICT_TOLERANCE, SolveOptions
from wattbook.solve.solution import Monitor, Solution
from wattbook.solve.way import Declined

_WITHOUT_VALUES = ("infeasible", UNDECIDED, "failed")
_MOST_SECONDS = 1e6


def check_installed(name: str) -> None:
    if name in linopy.available_solvers:
        return
    found = f"This machine has {listing(linopy.available_solvers)}."
    if name in DIALECTS:
        raise WattbookError(
            f"The solver '{name}' is not installed. Install it with {DIALECTS[name].install}, and restart the kernel. "
            f"{found}"
        )
    raise WattbookError(f"linopy finds no solver '{name}'.{suggestion(name, DIALECTS)} {found}")


class ExternalWay:
    def __init__(self, name: str) -> None:
        check_installed(name)
        self._name = name
        self._dialect = DIALECTS.get(name, SolverDialect())

    def solve(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution | Declined:
        if not problem.columns:
            return Declined()  # linopy cannot write such a problem
        started = time.perf_counter()
        settings = self._translated(
            options.within(options.time_limit * SEARCH_SHARE) if problem.is_mixed_integer else options
        )
        solution = self._run(problem, settings)
        if solution.status == UNDECIDED:
            return replace(solution, status=self._decided(problem, settings))
        if solution.values is None or not problem.is_mixed_integer:
            return solution
        left = options.after(time.perf_counter() - started).time_limit
        lp_settings = self._translated(SolveOptions({}).within(left))
        return polished(problem, solution, options.relative_gap, partial(self._run, settings=lp_settings))

    def _translated(self, options: SolveOptions) -> dict[str, Any]:
        dialect = self._dialect
        given = dict(options.given)
        given.pop("solve_relaxation", None)  # the problem is relaxed already
        if options.is_strict and dialect.integer_tolerance:
            given = {"mip_feasibility_tolerance": STRICT_TOLERANCE, **given}
        if "time_limit" in given and dialect.takes_whole_seconds:
            given["time_limit"] = math.ceil(min(options.time_limit, _MOST_SECONDS))
        words = {
            "time_limit": dialect.time_limit,
            "mip_rel_gap": dialect.relative_gap,
            "mip_feasibility_tolerance": dialect.integer_tolerance,
        }
        return {words.get(key) or key: value for key, value in given.items()}

    def _decided(self, problem: Problem, settings: Mapping[str, Any]) -> str:
        """Without costs, a problem cannot be unbounded."""
        feasibility = self._run(problem.without_cost(), settings)
        if feasibility.values is not None:
            return "unbounded"
        return "infeasible" if feasibility.status == UNDECIDED else feasibility.status

    def _run(self, problem: Problem, settings: Mapping[str, Any]) -> Solution:
        if any(not block.matrix.nnz for block in problem.rows):  # rows without terms are kept only if they are false
            return Solution("infeasible", solver=self._name)
        model = _as_minimum(problem)
        status = self._ending(model, settings)
        values = None if status in _WITHOUT_VALUES else _values(model, problem, self._dialect)
        # Solvers write values also when a limit stops them short of a feasible point.
        if values is None or not are_feasible(problem, values):
            if status == "optimal":
                raise WattbookError(
                    f"{self._name} reported an optimum, but no values that keep the constraints. Solve with HiGHS."
                )
            return Solution(status, solver=self._name)
        objective = float(problem.cost @ values + problem.offset)
        solution = Solution(status, objective, values, solver=self._name, method="via linopy")
        if problem.is_mixed_integer or status != "optimal":
            return solution
        duals = _duals(model, problem)
        marginals = None if duals is None else prove_optimum(problem, values, duals)
        if marginals is None:
            note = f"{self._name} gave no duals that fit its solution. Solve with HiGHS to get them."
            return replace(solution, notes=(note,))
        return replace(solution, marginals=lambda: marginals)

    def _ending(self, model: linopy.Model, settings: Mapping[str, Any]) -> str:
        with tempfile.TemporaryDirectory() as folder, _quiet_linopy():
            log_file = Path(folder, "log")
            log_file.touch()
            keywords: dict[str, Any] = {self._dialect.log_option or "log_fn": log_file, **settings}
            try:
                _, by_linopy = model.solve(self._name, progress=False, **keywords)
                by_solver = str(model.solver.status.legacy_status or "")  # type: ignore[union-attr]
                cause = by_solver.strip()
            except KeyboardInterrupt:
                return "interrupted"
            except Exception as error:  # also where linopy asks for values that a limit left the solver without
                by_linopy = by_solver = ""
                cause = str(error)
            log = log_file.read_text(errors="replace")
        status = status_of(self._dialect, by_linopy, by_solver, log)
        if status is None:
            if not cause:
                cause = " ".join(log.splitlines()[-2:]) or "it gave no reason"
            raise WattbookError(f"The solver '{self._name}' failed: {cause}. Check its options and its licence.")
        return status


@contextmanager
def _quiet_linopy() -> Iterator[None]:
    logger = logging.getLogger("linopy")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _as_minimum(problem: Problem) -> linopy.Model:
    """Solvers differ in the sign of a maximum's duals, so they are all given a minimum."""
    columns = [
        replace(block, name=f"x{number}", layout=None) for number, block in enumerate(problem.columns) if block.count
    ]
    rows = [
        replace(block, name=f"c{number}", layout=None, members=np.arange(block.count))
        for number, block in enumerate(problem.rows)
    ]
    cost = -problem.cost if problem.maximise else problem.cost
    flat = LinopyModel()
    offset = 0.0 if cost.any() else 1.0  # GLPK cannot read an objective without terms
    flat.update(Problem(tuple(columns), tuple(rows), cost, offset), {})
    return flat.model


def _primal(model: linopy.Model, dialect: SolverDialect) -> Floats | None:
    """By linopy's label."""
    solver = model.solver
    if solver is None:
        return None
    if solver.solution and len(solver.solution.primal):
        return solver.solution.primal
    best = dialect.best_values(solver.solver_model) if solver.solver_model else {}
    if not best:
        return None
    return np.array([best.get(label, np.nan) for label in range(model.nvars)])


def _values(model: linopy.Model, problem: Problem, dialect: SolverDialect) -> Floats | None:
    primal = _primal(model, dialect)
    if primal is None:
        return None
    values = np.zeros(len(problem.cost))
    for number, block in enumerate(problem.columns):
        if block.count:
            found = primal[model.variables[f"x{number}"].labels.to_numpy()]
            # A column that is in no row and has no cost may be left out of the solver's file.
            values[block.span] = np.where(np.isnan(found), np.clip(0, block.lower, block.upper), found)
    return values


def _duals(model: linopy.Model, problem: Problem) -> dict[str, Floats] | None:
    sign = -1 if problem.maximise else 1
    try:
        found = [model.constraints[f"c{number}"].dual.to_numpy() for number in range(len(problem.rows))]
    except AttributeError:
        return None
    return {block.name: sign * duals for block, duals in zip(problem.rows, found)}
