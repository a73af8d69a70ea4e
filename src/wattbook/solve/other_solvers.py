"""Solving with any solver that linopy finds. It starts from nothing each time."""

from __future__ import annotations

import logging
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import linopy
import numpy as np

from wattbook.algebra.linear import Floats
from wattbook.base.errors import WattbookError, listing, suggestion
from wattbook.matrix.blocks import Problem
from wattbook.matrix.linopy_model import LinopyModel
from wattbook.solve import methods
from wattbook.solve.highs_model import HighsModel
from wattbook.solve.solution import Monitor, Solution

_INSTALL = {
    "cbc": "`apt install coinor-cbc`, `brew install cbc` or `conda install coincbc`",
    "glpk": "`apt install glpk-utils`, `brew install glpk` or `conda install glpk`",
    **{name: f"`pip install {name}`" for name in ("cplex", "xpress", "mosek", "knitro")},
    **{"gurobi": "`pip install gurobipy`", "scip": "`pip install pyscipopt`", "copt": "`pip install coptpy`"},
}
# Their words for `time_limit` and `mip_rel_gap`.
_OPTIONS = {
    "cbc": ("sec", "ratioGap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip.tolerances.mipgap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("maxtime", "miprelstop"),
    "copt": ("TimeLimit", "RelGap"),
}
_STATUSES = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "user_interrupt": "interrupted",
}
_STATUSES |= dict.fromkeys(("time_limit", "terminated_by_limit", "iteration_limit", "suboptimal"), "time_limit")
_STATUSES["infeasible_or_unbounded"] = "undecided"
_WORDS = {"stopped": "time_limit", "infeasible": "infeasible", "unbounded": "infeasible_or_unbounded"}


def check_installed(name: str) -> None:
    if name in linopy.available_solvers:
        return
    found = f"This machine has {listing(linopy.available_solvers)}."
    if name in _INSTALL:
        raise WattbookError(
            f"The solver '{name}' is not installed. Install it with {_INSTALL[name]}, and restart the kernel. {found}"
        )
    raise WattbookError(f"linopy finds no solver '{name}'.{suggestion(name, _INSTALL)} {found}")


def solve(problem: Problem, name: str, options: Mapping[str, Any]) -> Solution:
    check_installed(name)
    if not problem.columns:
        return methods.solve(HighsModel(problem), {}, Monitor())
    words = dict(zip(("time_limit", "mip_rel_gap"), _OPTIONS.get(name, ())))
    options = {words.get(key, key): value for key, value in options.items()}
    solution = _run(problem, name, options)
    if solution.status == "undecided":
        feasibility = _run(problem.without_cost(), name, options).status
        return replace(solution, status="unbounded" if feasibility == "optimal" else "infeasible")
    if solution.values is None or not problem.is_mixed_integer:
        return solution
    exact = _run(methods.with_whole_integers(problem, solution.values), name, {})
    if exact.status != "optimal":
        doubt = "With its integers rounded and fixed, this MILP could not be solved again, so there are no duals."
        return replace(solution, marginals=None, warnings=(doubt,))
    return replace(exact, status=solution.status, gap=solution.gap, notes=(methods.FIXED_INTEGERS,))


def _run(problem: Problem, name: str, options: Mapping[str, Any]) -> Solution:
    if any(not block.matrix.nnz for block in problem.rows):  # rows without terms are kept only if they are false
        return Solution("infeasible", solver=name)
    # Solvers differ in the sign of a maximum's duals, so they are all given a minimum.
    sign = -1 if problem.maximise else 1
    columns = [replace(own, name=f"x{n}", layout=None) for n, own in enumerate(problem.columns) if own.count]
    rows = [replace(own, name=f"c{n}", layout=None, members=np.arange(own.count)) for n, own in enumerate(problem.rows)]
    flat = LinopyModel()
    flat.update(Problem(tuple(columns), tuple(rows), problem.cost * sign), {})
    ending = _ending(flat.model, name, options)
    values = np.zeros(len(problem.cost))
    answer = flat.model.solver and flat.model.solver.solution
    if ending not in ("optimal", "time_limit") or not answer or not len(answer.primal):
        return Solution(ending, solver=name)
    for block in columns:
        # One that is in no row and has no cost may be left out of the solver's file.
        found = answer.primal[flat.model.variables[block.name].labels.to_numpy()]
        values[block.span] = np.where(np.isnan(found), np.clip(0, block.lower, block.upper), found)
    if not _holds(problem, values):
        if ending == "optimal":
            raise WattbookError(f"{name} reported an optimum that breaks the constraints. Solve with HiGHS instead.")
        return Solution(ending, solver=name)
    solution = Solution(ending, float(problem.cost @ values + problem.offset), values, solver=name, method="via linopy")
    if problem.is_mixed_integer or ending != "optimal":
        return solution
    try:
        duals = {
            old.name: sign * flat.model.constraints[new.name].dual.to_numpy() for old, new in zip(problem.rows, rows)
        }
    except AttributeError:
        return replace(solution, notes=(f"{name} gave no duals.",))
    return replace(solution, marginals=lambda: (_reduced_costs(problem, duals), duals))


def _ending(model: linopy.Model, name: str, options: Mapping[str, Any]) -> str:
    log = logging.getLogger("linopy")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with tempfile.TemporaryDirectory() as folder:
            _, ending = model.solve(name, log_fn=Path(folder, "log"), progress=False, **options)
    except KeyboardInterrupt:
        return "interrupted"
    except Exception as error:
        raise WattbookError(f"The solver '{name}' failed: {error}. Check its options and its licence.") from None
    finally:
        log.setLevel(level)
    if ending == "unknown":  # linopy knows few of CBC's words
        said = str(model.solver.status.legacy_status).lower()  # type: ignore[union-attr]
        ending = next((own for word, own in _WORDS.items() if word in said), ending)
    if ending not in _STATUSES:
        raise WattbookError(f"The solver '{name}' ended as '{ending}', without a solution. Try HiGHS on this model.")
    return _STATUSES[ending]


def _holds(problem: Problem, values: Floats) -> bool:
    """Solvers write a solution file also when a limit stops them short of a feasible point."""
    whole = (values[block.span] for block in problem.columns if block.is_integer)
    is_whole = all(np.allclose(own, np.round(own), rtol=1e-7, atol=1e-4) for own in whole)
    return is_whole and not any(len(block.broken_by(values)) for block in problem.rows)


def _reduced_costs(problem: Problem, duals: Mapping[str, Floats]) -> Floats:
    costs = problem.cost.copy()
    for block in problem.rows:
        costs[: block.matrix.shape[1]] -= duals[block.name] @ block.matrix
    return costs
