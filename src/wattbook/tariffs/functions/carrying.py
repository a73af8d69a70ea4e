"""`carry_over`, which sets a surplus against later slots, as net metering does."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Floats, Ints, read_resolution, spans
from wattbook.base import WattbookError
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.functions.base import ClockUse, Step, StepContext, Value
from wattbook.tariffs.groups import first_by, firsts, undoing
from wattbook.tariffs.operands import read_options
from wattbook.tariffs.prorating import Measure, Prorating


class CarryOver(Step):
    """What has been billed so far is the highest running sum so far, or zero. Each slot is billed the rise."""

    function = "carry_over"
    joins_slots = True
    parts_as = "sum"

    def read(self, argument: Any) -> None:
        self.within = read_resolution(read_options(argument, ["within"])["within"])

    def describe(self) -> str:
        return f"carry what is below zero over to later slots of the same {self.within}"

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        return ClockUse.DEPENDS

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return prorating.input_as_amount()

    def _periods(self, context: StepContext) -> tuple[Ints, Ints]:
        """The order in which a surplus runs through the slots, and the period of each slot in that order."""
        periods = context.coarser(self.within)
        order = periods.in_order(context.grid)
        return order, context.owners(context.grid, periods)[order]

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        if not (values < 0).any():
            return values
        order, periods = self._periods(context)
        return self._billed(values[order], periods)[undoing(order)]

    def _billed(self, values: Floats, owners: Ints) -> Floats:
        if not (values < 0).any():
            return values
        running = pd.Series(np.nan_to_num(values)).groupby(owners).cumsum()
        billed = running.clip(lower=0).groupby(owners).cummax().to_numpy()
        return np.where(np.isnan(values), np.nan, billed - np.where(firsts(owners), 0.0, np.roll(billed, 1)))

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        if not (term.low < 0).any():
            builder.writer.remark("linear", "the bounds of the variables rule out a surplus")
            return term
        if term.presence is not None:
            raise WattbookError("decisions settle which of its slots are present. Put it before `select: highest`.")
        order, periods = self._periods(context)
        return self._billed_term(term.take(order), periods, builder).take(undoing(order))

    def _billed_term(self, term: Term, periods: Ints, builder: Builder) -> Term:
        # The slots before a period's first decision, such as past readings, only hand on their surplus.
        decided = term.value.has_terms
        is_open = pd.Series(decided).groupby(periods).cummax().to_numpy()
        past = np.where(is_open, np.nan, term.value.constant)
        settled = self._billed(past, periods)
        term += np.where(first_by(decided, periods), np.bincount(periods, np.nan_to_num(past - settled))[periods], 0)
        present = np.flatnonzero(is_open & ~term.absent)
        owners = periods[present]
        slots = np.arange(len(present))
        starts = np.searchsorted(owners, owners)
        later, earlier = spans(starts, slots + 1 - starts)
        running = builder.reduce(term.take(present[earlier]), later, len(slots), "sum")
        highest = builder.reduce(running.take(earlier), later, len(slots), "max")
        billed = builder.larger(highest, Term.known(np.zeros(len(slots)))).value
        rise = billed - billed.take(np.where(firsts(owners), -1, slots - 1), 0.0)
        rises = Term(rise, np.zeros(len(slots)), np.maximum(term.high[present], 0))
        return Term.merge(len(term), [(np.arange(len(term)), Term.known(settled)), (present, rises)])
