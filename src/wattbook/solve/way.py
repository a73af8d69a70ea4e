"""The interface of a way to solve: whole, split by time, by an interior point, or with another solver."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from wattbook.base import HeldInterrupts
from wattbook.matrix import Problem
from wattbook.solve.options import SolveOptions
from wattbook.solve.solution import Monitor, Solution


@dataclass(frozen=True)
class Declined:
    """A way leaves the problem to the next one. `on_optimum` is called if that finds an optimum."""

    notes: tuple[str, ...] = ()
    on_optimum: Callable[[], None] = lambda: None


def shape_of(problem: Problem) -> tuple[int, ...]:
    """What the choice of a way rests on, in few numbers. It changes when a fixed size is set free."""
    sizes = [block for block in problem.columns if block.layout and "timesteps" not in block.layout.sizes]
    free_sizes = sum(int((block.lower < block.upper).sum()) for block in sizes)
    return *problem.size().values(), free_sizes


def in_rounds(attempt: Callable[[], Solution | Declined], monitor: Monitor) -> Solution | Declined:
    """Run a way that shows its rounds and stops by itself. Ctrl-C cancels it, and it leaves no progress behind."""
    with HeldInterrupts(monitor.cancel) as interrupts:
        try:
            answer = attempt()
        finally:
            monitor.gap = None
            monitor.rounds = 0
        interrupts.answered = isinstance(answer, Solution) and answer.status == "interrupted"
    return answer


class Way(Protocol):
    """It may keep what makes its next solve quicker."""

    def solve(self, problem: Problem, options: SolveOptions, monitor: Monitor) -> Solution | Declined:
        """Ctrl-C ends as the status "interrupted", or is raised if the solver finished before it noticed."""
