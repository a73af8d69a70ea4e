"""Holding Ctrl-C back while work is under way that must not be left half done."""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]  # `signal.getsignal` is ten times slower, and every solve asks for all
import signal
import threading
from collections.abc import Callable
from typing import Any

_SIGNALS = tuple(signal.valid_signals())


class HeldInterrupts:
    """Inside this block no KeyboardInterrupt is raised. One that came is raised at its end, unless it was `answered`.

    `notify` hears of each at once, so that long work can wind up by itself.
    """

    def __init__(self, notify: Callable[[], None] = lambda: None) -> None:
        self.count = 0
        self.answered = False
        self._notify = notify
        self._handlers: dict[int, Any] = {}
        self._is_holding = False

    def __enter__(self) -> HeldInterrupts:
        numbers = _SIGNALS if threading.current_thread() is threading.main_thread() else ()
        for number in numbers:
            handler = _signal.getsignal(number)
            while _is_held(handler) and not handler.__self__._is_holding:  # left by an interrupt between two blocks
                handler = handler.__self__._handlers[number]
            if (
                _is_held(handler)
                or handler is signal.default_int_handler
                or (number == signal.SIGINT and callable(handler))
            ):
                self._handlers[number] = handler
                signal.signal(number, self._handle)
        # Last, so that an interrupt on the way here leaves only handlers that let everything through.
        self._is_holding = True
        return self

    def _handle(self, number: int, frame: Any) -> None:
        handler = self._handlers[number]
        try:
            handler(number, frame)
            if not _is_held(handler):
                return  # a handler of the user's own, which took the signal for something else
            self.answered = True  # the block round this one heard it too, and raises it
        except KeyboardInterrupt:
            if not self._is_holding:
                raise
        self.count += 1
        self._notify()

    def __exit__(self, *_: object) -> None:
        self._is_holding = False
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self.count and not self.answered:
            raise KeyboardInterrupt from None


def _is_held(handler: Any) -> bool:
    return isinstance(getattr(handler, "__self__", None), HeldInterrupts)
