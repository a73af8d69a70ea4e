"""The tariff that a rate is being turned into."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from wattbook.tariffs.published.draft import TariffDraft

NET_METERING = "Net Metering"
NET_BILLING = "Net Billing Instantaneous"
NET_BILLING_HOURLY = "Net Billing Hourly"
BUY_ALL = "Buy All Sell All"
UNPAID = "Unpaid"


@dataclass
class RateDraft(TariffDraft):
    rate: Mapping[str, Any]
    export_rule: str | None = None  # None if the record does not say
    credits: list[str] = field(default_factory=list)  # the datasets of what exports earn in each month
    remarks: list[str] = field(default_factory=list)  # for the description
