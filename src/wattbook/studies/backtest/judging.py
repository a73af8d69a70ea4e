"""A backtest beside the optimum, the simple rule and doing nothing."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wattbook.base.errors import WattbookError, listing, raise_together, suggestion
from wattbook.base.progress import progress
from wattbook.language.equipment import Equipment
from wattbook.live import edits
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook.matrix.tariff_blocks import weight_of
from wattbook.results.control import Control, LostDay, Outcome
from wattbook.results.finance import finance_of
from wattbook.results.result import Bills, Result
from wattbook.solve.solution import Monitor
from wattbook.studies import modes
from wattbook.studies.backtest.forecasts import check_forecast
from wattbook.studies.backtest.running import Counter, Run
from wattbook.studies.backtest.stores import series_of
from wattbook.studies.baseline import extrapolation, tariff_doubts
from wattbook.studies.batches import check_copy
from wattbook.studies.rolling import Window, windows_of

POLICIES = ("plan", "self_consumption")
_DAYS_SHOWN = 5


@dataclass(frozen=True)
class Setup:
    """How the site is run. `options` are the solver's."""

    every: str = "1h"
    horizon: str = "36h"
    forecast: Any = "last_week"
    policy: str = "plan"
    options: Mapping[str, Any] = field(default_factory=dict)


def backtest(live: LiveModel, setup: Setup, sizes: Result | Mapping[str, float] | None = None) -> Result:
    monitor, compiled = Monitor(), live.refresh()
    raise_together(compiled.faults)
    if (equipment := compiled.source.equipment) is None:
        raise WattbookError("A backtest needs a model with a `site`. For other models, see operate mode.")
    if setup.policy not in POLICIES:
        raise WattbookError(f"There is no policy '{setup.policy}'.{suggestion(setup.policy, POLICIES)}")
    check_forecast(setup.forecast)
    check_copy(live, setup.options)
    windows, fork = windows_of(compiled.inputs.axes["timesteps"], setup.every, setup.horizon), live.fork(compiled)
    fork.apply(edits.set_data, _given_sizes(sizes, equipment))
    # The model's own solver may be warm already.
    optimum = modes.solve(live if sizes is None else fork, setup.options, monitor)
    if optimum.status == "interrupted":
        return optimum
    result = beside_the_optimum(optimum, fork, windows, setup, monitor, partial(progress, title="Plans"))
    if result is None:
        raise KeyboardInterrupt
    return result


def beside_the_optimum(
    optimum: Result, fork: LiveModel, windows: list[Window], setup: Setup, monitor: Monitor, counted: Counter
) -> Result | None:
    """None if it was stopped before it had two slots, which a bill needs."""
    if optimum.finance is None:
        raise WattbookError(
            f"The site's solve ends as '{optimum.status}', so there is nothing to test.\n{optimum.explain()}"
        )
    whole = _with_starts(fork, optimum.finance.sizes)

    def run() -> Run:
        return Run(whole, fork, monitor)

    has_rule = not (others := run().controller.others)
    if setup.policy != "plan" and not has_rule:
        raise WattbookError(
            f"The simple rule knows only the built-in types, and not that of '{others[0].name}'. Use plans."
        )
    idle, rule = (run().by_rule(uses).result("the simple rule") if has_rule else None for uses in (False, True))
    results = {"optimum": optimum}
    if setup.policy == "plan":
        name = setup.forecast if isinstance(setup.forecast, str) else "a function's"
        plans = f"planned every {setup.every} over {setup.horizon}, with the forecast '{name}'"
        note = f"A backtest: {plans}. It is not the optimum."
        planned = run().by_plans(windows, setup.forecast, setup.options, counted)
        if planned.done < 2:
            return None
        results["controller"] = result = planned.result("backtest", (note,))
        if result.status == "interrupted":
            return result
    if rule:
        results["simple rule"] = replace(
            rule, notes=(*rule.notes, "A backtest of the simple rule. It is not the optimum.")
        )
    return _judged(results, idle or optimum.finance.baseline, whole)


def _given_sizes(sizes: Any, equipment: Equipment) -> Mapping[str, Any]:
    known = [size.name for size in equipment.sizes]
    if isinstance(sizes, Result):
        if sizes.finance is None:
            raise WattbookError("`sizes` is a result that has no sizes. Give a solved site's result.")
        sizes = sizes.finance.sizes
    if not isinstance(sizes, Mapping | None):
        raise WattbookError(f"`sizes` must be a result, or a dict with any of {listing(known)}.")
    for name in (sizes or {}).keys() - set(known):
        raise WattbookError(f"The site has no size '{name}'.{suggestion(name, known)}")
    return {
        name: max(value, 0) if isinstance(value, float) and value > -1e-6 else value
        for name, value in (sizes or {}).items()
    }


def _with_starts(fork: LiveModel, sizes: Mapping[str, float]) -> CompiledModel:
    """The sizes fixed, and each store that has no start half full."""
    compiled = fork.apply(edits.set_data, {name: max(value, 0.0) for name, value in sizes.items()})
    starts = {}
    for name in (
        own for own in compiled.source.consumed - compiled.inputs.tables.keys() if own.endswith("_start_level")
    ):
        store = name.removesuffix("_start_level")
        if f"{store}_kwh" in sizes:
            starts[name] = max(sizes[f"{store}_kwh"], 0) * max(0.5, series_of(compiled, f"{store}_min_level", 0)[0])
    return fork.apply(edits.set_data, starts)


def _judged(results: dict[str, Result], idle: Result, whole: CompiledModel) -> Result:
    """The second of `results` is the one that was asked for."""
    optimum, (asked, *_) = results["optimum"], list(results)[1:]
    best, weights = optimum.finance, {name: weight_of(whole.math.values[name]) for name in optimum.bills}
    assert best is not None
    finances = {
        name: finance_of(own, best.baseline, best._equipment, weights, best.currency) for name, own in results.items()
    }
    nothing = finance_of(idle, best.baseline, best._equipment, weights, best.currency)._running_cost
    gain = nothing - best._running_cost
    outcomes = tuple(
        Outcome(
            name,
            own.yearly_saving,
            own.payback,
            own._running_cost,
            (nothing - own._running_cost) / gain if gain > 1e-9 * max(abs(nothing), 1) else math.nan,
        )
        for name, own in finances.items()
    )
    result = results[asked]
    control = Control(outcomes, asked, _lost_days(result, optimum, weights))
    notes, warnings = (*result.notes, *extrapolation(best._equipment)), (*result.warnings, *tariff_doubts(whole))
    return replace(result, finance=finances[asked], notes=notes, warnings=warnings, _control=control)


def _lost_days(result: Result, optimum: Result, weights: Mapping[str, float]) -> tuple[LostDay, ...]:
    """What each day cost beyond the optimum's. A period's extra peak fee is shared among the days that set it."""
    energy, peaks = pd.Series(dtype=float), pd.Series(dtype=float)
    for name, bill in result.bills.items():
        for component in bill.components if not isinstance(bill, Bills) else ():
            extra = (bill.datasets[component].fillna(0) - optimum.bills[name].datasets[component].fillna(0)) * weights[
                name
            ]
            own = bill.peaks[bill.peaks["component"] == component]
            if own.empty:
                energy = energy.add(extra.groupby(extra.index.strftime("%Y-%m-%d")).sum(), fill_value=0)
                continue
            periods = (extra.index.searchsorted(own["start"], side="right") - 1).clip(min=0)
            shares = pd.Series(
                extra.to_numpy()[periods] / np.bincount(periods)[periods], own["start"].dt.strftime("%Y-%m-%d")
            )
            peaks = peaks.add(shares.groupby(level=0).sum(), fill_value=0)
    days = pd.DataFrame({"peaks": peaks, "energy": energy}).fillna(0)
    worst = days.sum(axis=1).nlargest(_DAYS_SHOWN)
    return tuple(
        LostDay(str(day), float(lost), float(days.at[day, "peaks"])) for day, lost in worst.items() if lost > 1e-6
    )
