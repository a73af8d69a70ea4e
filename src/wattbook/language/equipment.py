"""What a source says about the equipment in its model, so that a solve can be told as a decision."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Size:
    """`name` is both the variable and the input that fixes it. A size that has no cost is there already."""

    name: str
    unit: str
    least: float
    most: float
    has_cost: bool


@dataclass(frozen=True)
class Asset:
    """`investment` names an expression. `flows` names the result that it `takes`, `gives` and `generates`, if any."""

    name: str
    kind: str
    title: str
    sizes: tuple[Size, ...]
    investment: str | None
    life: float | None
    upkeep: float
    flows: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Limit:
    """Something that can make a model infeasible. Easing `blocks` cures that, and the first shows when.

    `message` may hold {when}, {load} and {short}: the worst slot, its load, and how much is missing then, in kW.
    """

    blocks: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class Meter:
    """Two flows that no slot may have at once. The input `flag` says where both could pay, and so need a binary."""

    offtake: str
    injection: str
    flag: str


@dataclass(frozen=True)
class Equipment:
    """`load` names an input, and `running_cost` an expression for what it costs to run beside the bills."""

    assets: tuple[Asset, ...]
    discount_rate: float
    years: float
    load: str
    running_cost: str
    meter: Meter
    limits: tuple[Limit, ...] = ()

    @property
    def sizes(self) -> list[Size]:
        return [size for asset in self.assets for size in asset.sizes]


def annuity(rate: float, years: float) -> float:
    """The yearly payment that repays 1."""
    return 1 / years if abs(rate) < 1e-12 else rate / -math.expm1(min(-years * math.log1p(rate), 700))
