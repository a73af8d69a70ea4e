"""Rounds of cuts, in a trust region round the best point so far, until the master's bound meets that point's cost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattbook.algebra import Floats
from wattbook.solve.split.crew import Crew
from wattbook.solve.split.master import Master
from wattbook.solve.split.period import PeriodAnswer, Stalled

# Gaps, as shares of the objective.
_EXACT = 1e-10
_ROUNDING = 1e-8
_ROUGH = 1e-3
_RELAXED = 1e-2
# Radii of the trust region, as shares of each column's size.
_WIDEST = 3.0
_COLD = 1.0
_WARM = 0.2
_NARROWEST = 1e-3
_MOST_BRANCHINGS = 40
_MOST_STIFFENINGS = 7


@dataclass(eq=False)
class Proposal:
    """A value for each of the master's columns, and what the periods made of it."""

    point: Floats
    cost: float
    answers: Sequence[PeriodAnswer]
    values: Floats | None = None  # of all columns, once they have been gathered

    @cached_property
    def is_feasible(self) -> bool:
        return all(answer.is_feasible for answer in self.answers)

    @property
    def penalties(self) -> float:
        return sum(answer.penalties for answer in self.answers)

    @property
    def size(self) -> float:
        """What gaps are measured against, also where costs and gains cancel."""
        return max(abs(self.cost), 1e-2 * sum(abs(answer.cost) for answer in self.answers), 1e-3)


class Search:
    """`best` is the cheapest proposal that is feasible and has whole integers, and no cost can be below `bound`.

    `scales` has a likely size for each of the master's columns. `report` is called after each round.
    """

    most_rounds = 600

    def __init__(
        self,
        master: Master,
        scales: Floats,
        crew: Crew,
        check: Callable[[], None],
        report: Callable[[Search], None],
    ) -> None:
        self.master = master
        self._scales = scales
        self._crew = crew
        self._check = check
        self._report = report
        self.best: Proposal | None = None
        self.centre: Proposal | None = None
        self.bound = -np.inf
        self.rounds = 0
        self._stiffenings = 0
        self._fix_integers(None)

    @property
    def gap(self) -> float:
        if not self.best:
            return np.inf
        return max(self.best.cost - self.bound, 0.0) / max(abs(self.best.cost), 1e-9)

    def solve_lp(self, start: Floats, is_warm: bool) -> Proposal:
        """This leaves the master with the duals that prove the answer."""
        proposal = self._descend(start, _WARM if is_warm else _COLD, _EXACT)
        while not proposal.is_feasible:
            self._stiffen()
            proposal = self._descend(proposal.point, _WARM, _EXACT)
        return self._cornered(proposal, _EXACT)

    def _cornered(self, proposal: Proposal, tolerance: float) -> Proposal:
        """Among equals, the corner that the master was last solved to, which owes nothing to the way there."""
        corner = self._try(self.master.point())
        if corner.cost <= proposal.cost + tolerance * proposal.size and corner.is_feasible:
            proposal = corner
        if self._least(self._lower, self._upper) is None:
            raise Stalled("its master problem could not be solved")
        return proposal

    def solve_milp(
        self,
        start: Floats,
        is_warm: bool,
        relative_gap: float,
        absolute_gap: float,
        branch: Callable[[Floats | None], tuple[Floats, float]],
    ) -> Proposal:
        """`branch` picks integers in the master, and rounds of LPs find what that pick really costs."""

        def cutoff() -> float:
            if not (best := self.best):
                return np.inf
            return best.cost - max(relative_gap * abs(best.cost), absolute_gap, 2 * _ROUNDING * best.size)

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
            proposal = self._descend(point, _WARM, max(relative_gap / 4, _EXACT), cutoff())
            if proposal.cost < cutoff() and not proposal.is_feasible:
                self._stiffen()
        raise Stalled("its integers did not settle")

    def _fix_integers(self, point: Floats | None) -> None:
        """With None, let them be fractions."""
        lp = self.master.lp
        self._lower = lp.lower
        self._upper = lp.upper
        self._is_fixed = point is not None
        if point is not None:
            whole = np.round(point).clip(np.ceil(lp.lower - 1e-9), np.floor(lp.upper + 1e-9))
            self._lower = np.where(lp.is_integer, whole, lp.lower)
            self._upper = np.where(lp.is_integer, whole, lp.upper)

    def _descend(self, start: Floats, radius: float, tolerance: float, cutoff: float = np.inf) -> Proposal:
        """Until the cost, with its penalties, is within `tolerance` of the least, or the least is above `cutoff`.

        It also ends when the penalties dwarf the gap, which shows that they are too low to keep the rows.
        """
        centre = self._first(start)
        last = centre
        while True:
            self.centre = centre
            least = self._least(self._lower, self._upper)
            if least is not None and not self._is_fixed:
                self.bound = max(self.bound, least)
            self._report(self)
            enough = max(tolerance * centre.size, centre.penalties / 10)
            if least is not None and (least >= cutoff or centre.cost - least <= enough):
                return centre
            if (hoped := self._least(*self._box(centre.point, radius))) is None or radius > 1e9:
                raise Stalled("its master problem could not be solved")
            if (promise := centre.cost - hoped) <= tolerance * centre.size / 100:
                radius *= 4
                continue
            proposal = self._try(self.master.point())
            gain = (centre.cost - proposal.cost) / promise
            if gain > 1e-4:
                centre = proposal
            elif np.array_equal(proposal.point, last.point):
                # The last cuts changed nothing, so the rest is rounding.
                tolerance *= 10
                if promise > _ROUNDING * centre.size:
                    raise Stalled("its cuts were not accurate enough")
            if gain > 0.5:
                radius = max(radius, min(radius * 3, _WIDEST))
            elif gain < 0:
                radius = max(min(radius, 1) / 2, _NARROWEST)
            last = proposal

    def _first(self, start: Floats) -> Proposal:
        """One near `start` that has a cost."""
        while True:
            if (point := self._nearest(start)) is None:
                raise Stalled("its master problem has no feasible values")
            proposal = self._try(point)
            if proposal.cost < np.inf:
                return proposal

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

    def _try(self, point: Floats) -> Proposal:
        self.rounds += 1
        if self.rounds > self.most_rounds:
            raise Stalled(f"{self.most_rounds} rounds did not close the gap")
        lp = self.master.lp
        point = point.clip(self._lower, self._upper)
        answers = self._crew.solve(self.master.periods, point, self._check)
        cuts = [(number, cut) for number, answer in enumerate(answers) for cut in (answer.cut, *answer.limits)]
        self.master.add(cuts)
        of_periods = sum(np.inf if answer.limits else answer.cost for answer in answers)
        proposal = Proposal(point, lp.offset + float(lp.cost @ point) + of_periods, answers)
        integers = point[lp.is_integer]
        is_cheaper = proposal.cost < (self.best.cost if self.best else np.inf)
        if is_cheaper and (integers == integers.round()).all() and proposal.is_feasible and self._keeps_rows(point):
            self.best = proposal
        return proposal

    def _keeps_rows(self, point: Floats) -> bool:
        """The master's. Its own answers always do."""
        return True

    def _stiffen(self) -> None:
        self._stiffenings += 1
        if self._stiffenings > _MOST_STIFFENINGS:
            raise Stalled("no values were found that are feasible in every period")
        for period in self.master.periods:
            period.set_penalty(period.penalty * 10)
