"""`round`, which makes each slot a whole number of some step."""

from __future__ import annotations

from typing import Any

import numpy as np

from wattbook.algebra import Floats
from wattbook.base import WattbookError
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.forms import Floor
from wattbook.tariffs.compiler.terms import Term, summed
from wattbook.tariffs.functions.base import Step, StepContext, Value
from wattbook.tariffs.groups import tolerance
from wattbook.tariffs.operands import read_choice, read_operand, read_options
from wattbook.tariffs.prorating import Measure, Prorating


class Round(Step):
    """Each direction rounds down: minus the input for `up`, and the input and half a step for `nearest`."""

    function = "round"
    takes_datasets = False

    def read(self, argument: Any) -> None:
        options = read_options(argument, ["to"], ["direction"])
        self.operands = (read_operand(options["to"]),)
        self.direction = read_choice(options, "direction", ("nearest", "up", "down"))
        self.sign = -1.0 if self.direction == "up" else 1.0
        self.shift = 0.5 if self.direction == "nearest" else 0.0

    def describe(self) -> str:
        way = "to the nearest" if self.direction == "nearest" else f"{self.direction} to a multiple of"
        return f"round {way} {self.operands[0]}"

    def check(self, numbers: list[Any]) -> None:
        if numbers[0] is not None and np.min(numbers[0]) <= 0:
            raise WattbookError(f"it rounds to '{self.operands[0]}', which is not above zero. Give another step.")

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return prorating.given

    def _whole(self, values: Floats, size: Value) -> Floats:
        steps = values / size + self.shift
        return np.floor(steps + np.maximum(tolerance(steps), 1e-9))

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        self.check(operands)
        return self._whole(self.sign * values, operands[0]) * operands[0] * self.sign + 0.0

    def form(self, term: Term, operands: list[Any], context: StepContext, builder: Builder) -> Term:
        self.check(operands)
        source = term * self.sign
        size = np.full(len(term), operands[0], dtype=float)
        writer = builder.writer
        low, high = self._whole(source.low, size), self._whole(source.high, size)
        slots = np.flatnonzero(low < high)
        whole = writer.add_columns("steps", low[slots], high[slots], integer=True)
        if len(slots):
            builder.forms.append(Floor(writer, whole, (source + self.shift * size).take(slots), size[slots]))
            writer.remark("an integer counts the steps", "the output jumps at each step that the input can reach")
        value = summed(whole, slots, len(term)) + np.where(low < high, 0.0, low)
        return (Term(value, low, high) * (size * self.sign)).present_if(term.presence)
