"""What every tariff function provides."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from wattbook.algebra import CALENDAR_STEPS, DAY, HOUR, Bools, Floats, Ints, TimeGrid, Window
from wattbook.base import WattbookError
from wattbook.files import plain
from wattbook.tariffs.calendars import BillingCalendar, periods_of
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.ranking import Ranked
from wattbook.tariffs.compiler.ratios import Ratio
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.conditions import Condition
from wattbook.tariffs.days_off import Holidays
from wattbook.tariffs.operands import Known, Operand
from wattbook.tariffs.parameters import Parameter, conditions_of
from wattbook.tariffs.prorating import Measure, Prorating
from wattbook.tariffs.schedules import Schedule
from wattbook.tariffs.split_readings import SplitGrid, split_at, unsplit
from wattbook.tariffs.units import Unit, meet

# A number, or one value for each slot with NaN where it is absent.
Value = float | Floats
# For each output slot that is asked about (by position), a slot of the input or of an operand that it came from.
Origin = tuple[Ints, Ints]
# The slots of a dataset that depends on decisions. A ranking or a ratio waits to see what is needed of it.
Decided = Term | Ranked | Ratio


class ClockUse(Enum):
    """How a dataset or a number would change in another time zone."""

    ZERO = auto()  # it is zero throughout
    UNIFORM = auto()  # it is one number throughout, in however many slots
    NONE = auto()  # not at all
    GROUPS_ONLY = auto()  # its slots would change, but not their sum
    DEPENDS = auto()

    @classmethod
    def of_number(cls, value: Any) -> ClockUse:
        if isinstance(value, Real):
            return cls.UNIFORM if value else cls.ZERO
        return cls.DEPENDS if isinstance(value, Schedule) else cls.UNIFORM


@dataclass
class StepContext:
    """Where a step runs: the slots of its input (`grid`) and of its output, and the rest of the bill's calendar.

    `is_readings` if the input's slots are those of a series. `cut_minutes` are the times of day that may cut those.
    """

    window: Window
    calendar: BillingCalendar
    holidays: Holidays
    input_grids: dict[str, TimeGrid]
    grid: TimeGrid
    output: TimeGrid
    parameters: Mapping[str, Parameter]
    cut_minutes: frozenset[int]
    carries_prices: Callable[[], bool]
    refuses_long_readings: bool
    is_readings: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def parts(self) -> SplitGrid | None:
        """The parts of the input's readings, if the tariff's times of day or midnight cut any of them."""
        if not self.is_readings or isinstance(self.grid, SplitGrid):
            return None
        parts = split_at(self.grid, self.cut_minutes)
        return parts if isinstance(parts, SplitGrid) else None

    def holds(self, condition: Condition) -> Bools:
        """A reading that is not split counts if any part of it does. Any other slot is tested at its start."""
        condition = condition.resolved(conditions_of(self.parameters))
        if parts := self.parts:
            return self._parts_that_hold(condition, parts) > 0
        times = [minute for test in condition.tests("time_of_day") for minute in test.numbers]
        slot = f"tests only the start of each slot, and a slot is a {self.grid.resolution}."
        if self.grid.step >= DAY and any(minute % 1440 for minute in times):
            self.notes.append(f"`time_of_day` {slot}")
        if self.grid.step > DAY and (condition.tests("dates") or condition.tests("season")):
            self.notes.append(f"`dates` {slot}")
        return condition.holds(self.grid.clock, self.holidays)

    def cuts(self, condition: Condition) -> bool:
        """Whether the condition holds in only a part of some reading."""
        if not (parts := self.parts):
            return False
        holding = self._parts_that_hold(condition.resolved(conditions_of(self.parameters)), parts)
        return bool(((holding > 0) & (holding < np.bincount(parts.owners))).any())

    def _parts_that_hold(self, condition: Condition, parts: SplitGrid) -> Floats:
        return np.bincount(parts.owners, condition.holds(parts.clock, self.holidays), len(self.grid)).astype(float)

    def owners(self, fine: TimeGrid, coarse: TimeGrid) -> Ints:
        if not fine.nests_in(coarse):
            slots = f"slots of one {fine.resolution} do not line up with those of one {coarse.resolution}"
            if coarse.resolution not in CALENDAR_STEPS:
                raise WattbookError(f"{slots}. Resample the input to a step that does, such as 15 minutes.")
            if self.is_readings and fine is self.grid and fine.step > HOUR:
                raise WattbookError(f"{slots}. Give readings of an hour or less, or check the time zone.")
            self.notes.append(f"{slots}, so each counts where it starts.")
        return fine.positions_in(coarse)

    def coarser(self, resolution: str) -> TimeGrid:
        if resolution == self.grid.resolution:
            return unsplit(self.grid)
        grid = periods_of(self.window, resolution, self.calendar)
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
    joins_slots = False  # whether a slot of its output may come from several of its input
    parts_as: str | None = None  # how to make the parts of a reading one, if it needs whole readings

    def __init__(self, argument: Any, at: object = None) -> None:
        self._argument = argument
        self.at = at
        self.read(argument)

    @property
    def argument(self) -> Any:
        """A copy of what the definition has under the function's name."""
        return plain(self._argument)

    @property
    def output_resolution(self) -> str | None:
        """The resolution or the input that it names for its output, if it names one."""
        return self.period

    @property
    def takes_decisions(self) -> bool:
        """Whether an operand may be a parameter that the solver chooses."""
        return self.takes_datasets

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

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        """By default, the output is free of the clock only if the step treats each slot alone, at any time alike."""
        uses = {given, *operands} - {ClockUse.ZERO, ClockUse.UNIFORM}
        if self.condition or self.period or uses - {ClockUse.NONE}:
            return ClockUse.DEPENDS
        return ClockUse.NONE if uses else ClockUse.UNIFORM

    def cuts_readings(self, context: StepContext) -> str | None:
        """What in this step runs through the middle of a reading, if anything does."""
        return "its condition" if self.condition and context.cuts(self.condition) else None

    def output_grid(self, context: StepContext) -> TimeGrid:
        return context.grid

    def gives_readings(self, context: StepContext) -> bool:
        """Whether the slots of the output are those of an input series."""
        return context.is_readings

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        """Prepare for periods that are covered in part, and say what the output then is."""
        raise NotImplementedError

    def uses_operands(self, context: StepContext) -> Bools:
        """The slots of the output for which the operands need a value."""
        return np.ones(len(context.output), dtype=bool)

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        """The output, when everything is a number."""
        raise NotImplementedError

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Decided:
        """The output and its bounds, when the input or an operand depends on decisions."""
        raise NotImplementedError

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> Term | Ranked | None:
        """The output after `select: highest`, if it can be had without knowing which slots were selected."""
        return None

    def form_of_ratio(
        self, ratio: Ratio, operands: list[Value], context: StepContext, builder: Builder
    ) -> Decided | None:
        """The output after a division by decisions, if it can be had without working out the quotient."""
        return None

    def origins(self, slots: Ints, source: Known, operands: list[Value], output: Known, wraps: bool) -> list[Origin]:
        """Where the output's `slots` came from: first in the input, then in each operand."""
        return [(np.arange(len(slots)), slots)] * (1 + len(operands))


def as_term(operand: Term | float, count: int) -> Term:
    return operand if isinstance(operand, Term) else Term.known(np.full(count, operand))


def origin_where(taken: Bools, slots: Ints) -> Origin:
    asked = np.flatnonzero(taken[slots])
    return asked, slots[asked]
