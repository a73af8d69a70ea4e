"""A tariff in sentences, with its rates in place."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from wattbook.display import value_words
from wattbook.site.views.words import Rows, joined, plain_name, rounded
from wattbook.tariffs import (
    BaseBill,
    BaseTariff,
    Operand,
    Parameter,
    Schedule,
    builtin_definitions,
    parse_unit,
    read_parameter,
)

EXAMPLE_RATES = "The rates are made-up examples."
_MOST_NAMED = 4
_INPUTS = {"offtake": "the energy bought", "injection": "the energy sold", "spot": "the spot price"}


def is_money(unit: str | None, currency: str) -> bool:
    return bool(unit) and any(key.startswith("money") for key in parse_unit(unit, currency)[1].parts)


def example_rates(tariff: BaseTariff) -> list[str]:
    """The rates of a built-in tariff that are still at their made-up values."""
    example = next((written for written in builtin_definitions().values() if written["name"] == tariff.name), None)
    if example is None or EXAMPLE_RATES not in tariff.description:
        return []
    made_up = {name: read_parameter(written).value for name, written in example["parameters"].items()}
    rates = {name: one.value for name, one in tariff.parameters.items() if is_money(one.unit, tariff.currency)}
    return [name for name, value in rates.items() if value and value == made_up.get(name)]


def on_example_rates(tariff: BaseTariff) -> str:
    names = [plain_name(name, is_first=False) for name in example_rates(tariff)]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
    return f"“{tariff.name}” still has made-up example rates: {joined(names)}." if names else ""


def description_of(tariff: BaseTariff) -> str:
    """Without a built-in's remark on its rates, which may have been replaced since."""
    return tariff.description.replace(EXAMPLE_RATES, "").strip()


def is_dated(parameter: Parameter) -> bool:
    return isinstance(parameter.value, Schedule) and not parameter.value.by_month


def date_in_force(parameter: Parameter, day: str) -> str:
    """The date from which the value of `day` holds."""
    dates = list(parameter.value)
    return max((date for date in dates if date <= day), default=dates[0])


def between_dates(tariff: BaseTariff, first: dt.date, last: dt.date) -> BaseTariff:
    """With only those of its dated rates that hold at some time from `first` to `last`."""
    values = {}
    for name, parameter in tariff.parameters.items():
        if is_dated(parameter):
            start = date_in_force(parameter, f"{first:%Y-%m-%d}")
            later = [date for date in parameter.value if start < date <= f"{last:%Y-%m-%d}"]
            by_date = {date: parameter.value[date] for date in (start, *later)}
            values[name] = by_date if later else by_date[start]
    return tariff.with_parameters(**values)


def tariff_rows(tariff: BaseTariff) -> Rows:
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
    conditions = {name: parameter for name, parameter in tariff.parameters.items() if parameter.is_condition}
    return rows + [(plain_name(name), plain_name(f"{one.value.condition}.")) for name, one in conditions.items()]


def price_rows(bill: BaseBill) -> Rows:
    """The series that a tariff reads beside the meter."""
    rows = []
    for name, series in bill.inputs.items():
        if name in ("offtake", "injection"):
            continue
        mean = f"{rounded(series.mean())} {bill.tariff.inputs[name] or ''}".strip()
        words = f"{mean} on average, from {rounded(series.min())} to {rounded(series.max())}"
        rows.append((plain_name(_INPUTS.get(name, name)), words))
    return rows


def _steps(tariff: BaseTariff, name: str, waiting: list[str]) -> Iterator[str]:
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


def _in_words(tariff: BaseTariff, operand: Operand) -> str:
    name = operand.name
    if name is None:
        return operand.written
    if name not in tariff.parameters:
        return _INPUTS.get(name, f"“{plain_name(name)}”")
    parameter = tariff.parameters[name]
    if parameter.is_decision:
        return f"the best {plain_name(name, is_first=False)}"
    words = f"{value_words(parameter.value)} {parameter.unit or ''}".strip()
    return f"({words})" if "," in words else words
