"""A site's decision in rounded words: what to buy, and what it brings."""

from __future__ import annotations

import math
from html import escape
from typing import Any

import pandas as pd

from wattbook.display import html
from wattbook.results.control import Control
from wattbook.results.finance import Finance


def rounded(value: float, digits: int = 3) -> str:
    """A forecast has few true digits, so no more are shown."""
    if not math.isfinite(value) or abs(value) < 1e-6:
        return "0" if math.isfinite(value) else "not known"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def size_rows(finance: Finance) -> list[tuple[str, str]]:
    """Each asset, and its sizes with their units."""
    rows = []
    for asset in finance._equipment.assets:
        sizes = [(finance.sizes[size.name], size) for size in asset.sizes]
        is_there = not any(size.has_cost for _, size in sizes)
        words = ", ".join(f"{rounded(value)} {size.unit}" for value, size in sizes if value > 1e-6 or size.has_cost)
        if not is_there and all(value < 1e-6 for value, size in sizes if size.has_cost):
            words = "none is bought" if all(size.has_cost or not size.least for _, size in sizes) else words
        rows.append((f"{asset.title} '{asset.name}'", (words or "none") + ", there already" * is_there))
    return rows


def figure_rows(finance: Finance) -> list[tuple[str, str]]:
    """Nothing, where nothing is bought."""
    if not finance.investment:
        return []

    return [
        ("Investment", amount(finance.investment, finance.currency)),
        ("Yearly saving", amount(finance.yearly_saving, finance.currency)),
        ("Payback", _payback(finance.payback)),
        (f"Net present value at {finance._equipment.discount_rate * 100:.3g}%", amount(finance.npv, finance.currency)),
        ("Internal rate of return", "none" if math.isnan(finance.irr) else f"{finance.irr:.1%}"),
    ]


def control_tables(control: Control, finance: Finance) -> list[tuple[tuple[str, ...], list[tuple[str, ...]]]]:
    """A header and rows for the ways of running the site, and for the days on which this one lost most."""

    def money(value: float) -> str:
        return amount(value, finance.currency)

    ways = [
        (
            own.name,
            money(own.running_cost),
            *[money(own.yearly_saving), _payback(own.payback)] * bool(finance.investment),
            f"{own.share_of_optimum:z.0%}" if math.isfinite(own.share_of_optimum) else "",
        )
        for own in control.outcomes
    ]
    header = (
        "run by",
        "bills and wear",
        *["yearly saving", "payback"] * bool(finance.investment),
        "share of the optimum",
    )
    days = [(own.date, money(own.lost), money(own.in_peak_fees)) for own in control.lost_days]
    tables: list[tuple[tuple[str, ...], list[Any]]] = [(header, ways)]
    return tables + [(("worst day", f"lost by the {control.shown}", "of that, in peak fees"), days)] * bool(days)


def amount(value: float, currency: str) -> str:
    return f"{rounded(value)} {currency}".rstrip() if math.isfinite(value) else "not known"


def _payback(years: float) -> str:
    if not math.isfinite(years):
        return "not known" if math.isnan(years) else "never"
    return f"{years:.1f} years" if years <= 100 else "over 100 years"


def comparison_html(table: pd.DataFrame, currency: str) -> str:
    """A bar for what each case costs: its bills, then its equipment and wear. The table follows."""
    if not {"objective", "bill_with", "message"} <= set(table.columns):
        return table.to_html()
    solved = table.dropna(subset="objective")
    widest = solved.reindex(columns=["objective", "bill_with", "bill_without"]).max(axis=None)

    def bar(amount: float, colour: str, height: str) -> str:
        width = 100 * max(amount, 0) / widest if widest > 0 and math.isfinite(amount) else 0
        return f'<div style="width:{width:.2f}%;height:{height};background:{colour}"></div>'

    rows = []
    for name, row in solved.iterrows():
        total = bar(row["bill_with"], "#3b82c4", "1.1em") + bar(row["objective"] - row["bill_with"], "#d98a1f", "1.1em")
        bars = f'<div style="display:flex">{total}</div>{bar(row.get("bill_without", 0), "#98a2b3", ".3em")}'
        label, amount = escape(str(name)), escape(f"{row['objective']:,.0f} {currency}")
        rows.append(f'<tr><td>{label}</td><td style="width:50%">{bars}</td><td class="wb-number">{amount}</td></tr>')
    key = "Over the load's span: bills in blue, equipment and wear in orange, and the bill without them in grey."
    figures = table.drop(columns=["objective", "message"])
    cells = [
        (str(name), *(rounded(own) if isinstance(own, float) else own for own in row))
        for name, row in figures.iterrows()
    ]
    messages = (html.warning(f"{name}: {text}") for name, text in table["message"].items() if text)
    listed = html.table([str(table.index.name or ""), *map(str, figures.columns)], cells)
    return html.page(
        f"<table>{''.join(rows)}</table><div>{html.soft(key)}</div>",
        f'<div style="overflow-x:auto">{listed}</div>',
        *messages,
    )
