"""`resample`, which repeats a value in finer slots, or takes the mean of prices in coarser ones."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from wattbook.algebra import HOUR, Floats, Ints, TimeGrid, align, read_resolution
from wattbook.base import WattbookError
from wattbook.tariffs.calendars import WrappedGrid, wrapped
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.ranking import Ranked
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.functions.base import ClockUse, Origin, Step, StepContext, Value
from wattbook.tariffs.operands import Known, read_options
from wattbook.tariffs.prorating import Measure, Prorating


class Resample(Step):
    function = "resample"

    def read(self, argument: Any) -> None:
        self.target = read_options(argument, ["to"])["to"]

    def describe(self) -> str:
        return f"repeat each value at the resolution of {self.target}"

    @property
    def output_resolution(self) -> str:
        return str(self.target)

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        if given in (ClockUse.NONE, ClockUse.UNIFORM) and self.target in inputs:
            return ClockUse.NONE
        return given if given in (ClockUse.ZERO, ClockUse.UNIFORM) else ClockUse.DEPENDS

    def output_grid(self, context: StepContext) -> TimeGrid:
        grid = context.input_grids.get(self.target) or context.window.grid(read_resolution(self.target))
        if grid.step > context.grid.step and not context.carries_prices():
            raise self._too_coarse(context.grid, grid)
        if grid.resolution == context.grid.resolution:
            return context.grid
        return wrapped(grid) if isinstance(context.grid, WrappedGrid) else grid

    def gives_readings(self, context: StepContext) -> bool:
        return self.target in context.input_grids

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return prorating.given if context.output is context.grid else prorating.level_per(context.output)

    def _too_coarse(self, source: TimeGrid, target: TimeGrid) -> WattbookError:
        return WattbookError(
            f"its input has the resolution {source.resolution}, and '{self.target}' is coarser "
            f"({target.resolution}). Use `aggregate` to combine slots.",
            self.target,
        )

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        if context.output.step > context.grid.step:
            return self._mean_prices(values, context)
        return values[context.owners(context.output, context.grid)]

    def _mean_prices(self, prices: Floats, context: StepContext) -> Floats:
        source, target = context.grid, context.output
        if isinstance(source, WrappedGrid):
            raise self._too_coarse(source, target)
        # Only the part of a slot that is billed has prices.
        billed = replace(target, edges=target.edges.clip(context.window.start, context.window.end))
        present = align((~np.isnan(prices)).astype(float), source, billed, is_energy=False) > 0
        means = align(np.nan_to_num(prices), source, billed, is_energy=False)
        varies = not np.allclose(means[source.positions_in(target)], np.nan_to_num(prices), rtol=1e-9, atol=1e-12)
        finer = f"the prices are per {source.resolution}"
        if varies and self.gives_readings(context) and target.step > HOUR and context.refuses_long_readings:
            raise WattbookError(
                f"{finer}, but '{self.target}' is per {target.resolution}, and it is not known how use was spread "
                "within a reading. Give readings of an hour or less. If the contract does charge the mean price of "
                f"each {target.resolution}, give those means as the prices."
            )
        if varies:
            context.notes.append(f"{finer}, so each {target.resolution} takes their mean, as if use was even in it.")
        return np.where(present, means, np.nan)

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        if context.output.step > context.grid.step:
            raise self._too_coarse(context.grid, context.output)
        return term if context.output is context.grid else term.take(context.owners(context.output, context.grid))

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> Ranked | None:
        return ranked if context.output is context.grid else None

    def origins(self, slots: Ints, source: Known, operands: list[Value], output: Known, wraps: bool) -> list[Origin]:
        return [(np.arange(len(slots)), output.grid.positions_in(source.grid)[slots])]
