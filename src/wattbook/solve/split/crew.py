"""Who solves the periods in each round."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Protocol

from wattbook.algebra import Floats
from wattbook.solve.split.period import Period, PeriodAnswer


class Crew(Protocol):
    def solve(self, periods: Sequence[Period], point: Floats, check: Callable[[], None]) -> list[PeriodAnswer]:
        """`point` has a value for each of the master's columns. `check` raises if it is time to stop."""

    def values(self, periods: Sequence[Period], point: Floats, answers: Sequence[PeriodAnswer]) -> list[Floats]:
        """Of each period's columns, for the `answers` that `point` got."""


class ThreadCrew:
    def __init__(self, pool: Executor) -> None:
        self._pool = pool

    def solve(self, periods: Sequence[Period], point: Floats, check: Callable[[], None]) -> list[PeriodAnswer]:
        def solve(period: Period) -> PeriodAnswer:
            return period.solve(point, check)

        if pioneers := {period.shape: period for period in periods if period.is_new}:
            list(self._pool.map(solve, pioneers.values()))
            for period in periods:
                if period.is_new:
                    period.start_like(pioneers[period.shape])
        return list(self._pool.map(solve, periods))

    def values(self, periods: Sequence[Period], point: Floats, answers: Sequence[PeriodAnswer]) -> list[Floats]:
        return [answer.values for answer in answers]
