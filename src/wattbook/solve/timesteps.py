"""How a problem's columns lie in time."""

from __future__ import annotations

import numpy as np

from wattbook.algebra import Bools, Ints
from wattbook.matrix import ColumnBlock, Problem
from wattbook.solve.flat import Flat


def timesteps_of(problem: Problem) -> Ints:
    """For each column, or -1 if it has none."""
    return np.concatenate([_steps(block) for block in problem.columns])


def _steps(block: ColumnBlock) -> Ints:
    if block.layout is None or "timesteps" not in block.layout.sizes:
        return np.full(block.count, -1, dtype=np.int64)
    return block.layout.points().codes["timesteps"].astype(np.int64)


def is_size(flat: Flat, steps: int) -> Bools:
    """Which columns are free, and bear on many of the `steps`."""
    terms = np.bincount(flat.matrix.indices, minlength=len(flat.cost))
    return (flat.lower < flat.upper) & (terms > 0.1 * steps)
