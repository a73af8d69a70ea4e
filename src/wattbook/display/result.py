"""A result's summary. That of a failed solve holds the explanation."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

from wattbook.base import is_alarm, listing
from wattbook.display import html
from wattbook.display.bills import ExpectedBills, shown_bill
from wattbook.results import BaseResult, shortfall

_FAILED = ("infeasible", "unbounded")
_MOODS = {"optimal": "good", "infeasible": "bad", "unbounded": "bad", "failed": "bad"}


class Lead(NamedTuple):
    """What a source adds to a summary: `lines` of text, or `parts` of HTML, before it, and `tables` after the text.

    `standing` takes the place of the status.
    """

    lines: Sequence[str] = ()
    parts: Sequence[str] = ()
    tables: Sequence[tuple[list[str], list[list[str]]]] = ()
    standing: str = ""


def _effort(result: BaseResult) -> str:
    info = result.info
    sizes = [html.counted(int(info[key]), key[:-1]) for key in ("columns", "integers", "rows") if info.get(key)]
    gap = [f"gap {info['gap']:.2%}"] if info.get("gap") and math.isfinite(info["gap"]) else []
    method = ", ".join(filter(None, (info.get("solver"), info.get("method"))))
    return " · ".join([*sizes, method, *gap, f"{info.get('seconds', 0):.2f} s"])


def _bill_rows(result: BaseResult) -> Iterator[tuple[str, str, float, str]]:
    for name in result.bills:
        bill = shown_bill(result, name)
        kind = "expected " if isinstance(bill, ExpectedBills) else ""
        for line, cost in [*bill.components.items(), ("total", bill.total)]:
            yield name, kind + line, float(cost), bill.currency or ""


def _as_text(header: list[str], rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows)]
    return ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))


def result_text(result: BaseResult, lead: Lead) -> str:
    objective = "" if math.isnan(result.objective) else f", objective {result.objective + 0.0:,.10g}"
    unmet = shortfall(result)
    lines = [unmet] if unmet else []
    lines += [*lead.lines, f"{lead.standing or result.status}{objective} ({_effort(result)})"]
    lines += [f"  {name}: {line} {html.money(cost)} {currency}" for name, line, cost, currency in _bill_rows(result)]
    for table in lead.tables:
        lines += ["", *_as_text(*table)]
    lines += [f"Warning: {text}" for text in result.warnings if text != unmet]
    lines += result.notes
    if result.status in _FAILED:
        lines.append(str(result.explain()))
    return "\n".join(lines)


def result_html(result: BaseResult, lead: Lead) -> str:
    mood = _MOODS.get(result.status, "wait")
    figure = "" if math.isnan(result.objective) else f"objective {html.number(result.objective)}"
    headline = f'{html.pill(lead.standing or result.status, mood)} <b class="wb-figure">{figure}</b> '
    unmet = shortfall(result)
    parts = [html.warning(unmet, alarm=True)] if unmet else []
    parts += [*lead.parts, f"<div>{headline}{html.soft(_effort(result))}</div>"]
    parts += [html.warning(text, alarm=is_alarm(text)) for text in result.warnings if text != unmet]
    if result.status in _FAILED:
        parts.append(f"<pre>{escape(str(result.explain()))}</pre>")
    if rows := list(_bill_rows(result)):
        parts.append(html.table(("tariff", "component", "cost", ""), rows))
    notes = [*result.notes, *([f"Results: {listing(result.values, 12)}."] if result.values else [])]
    return html.page(*parts, *(f"<div>{html.soft(note)}</div>" for note in notes))


def result_bundle(result: BaseResult, lead: Lead) -> dict[str, Any]:
    objective = None if math.isnan(result.objective) else result.objective
    return {
        "text/plain": result_text(result, lead),
        "text/html": result_html(result, lead),
        "application/vnd.wattbook.solve+json": {
            "status": result.status,
            "objective": objective,
            "solver": result.info.get("solver"),
        },
    }
