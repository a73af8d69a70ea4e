"""What happens in each slot, when the load and the sun that really came meet a plan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wattbook.algebra import Floats, Ints, instants_of
from wattbook.matrix import CompiledModel
from wattbook.results import SolvedModel
from wattbook.site.backtest.peaks import planned_peaks
from wattbook.site.facts import GRID_EXPORT, GRID_IMPORT, Site
from wattbook.site.operation.operator import Operator, within
from wattbook.site.physics import view_of
from wattbook.solve import Solution
from wattbook.studies import RollingWindow

_NOISE = 1e-6


class PlanAhead(NamedTuple):
    """What a plan expects of each slot of its horizon. `ready` are levels, for each store.

    `up` and `down` are the kWh that all bids could move at the connection.
    """

    net_import: Floats
    peaks: Floats
    peak_spans: Ints
    ready: list[Floats | None]
    forecasts: Mapping[str, Floats]
    up: Floats
    down: Floats


class Controller(Operator):
    """An asset without a role does as it planned."""

    def __init__(self, whole: CompiledModel, site: Site, values: Floats) -> None:
        super().__init__(whole, site, values)
        self._instants = instants_of(whole.inputs.axes["timesteps"])

    def follow(
        self, plan: CompiledModel, values: Floats, window: RollingWindow, forecasts: Mapping[str, Floats], may_err: bool
    ) -> None:
        """`values` are the plan's, and have been laid into those of the whole for the kept slots."""
        ahead = self._plan_ahead(plan, values, window, forecasts, may_err)
        fixed = self.load[window.start : window.end] + self._taken_by_others(window.start, window.end)
        for step, slot in enumerate(range(window.start, window.end)):
            self._follow_slot(slot, step, fixed[step], ahead)

    def _plan_ahead(
        self, plan: CompiledModel, values: Floats, window: RollingWindow, forecasts: Mapping[str, Floats], may_err: bool
    ) -> PlanAhead:
        start, _, reach = window
        first = plan.definition.window.start if plan.definition.window else 0
        horizon = slice(start - first, reach - first)
        net_import = view_of(plan, values, GRID_IMPORT) - view_of(plan, values, GRID_EXPORT)
        up, down = self._make_promises(plan, values, slice(start, reach), horizon)
        peaks, spans = planned_peaks(plan, values)
        prices = view_of(plan, plan.problem.cost, GRID_IMPORT)[horizon]
        ready: list[Floats | None] = []
        for store in self.stores:
            levels = view_of(plan, values, store.role.level)[horizon]
            ready.append(store.ready_for_peaks(levels, prices, start) if store.is_battery and may_err else None)
        return PlanAhead(net_import[horizon], peaks[horizon], spans[horizon], ready, forecasts, up, down)

    def _make_promises(self, plan: CompiledModel, values: Floats, span: slice, horizon: slice) -> tuple[Floats, Floats]:
        """Bind each store to the plan's trips, backup and bids. Returns the kWh of all bids, up and down."""
        room = self.room_ahead(span.start, span.stop)
        nothing = np.zeros(len(room))
        all_up = nothing
        all_down = nothing
        if not self.site.reserves and not self.site.backup:
            for store in self.stores:
                store.promise_energy(span, 0.0, room)
            return all_up, all_down
        solved = SolvedModel(plan, Solution("optimal", values=values))

        def planned(name: str) -> Floats:
            return solved.symbol(name).values[horizon] if name in plan.math.values else nothing

        for store in self.stores:
            kept = planned(f"{store.name}_backup") + _through_the_next(planned(f"{store.name}_kept_up"))
            store.promise_energy(span, kept, room)
            store.promise_room(span, _through_the_next(planned(f"{store.name}_kept_down")))
            up = planned(f"{store.name}_ready_up")
            down = planned(f"{store.name}_ready_down")
            store.promise_power(span, up, down)
            all_up = all_up + up * self.hours[span]
            all_down = all_down + down * self.hours[span]
        return all_up, all_down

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
        ranges = [equipment.range(slot, sum(outputs)) for equipment in self.flexible]
        wishes = [equipment.planned(slot) for equipment in self.flexible]
        for number, levels in enumerate(ahead.ready):
            if levels is not None and np.isfinite(ahead.peaks[step]):
                wishes[number] = max(wishes[number], self.stores[number].flow_to(levels[step], slot))
        flows = within(ranges, wishes)
        net = fixed + sum(flows) - sum(outputs)
        allowed, is_at_peak = self._allowance(slot, step, ahead)
        if ahead.down[step] > _NOISE:
            allowed = min(allowed, self.most_in[slot] - ahead.down[step])
        if net > allowed:
            self.shift(flows, ranges, allowed - net)
        elif is_at_peak:  # less came than was feared, so less need be given
            up_to_idle = [(least, min(most, max(flow, 0))) for flow, (least, most) in zip(flows, ranges)]
            self.shift(flows, up_to_idle, allowed - net, spares_needs=True)
        most_out = self.most_out[slot] - ahead.up[step]
        surplus = max(min(planned, 0), -most_out) - (fixed + sum(flows) - sum(outputs))
        if surplus > 0:
            self.shift(flows, ranges, surplus, spares_needs=True)
        if is_curtailed:
            most_out = min(most_out, max(-planned, 0))
        self.settle(slot, fixed, flows, ranges, outputs, most_out)

    def _taken_by_others(self, start: int, end: int) -> Floats:
        solved = SolvedModel(self.whole, Solution("optimal", values=self.values))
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
        room = peak * (slot - first + len(to_come)) - self.bought[first:slot].sum() - to_come[1:].sum()
        # A plan may pass the peak where that is free, as in hours that a fee leaves out.
        least = to_come[0] if to_come.mean() > peak + _NOISE else 0
        return max(room, least), bool(room < to_come[0] + _NOISE)


def _through_the_next(kept: Floats) -> Floats:
    """The level after a slot is also the level before the next."""
    return np.maximum(kept, np.append(kept[1:], 0))
