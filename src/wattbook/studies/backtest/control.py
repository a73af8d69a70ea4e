"""What happens in each slot, when the load and the sun that really came meet a plan or a rule."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from wattbook.algebra.linear import Floats
from wattbook.algebra.time_grid import instants_of
from wattbook.matrix.compiled import CompiledModel
from wattbook.results.solved import SolvedModel
from wattbook.solve.solution import Solution
from wattbook.studies.backtest.peaks import planned_peaks
from wattbook.studies.backtest.stores import Panels, Store, series_of, view_of
from wattbook.studies.rolling import Window

_NOISE = 1e-6
_STORES = ("battery", "vehicle", "heat_pump")


class Controller:
    """Writes what is done into the `values` of the `whole` model. An asset of a user's own type does as it planned."""

    def __init__(self, whole: CompiledModel, values: Floats) -> None:
        equipment = whole.source.equipment
        assert equipment is not None
        self.panels = [Panels(own, whole, values) for own in equipment.assets if own.kind == "solar"]
        stores = [Store(own, whole, values) for own in equipment.assets if own.kind in _STORES]
        self.stores = sorted(stores, key=lambda store: store.kind != "battery")  # the order in which they give way
        self.others = [own for own in equipment.assets if own.kind not in ("solar", *_STORES)]
        self._whole, self._values, self._load = whole, values, series_of(whole, equipment.load)
        hours = series_of(whole, "timestep_resolution")
        self._most_in, self._most_out = (series_of(whole, f"{way}_limit") * hours for way in ("import", "export"))
        self._bought, self._sold = (
            view_of(whole, values, own) for own in (equipment.meter.offtake, equipment.meter.injection)
        )
        self._meter = equipment.meter
        self._instants = instants_of(whole.inputs.axes["timesteps"])

    def apply_rule(self, start: int, stop: int, uses_batteries: bool) -> None:
        """Vehicles charge when they can, tanks stay as they are, and batteries take up the sun and cover the load."""
        for slot in range(start, stop):
            outputs = [own.available[slot] for own in self.panels]
            ranges = [own.range(slot, own.floor[slot], sum(outputs)) for own in self.stores]
            wishes = [
                {"battery": 0.0, "vehicle": np.inf}.get(own.kind, own.flow_to(own.start, slot)) for own in self.stores
            ]
            flows = [min(max(wish, least), most) for wish, (least, most) in zip(wishes, ranges)]
            if uses_batteries:
                self._shift(flows, ranges, -(self._load[slot] + sum(flows) - sum(outputs)), batteries_alone=True)
            else:
                ranges = [
                    (flow, flow) if own.kind == "battery" else both
                    for own, flow, both in zip(self.stores, flows, ranges)
                ]
            self._settle(slot, self._load[slot], flows, ranges, outputs, self._most_out[slot])

    def follow(
        self, plan: CompiledModel, values: Floats, window: Window, forecasts: Mapping[str, Floats], may_err: bool
    ) -> None:
        """`values` are the plan's, and have been laid into those of the whole for the kept slots."""
        start, end, reach = window
        first = plan.definition.window.start if plan.definition.window else 0
        horizon = slice(start - first, reach - first)
        planned = (view_of(plan, values, self._meter.offtake) - view_of(plan, values, self._meter.injection))[horizon]
        # A vehicle cannot count on more of the import limit than the highest load so far would leave it.
        room = np.maximum(
            self._most_in[start:reach] - self._load[:start].max(initial=0), self._most_in[start:reach] / 4
        )
        floors, others = [own.floors(start, reach, room) for own in self.stores], self._of_others(start, end)
        ceilings, spans = (own[horizon] for own in planned_peaks(plan, values))
        prices = view_of(plan, plan.problem.cost, self._meter.offtake)[horizon]
        ready = {
            number: own.ready_for_peaks(view_of(plan, values, f"{own.name}_level")[horizon], prices, start)
            for number, own in enumerate(self.stores)
            if own.kind == "battery" and may_err
        }
        for step, slot in enumerate(range(start, end)):
            outputs = [own.available[slot] for own in self.panels]
            expected = [own.kw * forecasts[own.profile][step] for own in self.panels]
            is_curtailed = any(own.output[slot] < sun - _NOISE for own, sun in zip(self.panels, expected))
            if is_curtailed and planned[step] > _NOISE:  # buying pays
                outputs = [
                    min(own.output[slot], sun) if own.may_curtail else sun for own, sun in zip(self.panels, outputs)
                ]
            ranges = [own.range(slot, floor[step], sum(outputs)) for own, floor in zip(self.stores, floors)]
            wishes = [own.planned(slot) for own in self.stores]
            for number, levels in ready.items() if np.isfinite(ceilings[step]) else ():
                wishes[number] = max(wishes[number], self.stores[number].flow_to(levels[step], slot))
            flows = [min(max(wish, least), most) for wish, (least, most) in zip(wishes, ranges)]
            fixed = self._load[slot] + others[step]
            net = fixed + sum(flows) - sum(outputs)
            allowed, is_at_peak = self._allowance(slot, step, planned, ceilings[step], spans)
            if net > allowed:
                self._shift(flows, ranges, allowed - net)
            elif is_at_peak:  # less came than was feared, so less need be given
                self._shift(
                    flows,
                    [(least, min(most, max(flow, 0))) for flow, (least, most) in zip(flows, ranges)],
                    allowed - net,
                    True,
                )
            if (surplus := min(planned[step], 0) - (fixed + sum(flows) - sum(outputs))) > 0:
                self._shift(flows, ranges, surplus, batteries_alone=True)
            most_out = min(self._most_out[slot], max(-planned[step], 0) if is_curtailed else np.inf)
            self._settle(slot, fixed, flows, ranges, outputs, most_out)

    def _of_others(self, start: int, end: int) -> Floats:
        solved, taken = SolvedModel(self._whole, Solution("optimal", values=self._values)), np.zeros(end - start)
        for asset in self.others:
            for key, sign in (("takes", 1), ("gives", -1)):
                taken += sign * solved.symbol(asset.flows[key]).values[start:end] if key in asset.flows else 0
        return taken

    def _allowance(
        self, slot: int, step: int, planned: Floats, ceiling: float, spans: np.ndarray
    ) -> tuple[float, bool]:
        """The most that this slot may import within the planned peak, and whether the plan runs at that peak."""
        if np.isinf(ceiling):
            return np.inf, False
        first = min(int(self._instants.searchsorted(spans[step])), slot)
        ahead = planned[step:][spans[step:] == spans[step]].clip(min=0)
        room = ceiling * (slot - first + len(ahead)) - self._bought[first:slot].sum() - ahead[1:].sum()
        # A plan may pass the ceiling where that is free, as in hours that a fee leaves out.
        return max(room, ahead[0] if ahead.mean() > ceiling + _NOISE else 0), bool(room < ahead[0] + _NOISE)

    def _shift(
        self, flows: list[float], ranges: list[tuple[float, float]], by: float, batteries_alone: bool = False
    ) -> float:
        """Change what the stores take, as far as they can. Returns what is left."""
        for number, (store, (least, most)) in enumerate(zip(self.stores, ranges)):
            if store.kind == "battery" or not batteries_alone:
                flow = min(max(flows[number] + by, least), most)
                flows[number], by = flow, by - (flow - flows[number])
        return by

    def _settle(
        self,
        slot: int,
        fixed: float,
        flows: list[float],
        ranges: list[tuple[float, float]],
        outputs: list[float],
        most_out: float,
    ) -> None:
        """Keep within the connection's limits, and write down what was done."""
        if (net := fixed + sum(flows) - sum(outputs)) > self._most_in[slot]:
            short = self._shift(flows, ranges, self._most_in[slot] - net)
            # The fuse comes before what a vehicle will need later.
            short = -self._shift(flows, [own.range(slot, own.floor[slot], sum(outputs)) for own in self.stores], short)
            for number, own in enumerate(self.panels):
                more = min(short, own.available[slot] - outputs[number])
                outputs[number], short = outputs[number] + more, short - more
        elif -net > most_out:
            spare = self._shift(flows, ranges, -net - most_out, batteries_alone=True)
            for number, own in enumerate(self.panels):
                less = min(spare, outputs[number]) * own.may_curtail
                outputs[number], spare = outputs[number] - less, spare - less
            self._shift(flows, ranges, max(sum(outputs) - fixed - sum(flows) - self._most_out[slot], 0))
        for store, flow in zip(self.stores, flows):
            store.take(flow, slot)
        for own, output in zip(self.panels, outputs):
            own.output[slot] = output
        net = fixed + sum(flows) - sum(outputs)
        self._bought[slot], self._sold[slot] = max(net, 0), max(-net, 0)
