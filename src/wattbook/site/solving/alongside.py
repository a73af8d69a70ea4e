"""A solve that runs on another core, while the caller's own goes on."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from wattbook.base import HeldInterrupts
from wattbook.site.solving.one_way import Dispatch
from wattbook.solve import Monitor


class Alongside:
    """It begins at once. `monitor` is the caller's, and goes on showing the caller's solve."""

    def __init__(self, solve: Callable[[Monitor], Dispatch], monitor: Monitor) -> None:
        self._callers = monitor
        self._monitor = Monitor(deadline=monitor.deadline, share=monitor.share)
        pool = ThreadPoolExecutor(1, "HiGHS")
        self._task = pool.submit(solve, self._monitor)
        pool.shutdown(wait=False)

    def dispatch(self) -> Dispatch:
        """Wait for it. A cancel or Ctrl-C stops it."""
        with HeldInterrupts(self._callers.cancel) as interrupts:
            while wait([self._task], 0.1).not_done:
                self._monitor.cancelled = self._callers.cancelled
                self._callers.on_wait()
            dispatch = self._task.result()
            interrupts.answered = dispatch.solution.status == "interrupted"
        return dispatch

    def stop(self) -> None:
        self._monitor.cancel()
        wait([self._task])
