"""What a solve gives, and what can be seen of it while it runs."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from wattbook.algebra import Floats, Ints

EARLY_GAP = 0.01
FIXED_INTEGERS = "This is a MILP: duals and reduced costs are those of the LP with its integers fixed at the solution."
BEST_SO_FAR = "These are the best values so far, without duals."

# Reduced costs by column number, and duals by the name of a row block.
Marginals = tuple[Floats, Mapping[str, Floats]]


@dataclass
class Monitor:
    """Shared with another thread, which may read the progress or ask the solver to stop.

    A split solve counts its `rounds`. A long solve hands `on_early` its first feasible values near the optimum,
    with the status "refining". `on_wait` is called several times a second while a solve runs, in the caller's thread.

    With a `deadline`, all solves under this monitor must end by then, and each may take a `share` of the time left.
    """

    cancelled: bool = False
    gap: float | None = None
    started: float = field(default_factory=time.perf_counter)
    rounds: int = 0
    on_early: Callable[[Solution], None] | None = None
    on_wait: Callable[[], None] = lambda: None
    deadline: float = np.inf
    share: float = 1.0

    def cancel(self) -> None:
        self.cancelled = True

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def allowance(self) -> float:
        """The seconds that the next solve may take."""
        return max(self.deadline - time.perf_counter(), 0.0) * self.share


@dataclass(frozen=True)
class Solution:
    """`values` are indexed by column number."""

    status: str
    objective: float = float("nan")
    values: Floats | None = None
    marginals: Callable[[], Marginals] | None = None
    gap: float | None = None
    method: str = ""
    solver: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # Put together from several solves, so it has no objective yet, and no values for what tariffs add.
    is_joined: bool = False
    # The search was ended on purpose, so solving again would give no better.
    is_settled: bool = False


def spread_by_number(values: Floats, numbers: Ints, width: int) -> Floats:
    """A solver's values, each at its column's number in the problem."""
    spread = np.zeros(width)
    spread[numbers] = values
    return spread + 0.0  # no negative zeros
