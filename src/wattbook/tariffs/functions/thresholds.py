"""`clip` and `lookup`, which compare each slot with thresholds."""

from __future__ import annotations

from typing import Any

import numpy as np

from wattbook.algebra import Floats, Ints
from wattbook.base import WattbookError
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.ratios import Ratio
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.functions.base import Origin, Step, StepContext, Value, as_term, origin_where
from wattbook.tariffs.groups import for_slots, tiers_of
from wattbook.tariffs.operands import Known, read_choice, read_operand, read_options
from wattbook.tariffs.prorating import Measure, Prorating
from wattbook.tariffs.units import BARE, Unit, meet


class Clip(Step):
    """Where a dataset's bounds cross, the maximum wins."""

    function = "clip"

    def read(self, argument: Any) -> None:
        options = read_options(argument, [], ["minimum", "maximum"])
        idle = {"minimum": -np.inf, "maximum": np.inf}
        self.sides = [side for side in idle if options.get(side) not in (None, idle[side])]
        self.operands = tuple(read_operand(options[side]) for side in self.sides)
        if not self.sides:
            raise WattbookError("it has no bound. Give a `minimum`, a `maximum` or both.")

    def describe(self) -> str:
        words = {"minimum": "at least", "maximum": "at most"}
        return "hold it " + " and ".join(f"{words[side]} {bound}" for side, bound in zip(self.sides, self.operands))

    def check(self, numbers: list[float | None]) -> None:
        low, high = numbers[0], numbers[-1]
        if low is not None and high is not None and low > high + 1e-9 * abs(high):
            raise WattbookError(
                f"its minimum, {self.operands[0]}, is above its maximum, {self.operands[1]}. Swap them."
            )

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        return prorating.of_comparison()

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        for side, bound in zip(self.sides, operands):
            values = np.where(values < bound if side == "minimum" else values > bound, bound, values)
        return values

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        bounds = {side: as_term(bound, len(term)) for side, bound in zip(self.sides, operands)}
        known = all((bound.fixed | term.absent).all() and bound.presence is None for bound in bounds.values())
        if known and builder.is_plain(term):
            return self._of_excesses(term, {side: bound.low for side, bound in bounds.items()}, builder)
        if "minimum" in bounds:
            term = builder.larger(term, bounds["minimum"])
        return -builder.larger(-term, -bounds["maximum"], mirrored=True) if "maximum" in bounds else term

    def _of_excesses(self, term: Term, bounds: dict[str, Floats], builder: Builder) -> Term:
        """The minimum, plus what lies above it, less what lies above the maximum."""
        value = term.value
        if "minimum" in bounds:
            floor = np.minimum(bounds["minimum"], bounds.get("maximum", np.inf))
            value = builder.excess(term, floor).value + floor
        if "maximum" in bounds:
            value -= builder.excess(term, bounds["maximum"], mirrored=True).value
        low, high = (
            np.minimum(np.maximum(end, bounds.get("minimum", -np.inf)), bounds.get("maximum", np.inf))
            for end in (term.low, term.high)
        )
        return Term(value.where(low != high, low), low, high, term.presence)

    def origins(self, slots: Ints, source: Known, operands: list[Value], output: Known, wraps: bool) -> list[Origin]:
        kept = output.values == source.values
        return [origin_where(kept, slots), *(origin_where(~kept & (output.values == x), slots) for x in operands)]


class Lookup(Step):
    function = "lookup"
    takes_datasets = False

    def read(self, argument: Any) -> None:
        options = read_options(argument, ["boundaries", "levels"], ["on_boundary"])
        self.sign = 1.0 if read_choice(options, "on_boundary", ("upper", "lower")) == "upper" else -1.0
        boundaries, levels = options["boundaries"], options["levels"]
        if not isinstance(boundaries, list) or not isinstance(levels, list):
            raise WattbookError("`boundaries` and `levels` are lists, as in `{boundaries: [5], levels: [100, 180]}`.")
        if len(levels) != len(boundaries) + 1:
            raise WattbookError(
                f"it has {len(boundaries)} boundaries and {len(levels)} levels. Give one more level than boundaries: "
                "the first level applies below the first boundary."
            )
        self.cuts = len(boundaries)
        self.operands = tuple(map(read_operand, [*boundaries, *levels]))

    def describe(self) -> str:
        boundaries, levels = self.operands[: self.cuts], self.operands[self.cuts :]
        tiers = (f"{level} {'from' if self.sign > 0 else 'above'} {at}" for at, level in zip(boundaries, levels[1:]))
        return ", ".join([f"look up {levels[0]}", *tiers])

    def check(self, numbers: list[Any]) -> None:
        for i in range(1, self.cuts):
            if None not in numbers[i - 1 : i + 1] and numbers[i] <= numbers[i - 1]:
                raise WattbookError(
                    f"its boundaries must rise, but {self.operands[i]} is not above {self.operands[i - 1]}. Sort them."
                )

    def units(self, unit: Unit, operands: list[Unit]) -> tuple[list[float], Unit]:
        factors = super().units(unit, operands[: self.cuts])[0]
        unit = next((level for level in operands[self.cuts :] if level != BARE), BARE)
        levels = zip(operands[self.cuts :], self.operands[self.cuts :])
        return factors + [meet(unit, level, operand)[0] for level, operand in levels], unit

    def prorate(self, prorating: Prorating, context: StepContext) -> Measure:
        periods = prorating.level_per(prorating.given.periods or context.grid).periods
        return Measure(periods, is_metered=False)

    def _table(self, operands: list[Any]) -> tuple[Floats, Floats]:
        """With `on_boundary: lower`, the table for minus the input, which then takes the upper tier."""
        boundaries, levels = (
            np.stack(np.broadcast_arrays(*part), axis=-1).astype(float) if part else np.empty(0)
            for part in (operands[: self.cuts], operands[self.cuts :])
        )
        if (np.diff(boundaries) <= 0).any():
            raise WattbookError("its boundaries must rise at every date, and they do not. Check their values.")
        return (boundaries, levels) if self.sign > 0 else (-boundaries[..., ::-1], levels[..., ::-1])

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        boundaries, levels = self._table(operands)
        found = for_slots(levels, np.arange(len(values)), tiers_of(self.sign * values, boundaries))
        return np.where(np.isnan(values), np.nan, found)

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        return builder.lookup(term * self.sign, *self._table(operands))

    def form_of_ratio(self, ratio: Ratio, operands: list[Value], context: StepContext, builder: Builder) -> Term:
        return (ratio * self.sign).looked_up(*self._table(operands), builder)
