"""The record that a site attaches to its result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wattbook.language import Definition
from wattbook.live import LiveModel
from wattbook.results import BaseResult, SourceRecord
from wattbook.site.money.finance import FIGURES, Finance


class WayOfRunning(NamedTuple):
    """`name` is "optimum", "controller" or "simple rule". `running_cost` is over the load's span."""

    name: str
    yearly_saving: float
    payback: float
    running_cost: float
    share_of_optimum: float
    npv: float = float("nan")


class LostDay(NamedTuple):
    """What a day cost beyond the optimum's, and how much of that was in demand charges."""

    date: str
    lost: float
    in_peak_fees: float


class Control(NamedTuple):
    """How a backtest fared beside the optimum. `shown` names the way that is this result's."""

    outcomes: tuple[WayOfRunning, ...]
    shown: str
    lost_days: tuple[LostDay, ...]

    @property
    def share_of_optimum(self) -> float:
        return next(way.share_of_optimum for way in self.outcomes if way.name == self.shown)


@dataclass(frozen=True, eq=False)
class Decision(SourceRecord):
    """`equations` are the components as they were lowered, which the result's `math` does not spell out.

    `solved_from` is the definition and the variables that gave it, so that it can be put to the test. It is not saved.
    """

    finance: Finance
    equations: Mapping[str, Any] = field(default_factory=dict)
    control: Control | None = None
    counts_grid_fees_alone: bool = False
    solved_from: tuple[Definition, Mapping[str, Any]] | None = None

    def figures(self) -> dict[str, float]:
        return {**self.finance.sizes, **{name: getattr(self.finance, name) for name in FIGURES}}

    def baseline(self) -> BaseResult:
        return self.finance.baseline


def decision_of(result: BaseResult) -> Decision | None:
    return result.record if isinstance(result.record, Decision) else None


def finance_of(result: BaseResult) -> Finance | None:
    decision = decision_of(result)
    return decision.finance if decision else None


def control_of(result: BaseResult) -> Control | None:
    decision = decision_of(result)
    return decision.control if decision else None


def model_behind(result: BaseResult) -> LiveModel | None:
    """A site as it was when it gave `result`. None for any other result, such as one that was loaded."""
    decision = decision_of(result)
    if decision is None or decision.solved_from is None:
        return None
    return LiveModel(*decision.solved_from)
