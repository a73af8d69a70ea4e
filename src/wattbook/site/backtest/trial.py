"""A backtest of a decision that is on the screen, to run in the background."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel
from wattbook.results import BaseResult
from wattbook.site.backtest.judging import beside_the_optimum
from wattbook.site.backtest.runs import Setup, check_roles
from wattbook.site.physics import site_of
from wattbook.solve import Monitor
from wattbook.studies import RollingWindow, check_copy, windows_of

_REPORTS = 200


class Trial:
    """It is made beside the model, and may then run in any thread. `done` of `total` plans have been made."""

    def __init__(self, live: LiveModel, compiled: CompiledModel, optimum: BaseResult) -> None:
        site = site_of(compiled)
        assert site is not None
        self._setup = Setup()
        check_copy(live, {})
        check_roles(compiled, site, self._setup)
        self._fork = live.fork(compiled)
        self._optimum = optimum
        self._monitor = Monitor()
        self._windows = windows_of(compiled.inputs.axes["timesteps"], self._setup.every, self._setup.horizon)
        self.done = 0
        self.total = len(self._windows)

    def cancel(self) -> None:
        self._monitor.cancel()

    def run(self, progress: Callable[[], None] = lambda: None) -> BaseResult | None:
        """None if it was cancelled."""

        def counted(windows: list[RollingWindow]) -> Iterator[RollingWindow]:
            self.total = self.done + len(windows)  # the baseline's plans come after the site's
            between_reports = math.ceil(len(windows) / _REPORTS)
            for window in windows:
                yield window
                self.done += 1
                if self.done % between_reports == 0:
                    progress()

        result = beside_the_optimum(self._optimum, self._fork, self._windows, self._setup, self._monitor, counted)
        return None if self._monitor.cancelled else result
