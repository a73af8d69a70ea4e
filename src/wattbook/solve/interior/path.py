"""Following the central path, by Mehrotra's predictor and corrector, and Gondzio's further correctors."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wattbook.algebra import Floats
from wattbook.solve.interior.fronts import Unstable
from wattbook.solve.interior.newton import NewtonSystem
from wattbook.solve.interior.point import Point
from wattbook.solve.interior.standard import Standard
from wattbook.solve.solution import EARLY_GAP

# Regularisation, as shares of the mean dual over the mean value for columns, and of its inverse for rows.
_STIFFNESS = 1e-7
_LEAST_STIFFNESS = 1e-15
_GIVE = 1e-10
_HIGHEST_USUAL_PRICE = 1e4  # a dual above it is a penalty, which would swamp the mean
_ROUNDINGS = 1e-14, 1e-12, 1e-10, 1e-8  # as shares of the diagonal, tried in turn
_CENTRING = 1e-4, 0.01  # the least and the most, as shares of the mean product
_MOST_CURVATURE = 10  # times the mean product. A few pairs with more would cut every step short
_CORRECTORS = 2
_FURTHER = 0.4  # than the step so far, which a corrector aims at
_SHARE_OF_STEP = 0.9, 0.999  # for a short step, and a full one
# Gaps.
_MENDED_BELOW = 0.1
_LOOSENED_BELOW = 1e-4
_REFINED_BELOW = 1e-6
_NOISE = 5e-13  # the share of its terms by which rounding alone may make a sum miss


class Path:
    """`point` is where it stands. `gap` is a share of the objective, and the misses are in the LP's own units.

    Its points miss the rows a little until the end, so it also keeps `feasible` values near one of them.
    """

    def __init__(self, lp: Standard, system: NewtonSystem, check: Callable[[], None], start: Point) -> None:
        self._lp = lp
        self._system = system
        self._check = check
        self._height, self._width = lp.matrix.shape
        self._roundings = list(_ROUNDINGS)
        self._stiffness = _STIFFNESS
        self.feasible: Floats | None = None
        self.feasible_gap = np.inf
        self._unlimited = lp.unlimited_columns()
        self._stand_at(start)

    def _stand_at(self, point: Point) -> None:
        lp = self._lp
        self.point = point
        self._row_misses = point.row_misses(lp)
        self._upper_misses = point.upper_misses(lp)
        self._cost_misses = point.cost_misses(lp)
        self._products = point.slacks * point.prices
        self.gap = point.gap(lp)
        if not np.isfinite(self.gap):
            raise Unstable
        of_rows = np.abs(self._row_misses)
        of_columns = np.abs(self._cost_misses)
        if self.gap < _REFINED_BELOW:
            factors = abs(lp.matrix)
            of_rows -= _NOISE * (factors @ np.abs(point.values))
            of_columns -= _NOISE * (np.abs(point.duals) @ factors)
        self.primal_miss = float((of_rows * lp.row_units).max())
        self.dual_miss = float((of_columns * lp.cost_units).max())

    def step(self) -> None:
        point = self.point
        self._weigh()
        if self._is_worth_mending():
            self._mend()
        guess = self._direction(-self._products)
        primal, dual = self.point.longest_steps(guess)
        total = self._products.sum()
        shrinking = (point.slacks + primal * guess.slacks) @ (point.prices + dual * guess.prices) / total
        mean = total / len(self._products)
        target = np.clip(shrinking**3, *_CENTRING) * mean
        curvature = (guess.slacks * guess.prices).clip(-_MOST_CURVATURE * mean, _MOST_CURVATURE * mean)
        changes = target - self._products - curvature
        self._misses[self._unlimited] += target  # a cost that fades, without which they would grow without end
        direction = self._direction(changes, is_refined=self.gap < _REFINED_BELOW)
        lengths = self.point.longest_steps(direction)
        for _ in range(_CORRECTORS):
            if min(lengths) > 0.9:
                break
            more = changes + self._centring(direction, lengths, target)
            corrected = self._direction(more, is_refined=self.gap < _REFINED_BELOW)
            longer = self.point.longest_steps(corrected)
            if sum(longer) < 1.01 * sum(lengths):
                break
            direction, lengths, changes = corrected, longer, more
        share = np.clip(min(lengths), *_SHARE_OF_STEP)
        dual_miss = self.dual_miss
        self._stand_at(point.moved(direction, share * lengths[0], share * lengths[1]))
        if self.dual_miss > (1 - lengths[1] / 2) * dual_miss and self._is_held_back():
            self._stiffness = max(self._stiffness / 10, _LEAST_STIFFNESS)

    def _is_worth_mending(self) -> bool:
        is_first_near = self.gap < EARLY_GAP < self.feasible_gap
        return is_first_near or _REFINED_BELOW < self.gap < min(_MENDED_BELOW, self.feasible_gap / 10)

    def _mend(self) -> None:
        """A step that only mends the misses. If it can be taken in full, it leads to a feasible point and a bound."""
        direction = self._direction(np.zeros(len(self._products)), is_refined=True)
        primal, dual = self.point.longest_steps(direction)
        if primal == 1 and dual > 0.99:
            mended = self.point.moved(direction, 1, 1)
            rest = np.append(np.zeros(self._width), mended.row_misses(self._lp))  # which regularisation has left
            self.feasible = mended.values + self._system.solve(rest)[: self._width]
            self.feasible_gap = mended.gap(self._lp)

    def _is_held_back(self) -> bool:
        """Whether the misses that the columns' regularisation leaves are what keeps it from the optimum."""
        is_most_of_gap = abs(self.point.values @ self._cost_misses) > self._products.sum()
        return is_most_of_gap or (self.gap < _LOOSENED_BELOW and self.dual_miss > self.primal_miss)

    def _centring(self, direction: Point, lengths: tuple[float, float], target: float) -> Floats:
        """What would bring the products near the `target` after a longer step."""
        primal, dual = (min(length + _FURTHER, 1) for length in lengths)
        products = (self.point.slacks + primal * direction.slacks) * (self.point.prices + dual * direction.prices)
        return np.maximum(products.clip(target / 10, target * 10) - products, -10 * target)

    def _weigh(self) -> None:
        lp = self._lp
        self._weights = self.point.prices / self.point.slacks
        price = np.abs(self.point.duals).clip(max=_HIGHEST_USUAL_PRICE).mean()
        ratio = (price or 1.0) / (np.abs(self.point.values).mean() or 1.0)
        columns = np.full(self._width, self._stiffness * ratio)
        columns[: lp.bounded] += self._weights[lp.floors]
        columns[: lp.boxed] += self._weights[lp.ceilings]
        rows = np.full(self._height, _GIVE / ratio)
        rows[: lp.inequalities] += 1 / self._weights[lp.rows]
        self._factorise(columns, rows)
        self._misses = np.append(self._cost_misses, self._row_misses)
        self._misses[: lp.boxed] -= self._weights[lp.ceilings] * self._upper_misses

    def _factorise(self, columns: Floats, rows: Floats) -> None:
        while self._roundings:
            try:
                return self._system.factorise(self._lp.matrix, columns, rows, self._roundings[0], self._check)
            except Unstable:
                del self._roundings[0]
        raise Unstable

    def _direction(self, changes: Floats, is_refined: bool = False) -> Point:
        """One that mends all misses, and changes the products of slacks and prices by so much."""
        self._check()
        lp = self._lp
        prices = changes / self.point.slacks
        of_rows = changes[lp.rows] / self.point.prices[lp.rows]
        right = self._misses.copy()
        right[: lp.bounded] -= prices[lp.floors]
        right[: lp.boxed] += prices[lp.ceilings]
        right[self._width : self._width + lp.inequalities] += of_rows
        solve = self._system.solve_refined if is_refined else self._system.solve
        values, duals = np.split(solve(right), [self._width])
        of_rows -= duals[: lp.inequalities] / self._weights[lp.rows]
        slacks = np.concatenate([values[: lp.bounded], self._upper_misses - values[: lp.boxed], of_rows])
        prices -= self._weights * slacks
        prices[lp.rows] = duals[: lp.inequalities]
        return Point(values, duals, slacks, prices)
