"""Running a tariff's pipelines on numbers. Optimisation extends this, so both modes share every calendar."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.time_grid import TimeGrid
from wattbook.algebra.time_series import check_filled, place, split_series
from wattbook.base.errors import WattbookError, WattbookWarning, listing, suggestion, within
from wattbook.tariffs.dates import check_valid
from wattbook.tariffs.functions import From
from wattbook.tariffs.functions.base import Step, StepContext
from wattbook.tariffs.operands import Data, Parameter
from wattbook.tariffs.plan import Pipeline, Plan, number_of
from wattbook.tariffs.units import parse_unit


class Evaluation:
    """`datasets` holds each input and finished pipeline, and `history` what each step gave."""

    def __init__(
        self, plan: Plan, parameters: Mapping[str, Parameter], indexes: Mapping[str, pd.DatetimeIndex]
    ) -> None:
        self.plan, self.parameters = plan, dict(parameters)
        given = {name: indexes[name] for name in plan.inputs if name in indexes}
        self.window, self.placed = place(given, plan.zone, plan.cycle, plan.prices)
        check_valid(plan.valid, self.window)
        first = self.placed[min(given, key=plan.prices.__contains__)].grid
        self.input_grids = {name: self.placed[name].grid if name in self.placed else first for name in plan.inputs}
        self.datasets: dict[str, Any] = {
            name: Data(first, np.zeros(len(first))) for name in plan.inputs if name not in indexes
        }
        self.history: dict[str, list[Any]] = {}
        self.notes: list[str] = []

    def run(self, names: Iterable[str]) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            for name in names:
                self._run_pipeline(self.plan.pipelines[name])

    def _run_pipeline(self, pipeline: Pipeline) -> None:
        history = self.history[pipeline.name] = []
        grid = next(iter(self.input_grids.values()))
        dataset: Any = Data(grid, np.empty(0))
        for position, step in enumerate(pipeline.steps):
            subject = pipeline.subject_of(position)
            with within(subject, step.at):
                self.begin(pipeline, position)
                context = self.context(pipeline, position, dataset.grid)
                context.output = step.output_grid(context)
                operands = self.operands(pipeline, position, context)
                if isinstance(step, From):
                    dataset = operands[0]
                else:
                    _check_resolutions(step, dataset.grid, operands)
                    dataset = self.apply(step, dataset, operands, context)
                    self.notes += [f"In {subject}, {note}" for note in context.notes]
            history.append(dataset)
        if pipeline.is_component:
            dataset = self.scaled(dataset, self.plan.to_money[pipeline.name])
            if pipeline.prorate:
                dataset = self.scaled(dataset, dataset.grid.shares)
        self.datasets[pipeline.name] = dataset

    def context(self, pipeline: Pipeline, position: int, grid: TimeGrid) -> StepContext:
        is_price = partial(self.plan.carries_prices, pipeline, position)
        return StepContext(self.window, self.plan.holidays, self.input_grids, grid, grid, self.parameters, is_price)

    def operands(self, pipeline: Pipeline, position: int, context: StepContext) -> list[Any]:
        """Each operand as a number, an array of them or a dataset, in the unit that the step needs."""
        found: list[Any] = []
        step = pipeline.steps[position]
        for operand, factor in zip(step.operands, self.plan.factors[pipeline.name][position]):
            name = str(operand.name)
            if (number := number_of(operand, factor, self.parameters)) is not None:
                found.append(number)
            elif name not in self.parameters:
                found.append(self.scaled(self.datasets[name], factor))
            elif (parameter := self.parameters[name]).value is None:
                about = f" ({parameter.description.rstrip('.')})" if parameter.description else ""
                raise WattbookError(
                    f"the parameter '{name}'{about} has no value yet. Set it with `with_parameters({name}=...)`, "
                    f"under `parameters:` in math, or with `--set {name}=...` on the command line."
                )
            else:
                with within(f"parameter '{name}'"):
                    found.append(parameter.value.on(context.output, step.uses_operands(context)) * factor)
        return found

    def begin(self, pipeline: Pipeline, position: int) -> None:
        """Called before each step."""

    def scaled(self, dataset: Any, factor: Any) -> Any:
        return dataset if np.all(factor == 1) else Data(dataset.grid, dataset.values * factor)

    def apply(self, step: Step, dataset: Any, operands: list[Any], context: StepContext) -> Any:
        values = step.value(dataset.values, values_of(operands), context)
        if np.isinf(values).any():
            raise WattbookError("its result is too large to be a number. Check the operands.")
        return Data(context.output, values)


def values_of(operands: list[Any]) -> list[Any]:
    return [operand.values if isinstance(operand, Data) else operand for operand in operands]


def _check_resolutions(step: Step, grid: TimeGrid, operands: list[Any]) -> None:
    for operand, dataset in zip(step.operands, operands):
        other = getattr(dataset, "grid", grid)
        if other.same_as(grid):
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
    if missing := [name for name in plan.inputs if name not in names and name not in plan.optional_inputs]:
        wanted = listing(f"'{name}'" + (f" ({unit})" if (unit := plan.inputs[name]) else "") for name in missing)
        raise WattbookError(f"it needs the input {wanted}. Give a series for each.")


def unit_doubt(plan: Plan, name: str, series: Any) -> str | None:
    """A warning if the series is marked with another unit than the input's.

    It is not converted, because pandas keeps the mark on a series that the user has already scaled.
    """
    marked, wanted = getattr(series, "attrs", {}).get("unit"), plan.inputs[name]
    if not isinstance(marked, str) or not marked or wanted in (None, marked):
        return None
    with suppress(WattbookError):
        (factor, unit), (other_factor, other) = parse_unit(marked, plan.currency), parse_unit(wanted, plan.currency)
        if unit.powers == other.powers and math.isclose(factor * unit.size, other_factor * other.size):
            return None
    return (
        f"The series for '{name}' is marked as {marked}, but its numbers are billed as {wanted}. "
        f'Convert it, then set `series.attrs["unit"] = "{wanted}"`.'
    )


def calculate(plan: Plan, parameters: Mapping[str, Parameter], series: Mapping[str, Any]) -> Evaluation:
    check_input_names(plan, series)
    indexes, readings = {}, {}
    for name, given in series.items():
        with within(f"input '{name}'"):
            indexes[name], readings[name] = split_series(given)
    evaluation = Evaluation(plan, parameters, indexes)
    for name, placed in evaluation.placed.items():
        values = readings[name] if placed.order is None else readings[name][placed.order]
        with within(f"input '{name}'"):
            check_filled(values, placed.grid)
        evaluation.datasets[name] = Data(placed.grid, values)
        if note := unit_doubt(plan, name, series[name]):
            evaluation.notes.append(note)
            warnings.warn(note, WattbookWarning, stacklevel=3)
    evaluation.run(plan.order)
    return evaluation
