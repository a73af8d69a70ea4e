"""What a solve gives, and what can be seen of it while it runs."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from wattbook.algebra.linear import Floats

EARLY_GAP = 0.01


@dataclass
class Monitor:
    """Shared with another thread, which may read the progress or ask the solver to stop.

    A split solve counts its `rounds`. A long solve hands `on_early` its first feasible values near the optimum,
    with the status "refining". `on_wait` is called several times a second while a solve runs, in the caller's thread.
    """

    cancelled: bool = False
    gap: float | None = None
    started: float = field(default_factory=time.perf_counter)
    rounds: int = 0
    on_early: Callable[[Solution], None] | None = None
    on_wait: Callable[[], None] = lambda: None

    def cancel(self) -> None:
        self.cancelled = True

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started


@dataclass(frozen=True)
class Solution:
    """`values` and `reduced_costs` are indexed by column number, and `duals` by the name of a row block."""

    status: str
    objective: float = float("nan")
    values: Floats | None = None
    marginals: Callable[[], tuple[Floats, Mapping[str, Floats]]] | None = None
    gap: float | None = None
    method: str = ""
    solver: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # Put together from several solves, so it has no objective yet, and no values for what tariffs add.
    is_joined: bool = False
