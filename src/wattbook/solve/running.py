"""Running HiGHS with its options, so that it can be watched and interrupted."""

from __future__ import annotations

import atexit
import threading
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from wattbook.base.errors import WattbookError, near_miss
from wattbook.solve.solution import Monitor

_Status = highspy.HighsModelStatus
_STATUSES = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "undecided",
    _Status.kTimeLimit: "time_limit",
    _Status.kInterrupt: "interrupted",
    _Status.kIterationLimit: "iteration_limit",
    _Status.kSolutionLimit: "solution_limit",
    _Status.kObjectiveBound: "objective_limit",
    _Status.kObjectiveTarget: "objective_limit",
}


def set_options(highs: Any, options: Mapping[str, Any]) -> None:
    highs.resetOptions()
    highs.silent()
    for name, value in options.items():
        status, kind = highs.getOptionType(name)
        if status != highspy.HighsStatus.kOk:
            close = near_miss(name, [option for option in dir(highs.getOptions()) if option[0] != "_"], 0.55)
            hint = f" Did you mean '{close}'?" if close else " Common ones are time_limit, mip_rel_gap and solver."
            raise WattbookError(f"HiGHS has no option '{name}'.{hint}")
        value = value.item() if isinstance(value, np.generic) else value
        if kind == highspy.HighsOptionType.kDouble and type(value) is int:
            value = float(value)
        if not isinstance(value, str | int | float) or highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            usual = highs.getOptionValue(name)[1]
            raise WattbookError(f"The HiGHS option {name} cannot be {value!r}. Its default is {usual!r}.")


_RUNNING: dict[threading.Event, Monitor] = {}


@atexit.register
def _stop_running() -> None:
    """A thread that is inside HiGHS when Python ends would abort the process."""
    for done, monitor in list(_RUNNING.items()):
        monitor.cancelled = True
        done.wait(10)


def run_highs(highs: Any, monitor: Monitor) -> str:
    """HiGHS runs in a thread of its own, so that an interrupt reaches Python and can be passed on."""

    def poll(event: Any) -> None:
        event.interrupt(monitor.cancelled)  # also with False: otherwise an earlier cancel sticks

    def poll_mip(event: Any) -> None:
        monitor.gap = event.data_out.mip_gap
        poll(event)

    def work() -> None:
        try:
            highs.run()
        finally:
            del _RUNNING[done]
            done.set()

    done = threading.Event()
    _RUNNING[done] = monitor
    callbacks = [(highs.cbSimplexInterrupt, poll), (highs.cbIpmInterrupt, poll), (highs.cbMipInterrupt, poll_mip)]
    for callback, function in callbacks:
        callback.subscribe(function)
    threading.Thread(target=work, name="HiGHS", daemon=True).start()
    while not done.is_set():
        try:
            done.wait(0.1)
        except KeyboardInterrupt:
            monitor.cancelled = True
    for callback, function in callbacks:
        callback.unsubscribe(function)
    return _STATUSES.get(highs.getModelStatus(), "failed")
