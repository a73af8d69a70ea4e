"""The sizes at which HiGHS takes a number as zero or as infinite, and warnings about a problem that comes near them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from wattbook.matrix.blocks import Problem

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


def scaling_warnings(problem: Problem, thresholds: Thresholds) -> Iterator[str]:
    zero, _, endless_cost, endless_bound = map(float, thresholds)
    numbers = [(b.name, "cost", problem.cost[b.span], endless_cost) for b in problem.columns]
    numbers += [(b.name, "bound", end, endless_bound) for b in problem.columns for end in (b.lower, b.upper)]
    numbers += [(b.name, "right-hand side", b.right, endless_bound) for b in problem.rows]
    for name, noun, values, limit in numbers:
        if len(huge := values[(np.abs(values) >= limit) & np.isfinite(values)]):
            yield (
                f"'{name}' has a {noun} of {huge[0]:g}, and HiGHS takes anything from {limit:g} as infinite. "
                "Use larger units, or write .inf if that is what you mean."
            )
    if not problem.rows:
        return
    small, large = min(problem.rows, key=lambda b: b.magnitudes[0]), max(problem.rows, key=lambda b: b.magnitudes[1])
    least, most = small.magnitudes[0], large.magnitudes[1]
    if least <= zero:
        yield f"'{small.name}' has a factor of {least:.2g}, which HiGHS takes as zero. Use smaller units, or make it 0."
    elif most > _WIDEST_SPREAD * least:
        yield (
            f"Factors run from {least:.2g} in '{small.name}' to {most:.2g} in '{large.name}', too wide a spread for "
            "the solver to be reliable. Change units, or use a smaller big-M."
        )
