"""A tariff in sentences, with its rates in place."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from wattbook.display.tariff import value_words
from wattbook.site.views.words import Rows, plain_name, rounded
from wattbook.tariffs.bill import Bill
from wattbook.tariffs.operands import Operand
from wattbook.tariffs.tariff import Tariff

_INPUTS = {"offtake": "the energy bought", "injection": "the energy sold", "spot": "the spot price"}


def tariff_rows(tariff: Tariff) -> Rows:
    """Each line of the bill as a sentence, then what those sentences refer to."""
    waiting = [name for name, pipeline in tariff.pipelines.items() if pipeline.is_component]
    rows = []
    for name in waiting:
        pipeline = tariff.pipelines[name]
        steps = ", then ".join(_steps(tariff, name, waiting))
        sentences = [pipeline.description, f"{steps[:1].upper()}{steps[1:]}."]
        if pipeline.prorate:
            sentences.append("Part of a period pays its share.")
        rows.append((plain_name(name), " ".join(sentences).strip()))
    return rows


def price_rows(bill: Bill) -> Rows:
    """The series that a tariff reads beside the meter."""
    rows = []
    for name, series in bill.inputs.items():
        if name in ("offtake", "injection"):
            continue
        mean = f"{rounded(series.mean())} {bill.tariff.inputs[name] or ''}".strip()
        words = f"{mean} on average, from {rounded(series.min())} to {rounded(series.max())}"
        rows.append((plain_name(_INPUTS.get(name, name)), words))
    return rows


def _steps(tariff: Tariff, name: str, waiting: list[str]) -> Iterator[str]:
    """A dataset that a pipeline starts from is told in its place. Others join `waiting`."""
    for step in tariff.pipelines[name].steps:
        start = tariff.pipelines.get(step.operands[0].name or "") if step.function == "from" else None
        if start and not start.is_component:
            yield from _steps(tariff, start.name, waiting)
        elif step.function == "multiply" and step.operands[0].number == -1:
            yield "count it as a credit"
        elif step.function != "resample":  # it changes no amount
            for operand in step.operands:
                if operand.name in tariff.pipelines and operand.name not in waiting:
                    waiting.append(str(operand.name))
            worded = copy(step)
            worded.operands = tuple(replace(operand, written=_in_words(tariff, operand)) for operand in step.operands)
            yield worded.describe().replace("_", " ")


def _in_words(tariff: Tariff, operand: Operand) -> str:
    name = operand.name
    if name is None:
        return operand.written
    if name not in tariff.parameters:
        return _INPUTS.get(name, f"“{plain_name(name)}”")
    parameter = tariff.parameters[name]
    words = f"{value_words(parameter.value)} {parameter.unit or ''}".strip()
    return f"({words})" if "," in words else words
