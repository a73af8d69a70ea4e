"""A site's solve: the sizes, then the baseline, then each year's saving."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from wattbook.algebra import Floats
from wattbook.base import WattbookError, raise_together
from wattbook.live import LiveModel, edits
from wattbook.matrix import CompiledModel
from wattbook.results import BaseResult, live_equations, make_result
from wattbook.site.decision import Decision, finance_of
from wattbook.site.facts import AS_BASELINE, OBJECTIVE, Site
from wattbook.site.money.finance import Books
from wattbook.site.physics import site_of
from wattbook.site.solving import questions
from wattbook.site.solving.ageing import AgedYears, NoOptimum, ageing_assets, as_new
from wattbook.site.solving.alongside import Alongside
from wattbook.site.solving.limits import SiteFailure
from wattbook.site.solving.one_way import ANSWERED, Dispatch, netted_at_any_cost, solve_one_way
from wattbook.site.solving.pooling.way import is_worth_pooling
from wattbook.site.solving.unmanaged import solve_dispatch
from wattbook.solve import Monitor, Solution, thread_count
from wattbook.studies import bills_taken_out

# How far interpolating between years may move the net present value, as a share of the investment.
_TOLERANCE = 0.001
_MOST_GROWTHS = 8
_FIRST_YEAR = (
    "The equipment degrades, so the sizes are chosen on one year in which each asset has its mean capacity. The "
    "objective is that year's. The dispatch and the bills are the first year's."
)
_NO_SAVING = (
    "What was added to the linopy model cannot be given to the baseline, so there is no saving or payback. "
    "Write it as math."
)


def solve_site(
    live: LiveModel,
    compiled: CompiledModel,
    options: Mapping[str, Any],
    monitor: Monitor,
    take_early: Callable[[BaseResult], None] | None = None,
) -> BaseResult:
    """A site that is stopped after its early answer keeps a decision, since its baseline is known by then."""
    raise_together(compiled.faults)
    study = SiteStudy(live, compiled, options, monitor)
    early: BaseResult | None = None

    def on_early(solution: Solution) -> None:
        nonlocal early
        assert take_early is not None
        early = study.decided(study.result_of(netted_at_any_cost(Dispatch(compiled, compiled.problem, solution))))
        take_early(early)

    if take_early is not None:
        monitor.on_early = on_early
    with study.baseline_alongside():
        dispatch = solve_one_way(live, compiled, options, monitor)
        monitor.on_early = None
        result = study.result_of(dispatch)
        if result.status != "interrupted":
            return study.decided(result, dispatch)
    if early is None or finance_of(early) is None:
        return result
    if result.values and not as_new(study.site):
        return study.decided(result)
    return replace(early, status="interrupted")


def baseline_data(site: Site) -> dict[str, float]:
    """The data that turns the site into its baseline. Nothing, if the two are the same."""
    if not site.has_baseline:
        return {}
    unbought = {size.name: 0.0 for size in site.sizes if size.has_cost}
    return {**unbought, **site.baseline.sizes, AS_BASELINE: 1.0}


def books_for(compiled: CompiledModel, site: Site) -> Books:
    weights = {name: _one_weight(compiled, name) for name in compiled.tariffs}
    currencies = [tariff.currency for name, tariff in compiled.tariffs.items() if weights[name] == 1]
    return Books(site, weights, next(filter(None, currencies), ""))


def _one_weight(compiled: CompiledModel, block: str) -> float:
    weights = set(compiled.bill_weights(block).tolist())
    if len(weights) > 1:
        raise WattbookError(f"Tariff '{block}': a site's finance needs one number as `weight`, not data.", block)
    return weights.pop() if weights else 1.0


def notes_on_the_span(site: Site) -> list[str]:
    if not site.span.is_part_year:
        return []
    return [
        f"The load covers {questions.span_in_words(site.span.years)}, so the yearly figures are extrapolated from "
        "those. Other seasons may give other sizes and savings."
    ]


class SiteStudy:
    def __init__(self, live: LiveModel, compiled: CompiledModel, options: Mapping[str, Any], monitor: Monitor) -> None:
        site = site_of(compiled)
        assert site is not None
        questions.ask(compiled, site)
        self.site = site
        self._live = live
        self._compiled = compiled
        self._options = options
        self._monitor = monitor
        self._books = books_for(compiled, site)
        self._has_additions = live.has_additions()
        if self._has_additions:
            questions.about_a_changed_problem(compiled.problem, live.problem(compiled))
        self._baseline: BaseResult | None = None
        self._alongside: Alongside | None = None

    def result_of(self, dispatch: Dispatch) -> BaseResult:
        result = make_result(*dispatch, self._monitor.seconds)
        if result.status == "infeasible":
            result = replace(result, cause=SiteFailure(dispatch.compiled, dispatch.problem, self.site))
        return result

    def _prepared(self, purpose: str, data: Mapping[str, float]) -> Callable[[Monitor], Dispatch]:
        """The solve of the site with other `data`."""
        fork = self._live.companion(purpose, self._compiled)
        variant = fork.apply(edits.set_data, data)
        return partial(solve_dispatch, fork, variant, self._options)

    def _prepared_baseline(self) -> Callable[[Monitor], Dispatch]:
        return self._prepared("baseline", baseline_data(self.site) | as_new(self.site))

    @contextmanager
    def baseline_alongside(self) -> Iterator[None]:
        """A pooled LP keeps only one core busy, so the baseline takes another meanwhile."""
        is_pooled_lp = is_worth_pooling(self._compiled, self._options) and not self._compiled.problem.is_mixed_integer
        if not (self.site.has_baseline and is_pooled_lp and thread_count(self._options) > 1) or self._has_additions:
            yield
            return
        alongside = Alongside(self._prepared_baseline(), self._monitor)
        self._alongside = alongside
        try:
            yield
        finally:
            self._alongside = None
            alongside.stop()

    def decided(self, sized: BaseResult, sizing: Dispatch | None = None) -> BaseResult:
        """`sized` with its decision, if it has values. `sizing` is its solve, if that has ended."""
        if not sized.values:
            return sized
        differing = baseline_data(self.site)
        if self._has_additions and (differing or as_new(self.site)):
            sized = replace(sized, warnings=(*sized.warnings, _NO_SAVING))
            return self._with_decision(sized, sized, math.nan)
        if self._alongside:
            self._baseline = self.result_of(self._alongside.dispatch())
        elif differing and (self._baseline is None or self._baseline.status not in ANSWERED):
            self._baseline = self.result_of(self._prepared_baseline()(self._monitor))
        if self._baseline is not None and self._baseline.status == "interrupted":
            note = "The sizes were found, but the baseline's solve was interrupted, so there is no `finance`."
            return replace(sized, status="interrupted", notes=(note, *sized.notes))
        try:
            result, extra_costs = self._through_the_years(sized, sizing)
        except NoOptimum as failure:
            return self._without_optimum(sized, failure)
        if self._baseline is None:
            return self._with_decision(result, result, 0.0)
        return self._beside(result, self._baseline, extra_costs)

    def _beside(self, result: BaseResult, baseline: BaseResult, extra_costs: Floats | float) -> BaseResult:
        status = baseline.status
        when = ""
        if status == "suboptimal":
            gap = baseline.info["gap"]
            doubt = (
                f"The baseline's solve ended with a gap of {gap:.2%} of its cost, so the saving may be that much less."
            )
            result = replace(result, warnings=(*result.warnings, doubt))
        if status in ANSWERED:
            saving = (self._books.running_cost(baseline) - self._books.running_cost(result)) / self.site.span.years
            try:
                baseline_costs = self._extra_costs(self._aged("aged baseline", baseline, result), result)
                return self._with_decision(result, baseline, saving - extra_costs + baseline_costs)
            except NoOptimum as failure:
                baseline = self.result_of(failure.dispatch)
                status = baseline.status
                when = f" in year {failure.year}"
        run = "Without a controller" if self.site.baseline.is_simple else "Without the equipment that has a cost"
        warning = (
            f"{run}, the site's solve ends as '{status}'{when}, so there is no saving or payback to give. "
            "`result.finance.baseline.explain()` says why. Give the baseline what it needs, as in "
            "`baseline: {sizes: {NAME_kw: 10}}`, or with a heat pump's `other_heat_cost`."
        )
        return self._with_decision(replace(result, warnings=(*result.warnings, warning)), baseline, math.nan)

    def _aged(
        self, purpose: str, subject: BaseResult, result: BaseResult, sizing: Dispatch | None = None
    ) -> AgedYears | None:
        """The years of the sizes in `subject`, over the period of `result`. None if nothing degrades."""
        sizes = self._books.sizes(subject)
        if not ageing_assets(self.site, sizes):
            return None
        weights = self._books.rule(result, self._baseline or result).saving_weights
        if subject is self._baseline:
            sizes[AS_BASELINE] = 1.0
        if sizing is None or sizing.solution.status != "optimal":
            fork = self._live.companion(purpose, self._compiled)
            return AgedYears(fork, self.site, sizes, weights, self._options, self._monitor)
        # The solver that found the sizes is warm, and so are its periods if it split the year.
        fork = self._live.fork(self._compiled)
        fork.backend.solver = self._live.backend.solver
        is_split = sizing.solution.method.startswith("split")
        options = {"split": True, **self._options} if is_split else self._options
        years = AgedYears(fork, self.site, sizes, weights, options, self._monitor)
        years.add(sizing)
        return years

    def _extra_costs(self, years: AgedYears | None, result: BaseResult) -> Floats | float:
        if years is None:
            return 0.0
        investment = sum(self._books.investments(result).values())
        tolerance = _TOLERANCE * (investment or math.inf)
        baseline = self._baseline
        if baseline is not None and baseline.values and ageing_assets(self.site, self._books.sizes(baseline)):
            tolerance /= 2  # the baseline's years take the other half
        return years.extra_costs(tolerance)

    def _through_the_years(self, sized: BaseResult, sizing: Dispatch | None) -> tuple[BaseResult, Floats | float]:
        """The first year's result, and what each year costs beyond it. Sizes grow until every year is feasible."""
        latest = sized
        notes = [_FIRST_YEAR]
        for growths in range(_MOST_GROWTHS + 1):
            years = self._aged("aged", latest, latest, sizing if latest is sized else None)
            if years is None:
                return latest, 0.0
            try:
                first = self.result_of(years.solve(0))
                extra_costs = self._extra_costs(years, latest)
                break
            except NoOptimum as failure:
                if failure.dispatch.solution.status != "infeasible" or growths == _MOST_GROWTHS:
                    raise
                solve_grown = self._prepared("grown", self._least_sizes(self._grown(latest, failure)))
                latest = self.result_of(solve_grown(self._monitor))
                if latest.status not in ANSWERED:
                    raise
                notes[1:] = [f"The sizes were raised, so that the site's needs are still met in year {failure.year}."]
        result = replace(
            sized,
            objective=latest.objective,
            values=first.values,
            duals=first.duals,
            reduced_costs=first.reduced_costs,
            bills=first.bills,
            notes=(*notes, *sized.notes),
            warnings=tuple(dict.fromkeys([*sized.warnings, *first.warnings])),
        )
        return result, extra_costs

    def _least_sizes(self, result: BaseResult) -> dict[str, float]:
        """The data that keeps each open size at least as large as in `result`."""
        sizes = self._books.sizes(result)
        return {f"{size.name}_min": min(sizes[size.name], size.most) for size in self.site.sizes if size.is_open}

    def _grown(self, sized: BaseResult, failure: NoOptimum) -> BaseResult:
        """With the cheapest larger sizes that make the year of `failure` feasible."""
        open_sizes = [f"1e-6 * {size.name}" for size in self.site.sizes if size.is_open]
        if not open_sizes:
            raise failure
        fork = self._live.companion("grown", self._compiled)
        variant = fork.apply(edits.set_data, {**self._least_sizes(sized), **failure.health})
        costs = [f"{asset.name}_annuity * {asset.investment}" for asset in self.site.assets if asset.investment]
        objective = {"equations": [{"expression": " + ".join([*costs, *open_sizes])}]}
        definition = bills_taken_out(variant.definition, variant)[0]
        variant = fork.change(definition.with_edit(("objectives", OBJECTIVE), objective))
        dispatch = solve_one_way(fork, variant, self._options, self._monitor)
        if dispatch.solution.status not in ANSWERED:
            raise NoOptimum(failure.year, failure.health, dispatch)
        return self.result_of(dispatch)

    def _without_optimum(self, sized: BaseResult, failure: NoOptimum) -> BaseResult:
        status = failure.dispatch.solution.status
        if status == "infeasible":
            result = self.result_of(failure.dispatch)
            warning = f"In year {failure.year} the equipment has degraded too far to meet the site's needs."
            return replace(result, notes=sized.notes, warnings=(warning, *sized.warnings))
        note = f"The sizes were found, but the solve of year {failure.year} ended as '{status}'. There is no `finance`."
        return replace(sized, status=status, notes=(note, *sized.notes))

    def _with_decision(self, result: BaseResult, baseline: BaseResult, savings: Floats | float) -> BaseResult:
        solved_from = None
        if not self._has_additions:
            fork = self._live.fork(self._compiled)
            solved_from = fork.definition, fork.namespace
        decision = Decision(
            self._books.finance(result, baseline, savings),
            live_equations(self._compiled),
            counts_grid_fees_alone=questions.counts_grid_fees_alone(self._compiled, self.site),
            solved_from=solved_from,
        )
        return replace(
            result,
            record=decision,
            info={**result.info, "seconds": self._monitor.seconds},
            notes=(*notes_on_the_span(self.site), *result.notes),
            warnings=(*result.warnings, *self._sizes_at_their_max(result)),
        )

    def _sizes_at_their_max(self, result: BaseResult) -> Iterator[str]:
        for size in self.site.sizes:
            if size.has_cost and size.is_open and float(result[size.name]) >= size.most * (1 - 1e-6):
                yield f"{size.name} ends on its max of {size.most:g} {size.unit}. A larger one may pay better."
