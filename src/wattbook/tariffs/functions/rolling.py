"""`rolling`, which looks back from each slot."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import DAY, Floats, Ints, check_size, spans
from wattbook.tariffs.calendars import BillingCalendar
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.ranking import Ranked, SlotRanking
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.functions.base import ClockUse, Origin, StepContext, Value
from wattbook.tariffs.functions.grouping import Reduction
from wattbook.tariffs.groups import highest, reduce_by
from wattbook.tariffs.operands import Known, read_count, read_operand, read_options
from wattbook.tariffs.prorating import Measure, Prorating


class LookBack(Reduction):
    """Its operands are the window's length, and perhaps how many of its highest slots count.

    Under the wrapped calendar, the first slots look back on the last.
    """

    function = "rolling"
    takes_counts = True

    def read(self, argument: Any) -> None:
        options = read_options(argument, ["slots", "using"], ["highest"])
        self.operands = tuple(read_operand(options[key]) for key in ("slots", "highest") if key in options)
        self.read_using(options["using"])
        self.is_ranked = "highest" in options
        self.finds_peaks = self.finds_peaks or self.is_ranked
        self.parts_as = "max" if self.is_ranked else self.using

    def describe(self) -> str:
        among = f"the {self.operands[1]} highest of " if self.is_ranked else ""
        return f"take the {self.using} of {among}the last {self.operands[0]} slots"

    def check(self, numbers: list[float | None]) -> None:
        self._counts([1 if number is None else number for number in numbers])

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        return given if given in (ClockUse.NONE, ClockUse.ZERO) else ClockUse.DEPENDS

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return prorating.level_per(prorating.given.periods or context.grid, seeks_highest=self.finds_peaks)

    def _counts(self, operands: list[Any]) -> list[int]:
        return list(map(read_count, operands, self.operands))

    def _length(self, operands: list[Any], count: int, wraps: bool) -> int:
        """Going round more than once changes only what adds slots up or ranks them."""
        length = self._counts(operands)[0]
        counts_repeats = wraps and (self.is_ranked or self.using in ("sum", "mean"))
        return length if counts_repeats else min(length, count)

    def _members(self, slots: Ints, operands: list[Any], count: int, wraps: bool) -> tuple[Ints, Ints]:
        starts = slots + 1 - self._length(operands, count, wraps)
        if not wraps:
            starts = np.maximum(starts, 0)
        owners, members = spans(starts, slots + 1 - starts)
        return owners, members % count

    def _counted(self, slots: Ints, values: Floats, operands: list[Any], wraps: bool) -> tuple[Ints, Ints]:
        owners, members = self._members(slots, operands, len(values), wraps)
        if not self.is_ranked:
            return owners, members
        kept = highest(values[members], owners, len(slots), self._counts(operands)[1])
        return owners[kept], members[kept]

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        wraps = context.calendar is BillingCalendar.WRAPPED
        if not wraps and context.grid.step >= DAY and self._counts(operands)[0] > 2:
            context.notes.append("the look-back sees nothing from before the first reading.")
        if self.is_ranked:
            owners, members = self._counted(np.arange(len(values)), values, operands, wraps)
            return reduce_by(values[members], owners, len(values), self.using)
        length = self._length(operands, len(values), wraps)
        lead_in = length - 1 if wraps else 0
        check_size(lead_in, "slots")
        extended = values.take(np.arange(-lead_in, len(values)), mode="wrap")
        return pd.Series(extended).rolling(length, min_periods=1).agg(self.using).to_numpy()[lead_in:]

    def form(self, term: Term, operands: list[Any], context: StepContext, builder: Builder) -> Term:
        wraps = context.calendar is BillingCalendar.WRAPPED
        # The windows before the first decision, as over past readings, are only calculated.
        first = 0 if wraps else int(np.argmax(term.value.has_terms | term.unsure))
        count = len(term) - first
        if wraps and self._length(operands, count, wraps) == count and not self.is_ranked:
            # Every slot looks back on all, so one result serves them all.
            everything = np.zeros(count, dtype=np.int64)
            return builder.reduce(term, everything, 1, self.using).take(everything)
        owners, members = self._members(first + np.arange(count), operands, len(term), wraps)
        reduced = self._reduced(term.take(members), owners, count, operands, builder)
        if not first:
            return reduced
        known = Term.known(self.value(term.value.constant[:first], operands, context))
        return Term.merge(len(term), [(np.arange(first), known), (first + np.arange(count), reduced)])

    def _reduced(self, windows: Term, owners: Ints, count: int, operands: list[Any], builder: Builder) -> Term:
        if self.is_ranked:
            ranking = SlotRanking(builder, builder.writer, windows, owners, count, self._counts(operands)[1], False)
            ranked = Ranked(ranking, np.ones(len(windows)), np.zeros(len(windows)))
            if (reduced := ranked.reduce(owners, count, self.using)) is not None:
                return reduced
            windows = ranked.settled()
        return builder.reduce(windows, owners, count, self.using)

    def origins(self, slots: Ints, source: Known, operands: list[Value], output: Known, wraps: bool) -> list[Origin]:
        return self._among(*self._counted(slots, source.values, operands, wraps), source, output.values[slots])
