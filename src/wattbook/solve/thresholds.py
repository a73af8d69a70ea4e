"""The sizes at which HiGHS takes a number as zero or as infinite, and the check of a problem that comes near them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wattbook.base import WattbookError
from wattbook.matrix import Problem
from wattbook.solve.solution import Solution

_WIDEST_SPREAD = 1e10


class Thresholds(NamedTuple):
    """HiGHS's options of these names act when a problem is handed over, not when it is solved."""

    small_matrix_value: float = 1e-9
    large_matrix_value: float = 1e15
    infinite_cost: float = 1e20
    infinite_bound: float = 1e20

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> Thresholds:
        return cls(**{name: options[name] for name in cls._fields if name in options})


def checked_for_scaling(problem: Problem, solution: Solution, thresholds: Thresholds) -> Solution:
    """Where HiGHS may have solved another problem than this one, its answer must hold for the true numbers."""
    doubts = (*_huge_numbers(problem, thresholds), *_small_factors(problem, thresholds))
    if not doubts:
        return solution
    if solution.values is None:  # these may be why
        return replace(solution, warnings=(*solution.warnings, *doubts))
    if not _holds(problem, solution):
        raise WattbookError(" ".join(("HiGHS's answer does not hold for the model's true numbers.", *doubts)))
    if problem.is_mixed_integer:  # the choice of integers cannot be proven afterwards
        return replace(solution, warnings=(*solution.warnings, *doubts))
    return solution


def _holds(problem: Problem, solution: Solution) -> bool:
    from wattbook.solve.checks import are_feasible, prove_optimum

    assert solution.values is not None
    if not np.isfinite(solution.objective) or not are_feasible(problem, solution.values):
        return False
    if solution.marginals is None:
        return True
    _, duals = solution.marginals()
    return prove_optimum(problem, solution.values, duals) is not None


def _huge_numbers(problem: Problem, thresholds: Thresholds) -> Iterator[str]:
    endless_cost = float(thresholds.infinite_cost)
    endless_bound = float(thresholds.infinite_bound)
    numbers = [(block.name, "cost", problem.cost[block.span], endless_cost) for block in problem.columns]
    numbers += [(block.name, "bound", block.lower, endless_bound) for block in problem.columns]
    numbers += [(block.name, "bound", block.upper, endless_bound) for block in problem.columns]
    numbers += [(block.name, "right-hand side", block.right, endless_bound) for block in problem.rows]
    for name, noun, values, limit in numbers:
        huge = values[(np.abs(values) >= limit) & np.isfinite(values)]
        if len(huge):
            yield (
                f"'{name}' has a {noun} of {huge[0]:g}, and HiGHS takes anything from {limit:g} as infinite. "
                "Use larger units, or write .inf if that is what you mean."
            )


def _small_factors(problem: Problem, thresholds: Thresholds) -> Iterator[str]:
    if not problem.rows:
        return
    small = min(problem.rows, key=lambda block: block.magnitudes[0])
    large = max(problem.rows, key=lambda block: block.magnitudes[1])
    least = small.magnitudes[0]
    most = large.magnitudes[1]
    if least <= float(thresholds.small_matrix_value):
        yield f"'{small.name}' has a factor of {least:.2g}, which HiGHS takes as zero. Use smaller units, or make it 0."
    elif most > _WIDEST_SPREAD * least:
        yield (
            f"Factors run from {least:.2g} in '{small.name}' to {most:.2g} in '{large.name}', too wide a spread for "
            "the solver to be reliable. Change units, or use a smaller big-M."
        )
