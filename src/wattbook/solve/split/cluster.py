"""Periods that stay warm on the workers of a dask cluster."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from distributed import KilledWorker, wait
from scipy.sparse import csr_array

from wattbook.algebra import Floats, Ints
from wattbook.solve.flat import Flat
from wattbook.solve.split.crew import ThreadCrew
from wattbook.solve.split.period import Period, PeriodAnswer, Stalled

_MOST_TRIES = 10

# A worker's address, and one of its threads.
_Seat = tuple[str, int]


@dataclass(frozen=True)
class _Order:
    """For one period. Its `parts` are sent only to a worker that lacks them."""

    number: int
    identity: str
    penalty: float
    parts: tuple[Flat, csr_array, Ints] | None


class _Shelf:
    """A worker's periods, by number. Where dask copies a shelf, or makes it again after a loss, it is empty."""

    def __init__(self) -> None:
        self.periods: dict[int, Period] = {}
        self.lock = threading.Lock()  # a cancelled round may still be running

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Shelf, ()


def _work(shelf: _Shelf, orders: list[_Order], point: Floats, wants_values: bool) -> list[Any] | None:
    """On a worker. None if it lacks a period."""
    with shelf.lock, ThreadPoolExecutor(1, "HiGHS") as pool:
        held = shelf.periods
        for order in orders:
            period = held.get(order.number)
            if period is None or period.identity != order.identity:
                if order.parts is None:
                    return None
                period = Period(*order.parts, order.penalty, period)
                period.identity = order.identity
                held[order.number] = period
            if order.penalty > period.penalty:
                period.set_penalty(order.penalty)
        answers = ThreadCrew(pool).solve([held[order.number] for order in orders], point, lambda: None)
        return [answer.values if wants_values else answer.without_values() for answer in answers]


class ClusterCrew:
    """All cuts are kept by the caller, so a lost worker takes only its bases with it."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self._shelves: dict[_Seat, Any] = {}
        self._seats: dict[int, _Seat] = {}
        self._sent: dict[int, str] = {}

    def solve(self, periods: Sequence[Period], point: Floats, check: Callable[[], None]) -> list[PeriodAnswer]:
        return self._round(periods, point, check, wants_values=False)

    def values(self, periods: Sequence[Period], point: Floats, answers: Sequence[PeriodAnswer]) -> list[Floats]:
        return self._round(periods, point, lambda: None, wants_values=True)

    def _round(
        self, periods: Sequence[Period], point: Floats, check: Callable[[], None], wants_values: bool
    ) -> list[Any]:
        replies: dict[int, Any] = {}
        for _ in range(_MOST_TRIES):
            check()
            self._seat(len(periods))
            orders: dict[_Seat, list[_Order]] = {}
            for number, period in enumerate(periods):
                if number not in replies:
                    orders.setdefault(self._seats[number], []).append(self._order(number, period))
            tasks = {
                seat: self._submit(seat, _work, self._shelves[seat], batch, point, wants_values)
                for seat, batch in orders.items()
            }
            for seat, task in tasks.items():
                numbers = [order.number for order in orders[seat]]
                if (found := self._result(task, check)) is not None:
                    replies.update(zip(numbers, found))
                    self._sent.update({number: periods[number].identity for number in numbers})
                else:
                    self._unseat(seat)
            if len(replies) == len(periods):
                return [replies[number] for number in range(len(periods))]
        raise Stalled("the cluster kept losing its workers")

    def _order(self, number: int, period: Period) -> _Order:
        is_there = self._sent.get(number) == period.identity
        parts = None if is_there else (period.lp, period.ties, period.linked)
        return _Order(number, period.identity, period.penalty, parts)

    def _submit(self, seat: _Seat, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.client.submit(function, *arguments, workers=[seat[0]], allow_other_workers=True, pure=False)

    def _threads(self) -> dict[str, int]:
        """Of each worker that is alive."""
        threads = self.client.nthreads() if self.client.status == "running" else {}
        if not threads:
            raise Stalled("the cluster has no workers")
        return threads

    def _seat(self, count: int) -> None:
        """A period keeps its seat while that worker lives. Others go where the fewest are."""
        seats = [(worker, thread) for worker, threads in self._threads().items() for thread in range(threads)]
        for seat in self._shelves.keys() - set(seats):
            self._unseat(seat)
        for number in range(count):
            if number not in self._seats:
                seat = min(seats, key=list(self._seats.values()).count)
                self._seats[number] = seat
                if seat not in self._shelves:
                    self._shelves[seat] = self._submit(seat, _Shelf)

    def _unseat(self, seat: _Seat) -> None:
        del self._shelves[seat]
        self._seats = {number: other for number, other in self._seats.items() if other != seat}
        self._sent = {number: identity for number, identity in self._sent.items() if number in self._seats}

    def _result(self, task: Any, check: Callable[[], None]) -> list[Any] | None:
        """None if the task was lost."""
        while True:
            try:
                wait(task, timeout=0.2)
                return task.result(timeout=30)
            except TimeoutError:
                check()
                self._threads()
            except (KilledWorker, CancelledError):
                return None
