"""Running a tariff's pipelines on numbers. Optimisation extends this, so both modes share every calendar."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Bools, Floats, TimeGrid, check_filled, place, split_series
from wattbook.base import WattbookError, listing, suggestion, within
from wattbook.tariffs.calendars import BillingCalendar, check_wraps, periods_of, shares_due
from wattbook.tariffs.clock import billing_zone
from wattbook.tariffs.dates import check_valid
from wattbook.tariffs.functions import From
from wattbook.tariffs.functions.base import Step, StepContext
from wattbook.tariffs.input_units import input_factor
from wattbook.tariffs.lining_up import line_up, whole_slots
from wattbook.tariffs.operands import Known
from wattbook.tariffs.parameters import Parameter
from wattbook.tariffs.plan import Pipeline, Plan, number_of
from wattbook.tariffs.prorating import Measure, Prorating

_HAIR = 1e-5  # more than a solver's tolerances let through


@dataclass(frozen=True)
class Nature:
    """What is known of a dataset beside its values.

    `is_readings` if its slots are those of an input. Slots that a step made are the tariff's own, and are never split.
    """

    is_readings: bool
    measure: Measure


@dataclass(frozen=True)
class StepRun:
    """What one step was given, once all was on the same slots, and what it gave."""

    source: Any
    operands: list[Any]
    output: Any


class Evaluation:
    """`datasets` holds each input and finished pipeline, and `runs` each step of each pipeline.

    `as_in_0_1` repeats a bill that release 0.1 saved: it kept the readings' clock, and tested each at its start.
    """

    def __init__(
        self,
        plan: Plan,
        parameters: Mapping[str, Parameter],
        indexes: Mapping[str, pd.DatetimeIndex],
        calendar: BillingCalendar = BillingCalendar.INVOICE,
        as_in_0_1: bool = False,
    ) -> None:
        self.plan = plan
        self.parameters = dict(parameters)
        self.calendar = calendar
        self.as_in_0_1 = as_in_0_1
        given = {name: indexes[name] for name in plan.inputs if name in indexes}
        zone = plan.zone if as_in_0_1 else billing_zone(plan, parameters, given)
        self.window, self.placed = place(given, zone, plan.cycle, plan.prices)
        check_valid(plan.valid, self.window, plan.outside_valid)
        if calendar is BillingCalendar.WRAPPED:
            check_wraps(self.window)
        first = self.placed[min(given, key=plan.prices.__contains__)].grid
        self.input_grids = {name: self.placed[name].grid if name in self.placed else first for name in plan.inputs}
        self.datasets: dict[str, Any] = {
            name: Known(first, np.zeros(len(first))) for name in plan.inputs if name not in indexes
        }
        self.natures = {
            name: Nature(not as_in_0_1, Measure(grid if name in plan.prices else None))
            for name, grid in self.input_grids.items()
        }
        self.runs: dict[str, list[StepRun]] = {}
        self.notes: list[str] = []
        self._noted: set[str] = set()
        self._cut_minutes = plan.cut_minutes(parameters)

    def run(self, names: Iterable[str]) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            for name in names:
                self._run_pipeline(self.plan.pipelines[name])

    def _run_pipeline(self, pipeline: Pipeline) -> None:
        runs = self.runs[pipeline.name] = []
        dataset: Any = Known(next(iter(self.input_grids.values())), np.empty(0))
        nature = Nature(False, Measure())
        for position, step in enumerate(pipeline.steps):
            with within(pipeline.subject_of(position), step.at):
                self.begin(pipeline, position)
                run, nature = self._run_step(pipeline, position, dataset, nature)
            runs.append(run)
            dataset = run.output
        if pipeline.is_component:
            with within(pipeline.subject, pipeline.name):
                dataset = self._costs(pipeline, dataset, nature.measure)
            nature = replace(nature, measure=Measure(None, nature.measure.is_metered))
        if pipeline.refusal:
            self.hold_to_zero(pipeline, dataset)
        self.datasets[pipeline.name] = dataset
        self.natures[pipeline.name] = nature

    def _run_step(self, pipeline: Pipeline, position: int, dataset: Any, nature: Nature) -> tuple[StepRun, Nature]:
        step = pipeline.steps[position]
        factors = self.plan.factors[pipeline.name][position]
        names = {at: str(operand.name) for at, operand in enumerate(step.operands) if operand.name in self.natures}
        datasets = [self.scaled(self.datasets[name], factors[at]) for at, name in names.items()]
        if isinstance(step, From):
            return StepRun(dataset, datasets, datasets[0]), self.natures[names[0]]
        context = self._context(pipeline, position, dataset.grid)
        context.is_readings = nature.is_readings or any(self.natures[name].is_readings for name in names.values())
        dataset, *datasets = line_up(self, step, [dataset, *datasets], context)
        context.grid = dataset.grid
        context.output = step.output_grid(context)
        lined_up = dict(zip(names, datasets))
        operands = [
            lined_up[at] if at in lined_up else self._number(step, at, factor, context)
            for at, factor in enumerate(factors)
        ]
        _check_resolutions(step, dataset.grid, operands)
        measure = nature.measure
        if self.calendar is not BillingCalendar.INVOICE:
            prorating = self._prorating(step, dataset, measure, operands, context)
            measure = step.prorate(prorating, context)
            dataset, *operands = (
                self.scaled(value, prorating.factors.get(at, 1.0)) for at, value in enumerate([dataset, *operands])
            )
        output = self.apply(step, dataset, operands, context)
        for note in context.notes:
            if note not in self._noted:  # many steps may have the same cause
                self._noted.add(note)
                self.notes.append(f"In {pipeline.subject_of(position)}, {note}")
        is_readings = step.gives_readings(context) and not self.as_in_0_1
        return StepRun(dataset, operands, output), Nature(is_readings, measure)

    def _context(self, pipeline: Pipeline, position: int, grid: TimeGrid) -> StepContext:
        return StepContext(
            window=self.window,
            calendar=self.calendar,
            holidays=self.plan.holidays,
            input_grids=self.input_grids,
            grid=grid,
            output=grid,
            parameters=self.parameters,
            cut_minutes=self._cut_minutes,
            carries_prices=partial(self.plan.carries_prices, pipeline, position),
            refuses_long_readings=not self.as_in_0_1,
        )

    def _number(self, step: Step, position: int, factor: float, context: StepContext) -> Any:
        """An operand that is no dataset: a number, or one for each slot, in the unit that the step needs."""
        operand = step.operands[position]
        if (number := number_of(operand, factor, self.parameters)) is not None:
            return number
        name = str(operand.name)
        parameter = self.parameters[name]
        if parameter.value is None:
            about = f" ({parameter.description.rstrip('.')})" if parameter.description else ""
            raise WattbookError(
                f"the parameter '{name}'{about} has no value yet. Set it with `with_parameters({name}=...)`, "
                f"under `parameters:` in math, or with `--set {name}=...` on the command line."
            )
        if parameter.is_decision:
            return self.scaled(self.chosen(name, context.output), factor)
        with within(f"parameter '{name}'"):
            return parameter.value.on(context.output, step.uses_operands(context), self.calendar) * factor

    def _prorating(
        self, step: Step, dataset: Any, measure: Measure, operands: list[Any], context: StepContext
    ) -> Prorating:
        measures: list[Measure | None] = [measure]
        for written, operand in zip(step.operands, operands):
            if written.name in self.natures:
                measures.append(self.natures[written.name].measure)
            elif isinstance(operand, int | float) and operand == 0:
                measures.append(None)
            else:
                measures.append(Measure(context.output, is_metered=False))
        return Prorating(self.calendar, context.grid, context.output, self.present(dataset), measures)

    def _costs(self, component: Pipeline, dataset: Any, measure: Measure) -> Any:
        """A component's last dataset in the currency, with part periods treated as the calendar says."""
        context = self._context(component, len(component.steps) - 1, dataset.grid)
        dataset = whole_slots(self, dataset, "sum", context)
        dataset = self.scaled(dataset, self.plan.to_money[component.name])
        if self.calendar is not BillingCalendar.INVOICE:
            return self.scaled(dataset, measure.share_due(dataset.grid, self.calendar))
        if component.prorate:
            return self.scaled(dataset, shares_due(dataset.grid, self.calendar))
        return dataset

    def periods(self, resolution: str) -> TimeGrid:
        return periods_of(self.window, resolution, self.calendar)

    def begin(self, pipeline: Pipeline, position: int) -> None:
        """Called before each step."""

    def chosen(self, name: str, grid: TimeGrid) -> Any:
        """A parameter that a solver chooses, in every slot of `grid`."""
        raise WattbookError(
            f"the parameter '{name}' is a range for a solver to choose from, and a bill needs a number. Solve a model "
            f"that uses this tariff, or set it with `with_parameters({name}=...)`."
        )

    def hold_to_zero(self, pipeline: Pipeline, dataset: Any) -> None:
        """For a dataset that the tariff does not allow above zero."""
        above = np.flatnonzero(dataset.values > _HAIR)
        if len(above):
            raise WattbookError(f"{pipeline.refusal} This is first so in {dataset.grid.label(int(above[0]))}.")

    def present(self, dataset: Any) -> Bools:
        return ~np.isnan(dataset.values)

    def scaled(self, dataset: Any, factor: Floats | float) -> Any:
        if np.all(factor == 1):
            return dataset
        return Known(dataset.grid, dataset.values * factor) if isinstance(dataset, Known) else dataset * factor

    def apply(self, step: Step, dataset: Any, operands: list[Any], context: StepContext) -> Any:
        values = step.value(dataset.values, values_of(operands), context)
        if np.isinf(values).any():
            raise WattbookError("its result is too large to be a number. Check the operands.")
        return Known(context.output, values)


def values_of(operands: list[Any]) -> list[Any]:
    return [operand.values if isinstance(operand, Known) else operand for operand in operands]


def _check_resolutions(step: Step, grid: TimeGrid, operands: list[Any]) -> None:
    for operand, dataset in zip(step.operands, operands):
        other = getattr(dataset, "grid", grid)
        if other.same_as(grid) or step.starts_pipeline:
            continue
        if other.resolution == grid.resolution:
            raise WattbookError(
                f"its input has slots from {grid.label(0)}, but '{operand}' from {other.label(0)}, so they do not line "
                "up. Check the time zones, or `resample` both to a finer step.",
                operand.written,
            )
        fine, coarse = sorted((grid, other), key=lambda candidate: candidate.step)
        raise WattbookError(
            f"its input has the resolution {grid.resolution}, but '{operand}' has {other.resolution}. Combine the "
            f"finer one with `aggregate: {{per: {coarse.resolution}, using: sum}}`, or repeat the coarser one with "
            f"`resample: {{to: {fine.resolution}}}`.",
            operand.written,
        )


def check_input_names(plan: Plan, given: Iterable[str]) -> None:
    names = list(given)
    for name in names:
        if name in plan.parameters:
            raise WattbookError(f"'{name}' is a parameter, not an input. Set it with `with_parameters({name}=...)`.")
        if name not in plan.inputs:
            raise WattbookError(f"it has no input '{name}'.{suggestion(name, plan.inputs)}", name)
    missing = [name for name in plan.inputs if name not in names and name not in plan.optional_inputs]
    if missing:
        wanted = [f"'{name}' ({plan.inputs[name]})" if plan.inputs[name] else f"'{name}'" for name in missing]
        raise WattbookError(f"it needs the input {listing(wanted)}. Give a series for each.")


def calculate(
    plan: Plan,
    parameters: Mapping[str, Parameter],
    series: Mapping[str, Any],
    calendar: BillingCalendar = BillingCalendar.INVOICE,
    as_in_0_1: bool = False,
) -> Evaluation:
    check_input_names(plan, series)
    indexes = {}
    readings = {}
    notes = []
    for name, given in series.items():
        with within(f"input '{name}'"):
            indexes[name], readings[name] = split_series(given)
            factor = input_factor(given, plan.inputs[name], plan.currency, name)
        if factor != 1:
            readings[name] *= factor
            notes.append(f"The input '{name}' was read in {given.attrs['unit']}, and converted to {plan.inputs[name]}.")
    evaluation = Evaluation(plan, parameters, indexes, calendar, as_in_0_1)
    evaluation.notes += notes
    for name, placed in evaluation.placed.items():
        values = readings[name] if placed.order is None else readings[name][placed.order]
        with within(f"input '{name}'"):
            check_filled(values, placed.grid)
        if name in plan.questions and np.abs(values).max() > 1e-9:
            raise plan.questions[name].asked()
        evaluation.datasets[name] = Known(placed.grid, values)
    evaluation.run(plan.order)
    return evaluation
