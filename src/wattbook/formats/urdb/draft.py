"""The tariff that a rate is being turned into."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Steps = list[dict[str, Any]]

MONTHLY_SUM = {"aggregate": {"per": "month", "using": "sum"}}
MONTHLY_MAX = {"aggregate": {"per": "month", "using": "max"}}


@dataclass
class Draft:
    rate: Mapping[str, Any]
    inputs: dict[str, Any] = field(default_factory=lambda: {"offtake": "kWh"})
    parameters: dict[str, Any] = field(default_factory=dict)
    datasets: dict[str, Steps] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def parameter(self, name: str, value: float, unit: str) -> str:
        reach = float(f"{3 * abs(value):.2g}") or 1
        self.parameters[name] = {"value": value, "unit": unit, "min": -reach if value < 0 else 0, "max": reach}
        return name

    def dataset(self, name: str, source: str, *steps: dict[str, Any]) -> str:
        """The name of `source` after `steps`."""
        if not steps:
            return source
        self.datasets[name] = [{"from": source}, *steps]
        return name


def sum_of(names: list[str]) -> Steps:
    if not names:
        return [{"constant": {"value": "0 USD", "per": "month"}}]
    return [{"from": names[0]}, {"add": names[1:]}] if len(names) > 1 else [{"from": names[0]}]


def above(limit: str) -> Steps:
    return [{"subtract": limit}, {"clip": {"minimum": 0}}]
