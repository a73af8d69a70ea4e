"""A site's figures in rounded words."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from wattbook.site.decision import Control
from wattbook.site.facts import Asset, Size
from wattbook.site.money.finance import Finance, chosen_parameters
from wattbook.site.solving.questions import span_in_words

Rows = list[tuple[str, str]]
TextTable = tuple[list[str], list[list[str]]]
_SPELLINGS = {"vat": "VAT", "kw": "kW", "kwh": "kWh", "kva": "kVA", "tou": "time-of-use", "upkeep": "O&M"}


def plain_name(name: str, is_first: bool = True) -> str:
    """`peak_fee` as a client would read it. `is_first` if it begins a sentence or a label."""
    words = " ".join(_SPELLINGS.get(word, word) for word in str(name).split("_"))
    words = re.sub(r"\bp(\d)\b", r"P\1", words)
    if not is_first or words.startswith(("kW", "kVA")):
        return words
    return words[:1].upper() + words[1:]


def joined(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def asset_label(title: str, name: str) -> str:
    """A name that only repeats the title of its type is not given twice."""
    words = plain_name(name)
    if re.fullmatch(rf"{re.escape(title)}( \d+)?", words):
        return words
    return f"{title} '{name.replace('_', ' ')}'"


def asset_labels(finance: Finance) -> dict[str, str]:
    return {asset.name: asset_label(asset.title, asset.name) for asset in finance.site.assets}


def size_label(finance: Finance, size: Size) -> str:
    asset = next(asset for asset in finance.site.assets if size in asset.sizes)
    return f"{asset_label(asset.title, asset.name)} ({size.unit})"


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
    rows = [(asset_label(asset.title, asset.name), _sizes(asset, finance)) for asset in finance.site.assets]
    for name in finance.contracts:
        rows.append((f"Sign: {plain_name(name.partition('.')[2], is_first=False)}", _contract(name, finance)))
    return rows


def _contract(name: str, finance: Finance) -> str:
    """It is not rounded, as a contract below the peak would cost more."""
    words = f"{finance.contracts[name]:,.6g} {finance.contract_units[name]}".strip()
    without = chosen_parameters(finance.baseline).get(name)
    if without is None or math.isclose(without.value, finance.contracts[name], rel_tol=1e-6):
        return words
    return f"{words}, or {without.value:,.6g} without the equipment"


def _sizes(asset: Asset, finance: Finance) -> str:
    if asset.fleet:
        return "1 vehicle" if asset.fleet.vehicles == 1 else f"{asset.fleet.vehicles:,} vehicles"
    costed = [size for size in asset.sizes if size.has_cost]
    has_a_free_part = any(size.least and not size.has_cost for size in asset.sizes)
    if costed and not has_a_free_part and all(finance.sizes[size.name] < 1e-6 for size in costed):
        return "none is bought"
    shown = [size for size in asset.sizes if size.has_cost or finance.sizes[size.name] > 1e-6]
    words = ", ".join(f"{rounded(finance.sizes[size.name])} {size.unit}" for size in shown) or "none"
    return words if costed else f"{words}, there already"


def figure_rows(finance: Finance, controlled: Finance | None = None) -> Rows:
    """With `controlled`, each is a range from that backtest's to the optimum's. No purchase gives at most a saving."""
    if not finance.has_comparison:
        return []
    ways = [finance] if controlled is None else [controlled, finance]

    def money(amounts: list[float]) -> str:
        if not all(map(math.isfinite, amounts)):
            return "not known"
        return f"{_from_to([rounded(value) for value in sorted(amounts)])} {finance.currency}".rstrip()

    saving = "Yearly saving", money([way.yearly_saving for way in ways])
    if not finance.investment:
        return [saving]
    returns = ["none" if math.isnan(way.irr) else f"{way.irr:.1%}" for way in ways]
    return [
        ("Investment", amount(finance.investment, finance.currency)),
        saving,
        ("Payback", payback_range([way.payback for way in ways], finance)),
        (f"Net present value at {per_cent(finance.site.terms.nominal_rate)}", money([way.npv for way in ways])),
        ("Internal rate of return", _from_to(returns)),
    ]


def _from_to(ends: list[str]) -> str:
    return " to ".join(dict.fromkeys(ends))


def payback_range(years: list[float], finance: Finance) -> str:
    shortest = min(years)
    longest = max(years)
    if not math.isfinite(shortest):
        return payback_words(shortest, finance)
    if not math.isfinite(longest):
        return f"{shortest:.1f} to over {finance.years} years"
    return f"{_from_to([f'{shortest:.1f}', f'{longest:.1f}'])} years"


def control_tables(control: Control, finance: Finance) -> list[TextTable]:
    """The ways of running the site, and the days on which this one lost most."""
    currency = finance.currency
    of_the_purchase = ["yearly saving"] if finance.has_comparison else []
    if finance.investment:
        of_the_purchase.append("payback")
    ways = []
    for way in control.outcomes:
        row = [way.name, amount(way.running_cost, currency)]
        if finance.has_comparison:
            row.append(amount(way.yearly_saving, currency))
        if finance.investment:
            row.append(payback_words(way.payback, finance))
        row.append(f"{way.share_of_optimum:z.0%}" if math.isfinite(way.share_of_optimum) else "")
        ways.append(row)
    costs = "bills and wear, less income" if finance.site.reserves else "bills and wear"
    tables = [(["run by", costs, *of_the_purchase, "share of the optimum"], ways)]
    if control.lost_days:
        days = [[day.date, amount(day.lost, currency), amount(day.in_peak_fees, currency)] for day in control.lost_days]
        tables.append((["worst day", f"lost by the {control.shown}", "of that, in demand charges"], days))
    return tables


def cash_flow_table(finance: Finance) -> TextTable:
    """In whole money, without the columns that hold nothing."""
    flows = finance.cash_flow
    flows = flows.loc[:, flows.round().any() | (flows.columns == "net")]
    flows = flows.assign(running_total=flows["net"].cumsum())
    rows = [[str(year), *(f"{value:z,.0f}" for value in row)] for year, row in flows.iterrows()]
    return ["Year", *map(plain_name, flows.columns)], rows
