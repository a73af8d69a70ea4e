"""Making a MILP's integers exactly whole, whichever solver found them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wattbook.algebra import Floats
from wattbook.matrix import Problem
from wattbook.solve.solution import BEST_SO_FAR, FIXED_INTEGERS, Solution

IMPRECISE = "imprecise"  # never reaches a user
SUBOPTIMAL = "suboptimal"
SEARCH_SHARE = 0.9  # of a time limit; the rest is for `polished`
_NOISE = 1e-4  # of the objective


def with_whole_integers(problem: Problem, values: Floats) -> Problem:
    """The LP in which each integer is fixed at its value, which is rounded in place."""
    columns = []
    for block in problem.columns:
        if block.is_integer:
            whole = np.round(values[block.span]) + 0.0
            values[block.span] = whole
            columns.append(replace(block, lower=whole, upper=whole, domain="real"))
        else:
            columns.append(block)
    return replace(problem, columns=tuple(columns))


def polished(problem: Problem, found: Solution, asked_gap: float, solve_lp: Callable[[Problem], Solution]) -> Solution:
    """Solve again as an LP. That gives duals, and values free of the slack that big-M rows allow near-integers."""
    assert found.values is not None
    exact = solve_lp(with_whole_integers(problem, found.values))
    if exact.status != "optimal":
        return _unpolished(problem, found, exact.status)
    status, gap = found.status, found.gap
    worsening = exact.objective - found.objective
    if problem.maximise:
        worsening = -worsening
    if worsening > _NOISE * max(1.0, abs(found.objective)):
        # The solver's bound still holds, so the gap widens by what was lost.
        gap = ((gap or 0.0) * abs(found.objective) + worsening) / max(abs(exact.objective), 1e-9)
        if status == "optimal" and gap > asked_gap:
            status = SUBOPTIMAL
    return replace(exact, status=status, gap=gap, method=found.method, notes=(FIXED_INTEGERS, *exact.notes))


def _unpolished(problem: Problem, found: Solution, ending: str) -> Solution:
    """The solver's values count only if they hold now that they are rounded."""
    assert found.values is not None
    holds = not any(len(block.broken_by(found.values)) for block in problem.rows)
    is_stopped = ending in ("interrupted", "time_limit")
    if not holds:
        return Solution(ending if is_stopped else IMPRECISE, method=found.method, solver=found.solver)
    if ending == "interrupted":
        return replace(found, status=ending, marginals=None, notes=(BEST_SO_FAR,))
    cause = "time ran out" if is_stopped else "it could not be solved again"
    note = f"There are no duals, as {cause} after this MILP's integers were fixed."
    return replace(found, marginals=None, notes=(note,))
