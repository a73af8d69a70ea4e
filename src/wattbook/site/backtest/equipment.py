"""The assets as a controller sees them. Flows are kWh in a slot, and positive when taken from the site."""

from __future__ import annotations

import numpy as np

from wattbook.algebra.linear import Floats
from wattbook.site.facts import Asset
from wattbook.site.physics import SiteRows, StoreBalance, columns_of, series_of


class Panels:
    """An asset whose output follows a profile."""

    def __init__(self, asset: Asset, rows: SiteRows, values: Floats) -> None:
        assert asset.profile is not None
        columns = rows.variable(asset, asset.flows["gives"])
        self.profile = asset.profile
        self.least, self.available = rows.bounds(columns)
        self.may_curtail = bool((self.least < self.available).any())
        yields = series_of(rows.compiled, asset.profile).sum()
        self.output_for_each_yield = float(self.available.sum() / yields) if yields else 0.0
        self.output = values[columns.span]


class Store:
    """A battery, a vehicle or a heat pump with its tank. It writes what it does into `values`."""

    def __init__(self, asset: Asset, rows: SiteRows, values: Floats) -> None:
        assert asset.store is not None
        balance = StoreBalance(asset, rows)
        self.name = asset.name
        self.role = asset.store
        self.is_battery = asset.is_battery
        self.start = float(series_of(rows.compiled, self.role.start, 0.0)[0])
        self.floor, self.ceiling = rows.bounds(balance.level)
        self._balance = balance
        # The level that is gained for each kWh taken, and the kWh that are given for each unit of level.
        self.gain = balance.gain / balance.taken
        self.yields = np.ones(len(self.gain))
        self.most_in = rows.bounds(balance.fills, balance.empties)[1] * balance.taken
        self.most_out = np.zeros(len(self.gain))
        self.level = values[balance.level.span]
        self._fills = values[balance.fills.span]
        self._empties = np.zeros(len(self.gain))
        if balance.empties is not None:
            self.yields = balance.given / balance.draw
            self.most_out = rows.bounds(balance.empties, balance.fills)[1] * balance.given
            self._empties = values[balance.empties.span]
        self.needs_sun = self._is_tied_to_panels(rows)

    def _is_tied_to_panels(self, rows: SiteRows) -> bool:
        outputs = [columns_of(rows.compiled, asset.flows["gives"]) for asset in rows.site.assets if asset.profile]
        limits = [limit for limit in rows.constraints if not limit.is_equation]
        return any(
            (limit.factors(self._balance.fills) * limit.factors(output) < 0).any()
            for limit in limits
            for output in outputs
        )

    def _left(self, slot: int) -> float:
        """What it would hold at the end of the slot without any flow. The first slot's inflow has its start."""
        return self._balance.kept[slot] * self.level[slot - 1] + self._balance.inflow[slot]

    def flow_to(self, level: float, slot: int) -> float:
        change = level - self._left(slot)
        return change / self.gain[slot] if change > 0 else change * self.yields[slot]

    def unmanaged(self, slot: int) -> float:
        """What it tries to take without a controller."""
        if self.role.unmanaged == "hold":
            return self.flow_to(self.start, slot)
        return np.inf if self.role.unmanaged == "fill" else 0.0

    def range(self, slot: int, floor: float, sun: float) -> tuple[float, float]:
        """The least and the most that it can take, and still hold `floor` if that can be done at all."""
        most = min(self.most_in[slot], self.flow_to(self.ceiling[slot], slot))
        if self.needs_sun:
            most = min(most, sun)
        most = max(most, 0.0)
        least = max(-self.most_out[slot], self.flow_to(floor, slot))
        return min(least, most), most

    def floors(self, start: int, stop: int, room: Floats) -> Floats:
        """What it must hold after each slot to meet the known trips, if it later takes all it can within `room`."""
        floors = self.floor[start:stop].copy()
        if self.role.unmanaged != "fill":
            return floors
        for slot in range(stop - 1, start, -1):
            step = slot - start
            refilled = self.gain[slot] * min(self.most_in[slot], room[step])
            needed = floors[step] - self._balance.inflow[slot] - refilled
            floors[step - 1] = min(max(floors[step - 1], needed), self.ceiling[slot - 1])
        return floors

    def ready_for_peaks(self, levels: Floats, prices: Floats, start: int) -> Floats:
        """The least that a battery should hold in each slot of a plan, against peaks that the forecast lacks.

        That is the plan's level plus the room that the rest of the plan never fills. It is nothing in slots so dear
        that giving energy, and buying it back at the plan's lowest price, would pay for the losses.
        """
        highest_to_come = np.maximum.accumulate(levels[::-1])[::-1]
        spare = self.ceiling[start : start + len(levels)] - highest_to_come
        losses = (1 - self.gain[start] * self.yields[start]) * np.abs(prices)
        return np.where(prices - losses <= prices.min() + 1e-9, levels + spare, 0.0)

    def planned(self, slot: int) -> float:
        """A battery keeps to its planned flow. The others have needs to meet, and keep to their planned level."""
        if self.is_battery:
            return self._balance.taken[slot] * self._fills[slot] - self._balance.given[slot] * self._empties[slot]
        return self.flow_to(self.level[slot], slot)

    def does_both(self, start: int, stop: int) -> bool:
        return bool((np.minimum(self._fills[start:stop], self._empties[start:stop]) > 1e-7).any())

    def take(self, flow: float, slot: int) -> None:
        change = flow * self.gain[slot] if flow > 0 else flow / self.yields[slot]
        self.level[slot] = min(max(self._left(slot) + change, 0.0), self.ceiling[slot])
        self._fills[slot] = flow / self._balance.taken[slot] if flow > 0 else 0.0
        self._empties[slot] = -flow / self._balance.given[slot] if flow < 0 else 0.0
