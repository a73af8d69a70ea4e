"""Solving in another thread, so that the controls stay alive. Of the states that wait, only the newest is solved."""

from __future__ import annotations

import math
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace

from wattbook.api import Result, public_result
from wattbook.base import WattbookError
from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel
from wattbook.solve import Monitor
from wattbook.studies import modes

_TICK_SECONDS = 0.25
# A quick solve is left to finish though a newer state waits, or the charts would stand still during a drag.
_PATIENCE_SECONDS = 2.0
_EXPLAINING_SECONDS = 5.0
_LONG_EXPLAINING_SECONDS = 120.0


@dataclass(frozen=True)
class Outcome:
    """`fault` says why there is no result, or why the result has no values. `is_cut_short` if time ran out for that."""

    compiled: CompiledModel
    result: Result | None = None
    fault: str = ""
    is_cut_short: bool = False

    def explained(self, seconds: float) -> Outcome:
        assert self.result is not None
        explanation = self.result.explain(seconds)
        return replace(self, fault=explanation.findings, is_cut_short=bool(explanation.if_cut_short))


def effort(monitor: Monitor | None) -> str:
    """The time and the gap of a solve that has taken a while, to follow a word of status."""
    if monitor is None or monitor.seconds <= 1:
        return ""
    words = f" {monitor.seconds:.0f} s"
    gap = monitor.gap
    if gap is not None and math.isfinite(gap):
        words += f", gap {gap:.2%}"
    return words


class BackgroundSolver:
    """`report` and `progress` are called from other threads."""

    def __init__(self, live: LiveModel, report: Callable[[Outcome], None], progress: Callable[[], None]) -> None:
        self._live = live
        self._report = report
        self._progress = progress
        self.monitor: Monitor | None = None  # of the solve that is running
        self._waiting: CompiledModel | None = None
        self._is_warm = False
        self._changed = threading.Condition()
        self._idle = threading.Event()
        self._idle.set()

    @property
    def is_solving(self) -> bool:
        return self.monitor is not None or self._waiting is not None

    def submit(self, compiled: CompiledModel) -> None:
        self._live.backend.prepare(compiled)
        with self._changed:
            self._waiting = compiled
            self._changed.notify_all()
            if self._idle.is_set():
                self._idle.clear()
                threading.Thread(target=self._work, name="wattbook editor", daemon=True).start()

    def cancel(self) -> None:
        with self._changed:
            self._waiting = None
            if self.monitor:
                self.monitor.cancel()

    def explain_longer(self, outcome: Outcome) -> threading.Thread:
        """In a thread of its own, so that the next edit need not wait for it."""
        thread = threading.Thread(
            target=lambda: self._report(outcome.explained(_LONG_EXPLAINING_SECONDS)), name="wattbook cause", daemon=True
        )
        thread.start()
        return thread

    def wait(self, timeout: float | None = None) -> bool:
        return self._idle.wait(timeout)

    def _work(self) -> None:
        while True:
            with self._changed:
                compiled = self._waiting
                self._waiting = None
                if compiled is None:
                    self._idle.set()
                    return
                monitor = Monitor()
                self.monitor = monitor
            try:
                self._solve(compiled, monitor)
            except Exception as error:  # this thread has no cell to raise in, and must live to take the next state
                fault = str(error) if isinstance(error, WattbookError) else traceback.format_exc()
                self._report(Outcome(compiled, fault=fault))

    def _solve(self, compiled: CompiledModel, monitor: Monitor) -> None:
        done = threading.Event()
        threading.Thread(target=self._tick, args=(monitor, done), name="wattbook progress", daemon=True).start()
        try:
            self._live.backend.begin_in_background(monitor)
            result = modes.solve(
                self._live, {}, monitor, compiled, lambda early: self._report(Outcome(compiled, public_result(early)))
            )
        finally:
            self.monitor = None
            done.set()
        self._is_warm = self._is_warm or result.status == "optimal"
        if monitor.cancelled and self._waiting is not None:
            return
        outcome = Outcome(compiled, public_result(result))
        self._report(outcome)
        if result.status in ("infeasible", "unbounded"):
            with self._changed:  # the hand may be on its way through
                is_outdated = self._changed.wait_for(lambda: self._waiting is not None, _TICK_SECONDS)
            if not is_outdated:
                self._report(outcome.explained(_EXPLAINING_SECONDS))

    def _tick(self, monitor: Monitor, done: threading.Event) -> None:
        while not done.wait(_TICK_SECONDS):
            # The first solve of an LP is never wasted: it leaves the basis that makes the next ones quick.
            is_dispensable = self._is_warm or monitor.gap is not None
            if self._waiting is not None and is_dispensable and monitor.seconds > _PATIENCE_SECONDS:
                monitor.cancel()
            self._progress()
