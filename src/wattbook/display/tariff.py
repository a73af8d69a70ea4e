"""Tariffs and bills as text and as HTML. Everything that a user wrote is escaped."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from wattbook.base.errors import listing
from wattbook.results.bills import Bills, spelt
from wattbook.tariffs.dates import MONTHS, span_text
from wattbook.tariffs.parameters import ChoiceRange, TimeWindows
from wattbook.tariffs.schedules import Schedule

if TYPE_CHECKING:
    import pandas as pd

    from wattbook.tariffs.bill import Bill
    from wattbook.tariffs.plan import Pipeline
    from wattbook.tariffs.tariff import Tariff

_MOST_PEAKS = 60
# These classes keep MathJax from typesetting whatever stands between two dollar signs.
_FRAME = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'


def _text(value: object) -> str:
    return html.escape(str(value)).replace("$", "<span>$</span>")


def _money(amount: float) -> str:
    return f"{round(amount, 2) + 0.0:,.2f}"


def _table(head: Sequence[object], rows: Iterable[Sequence[object]], align: str = "right") -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:{align}">{_text(cell)}</{tag}>' for cell in cells) + "</tr>"

    return f"<table><thead>{line(head, 'th')}</thead><tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>"


def _span(bill: Bill) -> str:
    start, end = bill.span
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}" + (f" ({start.tzinfo})" if start.tzinfo else "")


def bill_text(bill: Bill) -> str:
    lines = [(name, _money(cost)) for name, cost in [*bill.components.items(), ("Total", bill.total)]]
    left, right = (max(len(line[side]) for line in lines) for side in (0, 1))
    *rows, total = (f"{name:<{left}}  {cost:>{right}} {bill.currency}".rstrip() for name, cost in lines)
    return "\n".join([bill.tariff.name, _span(bill), "", *rows, "-" * len(total), total, "", *bill.remarks])


def bill_html(bill: Bill) -> str:
    table = bill.table_with_totals
    parts = [
        f"<p><strong>{_text(bill.tariff.name)}: {_money(bill.total)} {_text(bill.currency)}</strong><br>"
        f"{_text(_span(bill))}</p>",
        _table(
            ["month", *table.columns], ([month, *map(_money, row)] for month, row in zip(table.index, table.values))
        ),
        *(f"<p><em>{_text(note)}</em></p>" for note in bill.remarks),
    ]
    if len(peaks := bill.peaks):
        rows = (
            (peak.component, peak.period, f"{peak.start:%a %Y-%m-%d %H:%M}", f"{peak.value:,.3f}")
            for peak in peaks.head(_MOST_PEAKS).itertuples()
        )
        more = f"<p>All {len(peaks)} are in <code>bill.peaks</code>.</p>" if len(peaks) > _MOST_PEAKS else ""
        listed = _table(["component", "period", "slot", "value"], rows)
        parts.append(f"<details><summary>The slots that set the peak fees</summary>{listed}{more}</details>")
    return _FRAME.format("".join(parts))


def bills_html(bills: Bills) -> str:
    """Without a sum, as the bills may be those of different scenarios."""
    table = bills.by_member
    rows = ([spelt(label), *map(_money, row)] for label, row in zip(bills, table.to_numpy()))
    notes = dict.fromkeys(note for bill in bills.values() for note in bill.remarks)
    below = "".join(f"<p><em>{_text(note)}</em></p>" for note in notes)
    return _FRAME.format(_table([bills.currency, *table.columns], rows) + below)


def ranking_html(table: pd.DataFrame, bills: Mapping[str, Bill]) -> str:
    low = min(table["total"].min(), 0)
    high = max(table["total"].max(), 0)
    scale = 100 / (high - low) if high > low else 100
    rows = []
    for name, row in table.iterrows():
        total = row["total"]
        bar = (
            f'<div style="width:12em"><div style="height:0.9em;margin-left:{(min(total, 0) - low) * scale:.1f}%;'
            f'width:{abs(total) * scale:.1f}%;background:#4c78a8"></div></div>'
        )
        cells = "".join(f"<td>{_money(x) if isinstance(x, float) else _text(x)}</td>" for x in row)
        rows.append(f'<tr><th style="text-align:left">{_text(name)}</th><td>{bar}</td>{cells}</tr>')
    head = "".join(f"<th>{_text(word)}</th>" for word in ("", table.attrs.get("currency", ""), *table.columns))
    owners: dict[str, list[str]] = {}
    for name in table.index:
        for note in bills[name].remarks:
            owners.setdefault(note, []).append(name)
    notes = [note if len(names) == len(table) else f"{listing(names)}: {note}" for note, names in owners.items()]
    below = "".join(f"<p><em>{_text(note)}</em></p>" for note in notes)
    return _FRAME.format(f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>{below}")


def calendar_facts(tariff: Tariff) -> list[str]:
    """Its dates and billing periods, where it has any of its own."""
    facts = []
    if tariff.valid:
        facts.append(f"valid {' and '.join(map(span_text, tariff.valid))}")
    if tariff.cycle.day > 1:
        facts.append(f"months start on day {tariff.cycle.day}")
    if tariff.cycle.month > 1:
        facts.append(f"years start in {MONTHS[tariff.cycle.month - 1].title()}")
    return facts


def value_words(value: float | Schedule | TimeWindows | ChoiceRange | None) -> str:
    if isinstance(value, TimeWindows):
        return str(value.condition)
    if isinstance(value, ChoiceRange):
        steps = f" in steps of {value.step:.10g}" if value.step else ""
        return f"chosen by the solver, from {value.low:.10g} to {value.high:.10g}{steps}"
    if isinstance(value, Schedule):
        return ", ".join(f"{number:.10g} {'in' if value.by_month else 'from'} {key}" for key, number in value.items())
    return "not set" if value is None else f"{value:.10g}"


def _input_words(tariff: Tariff, name: str) -> str:
    words = f"{name} in {tariff.inputs[name]}" if tariff.inputs[name] else name
    return f"{words} (optional)" if name in tariff.optional_inputs else words


def _pipeline_row(name: str, pipeline: Pipeline) -> tuple[str, str, str]:
    steps = [step.describe() for step in pipeline.steps]
    if pipeline.prorate:
        steps.append("prorate")
    if pipeline.refusal:
        steps.append("refuse the bill if it is above zero")
    return name, "component" if pipeline.is_component else "dataset", " → ".join(steps)


def tariff_html(tariff: Tariff) -> str:
    inputs = [_input_words(tariff, name) for name in tariff.inputs]
    facts = [tariff.currency, tariff.timezone or "the clock of the readings", f"inputs: {', '.join(inputs)}"]
    facts += calendar_facts(tariff)
    parts = [f"<p><strong>{_text(tariff.name)}</strong><br>{_text(' · '.join(filter(None, facts)))}</p>"]
    if tariff.description:
        parts.append(f"<p>{_text(tariff.description)}</p>")
    if tariff.where_to_find:
        parts.append(f"<p>{_text(tariff.where_to_find)}</p>")
    if tariff.parameters:
        values = ((name, value_words(x.value), x.unit or "", x.description) for name, x in tariff.parameters.items())
        parts.append(_table(["parameter", "value", "unit", ""], values, "left"))
    pipelines = [_pipeline_row(name, pipeline) for name, pipeline in tariff.pipelines.items()]
    return _FRAME.format("".join([*parts, _table(["pipeline", "kind", "steps"], pipelines, "left")]))
