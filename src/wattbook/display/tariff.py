"""Tariffs and bills as text and as HTML. Everything that a user wrote is escaped."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wattbook.base import listing
from wattbook.display.html import money, text
from wattbook.results import BaseBills, spelt
from wattbook.tariffs import MONTHS, ChoiceRange, Schedule, TimeWindows, span_text

if TYPE_CHECKING:
    import pandas as pd

    from wattbook.tariffs import BaseBill, BaseTariff, Pipeline

_MOST_PEAKS = 60


@cache
def _macros() -> Any:
    from jinja2 import Environment
    from markupsafe import Markup

    def finalize(value: object) -> Markup:
        return value if isinstance(value, Markup) else Markup(text(value))

    source = (Path(__file__).parent / "tariff.html.j2").read_text(encoding="utf-8")
    return Environment(autoescape=True, trim_blocks=True, finalize=finalize).from_string(source).module


def _span(bill: BaseBill) -> str:
    start, end = bill.span
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}" + (f" ({start.tzinfo})" if start.tzinfo else "")


def bill_text(bill: BaseBill) -> str:
    lines = [(name, money(cost)) for name, cost in [*bill.components.items(), ("Total", bill.total)]]
    left, right = (max(len(line[side]) for line in lines) for side in (0, 1))
    *rows, total = (f"{name:<{left}}  {cost:>{right}} {bill.currency}".rstrip() for name, cost in lines)
    return "\n".join([bill.tariff.name, _span(bill), "", *rows, "-" * len(total), total, "", *bill.remarks])


def bill_html(bill: BaseBill) -> str:
    table = bill.table_with_totals
    months = [[month, *map(money, row)] for month, row in zip(table.index, table.values)]
    peaks = [
        (peak.component, peak.period, f"{peak.start:%a %Y-%m-%d %H:%M}", f"{peak.value:,.3f}")
        for peak in bill.peaks.head(_MOST_PEAKS).itertuples()
    ]
    heading = f"{bill.tariff.name}: {money(bill.total)} {bill.currency}"
    head = ["month", *table.columns]
    return str(_macros().bill(heading, _span(bill), head, months, bill.remarks, peaks, len(bill.peaks)))


def bills_html(bills: BaseBills) -> str:
    """Without a sum, as the bills may be those of different scenarios."""
    table = bills.by_member
    members = [[spelt(label), *map(money, row)] for label, row in zip(bills, table.to_numpy())]
    notes = dict.fromkeys(note for bill in bills.values() for note in bill.remarks)
    return str(_macros().bills([bills.currency, *table.columns], members, notes))


def ranking_html(table: pd.DataFrame, bills: Mapping[str, BaseBill]) -> str:
    low = min(table["total"].min(), 0)
    high = max(table["total"].max(), 0)
    whole = high - low if high > low else 1
    rows = [
        {
            "name": name,
            "indent": f"{(min(row['total'], 0) - low) / whole:.1%}",
            "length": f"{abs(row['total']) / whole:.1%}",
            "cells": [money(value) if isinstance(value, float) else value for value in row],
        }
        for name, row in table.iterrows()
    ]
    owners: dict[str, list[str]] = {}
    for name in table.index:
        for note in bills[name].remarks:
            owners.setdefault(note, []).append(name)
    notes = [note if len(names) == len(table) else f"{listing(names)}: {note}" for note, names in owners.items()]
    return str(_macros().ranking(["", table.attrs.get("currency", ""), *table.columns], rows, notes))


def calendar_facts(tariff: BaseTariff) -> list[str]:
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


def _input_words(tariff: BaseTariff, name: str) -> str:
    words = f"{name} in {tariff.inputs[name]}" if tariff.inputs[name] else name
    return f"{words} (optional)" if name in tariff.optional_inputs else words


def _pipeline_row(name: str, pipeline: Pipeline) -> tuple[str, str, str]:
    steps = [step.describe() for step in pipeline.steps]
    if pipeline.prorate:
        steps.append("prorate")
    if pipeline.refusal:
        steps.append("refuse the bill if it is above zero")
    return name, "component" if pipeline.is_component else "dataset", " → ".join(steps)


def tariff_html(tariff: BaseTariff) -> str:
    inputs = [_input_words(tariff, name) for name in tariff.inputs]
    facts = [tariff.currency, tariff.timezone or "the clock of the readings", f"inputs: {', '.join(inputs)}"]
    facts += calendar_facts(tariff)
    parameters = [
        (name, value_words(parameter.value), parameter.unit or "", parameter.description)
        for name, parameter in tariff.parameters.items()
    ]
    pipelines = [_pipeline_row(name, pipeline) for name, pipeline in tariff.pipelines.items()]
    return str(_macros().tariff(tariff.name, facts, [tariff.description, tariff.where_to_find], parameters, pipelines))
