"""A backtest beside the optimum, the simple rule and doing nothing. Each has a baseline that is run the same way."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wattbook.algebra import Floats
from wattbook.base import WattbookError, listing, progress, raise_together, suggestion
from wattbook.live import LiveModel, edits
from wattbook.results import BaseResult
from wattbook.site.backtest.forecasts import check_forecast
from wattbook.site.backtest.lost_days import lost_days
from wattbook.site.backtest.running import Counter
from wattbook.site.backtest.runs import CostedRun, Runs, Setup, check_roles
from wattbook.site.decision import Control, Decision, WayOfRunning, decision_of, finance_of
from wattbook.site.facts import AS_BASELINE, Site
from wattbook.site.money.finance import Finance, books_of
from wattbook.site.physics import site_of
from wattbook.site.solving.study import notes_on_the_span, solve_site
from wattbook.solve import Monitor
from wattbook.studies import RollingWindow, check_copy, windows_of

POLICIES = ("plan", "self_consumption")


def run_backtest(live: LiveModel, setup: Setup, sizes: BaseResult | Mapping[str, float] | None = None) -> BaseResult:
    monitor = Monitor()
    compiled = live.refresh()
    raise_together(compiled.faults)
    site = site_of(compiled)
    if site is None:
        raise WattbookError("A backtest needs a model with a `site`. For other models, see operate mode.")
    if setup.policy not in POLICIES:
        raise WattbookError(f"There is no policy '{setup.policy}'.{suggestion(setup.policy, POLICIES)}")
    check_forecast(setup.forecast)
    check_copy(live, setup.options)
    check_roles(compiled, site, setup)
    windows = windows_of(compiled.inputs.axes["timesteps"], setup.every, setup.horizon)
    fork = live.fork(compiled)
    if sizes is None:  # the model's solver may be warm already
        optimum = solve_site(live, compiled, setup.options, monitor)
    else:
        optimum = solve_site(fork, fork.apply(edits.set_data, _given_sizes(sizes, site)), setup.options, monitor)
    if optimum.status == "interrupted":
        return optimum
    result = beside_the_optimum(optimum, fork, windows, setup, monitor, partial(progress, title="Plans"))
    if result is None:
        raise KeyboardInterrupt
    return result


def _given_sizes(sizes: Any, site: Site) -> Mapping[str, Any]:
    known = [size.name for size in site.sizes]
    if isinstance(sizes, BaseResult):
        finance = finance_of(sizes)
        if finance is None:
            raise WattbookError("`sizes` is a result that has no sizes. Give a solved site's result.")
        sizes = finance.sizes
    if not isinstance(sizes, Mapping):
        raise WattbookError(f"`sizes` must be a result, or a dict with any of {listing(known)}.")
    for name in sizes.keys() - set(known):
        raise WattbookError(f"The site has no size '{name}'.{suggestion(name, known)}")
    return sizes


def beside_the_optimum(
    optimum: BaseResult, fork: LiveModel, windows: list[RollingWindow], setup: Setup, monitor: Monitor, counted: Counter
) -> BaseResult | None:
    """None if it was stopped before it had two slots, which a bill needs."""
    decision = decision_of(optimum)
    if decision is None:
        raise WattbookError(
            f"The site's solve ends as '{optimum.status}', so there is nothing to test.\n{optimum.explain()}"
        )
    best = decision.finance
    books = books_of(best)
    runs = Runs(fork, optimum, best.sizes, books, best.running_cost, setup, monitor)
    stated = CostedRun(best.baseline, best.running_cost + best.savings[0] * best.site.span.years)
    baseline_runs = None
    if _has_a_baseline_to_run(best):
        baseline_data = {**books.sizes(best.baseline), AS_BASELINE: 1.0}
        baseline_runs = Runs(fork, best.baseline, baseline_data, books, stated.cost, setup, monitor)
    ways: dict[str, tuple[CostedRun, CostedRun]] = {}
    if setup.policy == "plan":
        planned = runs.by_plans(windows, counted)
        if planned is None or planned.result.status == "interrupted":
            return planned.result if planned else None
        baseline = baseline_runs.by_plans(windows, counted) if baseline_runs else stated
        if baseline is None or baseline.result.status == "interrupted":
            return replace(planned.result, status="interrupted")
        ways["controller"] = planned, baseline
    cost_of_nothing = stated.cost
    if all(asset.has_role for asset in best.site.assets):
        ways["simple rule"] = runs.by_rule(True), baseline_runs.by_rule(True) if baseline_runs else stated
        cost_of_nothing = runs.by_rule(False).cost
    return _judged(optimum, decision, ways, cost_of_nothing)


def _has_a_baseline_to_run(best: Finance) -> bool:
    """Whether equipment that is there already would be run better or worse without the purchase."""
    site = best.site
    if math.isnan(best.yearly_saving) or not site.has_baseline or site.baseline.is_simple:
        return False
    has_fleet = any(asset.fleet for asset in site.assets)
    return has_fleet or any(size > 1e-9 for size in books_of(best).sizes(best.baseline).values())


def _judged(
    optimum: BaseResult, decision: Decision, ways: Mapping[str, tuple[CostedRun, CostedRun]], cost_of_nothing: float
) -> BaseResult:
    """The first of `ways` is the one that was asked for. Each has its run, and its baseline's."""
    best = decision.finance
    gain = cost_of_nothing - best.running_cost
    has_gain = gain > 1e-9 * max(abs(cost_of_nothing), 1)

    def outcome(name: str, finance: Finance, cost: float) -> WayOfRunning:
        share = (cost_of_nothing - cost) / gain if has_gain else math.nan
        return WayOfRunning(name, finance.yearly_saving, finance.payback, cost, share, finance.npv)

    finances = {name: _finance(best, run, baseline) for name, (run, baseline) in ways.items()}
    outcomes = [outcome("optimum", best, best.running_cost)]
    outcomes += [outcome(name, finances[name], run.cost) for name, (run, _) in ways.items()]
    shown = next(iter(ways))
    result = ways[shown][0].result
    control = Control(tuple(outcomes), shown, lost_days(result, optimum, best.bill_weights))
    tested = replace(decision, finance=finances[shown], control=control, solved_from=None)
    return replace(result, record=tested, notes=(*result.notes, *notes_on_the_span(best.site)))


def _finance(best: Finance, run: CostedRun, baseline: CostedRun) -> Finance:
    if not best.site.has_baseline:
        return books_of(best).finance(run.result, run.result, 0.0)
    saving = (baseline.cost - run.cost) / best.site.span.years
    return books_of(best).finance(run.result, baseline.result, _through_the_years(saving, best))


def _through_the_years(saving: float, best: Finance) -> Floats:
    """As the equipment degrades, a run's saving falls by the same share as the optimum's."""
    savings = np.array(best.savings)
    if savings[0] > 0 and saving > 0:
        return savings * (saving / savings[0])
    return savings + (saving - savings[0])
