"""What a site's equipment costs, what it saves, and when it pays back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

from wattbook.language.equipment import Asset, Equipment, Limit, Meter, Size, annuity

if TYPE_CHECKING:
    from wattbook.results.result import Result


@dataclass(frozen=True, eq=False)
class Finance:
    """The figures of a site's decision, at constant prices and before income tax.

    Attributes:
        investment: What all the equipment costs to buy.
        yearly_saving: The fall in bills and wear from the baseline's, a year, less upkeep.
        payback: In years. It is NaN with no investment, and infinite with no saving.
        npv: The net present value over the longest life, with replacements and what is left at their annuity.
        irr: The discount rate at which the net present value is zero, or NaN if there is none.
        sizes: Each size by its name, such as `store_kwh`.
        baseline: The Result of the same model without the sizes that have a cost.
    """

    investment: float
    yearly_saving: float
    payback: float
    npv: float
    irr: float
    currency: str
    sizes: Mapping[str, float]
    baseline: Result
    # For those who show it: bills and wear over the span, each asset's investment, and the site's own facts.
    _running_cost: float
    _investments: Mapping[str, float]
    _equipment: Equipment

    def __repr__(self) -> str:
        return "Finance(" + ", ".join(f"{name}={getattr(self, name):,.6g}" for name in FIGURES) + ")"


FIGURES = ("investment", "yearly_saving", "payback", "npv", "irr")


def running_cost(result: Result, equipment: Equipment, weights: Mapping[str, float]) -> float:
    if not result.values:
        return math.nan
    wear = float(result[equipment.running_cost]) if equipment.running_cost in result else 0.0
    return wear + sum(weights[name] * bill.total for name, bill in result.bills.items())


def finance_of(
    result: Result, baseline: Result, equipment: Equipment, weights: Mapping[str, float], currency: str
) -> Finance:
    """`weights` are those of the tariff blocks."""
    bought = [(own, float(result[own.investment])) for own in equipment.assets if own.investment and own.life]
    investment, cost = sum((amount for _, amount in bought), 0.0), running_cost(result, equipment, weights)
    before = (
        running_cost(baseline, equipment, weights) if baseline.status == "optimal" or baseline is result else math.nan
    )
    saving = (before - cost) / equipment.years - sum(own.upkeep * amount for own, amount in bought)
    if investment < 1e-9 * max(1.0, abs(cost)) and not math.isnan(saving):
        investment, saving = 0.0, round(saving, 6) + 0.0  # what is left is the solver's tolerance

    def yearly_cost(rate: float) -> float:
        return sum(amount * annuity(rate, own.life or 1) for own, amount in bought)

    longest = max((own.life for own in equipment.assets if own.life), default=1)
    npv = (saving - yearly_cost(equipment.discount_rate)) / annuity(equipment.discount_rate, longest)
    payback = math.nan if not investment or math.isnan(saving) else investment / saving if saving > 0 else math.inf
    irr = _rate_at(yearly_cost, saving) if investment and saving > 0 else math.nan
    sizes = {size.name: float(result[size.name]) for size in equipment.sizes}
    investments = {own.name: amount for own, amount in bought}
    return Finance(investment, saving, payback, npv, irr, currency, sizes, baseline, cost, investments, equipment)


def _rate_at(yearly_cost: Callable[[float], float], saving: float) -> float:
    """By halving, as the cost rises with the rate. Importing scipy's root finders would take longer than a re-solve."""
    low, high = -0.9, 1e6
    if not yearly_cost(low) <= saving <= yearly_cost(high):
        return math.nan
    for _ in range(70):
        middle = (low + high) / 2
        low, high = (middle, high) if yearly_cost(middle) < saving else (low, middle)
    return low


def to_record(finance: Finance) -> dict[str, Any]:
    """All but the baseline, for JSON."""
    record = {own.name.lstrip("_"): getattr(finance, own.name) for own in fields(finance) if own.name != "baseline"}
    return record | {"equipment": asdict(finance._equipment)}


def from_record(record: Mapping[str, Any], baseline: Result) -> Finance:
    site = record["equipment"]
    assets = tuple(Asset(**own | {"sizes": tuple(Size(**size) for size in own["sizes"])}) for own in site["assets"])
    limits = tuple(Limit(tuple(own["blocks"]), own["message"]) for own in site["limits"])
    equipment = Equipment(**site | {"assets": assets, "meter": Meter(**site["meter"]), "limits": limits})
    values = {**record, "baseline": baseline, "equipment": equipment}
    return Finance(*(values[own.name.lstrip("_")] for own in fields(Finance)))
