"""Sparse blocks of columns and rows, and the whole problem that they add up to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.algebra import Bools, Deferral, Floats, Ints, Layout, Linear

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SENSES = {"<=": -1, "==": 0, ">=": 1}
# Where an objective can have no constant, this column is fixed at 1 and costs as much.
CONSTANT_COLUMN = "objective_constant"
# How far a row without variables may miss and still hold, as HiGHS's own default.
_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class ColumnBlock:
    """Columns `first` and up. These numbers outlive edits; their positions in the solver do not."""

    name: str
    first: int
    lower: Floats
    upper: Floats
    domain: str = "real"
    layout: Layout | None = None

    @property
    def count(self) -> int:
        return len(self.lower)

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + self.count)

    @property
    def identity(self) -> tuple[str, int, int]:
        return self.name, self.first, self.count

    @property
    def is_integer(self) -> bool:
        return self.domain != "real"

    def same_as(self, other: ColumnBlock) -> bool:
        if self.identity != other.identity or self.domain != other.domain or self.layout is not other.layout:
            return False
        return np.array_equal(self.lower, other.lower) and np.array_equal(self.upper, other.upper)


@dataclass(frozen=True, eq=False)
class RowBlock:
    """Rows `matrix @ x sense right`. Row i belongs to member `members[i]`; members that cannot bind have no row."""

    name: str
    matrix: csr_array
    senses: Ints
    right: Floats
    members: Ints
    layout: Layout | None = None

    @classmethod
    def of(cls, name: str, expression: Linear, senses: Ints, layout: Layout | None = None) -> RowBlock:
        """The rows `expression sense 0`. One without variables stays only if it is false, and so can be named."""
        matrix = as_matrix(expression)
        right = 0.0 - expression.constant
        no_terms = np.diff(matrix.indptr) == 0
        idle = np.where(senses < 0, right == np.inf, (senses > 0) & (right == -np.inf))
        idle |= no_terms & (np.where(senses == 0, np.abs(right), senses * right) <= _TOLERANCE)
        members = np.flatnonzero(~idle).astype(np.int32)
        if idle.any():
            return cls(name, matrix[members], senses[members], right[members], members, layout)
        return cls(name, matrix, senses, right, members, layout)

    @property
    def count(self) -> int:
        return len(self.right)

    @property
    def lower(self) -> Floats:
        return np.where(self.senses < 0, -np.inf, self.right)

    @property
    def upper(self) -> Floats:
        return np.where(self.senses > 0, np.inf, self.right)

    @cached_property
    def magnitudes(self) -> tuple[float, float]:
        sizes = np.abs(self.matrix.data)
        return (float(sizes.min()), float(sizes.max())) if len(sizes) else (np.inf, 0.0)

    def broken_by(self, values: Floats, tolerance: float = 1e-5) -> Ints:
        """The rows that do not hold."""
        used = values[: self.matrix.shape[1]]
        sums = self.matrix @ used
        miss = np.maximum(self.lower - sums, sums - self.upper)
        return np.flatnonzero(miss > tolerance * (1 + abs(self.matrix) @ np.abs(used)))

    def uses(self, span: slice) -> Bools:
        """For each term, whether its column is in `span`."""
        return (self.matrix.indices >= span.start) & (self.matrix.indices < span.stop)


def as_matrix(expression: Linear) -> csr_array:
    from scipy.sparse import coo_array

    shape = len(expression), int(expression.columns.max(initial=0)) + 1
    entries = expression.factors, (expression.rows.astype(np.int32), expression.columns.astype(np.int32))
    matrix = coo_array(entries, shape=shape).tocsr()
    matrix.eliminate_zeros()
    return matrix


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that the solver needs. `cost` has an entry for every column number, in use or not."""

    columns: tuple[ColumnBlock, ...]
    rows: tuple[RowBlock, ...]
    cost: Floats
    offset: float = 0.0
    maximise: bool = False
    # For what a user added to the linopy model by hand: each block's labelled array of linopy labels.
    by_hand: Mapping[ColumnBlock | RowBlock, Any] = field(default_factory=dict)
    # How many timesteps make a month, if they are dates.
    steps_a_month: float | None = None
    # Binaries that a solver may first leave out.
    deferrals: tuple[Deferral, ...] = ()

    @property
    def steps(self) -> int:
        return max((block.layout.sizes.get("timesteps", 0) for block in self.columns if block.layout), default=0)

    @property
    def is_mixed_integer(self) -> bool:
        return any(block.is_integer for block in self.columns)

    def relaxed(self) -> Problem:
        """With every integer free to be a fraction."""
        return replace(self, columns=tuple(replace(block, domain="real") for block in self.columns))

    def without_cost(self) -> Problem:
        return replace(self, cost=np.zeros_like(self.cost), offset=0.0, maximise=False)

    def size(self) -> dict[str, int]:
        return {
            "columns": sum(block.count for block in self.columns),
            "integers": sum(block.count for block in self.columns if block.is_integer),
            "rows": sum(block.count for block in self.rows),
            "nonzeros": sum(block.matrix.nnz for block in self.rows),
        }


def steps_a_month(times: pd.Index | None) -> float | None:
    if not isinstance(times, pd.DatetimeIndex) or len(times) < 2:
        return None
    days = abs(times[-1] - times[0]).total_seconds() / 86400
    return float((len(times) - 1) * 30.4 / days) if days else None
