"""The search for many sizes, by a proximal bundle method: each move is held back by a price on its length."""

from __future__ import annotations

import numpy as np

from wattbook.algebra import Floats
from wattbook.solve.solution import EARLY_GAP
from wattbook.solve.split.period import Cut, Stalled
from wattbook.solve.split.proximal import Step, proximal_step
from wattbook.solve.split.search import Proposal, Search

# As shares of the objective.
_EXACT = 1e-8
_FIRST_PRICE = 0.03
_NEAR = 1e-4
_VERY_NEAR = 1e-6
# In rounds.
_IDLE = 20
_BETWEEN_CHORES = 4

_MOST_TRIES = 10
_MARGIN = 1.005
_FARTHEST = 1e9  # times a column's scale


class BundleSearch(Search):
    """For LPs. A box, as in `Search`, sends every column to one of its ends, and with many columns that never gains."""

    most_rounds = 1500

    def solve_lp(self, start: Floats, is_warm: bool) -> Proposal:
        centre = self._first(start)
        self._price = _FIRST_PRICE * centre.size
        self._bends = np.where(self.master.is_size, 1.0, 0.1)
        self._last_used: dict[Cut, int] = {}
        promise = self._price
        while True:
            self.centre = centre
            is_rough = promise > _VERY_NEAR * centre.size
            step = self._step(centre, promise, is_rough)
            promise = max(centre.cost - step.hoped, promise / 5 if is_rough else 1e-13 * centre.size)
            self._note_use(step)
            if self.rounds % _BETWEEN_CHORES == 1 or promise < _EXACT * centre.size:
                gap = centre.cost - self._raised_bound()
                if gap <= _EXACT * centre.size and centre.is_feasible and self._keeps_rows(centre.point):
                    return self._cornered(centre, _EXACT / 10)
                if promise < min(_NEAR * centre.size, gap / 5):
                    self._price /= 3
                if promise > _VERY_NEAR * centre.size:
                    self._drop_idle_cuts()
                if gap < EARLY_GAP / 3 * centre.size and self.gap > EARLY_GAP:
                    self._first(centre.point * _MARGIN)  # a little more of everything is often feasible
            self._report(self)
            if promise < centre.penalties / 10:
                self._stiffen()
                centre = self._first(centre.point)
                promise = max(promise, centre.penalties)
            elif not is_rough and not self._keeps_rows(centre.point):
                centre = self._first(step.point)
            else:
                centre = self._moved(centre, self._try(step.point), promise)

    def _keeps_rows(self, point: Floats) -> bool:
        return self.master.lp.is_feasible(point)

    def _step(self, centre: Proposal, promise: float, is_rough: bool) -> Step:
        """The last `promise` tells how far to zoom in, so that PIQP sees numbers near 1."""
        if (np.abs(centre.point) > _FARTHEST * self._scales).any():
            raise Stalled("its sizes grew without end")
        costs = np.array([answer.cost for answer in centre.answers])
        units = self._scales / np.sqrt(np.maximum(self._bends, 1e-3))
        for _ in range(_MOST_TRIES):
            self._check()
            zoom = min(max(promise, 1e-11 * centre.size) / self._price, 1.0)
            step = proximal_step(self.master, centre.point, costs, units * np.sqrt(zoom), self._price * zoom, is_rough)
            if step:
                return step
            self._price *= 2
            promise *= 10
        raise Stalled("its master problem could not be solved")

    def _moved(self, centre: Proposal, proposal: Proposal, promise: float) -> Proposal:
        """The next centre. The price falls if the proposal kept its promise, and rises if it was far off."""
        self._learn_bends(centre, proposal)
        gain = (centre.cost - proposal.cost) / promise
        if gain > 0.5:
            self._price /= 2
        elif gain < -1:
            self._price *= 1.1
        is_mended = proposal.is_feasible and not centre.is_feasible and gain * promise > -_EXACT / 10 * centre.size
        return proposal if gain > 0.01 or is_mended else centre

    def _learn_bends(self, centre: Proposal, proposal: Proposal) -> None:
        """A column whose slope changes little, such as a store's level between two periods, may move far."""
        changes = np.zeros(self.master.width)
        for period, before, after in zip(self.master.periods, centre.answers, proposal.answers):
            changes[period.linked] += np.abs(after.cut.slopes - before.cut.slopes)
        changes *= self._scales
        if (usual := changes[self.master.is_size].mean()) > 0:
            self._bends = 0.9 * self._bends + 0.1 * changes / usual

    def _raised_bound(self) -> float:
        """What the present cuts prove, which is less than `bound` if some have been dropped."""
        least = self._least(self._lower, self._upper)
        if least is None:
            return -np.inf
        self.bound = max(self.bound, least)
        return least

    def _note_use(self, step: Step) -> None:
        last_used = {}
        for (_, cut), weight in zip(self.master.cuts, step.weights):
            last_used[cut] = self.rounds if weight > 1e-4 else self._last_used.get(cut, self.rounds)
        self._last_used = last_used

    def _drop_idle_cuts(self) -> None:
        self.master.drop({cut for cut, last in self._last_used.items() if last < self.rounds - _IDLE})
