"""The inputs of a fleet: its stays, and each vehicle's battery and charger."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Floats, Points, Table
from wattbook.base import WattbookError, listing, within
from wattbook.language import NAME, Key
from wattbook.site.facts import FleetRole
from wattbook.site.lowering.asset_types import AssetType
from wattbook.site.lowering.entries import at_key, one_of
from wattbook.site.lowering.ranges import POSITIVE, SHARE, Range
from wattbook.site.lowering.stays import Stays
from wattbook.site.lowering.trip_tables import TRIP_DIMS, read_trips_file, trips_of_frame
from wattbook.site.lowering.values import Values, Waiting

_DECLARED = {
    "presence": {"description": "The share of the slot that the stay covers."},
    "stay": {"description": "The stay that this is a part of."},
    "owner": {"description": "The vehicle whose stay it is."},
    "stay_before": {"description": "The same vehicle's stay before this one, wrapping round."},
    "trip_before": {"unit": "kWh", "description": "What the trip before the stay takes."},
    "trip_after": {"unit": "kWh", "description": "What the trip after the stay takes."},
    "counted": {"default": True, "description": "Whether the stay lies within the plan."},
    "held": {"unit": "kWh", "description": "In a plan, what the vehicle holds as its first stay begins."},
    "due": {"unit": "kWh", "description": "In a plan, the least that the vehicle holds as its last stay ends."},
}


class FleetInputs:
    """`entries` are the asset's, and are added to."""

    def __init__(
        self, asset: str, entry: Mapping[str, Any], kind: AssetType, values: Values, entries: dict[Key, Any]
    ) -> None:
        self._asset = asset
        self._entry = entry
        self._type = kind
        self._role = kind.asset["fleet"]
        self._values = values
        self._entries = entries

    def read(self, times: pd.DatetimeIndex) -> FleetRole:
        """`times` are the slots on the local clock."""
        repeat = one_of(self._entry, "repeat", ("weekly", "never"))
        with at_key(self._entry, "trips") as written:
            stays = Stays(self._trips(written), repeat, times, self._values.load.hours)
        vehicles = pd.Index(stays.vehicles, dtype=object)
        kwh = self._by_vehicle("size", vehicles)
        kw = self._by_vehicle("power", vehicles)
        efficiency = self._number("efficiency", Range(is_share=True, is_positive=True))
        usable_share = self._number("most", SHARE) - self._number("least", SHARE)
        if usable_share < 0:
            raise WattbookError(f"its `{self._role['least']}` is above its `{self._role['most']}`. Swap them.")
        stays.check_trips(usable_share * kwh, efficiency * kw)
        self._add_tables(stays, vehicles)
        return FleetRole(
            level=f"{self._asset}_{self._role['level']}",
            fills=f"{self._asset}_{self._role['fills']}",
            vehicles=len(vehicles),
            trips=stays.trip_count,
            kwh=float(stays.trip_after.sum()),
            repeats_weekly=repeat == "weekly",
        )

    def _trips(self, written: Any) -> Table:
        values = self._values
        name = f"{self._asset}_trips"
        is_name = isinstance(written, str) and re.fullmatch(NAME, written)
        names = {name, str(written)} if is_name else {name}
        values.consumed |= names
        values.internal |= names
        table = values.given(name)
        if table is None and is_name:
            table = self._named_trips(str(written))
        elif table is None:
            if not isinstance(written, str | Mapping):
                raise WattbookError("give the name of a DataFrame, or a file, as in `trips: trips.csv`.")
            table = read_trips_file(written if isinstance(written, Mapping) else {"file": written})
            values.from_files[name] = table
        if table.dims != TRIP_DIMS:
            raise WattbookError("it must be a table with the columns vehicle, leaves, returns and kwh.")
        return table

    def _named_trips(self, name: str) -> Table:
        if table := self._values.given(name):
            return table
        frame = self._values.look_up(name)
        if frame is None:
            raise Waiting(name, f"'{name}' is not defined. Give it as a notebook variable, or with `set_data`.", name)
        if not isinstance(frame, pd.DataFrame):
            raise WattbookError(f"'{name}' is a {type(frame).__name__}. Make it a pandas DataFrame.")
        return trips_of_frame(frame)

    def _key(self, role: str) -> tuple[str, str, Any]:
        """The key, its input's name, and its default."""
        parameter = self._role[role]
        key = next(key for key, name in self._type.keys.items() if name == parameter)
        return key, f"{self._asset}_{parameter}", self._type.parameters[parameter].get("default")

    def _number(self, role: str, allowed: Range) -> float:
        key, name, default = self._key(role)
        with at_key(self._entry, key) as written:
            if isinstance(written, Mapping) and not self._values.given(name):
                raise WattbookError("it must be one number. For vehicles that differ in this, make two fleets.")
            number = self._values.number(name, default if written is None else written, allowed)
            if number is None:
                raise WattbookError("it is missing. Give a number.")
        return number

    def _by_vehicle(self, role: str, vehicles: pd.Index) -> Floats:
        key, name, _ = self._key(role)
        if not isinstance(self._entry.get(key), Mapping) or self._values.given(name):
            return np.full(len(vehicles), self._number(role, POSITIVE))
        with at_key(self._entry, key) as written:
            given = {str(vehicle): number for vehicle, number in written.items()}
            if absent := [vehicle for vehicle in vehicles if vehicle not in given]:
                raise WattbookError(
                    f"it has no number for {listing(absent)}. Give one for each vehicle, or one for all."
                )
            for vehicle in vehicles:
                with within(f"'{vehicle}'"):
                    POSITIVE.check(Table.of([given[vehicle]]))
        table = Table.of([given[vehicle] for vehicle in vehicles], {f"{self._asset}_vehicles": vehicles})
        self._values.tables[name] = table
        self._values.consumed.add(name)
        return table.values

    def _add_tables(self, stays: Stays, vehicles: pd.Index) -> None:
        prefix = self._asset
        visits = stays.visits()
        codes = {
            f"{prefix}_vehicles": stays.owner[visits.stay],
            f"{prefix}_turns": visits.turn,
            "timesteps": visits.slot,
        }
        labels = {
            f"{prefix}_vehicles": vehicles,
            f"{prefix}_turns": pd.Index(np.arange(visits.turn.max() + 1)),
            "timesteps": self._values.load.table.labels["timesteps"],
        }
        points = Points(codes, len(visits.stay))
        each_stay = {f"{prefix}_stays": pd.Index(np.arange(len(stays.owner)))}
        tables = {
            "presence": Table(visits.share, points, labels),
            "stay": Table(visits.stay.astype(float), points, labels),
            "owner": Table.of(vehicles.to_numpy()[stays.owner], each_stay),
            "stay_before": Table.of(stays.stay_before, each_stay),
            "trip_before": Table.of(stays.trip_before, each_stay),
            "trip_after": Table.of(stays.trip_after, each_stay),
        }
        for name, table in tables.items():
            self._values.derived_table(f"{prefix}_{name}", table)
        self._values.axes |= labels | each_stay
        self._entries |= {("parameters", f"{prefix}_{name}"): about for name, about in _DECLARED.items()}
