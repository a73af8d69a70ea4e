"""A linear model's cost is convex in its equipment's health, and each solve's duals give a tangent to it.

So a few solves bound the cost of every other year: from below by the tangents, and from above by the chords.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wattbook.algebra import Floats
from wattbook.matrix import Problem, RowBlock
from wattbook.solve import Solution


class Tangent(NamedTuple):
    health: Floats
    objective: float
    slopes: Floats


class HealthRows:
    """The rows that health is a factor in. For each asset, `lowered` has `base` with its health less by a step."""

    def __init__(self, base: Problem, lowered: Sequence[Problem], steps: Sequence[float]) -> None:
        self._steps = steps
        self._pairs: list[list[tuple[RowBlock, RowBlock]]] = []
        self.are_usable = not base.is_mixed_integer and min(steps) > 0
        by_name = {block.name: block for block in base.rows}
        for problem in lowered:
            changed = [block for block in problem.rows if block is not by_name.get(block.name)]
            pairs = [(by_name[block.name], block) for block in changed if block.name in by_name]
            self._pairs.append(pairs)
            has_same_rows = len(pairs) == len(changed) and all(np.array_equal(a.members, b.members) for a, b in pairs)
            if not (has_same_rows and problem.columns == base.columns and np.array_equal(problem.cost, base.cost)):
                self.are_usable = False

    def tangent(self, health: Floats, solution: Solution) -> Tangent | None:
        if solution.values is None or solution.marginals is None:
            return None
        duals = solution.marginals()[1]
        slopes = np.zeros(len(health))
        for number, pairs in enumerate(self._pairs):
            for before, lowered in pairs:
                if len(duals.get(before.name, ())) != before.count:
                    return None
                change = _excess(before, solution.values) - _excess(lowered, solution.values)
                slopes[number] -= duals[before.name] @ change / self._steps[number]
        return Tangent(health, solution.objective, slopes)


def _excess(block: RowBlock, values: Floats) -> Floats:
    return block.matrix @ values[: block.matrix.shape[1]] - block.right


def estimate(tangents: Sequence[Tangent], health: Floats) -> tuple[float, float]:
    """The objective at `health`, and how far off that may be."""
    steps = health - np.array([tangent.health for tangent in tangents])
    objectives = np.array([tangent.objective for tangent in tangents])
    distances = (steps**2).sum(axis=1)
    if distances.min() < 1e-24:
        return float(objectives[distances.argmin()]), 0.0
    on_tangents = objectives + (steps * np.array([tangent.slopes for tangent in tangents])).sum(axis=1)
    lowest = float(on_tangents.max())
    # Shares of the solved points that average to this one, with the most on the nearest.
    nearness = distances.min() / distances
    conditions = np.vstack([np.ones(len(tangents)), steps.T])
    wanted = np.eye(len(conditions))[0]
    shares = nearness * np.linalg.lstsq(conditions * nearness, wanted, rcond=1e-10)[0]
    if not np.allclose(conditions @ shares, wanted, atol=1e-8):
        return lowest, np.inf
    on_chord = float(shares @ objectives)
    # Halfway between the chord and the tangents is exact for a parabola.
    value = max((on_chord + float(shares @ on_tangents)) / 2, lowest)
    return value, max(value - lowest, abs(on_chord - value))
