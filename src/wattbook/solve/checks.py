"""Holding an answer against the true matrix, where the solver that gave it cannot be taken at its word."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from wattbook.algebra import Floats
from wattbook.matrix import Problem
from wattbook.solve.flat import Flat, column_numbers, marginals_by_block
from wattbook.solve.solution import Marginals

_PRECISION = 1e-5  # GLPK writes six digits


def are_feasible(problem: Problem, values: Floats) -> bool:
    for block in problem.columns:
        found = values[block.span]
        if not np.allclose(found, found.clip(block.lower, block.upper), rtol=_PRECISION, atol=_PRECISION):
            return False
        if block.is_integer and not np.allclose(found, np.round(found), rtol=1e-7, atol=1e-4):
            return False
    return not any(len(block.broken_by(values)) for block in problem.rows)


def prove_optimum(problem: Problem, values: Floats, duals: Mapping[str, Floats]) -> Marginals | None:
    """The reduced costs and duals, if they show that feasible `values` are optimal with their integers fixed."""
    numbers = column_numbers(problem)
    joined = np.concatenate([np.empty(0), *(duals[block.name] for block in problem.rows)])
    if not np.isfinite(joined).all():
        return None
    proof = Flat.of(problem, numbers).proof(values[numbers], -joined if problem.maximise else joined, _PRECISION)
    return None if proof is None else marginals_by_block(problem, numbers, *proof)
