"""One run of a site through its data, by plans or by a rule."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wattbook.algebra.labels import spell
from wattbook.algebra.linear import Floats
from wattbook.algebra.points import Points
from wattbook.algebra.tables import Table
from wattbook.algebra.time_grid import DAY, HOUR
from wattbook.base.errors import WattbookError
from wattbook.base.notices import Notice
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook.results.making import make_result
from wattbook.results.result import Result
from wattbook.solve.solution import Monitor, Solution
from wattbook.studies.backtest.control import Controller
from wattbook.studies.backtest.forecasts import Forecaster
from wattbook.studies.backtest.stores import series_of, view_of
from wattbook.studies.backtest.stretches import Stretch, suits
from wattbook.studies.rolling import Rolling, Window

# It yields the windows, and shows how many are done.
Counter = Callable[[list[Window]], Iterable[Window]]
# The fewest and the most plans on one matrix.
_PLANS_SHARING = 8, 96


class Run:
    """`whole` has fixed sizes and a start for every store. The first `done` slots have been run."""

    def __init__(self, whole: CompiledModel, fork: LiveModel, monitor: Monitor) -> None:
        assert whole.source.equipment is not None
        self.whole, self.equipment, self.monitor = whole, whole.source.equipment, monitor
        self.rolling = Rolling(whole, fork)
        self.controller = Controller(whole, self.rolling.values)
        self.done, self.unplanned, self.solver = 0, list[int](), ""
        self._edges = np.append(0, np.cumsum(np.rint(series_of(whole, "timestep_resolution") * HOUR)))
        # What is left at the end of a horizon is for later plans to settle. Only the last ones must refill the stores.
        self._free_ends = {f"{own.name}_end_level": Table.of([0.0]) for own in self.controller.stores}
        for size in self.equipment.sizes:
            view_of(whole, self.rolling.values, size.name)[:] = size.most

    def by_rule(self, uses_batteries: bool) -> Run:
        self.done = self.whole.inputs.sizes["timesteps"]
        self.controller.apply_rule(0, self.done, uses_batteries)
        return self

    def by_plans(self, windows: list[Window], forecast: Any, options: Mapping[str, Any], counted: Counter) -> Run:
        """An interrupt stops it, with the windows that were done."""
        whole, controller = self.whole, self.controller
        steps = whole.inputs.axes["timesteps"]
        zone = next(
            (own._plan.zone for own in whole.tariffs.values() if own.timezone and str(steps.tz) == "UTC"), steps.tz
        )
        zones = {self.equipment.load: zone, **{own.profile: None for own in controller.panels}}
        zones |= {f"{own.name}_heat_needed": zone for own in controller.stores if own.kind == "heat_pump"}
        forecasters = {
            name: Forecaster(forecast, name, series_of(whole, name), steps, own) for name, own in zones.items()
        }
        if forecast != "perfect" and (first := windows[0]).end > 1:
            # The first plan has nothing to go by, so it holds for one slot alone.
            windows = [first._replace(end=1), first._replace(start=1), *windows[1:]]
        may_err, stretch = forecast != "perfect", None
        may_share = not (options or controller.others) and suits(whole)
        try:
            for number, window in enumerate(counted(windows)):
                if may_share and not (stretch and stretch.serves(window)):
                    stretch = self._stretch(windows[number : number + _PLANS_SHARING[1]], forecasters, may_err)
                forecasts = {name: own(window.start, window.reach) for name, own in forecasters.items()}
                if stretch and not self.monitor.cancelled and (values := stretch.solve(window)) is not None:
                    self._follow(stretch.plan, values, window, forecasts, may_err)
                elif not self._step(window, forecasts, may_err, options):
                    break
                self.done = window.end
        except KeyboardInterrupt:
            self.monitor.cancel()
        return self

    def _compiled(
        self, window: Window, horizon: int, forecasts: Mapping[str, Floats], ends: Mapping[str, Table]
    ) -> CompiledModel:
        start, _, reach = window
        points = Points({"timesteps": np.arange(reach - start)}, reach - start)
        labels = {"timesteps": self.whole.inputs.axes["timesteps"][start:reach]}
        data = {name: Table(values, points, labels) for name, values in forecasts.items()}
        outlook = int(self._edges[reach] - self._edges[reach - horizon]), int(self._edges[-1] - self._edges[reach])
        return self.rolling.move_to(window, {**data, **ends}, outlook)

    def _stretch(self, windows: list[Window], forecasters: Mapping[str, Forecaster], may_err: bool) -> Stretch | None:
        start, count = windows[0].start, self.whole.inputs.sizes["timesteps"]
        windows = [own for own in windows if own.reach < count and self._edges[own.start] - self._edges[start] < DAY]
        if len(windows) < _PLANS_SHARING[0]:
            return None
        last = windows[-1]
        if not all(own.is_settled(start, last.reach) for own in forecasters.values()):
            return None
        forecasts = {name: own(start, last.reach) for name, own in forecasters.items()} if may_err else {}
        plan = self._compiled(last._replace(start=start), last.reach - last.start, forecasts, self._free_ends)
        return Stretch(plan, windows, self.rolling)

    def _follow(
        self, plan: CompiledModel, values: Floats, window: Window, forecasts: Mapping[str, Floats], may_err: bool
    ) -> None:
        if may_err or self.unplanned:
            self.controller.follow(plan, values, window, forecasts, may_err)

    def _step(self, window: Window, forecasts: Mapping[str, Floats], may_err: bool, options: Mapping[str, Any]) -> bool:
        start, end, reach = window
        controller, steps = self.controller, self.whole.inputs.axes["timesteps"]
        refilled = {
            name: self.whole.inputs.tables.get(name) or Table.of([own.start])
            for name, own in zip(self._free_ends, controller.stores)
        }
        for ends in [refilled] * (reach == len(steps)) + [self._free_ends]:
            plan = self._compiled(window, reach - start, forecasts if may_err else {}, ends)
            solution = self.rolling.fork.solution(plan, options, self.monitor)[1]
            if solution.status == "interrupted" or self.monitor.cancelled:
                self.monitor.cancel()
                return False
            if solution.values is not None:
                self.solver = solution.solver
                self.rolling.keep(plan, window, solution.values)
                self._follow(plan, solution.values, window, forecasts, may_err)
                return True
        if controller.others:
            raise WattbookError(
                f"The plan from {spell(steps[start])} ended as '{solution.status}'. Ease the site's limits."
            )
        self.unplanned.append(start)
        controller.apply_rule(start, end, uses_batteries=True)
        return True

    def result(self, method: str, notes: tuple[str, ...] = ()) -> Result:
        whole, values, status = self.whole, self.rolling.values, "optimal"
        steps = whole.inputs.axes["timesteps"]
        if self.done < len(steps):
            whole = self.rolling.move_to(part := Window(0, self.done, self.done))
            values, status = np.zeros(whole.width), "interrupted"
            for name, members, places in self.rolling.kept(whole, part, "variables"):
                view_of(whole, values, name)[members] = view_of(self.whole, self.rolling.values, name)[places]
            notes += (f"It was interrupted, so it covers the slots before {spell(steps[self.done])}.",)
        if self.unplanned:
            first = spell(steps[self.unplanned[0]])
            notes += (
                f"{len(self.unplanned):,} plans had no solution, first at {first}. The simple rule took their place.",
            )
        warnings = tuple(self._broken(whole, values))
        joined = Solution(
            "optimal", values=values, method=method, solver=self.solver, notes=notes, warnings=warnings, is_joined=True
        )
        result = make_result(whole, whole.problem, joined, self.monitor.seconds)
        # The site's own note would list the sizes and starts that were fixed for this run.
        return replace(result, status=status, notes=tuple(own for own in result.notes if own not in whole.source.notes))

    def _broken(self, whole: CompiledModel, values: np.ndarray) -> Iterator[str]:
        meter, steps = self.equipment.meter, whole.inputs.axes["timesteps"]
        hours = series_of(whole, "timestep_resolution")
        for name, limit in ((meter.offtake, "import_limit"), (meter.injection, "export_limit")):
            if len(over := np.flatnonzero(view_of(whole, values, name) > series_of(whole, limit) * hours + 1e-6)):
                text = f"The controller passed {limit} in {len(over):,} slots, first at {spell(steps[over[0]])}."
                yield Notice(text, "alarm")
        endings = {f"{own.name}_ending" for own in self.controller.stores}
        for component, where, is_equation, _ in self.rolling.breaks(whole, values):
            if component.name not in endings and meter.flag not in component.words:
                text = f"{component.subject} does not hold in what the controller did{where}."
                yield Notice(text, "alarm" if is_equation else "warning")
