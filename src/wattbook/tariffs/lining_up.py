"""Bringing a step's input and operands onto the same slots, where readings are split or periods are wrapped."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from wattbook.algebra import HOUR, Floats, TimeGrid
from wattbook.base import WattbookError
from wattbook.tariffs.calendars import BillingCalendar, WrappedGrid, wrapped
from wattbook.tariffs.functions import Aggregate, Resample
from wattbook.tariffs.functions.base import Step, StepContext
from wattbook.tariffs.split_readings import SplitGrid


class Calculator(Protocol):
    """It works on datasets of numbers, or also on those that depend on decisions."""

    def apply(self, step: Step, dataset: Any, operands: list[Any], context: StepContext) -> Any: ...

    def scaled(self, dataset: Any, factor: Floats | float) -> Any: ...


def line_up(calculator: Calculator, step: Step, datasets: list[Any], context: StepContext) -> list[Any]:
    """`datasets` are the step's input, and then those of its operands that are datasets."""
    if step.starts_pipeline:
        return datasets
    if step.joins_slots or any(isinstance(dataset.grid, WrappedGrid) for dataset in datasets):
        datasets = [_completed(calculator, dataset, context) for dataset in datasets]
    parts = _parts_needed(step, context)
    if step.parts_as is not None:
        return [_joined_for(calculator, step, datasets[0], context), *datasets[1:]]
    parts = next((dataset.grid for dataset in datasets if isinstance(dataset.grid, SplitGrid)), parts)
    if parts is None:
        return datasets
    return [_split(calculator, dataset, parts, context) for dataset in datasets]


def whole_slots(calculator: Calculator, dataset: Any, using: str, context: StepContext) -> Any:
    """With the parts of each reading, and of each wrapped period, made one."""
    if isinstance(dataset.grid, SplitGrid):
        return _reduced(calculator, dataset, dataset.grid.whole, using, context)
    return _completed(calculator, dataset, context)


def _parts_needed(step: Step, context: StepContext) -> SplitGrid | None:
    """The parts of the input's readings, if the step treats one part of a reading otherwise than another."""
    grid = context.grid
    cause = step.cuts_readings(context) if context.is_readings and not isinstance(grid, SplitGrid) else None
    if cause is None:
        return None
    if grid.step > HOUR:
        raise WattbookError(
            f"{cause} cuts through readings of one {grid.resolution}, and it is not known how use was spread within "
            "them. Give readings of an hour or less."
        )
    context.notes.append(f"{cause} cuts through readings of one {grid.resolution}, which are taken as even.")
    return context.parts


def _split(calculator: Calculator, dataset: Any, parts: SplitGrid, context: StepContext) -> Any:
    if not dataset.grid.same_as(parts.whole):
        return dataset
    repeat = Resample({"to": parts.resolution})
    return calculator.apply(repeat, dataset, [], replace(context, grid=dataset.grid, output=parts))


def _joined_for(calculator: Calculator, step: Step, dataset: Any, context: StepContext) -> Any:
    """For a step that counts or ranks whole readings."""
    grid = dataset.grid
    if not isinstance(grid, SplitGrid):
        return dataset
    if step.condition:
        dataset = calculator.scaled(dataset, np.where(context.holds(step.condition), 1.0, np.nan))
    return _reduced(calculator, dataset, grid.whole, str(step.parts_as), context)


def _completed(calculator: Calculator, dataset: Any, context: StepContext) -> Any:
    """A dataset with a value for each part of a wrapped period, as prices have, with their mean over time instead."""
    if context.calendar is not BillingCalendar.WRAPPED:
        return dataset
    periods = wrapped(dataset.grid)
    if periods is dataset.grid or not isinstance(periods, WrappedGrid):
        return dataset
    return _reduced(calculator, calculator.scaled(dataset, periods.part_weights), periods, "sum", context)


def _reduced(calculator: Calculator, dataset: Any, whole: TimeGrid, using: str, context: StepContext) -> Any:
    step = Aggregate({"per": "year", "using": using})  # its slots come from the context
    return calculator.apply(step, dataset, [], replace(context, grid=dataset.grid, output=whole))
