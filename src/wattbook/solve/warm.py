"""A solver that keeps HiGHS, and so its basis, from one problem to the next."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wattbook.matrix.blocks import Problem
from wattbook.solve import methods
from wattbook.solve.highs_model import HighsModel
from wattbook.solve.solution import Monitor, Solution


class WarmSolver:
    def __init__(self) -> None:
        self._model: HighsModel | None = None
        self._lock = threading.Lock()

    def load(self, problem: Problem) -> HighsModel:
        """Bring HiGHS up to date. A patch that stops half way leaves no model, so the next one starts afresh."""
        model, self._model = self._model, None
        if model and model.can_become(problem):
            model.update(problem)
        else:
            model = HighsModel(problem)
        self._model = model
        return model

    def solve(self, problem: Problem, options: Mapping[str, Any], monitor: Monitor) -> Solution:
        with self._lock:
            model = self.load(problem)
            return replace(methods.solve(model, options, monitor), solver=f"HiGHS {model.highs.version()}")
