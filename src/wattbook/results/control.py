"""How a backtest fared beside the optimum."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple


class Outcome(NamedTuple):
    """`name` is "optimum", "controller" or "simple rule". `running_cost` is bills and wear over the load's span."""

    name: str
    yearly_saving: float
    payback: float
    running_cost: float
    share_of_optimum: float


class LostDay(NamedTuple):
    """What a day cost beyond the optimum's, and how much of that was in peak fees."""

    date: str
    lost: float
    in_peak_fees: float


class Control(NamedTuple):
    """`shown` names the outcome that is this result's own."""

    outcomes: tuple[Outcome, ...]
    shown: str
    lost_days: tuple[LostDay, ...]

    def to_record(self) -> dict[str, Any]:
        outcomes, days = ([own._asdict() for own in rows] for rows in (self.outcomes, self.lost_days))
        return {"outcomes": outcomes, "shown": self.shown, "lost_days": days}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Control:
        outcomes, days = (Outcome(**own) for own in record["outcomes"]), (LostDay(**own) for own in record["lost_days"])
        return cls(tuple(outcomes), record["shown"], tuple(days))
