"""A tariff's definition, read and checked: its names, its pipelines in running order, and its unit conversions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import tzinfo
from graphlib import CycleError, TopologicalSorter
from typing import Any

from wattbook.algebra import CALENDAR, RESOLUTIONS, read_resolution
from wattbook.base import WattbookError, as_mapping, raise_together, suggestion, unknown_keys, within
from wattbook.tariffs.dates import Span, read_cycle, read_valid, read_zone
from wattbook.tariffs.days_off import Holidays, read_holidays
from wattbook.tariffs.functions import FUNCTIONS, From, Resample, Step
from wattbook.tariffs.operands import Operand, read_flag, read_options, read_unit_text
from wattbook.tariffs.parameters import Parameter, conditions_of, read_parameter
from wattbook.tariffs.questions import OpenQuestion, read_question
from wattbook.tariffs.schedules import Schedule
from wattbook.tariffs.taxes import read_taxes
from wattbook.tariffs.units import BARE, Unit, is_currency_code, is_energy_price, money, parse_unit, to_money

_SECTIONS = ("inputs", "parameters", "datasets", "components")
_OF_AN_INPUT = ["unit", "optional", "question"]
KEYS = (
    *("name", "description", "notes", "country", "where_to_find", "currency", "taxes", "grid_only", "separate_meters"),
    *("timezone", "holidays", "valid", "outside_valid", "billing_day", "year_starts", *_SECTIONS),
)


@dataclass(frozen=True)
class Pipeline:
    """A dataset with a `refusal` must not be above zero: a bill then stops with those words, and a solver avoids it."""

    name: str
    is_component: bool
    prorate: bool
    steps: tuple[Step, ...]
    description: str = ""
    refusal: str = ""

    @property
    def subject(self) -> str:
        return f"{'component' if self.is_component else 'dataset'} '{self.name}'"

    def subject_of(self, position: int) -> str:
        return f"{self.subject}, step {position + 1} ({self.steps[position].function})"

    @property
    def reads(self) -> list[str]:
        return [operand.name for step in self.steps for operand in step.operands if operand.name is not None]


class Plan:
    """`factors[pipeline][step]` converts each operand, and `to_money[component]` its last dataset."""

    def __init__(self, definition: Mapping[str, Any]) -> None:
        self._faults = unknown_keys(definition, KEYS, "the tariff")
        self.inputs: dict[str, str | None] = {}
        self.optional_inputs: set[str] = set()
        self.parameters: dict[str, Parameter] = {}
        self.pipelines: dict[str, Pipeline] = {}
        self.zone: tzinfo | None = None
        self.holidays = Holidays()
        self.cycle = CALENDAR
        self.valid: list[Span] = []
        self.outside_valid = str(definition.get("outside_valid") or "")
        self._has_holidays = "holidays" in definition
        self.taxes: dict[str, bool] = {}
        self.grid_only = False
        self.separate_meters = False
        self.questions: dict[str, OpenQuestion] = {}
        self.notes: list[str] = []
        self._sections: dict[str, str] = {}
        self._read(definition)
        raise_together(self._faults)
        self.currency = str(definition.get("currency") or self._currency_of_units())
        self.order = self._running_order()
        self.factors: dict[str, list[list[float]]] = {}
        self.to_money: dict[str, float] = {}
        self.units: dict[str, list[Unit]] = {}
        self._convert_units()
        raise_together(self._faults)
        self.prices = {
            name for name, unit in self.inputs.items() if is_energy_price(parse_unit(unit, self.currency)[1])
        }
        self.check(self.parameters)

    @contextmanager
    def _collecting(self, subject: str, at: object) -> Iterator[None]:
        """Keep a fault for later and go on, so that the user sees all of them at once."""
        try:
            with within(subject, at):
                yield
        except WattbookError as fault:
            self._faults.append(fault)

    def _read(self, definition: Mapping[str, Any]) -> None:
        keys = {key: key for key in definition}
        for key in ("name", "description", "country", "where_to_find", "currency"):
            if isinstance(definition.get(key), dict | list):
                self._faults.append(WattbookError(f"`{key}` must be text. Put quotes round it.", keys[key]))
        with self._collecting("timezone", keys.get("timezone")):
            self.zone = read_zone(definition.get("timezone"))
        with self._collecting("holidays", keys.get("holidays")):
            self.holidays = read_holidays(definition.get("holidays"))
        with self._collecting("valid", keys.get("valid")):
            self.valid = read_valid(definition.get("valid"))
        with self._collecting("the billing period", keys.get("billing_day") or keys.get("year_starts")):
            self.cycle = read_cycle(definition.get("billing_day"), definition.get("year_starts"))
        with self._collecting("taxes", keys.get("taxes")):
            self.taxes = read_taxes(definition.get("taxes"))
        with self._collecting("grid_only", keys.get("grid_only")):
            self.grid_only = read_flag(definition.get("grid_only", False), "grid_only")
        with self._collecting("separate_meters", keys.get("separate_meters")):
            self.separate_meters = read_flag(definition.get("separate_meters", False), "separate_meters")
        notes = definition.get("notes") or []
        self.notes = [str(note) for note in (notes if isinstance(notes, list) else [notes])]
        entries = []
        for section in _SECTIONS:
            with self._collecting(section, keys.get(section)):
                written = definition.get(section)
                if section == "inputs" and isinstance(written, list) and all(isinstance(x, str) for x in written):
                    written = dict.fromkeys(written)
                if not written and section in ("inputs", "components"):
                    example = "`offtake: kWh`" if section == "inputs" else "a pipeline for each line of the bill"
                    raise WattbookError(f"the tariff has none. Add `{section}:` with {example}.")
                entries += [(section, name, entry) for name, entry in as_mapping(written, "it").items()]
        for section, name, _ in entries:
            with self._collecting(f"{section[:-1]} '{name}'", name):
                if not re.match(r"[^\d\s.+-]", name):
                    raise WattbookError("a name must not start like a number. Start it with a letter.")
                if self._sections.setdefault(name, section) != section:
                    raise WattbookError(f"the name is also among the {self._sections[name]}. Rename one of them.")
        for section, name, entry in entries:
            with self._collecting(f"{section[:-1]} '{name}'", name):
                if section == "inputs":
                    self._read_input(name, entry)
                elif section == "parameters":
                    self.parameters[name] = read_parameter(entry)
                else:
                    self._read_pipeline(name, entry, section == "components")
        if self.inputs and len(self.optional_inputs) == len(self.inputs):
            self._faults.append(WattbookError("every input is optional. Make one required.", keys["inputs"]))

    def _read_input(self, name: str, entry: Any) -> None:
        options = read_options(entry if isinstance(entry, Mapping) else {"unit": entry}, [], _OF_AN_INPUT)
        if "question" in options:
            self.questions[name] = read_question(options["question"])
        self.inputs[name] = read_unit_text(options.get("unit"))
        if read_flag(options.get("optional", False), "optional"):
            self.optional_inputs.add(name)

    def _read_pipeline(self, name: str, entry: Any, is_component: bool) -> None:
        long_form = isinstance(entry, Mapping) and not any(key in FUNCTIONS for key in entry)
        extras = ["prorate", "description"] if is_component else ["description", "refuse_above_zero"]
        options = read_options(entry, ["steps"], extras) if long_form else {"steps": entry}
        if not isinstance(options["steps"], list) or not options["steps"]:
            raise WattbookError("it must be a list of steps, each starting with `- `, as in `- from: offtake`.")
        steps = []
        for position, written in enumerate(options["steps"]):
            function = next(iter(written), None) if isinstance(written, Mapping) else None
            subject = f"{'component' if is_component else 'dataset'} '{name}', step {position + 1}"
            with self._collecting(f"{subject} ({function})" if function in FUNCTIONS else subject, function or name):
                steps.append(_read_step(written, position))
                self._check_names(steps[-1])
        prorate = read_flag(options.get("prorate", False), "prorate")
        description = str(options.get("description") or "")
        refusal = str(options.get("refuse_above_zero") or "").strip()
        self.pipelines[name] = Pipeline(name, is_component, prorate, tuple(steps), description, refusal)

    def _check_names(self, step: Step) -> None:
        for name in (operand.name for operand in step.operands if operand.name is not None):
            if name not in self._sections:
                advice = suggestion(name, self._sections)
                raise WattbookError(f"'{name}' is not a parameter, input, dataset or component.{advice}", name)
            if not step.takes_datasets and self._sections[name] != "parameters":
                raise WattbookError(f"'{name}' is a dataset. Only a number or a parameter can stand here.", name)
            if isinstance(step, From) and self._sections[name] == "parameters":
                raise step.not_a_dataset()
        if isinstance(step, Resample):
            inputs = [name for name, section in self._sections.items() if section == "inputs"]
            if (
                step.target not in inputs
                and not str(step.target).endswith("min")
                and str(step.target) not in RESOLUTIONS
            ):
                advice = suggestion(step.target, [*inputs, *RESOLUTIONS])
                raise WattbookError(f"'{step.target}' is neither a resolution nor an input.{advice}", step.target)
            if step.target not in inputs:
                read_resolution(step.target)
        for name in step.condition.names if step.condition else ():
            if self._sections.get(name) != "parameters":
                advice = suggestion(name, conditions_of(self.parameters))
                raise WattbookError(f"'{name}' is not a parameter, so it cannot stand for a condition.{advice}", name)

    def _running_order(self) -> list[str]:
        needs = {name: [x for x in pipeline.reads if x in self.pipelines] for name, pipeline in self.pipelines.items()}
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
        pipeline = self.pipelines[cycle[0]]
        position, name = next(
            (i, x.name) for i, step in enumerate(pipeline.steps) for x in step.operands if x.name == cycle[1]
        )
        raise WattbookError(
            f"{pipeline.subject_of(position)}: there is a cycle: {' needs '.join(cycle)}. "
            "Move what they share into a dataset that uses none of them.",
            name,
        )

    def _currency_of_units(self) -> str:
        units = [*self.inputs.values(), *(parameter.unit for parameter in self.parameters.values())]
        units += [x.unit for pipeline in self.pipelines.values() for step in pipeline.steps for x in step.operands]
        return next((word for unit in units for word in re.findall(r"\w+", unit or "") if is_currency_code(word)), "")

    def _convert_units(self) -> None:
        known: dict[str, tuple[float, Unit]] = {}
        for name, text in (self.inputs | {name: x.unit for name, x in self.parameters.items()}).items():
            with self._collecting(f"{self._sections[name][:-1]} '{name}'", name):
                known[name] = parse_unit(text, self.currency)
        for pipeline in (self.pipelines[name] for name in self.order):
            if all(name in known for name in pipeline.reads):  # else the fault lies upstream, and is reported there
                try:
                    known[pipeline.name] = 1.0, self._convert_pipeline(pipeline, known)
                except WattbookError as fault:
                    self._faults.append(fault)

    def _convert_pipeline(self, pipeline: Pipeline, known: dict[str, tuple[float, Unit]]) -> Unit:
        unit = BARE
        self.factors[pipeline.name], self.units[pipeline.name] = [], []
        for position, step in enumerate(pipeline.steps):
            with within(pipeline.subject_of(position), step.at):
                given = [
                    known[x.name] if x.name is not None else parse_unit(x.unit, self.currency) for x in step.operands
                ]
                factors, unit = step.units(unit, [operand_unit for _, operand_unit in given])
                self.factors[pipeline.name].append([factor * size for factor, (size, _) in zip(factors, given)])
                self.units[pipeline.name].append(unit)
                if pipeline.is_component and position == len(pipeline.steps) - 1:
                    self.to_money[pipeline.name] = to_money(unit, self.currency)
        return money(self.currency) if pipeline.is_component else unit

    def check(self, parameters: Mapping[str, Parameter]) -> None:
        """The checks that depend on the values of parameters."""
        faults = []
        for pipeline in self.pipelines.values():
            for position, (step, factors) in enumerate(zip(pipeline.steps, self.factors[pipeline.name])):
                try:
                    with within(pipeline.subject_of(position), step.at):
                        step.check([number_of(x, factor, parameters) for x, factor in zip(step.operands, factors)])
                        self._check_kinds(step, parameters)
                except WattbookError as fault:
                    faults.append(fault)
        raise_together(faults)

    def _check_kinds(self, step: Step, parameters: Mapping[str, Parameter]) -> None:
        """Whether each parameter that the step names is of a kind that can stand there."""
        for name in (str(operand.name) for operand in step.operands if operand.name in parameters):
            parameter = parameters[name]
            if parameter.is_condition:
                raise WattbookError(f"'{name}' is a condition, where a number is needed. Use it in `select`.", name)
            if parameter.is_decision and not step.takes_decisions:
                raise WattbookError(f"a solver cannot choose '{name}' here. Give it one value, or sweep it.", name)
            if step.takes_counts and isinstance(parameter.value, Schedule):
                raise WattbookError(f"'{name}' counts slots, so give it one value for all dates.", name)
        if step.condition is None:
            return
        conditions = conditions_of(parameters)
        for name in step.condition.names:
            if name not in conditions:
                raise WattbookError(
                    f"'{name}' is no condition. Write it like `{name}: {{when: {{month: [1]}}}}`.", name
                )
        if step.condition.resolved(conditions).tests("exclude_holidays") and not self._has_holidays:
            raise WattbookError(
                "it excludes holidays, but the tariff names none. Add `holidays: SE`, or a list of dates."
            )

    def carries_prices(self, pipeline: Pipeline, position: int) -> bool:
        """Whether what goes into this step is a price of energy that rests on no readings."""
        reads = [x.name for step in pipeline.steps[:position] for x in step.operands if x.name is not None]
        reads += [name for earlier in self.upstream(reads) for name in self.pipelines[earlier].reads]
        inputs = self.inputs.keys() & reads
        return inputs <= self.prices and is_energy_price(self.units[pipeline.name][position - 1])

    def cut_minutes(self, parameters: Mapping[str, Parameter]) -> frozenset[int]:
        """Midnight, and the times of day at which a condition may change."""
        conditions = [step.condition for pipeline in self.pipelines.values() for step in pipeline.steps]
        conditions += conditions_of(parameters).values()
        tests = [test for condition in conditions if condition for test in condition.tests("time_of_day")]
        return frozenset({0, *(minute % 1440 for test in tests for minute in test.numbers)})

    def inputs_of(self, pipeline: str) -> set[str]:
        """The inputs that a pipeline reads, itself or through datasets."""
        names = self.upstream([pipeline], through_components=False)
        return {read for name in names for read in self.pipelines[name].reads if read in self.inputs}

    def upstream(self, names: list[str], through_components: bool = True) -> list[str]:
        """These pipelines and all that they read, in running order."""
        needed = set(names)
        for name in reversed(self.order):
            if name in needed:
                read = [self.pipelines[other] for other in self.pipelines[name].reads if other in self.pipelines]
                needed.update(other.name for other in read if through_components or not other.is_component)
        return [name for name in self.order if name in needed]


def number_of(operand: Operand, factor: float, parameters: Mapping[str, Parameter]) -> float | None:
    """The operand's converted number, or None if it is a dataset, or a parameter without one value."""
    if operand.name is None:
        return operand.number * factor
    value = parameters[operand.name].value if operand.name in parameters else None
    return None if value is None or isinstance(value, Mapping) else value * factor


def _read_step(written: Any, position: int) -> Step:
    if not isinstance(written, Mapping) or not written:
        raise WattbookError("a step is a function and its argument, as in `- multiply: 0.25`.", written)
    function, *others = written
    if function not in FUNCTIONS:
        raise WattbookError(f"there is no function '{function}'.{suggestion(function, FUNCTIONS)}")
    if others:
        repair = (
            "Start it with `- ` as a step of its own" if others[0] in FUNCTIONS else f"Indent it under `{function}`"
        )
        raise WattbookError(f"a step has one function, but '{others[0]}' stands beside it. {repair}.", others[0])
    kind = FUNCTIONS[function]
    if kind.starts_pipeline and position:
        raise WattbookError("it can only be the first step. To bring in more, use `add` or `multiply`.")
    if not kind.starts_pipeline and not position:
        raise WattbookError("a pipeline starts with `from` or `constant`. Put one of them first.")
    return kind(written[function], function)
