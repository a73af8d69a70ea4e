"""The tariff that a rate is being turned into."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from wattbook.tariffs.published.draft import Steps, TariffDraft


@dataclass
class Draft(TariffDraft):
    rate: Mapping[str, Any]
    remarks: list[str] = field(default_factory=list)  # for the description


def above(limit: str) -> Steps:
    return [{"subtract": limit}, {"clip": {"minimum": 0}}]
