"""What happens in each slot, when the load and the sun that really came meet a plan or a rule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wattbook.algebra.linear import Floats, Ints
from wattbook.algebra.time_grid import instants_of
from wattbook.matrix.compiled import CompiledModel
from wattbook.results.solved import SolvedModel
from wattbook.site.backtest.equipment import Panels, Store
from wattbook.site.backtest.peaks import planned_peaks
from wattbook.site.facts import GRID_EXPORT, GRID_IMPORT, Site
from wattbook.site.physics import SiteRows, series_of, view_of
from wattbook.solve.solution import Solution
from wattbook.studies.rolling import RollingWindow

_NOISE = 1e-6
Ranges = list[tuple[float, float]]


class PlanAhead(NamedTuple):
    """What a plan expects of each slot of its horizon. `floors` and `ready` are levels, for each store."""

    net_import: Floats
    peaks: Floats
    peak_spans: Ints
    floors: list[Floats]
    ready: list[Floats | None]
    forecasts: Mapping[str, Floats]


class Controller:
    """Writes what is done into the `values` of the `whole` model. An asset without a role does as it planned."""

    def __init__(self, whole: CompiledModel, site: Site, values: Floats) -> None:
        rows = SiteRows(whole, site)
        self.panels = [Panels(asset, rows, values) for asset in site.assets if asset.profile]
        stores = [Store(asset, rows, values) for asset in site.assets if asset.store]
        self.stores = sorted(stores, key=lambda store: not store.is_battery)  # the order in which they give way
        self.others = [asset for asset in site.assets if not asset.profile and not asset.store]
        self._exports_generation_alone = site.export == "generation"
        self._whole = whole
        self._values = values
        self._load = series_of(whole, site.load)
        hours = series_of(whole, "timestep_resolution")
        self._most_in = series_of(whole, "import_limit") * hours
        self._most_out = series_of(whole, "export_limit") * hours
        self._bought = view_of(whole, values, GRID_IMPORT)
        self._sold = view_of(whole, values, GRID_EXPORT)
        self._instants = instants_of(whole.inputs.axes["timesteps"])

    def apply_rule(self, start: int, stop: int, uses_batteries: bool) -> None:
        """Vehicles charge when they can, tanks stay as they are, and batteries take up the sun and cover the load."""
        for slot in range(start, stop):
            outputs = [panels.available[slot] for panels in self.panels]
            ranges = [store.range(slot, store.floor[slot], sum(outputs)) for store in self.stores]
            flows = _within(ranges, [store.unmanaged(slot) for store in self.stores])
            if uses_batteries:
                surplus = sum(outputs) - self._load[slot] - sum(flows)
                self._shift(flows, ranges, surplus, batteries_alone=True)
            else:
                for number, store in enumerate(self.stores):
                    if store.is_battery:
                        ranges[number] = flows[number], flows[number]
            self._settle(slot, self._load[slot], flows, ranges, outputs, self._most_out[slot])

    def follow(
        self, plan: CompiledModel, values: Floats, window: RollingWindow, forecasts: Mapping[str, Floats], may_err: bool
    ) -> None:
        """`values` are the plan's, and have been laid into those of the whole for the kept slots."""
        ahead = self._plan_ahead(plan, values, window, forecasts, may_err)
        fixed = self._load[window.start : window.end] + self._taken_by_others(window.start, window.end)
        for step, slot in enumerate(range(window.start, window.end)):
            self._follow_slot(slot, step, fixed[step], ahead)

    def _plan_ahead(
        self, plan: CompiledModel, values: Floats, window: RollingWindow, forecasts: Mapping[str, Floats], may_err: bool
    ) -> PlanAhead:
        start, _, reach = window
        first = plan.definition.window.start if plan.definition.window else 0
        horizon = slice(start - first, reach - first)
        net_import = view_of(plan, values, GRID_IMPORT) - view_of(plan, values, GRID_EXPORT)
        # A vehicle cannot count on more of the import limit than the highest load so far would leave it.
        limit = self._most_in[start:reach]
        room = np.maximum(limit - self._load[:start].max(initial=0), limit / 4)
        floors = [store.floors(start, reach, room) for store in self.stores]
        peaks, spans = planned_peaks(plan, values)
        prices = view_of(plan, plan.problem.cost, GRID_IMPORT)[horizon]
        ready: list[Floats | None] = []
        for store in self.stores:
            levels = view_of(plan, values, store.role.level)[horizon]
            ready.append(store.ready_for_peaks(levels, prices, start) if store.is_battery and may_err else None)
        return PlanAhead(net_import[horizon], peaks[horizon], spans[horizon], floors, ready, forecasts)

    def _follow_slot(self, slot: int, step: int, fixed: float, ahead: PlanAhead) -> None:
        planned = ahead.net_import[step]
        is_curtailed = any(
            panels.output[slot] < panels.output_for_each_yield * ahead.forecasts[panels.profile][step] - _NOISE
            for panels in self.panels
        )
        outputs = [panels.available[slot] for panels in self.panels]
        if is_curtailed and planned > _NOISE:  # buying pays
            outputs = [
                max(min(panels.output[slot], panels.available[slot]), panels.least[slot]) for panels in self.panels
            ]
        ranges = [store.range(slot, floors[step], sum(outputs)) for store, floors in zip(self.stores, ahead.floors)]
        wishes = [store.planned(slot) for store in self.stores]
        for number, levels in enumerate(ahead.ready):
            if levels is not None and np.isfinite(ahead.peaks[step]):
                wishes[number] = max(wishes[number], self.stores[number].flow_to(levels[step], slot))
        flows = _within(ranges, wishes)
        net = fixed + sum(flows) - sum(outputs)
        allowed, is_at_peak = self._allowance(slot, step, ahead)
        if net > allowed:
            self._shift(flows, ranges, allowed - net)
        elif is_at_peak:  # less came than was feared, so less need be given
            up_to_idle = [(least, min(most, max(flow, 0))) for flow, (least, most) in zip(flows, ranges)]
            self._shift(flows, up_to_idle, allowed - net, batteries_alone=True)
        surplus = min(planned, 0) - (fixed + sum(flows) - sum(outputs))
        if surplus > 0:
            self._shift(flows, ranges, surplus, batteries_alone=True)
        most_out = self._most_out[slot]
        if is_curtailed:
            most_out = min(most_out, max(-planned, 0))
        self._settle(slot, fixed, flows, ranges, outputs, most_out)

    def _taken_by_others(self, start: int, end: int) -> Floats:
        solved = SolvedModel(self._whole, Solution("optimal", values=self._values))
        taken = np.zeros(end - start)
        for asset in self.others:
            for key, sign in (("takes", 1), ("gives", -1)):
                if key in asset.flows:
                    taken += sign * solved.symbol(asset.flows[key]).values[start:end]
        return taken

    def _allowance(self, slot: int, step: int, ahead: PlanAhead) -> tuple[float, bool]:
        """The most that this slot may import within the planned peak, and whether the plan runs at that peak."""
        peak = ahead.peaks[step]
        if np.isinf(peak):
            return np.inf, False
        span = ahead.peak_spans[step]
        first = min(int(self._instants.searchsorted(span)), slot)
        to_come = ahead.net_import[step:][ahead.peak_spans[step:] == span].clip(min=0)
        room = peak * (slot - first + len(to_come)) - self._bought[first:slot].sum() - to_come[1:].sum()
        # A plan may pass the peak where that is free, as in hours that a fee leaves out.
        least = to_come[0] if to_come.mean() > peak + _NOISE else 0
        return max(room, least), bool(room < to_come[0] + _NOISE)

    def _shift(self, flows: list[float], ranges: Ranges, by: float, batteries_alone: bool = False) -> float:
        """Change what the stores take, as far as they can. Returns what is left."""
        for number, (store, (least, most)) in enumerate(zip(self.stores, ranges)):
            if store.is_battery or not batteries_alone:
                flow = min(max(flows[number] + by, least), most)
                by -= flow - flows[number]
                flows[number] = flow
        return by

    def _settle(
        self, slot: int, fixed: float, flows: list[float], ranges: Ranges, outputs: list[float], most_out: float
    ) -> None:
        """Keep within the connection's limits, and write down what was done."""
        if self._exports_generation_alone:
            self._shift(flows, ranges, max(-fixed - sum(flows), 0))
        self._share_the_sun(flows, sum(outputs))
        net = fixed + sum(flows) - sum(outputs)
        if net > self._most_in[slot]:
            self._import_less(slot, net - self._most_in[slot], flows, ranges, outputs)
        elif -net > most_out:
            spare = self._shift(flows, ranges, -net - most_out, batteries_alone=True)
            for number, panels in enumerate(self.panels):
                curtailed = max(min(spare, outputs[number] - panels.least[slot]), 0)
                outputs[number] -= curtailed
                spare -= curtailed
            above_the_limit = sum(outputs) - fixed - sum(flows) - self._most_out[slot]
            self._shift(flows, ranges, max(above_the_limit, 0))
        for store, flow in zip(self.stores, flows):
            store.take(flow, slot)
        for panels, output in zip(self.panels, outputs):
            panels.output[slot] = output
        net = fixed + sum(flows) - sum(outputs)
        self._bought[slot] = max(net, 0)
        self._sold[slot] = max(-net, 0)

    def _share_the_sun(self, flows: list[float], sun: float) -> None:
        for number, store in enumerate(self.stores):
            if store.needs_sun and flows[number] > 0:
                flows[number] = min(flows[number], sun)
                sun -= flows[number]

    def _import_less(self, slot: int, excess: float, flows: list[float], ranges: Ranges, outputs: list[float]) -> None:
        left = self._shift(flows, ranges, -excess)
        # The fuse comes before what a vehicle will need later.
        widest = [store.range(slot, store.floor[slot], sum(outputs)) for store in self.stores]
        excess = -self._shift(flows, widest, left)
        for number, panels in enumerate(self.panels):
            more = min(excess, panels.available[slot] - outputs[number])
            outputs[number] += more
            excess -= more


def _within(ranges: Ranges, wishes: list[float]) -> list[float]:
    return [min(max(wish, least), most) for wish, (least, most) in zip(wishes, ranges)]
