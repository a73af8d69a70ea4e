"""A site's figures in rounded words."""

from __future__ import annotations

import math

from wattbook.site.decision import Control
from wattbook.site.facts import Asset
from wattbook.site.money.finance import Finance, chosen_parameters
from wattbook.site.solving.questions import span_in_words

Rows = list[tuple[str, str]]
TextTable = tuple[list[str], list[list[str]]]


def plain_name(name: str) -> str:
    """`peak_fee` as a client would read it."""
    words = str(name).replace("_", " ")
    return "VAT" if words == "vat" else words[:1].upper() + words[1:]


def rounded(value: float, digits: int = 3) -> str:
    """A forecast has few true digits, so no more are shown."""
    if not math.isfinite(value):
        return "not known"
    if abs(value) < 1e-6:
        return "0"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def amount(value: float, currency: str) -> str:
    return f"{rounded(value)} {currency}".rstrip() if math.isfinite(value) else "not known"


def per_cent(share: float) -> str:
    return f"{100 * share:.4g}%"


def span_words(finance: Finance) -> str:
    return span_in_words(finance.site.span.years)


def payback_words(years: float, finance: Finance) -> str:
    if math.isnan(years):
        return "not known"
    return f"{years:.1f} years" if math.isfinite(years) else f"not within {finance.years} years"


def size_rows(finance: Finance) -> Rows:
    """Each asset with its sizes, and each contract to sign."""
    rows = [(f"{asset.title} '{asset.name}'", _sizes(asset, finance)) for asset in finance.site.assets]
    return rows + [
        (f"Sign: {plain_name(name.partition('.')[2]).lower()}", _contract(name, finance)) for name in finance.contracts
    ]


def _contract(name: str, finance: Finance) -> str:
    """It is not rounded, as a contract below the peak would cost more."""
    words = f"{finance.contracts[name]:,.6g} {finance.contract_units[name]}".strip()
    without = chosen_parameters(finance.baseline).get(name)
    if without is None or math.isclose(without.value, finance.contracts[name], rel_tol=1e-6):
        return words
    return f"{words}, or {without.value:,.6g} without the equipment"


def _sizes(asset: Asset, finance: Finance) -> str:
    costed = [size for size in asset.sizes if size.has_cost]
    has_a_free_part = any(size.least and not size.has_cost for size in asset.sizes)
    if costed and not has_a_free_part and all(finance.sizes[size.name] < 1e-6 for size in costed):
        return "none is bought"
    shown = [size for size in asset.sizes if size.has_cost or finance.sizes[size.name] > 1e-6]
    words = ", ".join(f"{rounded(finance.sizes[size.name])} {size.unit}" for size in shown) or "none"
    return words if costed else f"{words}, there already"


def figure_rows(finance: Finance) -> Rows:
    """Nothing, where nothing is bought."""
    if not finance.investment:
        return []
    return [
        ("Investment", amount(finance.investment, finance.currency)),
        ("Yearly saving", amount(finance.yearly_saving, finance.currency)),
        ("Payback", payback_words(finance.payback, finance)),
        (f"Net present value at {per_cent(finance.site.terms.nominal_rate)}", amount(finance.npv, finance.currency)),
        ("Internal rate of return", "none" if math.isnan(finance.irr) else f"{finance.irr:.1%}"),
    ]


def control_tables(control: Control, finance: Finance) -> list[TextTable]:
    """The ways of running the site, and the days on which this one lost most."""
    currency = finance.currency
    of_the_purchase = ["yearly saving", "payback"] if finance.investment else []
    ways = []
    for way in control.outcomes:
        row = [way.name, amount(way.running_cost, currency)]
        if finance.investment:
            row += [amount(way.yearly_saving, currency), payback_words(way.payback, finance)]
        row.append(f"{way.share_of_optimum:z.0%}" if math.isfinite(way.share_of_optimum) else "")
        ways.append(row)
    tables = [(["run by", "bills and wear", *of_the_purchase, "share of the optimum"], ways)]
    if control.lost_days:
        days = [[day.date, amount(day.lost, currency), amount(day.in_peak_fees, currency)] for day in control.lost_days]
        tables.append((["worst day", f"lost by the {control.shown}", "of that, in peak fees"], days))
    return tables


def cash_flow_table(finance: Finance) -> TextTable:
    """In whole money, without the columns that hold nothing."""
    flows = finance.cash_flow
    flows = flows.loc[:, flows.round().any() | (flows.columns == "net")]
    flows = flows.assign(running_total=flows["net"].cumsum())
    rows = [[str(year), *(f"{value:z,.0f}" for value in row)] for year, row in flows.iterrows()]
    return ["Year", *map(plain_name, flows.columns)], rows
