"""One LP from its matrix to a proven optimum, and what the next LP of its shape can start from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import MISS, Flat, same_pattern
from wattbook.solve.interior.fronts import Unstable
from wattbook.solve.interior.newton import NewtonSystem
from wattbook.solve.interior.path import Path
from wattbook.solve.interior.point import Point
from wattbook.solve.interior.standard import Standard
from wattbook.solve.presolve.reduction import FOR_INTERIOR, Reduction

# Gaps, as shares of the objective.
_FINISHED = 1e-10
_PROVABLE = 5e-8
_WARM = 3e-2  # nearer to an optimum, a point is too close to its bounds to go on to another
_TOO_COLD = 0.5
_MOST_STEPS = 300
_PATIENCE = 30  # steps in which the gap or a miss must halve
_MOST_NUMBERS = 5e8  # in a factorisation: 4 GB
_SPECK = 1e-8  # a distance from a bound, in units that make the usual value 1


class NoProgress(Exception):
    """The message says what the method did, in words that follow its name."""


class Unsuited(Exception):
    """Too much ties each timestep to the next, or nothing is left to solve."""


@dataclass(eq=False)
class Memory:
    """`start` is a point that an earlier solve passed."""

    lp: Standard
    system: NewtonSystem
    start: Point | None = None


class Attempt:
    """`check` raises if it is time to stop. `best` then still has the last feasible values, and their gap."""

    def __init__(self, whole: Flat, steps: Ints, memory: Memory | None, check: Callable[[], None]) -> None:
        self._whole = whole
        self._check = check
        self.reduction = Reduction(whole, steps, FOR_INTERIOR, check)
        flat = self.reduction.flat
        if not flat.matrix.nnz or (self.reduction.steps < 0).all():
            raise Unsuited
        check()
        self._lp = Standard(flat)
        if not self._lp.bounded + self._lp.inequalities:
            raise Unsuited
        if memory and _is_alike(memory.lp, self._lp):
            start = memory.start and memory.start.in_units_of(self._lp, memory.lp)
            self.memory = Memory(self._lp, memory.system, start)
        else:
            self.memory = Memory(self._lp, self._new_system())
        self.count = 0
        self.gap = np.inf
        self._feasible: Floats | None = None

    def _new_system(self) -> NewtonSystem:
        lp = self._lp
        system = NewtonSystem(lp.matrix, lp.inequalities, self.reduction.steps[lp.columns], self._check)
        if system.fronts.numbers() > _MOST_NUMBERS:
            raise Unsuited
        system.fronts.prepare(self._check)
        return system

    def best(self) -> Floats | None:
        """The whole problem's values at the last feasible point, whose gap is `gap`."""
        if self._feasible is None:
            return None
        values = self.reduction.values(self._lp.values(self._feasible))
        return values if self._whole.is_feasible(values) else None

    def optimum(self, report: Callable[[], None]) -> Point:
        """`report` is called after each step."""
        if self.memory.start is not None:
            try:
                path = Path(self._lp, self.memory.system, self._check, self.memory.start)
                if path.gap < _TOO_COLD:
                    return self._follow(path, report)
            except (NoProgress, Unstable):
                self.memory.start = None
        try:
            return self._follow(Path(self._lp, self.memory.system, self._check, Point.first(self._lp)), report)
        except Unstable:
            raise NoProgress("met too large rounding errors") from None

    def _follow(self, path: Path, report: Callable[[], None]) -> Point:
        """As far as rounding lets it go, since each step at the end gains digits."""
        provable = None
        history = []
        for _ in range(_MOST_STEPS):
            history.append(np.array([path.gap, max(path.primal_miss, MISS), max(path.dual_miss, MISS)]))
            if path.gap >= _WARM:
                self.memory.start = path.point
            if path.feasible_gap < self.gap:
                self._feasible = path.feasible
                self.gap = path.feasible_gap
            report()
            if path.gap < _PROVABLE and max(path.primal_miss, path.dual_miss) < MISS / 5:
                if path.gap < _FINISHED or (provable and path.gap > history[-2][0] / 2):
                    return path.point
                provable = path.point
            elif provable:
                return provable
            if len(history) > _PATIENCE and (history[-1] > np.min(history[:-_PATIENCE], axis=0) / 2).all():
                break
            try:
                path.step()
            except Unstable:
                if provable is None:
                    raise
                return provable
            self.count += 1
        raise NoProgress("came no nearer to an optimum")

    def values(self, point: Point, is_rounded: bool) -> Floats:
        """Of the reduced problem. If it `is_rounded`, a value that has all but reached its bound is at it."""
        lp = self._lp
        flat = self.reduction.flat
        values = lp.values(point.values)
        if is_rounded:
            has_arrived = (point.slacks < _SPECK) & (point.slacks < point.prices)
            floors = lp.columns[np.flatnonzero(has_arrived[lp.floors])]
            ceilings = lp.columns[np.flatnonzero(has_arrived[lp.ceilings])]
            values[floors] = np.where(np.isfinite(flat.lower), flat.lower, flat.upper)[floors]
            values[ceilings] = flat.upper[ceilings]
        return values

    def duals(self, point: Point, is_rounded: bool) -> Floats:
        """Of the whole problem. If it `is_rounded`, a row that does not bind has none."""
        lp = self._lp
        duals = point.duals.copy()
        if is_rounded:
            is_speck = np.abs(duals) < _SPECK
            is_speck[: lp.inequalities] &= duals[: lp.inequalities] < point.slacks[lp.rows]
            duals[is_speck] = 0.0
        return self.reduction.duals(lp.duals(duals))


def _is_alike(first: Standard, second: Standard) -> bool:
    counts = [(lp.bounded, lp.boxed, lp.inequalities) for lp in (first, second)]
    is_in_order = np.array_equal(first.columns, second.columns)
    return counts[0] == counts[1] and is_in_order and same_pattern(first.matrix, second.matrix)
