"""What stands between a compiled model and its solution: the warm solver, and the linopy model if there is one."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from wattbook.base import WattbookError
from wattbook.matrix import CompiledModel, Problem
from wattbook.solve import Monitor, Solution

if TYPE_CHECKING:
    from wattbook.matrix import LinopyModel
    from wattbook.solve import Solver


class Backend:
    """Until someone asks for the linopy model it can hold nothing but our blocks, so it is not made."""

    def __init__(self) -> None:
        self._linopy: LinopyModel | None = None
        self._in_advance: WeakKeyDictionary[CompiledModel, Problem | None] = WeakKeyDictionary()
        self._in_background: Monitor | None = None
        self._lock = threading.RLock()

    @cached_property
    def solver(self) -> Solver:
        from wattbook.solve import Solver

        return Solver()

    @property
    def has_linopy(self) -> bool:
        return self._linopy is not None

    def forget_linopy(self) -> None:
        with self._lock:
            self._linopy = None

    def linopy(self, compiled: CompiledModel) -> Any:
        from wattbook.matrix import LinopyModel

        with self._lock:
            problem = compiled.problem
            if self._linopy is None:
                self._linopy = LinopyModel()
            self._linopy.update(problem, compiled.inputs.axes)
            return self._linopy.model

    def problem(self, compiled: CompiledModel) -> Problem:
        """What a solver gets, with all that was added to the linopy model."""
        with self._lock:
            if compiled in self._in_advance:
                return self._in_advance[compiled] or compiled.problem
            if self._linopy is None:
                return compiled.problem
            self._linopy.update(compiled.problem, compiled.inputs.axes)
            return self._linopy.problem()

    def has_additions(self, compiled: CompiledModel) -> bool:
        ours = compiled.problem
        theirs = self.problem(compiled)
        same_blocks = {*ours.columns, *ours.rows} == {*theirs.columns, *theirs.rows}
        return not (same_blocks and ours.maximise == theirs.maximise and (ours.cost == theirs.cost).all())

    def prepare(self, compiled: CompiledModel) -> None:
        """For a solve in another thread, which must not touch the linopy model: by then a cell may hold that."""
        with self._lock, suppress(WattbookError):  # the solve reports the fault
            self._in_advance[compiled] = self.problem(compiled) if self._linopy else None

    def begin_in_background(self, monitor: Monitor) -> None:
        """An older editor's search gives way to this solve, as this one will to the next."""
        older = self._in_background
        if older and older.gap is not None:
            older.cancel()
        self._in_background = monitor

    def solution(
        self, compiled: CompiledModel, options: Mapping[str, Any], monitor: Monitor, variant: Problem | None
    ) -> tuple[Problem, Solution]:
        from wattbook.solve import SolveOptions  # it imports HiGHS, which a first cell does not need

        with self._lock:
            solver = self.solver
            problem = variant or self.problem(compiled)
            changes = self._linopy.take_notes() if self._linopy else []
        # A MILP may run for hours, and an editor's Cancel button cannot be pressed while a cell waits for the solver.
        other = self._in_background
        if other and other is not monitor and (problem.is_mixed_integer or other.gap is not None):
            other.cancel()
        # A tariff's tiers are kept apart by a thin margin, which big-M times the usual tolerance would swallow.
        forms = (form for _, accounts in compiled.accounts() for account in accounts for form in account.forms)
        is_strict = any(form.binaries for form in forms)
        # Binaries that a tariff or a meter brings were not asked for, so nobody expects to wait for their proof.
        may_settle = is_strict or compiled.source.meter is not None
        chosen = replace(SolveOptions.read(options), is_strict=is_strict, may_settle=may_settle)
        solution = solver.solve(problem, chosen, monitor)
        return problem, replace(solution, warnings=(*solution.warnings, *changes))
