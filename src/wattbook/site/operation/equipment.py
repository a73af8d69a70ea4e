"""The assets as a controller sees them. Flows are kWh in a slot, and positive when taken from the site."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from wattbook.algebra import Floats
from wattbook.matrix import ColumnBlock
from wattbook.site.facts import Asset
from wattbook.site.physics import SiteRows, StoreBalance, columns_of, series_of

_NOISE = 1e-7
FlowRange = tuple[float, float]


class Panels:
    """An asset whose output follows a profile."""

    def __init__(self, asset: Asset, rows: SiteRows, values: Floats) -> None:
        assert asset.profile is not None
        columns = rows.variable(asset, asset.flows["gives"])
        self.columns = [columns]
        self.profile = asset.profile
        self.least, self.available = rows.bounds(columns)
        self.may_curtail = bool((self.least < self.available).any())
        yields = series_of(rows.compiled, asset.profile).sum()
        self.output_for_each_yield = float(self.available.sum() / yields) if yields else 0.0
        self.output = values[columns.span]


class Flexible(ABC):
    """Equipment whose flow can be chosen. It writes what it does into the model's values, in its `columns`.

    One that `has_needs` takes energy for trips or for heat. The others are there for the site's sake.
    """

    columns: list[ColumnBlock]
    has_needs = False
    is_battery = False
    needs_sun = False

    @abstractmethod
    def widest(self, slot: int, sun: float) -> FlowRange:
        """The least and the most that it can take at all."""

    @abstractmethod
    def range(self, slot: int, sun: float) -> FlowRange:
        """The same, if it is to keep what it has promised for later, as far as that can be done."""

    @abstractmethod
    def drop_plans(self, start: int, stop: int) -> None:
        """These slots will be run by a rule."""

    @abstractmethod
    def unmanaged(self, slot: int) -> float:
        """What it tries to take without a controller."""

    @abstractmethod
    def planned(self, slot: int) -> float:
        """What it would take to keep to its plan."""

    @abstractmethod
    def take(self, flow: float, slot: int) -> None: ...

    def chargers(self, slot: int, flow: float) -> tuple[Floats, Floats] | None:
        """For each of its vehicles: what it would take of `flow`, and the power by which it shares a limit."""
        return None


class Generator(Flexible):
    """Under a rule, it runs only to keep the import limit."""

    def __init__(self, asset: Asset, rows: SiteRows, values: Floats) -> None:
        output = rows.variable(asset, asset.flows["gives"])
        self.columns = [output]
        self._least, self._most = rows.bounds(output)
        self._output = values[output.span]
        self._has_plan = np.ones(output.count, dtype=bool)

    def widest(self, slot: int, sun: float) -> FlowRange:
        return -self._most[slot], -self._least[slot]

    def range(self, slot: int, sun: float) -> FlowRange:
        return self.widest(slot, sun) if self._has_plan[slot] else (-self._least[slot], -self._least[slot])

    def drop_plans(self, start: int, stop: int) -> None:
        self._has_plan[start:stop] = False

    def unmanaged(self, slot: int) -> float:
        return 0.0

    def planned(self, slot: int) -> float:
        return -self._output[slot]

    def take(self, flow: float, slot: int) -> None:
        self._output[slot] = -flow


class Store(Flexible):
    """A battery, a vehicle or a heat pump with its tank."""

    def __init__(self, asset: Asset, rows: SiteRows, values: Floats) -> None:
        assert asset.store is not None
        balance = StoreBalance(asset, rows)
        self.name = asset.name
        self.role = asset.store
        self.is_battery = asset.is_battery
        self.has_needs = not asset.is_battery
        self.columns = [columns for columns in (balance.fills, balance.empties, balance.tops_up) if columns]
        self.has_start = self.role.start in rows.compiled.inputs.tables
        self.start = float(series_of(rows.compiled, self.role.start, 0.0)[0])
        self.end = float(series_of(rows.compiled, self.role.end, self.start)[0])
        self.floor, self.ceiling = rows.bounds(balance.level)
        self._enough = np.full(len(self.floor), np.inf)
        self._balance = balance
        self._hours = series_of(rows.compiled, "timestep_resolution")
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
        self._topped_up = values[balance.tops_up.span] if balance.tops_up else None
        self.needs_sun = self._is_tied_to_panels(rows)
        self._power = np.array([(self.most_in / self._hours).max()])
        # What it has promised: the levels and the flows to keep within.
        self._lowest = self.floor.copy()
        self._highest = self.ceiling.copy()
        self._least_flow = -self.most_out
        self._most_flow = self.most_in.copy()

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
        if self.role.unmanaged == "hold":
            return self.flow_to(self.start, slot)
        return max(self.flow_to(self._enough[slot], slot), 0.0) if self.role.unmanaged == "fill" else 0.0

    def fill_no_more_than_needed(self) -> None:
        """What is left above its end would count as a cost, and be repeated with the span."""
        level = self.end
        for slot in reversed(range(len(self.floor))):
            self._enough[slot] = min(max(level, self.floor[slot]), self.ceiling[slot])
            level = (self._enough[slot] - self._balance.inflow[slot]) / max(self._balance.kept[slot], _NOISE)

    def chargers(self, slot: int, flow: float) -> tuple[Floats, Floats] | None:
        return (np.array([flow]), self._power) if self.role.unmanaged == "fill" else None

    def widest(self, slot: int, sun: float) -> FlowRange:
        most = min(self.most_in[slot], self.flow_to(self.ceiling[slot], slot))
        if self.needs_sun:
            most = min(most, sun)
        most = max(most, 0.0)
        least = -self.most_out[slot]
        if self._topped_up is None:
            least = max(least, self.flow_to(self.floor[slot], slot))
        return min(least, most), most

    def range(self, slot: int, sun: float) -> FlowRange:
        least, most = self.widest(slot, sun)
        if self._topped_up is None:
            least = min(max(least, self._least_flow[slot], self.flow_to(self._lowest[slot], slot)), most)
        promised = min(self._most_flow[slot], self.flow_to(self._highest[slot], slot))
        return least, max(min(most, promised), least)

    def drop_plans(self, start: int, stop: int) -> None:
        span = slice(start, stop)
        self._lowest[span] = self.floor[span]
        self.promise_room(span, 0.0)
        self.promise_power(span, 0.0, 0.0)
        if self._topped_up is not None:
            self._topped_up[span] = 0
            self._lowest[span] = np.maximum(self.floor[span], self.start)

    def promise_energy(self, span: slice, kept: Floats | float, room: Floats) -> None:
        """Hold `kept` above the floor, and enough for known trips, if it later takes all that it can within `room`."""
        floors = np.minimum(self.floor[span] + kept, self.ceiling[span])
        if self.role.unmanaged == "fill" or np.any(kept):
            for slot in range(span.stop - 1, span.start, -1):
                step = slot - span.start
                refilled = self.gain[slot] * min(self.most_in[slot], room[step])
                needed = floors[step] - self._balance.inflow[slot] - refilled
                floors[step - 1] = min(max(floors[step - 1], needed), self.ceiling[slot - 1])
        self._lowest[span] = floors

    def promise_room(self, span: slice, kept: Floats | float) -> None:
        self._highest[span] = self.ceiling[span] - kept

    def promise_power(self, span: slice, up: Floats | float, down: Floats | float) -> None:
        """Stay able to give `up` kW more, and to take `down` kW more."""
        self._least_flow[span] = up * self._hours[span] - self.most_out[span]
        self._most_flow[span] = self.most_in[span] - down * self._hours[span]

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
        if self.is_battery or self._plans_to_top_up(slot):
            return self._balance.taken[slot] * self._fills[slot] - self._balance.given[slot] * self._empties[slot]
        return self.flow_to(self.level[slot], slot)

    def _plans_to_top_up(self, slot: int) -> bool:
        return self._topped_up is not None and self._topped_up[slot] > _NOISE

    def does_both(self, start: int, stop: int) -> bool:
        return bool((np.minimum(self._fills[start:stop], self._empties[start:stop]) > _NOISE).any())

    def take(self, flow: float, slot: int) -> None:
        change = flow * self.gain[slot] if flow > 0 else flow / self.yields[slot]
        level = self._left(slot) + change
        if self._topped_up is not None:
            wanted = self.level[slot] if self._plans_to_top_up(slot) else self._lowest[slot]
            self._topped_up[slot] = max(wanted - level, 0.0) / self._balance.top_up_gain[slot]
            level = max(level, wanted)
        self.level[slot] = min(max(level, 0.0), self.ceiling[slot])
        self._fills[slot] = flow / self._balance.taken[slot] if flow > 0 else 0.0
        self._empties[slot] = -flow / self._balance.given[slot] if flow < 0 else 0.0
