"""A quotient of two datasets that depend on decisions. It has no linear form, but its tier in a `lookup` has."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from wattbook.algebra import Bools, Floats, Linear
from wattbook.base import WattbookError
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.groups import for_slots


@dataclass(frozen=True, eq=False)
class Ratio:
    """`divisor` is the operand's name as it was written, and `subject` names the step that divides by it."""

    numerator: Term
    denominator: Term
    divisor: str
    subject: str

    @property
    def absent(self) -> Bools:
        return self.numerator.absent | self.denominator.absent

    def __mul__(self, scale: Floats | float) -> Ratio:
        return replace(self, numerator=self.numerator * scale)

    def settled(self) -> Term:
        raise WattbookError(
            f"{self.subject} divides by '{self.divisor}', which depends on decisions, and that has no exact linear "
            "form unless a `lookup` follows it. Divide by known data, or only bill this tariff.",
            self.divisor,
        )

    def looked_up(self, boundaries: Floats, levels: Floats, builder: Builder) -> Term:
        """The ratio reaches a boundary where the numerator reaches that multiple of the denominator."""
        if (self.denominator.low[~self.absent] < 0).any():
            raise WattbookError(
                f"it looks up a ratio, and the bounds of the variables let '{self.divisor}' fall below zero. Keep it "
                "above zero with `clip`.",
                self.divisor,
            )
        slots = np.arange(len(self.absent))

        def column(table: Floats, position: int) -> Floats:
            return for_slots(table, slots, np.full(len(slots), position))

        value = Linear(np.where(self.absent, np.nan, column(levels, 0)))
        for position in range(boundaries.shape[-1]):
            reached = builder.reaches_zero(self.numerator + self.denominator * -column(boundaries, position))
            value += reached.value * (column(levels, position + 1) - column(levels, position))
        low, high = (np.where(self.absent, np.nan, pick(levels, axis=-1)) for pick in (np.min, np.max))
        presence = builder.presence_of([self.numerator, self.denominator], needs_all=True)
        return Term(value, low, high).present_if(presence)
