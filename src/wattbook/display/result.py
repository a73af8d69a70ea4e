"""A result's summary. That of a failed solve holds the explanation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from html import escape
from typing import Any

from wattbook.base.errors import listing
from wattbook.base.notices import is_alarm
from wattbook.display import html
from wattbook.display.bills import ExpectedBills, shown_bill
from wattbook.display.decision import decision_parts
from wattbook.display.finance import control_tables, figure_rows, size_rows
from wattbook.results.result import Result

_FAILED = ("infeasible", "unbounded")


def _standing(result: Result) -> str:
    """In a backtest each plan was optimal, but what came of them is not."""
    return "backtest" if result._control else result.status


def _effort(result: Result) -> str:
    info = result.info
    sizes = [html.counted(int(info[key]), key[:-1]) for key in ("columns", "integers", "rows") if info.get(key)]
    gap = [f"gap {info['gap']:.2%}"] if info.get("gap") and math.isfinite(info["gap"]) else []
    method = ", ".join(filter(None, (info.get("solver"), info.get("method"))))
    return " · ".join([*sizes, method, *gap, f"{info.get('seconds', 0):.2f} s"])


def _bill_rows(result: Result) -> Iterator[tuple[str, str, float, str]]:
    for name in result.bills:
        bill = shown_bill(result, name)
        currency = bill.currency
        kind = "expected " * isinstance(bill, ExpectedBills)
        yield from ((name, kind + line, float(cost), currency or "") for line, cost in dict(bill.components).items())
        yield name, f"{kind}total", float(bill.total), currency or ""


def _decision(result: Result) -> list[tuple[str, str]]:
    return [*size_rows(result.finance), *figure_rows(result.finance)] if result.finance else []


def _control(result: Result) -> list[tuple[tuple[str, ...], list[tuple[str, ...]]]]:
    return control_tables(result._control, result.finance) if result._control and result.finance else []


def _as_text(header: tuple[str, ...], rows: list[tuple[str, ...]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows)]
    return ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))


def result_text(result: Result) -> str:
    objective = "" if math.isnan(result.objective) else f", objective {result.objective + 0.0:,.10g}"
    lines = [
        *(f"{name}: {words}" for name, words in _decision(result)),
        f"{_standing(result)}{objective} ({_effort(result)})",
    ]
    lines += [f"  {name}: {line} {html.money(cost)} {currency}" for name, line, cost, currency in _bill_rows(result)]
    lines += [line for table in _control(result) for line in ("", *_as_text(*table))]
    lines += [*(f"Warning: {text}" for text in result.warnings), *result.notes]
    return "\n".join(lines + ([str(result.explain())] if result.status in _FAILED else []))


def result_html(result: Result) -> str:
    mood = "good" if result.status == "optimal" else "bad" if result.status in (*_FAILED, "failed") else "wait"
    figure = "" if math.isnan(result.objective) else f"objective {html.number(result.objective)}"
    headline = f'{html.pill(_standing(result), mood)} <b class="wb-figure">{figure}</b> '
    parts = [*decision_parts(result), f"<div>{headline}{html.soft(_effort(result))}</div>"]
    parts += [html.warning(text, alarm=is_alarm(text)) for text in result.warnings]
    if result.status in _FAILED:
        parts.append(f"<pre>{escape(str(result.explain()))}</pre>")
    if rows := list(_bill_rows(result)):
        parts.append(html.table(("tariff", "component", "cost", ""), rows))
    notes = [*result.notes, *([f"Results: {listing(result.values, 12)}."] if result.values else [])]
    return html.page(*parts, *(f"<div>{html.soft(note)}</div>" for note in notes))


def result_bundle(result: Result) -> dict[str, Any]:
    objective = None if math.isnan(result.objective) else result.objective
    return {
        "text/plain": result_text(result),
        "text/html": result_html(result),
        "application/vnd.wattbook.solve+json": {
            "status": result.status,
            "objective": objective,
            "solver": result.info.get("solver"),
        },
    }
