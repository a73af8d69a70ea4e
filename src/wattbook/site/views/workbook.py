"""A site's sheets in a workbook: its figures, and a cash flow whose totals a spreadsheet works out again."""

from __future__ import annotations

import math

import pandas as pd

from wattbook.files import CellFormula, with_unit
from wattbook.results import BaseResult, SummaryRow
from wattbook.site.money.finance import FIGURES, Finance
from wattbook.site.views import assumptions, projects

_CASH_FLOW = "cash flow"


def summary_rows(finance: Finance) -> list[SummaryRow]:
    units = {"payback": "years", "irr": "a year"}
    sizes: list[SummaryRow] = [(size.name, finance.sizes[size.name], size.unit) for size in finance.site.sizes]
    sizes += [(name, value, finance.contract_units[name]) for name, value in finance.contracts.items()]
    return sizes + [(name, getattr(finance, name), units.get(name, finance.currency)) for name in FIGURES]


def finance_sheets(result: BaseResult, finance: Finance) -> dict[str, pd.DataFrame]:
    """No cash flow without a saving that is known."""
    if math.isnan(finance.npv):
        return {}
    return {_CASH_FLOW: _cash_flow(finance), "assumptions": _assumptions(result, finance)}


def _cash_flow(finance: Finance) -> pd.DataFrame:
    """The year is in column A, the flows in B to H and their sum in I. The figures stand below."""
    table = finance.cash_flow.astype(object)
    table["net"] = [
        CellFormula(f"=SUM(B{year + 2}:H{year + 2})", net) for year, net in finance.cash_flow["net"].items()
    ]
    last = finance.years + 2
    terms = finance.site.terms
    real, inflation, nominal = (f"I{last + row}" for row in (2, 3, 4))
    figures: dict[str, object] = {
        "": None,
        "real discount rate": terms.discount_rate,
        "inflation": terms.inflation,
        "nominal discount rate": CellFormula(f"=(1+{real})*(1+{inflation})-1", terms.nominal_rate),
        "NPV": CellFormula(f"=I2+NPV({nominal},I3:I{last})", finance.npv),
    }
    if not math.isnan(finance.irr):
        # A spreadsheet finds the root that is near its guess.
        figures["IRR"] = CellFormula(f"=IRR(I2:I{last},{finance.irr:.3f})", finance.irr)
    below = pd.DataFrame({"net": pd.Series(figures, dtype=object)})
    return with_unit(pd.concat([table, below]).rename_axis("year"), finance.currency)


def _assumptions(result: BaseResult, finance: Finance) -> pd.DataFrame:
    rows = [*assumptions.data_rows(result, finance), *assumptions.finance_rows(finance)]
    for asset in finance.site.assets:
        rows += [(f"{asset.name}: {name}", value) for name, value in assumptions.asset_rows(result, finance, asset)]
    for reserve in finance.site.reserves:
        rows += [(f"{reserve.name}: {name}", value) for name, value in projects.reserve_rows(result, finance, reserve)]
    return pd.DataFrame(rows, columns=["item", "value"]).set_index("item")
