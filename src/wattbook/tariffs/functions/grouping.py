"""`aggregate`, `rolling`, `resample` and `average_power`, which combine or spread slots."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Floats, Ints, spans
from wattbook.algebra.time_grid import HOUR, TimeGrid, read_resolution
from wattbook.algebra.time_series import align
from wattbook.base.errors import WattbookError, WattbookWarning, suggestion
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.ranking import Ranked, Ranking
from wattbook.tariffs.compiler.terms import Term
from wattbook.tariffs.functions.base import Origin, Step, StepContext, Value
from wattbook.tariffs.groups import REDUCTIONS, first_by, highest, reduce_by, tolerance
from wattbook.tariffs.operands import Data, read_count, read_operand, read_options
from wattbook.tariffs.units import Unit


class Reduction(Step):
    takes_datasets = False
    using = "sum"

    def read_using(self, word: Any) -> None:
        if word not in REDUCTIONS:
            advice = " Did you mean 'mean'?" if word in ("average", "avg") else suggestion(word, REDUCTIONS)
            raise WattbookError(f"`using` cannot be '{word}'.{advice}", word)
        self.using = str(word)
        self.finds_peaks = self.using == "max"

    def units(self, unit: Unit, operands: list[Unit]) -> tuple[list[float], Unit]:
        return [1.0] * len(operands), unit

    def _among(self, asked: Ints, members: Ints, source: Data, results: Floats) -> list[Origin]:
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

    def output_grid(self, context: StepContext) -> TimeGrid:
        return context.coarser(str(self.period))

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        if context.output is context.grid:
            return values
        return reduce_by(values, context.owners(context.grid, context.output), len(context.output), self.using)

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        if context.output is context.grid:
            return term
        return builder.reduce(term, context.owners(context.grid, context.output), len(context.output), self.using)

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> Term | Ranked | None:
        if context.output is context.grid:
            return ranked
        return ranked.reduce(context.owners(context.grid, context.output), len(context.output), self.using)

    def origins(self, slots: Ints, source: Data, operands: list[Value], output: Data) -> list[Origin]:
        sizes = np.bincount(source.grid.positions_in(output.grid), minlength=len(output.grid))
        return self._among(*spans((np.cumsum(sizes) - sizes)[slots], sizes[slots]), source, output.values[slots])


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

    def output_grid(self, context: StepContext) -> TimeGrid:
        if self.period is None:
            return context.grid
        if context.window.grid(self.period).step >= context.grid.step:
            return context.coarser(self.period)
        note = (
            f"demand is measured per {self.period}, but the readings are per {context.grid.resolution}, "
            "so real peaks may be higher. Give finer readings if you have them."
        )
        context.notes.append(note)
        warnings.warn(note.capitalize(), WattbookWarning, stacklevel=2)
        return context.grid

    def _per_hour(self, hour: Any, context: StepContext) -> Floats:
        return HOUR / np.diff(context.output.edges) / hour

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        return super().value(values, operands, context) * self._per_hour(operands[0], context)

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        return super().form(term, operands, context, builder) * self._per_hour(operands[0], context)

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> None:
        return None


class Rolling(Reduction):
    """Its operands are the window's length, and perhaps how many of its highest slots count."""

    function = "rolling"
    takes_counts = True

    def read(self, argument: Any) -> None:
        options = read_options(argument, ["slots", "using"], ["highest"])
        self.operands = tuple(read_operand(options[key]) for key in ("slots", "highest") if key in options)
        self.read_using(options["using"])
        self.finds_peaks |= "highest" in options

    def describe(self) -> str:
        among = f"the {self.operands[1]} highest of " if self.operands[1:] else ""
        return f"take the {self.using} of {among}the last {self.operands[0]} slots"

    def check(self, numbers: list[float | None]) -> None:
        self._counts([1 if number is None else number for number in numbers])

    def _counts(self, operands: list[Any]) -> list[int]:
        return list(map(read_count, operands, self.operands))

    def _members(self, slots: Ints, operands: list[Any]) -> tuple[Ints, Ints]:
        starts = np.maximum(slots + 1 - self._counts(operands)[0], 0)
        return spans(starts, slots + 1 - starts)

    def _counted(self, slots: Ints, values: Floats, operands: list[Any]) -> tuple[Ints, Ints]:
        owners, members = self._members(slots, operands)
        if not operands[1:]:
            return owners, members
        kept = highest(values[members], owners, len(slots), self._counts(operands)[1])
        return owners[kept], members[kept]

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        if operands[1:]:
            owners, members = self._counted(np.arange(len(values)), values, operands)
            return reduce_by(values[members], owners, len(values), self.using)
        windows = pd.Series(values).rolling(min(self._counts(operands)[0], len(values)), min_periods=1)
        return getattr(windows, self.using)().to_numpy()

    def form(self, term: Term, operands: list[Any], context: StepContext, builder: Builder) -> Term:
        # The windows before the first decision, as over past readings, are only calculated.
        first = int(np.argmax(term.value.has_terms | term.unsure))
        count = len(term) - first
        owners, members = self._members(first + np.arange(count), operands)
        windows, reduced = term.take(members), None
        if operands[1:]:
            ranking = Ranking(builder, builder.writer, windows, owners, count, self._counts(operands)[1], False)
            ranked = Ranked(ranking, np.ones(len(windows)), np.zeros(len(windows)))
            if (reduced := ranked.reduce(owners, count, self.using)) is None:
                windows = ranked.settled()
        if reduced is None:
            reduced = builder.reduce(windows, owners, count, self.using)
        if not first:
            return reduced
        known = Term.known(self.value(term.value.constant[:first], operands, context))
        return Term.merge(len(term), [(np.arange(first), known), (first + np.arange(count), reduced)])

    def origins(self, slots: Ints, source: Data, operands: list[Value], output: Data) -> list[Origin]:
        return self._among(*self._counted(slots, source.values, operands), source, output.values[slots])


class Resample(Step):
    function = "resample"

    def read(self, argument: Any) -> None:
        self.target = read_options(argument, ["to"])["to"]

    def describe(self) -> str:
        return f"repeat each value at the resolution of {self.target}"

    def output_grid(self, context: StepContext) -> TimeGrid:
        grid = context.input_grids.get(self.target) or context.window.grid(read_resolution(self.target))
        if grid.step > context.grid.step and not context.carries_prices():
            raise self._too_coarse(context.grid, grid)
        return context.grid if grid.resolution == context.grid.resolution else grid

    def _too_coarse(self, source: TimeGrid, target: TimeGrid) -> WattbookError:
        return WattbookError(
            f"its input has the resolution {source.resolution}, and '{self.target}' is coarser "
            f"({target.resolution}). Use `aggregate` to combine slots.",
            self.target,
        )

    def value(self, values: Floats, operands: list[Value], context: StepContext) -> Floats:
        source, target = context.grid, context.output
        if target.step <= source.step:
            return values[context.owners(target, source)]
        context.notes.append(
            f"the prices are per {source.resolution}, so each {target.resolution} takes their mean. "
            "That is exact only if use was even within it."
        )
        # Only the part of a slot that is billed has prices.
        billed = replace(target, edges=target.edges.clip(context.window.start, context.window.end))
        present = align((~np.isnan(values)).astype(float), source, billed, is_energy=False) > 0
        return np.where(present, align(np.nan_to_num(values), source, billed, is_energy=False), np.nan)

    def form(self, term: Term, operands: list[Term | float], context: StepContext, builder: Builder) -> Term:
        if context.output.step > context.grid.step:
            raise self._too_coarse(context.grid, context.output)
        return term if context.output is context.grid else term.take(context.owners(context.output, context.grid))

    def form_of_ranked(self, ranked: Ranked, operands: list[Value], context: StepContext) -> Ranked | None:
        return ranked if context.output is context.grid else None

    def origins(self, slots: Ints, source: Data, operands: list[Value], output: Data) -> list[Origin]:
        return [(np.arange(len(slots)), output.grid.positions_in(source.grid)[slots])]
