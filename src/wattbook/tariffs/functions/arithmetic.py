"""`add`, `subtract`, `multiply` and `divide`."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from wattbook.algebra import Bools, Floats
from wattbook.base import WattbookError
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.ranking import Ranked
from wattbook.tariffs.compiler.ratios import Ratio
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.functions.base import ClockUse, Decided, Step, StepContext, Value
from wattbook.tariffs.operands import read_operand
from wattbook.tariffs.prorating import Measure, Prorating
from wattbook.tariffs.units import Unit


class Add(Step):
    function = "add"
    sign = 1.0

    def read(self, argument: Any) -> None:
        self.operands = tuple(map(read_operand, argument if isinstance(argument, list) else [argument]))
        if not self.operands:
            raise WattbookError("its list is empty. Name at least one operand, or remove the step.")

    def describe(self) -> str:
        return f"{self.function} {' and '.join(map(str, self.operands))}"

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        uses = {given, *operands} - {ClockUse.ZERO}
        if not uses:
            return ClockUse.ZERO
        if ClockUse.GROUPS_ONLY in uses and uses <= {ClockUse.GROUPS_ONLY, ClockUse.NONE}:
            return ClockUse.GROUPS_ONLY
        return super().clock_use(given, operands, inputs)

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return prorating.of_sum()

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        absent = np.isnan(values)
        total = np.where(absent, 0.0, values)
        for written, operand in zip(self.operands, operands):
            if written.name is not None and written.name not in context.parameters:
                absent &= np.isnan(operand)
            total += self.sign * np.where(np.isnan(operand), 0.0, operand)
        total[absent] = np.nan
        return total

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        terms = [term]
        number: Any = 0.0  # a parameter that the solver chooses is a number too, which makes no slot present
        for written, operand in zip(self.operands, operands):
            if not isinstance(operand, Term):
                number += operand * self.sign
            elif written.name in context.parameters:
                number = operand * self.sign + number
            else:
                terms.append(operand * self.sign)
        if len(terms) == 1:
            return (term + number).where(~term.absent)
        total = sum((builder.filled(part, 0.0) for part in terms[1:]), builder.filled(term, 0.0)) + number
        absent = np.logical_and.reduce([part.absent for part in terms])
        return total.where(~absent).present_if(builder.presence_of(terms, needs_all=False))

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> Ranked | None:
        numbers = [operand for operand in operands if not isinstance(operand, np.ndarray)]
        return ranked + self.sign * sum(numbers) if len(numbers) == len(operands) else None


class Subtract(Add):
    function = "subtract"
    sign = -1.0


class Multiply(Step):
    function = "multiply"

    def read(self, argument: Any) -> None:
        if isinstance(argument, list):
            raise WattbookError(f"it takes one operand, not a list. Write one `{self.function}` step for each.")
        self.operands = (read_operand(argument),)

    def describe(self) -> str:
        return f"{self.function} by {self.operands[0]}"

    def units(self, unit: Unit, operands: list[Unit]) -> tuple[list[float], Unit]:
        factor, unit = unit.times(operands[0])
        return [factor], unit

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        uses = {given, *operands}
        if ClockUse.ZERO in uses:
            return ClockUse.ZERO
        if uses == {ClockUse.GROUPS_ONLY, ClockUse.UNIFORM}:
            return ClockUse.GROUPS_ONLY
        return super().clock_use(given, operands, inputs)

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return prorating.of_product()

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        return values * operands[0]

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Decided:
        other = operands[0]
        if not isinstance(other, Term):
            return term * other
        presence = builder.presence_of([term, other], needs_all=True)
        for known, rest in ((other, term), (term, other)):
            if known.value.is_constant:
                return (rest * known.value.constant).present_if(presence)
        # Slot by slot, one side must be a number or the level of a lookup.
        left = ~(term.absent | other.absent)
        parts = []
        for by_tiers in (False, True):
            for simple, rest in ((other, term), (term, other)):
                slots = np.flatnonzero(left & (builder.is_tiered(simple) if by_tiers else simple.fixed))
                left[slots] = False
                factor, part = simple.take(slots), rest.take(slots)
                parts.append((slots, builder.tiers_times(factor, part) if by_tiers else part * factor.low))
        if left.any():
            raise WattbookError(
                f"its input and '{self.operands[0]}' both depend on decisions, and their product has no exact linear "
                "form. Make one of them known data, or the level of a `lookup`.",
                self.operands[0].written,
            )
        return Term.merge(len(term), parts).present_if(presence)

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> Ranked:
        return ranked * operands[0]

    def form_of_ratio(self, ratio: Ratio, operands: list[Value], context: StepContext, builder: Builder) -> Ratio:
        return ratio * operands[0]


class Divide(Multiply):
    function = "divide"

    def check(self, numbers: list[float | None]) -> None:
        if numbers[0] == 0:
            raise WattbookError(f"it divides by '{self.operands[0]}', which is zero. Give another value.")

    def units(self, unit: Unit, operands: list[Unit]) -> tuple[list[float], Unit]:
        factor, unit = unit.times(operands[0].inverse())
        return [1 / factor], unit

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        return ClockUse.DEPENDS if ClockUse.GROUPS_ONLY in operands else super().clock_use(given, operands, inputs)

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return prorating.of_quotient()

    def _divisor(self, divisor: Value, absent: Bools, context: StepContext) -> Value:
        if not isinstance(divisor, np.ndarray):
            return divisor
        if len(zeros := np.flatnonzero((divisor == 0) & ~absent)):
            raise WattbookError(
                f"it divides by '{self.operands[0]}', which is zero in {len(zeros)} slots, first at "
                f"{context.grid.label(zeros[0])}. Keep it above zero with `clip`, or drop those slots with `select`.",
                self.operands[0].written,
            )
        return np.where(absent, np.nan, divisor)

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        return values / self._divisor(operands[0], np.isnan(values), context)

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Decided:
        other = operands[0]
        if not isinstance(other, Term):
            return term * (1 / self._divisor(other, term.absent, context))
        if not (other.fixed | other.absent | term.absent).all():
            return Ratio(term, other, self.operands[0].written, builder.writer.subject)
        quotient = term * (1 / self._divisor(other.low, term.absent, context))
        return quotient.present_if(builder.presence_of([term, other], needs_all=True))

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> Ranked:
        return ranked * (1 / self._divisor(operands[0], ranked.absent, context))

    def form_of_ratio(self, ratio: Ratio, operands: list[Value], context: StepContext, builder: Builder) -> Ratio:
        return ratio * (1 / self._divisor(operands[0], ratio.absent, context))
