"""The bounds that an adopted model states as rows, for tariffs and products, which are formulated from bounds.

The solver never gets them, so each limit keeps its dual and can be switched off.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattbook.algebra import Floats
from wattbook.matrix.blocks import ColumnBlock, RowBlock

# A size's own limit, and then a flow's limit by that size, also by way of a third column.
_ROUNDS = 3
_MOST_TERMS = 3


def implied_bounds(columns: Sequence[ColumnBlock], rows: Sequence[RowBlock], width: int) -> dict[str, ColumnBlock]:
    """Each block, with bounds as tight as the short rows make them."""
    lower = np.full(width, -np.inf)
    upper = np.full(width, np.inf)
    for block in columns:
        lower[block.span] = block.lower
        upper[block.span] = block.upper
    for _ in range(_ROUNDS):
        for rows_of_one in rows:
            _tighten(rows_of_one, 1, lower, upper)
            _tighten(rows_of_one, -1, lower, upper)
    # Limits that contradict each other are left for the solver to name.
    return {
        block.name: replace(block, lower=lower[block.span], upper=np.maximum(lower[block.span], upper[block.span]))
        for block in columns
    }


def _tighten(block: RowBlock, side: int, lower: Floats, upper: Floats) -> None:
    """By the rows that say `side * row <= side * right`."""
    is_used = (block.senses != side) & (np.diff(block.matrix.indptr) <= _MOST_TERMS)
    matrix = block.matrix[np.flatnonzero(is_used)].tocoo()
    right = side * block.right[is_used]
    factors = side * matrix.data
    least = factors * np.where(factors > 0, lower[matrix.col], upper[matrix.col])
    is_endless = np.isinf(least)
    least[is_endless] = 0
    others = np.bincount(matrix.row, least, len(right))[matrix.row] - least
    has_limit = np.bincount(matrix.row, is_endless, len(right))[matrix.row] == is_endless
    limits = (right[matrix.row] - others) / factors
    from_above = has_limit & (factors > 0)
    from_below = has_limit & (factors < 0)
    np.minimum.at(upper, matrix.col[from_above], limits[from_above])
    np.maximum.at(lower, matrix.col[from_below], limits[from_below])
