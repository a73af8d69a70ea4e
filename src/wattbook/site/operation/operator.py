"""Running all of a site's equipment by a rule, and settling each slot within the connection's limits."""

from __future__ import annotations

import numpy as np

from wattbook.algebra import Floats
from wattbook.matrix import CompiledModel
from wattbook.site.facts import BACKUP_NEED, GRID_EXPORT, GRID_IMPORT, Site
from wattbook.site.operation.depot import Depot, shared_by_power
from wattbook.site.operation.equipment import Flexible, FlowRange, Generator, Panels, Store
from wattbook.site.physics import SiteRows, series_of, view_of

_MOST_ROUNDS = 20
Ranges = list[FlowRange]


class Operator:
    """Writes what is done into the `values` of the `whole` model, whose sizes are fixed.

    `flexible` is in the order in which they give way. The `others` have no role, and are not run here.
    """

    def __init__(self, whole: CompiledModel, site: Site, values: Floats) -> None:
        rows = SiteRows(whole, site)
        self.panels = [Panels(asset, rows, values) for asset in site.assets if asset.profile]
        stores = [Store(asset, rows, values) for asset in site.assets if asset.store]
        self.stores = sorted(stores, key=lambda store: not store.is_battery)
        self.depots = [Depot(asset, whole, values) for asset in site.assets if asset.fleet]
        generators = [Generator(asset, rows, values) for asset in site.assets if asset.firm_power and not asset.store]
        self.flexible: list[Flexible] = [*self.stores, *self.depots, *generators]
        self.others = [asset for asset in site.assets if not asset.has_role]
        self.site = site
        self.whole = whole
        self.values = values
        self.load = series_of(whole, site.load)
        self.hours = series_of(whole, "timestep_resolution")
        self.most_in = series_of(whole, "import_limit") * self.hours
        self.most_out = series_of(whole, "export_limit") * self.hours
        self.bought = view_of(whole, values, GRID_IMPORT)
        self.sold = view_of(whole, values, GRID_EXPORT)

    def run_unmanaged(self) -> None:
        """All slots without a controller, again and again until what has no start ends as it began."""
        for store in self.stores:
            if store.has_start:
                store.fill_no_more_than_needed()
        wrapping = [store for store in self.stores if not store.has_start]
        for store in wrapping:
            store.level[-1] = store.ceiling[-1] if store.role.unmanaged == "fill" else store.floor.max()
        for _ in range(_MOST_ROUNDS):
            starts = [store.level[-1] for store in wrapping]
            self.apply_rule(0, len(self.load), uses_batteries=False)
            changes = [abs(store.level[-1] - start) for store, start in zip(wrapping, starts)]
            changes += [np.abs(depot.ends - depot.starts).max() for depot in self.depots]
            if max(changes, default=0) < 1e-8:
                return
            for depot in self.depots:
                depot.begin(depot.ends, must_return=False)

    def apply_rule(self, start: int, stop: int, uses_batteries: bool) -> None:
        """Vehicles charge when they can, tanks stay as they are, and batteries take up the sun and cover the load."""
        for equipment in self.flexible:
            equipment.drop_plans(start, stop)
        self._share_backup(start, stop)
        for slot in range(start, stop):
            outputs = [panels.available[slot] for panels in self.panels]
            ranges = [equipment.range(slot, sum(outputs)) for equipment in self.flexible]
            flows = within(ranges, [equipment.unmanaged(slot) for equipment in self.flexible])
            if uses_batteries:
                surplus = sum(outputs) - self.load[slot] - sum(flows)
                self.shift(flows, ranges, surplus, spares_needs=True)
            else:
                for number, equipment in enumerate(self.flexible):
                    if equipment.is_battery:
                        ranges[number] = flows[number], flows[number]
            self._share_the_limit(slot, flows, ranges, sum(outputs))
            self.settle(slot, self.load[slot], flows, ranges, outputs, self.most_out[slot], uses_batteries)

    def room_ahead(self, start: int, stop: int) -> Floats:
        """A store cannot count on more of the import limit than the highest load so far would leave it."""
        limit = self.most_in[start:stop]
        return np.maximum(limit - self.load[:start].max(initial=0), limit / 4)

    def _share_backup(self, start: int, stop: int) -> None:
        """Each battery keeps the same share of what it could."""
        batteries = [store for store in self.stores if self.site.backup and store.name in self.site.backup.batteries]
        if not batteries:
            return
        span = slice(start, stop)
        usable = [(store.ceiling - store.floor)[span] for store in batteries]
        deliverable = sum(kwh * store.yields[span] for kwh, store in zip(usable, batteries))
        share = series_of(self.whole, BACKUP_NEED)[span] / np.maximum(deliverable, 1e-9)
        for kwh, store in zip(usable, batteries):
            view_of(self.whole, self.values, f"{store.name}_backup")[span] = share * kwh
            store.promise_energy(span, share * kwh, self.room_ahead(start, stop))

    def _share_the_limit(self, slot: int, flows: list[float], ranges: Ranges, sun: float) -> None:
        """Vehicles share what the import limit and the batteries leave them, by their power."""
        excess = self.load[slot] + sum(flows) - sun - self.most_in[slot]
        excess -= sum(flow - ranges[number][0] for number, flow in enumerate(flows) if self.flexible[number].is_battery)
        if excess <= 0:
            return
        found = {number: equipment.chargers(slot, flows[number]) for number, equipment in enumerate(self.flexible)}
        chargers = {number: vehicles for number, vehicles in found.items() if vehicles is not None}
        if not chargers:
            return
        wishes, powers = map(np.concatenate, zip(*chargers.values()))
        shares = shared_by_power(wishes, powers, wishes.sum() - excess)
        first = 0
        for number, (vehicles, _) in chargers.items():
            flows[number] = max(shares[first : first + len(vehicles)].sum(), ranges[number][0])
            first += len(vehicles)

    def shift(self, flows: list[float], ranges: Ranges, by: float, spares_needs: bool = False) -> float:
        """Change what the equipment takes, as far as it can. Returns what is left."""
        for number, (equipment, (least, most)) in enumerate(zip(self.flexible, ranges)):
            if not (spares_needs and equipment.has_needs):
                flow = min(max(flows[number] + by, least), most)
                by -= flow - flows[number]
                flows[number] = flow
        return by

    def settle(
        self,
        slot: int,
        fixed: float,
        flows: list[float],
        ranges: Ranges,
        outputs: list[float],
        most_out: float,
        uses_batteries: bool = True,
    ) -> None:
        """Keep within the connection's limits, and write down what was done."""
        if self.site.export == "generation":
            self.shift(flows, ranges, max(-fixed - sum(flows), 0))
        self._share_the_sun(flows, sum(outputs))
        net = fixed + sum(flows) - sum(outputs)
        if net > self.most_in[slot] + 1e-9:
            self._import_less(slot, net - self.most_in[slot], flows, ranges, outputs, uses_batteries)
        elif -net > most_out:
            spare = self.shift(flows, ranges, -net - most_out, spares_needs=True)
            for number, panels in enumerate(self.panels):
                curtailed = max(min(spare, outputs[number] - panels.least[slot]), 0)
                outputs[number] -= curtailed
                spare -= curtailed
            above_the_limit = sum(outputs) - fixed - sum(flows) - self.most_out[slot]
            self.shift(flows, ranges, max(above_the_limit, 0))
        for equipment, flow in zip(self.flexible, flows):
            equipment.take(flow, slot)
        for panels, output in zip(self.panels, outputs):
            panels.output[slot] = output
        net = fixed + sum(flows) - sum(outputs)
        self.bought[slot] = max(net, 0)
        self.sold[slot] = max(-net, 0)

    def _share_the_sun(self, flows: list[float], sun: float) -> None:
        for number, equipment in enumerate(self.flexible):
            if equipment.needs_sun and flows[number] > 0:
                flows[number] = min(flows[number], sun)
                sun -= flows[number]

    def _import_less(
        self, slot: int, excess: float, flows: list[float], ranges: Ranges, outputs: list[float], uses_batteries: bool
    ) -> None:
        left = self.shift(flows, ranges, -excess)
        # The fuse comes before a bid, and before what a vehicle will need later.
        widest = [
            limits if equipment.is_battery and not uses_batteries else equipment.widest(slot, sum(outputs))
            for equipment, limits in zip(self.flexible, ranges)
        ]
        excess = -self.shift(flows, widest, left)
        for number, panels in enumerate(self.panels):
            more = min(excess, panels.available[slot] - outputs[number])
            outputs[number] += more
            excess -= more


def within(ranges: Ranges, wishes: list[float]) -> list[float]:
    return [min(max(wish, least), most) for wish, (least, most) in zip(wishes, ranges)]
