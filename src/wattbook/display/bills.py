"""A result's bills as they are shown. Those of other scenarios are other worlds, so they are never added up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from wattbook.results.billing import tariff_weights
from wattbook.results.bills import Bills
from wattbook.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from wattbook.tariffs.bill import Bill


class ExpectedBills(Bills):
    """Its sums are means over a number of `cases`, which are equally likely unless each bill has a weight."""

    def __init__(self, bills: Bills, cases: int, weights: Sequence[float] | None = None) -> None:
        super().__init__(bills)
        self.cases = cases
        own = weights if weights and sum(weights) else [1.0] * len(bills)
        self._shares = [(weight * len(bills) / cases / sum(own), bill) for weight, bill in zip(own, bills.values())]

    @property
    def total(self) -> float:
        return sum(share * bill.total for share, bill in self._shares)

    @property
    def components(self) -> dict[str, float]:
        return {name: sum(share * bill.components[name] for share, bill in self._shares) for name in super().components}

    @property
    def table(self) -> pd.DataFrame:
        return sum(share * bill.table for share, bill in self._shares)


def _weights(result: Result, name: str) -> list[float] | None:
    return result.info.get("weights", {}).get(name)


def scenario_dim(result: Result, name: str) -> str | None:
    """A block's dimension `scenarios`, or else the one over which its weight takes the mean."""
    if not isinstance(result.bills[name], Bills) or name not in result.values:
        return None
    sizes = {str(dim): size for dim, size in result[name].sizes.items() if size > 1}
    if "scenarios" in sizes:
        return "scenarios"
    weight = fmean(_weights(result, name) or [tariff_weights(result.math).get(name, 1)])
    return next((dim for dim, size in sizes.items() if math.isclose(weight * size, 1, rel_tol=1e-3)), None)


def shown_bill(result: Result, name: str) -> Bill | Bills:
    bills, dim = result.bills[name], scenario_dim(result, name)
    return ExpectedBills(bills, result[name].sizes[dim], _weights(result, name)) if dim else bills


def objective_unit(result: Result) -> str:
    """The one that the objective states, or else the currency of the bills that it holds at their face value."""
    weights = tariff_weights(result.math) if result.bills else {}
    bills = (result.bills[name] for name in result.bills if weights.get(name, 1) == 1 or scenario_dim(result, name))
    currencies = {own.currency for bill in bills for own in (bill.values() if isinstance(bill, Bills) else [bill])} - {
        "",
        None,
    }
    return str(result.info.get("unit") or (currencies.pop() if len(currencies) == 1 else ""))
