"""From a fleet's trips to its stays at the site, and those onto the load's slots."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from wattbook.algebra import DAY, HOUR, Floats, Ints, Table, first_reached, instants_of, spans
from wattbook.base import Question, WattbookError

_WEEK = pd.Timedelta(days=7)


class Visits(NamedTuple):
    """One for each stay and slot that overlap. `turn` counts the vehicle's stays within the slot, from 0."""

    stay: Ints
    slot: Ints
    turn: Ints
    share: Floats


class Stays:
    """Each vehicle's in order of time. Its first runs from the span's start, and follows on its last.

    `times` are the slots on the local clock, and `lengths` their hours. Moments are microseconds.
    """

    def __init__(self, table: Table, repeat: str | None, times: pd.DatetimeIndex, lengths: Floats) -> None:
        self._zone = times.tz
        starts = instants_of(times)
        self._edges = np.append(starts, starts[-1] + round(lengths[-1] * HOUR))
        trips = self._trips(table)
        if repeat == "weekly":
            trips = self._repeated(trips)
        trips = trips.sort_values(["vehicle", "leaves"], ignore_index=True)
        self._check_overlaps(trips)
        trips = self._within_the_span(trips, is_settled=repeat is not None)
        self.trip_count = len(trips)
        trips = self._wrapped(trips)
        codes, self.vehicles = pd.factorize(trips["vehicle"], sort=True)
        # Each vehicle has one stay before each of its trips, and one after its last.
        before = np.arange(len(trips)) + codes
        count = len(trips) + len(self.vehicles)
        self.owner = np.repeat(np.arange(len(self.vehicles)), np.bincount(codes) + 1)
        self.starts = np.full(count, self._edges[0])
        self.starts[before + 1] = trips["returns"]
        self.ends = np.full(count, self._edges[-1])
        self.ends[before] = trips["leaves"]
        self.trip_before = np.zeros(count)
        self.trip_before[before + 1] = trips["kwh"]
        self.trip_after = np.zeros(count)
        self.trip_after[before] = trips["kwh"]
        self.firsts = np.searchsorted(self.owner, np.arange(len(self.vehicles) + 1))
        self.stay_before = np.arange(count) - 1
        self.stay_before[self.firsts[:-1]] = self.firsts[1:] - 1

    def when(self, moment: int) -> str:
        time = pd.Timestamp(moment, unit="us", tz=self._zone)
        return f"{time.day} {time:%B %Y at %H:%M}"

    def _trips(self, table: Table) -> pd.DataFrame:
        columns = {"vehicle": table.column("vehicle").to_numpy(object), "kwh": table.values}
        for name in ("leaves", "returns"):
            times = table.column(name)
            if times.tz is not None and self._zone is None:
                raise WattbookError(
                    "its times have a zone or an offset, and the load has none. Give the load its zone."
                )
            columns[name] = instants_of(times if times.tz else first_reached(times, self._zone))
        return pd.DataFrame(columns)

    def _wall(self, moments: Ints) -> pd.DatetimeIndex:
        times = pd.to_datetime(moments, unit="us", utc=True)
        return times.tz_convert(self._zone or "UTC").tz_localize(None)

    def _repeated(self, trips: pd.DataFrame) -> pd.DataFrame:
        """At the same local times, also after the clocks change."""
        leaves = self._wall(trips["leaves"].to_numpy())
        days = np.unique((leaves.normalize() - leaves.min().normalize()).days)
        weeks = int(days[-1]) // 7 + 1
        if weeks > 1 and 7 * weeks - days[-1] > max(np.diff(days).max(), 4):
            raise WattbookError(
                f"they cover {days[-1] + 1} days, which is not whole weeks, so `repeat: weekly` would leave the rest "
                "of the last week empty. Cut the table to whole weeks."
            )
        period = weeks * _WEEK
        start, end = self._wall(self._edges[[0, -1]])
        rounds = np.arange((start - leaves.min()) // period - 2, (end - leaves.min()) // period + 1)
        shifts = pd.to_timedelta(np.repeat(rounds, len(trips)) * 7 * weeks, unit="D")
        repeated = trips.iloc[np.tile(np.arange(len(trips)), len(rounds))]
        moved = {}
        for name in ("leaves", "returns"):
            wall = self._wall(repeated[name].to_numpy()) + shifts
            moved[name] = instants_of(first_reached(wall, self._zone))
        return repeated.assign(**moved)

    def _check_overlaps(self, trips: pd.DataFrame) -> None:
        vehicles, leaves, returns = (trips[name].to_numpy() for name in ("vehicle", "leaves", "returns"))
        overlaps = (vehicles[1:] == vehicles[:-1]) & (leaves[1:] < returns[:-1])
        overlaps &= (returns[:-1] > self._edges[0]) & (leaves[1:] < self._edges[-1])
        for earlier in np.flatnonzero(overlaps)[:1]:
            raise WattbookError(
                f"'{vehicles[earlier]}' leaves on {self.when(leaves[earlier + 1])}, but is on another trip until "
                f"{self.when(returns[earlier])}. Correct one of the two."
            )

    def _within_the_span(self, trips: pd.DataFrame, is_settled: bool) -> pd.DataFrame:
        start, end = self._edges[[0, -1]]
        first = trips["leaves"].min()
        last = trips["returns"].max()
        inside = trips[(trips["returns"] > start) & (trips["leaves"] < end)]
        spans_in_words = (
            f"they run from {self.when(first)} to {self.when(last)}, and the load from {self.when(start)} to "
            f"{self.when(end)}. To repeat whole weeks of trips, give the fleet `repeat: weekly`."
        )
        if inside.empty:
            raise Question(spans_in_words, "repeat", ["weekly"])
        if max(first - start, end - last) >= 7 * DAY and not is_settled:
            message = f"{spans_in_words} If the vehicles stand still for the rest, write `repeat: never`."
            raise Question(message, "repeat", ["weekly", "never"])
        return inside

    def _wrapped(self, trips: pd.DataFrame) -> pd.DataFrame:
        """A trip that passes the span's end goes on at its start, if the vehicle is free then. Otherwise it is cut."""
        start, end = self._edges[[0, -1]]
        again = trips.assign(leaves=trips["leaves"] - (end - start), returns=trips["returns"] - (end - start))
        first_leaves = trips.groupby("vehicle")["leaves"].transform("min")
        trips = pd.concat([again[(again["returns"] > start) & (again["returns"] <= first_leaves)], trips])
        leaves = np.maximum(trips["leaves"].to_numpy(), start)
        returns = np.minimum(trips["returns"].to_numpy(), end)
        whole = (trips["returns"] - trips["leaves"]).to_numpy()
        kept = np.divide(returns - leaves, whole, out=np.ones(len(whole)), where=whole > 0)
        cut = trips.assign(leaves=leaves, returns=returns, kwh=trips["kwh"].to_numpy() * kept)
        return cut.sort_values(["vehicle", "leaves"], ignore_index=True)

    def visits(self) -> Visits:
        edges = self._edges
        first = np.searchsorted(edges, self.starts, side="right") - 1
        counts = np.where(self.ends > self.starts, np.searchsorted(edges, self.ends) - first, 0)
        stay, slot = spans(first, counts)
        present = np.minimum(self.ends[stay], edges[slot + 1]) - np.maximum(self.starts[stay], edges[slot])
        places = self.owner[stay] * len(edges) + slot
        turn = np.arange(len(places)) - np.searchsorted(places, places)
        return Visits(stay, slot, turn, present / np.diff(edges)[slot])

    def check_trips(self, usable: Floats, rate: Floats) -> None:
        """For each vehicle, `usable` is the kWh between its lowest and highest level, and `rate` what an hour adds."""
        for stay in np.flatnonzero(self.trip_after > usable[self.owner] + 1e-9)[:1]:
            raise WattbookError(
                f"{self._trip_after(stay)} takes {self.trip_after[stay]:g} kWh, and its battery holds "
                f"{usable[self.owner[stay]]:g} between `min_level` and `max_level`. Raise its `kwh`, or correct it."
            )
        net_use = self.trip_before - rate[self.owner] * (self.ends - self.starts) / HOUR
        for vehicle, (first, stop) in enumerate(zip(self.firsts, self.firsts[1:])):
            # Twice round from a full battery, charging whenever it can.
            stays = np.tile(np.arange(first, stop), 2)
            used = np.cumsum(net_use[stays])
            below_full = used - np.minimum(np.minimum.accumulate(used), 0)
            lacking = below_full + self.trip_after[stays] - usable[vehicle]
            for at in np.flatnonzero(lacking > 1e-9)[:1]:
                raise WattbookError(
                    f"{self._trip_after(stays[at])} lacks {lacking[at]:.3g} kWh, even if it charges whenever it is "
                    "there. Raise its `kw` or `kwh`, or give it a longer stay."
                )
            if used[-1] > 1e-9:
                raise WattbookError(
                    f"the trips of '{self.vehicles[vehicle]}' from {self.when(self.ends[first])} take "
                    f"{used[-1] / 2:.3g} kWh more in all than it can charge between them. Raise its `kw`."
                )

    def _trip_after(self, stay: int) -> str:
        return f"the trip of '{self.vehicles[self.owner[stay]]}' on {self.when(self.ends[stay])}"
