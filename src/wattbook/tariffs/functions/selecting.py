"""`select` and `mask`, which treat slots by their time or their rank."""

from __future__ import annotations

from typing import Any

import numpy as np

from wattbook.algebra import Bools, Floats, Ints, read_resolution
from wattbook.base import WattbookError
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.ranking import Ranked, SlotRanking
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.conditions import KEYS, RANKING_KEYS, Condition, read_condition
from wattbook.tariffs.functions.base import Origin, Step, StepContext, Value, as_term, origin_where
from wattbook.tariffs.groups import highest, is_in_order, undoing
from wattbook.tariffs.operands import Known, read_count, read_operand, read_options
from wattbook.tariffs.prorating import Measure, Prorating
from wattbook.tariffs.units import Unit


class Select(Step):
    function = "select"
    takes_datasets = False
    takes_counts = True

    def read(self, argument: Any) -> None:
        if isinstance(argument, str):
            argument = {"all": [argument]}
        options = read_options(argument, [], [*KEYS, *RANKING_KEYS])
        times = {key: value for key, value in options.items() if key in KEYS}
        ranks = [key for key in options if key in ("highest", "lowest")]
        if len(ranks) > 1:
            raise WattbookError("it has both `highest` and `lowest`. Give each a `select` of its own.")
        if bool(ranks) != ("per" in options):
            raise WattbookError("`highest` or `lowest` goes together with `per`, as in `{highest: 3, per: month}`.")
        self.condition = read_condition(times) if times or not ranks else None
        if ranks:
            self.operands = (read_operand(options[ranks[0]]),)
            self.period = read_resolution(options["per"])
            self.finds_peaks = ranks[0] == "highest"
            self.joins_slots = True
            self.parts_as = "max" if self.finds_peaks else "min"
        self.sign = 1.0 if self.finds_peaks else -1.0

    def describe(self) -> str:
        if self.period is None:
            return f"keep the slots {self.condition}"
        rank = "highest" if self.finds_peaks else "lowest"
        among = f", among those {self.condition}" if self.condition else ""
        return f"keep the {self.operands[0]} {rank} slots of each {self.period}{among}"

    @property
    def output_resolution(self) -> None:
        return None

    def check(self, numbers: list[Any]) -> None:
        if numbers and numbers[0] is not None:
            read_count(numbers[0], self.operands[0])

    def units(self, unit: Unit, operands: list[Unit]) -> tuple[list[float], Unit]:
        return [1.0] * len(operands), unit

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        if self.period is None:
            return prorating.given
        return prorating.level_per(context.coarser(self.period), seeks_highest=self.finds_peaks)

    def _groups(self, operands: list[Any], context: StepContext) -> tuple[Ints, tuple[Ints, int, int]]:
        """The order in which to rank the slots. Then the group of each, the number of groups, and how many to keep."""
        groups = context.coarser(str(self.period))
        order = groups.in_order(context.grid)
        owners = context.owners(context.grid, groups)[order]
        return order, (owners, len(groups), read_count(operands[0], self.operands[0]))

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        if self.condition:
            values = np.where(context.holds(self.condition), values, np.nan)
        if not self.period:
            return values
        order, groups = self._groups(operands, context)
        kept = highest(self.sign * values[order], *groups)[undoing(order)]
        return np.where(kept, values, np.nan)

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term | Ranked:
        if self.condition:
            term = term.where(context.holds(self.condition))
        if not self.period:
            return term
        order, groups = self._groups(operands, context)
        is_moved = not is_in_order(order)
        source = term.take(order) if is_moved else term
        ranking = SlotRanking(builder, builder.writer, source * self.sign, *groups, self.sign < 0)
        return Ranked(ranking, np.full(len(term), self.sign), np.zeros(len(term)), order if is_moved else None)

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> Ranked | None:
        if self.period or not self.condition:
            return None
        return ranked * np.where(context.holds(self.condition), 1.0, np.nan)


class Mask(Step):
    function = "mask"
    condition: Condition

    def read(self, argument: Any) -> None:
        options = read_options(argument, ["where", "with"])
        self.condition = read_condition(options["where"])
        self.operands = (read_operand(options["with"]),)

    def describe(self) -> str:
        return f"use {self.operands[0]} {self.condition}"

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return prorating.of_sum()

    def uses_operands(self, context: StepContext) -> Bools:
        return context.holds(self.condition)

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        return np.where(context.holds(self.condition), operands[0], values)

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        holds = context.holds(self.condition)
        kept, replaced = np.flatnonzero(~holds), np.flatnonzero(holds)
        other = as_term(operands[0], len(term))
        return Term.merge(len(term), [(kept, term.take(kept)), (replaced, other.take(replaced))])

    def origins(self, slots: Ints, source: Known, operands: list[Value], output: Known, wraps: bool) -> list[Origin]:
        kept = output.values == source.values
        return [origin_where(kept, slots), origin_where(~kept, slots)]
