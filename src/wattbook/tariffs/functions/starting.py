"""`from` and `constant`, which start a pipeline."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from wattbook.algebra import CALENDAR_STEPS, DAY, MONTHS_IN, Floats, TimeGrid, read_resolution
from wattbook.base import WattbookError
from wattbook.tariffs.calendars import BillingCalendar, wrapped
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.functions.base import ClockUse, Step, StepContext, Value, as_term
from wattbook.tariffs.operands import read_operand, read_options
from wattbook.tariffs.prorating import Measure, Prorating
from wattbook.tariffs.units import Unit


class Start(Step):
    starts_pipeline = True

    def units(self, unit: Unit, operands: list[Unit]) -> tuple[list[float], Unit]:
        return [1.0], operands[0]

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        return operands[0]


class From(Start):
    """Its output is its operand, so the evaluation hands that on as it is."""

    function = "from"

    def read(self, argument: Any) -> None:
        if not isinstance(argument, str):
            raise WattbookError("it takes the name of one input, dataset or component. For a number, use `constant`.")
        self.operands = (read_operand(argument),)

    def describe(self) -> str:
        return f"start from {self.operands[0]}"

    def check(self, numbers: list[float | None]) -> None:
        if numbers[0] is not None:
            raise self.not_a_dataset()

    def not_a_dataset(self) -> WattbookError:
        name = self.operands[0]
        return WattbookError(f"'{name}' is a number, not a dataset. Write `constant: {{value: {name}, per: month}}`.")


class Constant(Start):
    function = "constant"
    takes_datasets = False
    period: str

    def read(self, argument: Any) -> None:
        options = read_options(argument, ["value", "per"], ["each"])
        self.operands = (read_operand(options["value"]),)
        self.period = read_resolution(options["per"])
        self.each_day = "each" in options
        if self.each_day and (options["each"] != "day" or self.period not in CALENDAR_STEPS):
            raise WattbookError("`each` can only be `day`, with a `per` of a day or more.", options["each"])

    def describe(self) -> str:
        period = f"day of each {self.period}" if self.each_day else self.period
        return f"{self.operands[0]} for each {period}"

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        return ClockUse.DEPENDS if self.each_day and operands[0] is not ClockUse.ZERO else operands[0]

    @property
    def takes_decisions(self) -> bool:
        return True

    def output_grid(self, context: StepContext) -> TimeGrid:
        return context.window.grid(self.period)

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return Measure(context.output, is_metered=False)

    def _repeats(self, context: StepContext) -> Floats:
        """How often the value is due in each period."""
        grid = context.output
        if not self.each_day:
            return np.ones(len(grid))
        if context.calendar is BillingCalendar.WRAPPED and grid.resolution in MONTHS_IN:
            periods = wrapped(grid)
            return np.round(periods.covered / DAY)[grid.positions_in(periods)]
        return np.round(np.diff(grid.edges) / DAY)

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        return self._repeats(context) * operands[0]

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        return as_term(operands[0], len(context.output)) * self._repeats(context)
