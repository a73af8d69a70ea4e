"""A tariff with each of its rates, and each of its series of prices, lower and higher."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from wattbook.base import WattbookError
from wattbook.site.views.tariff_words import is_money
from wattbook.site.views.words import plain_name
from wattbook.studies import Case
from wattbook.tariffs import BaseBill, BaseTariff, Lookup, entries_of

CHANGE = 0.2
FACTORS = (1 - CHANGE, 1 + CHANGE)


def rate_changes(block: str, tariff: BaseTariff, bill: object) -> Iterator[tuple[str, list[Case]]]:
    covered: set[str] = set()
    for label, names in _together(tariff, _rates(tariff)).items():
        try:
            moved = [_with_rates_times(tariff, names, factor) for factor in FACTORS]
        except WattbookError:  # a count cannot move by a share
            continue
        covered.update(names)
        if moved[0] != tariff:
            yield f"Tariff: {_in_a_label(label)}", [Case(tariffs={block: changed}) for changed in moved]
    inputs = bill.inputs if isinstance(bill, BaseBill) else {}
    for name, series in inputs.items():
        if is_money(tariff.inputs[name], tariff.currency):
            covered.add(name)
            yield f"Prices: {_in_a_label(name)}", [Case(inputs={block: {name: series * factor}}) for factor in FACTORS]
    for name in _with_rates_in_steps(tariff, covered):
        cases = [Case(tariffs={block: _scaled(tariff, name, factor)}) for factor in FACTORS]
        yield f"Tariff: all of {_in_a_label(name)}", cases


def _in_a_label(name: str) -> str:
    return plain_name(name, is_first=False)


def _rates(tariff: BaseTariff) -> list[str]:
    """What has money in its unit. In a tariff that gives no such units, any bare number may be a rate."""
    numbers = {
        name: parameter
        for name, parameter in tariff.parameters.items()
        if not parameter.is_condition and not parameter.is_decision and parameter.value is not None
    }
    rates = [name for name, parameter in numbers.items() if is_money(parameter.unit, tariff.currency)]
    return rates or [name for name, parameter in numbers.items() if not parameter.unit]


def _together(tariff: BaseTariff, rates: list[str]) -> dict[str, list[str]]:
    """The rates by what they move with. The steps of one fee move as one, as they do when a company changes it."""
    fees = {
        level.name: f"all steps of {name}"
        for name, pipeline in tariff.pipelines.items()
        for step in pipeline.steps
        if isinstance(step, Lookup)
        for level in step.operands[step.cuts :]
    }
    groups: dict[str, list[str]] = {}
    for name in rates:
        groups.setdefault(fees.get(name, name), []).append(name)
    return groups


def _with_rates_times(tariff: BaseTariff, names: list[str], factor: float) -> BaseTariff:
    entries = entries_of({name: tariff.parameters[name] for name in names})
    return tariff.with_parameters(**{name: entry.value * factor for name, entry in entries.items()})


def _with_rates_in_steps(tariff: BaseTariff, covered: set[str]) -> Iterator[str]:
    """The components that follow the meter, and have a rate that no name in `covered` moves."""
    components = [name for name, pipeline in tariff.pipelines.items() if pipeline.is_component]
    for component in components:
        steps = [step for name in _with_its_datasets(tariff, component) for step in tariff.pipelines[name].steps]
        operands = [operand for step in steps for operand in step.operands]
        names = {operand.name for operand in operands}
        is_written_in = any(operand.number and is_money(operand.unit, tariff.currency) for operand in operands)
        follows_the_meter = bool(names & tariff.inputs.keys())
        if follows_the_meter and (is_written_in or not names & {*covered, *components}):
            yield component


def _with_its_datasets(tariff: BaseTariff, component: str) -> list[str]:
    pipelines = tariff.pipelines
    found = [component]
    for name in found:
        datasets = [read for read in pipelines[name].reads if read in pipelines and not pipelines[read].is_component]
        found += set(datasets) - set(found)
    return found


def _scaled(tariff: BaseTariff, component: str, factor: float) -> BaseTariff:
    definition = tariff.definition
    written: Any = definition["components"][component]
    steps = written["steps"] if isinstance(written, Mapping) else written
    steps.append({"multiply": factor})
    return BaseTariff(definition)
