"""`aggregate` and `average_power`, which combine the slots of each period."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from wattbook.algebra import CALENDAR_STEPS, HOUR, Bools, Floats, Ints, TimeGrid, read_resolution, spans
from wattbook.base import WattbookError, suggestion
from wattbook.tariffs.calendars import BillingCalendar
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.ranking import Ranked
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.functions.base import ClockUse, Origin, Step, StepContext, Value
from wattbook.tariffs.groups import REDUCTIONS, count_by, first_by, reduce_by, tolerance
from wattbook.tariffs.operands import Known, read_operand, read_options
from wattbook.tariffs.prorating import Measure, Prorating
from wattbook.tariffs.split_readings import SplitGrid
from wattbook.tariffs.units import Unit


class Reduction(Step):
    takes_datasets = False
    joins_slots = True
    using = "sum"

    def read_using(self, word: Any) -> None:
        if word not in REDUCTIONS:
            advice = " Did you mean 'mean'?" if word in ("average", "avg") else suggestion(word, REDUCTIONS)
            raise WattbookError(f"`using` cannot be '{word}'.{advice}", word)
        self.using = str(word)
        self.finds_peaks = self.using == "max"

    def units(self, unit: Unit, operands: list[Unit]) -> tuple[list[float], Unit]:
        return [1.0] * len(operands), unit

    def _among(self, asked: Ints, members: Ints, source: Known, results: Floats) -> list[Origin]:
        if self.using in ("sum", "mean"):
            return [(asked, members)]
        sets_it = first_by(np.abs(source.values[members] - results[asked]) <= tolerance(results[asked]), asked)
        return [(asked[sets_it], members[sets_it])]


class Aggregate(Reduction):
    function = "aggregate"

    def read(self, argument: Any) -> None:
        options = read_options(argument, ["per", "using"])
        self.period = read_resolution(options["per"])
        self.read_using(options["using"])

    def describe(self) -> str:
        return f"take the {self.using} of each {self.period}"

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        if given is ClockUse.ZERO or (given is ClockUse.NONE and self.period == "quarter_hour"):
            return given  # all zones have the same quarter-hours
        if self.using == "sum" and given in (ClockUse.NONE, ClockUse.GROUPS_ONLY):
            return ClockUse.GROUPS_ONLY
        return ClockUse.DEPENDS

    def cuts_readings(self, context: StepContext) -> str | None:
        if self.period not in CALENDAR_STEPS or context.grid.nests_in(self.output_grid(context)):
            return None
        return f"the end of a {self.period}"

    def output_grid(self, context: StepContext) -> TimeGrid:
        return context.coarser(str(self.period))

    def gives_readings(self, context: StepContext) -> bool:
        return False

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        given = prorating.given
        if context.output is context.grid:
            return given
        if self.using != "sum":
            return prorating.level_per(context.output, seeks_highest=self.finds_peaks)
        is_of_selected_slots = given.periods is not None and given.periods.step >= context.output.step
        return given if is_of_selected_slots else prorating.input_as_amount()

    def _weights(self, present: Bools, owners: Ints, context: StepContext) -> Floats | float:
        """What makes each part of a split reading count for its length."""
        if not isinstance(context.grid, SplitGrid) or self.using in ("max", "min"):
            return 1.0
        weights = context.grid.weights
        if self.using == "sum":
            return weights
        count = len(context.output)
        return weights * (count_by(present, owners, count) / np.bincount(owners, weights * present, count))[owners]

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        if context.output is context.grid:
            return values
        owners = context.owners(context.grid, context.output)
        weighted = values * self._weights(~np.isnan(values), owners, context)
        return reduce_by(weighted, owners, len(context.output), self.using)

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        if context.output is context.grid:
            return term
        if isinstance(context.grid, SplitGrid) and self.using == "mean" and term.presence is not None:
            raise WattbookError(
                "a window cuts through readings that decisions select, and their mean has no exact linear form. "
                "Give readings that end where the window does."
            )
        owners = context.owners(context.grid, context.output)
        weighted = term * self._weights(~term.absent, owners, context)
        return builder.reduce(weighted, owners, len(context.output), self.using)

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> Term | Ranked | None:
        if context.output is context.grid:
            return ranked
        return ranked.reduce(context.owners(context.grid, context.output), len(context.output), self.using)

    def origins(self, slots: Ints, source: Known, operands: list[Value], output: Known, wraps: bool) -> list[Origin]:
        return self._among(*members_of(slots, source.grid, output.grid), source, output.values[slots])


def members_of(slots: Ints, fine: TimeGrid, coarse: TimeGrid) -> Origin:
    """The slots of `fine` that lie in each of these slots of `coarse`."""
    sizes = np.bincount(fine.positions_in(coarse), minlength=len(coarse))
    asked, members = spans((np.cumsum(sizes) - sizes)[slots], sizes[slots])
    return asked, coarse.in_order(fine)[members]


class AveragePower(Aggregate):
    """Energy over time, for tariffs that must work on readings of any step."""

    function = "average_power"

    def read(self, argument: Any) -> None:
        over = read_options(argument, ["over"])["over"]
        self.period = None if over == "slot" else read_resolution(over)
        self.operands = (read_operand("1 h"),)

    def describe(self) -> str:
        return f"turn energy into the mean power of each {self.period or 'slot'}"

    def units(self, unit: Unit, operands: list[Unit]) -> tuple[list[float], Unit]:
        factor, unit = unit.times(operands[0].inverse())
        return [1 / factor], unit

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        is_same_everywhere = given is ClockUse.NONE and self.period in (None, "quarter_hour")
        return given if is_same_everywhere else ClockUse.DEPENDS

    def _keeps_slots(self, context: StepContext) -> bool:
        return self.period is None or context.window.grid(self.period).step < context.grid.step

    def cuts_readings(self, context: StepContext) -> str | None:
        return None if self._keeps_slots(context) else super().cuts_readings(context)

    def output_grid(self, context: StepContext) -> TimeGrid:
        if not self._keeps_slots(context):
            return super().output_grid(context)
        step = context.grid.resolution
        if context.is_readings and context.grid.step > HOUR:
            raise WattbookError(
                f"demand is measured per {self.period or 'reading'}, and readings of one {step} do not show its peaks. "
                "Give readings of an hour or less. If the tariff does mean a longer period, name it, as in `over: day`."
            )
        if self.period is not None:
            context.notes.append(
                f"demand is measured per {self.period}, but the readings are per {step}. They are taken as even, so "
                "real peaks may be higher."
            )
        return context.grid

    def gives_readings(self, context: StepContext) -> bool:
        return context.is_readings and self._keeps_slots(context)

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return Measure(context.output, prorating.input_as_amount().is_metered)

    def _per_hour(self, hour: Any, context: StepContext) -> Floats:
        grid = context.output
        if isinstance(grid, SplitGrid):
            lengths = np.diff(grid.whole.edges)[grid.owners]
        elif context.calendar is BillingCalendar.INVOICE:
            lengths = np.diff(grid.edges)
        else:
            lengths = grid.covered
        return HOUR / lengths / hour

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        return super().value(values, operands, context) * self._per_hour(operands[0], context)

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        return super().form(term, operands, context, builder) * self._per_hour(operands[0], context)

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> None:
        return None
