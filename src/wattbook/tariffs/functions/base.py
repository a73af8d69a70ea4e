"""What every tariff function provides."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from wattbook.algebra.linear import Bools, Floats, Ints
from wattbook.algebra.time_grid import CALENDAR_STEPS, DAY, TimeGrid, Window
from wattbook.base.errors import WattbookError
from wattbook.files.yaml_io import plain
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.ranking import Ranked
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.conditions import Condition
from wattbook.tariffs.days_off import Holidays
from wattbook.tariffs.operands import Data, Operand
from wattbook.tariffs.units import Unit, meet

# A number, or one value for each slot with NaN where it is absent.
Value = float | Floats
# For each output slot that is asked about (by position), a slot of the input or of an operand that it came from.
Origin = tuple[Ints, Ints]


@dataclass
class StepContext:
    """Where a step runs: the slots of its input (`grid`) and of its output, and the rest of the bill's calendar."""

    window: Window
    holidays: Holidays
    input_grids: dict[str, TimeGrid]
    grid: TimeGrid
    output: TimeGrid
    parameters: Collection[str]
    carries_prices: Callable[[], bool]
    notes: list[str] = field(default_factory=list)

    def holds(self, condition: Condition) -> Bools:
        times = [minute for test in condition.tests("time_of_day") for minute in test.numbers]
        if self.grid.step >= DAY and any(minute % 1440 for minute in times):
            self.notes.append(
                f"`time_of_day` tests only the start of each slot, and a slot is a {self.grid.resolution}."
            )
        if self.grid.step > DAY and (condition.tests("dates") or condition.tests("season")):
            self.notes.append(f"`dates` tests only the start of each slot, and a slot is a {self.grid.resolution}.")
        return condition.holds(self.grid.clock, self.holidays)

    def owners(self, fine: TimeGrid, coarse: TimeGrid) -> Ints:
        if not fine.nests_in(coarse):
            slots = f"slots of one {fine.resolution} do not line up with those of one {coarse.resolution}"
            if coarse.resolution not in CALENDAR_STEPS:
                raise WattbookError(f"{slots}. Resample the input to a step that does, such as 15 minutes.")
            self.notes.append(f"{slots}, so each counts where it starts.")
        return fine.positions_in(coarse)

    def coarser(self, resolution: str) -> TimeGrid:
        grid = self.grid if resolution == self.grid.resolution else self.window.grid(resolution)
        if grid.step < self.grid.step:
            raise WattbookError(
                f"its input has the resolution {self.grid.resolution}, which cannot be grouped by the finer "
                f"{resolution}. Give finer readings, choose a coarser `per`, or repeat the values with `resample`."
            )
        return grid


class Step:
    """One function of a pipeline, with its argument. Operands reach it already converted to the units it needs.

    A parameter that goes by date or by month reaches it as an array, with a number for each slot of the output.
    """

    function: ClassVar[str]
    starts_pipeline: ClassVar[bool] = False
    takes_datasets: ClassVar[bool] = True
    takes_counts: ClassVar[bool] = False

    operands: tuple[Operand, ...] = ()
    condition: Condition | None = None
    period: str | None = None  # the resolution that it charges or groups by
    finds_peaks = False

    def __init__(self, argument: Any, at: object = None) -> None:
        self._argument, self.at = argument, at
        self.read(argument)

    @property
    def argument(self) -> Any:
        """A copy of what the definition has under the function's name."""
        return plain(self._argument)

    def __repr__(self) -> str:
        return f"<{self.function}: {self.describe()}>"

    def read(self, argument: Any) -> None:
        raise NotImplementedError

    def describe(self) -> str:
        """One line in plain words."""
        raise NotImplementedError

    def check(self, numbers: list[float | None]) -> None:
        """Refuse values of parameters that make no sense here. An operand that is not one number is None."""

    def units(self, unit: Unit, operands: list[Unit]) -> tuple[list[float], Unit]:
        """The factor for each operand, and the output's unit. By default, operands are compared with the input."""
        factors = []
        for operand, other in zip(self.operands, operands):
            factor, unit = meet(unit, other, operand)
            factors.append(factor)
        return factors, unit

    def output_grid(self, context: StepContext) -> TimeGrid:
        return context.grid

    def uses_operands(self, context: StepContext) -> Bools:
        """The slots of the output for which the operands need a value."""
        return np.ones(len(context.output), dtype=bool)

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        """The output, when everything is a number."""
        raise NotImplementedError

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term | Ranked:
        """The output and its bounds, when the input or an operand depends on decisions."""
        raise NotImplementedError

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> Term | Ranked | None:
        """The output after `select: highest`, if it can be had without knowing which slots were selected."""
        return None

    def origins(self, slots: Ints, source: Data, operands: list[Value], output: Data) -> list[Origin]:
        """Where the output's `slots` came from: first in the input, then in each operand."""
        return [(np.arange(len(slots)), slots)] * (1 + len(operands))


def as_term(operand: Term | float, count: int) -> Term:
    return operand if isinstance(operand, Term) else Term.known(np.full(count, operand))


def origin_where(taken: Bools, slots: Ints) -> Origin:
    asked = np.flatnonzero(taken[slots])
    return asked, slots[asked]
