"""A result's bills as they are shown. Those of other scenarios are other worlds, so they are never added up."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from wattbook.results.billing import tariff_weights
from wattbook.results.result import Bills, Result

if TYPE_CHECKING:
    import pandas as pd

    from wattbook.tariffs.bill import Bill


class ExpectedBills(Bills):
    """Its sums are means over a number of equally likely `cases`."""

    def __init__(self, bills: Bills, cases: int) -> None:
        super().__init__(bills)
        self.cases = cases

    @property
    def total(self) -> float:
        return super().total / self.cases

    @property
    def components(self) -> dict[str, float]:
        return {name: cost / self.cases for name, cost in super().components.items()}

    @property
    def table(self) -> pd.DataFrame:
        return super().table / self.cases


def scenario_dim(result: Result, name: str) -> str | None:
    """A block's dimension `scenarios`, or else the one over which its weight takes the mean."""
    if not isinstance(result.bills[name], Bills) or name not in result.values:
        return None
    sizes = {str(dim): size for dim, size in result[name].sizes.items() if size > 1}
    if "scenarios" in sizes:
        return "scenarios"
    weight = tariff_weights(result.math).get(name, 1)
    return next((dim for dim, size in sizes.items() if math.isclose(weight * size, 1, rel_tol=1e-3)), None)


def shown_bill(result: Result, name: str) -> Bill | Bills:
    dim = scenario_dim(result, name)
    return ExpectedBills(result.bills[name], result[name].sizes[dim]) if dim else result.bills[name]


def objective_unit(result: Result) -> str:
    """The one that the objective states, or else the currency of the bills that it holds at their face value."""
    weights = tariff_weights(result.math) if result.bills else {}
    bills = (result.bills[name] for name in result.bills if weights.get(name, 1) == 1 or scenario_dim(result, name))
    currencies = {own.currency for bill in bills for own in (bill.values() if isinstance(bill, Bills) else [bill])} - {
        "",
        None,
    }
    return str(result.info.get("unit") or (currencies.pop() if len(currencies) == 1 else ""))
