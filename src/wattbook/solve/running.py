"""The one place that runs HiGHS, so that every run can be watched and interrupted."""

from __future__ import annotations

import atexit
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

import highspy
import numpy as np

from wattbook.algebra import Floats
from wattbook.base import HeldInterrupts, WattbookError, near_miss
from wattbook.solve.solution import Monitor

HIGHS_NAME = f"HiGHS {highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"

# HiGHS's options for one of many small LPs that are solved side by side.
FOR_A_PERIOD = {"presolve": "off", "threads": 1, "simplex_dual_edge_weight_strategy": 1}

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
    _Status.kMemoryLimit: "memory_limit",
    _Status.kObjectiveBound: "objective_limit",
    _Status.kObjectiveTarget: "objective_limit",
}


def set_options(highs: Any, options: Mapping[str, Any]) -> None:
    highs.resetOptions()
    highs.silent()
    for name, value in options.items():
        status, kind = highs.getOptionType(name)
        if status != highspy.HighsStatus.kOk:
            known = [option for option in dir(highs.getOptions()) if not option.startswith("_")]
            close = near_miss(name, ["split", "solver_name", *known], 0.55)
            hint = f" Did you mean '{close}'?" if close else " Common ones are time_limit, mip_rel_gap and solver."
            raise WattbookError(f"HiGHS has no option '{name}'.{hint}")
        if isinstance(value, np.generic):
            value = value.item()
        if kind == highspy.HighsOptionType.kDouble and type(value) is int:
            value = float(value)
        if not isinstance(value, str | int | float) or highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            usual = highs.getOptionValue(name)[1]
            raise WattbookError(f"The HiGHS option {name} cannot be {value!r}. Its default is {usual!r}.")


_RUNNING: dict[Any, tuple[threading.Thread, Monitor]] = {}
_ABANDONED: WeakSet[Any] = WeakSet()
_PATIENCE_SECONDS = 1.0
_SLICE_ITERATIONS = 5000
_MOST_SLICES = 1000


@atexit.register
def _stop_running() -> None:
    """A thread that is inside HiGHS when Python ends would abort the process."""
    for thread, monitor in list(_RUNNING.values()):
        monitor.cancel()
        thread.join(10)


def is_abandoned(highs: Any) -> bool:
    """Whether `run_highs` gave up waiting for it. That instance must never be touched again."""
    return highs in _ABANDONED


@contextmanager
def watched(monitor: Monitor) -> Iterator[None]:
    """Round calls of `run_in_slices`, so that Python does not end in the middle of one."""
    key = object()
    _RUNNING[key] = threading.current_thread(), monitor
    try:
        yield
    finally:
        del _RUNNING[key]


class Stopped(Exception):
    """By the user or the clock. The message is the solve's status."""


def stop_check(monitor: Monitor, time_limit: float) -> Callable[[], None]:
    """A function that raises Stopped once the solve is cancelled, or has run for `time_limit` from now."""
    deadline = time.perf_counter() + time_limit

    def check() -> None:
        if monitor.cancelled or time.perf_counter() > deadline:
            raise Stopped("interrupted" if monitor.cancelled else "time_limit")

    return check


def thread_count(options: Mapping[str, Any]) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(options.get("threads", 0)) or cores or 1


def run_in_slices(highs: Any, check: Callable[[], None]) -> str:
    """Simplex in this thread, for the many short runs of a split solve. `check` raises if it is time to stop.

    A callback would take Python's lock at every iteration, and so keep threads waiting for each other.
    """
    highs.setOptionValue("simplex_iteration_limit", _SLICE_ITERATIONS)
    for _ in range(_MOST_SLICES):
        check()
        highs.run()
        if (status := _STATUSES.get(highs.getModelStatus(), "failed")) != "iteration_limit":
            return status
    return "failed"


def run_highs(
    highs: Any,
    monitor: Monitor,
    time_limit: float = np.inf,
    is_part: bool = False,
    offer: Callable[[Floats], None] | None = None,
    run: Callable[[], object] | None = None,
) -> str:
    """HiGHS runs in a thread of its own, so that an interrupt reaches Python and can be passed on.

    The interrupt is then raised here, unless the caller holds it. A stage that heeds neither that nor its
    `time_limit`, such as presolve, is left to finish in the background.
    A run that `is_part` of a split solve leaves it to that to show progress. While a MILP runs, `offer` gets its best
    values several times a second, in this thread. `run` is called in place of HiGHS's own `run`.
    """
    best: Floats | None = None

    def poll(event: Any) -> None:
        event.interrupt(monitor.cancelled or is_abandoned(highs))  # also with False: otherwise an earlier cancel sticks

    def poll_mip(event: Any) -> None:
        if not is_part and not is_abandoned(highs):
            monitor.gap = event.data_out.mip_gap
        poll(event)

    def keep(event: Any) -> None:
        nonlocal best
        best = np.array(event.data_out.mip_solution)
        if not is_part and not is_abandoned(highs):
            monitor.gap = event.data_out.mip_gap

    def work() -> None:
        callbacks = [(highs.cbSimplexInterrupt, poll), (highs.cbIpmInterrupt, poll), (highs.cbMipInterrupt, poll_mip)]
        if hasattr(highs, "cbPdlpInterrupt"):
            callbacks.append((highs.cbPdlpInterrupt, poll))
        if offer:
            callbacks.append((highs.cbMipImprovingSolution, keep))
        if run:
            callbacks = []
        try:
            for callback, function in callbacks:
                callback.subscribe(function)
            (run or highs.run)()
        finally:
            for callback, function in callbacks:
                callback.unsubscribe(function)
            del _RUNNING[highs]

    with HeldInterrupts(monitor.cancel):
        thread = threading.Thread(target=work, name="HiGHS", daemon=True)
        give_up_at = time.perf_counter() + time_limit + _PATIENCE_SECONDS
        _RUNNING[highs] = thread, monitor
        thread.start()
        while thread.is_alive():
            thread.join(0.1)
            try:
                if not is_part:
                    monitor.on_wait()
                if offer and best is not None and thread.is_alive():
                    offer(best)
            except Exception:  # HiGHS must not be left running on a model that will be used again
                monitor.cancel()
                thread.join()
                raise
            if monitor.cancelled:
                give_up_at = min(give_up_at, time.perf_counter() + _PATIENCE_SECONDS)
            if time.perf_counter() > give_up_at and thread.is_alive():
                _ABANDONED.add(highs)
                return "interrupted" if monitor.cancelled else "time_limit"
    return _STATUSES.get(highs.getModelStatus(), "failed")
