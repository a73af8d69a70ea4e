"""A dataset that depends on decisions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wattbook.algebra import Bools, Floats, Ints, Linear


def product(left: Floats, right: Floats | float) -> Floats:
    """For bounds: zero times infinity is zero."""
    with np.errstate(invalid="ignore"):
        result = left * right
    if np.isinf(left).any() or np.isinf(right).any():
        result[((left == 0) & np.isinf(right)) | (np.isinf(left) & (right == 0))] = 0.0
    return result


def interval_product(low: Floats, high: Floats, other_low: Floats, other_high: Floats) -> tuple[Floats, Floats]:
    corners = [product(mine, other) for mine in (low, high) for other in (other_low, other_high)]
    return np.minimum.reduce(corners), np.maximum.reduce(corners)


def merged(expression: Linear) -> Linear:
    """With one term for each row and column, so that opposite terms cancel."""
    if expression.is_constant:
        return expression
    order = np.lexsort((expression.columns, expression.rows))
    rows = expression.rows[order]
    columns = expression.columns[order]
    factors = expression.factors[order]
    starts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]) | (columns[1:] != columns[:-1])))
    sums = np.add.reduceat(factors, starts)
    sums[np.abs(sums) <= 1e-13 * np.add.reduceat(np.abs(factors), starts)] = 0.0
    return Linear(expression.constant, rows[starts], columns[starts], sums)


def summed(expression: Linear, owners: Ints, count: int) -> Linear:
    """As `sum_by`, but a sum of nothing is zero."""
    return expression.sum_by(owners, count).filled(0.0)


@dataclass(frozen=True, eq=False)
class Term:
    """Each slot's `value`, which lies between `low` and `high`. All three are NaN where it is surely absent.

    After `select: highest`, decisions also settle whether a slot is there: `presence` is then 1 or 0, and the value
    of a slot that turns out absent is not to be used, although it too keeps within the bounds.
    """

    value: Linear
    low: Floats
    high: Floats
    presence: Linear | None = None

    @classmethod
    def known(cls, values: Floats) -> Term:
        return cls(Linear(values), values, values)

    @classmethod
    def merge(cls, count: int, parts: list[tuple[Ints, Term]]) -> Term:
        """Slot i of each part goes to `targets[i]`. Slots that no part fills are absent."""
        low, high = np.full(count, np.nan), np.full(count, np.nan)
        value = Linear.merge(low, [(targets, part.value) for targets, part in parts])
        for targets, part in parts:
            low[targets], high[targets] = part.low, part.high
        if all(part.presence is None for _, part in parts):
            return cls(value, low, high)
        return cls(value, low, high, Linear.merge(np.zeros(count), [(at, part.there) for at, part in parts]))

    def __len__(self) -> int:
        return len(self.value)

    @property
    def absent(self) -> Bools:
        return self.value.missing

    @property
    def there(self) -> Linear:
        return Linear((~self.absent).astype(float)) if self.presence is None else self.presence

    @property
    def unsure(self) -> Bools:
        return np.zeros(len(self), dtype=bool) if self.presence is None else self.presence.has_terms

    @property
    def fixed(self) -> Bools:
        return self.low == self.high

    def present_if(self, presence: Linear | None) -> Term:
        if presence is None or presence.is_constant:
            return Term(self.value, self.low, self.high)
        return Term(self.value, self.low, self.high, presence.where(~self.absent, 0.0))

    def take(self, slots: Ints) -> Term:
        taken = Term(self.value.take(slots), self.low[slots], self.high[slots])
        return taken if self.presence is None else taken.present_if(self.presence.take(slots))

    def where(self, keep: Bools, otherwise: Floats | float = np.nan) -> Term:
        low, high = np.where(keep, self.low, otherwise), np.where(keep, self.high, otherwise)
        return Term(self.value.where(keep, otherwise), low, high).present_if(self.presence)

    def __add__(self, other: Term | Floats | float) -> Term:
        if isinstance(other, Term):
            return Term(self.value + other.value, self.low + other.low, self.high + other.high, self.presence)
        return Term(self.value + other, self.low + other, self.high + other, self.presence)

    def __neg__(self) -> Term:
        return Term(-self.value, -self.high, -self.low, self.presence)

    def __mul__(self, scale: Floats | float) -> Term:
        """Times known numbers. A slot is absent where they are."""
        if not isinstance(scale, np.ndarray) and scale == 1:
            return self
        ends = product(self.low, scale), product(self.high, scale)
        scaled = Term(self.value * scale, np.minimum(*ends), np.maximum(*ends), self.presence)
        return scaled.where(~scaled.absent) if np.isnan(scale).any() else scaled
