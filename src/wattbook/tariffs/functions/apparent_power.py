"""`apparent_power`, which turns active and reactive energy into kVA."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from wattbook.algebra import Floats
from wattbook.base import WattbookError
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.functions.base import ClockUse, StepContext, Value, as_term
from wattbook.tariffs.functions.grouping import AveragePower
from wattbook.tariffs.operands import read_operand, read_options
from wattbook.tariffs.units import Unit, meet, parse_unit


class ApparentPower(AveragePower):
    """Its operands are an hour and the reactive energy."""

    function = "apparent_power"
    takes_datasets = True

    def read(self, argument: Any) -> None:
        options = read_options(argument, ["over", "reactive"])
        super().read({"over": options["over"]})
        reactive = read_operand(options["reactive"])
        if reactive.name is None:
            raise WattbookError("`reactive` must name an input or a dataset of reactive energy.", reactive.written)
        self.operands = (*self.operands, reactive)

    def describe(self) -> str:
        return f"turn energy and {self.operands[1]} into the apparent power of each {self.period or 'slot'}"

    def units(self, unit: Unit, operands: list[Unit]) -> tuple[list[float], Unit]:
        to_kwh = meet(parse_unit("kWh", "")[1], unit, "its input")[0]
        to_kvarh = meet(parse_unit("kVArh", "")[1], operands[1], self.operands[1])[0]
        return [1 / to_kwh, to_kvarh / to_kwh], parse_unit("kVA", "")[1]

    def clock_use(self, given: ClockUse, operands: list[ClockUse], inputs: Collection[str]) -> ClockUse:
        return super().clock_use(given, operands, inputs) if operands[1] is ClockUse.NONE else ClockUse.DEPENDS

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        active = super().value(values, operands, context)
        reactive = super().value(np.where(np.isnan(values), np.nan, operands[1]), operands, context)
        return np.hypot(active, np.nan_to_num(reactive))

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        reactive = as_term(operands[1], len(term))
        if np.nan_to_num(reactive.low).any() or np.nan_to_num(reactive.high).any():
            raise WattbookError(
                f"kVA has no exact linear form where '{self.operands[1]}' is not zero. Leave that input out to "
                "optimise on kW alone, or only bill this tariff.",
                self.operands[1].written,
            )
        power = super().form(term, operands, context, builder)
        return builder.larger(power, -power) if (power.low < 0).any() else power
