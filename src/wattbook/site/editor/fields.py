"""The numbers and choices that a user enters, each with its words and its range."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wattbook.base import WattbookError
from wattbook.site.money.terms import MOST_YEARS

YES_OR_NO = (("yes", True), ("no", False))


@dataclass(frozen=True)
class Field:
    """`key` is its place in the site file, with dots between levels. "money" in `unit` stands for the currency.

    A value outside `usual` is more likely a slip than meant, so the user is asked about it.
    """

    key: str
    label: str
    unit: str = ""
    default: Any = None
    hint: str = ""
    is_share: bool = False
    is_positive: bool = False
    may_be_negative: bool = False
    most: float = math.inf
    usual: tuple[float, float] | None = None
    choices: tuple[tuple[str, Any], ...] = ()

    @property
    def is_money(self) -> bool:
        return "money" in self.unit

    def accepts(self, value: Any) -> bool:
        """Whether it is of the right kind. Text or a mapping in a number's place could name a file."""
        if self.choices:
            return any(value == choice for _, choice in self.choices)
        return is_number(value)

    def fault(self, value: Any) -> str:
        """What is wrong with a value, to follow the label."""
        if self.choices or not is_number(value):
            return ""
        if value < 0 and not self.may_be_negative:
            return "cannot be negative."
        if value == 0 and self.is_positive:
            return "must be above 0."
        if self.unit == "years" and (value != round(value) or value > MOST_YEARS):
            return f"must be a whole number of years, up to {MOST_YEARS}."
        if abs(value) > self.most:
            return f"can be at most {self.most:.0%}." if self.is_share else f"can be at most {self.most:g}."
        return ""

    def put(self, values: dict[str, Any], value: Any) -> None:
        if fault := self.fault(value):
            raise WattbookError(f"{self.label} {fault}")
        if value is None:
            values.pop(self.key, None)
        else:
            values[self.key] = value


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def share(key: str, label: str, most: float = 1.0, **more: Any) -> Field:
    return Field(key, label, is_share=True, most=most, **more)


def years(key: str, label: str, **more: Any) -> Field:
    return Field(key, label, "years", is_positive=True, **more)


def _growth(key: str, label: str, hint: str) -> Field:
    return share(key, label, 0.99, default=0, hint=hint, may_be_negative=True, usual=(0.001, 0.2))


_EXPORTS = (("as the tariff has it", None), ("any energy", "any"), ("only what is generated", "generation"))
CONNECTION = (
    Field("import_limit", "Import limit", "kW", hint="The most that the connection can take from the grid."),
    Field("export_limit", "Export limit", "kW", hint="The most that may be fed into the grid."),
    Field("export", "Exports may be", choices=_EXPORTS, hint="Some contracts do not let a battery resell energy."),
)
BASELINE_CONTROL = Field(
    "baseline.control",
    "Today's equipment is run",
    hint="Without a controller, vehicles charge at once and batteries idle. The saving then includes smart control.",
    choices=(("as well as possible", None), ("without a controller", "simple")),
)
EXTRAPOLATE = Field("extrapolate", "The rest of the year is like these readings", choices=YES_OR_NO)
RATES = (
    share("discount_rate", "Discount rate", default=0.05, usual=(0.005, 0.3), hint="A year, beyond inflation."),
    _growth("finance.price_growth", "Price growth", "How much faster than inflation the bills grow each year."),
    _growth("finance.inflation", "Inflation", "A year. Without it, all amounts are at today's prices."),
    years("finance.years", "Years counted", hint="Without it, the longest life of what is bought."),
)
TAX = (
    share("finance.tax_rate", "Income tax", 0.99, default=0, usual=(0.01, 0.7), hint="On the saving, less costs."),
    Field(
        "finance.residual_value",
        "Count the residual value",
        default=True,
        hint="What equipment with life left is worth at the end.",
        choices=YES_OR_NO,
    ),
)
LOAN = (
    share("finance.loan.share", "Share borrowed", usual=(0.02, 1), hint="Of the investment, after grants."),
    share("finance.loan.rate", "Interest", usual=(0.002, 0.3), hint="A year, as the bank states it."),
    years("finance.loan.years", "Repaid over"),
)
SITE_FIELDS = (*CONNECTION, EXTRAPOLATE, BASELINE_CONTROL, *RATES, *TAX, *LOAN)


def flattened(written: Mapping[str, Any], above: str = "") -> dict[str, Any]:
    """By the keys that fields have."""
    found: dict[str, Any] = {}
    for key, value in written.items():
        if isinstance(value, Mapping):
            found |= flattened(value, f"{above}{key}.")
        else:
            found[f"{above}{key}"] = value
    return found


def unflattened(values: Mapping[str, Any]) -> dict[str, Any]:
    written: dict[str, Any] = {}
    for path, value in values.items():
        *levels, key = path.split(".")
        entry = written
        for level in levels:
            entry = entry.setdefault(level, {})
        entry[key] = value
    return written
