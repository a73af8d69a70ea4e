"""A tariff in optimisation mode: the variables and constraints whose optimum is the bill of the dispatch."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from wattbook.algebra import Bools, Deferral, Floats, Linear, TimeGrid, check_filled
from wattbook.base import WattbookError, within
from wattbook.tariffs.calendars import BillingCalendar
from wattbook.tariffs.choices import choice_variable
from wattbook.tariffs.compiler.builder import Builder
from wattbook.tariffs.compiler.extension import Extension
from wattbook.tariffs.compiler.ranking import Ranked
from wattbook.tariffs.compiler.ratios import Ratio
from wattbook.tariffs.compiler.slopes import Slopes
from wattbook.tariffs.compiler.terms import Term, product
from wattbook.tariffs.compiler.writer import StepWriter
from wattbook.tariffs.evaluation import Evaluation, check_input_names, values_of
from wattbook.tariffs.functions.base import Decided, Step, StepContext
from wattbook.tariffs.operands import Known
from wattbook.tariffs.peaks import takes_peaks
from wattbook.tariffs.plan import Pipeline

if TYPE_CHECKING:
    from wattbook.tariffs.tariff import BaseTariff

Direction = Literal["down", "up", "both"]
# A peak cannot be taken back, so a plan bears somewhat more than its share. This power did best in trials.
_CAUTION = 0.8
_SLOPES = {"down": (1.0, 1.0), "up": (-1.0, -1.0), "both": (-1.0, 1.0)}


@dataclass(frozen=True)
class StepForm:
    """How one step was written for the solver, and why. Steps count from 1."""

    pipeline: str
    step: int
    function: str
    form: str
    reason: str
    binaries: int


@dataclass(frozen=True)
class Formulation:
    """`total` has one row. Pushed down, it is never below the bill, and equals it wherever it is minimised.

    `least_slopes` has, for each pair of columns that move `together`, the least that raising both by 1 can add to the
    bill, or take from it if it is pushed up. `choices` has one row for each parameter that the solver chooses.
    """

    total: Linear
    forms: list[StepForm]
    least_slopes: Floats | None = None
    choices: Mapping[str, Linear] = field(default_factory=dict)
    deferrals: tuple[Deferral, ...] = ()


def formulate(
    tariff: BaseTariff,
    inputs: Mapping[str, tuple[pd.DatetimeIndex, Linear]],
    direction: Direction,
    problem: Extension,
    together: tuple[range, range] | None = None,
    outlook: tuple[int, int] | None = None,
    calendar: BillingCalendar = BillingCalendar.INVOICE,
) -> Formulation:
    """Add one bill to `problem`. `direction` is the way that the model pushes the total: "down" if it is minimised.

    `outlook` is that of a `TimeWindow`. With one, the total is what a plan should weigh, and no longer the bill.
    """
    with within(tariff._subject), np.errstate(invalid="ignore"):
        check_input_names(tariff._plan, inputs)
        compilation = _Compilation(tariff, inputs, problem, calendar)
        compilation.outlook = outlook
        components = [name for name, pipeline in tariff.pipelines.items() if pipeline.is_component]
        limits = [name for name, pipeline in tariff.pipelines.items() if pipeline.refusal]
        compilation.run(tariff._plan.upstream([*components, *limits]))
        total = Linear.total([compilation.cost(tariff.pipelines[name]) for name in components])
        slopes = Slopes(compilation.builder.ledger.added_columns, together)
        compilation.constrain(total, direction, slopes)
    forms = [form for pipeline in tariff.pipelines.values() for form in compilation.report(pipeline)]
    least_slopes = None
    if together:
        least_slopes = slopes.of(Linear.of_columns(np.arange(together[0].start, together[0].stop)))[0]
    return Formulation(total, forms, least_slopes, compilation.choices, compilation.deferrals())


@dataclass(frozen=True)
class _Decided:
    """A dataset that depends on decisions."""

    grid: TimeGrid
    slots: Decided


def _term(dataset: Known | _Decided) -> Term:
    if isinstance(dataset, Known):
        return Term.known(dataset.values)
    return dataset.slots if isinstance(dataset.slots, Term) else dataset.slots.settled()


class _Compilation(Evaluation):
    outlook: tuple[int, int] | None = None

    def __init__(
        self,
        tariff: BaseTariff,
        inputs: Mapping[str, tuple[pd.DatetimeIndex, Linear]],
        problem: Extension,
        calendar: BillingCalendar,
    ) -> None:
        indexes = {name: index for name, (index, _) in inputs.items()}
        super().__init__(tariff._plan, tariff.parameters, indexes, calendar)
        self.builder = Builder(problem)
        self.writers: dict[tuple[str, int], StepWriter] = {}
        self.choices = {
            name: choice_variable(name, parameter.value, problem)
            for name, parameter in self.parameters.items()
            if parameter.is_decision
        }
        self._held_to_zero: list[Linear] = []
        for name, placed in self.placed.items():
            expression = inputs[name][1] if placed.order is None else inputs[name][1].take(placed.order)
            with within(f"input '{name}'"):
                check_filled(expression.constant, placed.grid)
                if not np.isfinite(expression.factors).all():
                    raise WattbookError(
                        "a variable in it has an empty or infinite factor. Check the data that it uses."
                    )
            term = _bounded(expression, problem)
            if name in self.plan.questions and (term.low.any() or term.high.any()):
                raise self.plan.questions[name].asked()
            if expression.is_constant:
                self.datasets[name] = Known(placed.grid, expression.constant)
            else:
                self.datasets[name] = _Decided(placed.grid, term)

    def _run_pipeline(self, pipeline: Pipeline) -> None:
        super()._run_pipeline(pipeline)
        if self.outlook and pipeline.is_component and takes_peaks(self.plan, pipeline.name):
            # A higher peak also serves the rest of its period, so a plan bears only a part of the fee.
            edges = self.datasets[pipeline.name].grid.edges
            end = self.window.end
            starts = np.maximum(edges[:-1], end - self.outlook[0])
            shares = (end - starts) / (edges[1:].clip(end, end + self.outlook[1]) - starts)
            self.datasets[pipeline.name] = self.scaled(self.datasets[pipeline.name], shares**_CAUTION)

    def begin(self, pipeline: Pipeline, position: int) -> None:
        writer = StepWriter(
            self.builder.ledger,
            f"{pipeline.name}_{position + 1}",
            pipeline.subject_of(position),
            pipeline.steps[position].at,
        )
        self.builder.writer = self.writers[pipeline.name, position] = writer

    def scaled(self, dataset: Any, factor: Any) -> Any:
        if not isinstance(dataset, _Decided) or np.all(factor == 1):
            return super().scaled(dataset, factor)
        return _Decided(dataset.grid, dataset.slots * factor)

    def chosen(self, name: str, grid: TimeGrid) -> _Decided:
        term = _bounded(self.choices[name], self.builder.ledger.problem)
        return _Decided(grid, term.take(np.zeros(len(grid), dtype=np.int64)))

    def hold_to_zero(self, pipeline: Pipeline, dataset: Any) -> None:
        if isinstance(dataset, Known):
            super().hold_to_zero(pipeline, dataset)
            return
        with within(pipeline.subject, pipeline.name):
            term = self.builder.filled(_term(dataset), 0.0)
        super().hold_to_zero(pipeline, Known(dataset.grid, term.low))
        self._held_to_zero.append(term.value.take(np.flatnonzero(term.high > 0)))
        self.builder.writer.add_rows("at_most_zero", self._held_to_zero[-1], "<=")

    def present(self, dataset: Any) -> Bools:
        return ~dataset.slots.absent if isinstance(dataset, _Decided) else super().present(dataset)

    def apply(self, step: Step, dataset: Any, operands: list[Any], context: StepContext) -> Any:
        slots: Decided | None = None
        if not any(isinstance(operand, _Decided) for operand in operands):
            if isinstance(dataset, Known):
                return super().apply(step, dataset, operands, context)
            if isinstance(dataset.slots, Ranked):
                slots = step.form_of_ranked(dataset.slots, values_of(operands), context)
            elif isinstance(dataset.slots, Ratio):
                slots = step.form_of_ratio(dataset.slots, values_of(operands), context, self.builder)
        if slots is None:
            terms = [_term(operand) if isinstance(operand, Known | _Decided) else operand for operand in operands]
            slots = step.form(_term(dataset), terms, context, self.builder)
        if isinstance(slots, Term) and np.isinf(slots.value.factors).any():
            raise WattbookError("its result is too large to be a number. Check the operands.")
        if isinstance(slots, Term) and slots.value.is_constant and not slots.unsure.any():
            return Known(context.output, slots.value.constant)
        return _Decided(context.output, slots)

    def cost(self, component: Pipeline) -> Linear:
        dataset = self.datasets[component.name]
        writer = self.builder.writer = self.writers[component.name, len(component.steps) - 1]
        owners = np.zeros(len(dataset.grid), dtype=np.int64)
        with within(writer.subject, writer.at):
            ranked = getattr(dataset, "slots", None)
            term = ranked.reduce(owners, 1, "sum") if isinstance(ranked, Ranked) else None
            if term is not None:
                return term.value.filled(0.0)
            term = _term(dataset)
            value = term.value if term.presence is None else self.builder.filled(term, 0.0).value
            return value.sum_by(owners, 1).filled(0.0)

    def constrain(self, total: Linear, direction: Direction, slopes: Slopes) -> None:
        low, high = _SLOPES[direction]
        slopes.add(total, np.array([low]), np.array([high]))
        for rows in self._held_to_zero:
            slopes.add(rows, np.zeros(len(rows)), np.full(len(rows), np.inf))
        for form in reversed(self.builder.forms):
            with within(form.writer.subject, form.writer.at):
                form.constrain(slopes)

    def deferrals(self) -> tuple[Deferral, ...]:
        guesses = tuple(self.builder.ledger.deferrals)
        tiers = self.builder.tiers_of_ratios()
        return (*guesses, tiers) if guesses and len(tiers.columns) else guesses

    def report(self, pipeline: Pipeline) -> list[StepForm]:
        forms = []
        for position, step in enumerate(pipeline.steps):
            writer = self.writers.get((pipeline.name, position))
            if writer is None:
                remarks = [("left out", "no component uses it")]
            elif isinstance(self.runs[pipeline.name][position].output, Known):
                remarks = writer.remarks or [("known", "it depends on no decision")]
            else:
                remarks = writer.remarks or [("linear", "it only adds up, scales or moves what it is given")]
            form, reason = ("; ".join(dict.fromkeys(words)) for words in zip(*remarks))
            binaries = writer.binaries if writer else 0
            forms.append(StepForm(str(pipeline.name), position + 1, step.function, form, reason, binaries))
        return forms


def _bounded(expression: Linear, problem: Extension) -> Term:
    ends = [product(bound, expression.factors) for bound in problem.column_bounds(expression)]
    low, high = (
        expression.constant + np.bincount(expression.rows, pick(*ends), len(expression))
        for pick in (np.minimum, np.maximum)
    )
    return Term(expression, low, high)
