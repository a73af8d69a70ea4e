"""Rounds of cuts, in a trust region round the best point so far, until the master's bound meets that point's cost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattbook.algebra.linear import Floats
from wattbook.solve.split.master import Master
from wattbook.solve.split.period import Cut, Outcome, Period, Stalled

# Gaps, as shares of the objective.
_EXACT, _ROUNDING, _ROUGH, _RELAXED = 1e-10, 1e-8, 1e-3, 1e-2
# Radii of the trust region, as shares of each column's size.
_WIDEST, _COLD, _WARM, _NARROWEST = 3.0, 0.5, 0.2, 1e-3
_MOST_ROUNDS = 600
_MOST_BRANCHINGS = 40
_MOST_STIFFENINGS = 7


@dataclass(eq=False)
class Trial:
    """A value for each of the master's columns, and what the periods made of it."""

    point: Floats
    cost: float
    outcomes: Sequence[Outcome]

    @cached_property
    def is_feasible(self) -> bool:
        return all(outcome.is_feasible for outcome in self.outcomes)

    @property
    def size(self) -> float:
        """What gaps are measured against, also where costs and gains cancel."""
        return max(abs(self.cost), 1e-2 * sum(abs(outcome.cost) for outcome in self.outcomes), 1e-3)


class Search:
    """`best` is the cheapest trial that is feasible and has whole integers, and no cost can be below `bound`.

    `scales` has a likely size for each of the master's columns. `report` is called after each round.
    """

    def __init__(
        self,
        master: Master,
        scales: Floats,
        pool: Executor,
        check: Callable[[], None],
        report: Callable[[Search], None],
    ) -> None:
        self.master, self._scales, self._pool, self._check, self._report = master, scales, pool, check, report
        self.best: Trial | None = None
        self.centre: Trial | None = None
        self.bound, self.rounds, self._stiffenings = -np.inf, 0, 0
        self._known: set[Cut] = {cut for period in master.periods for cut in period.cuts}
        self._fix_integers(None)

    @property
    def gap(self) -> float:
        return max(self.best.cost - self.bound, 0.0) / max(abs(self.best.cost), 1e-9) if self.best else np.inf

    def solve_lp(self, start: Floats, is_warm: bool) -> Trial:
        """This leaves the master with the duals that prove the answer."""
        trial = self._descend(start, _WARM if is_warm else _COLD, _EXACT)
        while not trial.is_feasible:
            self._stiffen()
            trial = self._descend(trial.point, _WARM, _EXACT)
        # Among equals, a corner of the master, which owes nothing to the trust region.
        corner = self._try(self.master.point())
        if corner.cost <= trial.cost + _EXACT * trial.size and corner.is_feasible:
            trial = corner
        if self._least(self._lower, self._upper) is None:
            raise Stalled("its master problem could not be solved")
        return trial

    def solve_milp(
        self,
        start: Floats,
        is_warm: bool,
        gaps: tuple[float, float],
        branch: Callable[[Floats | None], tuple[Floats, float]],
    ) -> Trial:
        """`branch` picks integers in the master, and rounds of LPs find what that pick really costs.

        `gaps` are the relative and the absolute one that will do.
        """

        def cutoff() -> float:
            if not (best := self.best):
                return np.inf
            return best.cost - max(gaps[0] * abs(best.cost), gaps[1], 2 * _ROUNDING * best.size)

        if is_warm:
            self._fix_integers(start)
            if self._nearest(start) is not None:
                self._descend(start, _WARM, _ROUGH)
            self._fix_integers(None)
        if not is_warm or self._least(self._lower, self._upper) is None:
            self._descend(start, _COLD, _RELAXED)
        for _ in range(_MOST_BRANCHINGS):
            point, bound = branch(self.best.point if self.best else None)
            self.bound = max(self.bound, bound)
            self._report(self)
            if self.best and self.bound >= cutoff():
                self._fix_integers(self.best.point)
                return self.solve_lp(self.best.point, is_warm=True)
            self._fix_integers(point)
            trial = self._descend(point, _WARM, max(gaps[0] / 4, _EXACT), cutoff())
            if trial.cost < cutoff() and not trial.is_feasible:
                self._stiffen()
        raise Stalled("its integers did not settle")

    def _fix_integers(self, point: Floats | None) -> None:
        """With None, let them be fractions."""
        lp = self.master.lp
        self._lower, self._upper, self._is_fixed = lp.lower, lp.upper, point is not None
        if point is not None:
            whole = np.round(point).clip(np.ceil(lp.lower - 1e-9), np.floor(lp.upper + 1e-9))
            self._lower, self._upper = (np.where(lp.is_integer, whole, end) for end in (lp.lower, lp.upper))

    def _descend(self, start: Floats, radius: float, tolerance: float, cutoff: float = np.inf) -> Trial:
        """Until the cost, with its penalties, is within `tolerance` of the least, or the least is above `cutoff`.

        It also ends when the penalties dwarf the gap, which shows that they are too low to keep the rows.
        """
        centre = None
        while centre is None or centre.cost == np.inf:
            if (point := self._nearest(start)) is None:
                raise Stalled("its master problem has no feasible values")
            centre = last = self._try(point)
        while True:
            self.centre, least = centre, self._least(self._lower, self._upper)
            if least is not None and not self._is_fixed:
                self.bound = max(self.bound, least)
            self._report(self)
            enough = max(tolerance * centre.size, sum(own.penalties for own in centre.outcomes) / 10)
            if least is not None and (least >= cutoff or centre.cost - least <= enough):
                return centre
            if (hoped := self._least(*self._box(centre.point, radius))) is None or radius > 1e9:
                raise Stalled("its master problem could not be solved")
            if (promise := centre.cost - hoped) <= tolerance * centre.size / 100:
                radius *= 4
                continue
            trial = self._try(self.master.point())
            gain = (centre.cost - trial.cost) / promise
            if gain > 1e-4:
                centre = trial
            elif np.array_equal(trial.point, last.point):  # so the last cuts changed nothing, and the rest is rounding
                tolerance *= 10
                if promise > _ROUNDING * centre.size:
                    raise Stalled("its cuts were not accurate enough")
            if gain > 0.5:
                radius = max(radius, min(radius * 3, _WIDEST))
            elif gain < 0:
                radius = max(min(radius, 1) / 2, _NARROWEST)
            last = trial

    def _box(self, point: Floats, radius: float, is_gentle: bool = True) -> tuple[Floats, Floats]:
        """If it `is_gentle`, a size falls by a share at a time, as a store that can hardly move is slow to solve."""
        reach = radius * np.maximum(np.abs(point), self._scales)
        fall = np.minimum(reach, np.maximum(point * (1 - 1 / (1 + radius)), radius * self._scales / 100))
        lower = point - np.where(is_gentle & (self._lower >= 0), fall, reach)
        return lower.clip(self._lower, self._upper), (point + reach).clip(self._lower, self._upper)

    def _nearest(self, start: Floats) -> Floats | None:
        """A point near `start` that keeps the master's rows."""
        for radius in (0, *4.0 ** np.arange(-6, 20)):
            if self.master.solve(*self._box(start, radius, False), self._check, estimates=False) == "optimal":
                return self.master.point()
        return None

    def _least(self, lower: Floats, upper: Floats) -> float | None:
        is_solved = self.master.solve(lower, upper, self._check) == "optimal"
        return self.master.highs.getObjectiveValue() if is_solved else None

    def _try(self, point: Floats) -> Trial:
        self.rounds += 1
        if self.rounds > _MOST_ROUNDS:
            raise Stalled(f"{_MOST_ROUNDS} rounds did not close the gap")
        lp, point = self.master.lp, point.clip(self._lower, self._upper)
        outcomes = self._solve_periods(point)
        cuts = [(number, cut) for number, own in enumerate(outcomes) for cut in (own.cut, *own.limits)]
        self.master.add([pair for pair in cuts if pair[1] not in self._known])
        self._known.update(cut for _, cut in cuts)
        cost = lp.offset + float(lp.cost @ point) + sum(np.inf if own.limits else own.cost for own in outcomes)
        trial, integers = Trial(point, cost, outcomes), point[lp.is_integer]
        is_better = cost < (self.best.cost if self.best else np.inf) and (integers == integers.round()).all()
        if is_better and trial.is_feasible:
            self.best = trial
        return trial

    def _solve_periods(self, point: Floats) -> list[Outcome]:
        def solve(period: Period) -> Outcome:
            return period.solve(point, self._check)

        periods = self.master.periods
        if pioneers := {period.shape: period for period in periods if period.is_new}:
            list(self._pool.map(solve, pioneers.values()))
            for period in (own for own in periods if own.is_new):
                period.start_like(pioneers[period.shape])
        return list(self._pool.map(solve, periods))

    def _stiffen(self) -> None:
        self._stiffenings += 1
        if self._stiffenings > _MOST_STIFFENINGS:
            raise Stalled("no values were found that are feasible in every period")
        for period in self.master.periods:
            period.set_penalty(period.penalty * 10)
