"""One run of a site through its data, by plans or by a rule."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wattbook.algebra import DAY, HOUR, Floats, Points, Table, spell
from wattbook.base import Notice, WattbookError
from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel
from wattbook.results import BaseResult, make_result
from wattbook.site.backtest.bids import forfeit_broken_bids
from wattbook.site.backtest.control import Controller
from wattbook.site.backtest.forecasts import Forecaster
from wattbook.site.backtest.stretches import Stretch, suits
from wattbook.site.facts import GRID_EXPORT, GRID_IMPORT
from wattbook.site.lowering.connection import METER
from wattbook.site.lowering.source import CHANGED
from wattbook.site.physics import series_of, site_of, view_of
from wattbook.site.solving.clock import local_times
from wattbook.solve import Monitor, Solution
from wattbook.studies import Rolling, RollingWindow

# It yields the windows, and shows how many are done.
Counter = Callable[[list[RollingWindow]], Iterable[RollingWindow]]
_FEWEST_PLANS_SHARING = 8
_MOST_PLANS_SHARING = 96


class Run:
    """`whole` has fixed sizes and a start for every store. The first `done` slots have been run."""

    def __init__(self, whole: CompiledModel, fork: LiveModel, monitor: Monitor, fleet_starts: list[Floats]) -> None:
        site = site_of(whole)
        assert site is not None
        self.whole = whole
        self.site = site
        self.monitor = monitor
        self.rolling = Rolling(whole, fork)
        self.controller = Controller(whole, site, self.rolling.values)
        for depot, starts in zip(self.controller.depots, fleet_starts):
            depot.begin(starts, must_return=True)
        self.done = 0
        self._unplanned: list[int] = []
        self._solver = ""
        self._may_err = False
        self._edges = np.append(0, np.cumsum(np.rint(series_of(whole, "timestep_resolution") * HOUR)))
        # What is left at the end of a horizon is for later plans to settle. Only the last ones must refill the stores.
        self._free_ends = {store.role.end: Table.of([0.0]) for store in self.controller.stores}
        for size in site.sizes:
            view_of(whole, self.rolling.values, size.name)[:] = size.most

    def by_rule(self, uses_batteries: bool) -> Run:
        self.done = self.whole.inputs.sizes["timesteps"]
        self.controller.apply_rule(0, self.done, uses_batteries)
        return self

    def _forecasters(self, forecast: Any) -> dict[str, Forecaster]:
        steps = self.whole.inputs.axes["timesteps"]
        zone = local_times(self.whole).tz
        zones = {self.site.load: zone}
        for asset in self.site.assets:
            zones |= {name: zone for name in asset.forecasts if name in self.whole.inputs.tables}
            if asset.profile:
                zones[asset.profile] = None  # the sun keeps no clock
        return {name: Forecaster(forecast, name, series_of(self.whole, name), steps, zones[name]) for name in zones}

    def by_plans(
        self, windows: list[RollingWindow], forecast: Any, options: Mapping[str, Any], counted: Counter
    ) -> Run:
        """An interrupt stops it, with the windows that were done."""
        forecasters = self._forecasters(forecast)
        self._may_err = forecast != "perfect"
        first = windows[0]
        if self._may_err and first.end > 1:
            # The first plan has nothing to go by, so it holds for one slot alone.
            windows = [first._replace(end=1), first._replace(start=1), *windows[1:]]
        has_plain_assets = not self.controller.others and not self.controller.depots
        may_share = has_plain_assets and not options and suits(self.whole)
        stretch = None
        try:
            for number, window in enumerate(counted(windows)):
                if may_share and not (stretch and stretch.serves(window)):
                    stretch = self._stretch(windows[number : number + _MOST_PLANS_SHARING], forecasters)
                forecasts = {name: expect(window.start, window.reach) for name, expect in forecasters.items()}
                values = stretch.solve(window) if stretch and not self.monitor.cancelled else None
                if stretch and values is not None:
                    self._follow(stretch.plan, values, window, forecasts)
                elif not self._step(window, forecasts, options):
                    break
                self.done = window.end
        except KeyboardInterrupt:
            self.monitor.cancel()
        return self

    def _compiled(
        self, window: RollingWindow, horizon: int, forecasts: Mapping[str, Floats], ends: Mapping[str, Table]
    ) -> CompiledModel:
        start, _, reach = window
        points = Points({"timesteps": np.arange(reach - start)}, reach - start)
        labels = {"timesteps": self.whole.inputs.axes["timesteps"][start:reach]}
        data = {name: Table(values, points, labels) for name, values in forecasts.items() if self._may_err}
        lasts = int(self._edges[reach] - self._edges[reach - horizon])
        goes_on = int(self._edges[-1] - self._edges[reach])
        return self.rolling.move_to(window, {**data, **ends, **self._fleets(start, reach)}, (lasts, goes_on))

    def _fleets(self, start: int, reach: int) -> dict[str, Table]:
        inputs: dict[str, Table] = {}
        for depot in self.controller.depots:
            inputs |= depot.plan_inputs(start, reach)
        return inputs

    def _stretch(self, windows: list[RollingWindow], forecasters: Mapping[str, Forecaster]) -> Stretch | None:
        start = windows[0].start
        count = self.whole.inputs.sizes["timesteps"]
        within_a_day = [window for window in windows if self._edges[window.start] - self._edges[start] < DAY]
        windows = [window for window in within_a_day if window.reach < count]
        if len(windows) < _FEWEST_PLANS_SHARING:
            return None
        last = windows[-1]
        if not all(forecaster.is_settled(start, last.reach) for forecaster in forecasters.values()):
            return None
        forecasts = {name: expect(start, last.reach) for name, expect in forecasters.items()}
        plan = self._compiled(last._replace(start=start), last.reach - last.start, forecasts, self._free_ends)
        return Stretch(plan, windows, self.rolling)

    def _follow(
        self, plan: CompiledModel, values: Floats, window: RollingWindow, forecasts: Mapping[str, Floats]
    ) -> None:
        """A perfect forecast's plan stands as it is, unless it has a store charge and discharge at once."""
        does_both = any(store.does_both(window.start, window.end) for store in self.controller.stores)
        if self._may_err or self._unplanned or does_both or self.controller.depots:
            self.controller.follow(plan, values, window, forecasts, self._may_err)

    def _step(self, window: RollingWindow, forecasts: Mapping[str, Floats], options: Mapping[str, Any]) -> bool:
        """False if it was stopped."""
        start, end, reach = window
        steps = self.whole.inputs.axes["timesteps"]
        attempts = [self._free_ends]
        if reach == len(steps):
            attempts.insert(0, self._refilled())
        if self.site.reserves:  # a bid that cannot be kept is given up
            attempts.append(self._free_ends | self._no_bids())
        for ends in attempts:
            plan = self._compiled(window, reach - start, forecasts, ends)
            solution = self.rolling.fork.solution(plan, options, self.monitor)[1]
            if solution.status == "interrupted" or self.monitor.cancelled:
                self.monitor.cancel()
                return False
            if solution.values is not None:
                self._solver = solution.solver
                self.rolling.keep(plan, window, solution.values)
                self._follow(plan, solution.values, window, forecasts)
                return True
        if self.controller.others:
            raise WattbookError(
                f"The plan from {spell(steps[start])} ended as '{solution.status}'. Ease the site's limits."
            )
        self._unplanned.append(start)
        self.controller.apply_rule(start, end, uses_batteries=True)
        return True

    def _no_bids(self) -> dict[str, Table]:
        return {f"{reserve.bid}_at_start": Table.of([0.0]) for reserve in self.site.reserves}

    def _refilled(self) -> dict[str, Table]:
        return {store.role.end: Table.of([store.end]) for store in self.controller.stores}

    def result(self, method: str, notes: tuple[str, ...] = ()) -> BaseResult:
        whole = self.whole
        values = self.rolling.values
        status = "optimal"
        steps = whole.inputs.axes["timesteps"]
        for depot in self.controller.depots:
            depot.write_levels()
        if self.done < len(steps):
            whole, values = self._part_that_is_done()
            status = "interrupted"
            notes += (f"It was interrupted, so it covers the slots before {spell(steps[self.done])}.",)
        if self._unplanned:
            count = len(self._unplanned)
            first = spell(steps[self._unplanned[0]])
            notes += (f"{count:,} plans had no solution, first at {first}. The simple rule took their place.",)
        notes += tuple(forfeit_broken_bids(whole, values, self.site.reserves))
        warnings = tuple(self._broken(whole, values))
        joined = Solution(
            "optimal", values=values, method=method, solver=self._solver, notes=notes, warnings=warnings, is_joined=True
        )
        result = make_result(whole, whole.problem, joined, self.monitor.seconds)
        # The site's note would list the sizes and starts that were fixed for this run.
        kept_notes = tuple(note for note in result.notes if not note.startswith(CHANGED))
        return replace(result, status=status, notes=kept_notes)

    def _part_that_is_done(self) -> tuple[CompiledModel, Floats]:
        window = RollingWindow(0, self.done, self.done)
        part = self.rolling.move_to(window, self._fleets(0, self.done))
        values = np.zeros(part.width)
        for name, members, places in self.rolling.kept(part, window, "variables"):
            view_of(part, values, name)[members] = view_of(self.whole, self.rolling.values, name)[places]
        return part, values

    def _broken(self, whole: CompiledModel, values: Floats) -> Iterator[str]:
        steps = whole.inputs.axes["timesteps"]
        hours = series_of(whole, "timestep_resolution")
        for name, limit in ((GRID_IMPORT, "import_limit"), (GRID_EXPORT, "export_limit")):
            over = np.flatnonzero(view_of(whole, values, name) > series_of(whole, limit) * hours + 1e-6)
            if len(over):
                text = f"The controller passed {limit} in {len(over):,} slots, first at {spell(steps[over[0]])}."
                yield Notice(text, "alarm")
        # What a store lacks at the end is counted in money.
        excused = {METER.flag, *self._free_ends}
        for component, where, is_equation, _ in self.rolling.breaks(whole, values):
            if excused.isdisjoint(component.words):
                text = f"{component.subject} does not hold in what the controller did{where}."
                yield Notice(text, "alarm" if is_equation else "warning")
