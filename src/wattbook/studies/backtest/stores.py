"""The built-in assets as a controller sees them. Flows are kWh in a slot, and positive when taken from the site."""

from __future__ import annotations

import numpy as np

from wattbook.algebra.linear import Floats
from wattbook.language.equipment import Asset
from wattbook.matrix.compiled import CompiledModel


def series_of(whole: CompiledModel, name: str, default: float = np.inf) -> Floats:
    """An input's value in each slot."""
    table = whole.inputs.tables.get(name)
    return np.broadcast_to(default if table is None else table.values, whole.inputs.sizes["timesteps"])


def view_of(whole: CompiledModel, values: Floats, name: str) -> Floats:
    """A variable's own part of `values`, to read and to write."""
    return values[whole.components["variables", name].columns[0].span]


class Panels:
    def __init__(self, asset: Asset, whole: CompiledModel, values: Floats) -> None:
        self.profile, self.kw = f"{asset.name}_profile", asset.sizes[0].most
        self.available = self.kw * series_of(whole, self.profile)
        self.may_curtail = bool(series_of(whole, f"{asset.name}_curtail")[0])
        self.output = view_of(whole, values, f"{asset.name}_output")


class Store:
    """A battery, a vehicle or a heat pump with its tank: level = kept * level + gain * flow - drain."""

    def __init__(self, asset: Asset, whole: CompiledModel, values: Floats) -> None:
        def given(key: str, default: float = 0.0) -> Floats:
            return series_of(whole, f"{asset.name}_{key}", default)

        self.name, self.kind = asset.name, asset.kind
        hours, self.size = series_of(whole, "timestep_resolution"), float(given("kwh_max")[0])
        self.start, self.floor = float(given("start_level")[0]), given("min_level") * self.size
        self.kept = (1 - given("loss")) ** hours
        self.drain = given("driving") + given("heat_needed")
        efficiency = given("efficiency", 1) ** (0.5 if self.kind == "battery" else 1)
        self.gain, self.yields = efficiency * given("cop", 1), efficiency
        self.most_in = given("kw_max") * hours * given("plugged", 1) / given("cop", 1)
        self.most_out = self.most_in * (given("two_way", 1) if self.kind != "heat_pump" else 0)
        self.needs_sun = not given("grid_charging", 1)[0]
        self.level = view_of(whole, values, f"{asset.name}_level")
        self._in = view_of(whole, values, f"{asset.name}_{'heat' if self.kind == 'heat_pump' else 'charge'}")
        self._out = (
            np.zeros(len(hours)) if self.kind == "heat_pump" else view_of(whole, values, f"{asset.name}_discharge")
        )

    def _left(self, slot: int) -> float:
        """What it would hold at the end of the slot without any flow."""
        return self.kept[slot] * (self.level[slot - 1] if slot else self.start) - self.drain[slot]

    def flow_to(self, level: float, slot: int) -> float:
        change = level - self._left(slot)
        return change / self.gain[slot] if change > 0 else change * self.yields[slot]

    def range(self, slot: int, floor: float, sun: float) -> tuple[float, float]:
        """The least and the most that it can take, and still hold `floor` if that can be done at all."""
        most = max(min(self.most_in[slot], self.flow_to(self.size, slot), sun if self.needs_sun else np.inf), 0.0)
        return min(max(-self.most_out[slot], self.flow_to(floor, slot)), most), most

    def floors(self, start: int, stop: int, room: Floats) -> Floats:
        """What it must hold after each slot to meet the known trips, if it later takes all it can within `room`."""
        floors = self.floor[start:stop].copy()
        for slot in range(stop - 1, start, -1) if self.kind == "vehicle" else ():
            needed = (
                floors[slot - start] + self.drain[slot] - self.gain[slot] * min(self.most_in[slot], room[slot - start])
            )
            floors[slot - start - 1] = min(max(floors[slot - start - 1], needed), self.size)
        return floors

    def ready_for_peaks(self, levels: Floats, prices: Floats, start: int) -> Floats:
        """The least that a battery should hold in each slot of a plan, against peaks that the forecast lacks.

        That is the plan's level plus the room that the rest of the plan never fills. It is nothing in slots so dear
        that giving energy, and buying it back at the plan's lowest price, would pay for the losses.
        """
        spare = self.size - np.maximum.accumulate(levels[::-1])[::-1]
        losses = (1 - self.gain[start] * self.yields[start]) * np.abs(prices)
        return np.where(prices - losses <= prices.min() + 1e-9, levels + spare, 0.0)

    def planned(self, slot: int) -> float:
        """A battery keeps to its planned flow. The others have needs to meet, and keep to their planned level."""
        return self._in[slot] - self._out[slot] if self.kind == "battery" else self.flow_to(self.level[slot], slot)

    def take(self, flow: float, slot: int) -> None:
        change = flow * self.gain[slot] if flow > 0 else flow / self.yields[slot]
        self.level[slot] = min(max(self._left(slot) + change, 0.0), self.size)
        self._in[slot] = max(change if self.kind == "heat_pump" else flow, 0.0)
        self._out[slot] = max(-flow, 0.0)
