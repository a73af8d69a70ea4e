"""One set of sizes, run in each way, with the worth of the energy that each run leaves in its stores."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wattbook.algebra import Floats
from wattbook.base import WattbookError, number
from wattbook.live import LiveModel, edits
from wattbook.matrix import CompiledModel
from wattbook.results import BaseResult, make_result
from wattbook.site.backtest.running import Counter, Run
from wattbook.site.facts import Asset, Site
from wattbook.site.money.finance import Books, chosen_parameters
from wattbook.site.operation.operator import Operator
from wattbook.site.physics import SiteRows, site_of
from wattbook.site.solving.ageing import as_new
from wattbook.site.solving.one_way import ANSWERED
from wattbook.site.solving.pooling.way import site_solution
from wattbook.solve import Monitor
from wattbook.studies import RollingWindow


@dataclass(frozen=True)
class Setup:
    """How the site is run. `options` are the solver's."""

    every: str = "1h"
    horizon: str = "36h"
    forecast: Any = "last_week"
    policy: str = "plan"
    options: Mapping[str, Any] = field(default_factory=dict)


class CostedRun(NamedTuple):
    """`cost` is the running cost, with what it would take to bring the stores back to where they began."""

    result: BaseResult
    cost: float


class Runs:
    """`best_cost` is the running cost of `optimum`, which has these `sizes`. Its contracts are kept too."""

    def __init__(
        self,
        live: LiveModel,
        optimum: BaseResult,
        sizes: Mapping[str, float],
        books: Books,
        best_cost: float,
        setup: Setup,
        monitor: Monitor,
    ) -> None:
        self._fork = live.fork()
        self._books = books
        self._best_cost = best_cost
        self._setup = setup
        self._monitor = monitor
        for block in {name.partition(".")[0] for name in chosen_parameters(optimum)}:
            self._fork.apply(edits.set_tariff, block, optimum.bills[block].tariff, {})
        fixed = self._fork.apply(edits.set_data, {**sizes, **as_new(books.site)})
        self._has_free_start = bool(starts := _half_full(fixed))
        self._whole = self._fork.apply(edits.set_data, starts)
        self._valuing = self._fork.fork(self._whole)

    def _run(self) -> Run:
        return Run(self._whole, self._fork, self._monitor, self._fleet_starts)

    @cached_property
    def _fleet_starts(self) -> list[Floats]:
        """Each vehicle of a fleet begins with what it would hold without a controller."""
        site = site_of(self._whole)
        assert site is not None
        if not any(asset.fleet for asset in site.assets):
            return []
        operator = Operator(self._whole, site, np.zeros(self._whole.width))
        operator.run_unmanaged()
        return [depot.starts for depot in operator.depots]

    def by_rule(self, uses_batteries: bool) -> CostedRun:
        run = self._run().by_rule(uses_batteries)
        result = run.result("the simple rule", ("A backtest of the simple rule. It is not the optimum.",))
        return self._costed(run, result)

    def by_plans(self, windows: list[RollingWindow], counted: Counter) -> CostedRun | None:
        """None if it was stopped before it had two slots, which a bill needs."""
        setup = self._setup
        run = self._run().by_plans(windows, setup.forecast, setup.options, counted)
        if run.done < 2:
            return None
        forecast = setup.forecast if isinstance(setup.forecast, str) else "a function's"
        plans = f"planned every {setup.every} over {setup.horizon}, with the forecast '{forecast}'"
        result = run.result("backtest", (f"A backtest: {plans}. It is not the optimum.",))
        if result.status == "interrupted":
            return CostedRun(result, np.nan)
        return self._costed(run, result)

    def _costed(self, run: Run, result: BaseResult) -> CostedRun:
        """The energy that is left is valued as the optimum values it: by its cost with the same end."""
        cost = self._books.running_cost(result)
        ends = {}
        lacking = 0.0
        for store in run.controller.stores:
            missing = store.end - store.level[-1]
            if abs(missing) > 1e-6 * max(store.ceiling[-1], 1):
                ends[store.role.end] = float(store.level[-1])
                lacking += missing
        if not ends:
            return CostedRun(result, cost)
        worth = self._cost_when_refilled - self._least_cost(ends)
        if np.isnan(worth):
            note = (
                "The stores do not end as they began, and no optimum ends so. That energy has no price, so no saving."
            )
        else:
            amount = f"{abs(worth):,.2f} {self._books.currency}".strip()
            way = "less" if lacking > 0 else "more"
            energy = number(abs(lacking))
            note = f"The stores end with {energy} kWh {way} than they should. That is counted, as {amount}."
        return CostedRun(replace(result, notes=(*result.notes, note)), cost + worth)

    @cached_property
    def _cost_when_refilled(self) -> float:
        """A vehicle may be unable to end half full. The optimum that ends as it began then stands in."""
        cost = self._least_cost({}) if self._has_free_start else np.nan
        return self._best_cost if np.isnan(cost) else cost

    def _least_cost(self, ends: Mapping[str, float]) -> float:
        self._valuing.definition = self._whole.definition
        compiled = self._valuing.apply(edits.set_data, ends)
        problem, solution = site_solution(self._valuing, compiled, self._setup.options, self._monitor)
        result = make_result(compiled, problem, solution, self._monitor.seconds)
        return self._books.running_cost(result) if result.status in ANSWERED else np.nan


def _half_full(fixed: CompiledModel) -> dict[str, float]:
    """A start for each store that has none. A battery that stands by for an outage begins full."""
    site = site_of(fixed)
    assert site is not None
    rows = SiteRows(fixed, site)
    starts = {}
    for asset in site.assets:
        if asset.store and asset.store.start not in fixed.inputs.tables:
            least, most = rows.bounds(rows.variable(asset, asset.store.level))
            share = 1 if site.backup and asset.name in site.backup.batteries else 0.5
            starts[asset.store.start] = float(max(least[0], share * most[0], 0))
    return starts


def check_roles(compiled: CompiledModel, site: Site, setup: Setup) -> None:
    """An asset without a role does as it planned. That is true only if it has no state and nothing to forecast."""
    for asset in site.assets:
        if asset.has_role:
            continue
        if setup.policy != "plan":
            raise WattbookError(
                f"The simple rule needs each asset's role, and the type of '{asset.name}' declares none. Use plans."
            )
        if _has_state(compiled, asset):
            raise WattbookError(
                f"'{asset.name}' carries a level from slot to slot, and a controller must know what it is. Declare its "
                "role under `asset` in its type, as `store: {level: level, fills: charge, empties: discharge, "
                "size: kwh, start: start_level, end: end_level, unmanaged: idle}`."
            )
        if asset.forecasts and setup.forecast != "perfect":
            key = asset.forecasts[0].removeprefix(f"{asset.name}_")
            raise WattbookError(
                f"'{asset.name}' follows the series `{key}`, and a controller must know what it is. Under `asset` in "
                f"its type, write `profile: {key}` for a yield to forecast, or `known: [{key}]` for a fixed schedule."
            )


def _has_state(compiled: CompiledModel, asset: Asset) -> bool:
    site = site_of(compiled)
    assert site is not None
    longer = tuple(f"{other.name}_" for other in site.assets if other.name.startswith(f"{asset.name}_"))
    carried = (variable.name for variable in compiled.math.of("variables") if variable.entry.get("carry_over"))
    return any(name.startswith(f"{asset.name}_") and not name.startswith(longer) for name in carried)
