"""A solver that keeps HiGHS, and so its basis, from one problem to the next."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import highspy

from wattbook.base.interrupts import HeldInterrupts
from wattbook.matrix.blocks import Problem
from wattbook.solve import methods
from wattbook.solve.highs_model import HighsModel
from wattbook.solve.running import is_running
from wattbook.solve.solution import Monitor, Solution
from wattbook.solve.thresholds import Thresholds, scaling_warnings

_NAME = f"HiGHS {highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"
_RELAXED = "`solve_relaxation` is on, so integers may be fractions, and the objective is only a bound on the true one."


class WarmSolver:
    def __init__(self) -> None:
        self._model: HighsModel | None = None
        self._lock = threading.Lock()

    def load(self, problem: Problem, options: Mapping[str, Any]) -> HighsModel:
        """Bring HiGHS up to date. A patch that stops half way leaves no model, so the next one starts afresh."""
        model, self._model, thresholds = self._model, None, Thresholds.among(options)
        if model and model.thresholds == thresholds and model.can_become(problem):
            model.update(problem)
            # HiGHS completes a start by an LP that is charged with the time of all earlier runs.
            model = model.renewed() if problem.is_mixed_integer and "time_limit" in options else model
        else:
            model = HighsModel(problem, thresholds)
        self._model = model
        return model

    def solve(self, problem: Problem, options: Mapping[str, Any], monitor: Monitor) -> Solution:
        """Ctrl-C ends as the status "interrupted", or is raised if HiGHS finished before it noticed."""
        is_relaxed = problem.is_mixed_integer and str(options.get("solve_relaxation")).lower() in ("true", "on", "1")
        with self._lock, HeldInterrupts(monitor.cancel) as interrupts:
            model = self.load(problem.relaxed() if is_relaxed else problem, options)
            solution = methods.solve(model, options, monitor)
            self._model = None if is_running(model.highs) else model
            interrupts.answered = solution.status == "interrupted"
        warnings = (*solution.warnings, *[_RELAXED] * is_relaxed, *scaling_warnings(problem, model.thresholds))
        return replace(solution, solver=_NAME, warnings=warnings)
