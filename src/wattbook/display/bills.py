"""A result's bills as they are shown. Those of other scenarios are other worlds, so they are never added up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from wattbook.results import BaseBills, BaseResult

if TYPE_CHECKING:
    import pandas as pd

    from wattbook.tariffs import BaseBill


class ExpectedBills(BaseBills):
    """Its sums are means over a number of `cases`, each as likely as its weight says."""

    def __init__(self, bills: BaseBills, cases: int, weights: Sequence[float]) -> None:
        super().__init__(bills)
        self.cases = cases
        odds = weights if sum(weights) else [1.0] * len(bills)
        scale = len(bills) / cases / sum(odds)
        self._shares = [(weight * scale, bill) for weight, bill in zip(odds, bills.values())]

    @property
    def total(self) -> float:
        return sum(share * bill.total for share, bill in self._shares)

    @property
    def components(self) -> dict[str, float]:
        return {name: sum(share * bill.components[name] for share, bill in self._shares) for name in super().components}

    @property
    def table(self) -> pd.DataFrame:
        return sum(share * bill.table for share, bill in self._shares)


def scenario_dim(result: BaseResult, name: str) -> str | None:
    """A block's dimension `scenarios`, or else the one over which its weight takes the mean."""
    if not isinstance(result.bills[name], BaseBills) or name not in result.values:
        return None
    sizes = {str(dim): size for dim, size in result[name].sizes.items() if size > 1}
    if "scenarios" in sizes:
        return "scenarios"
    weight = fmean(result.info["weights"][name] or [1])
    return next((dim for dim, size in sizes.items() if math.isclose(weight * size, 1, rel_tol=1e-3)), None)


def shown_bill(result: BaseResult, name: str) -> BaseBill | BaseBills:
    bills = result.bills[name]
    dim = scenario_dim(result, name)
    return ExpectedBills(bills, result[name].sizes[dim], result.info["weights"][name]) if dim else bills


def objective_unit(result: BaseResult) -> str:
    """The one that the objective states, or else the currency of the bills that it holds at their face value."""
    if unit := result.info.get("unit"):
        return str(unit)
    currencies = {
        result.bills[name].currency
        for name in result.bills
        if set(result.info["weights"][name]) == {1} or scenario_dim(result, name)
    }
    currencies.discard("")
    return currencies.pop() if len(currencies) == 1 else ""
