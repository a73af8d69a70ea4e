"""A point inside an LP's bounds, and how far it is from an optimum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wattbook.algebra import Floats
from wattbook.solve.interior.standard import Standard

# The first point lies well beyond any optimum, in units that make the usual amount and a low cost 1.
_FIRST_AMOUNT = 300.0
_FIRST_PRICE = 100.0


@dataclass(frozen=True)
class Point:
    """Or a direction. Each of the `slacks` is paired with one of the `prices`, and one of them ends at 0.

    They belong to the LP's `floors`, `ceilings` and `rows`, in that order.
    """

    values: Floats
    duals: Floats
    slacks: Floats
    prices: Floats

    @classmethod
    def first(cls, lp: Standard) -> Point:
        """All its products of slack and price are the same."""
        height, width = lp.matrix.shape
        price = max(_FIRST_PRICE, np.abs(lp.cost).max() / 10)
        product = _FIRST_AMOUNT * price
        values = np.zeros(width)
        values[: lp.bounded] = product / (lp.cost[: lp.bounded].clip(min=0) + price)
        others = np.append(lp.upper - values[: lp.boxed], (lp.matrix @ values - lp.sides)[: lp.inequalities])
        slacks = np.append(values[: lp.bounded], others.clip(min=_FIRST_AMOUNT))
        prices = product / slacks
        duals = np.zeros(height)
        duals[: lp.inequalities] = prices[lp.rows]
        return cls(values, duals, slacks, prices)

    def moved(self, direction: Point, primal: float, dual: float) -> Point:
        return Point(
            self.values + primal * direction.values,
            self.duals + dual * direction.duals,
            self.slacks + primal * direction.slacks,
            self.prices + dual * direction.prices,
        )

    def longest_steps(self, direction: Point) -> tuple[float, float]:
        """The primal and the dual one, up to 1, that leave no slack or price below 0."""
        primal = (direction.slacks / self.slacks).min()
        dual = (direction.prices / self.prices).min()
        return 1 / max(-primal, 1.0), 1 / max(-dual, 1.0)

    def in_units_of(self, new: Standard, old: Standard) -> Point:
        before = _units(old)
        after = _units(new)
        return Point(
            self.values * before.values / after.values,
            self.duals * before.duals / after.duals,
            self.slacks * before.slacks / after.slacks,
            self.prices * before.prices / after.prices,
        )

    def row_misses(self, lp: Standard) -> Floats:
        misses = lp.sides - lp.matrix @ self.values
        misses[: lp.inequalities] += self.slacks[lp.rows]
        return misses

    def upper_misses(self, lp: Standard) -> Floats:
        return lp.upper - self.values[: lp.boxed] - self.slacks[lp.ceilings]

    def cost_misses(self, lp: Standard) -> Floats:
        misses = lp.cost - self.duals @ lp.matrix
        misses[: lp.bounded] -= self.prices[lp.floors]
        misses[: lp.boxed] += self.prices[lp.ceilings]
        return misses

    def gap(self, lp: Standard) -> float:
        """As a share of the objective."""
        cost = float(lp.cost @ self.values)
        bound = float(lp.sides @ self.duals - lp.upper @ self.prices[lp.ceilings])
        size = max(abs(cost + lp.offset), 1e-2 * abs(cost), 1e-3)
        return max(float(self.slacks @ self.prices), abs(cost - bound)) / size


def _units(lp: Standard) -> Point:
    def paired(of_columns: Floats, of_rows: Floats) -> Floats:
        return np.concatenate([of_columns[: lp.bounded], of_columns[: lp.boxed], of_rows[: lp.inequalities]])

    values = np.abs(lp.value_units)
    duals = np.abs(lp.dual_units)
    return Point(values, duals, paired(values, lp.row_units), paired(lp.cost_units, duals))
