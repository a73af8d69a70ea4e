"""Components that wait for each other, compiled in turns so that Python's stack stays shallow in any order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wattbook.base import WattbookError
from wattbook.language import Key

OPEN_AT_ONCE = 10


class _Postponed(Exception):
    """`chain` holds components that each wait for the next. The last must be compiled first, on a fresh stack."""

    def __init__(self, chain: list[Key]) -> None:
        self.chain = chain


class Turns:
    def __init__(self) -> None:
        self._open: list[Key] = []
        self._postponed = 0

    def run(self, compile_one: Callable[[Key], object], key: Key) -> None:
        chains = [[key]]
        while chains:
            *self._open, last = chains[-1]
            self._postponed = len(self._open)
            try:
                compile_one(last)
                chains.pop()
            except _Postponed as postponed:
                chains.append(postponed.chain)

    @contextmanager
    def opened(self, key: Key) -> Iterator[None]:
        if key in self._open:
            circle = " uses ".join(name for _, name in (*self._open[self._open.index(key) :], key))
            raise WattbookError(f"it is defined through itself: {circle}. Break the circle, or use a variable.")
        if len(self._open) - self._postponed > OPEN_AT_ONCE:
            raise _Postponed(list(self._open))
        self._open.append(key)
        try:
            yield
        finally:
            self._open.pop()
