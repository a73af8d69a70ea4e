"""A fleet as a controller sees it: one flow, which it shares out among the vehicles that are there."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattbook.algebra import Floats, Ints, Table
from wattbook.base import WattbookError
from wattbook.matrix import ColumnBlock, CompiledModel, RowBlock
from wattbook.site.facts import Asset
from wattbook.site.operation.equipment import Flexible, FlowRange
from wattbook.site.physics import series_of


def shared_by_power(wishes: Floats, powers: Floats, room: float) -> Floats:
    """Each gets the same for each kW that it has, and what one does not want goes to the others."""
    if room >= wishes.sum():
        return wishes
    wanting = np.flatnonzero(wishes > 0)
    if not len(wanting):
        return wishes
    order = wanting[np.argsort(wishes[wanting] / powers[wanting])]
    satisfied = np.cumsum(wishes[order]) - wishes[order]
    powers_left = np.cumsum(powers[order][::-1])[::-1]
    return np.minimum(wishes, powers * max(((room - satisfied) / powers_left).max(), 0))


class Depot(Flexible):
    """A vehicle's `total` is its first level plus all that it has stored since. Less its trips, that is its level.

    Arrays of visits are by slot, turn and vehicle. `starts` are the levels at the start.
    """

    has_needs = True

    def __init__(self, asset: Asset, compiled: CompiledModel, values: Floats) -> None:
        assert asset.fleet is not None
        fills = compiled.components["variables", asset.fleet.fills].columns[0]
        level = compiled.components["variables", asset.fleet.level].columns[0]
        self.name = asset.name
        self.columns = [fills]
        self._fills = values[fills.span]
        self._level = values[level.span]
        self._level_bounds = level.lower, level.upper
        self._stays = {f"{asset.name}_stays": compiled.inputs.axes[f"{asset.name}_stays"]}
        vehicles = compiled.inputs.axes[f"{asset.name}_vehicles"]
        self._owner = vehicles.get_indexer(compiled.inputs.tables[f"{asset.name}_owner"].values)
        self._last = np.flatnonzero(np.diff(self._owner, append=-1))
        self._read_balance(_balance_of(asset, compiled, level), fills, level)
        assert fills.layout is not None
        dims = ("timesteps", f"{asset.name}_turns", f"{asset.name}_vehicles")
        codes = fills.layout.points().codes
        self._places = tuple(codes[dim] for dim in dims)
        self._shape = tuple(compiled.inputs.sizes[dim] for dim in dims)
        self._member = self._by_visit(np.arange(fills.count), -1)
        self._most = self._by_visit(fills.upper, 0.0)
        self._gain = np.ones(len(vehicles))
        self._gain[self._places[2]] = self._gains
        hours = series_of(compiled, "timestep_resolution")
        self._power = (self._most.sum(axis=1) / hours[:, None]).max(axis=0)
        self._has_plan = np.ones(len(hours), dtype=bool)
        self.begin(level.upper[self._last], must_return=False)

    def _read_balance(self, balance: RowBlock, fills: ColumnBlock, level: ColumnBlock) -> None:
        matrix = balance.matrix.tocsc()
        scale = matrix[:, level.span].diagonal()
        charging = matrix[:, fills.span]
        self._stay = charging.indices
        self._gains = -charging.data / scale[self._stay]
        self._driven = self._running_total(-balance.upper / scale)

    def _running_total(self, by_stay: Floats | Ints) -> Floats:
        """Over each vehicle's stays."""
        return pd.Series(by_stay).groupby(self._owner).cumsum().to_numpy()

    def _by_visit(self, by_member: Floats | Ints, absent: float) -> NDArray[Any]:
        spread = np.full(self._shape, absent)
        spread[self._places] = by_member
        return spread

    def begin(self, starts: Floats, must_return: bool) -> None:
        """With `must_return`, each vehicle ends as it began."""
        self.starts = starts.copy()
        self._total = starts.copy()
        least, most = (bound.copy() for bound in self._level_bounds)
        if must_return:
            least[self._last] = starts
            most[self._last] = starts
        self._top = self._by_visit((most + self._driven)[self._stay], -np.inf)
        # A vehicle is on course if it could still make every later trip, by charging whenever it is there.
        could_store = self._most * self._gain
        by_visit = np.cumsum(could_store.reshape(-1, len(starts)), axis=0).reshape(self._shape)
        by_stay = self._running_total(np.bincount(self._stay, could_store[self._places], len(least)))
        backwards = pd.Series((least + self._driven - by_stay)[::-1]).groupby(self._owner[::-1]).cummax()
        self._due = self._by_visit(backwards.to_numpy()[::-1][self._stay], -np.inf) + by_visit

    @property
    def ends(self) -> Floats:
        return self._total - self._driven[self._last]

    def _room(self, slot: int) -> Floats:
        """What each vehicle can take up to the end of each turn, if its earlier turns take all that they can."""
        room = np.maximum(self._top[slot] - self._total, 0) / self._gain
        taken = np.zeros(len(self._total))
        for turn, most in enumerate(self._most[slot]):
            taken = np.minimum(taken + most, np.maximum(room[turn], taken))
            room[turn] = taken
        return room

    def _needed(self, slot: int, room: Floats) -> Floats:
        return np.minimum(np.maximum(self._due[slot].max(axis=0) - self._total, 0) / self._gain, room)

    def widest(self, slot: int, sun: float) -> FlowRange:
        return 0.0, float(self._room(slot)[-1].sum())

    def range(self, slot: int, sun: float) -> FlowRange:
        room = self._room(slot)[-1]
        return float(self._needed(slot, room).sum()), float(room.sum())

    def drop_plans(self, start: int, stop: int) -> None:
        self._has_plan[start:stop] = False

    def unmanaged(self, slot: int) -> float:
        return np.inf

    def chargers(self, slot: int, flow: float) -> tuple[Floats, Floats]:
        return self._room(slot)[-1], self._power

    def _planned(self, slot: int) -> Floats:
        members = self._member[slot]
        return np.where(members >= 0, self._fills[members], 0).sum(axis=0)

    def planned(self, slot: int) -> float:
        room = self._room(slot)[-1]
        return float(np.clip(self._planned(slot), self._needed(slot, room), room).sum())

    def take(self, flow: float, slot: int) -> None:
        by_turn = self._room(slot)
        room = by_turn[-1]
        needed = self._needed(slot, room)
        if self._has_plan[slot]:
            wished = np.clip(self._planned(slot), needed, room)
        else:
            wished = np.maximum(shared_by_power(room, self._power, flow), needed)
        # First what the trips need, then what was wished, then the rest.
        taken = np.zeros(len(room))
        for aim in (needed, wished, room):
            if flow - taken.sum() > 1e-12:
                taken = taken + shared_by_power(np.maximum(aim - taken, 0), self._power, flow - taken.sum())
        self._total += self._gain * taken
        members = self._member[slot]
        is_there = members >= 0
        self._fills[members[is_there]] = np.diff(np.minimum(by_turn, taken), axis=0, prepend=0)[is_there]

    def write_levels(self) -> None:
        stored = np.bincount(self._stay, self._gains * self._fills, len(self._owner))
        self._level[:] = self.starts[self._owner] + self._running_total(stored) - self._driven

    def plan_inputs(self, start: int, stop: int) -> dict[str, Table]:
        """The stays of a plan over these slots, what each vehicle begins with, and what it must end with."""
        members = self._member[start:stop].reshape(-1, len(self._total))
        is_there = members >= 0
        vehicles = np.flatnonzero(is_there.any(axis=0))
        first_visits = is_there.argmax(axis=0)[vehicles]
        last_visits = len(members) - 1 - is_there[::-1].argmax(axis=0)[vehicles]
        firsts = self._stay[members[first_visits, vehicles]]
        lasts = self._stay[members[last_visits, vehicles]]
        count = len(self._owner)
        counted = np.cumsum(np.bincount(firsts, minlength=count + 1) - np.bincount(lasts + 1, minlength=count + 1))
        held = np.full(count, np.nan)
        held[firsts] = (self.starts if start == 0 else self._total)[vehicles] - self._driven[firsts]
        due = np.full(count, np.nan)
        due[lasts] = self._due[start:stop].reshape(members.shape)[last_visits, vehicles] - self._driven[lasts]
        inputs = {"counted": counted[:-1] > 0, "held": held, "due": np.minimum(due, self._level_bounds[1])}
        return {f"{self.name}_{name}": Table.of(numbers, self._stays) for name, numbers in inputs.items()}


def _balance_of(asset: Asset, compiled: CompiledModel, level: ColumnBlock) -> RowBlock:
    for (section, _), part in compiled.components.items():
        for block in part.rows if section == "constraints" else ():
            if block.count == level.count and (block.senses == 0).all() and block.uses(level.span).any():
                return block
    raise WattbookError(f"The fleet '{asset.name}' needs an equation that gives {level.name} for each stay.")
