"""What a site may do beside lowering its bill: ride through outages, and sell reserves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wattbook.site.editor.fields import Field, share
from wattbook.site.editor.uploads import FileKind, Slot

BACKUP_HOURS = Field("backup.hours", "Outage to ride through", "hours", is_positive=True, usual=(0.1, 168))
BACKUP_SHARE = share("backup.load", "Critical load", default=1, usual=(0.02, 1), hint="As a share of the load.")
BACKUP = (BACKUP_HOURS, BACKUP_SHARE)
CRITICAL_LOAD = Slot(FileKind.ENERGY, "load", "site.backup")

RESERVE_PRICE = Field("price", "Price", "money/MW", hint="For each hour that it is held ready.", may_be_negative=True)
_DIRECTIONS = (("Choose…", None), ("up: ready to give", "up"), ("down: ready to take", "down"), ("both", "both"))
_BLOCKS = (("each reading", None), ("1 hour", "1 h"), ("4 hours", "4 h"), ("a day", "24 h"))
RESERVE_DIRECTION = Field("direction", "Direction", choices=_DIRECTIONS)
RESERVE_ENDURANCE = Field(
    "endurance", "Endurance", "min", hint="How long it must last if it is called.", is_positive=True, usual=(5, 480)
)
RESERVE_TERMS = (
    RESERVE_DIRECTION,
    RESERVE_ENDURANCE,
    Field("block", "One bid for", choices=_BLOCKS),
    share("share", "Share that you keep", default=1, usual=(0.05, 1), hint="An aggregator keeps the rest."),
)
RESERVE_FIELDS = (RESERVE_PRICE, *RESERVE_TERMS)


def price_slot(reserve: str) -> Slot:
    return Slot(FileKind.RESERVE_PRICES, "price", f"site.reserves.{reserve}")


def price_units(currency: str) -> tuple[str | None, ...]:
    """Those that a file's header may have. Some markets write the price of one MW for one hour as that of a MWh."""
    return f"{currency}/MW", f"{currency}/MWh", "", None


def reserve_entry(values: Mapping[str, Any]) -> dict[str, Any]:
    """As the site file has it, without its file of prices."""
    return {**values, RESERVE_ENDURANCE.key: f"{values[RESERVE_ENDURANCE.key]:g} min"}
