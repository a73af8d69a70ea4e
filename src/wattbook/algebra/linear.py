"""A column of linear expressions: one sparse matrix and one constant for all rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattbook.base import WattbookError, limits

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]


def check_size(count: float, what: str) -> None:
    """Refuse before memory is taken."""
    if count > limits.MEMBERS:
        raise WattbookError(
            f"this needs about {count:,.0f} {what}, and the limit is {limits.MEMBERS:,}. "
            "Use fewer dimensions, a narrower where string, or fewer timesteps."
        )


def spans(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Lay the ranges `starts[i] : starts[i] + counts[i]` end to end. Returns each item's i, and the item."""
    check_size(counts.sum(dtype=float), "terms")
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts - (np.cumsum(counts) - counts))[owners]


def _no_indices() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Linear:
    """Row r is `constant[r]` plus `factors[k]` times column `columns[k]`, for each k with `rows[k] == r`.

    A row whose constant is NaN is missing. Terms come in any order and may repeat. The arrays are never changed.
    """

    constant: Floats
    rows: Ints = field(default_factory=_no_indices)
    columns: Ints = field(default_factory=_no_indices)
    factors: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of_columns(cls, columns: Ints) -> Linear:
        count = len(columns)
        return cls(np.zeros(count), np.arange(count), columns, np.ones(count))

    @classmethod
    def merge(cls, constant: Floats, parts: Sequence[tuple[Ints, Linear]]) -> Linear:
        """Row i of each part goes to the row `targets[i]`. Rows that no part fills keep `constant`."""
        constant = constant.copy()
        for targets, part in parts:
            constant[targets] = part.constant
        return cls._of_terms(constant, [(targets[part.rows], part) for targets, part in parts])

    @classmethod
    def total(cls, parts: Sequence[Linear]) -> Linear:
        """The row by row sum."""
        with np.errstate(invalid="ignore"):
            constant = sum((part.constant for part in parts[1:]), parts[0].constant)
        return cls._of_terms(constant, [(part.rows, part) for part in parts])

    @classmethod
    def _of_terms(cls, constant: Floats, parts: list[tuple[Ints, Linear]]) -> Linear:
        parts = [(rows, part) for rows, part in parts if len(rows)]
        if not parts:
            return cls(constant)
        if len(parts) == 1:
            rows, part = parts[0]
            return cls(constant, rows, part.columns, part.factors)
        return cls(
            constant,
            np.concatenate([rows for rows, _ in parts]),
            np.concatenate([part.columns for _, part in parts]),
            np.concatenate([part.factors for _, part in parts]),
        )

    def __len__(self) -> int:
        return len(self.constant)

    @property
    def is_constant(self) -> bool:
        return not len(self.rows)

    @property
    def missing(self) -> Bools:
        return np.isnan(self.constant)

    @property
    def has_terms(self) -> Bools:
        found = np.zeros(len(self), dtype=bool)
        found[self.rows] = True
        return found

    def __add__(self, other: Linear | Floats | float) -> Linear:
        if isinstance(other, Linear):
            return Linear.total([self, other])
        return Linear(self.constant + other, self.rows, self.columns, self.factors)

    def __neg__(self) -> Linear:
        return Linear(-self.constant, self.rows, self.columns, -self.factors)

    def __sub__(self, other: Linear | Floats | float) -> Linear:
        return self + -other

    def __mul__(self, scale: Floats | float) -> Linear:
        """Times a number, or one number for each row."""
        with np.errstate(invalid="ignore", over="ignore"):
            constant = self.constant * scale
            factors = self.factors * (scale[self.rows] if isinstance(scale, np.ndarray) else scale)
        if len(self.rows) and (infinite := np.isinf(scale)).any():
            # Infinity times a variable is an infinite factor, which can be named later; it is not a missing value.
            constant[infinite & self.has_terms & (self.constant == 0)] = 0
        return Linear(constant, self.rows, self.columns, factors)

    def where(self, keep: Bools, otherwise: Floats | float = np.nan) -> Linear:
        """Rows that are not kept lose their terms and become `otherwise`."""
        if keep.all():
            return self
        kept = keep[self.rows]
        return Linear(np.where(keep, self.constant, otherwise), self.rows[kept], self.columns[kept], self.factors[kept])

    def filled(self, default: Floats | float) -> Linear:
        return self.where(~self.missing, default)

    @cached_property
    def _by_row(self) -> tuple[Ints, Ints, Ints]:
        counts = np.bincount(self.rows, minlength=len(self))
        return np.argsort(self.rows, kind="stable"), np.cumsum(counts) - counts, counts

    def take(self, positions: Ints, otherwise: float = np.nan) -> Linear:
        """The rows at `positions`, which may repeat. Position -1 gives `otherwise`."""
        constant = np.append(self.constant, otherwise)[positions]
        if self.is_constant:
            return Linear(constant)
        order, starts, counts = self._by_row
        rows, terms = spans(starts[positions], np.where(positions < 0, 0, counts[positions]))
        terms = order[terms]
        return Linear(constant, rows, self.columns[terms], self.factors[terms])

    def sum_by(self, groups: Ints, count: int, strict: bool = False) -> Linear:
        """Add row r into row `groups[r]` of `count`. Missing rows are skipped, and a sum of nothing is missing.

        With `strict`, a missing row makes its sum missing, and a sum of nothing is 0.
        """
        if strict:
            constant = np.bincount(groups, self.constant, count).astype(float)
            return Linear(constant, groups[self.rows], self.columns, self.factors)
        present = ~self.missing
        known = self.where(present, 0.0)
        constant = np.bincount(groups, known.constant, count).astype(float)
        constant[np.bincount(groups[present], minlength=count) == 0] = np.nan
        return Linear(constant, groups[known.rows], known.columns, known.factors)

    def value(self, solution: Floats) -> Floats:
        """Each row's number, given the value of every column."""
        return self.constant + np.bincount(self.rows, self.factors * solution[self.columns], len(self))
