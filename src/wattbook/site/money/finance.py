"""What a site's equipment costs, what it saves, and when it pays back."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wattbook.algebra import Floats
from wattbook.results import BaseResult
from wattbook.site.facts import RUNNING_COST, Site
from wattbook.site.money.cash_flow import CashFlowRule, Purchase, period_of
from wattbook.tariffs import BaseBill, Parameter

FIGURES = ("investment", "yearly_saving", "payback", "npv", "irr")


@dataclass(frozen=True, eq=False)
class Finance:
    """The figures of a site's decision. Each is the difference from the baseline, and comes from `cash_flow`.

    Attributes:
        investment: What the equipment costs to buy, before grants.
        yearly_saving: The first year's fall in bills and running costs, less upkeep and before tax.
        payback: In years. It is NaN with no investment, and infinite if it is not reached within the period.
        npv: The net present value of the cash flow.
        irr: The nominal rate at which the net present value is zero, or NaN if there is none.
        cash_flow: A DataFrame with a row for each year from 0, in that year's money. Money coming in is positive.
        currency: That of every amount.
        sizes: Each size by its name, such as `store_kwh`.
        contracts: What to sign: each tariff parameter that the solver chose, as `BLOCK.PARAMETER`.
        baseline: The Result of the same site without the purchase.
    """

    investment: float
    yearly_saving: float
    payback: float
    npv: float
    irr: float
    cash_flow: pd.DataFrame
    currency: str
    sizes: Mapping[str, float]
    baseline: BaseResult
    # For those who show it, or build on it.
    site: Site
    running_cost: float
    investments: Mapping[str, float]
    bill_weights: Mapping[str, float]
    savings: Sequence[float]  # of each year from 1, at today's prices
    contracts: Mapping[str, float] = field(default_factory=dict)
    contract_units: Mapping[str, str] = field(default_factory=dict)

    @property
    def has_comparison(self) -> bool:
        """Whether the baseline is another site than the one that was decided on."""
        site = self.site
        return any((self.investment, site.baseline.sizes, site.baseline.is_simple, site.backup))

    @property
    def years(self) -> int:
        return len(self.savings)

    def __repr__(self) -> str:
        figures = ", ".join(f"{name}={getattr(self, name):,.6g}" for name in FIGURES)
        return f"Finance({figures})"


def chosen_parameters(result: BaseResult) -> dict[str, Parameter]:
    """Those of its tariffs that the solver chose."""
    bills = {block: bill for block, bill in result.bills.items() if isinstance(bill, BaseBill)} if result.values else {}
    return {f"{block}.{name}": bill.tariff.parameters[name] for block, bill in bills.items() for name in bill.chosen}


class Books:
    """Reads the money off a site's results. `bill_weights` are those of its tariff blocks."""

    def __init__(self, site: Site, bill_weights: Mapping[str, float], currency: str) -> None:
        self.site = site
        self.bill_weights = bill_weights
        self.currency = currency

    def running_cost(self, result: BaseResult) -> float:
        """Bills and running costs over the load's span, less income."""
        if not result.values:
            return math.nan
        bills = sum(self.bill_weights[name] * bill.total for name, bill in result.bills.items())
        others = float(result[RUNNING_COST]) if RUNNING_COST in result else 0.0
        return bills + others

    def sizes(self, result: BaseResult) -> dict[str, float]:
        return {size.name: max(float(result[size.name]), 0.0) for size in self.site.sizes}

    def investments(self, result: BaseResult) -> dict[str, float]:
        """For each asset that is bought. Less than the solver's tolerance is not a purchase."""
        if not result.values:
            return {}
        noise = 1e-9 * max(1.0, abs(self.running_cost(result)))
        amounts = {asset.name: float(result[asset.investment]) for asset in self.site.assets if asset.investment}
        return {name: amount for name, amount in amounts.items() if amount > noise}

    def rule(self, result: BaseResult, baseline: BaseResult) -> CashFlowRule:
        bought = {*self.investments(result), *self.investments(baseline)}
        counted = [asset.terms for asset in self.site.assets if asset.name in bought or not bought]
        return CashFlowRule(self.site.terms, period_of(self.site.terms, counted))

    def finance(self, result: BaseResult, baseline: BaseResult, savings: Floats | float) -> Finance:
        """`savings` are those of each year, or of every year, at today's prices. NaN stands for none that is known."""
        rule = self.rule(result, baseline)
        investments = self.investments(result)
        avoided = {} if baseline is result else self.investments(baseline)
        investment = math.fsum(investments.values()) - math.fsum(avoided.values())
        savings = np.broadcast_to(savings, rule.years)
        if not investment:
            savings = savings.round(6)  # what is left is the solver's tolerance
        streams = rule.streams(savings, self._purchases(investments), self._purchases(avoided))
        chosen = chosen_parameters(result)
        return Finance(
            investment=investment,
            yearly_saving=float(streams.saving[1] + streams.upkeep[1]) + 0.0,
            payback=rule.payback(streams) if investment else math.nan,
            npv=rule.npv(streams),
            irr=rule.irr(streams) if investment else math.nan,
            cash_flow=rule.table(streams),
            currency=self.currency,
            sizes=self.sizes(result),
            baseline=baseline,
            site=self.site,
            running_cost=self.running_cost(result),
            investments=investments,
            contracts={name: parameter.value for name, parameter in chosen.items()},
            contract_units={name: parameter.unit or "" for name, parameter in chosen.items()},
            bill_weights=self.bill_weights,
            savings=savings.tolist(),
        )

    def _purchases(self, investments: Mapping[str, float]) -> list[Purchase]:
        bought = [asset for asset in self.site.assets if asset.name in investments]
        return [Purchase(asset.terms, investments[asset.name]) for asset in bought]


def books_of(finance: Finance) -> Books:
    return Books(finance.site, finance.bill_weights, finance.currency)
