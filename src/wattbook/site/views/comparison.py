"""A site under several tariffs, as a ranked chart and a table."""

from __future__ import annotations

import math
from html import escape

import pandas as pd

from wattbook.display import html
from wattbook.site.views.words import rounded

_BLUE, _ORANGE, _GREY = "#3b82c4", "#d98a1f", "#98a2b3"
_KEY = "Over the load's span: bills in blue, equipment and wear in orange, and the bill without them in grey."


def comparison_html(table: pd.DataFrame, currency: str) -> str:
    """A bar for what each case costs: its bills, then its equipment and wear. The table follows."""
    if not {"objective", "bill_with", "message"} <= set(table.columns):
        return table.to_html()
    solved = table.dropna(subset="objective")
    widest = solved.reindex(columns=["objective", "bill_with", "bill_without"]).max(axis=None)

    def bar(amount: float, colour: str, height: str = "1.1em") -> str:
        width = 100 * max(amount, 0) / widest if widest > 0 and math.isfinite(amount) else 0
        return f'<div style="width:{width:.2f}%;height:{height};background:{colour}"></div>'

    rows = []
    for name, row in solved.iterrows():
        total = bar(row["bill_with"], _BLUE) + bar(row["objective"] - row["bill_with"], _ORANGE)
        bars = f'<div style="display:flex">{total}</div>{bar(row.get("bill_without", 0), _GREY, ".3em")}'
        cost = escape(f"{row['objective']:,.0f} {currency}")
        label = escape(str(name))
        rows.append(f'<tr><td>{label}</td><td style="width:50%">{bars}</td><td class="wb-number">{cost}</td></tr>')
    figures = table.drop(columns=["objective", "message", "assumptions"], errors="ignore")
    cells = [
        (str(name), *(rounded(value) if isinstance(value, float) else value for value in row))
        for name, row in figures.iterrows()
    ]
    listed = html.table([str(table.index.name or ""), *map(str, figures.columns)], cells)
    assumed = [text for text in dict.fromkeys(table.get("assumptions", ())) if text]
    return html.page(
        f"<table>{''.join(rows)}</table><div>{html.soft(_KEY)}</div>",
        f'<div style="overflow-x:auto">{listed}</div>',
        *(html.warning(f"{name}: {text}") for name, text in table["message"].items() if text),
        *(f"<div>{html.soft(text)}</div>" for text in assumed),
    )
