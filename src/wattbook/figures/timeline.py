"""A time axis that stays readable: local time, a window of it, and means over longer slots if there are too many."""

from __future__ import annotations

from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Floats
from wattbook.base.errors import WattbookError
from wattbook.figures.style import Trace, axis, faded, inert

MOST_POINTS = 800
_HOUR = np.timedelta64(1, "h")
_MONDAY = np.datetime64("1970-01-05")
_BUCKETS = (("hour", _HOUR), ("day", 24 * _HOUR), ("week", 168 * _HOUR))


def wall_clock(times: pd.DatetimeIndex, zone: tzinfo | None = None) -> pd.DatetimeIndex:
    """Local time without its zone, since plotly drops offsets. `zone` applies if the times are in UTC."""
    if times.tz is None:
        return times
    return (times.tz_convert(zone) if zone and _is_utc(times) else times).tz_localize(None)


def _is_utc(times: pd.DatetimeIndex) -> bool:
    return str(times.tz).upper() in ("UTC", "ETC/UTC", "UTC+00:00")


def _ever_forward(wall: np.ndarray) -> np.ndarray:
    """When the clocks go back, both passes through the repeated hour share its width."""
    wall = wall.copy()
    for turn in map(int, np.flatnonzero(np.diff(wall) <= np.timedelta64(0, "s"))):
        first = int(np.searchsorted(wall[: turn + 1], wall[turn + 1]))
        after = min(turn + 1 + int(np.searchsorted(wall[turn + 1 :], wall[turn], side="right")), len(wall) - 1)
        wall[first:after] = wall[first] + (wall[after] - wall[first]) * np.arange(after - first) // (after - first)
    return wall


def _is_unbroken(times: pd.DatetimeIndex) -> bool:
    """Representative days are not: they are drawn side by side."""
    steps = np.diff(times.asi8)
    return not len(steps) or bool(times.is_monotonic_increasing and steps.max() <= 24 * np.median(steps))


class Timeline:
    """`x` has the start of each drawn slot, and the end of the last. `hours` are the lengths of the slots."""

    def __init__(
        self, index: pd.Index, zone: tzinfo | None = None, start: Any = None, end: Any = None, hours: Any = None
    ) -> None:
        self._index, self._zone = index, zone
        self._weights = np.ones(len(index)) if hours is None else np.asarray(hours, dtype=float)
        self.is_dated = isinstance(index, pd.DatetimeIndex) and _is_unbroken(index)
        self._is_numbered = pd.api.types.is_numeric_dtype(index) and index.is_monotonic_increasing
        edges = self._edges(hours is not None)
        first = 0 if start is None else max(int(np.searchsorted(edges, self._place(start), side="right")) - 1, 0)
        stop = len(index) if end is None else min(int(np.searchsorted(edges, self._place(end))), len(index))
        if first >= stop:
            raise WattbookError(f"No step lies in this window. The steps run from {index[0]} to {index[-1]}.")
        self._window = slice(first, stop)
        self.period, self._starts = self._buckets(edges[first:stop])
        self.x = edges[np.append(self._starts + first, stop)]

    def _edges(self, has_lengths: bool) -> np.ndarray:
        index = self._index
        if self.is_dated:
            last = index[-1] - index[-2] if len(index) > 1 and not has_lengths else self._weights[-1] * _HOUR.item()
            wall = wall_clock(index.insert(len(index), index[-1] + last), self._zone)
            return _ever_forward(wall.to_numpy().astype("datetime64[ms]"))
        labels = index.to_numpy(float) if self._is_numbered else np.arange(float(len(index)))
        return np.append(labels, labels[-1] + (labels[-1] - labels[-2] if len(labels) > 1 else 1))

    def _place(self, moment: Any) -> Any:
        try:
            if not self.is_dated:
                return float(moment)
            stamp = pd.Timestamp(moment)
            if stamp.tz is not None and self._index.tz is not None:
                stamp = stamp.tz_convert(self._index.tz)
            return wall_clock(pd.DatetimeIndex([stamp]), self._zone).to_numpy().astype("datetime64[ms]")[0]
        except (TypeError, ValueError):
            example = "a time like '2025-01-06'" if self.is_dated else "the number of a step"
            raise WattbookError(f"`start` and `end` take {example}, not {moment!r}.") from None

    def _buckets(self, starts: np.ndarray) -> tuple[str, np.ndarray]:
        if len(starts) <= MOST_POINTS:
            return "", np.arange(len(starts))
        for name, length in _BUCKETS if self.is_dated else ():
            firsts = np.unique((starts - _MONDAY) // length, return_index=True)[1]
            if len(firsts) <= MOST_POINTS:
                return name, firsts
        size = next((n for n in (24, 168) if len(starts) <= n * MOST_POINTS), -(-len(starts) // MOST_POINTS))
        return f"{size} steps", np.arange(0, len(starts), size)

    def mean(self, values: Floats) -> Floats:
        """One value for each of `x`. The last is repeated, so that its slot has a width."""
        shown, weights = values[self._window], self._weights[self._window]
        if self.period:
            present = weights * ~np.isnan(shown)
            with np.errstate(invalid="ignore"):
                sums = np.add.reduceat(np.nan_to_num(shown) * weights, self._starts)
                shown = sums / np.add.reduceat(present, self._starts)
        return np.append(shown, shown[-1])

    def extreme(self, values: Floats, pick: np.ufunc = np.fmax) -> Floats:
        found = pick.reduceat(values[self._window], self._starts)
        return np.append(found, found[-1])

    def note(self, what: str = "Mean") -> str:
        return f"{what} of each {self.period}." if self.period else ""

    def steps(self, y: Floats, name: str, colour: str, width: float = 1.5, **settings: Any) -> Trace:
        line = {"color": colour, "width": width, "shape": "hv"}
        # A slot before a gap has no next point to reach for, so its end is added.
        ends = np.flatnonzero(np.isnan(y[1:]) & ~np.isnan(y[:-1])) + 1
        x, y = np.insert(self.x, ends, self.x[ends]), np.insert(y, ends, y[ends - 1])
        trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": inert(name), "line": line}
        return {**trace, "yhoverformat": ",.5~r", **settings}

    def banded(self, values: Floats, name: str, colour: str, **settings: Any) -> list[Trace]:
        """The mean, over a band from the lowest to the highest value if slots were joined."""
        mean = self.steps(self.mean(values), name, colour, legendgroup=inert(name), **settings)
        if not self.period:
            return [mean]
        edge = {**settings, "width": 0, "showlegend": False, "legendgroup": inert(name)}
        low = self.steps(self.extreme(values, np.fmin), f"{name}, lowest", colour, **edge)
        high = self.steps(self.extreme(values), f"{name}, highest", colour, **edge)
        return [low, {**high, "fill": "tonexty", "fillcolor": faded(colour, 0.22)}, mean]

    def layout(self, **settings: Any) -> dict[str, Any]:
        """`meta` tells a dashboard that it can ask for this figure again when the user zooms."""
        span = np.datetime_as_string(self.x[[0, -1]], "s") if self.is_dated else self.x[[0, -1]]
        return {
            "xaxis": {**self._axis(), "range": span.tolist(), **settings},
            "hovermode": "x unified",
            "meta": {"timeline": True},
        }

    def _axis(self) -> dict[str, Any]:
        index = self._index
        if self.is_dated:
            zone = self._zone if self._zone and index.tz is not None and _is_utc(index) else index.tz
            return axis(f"time in {zone}" if zone else "", type="date", hoverformat="%a %Y-%m-%d %H:%M", showgrid=False)
        if self._is_numbered:
            return axis(index.name, showgrid=False, zeroline=False)
        ticks = np.arange(len(index))[self._window]
        if isinstance(index, pd.DatetimeIndex):
            index = wall_clock(index, self._zone).strftime("%Y-%m-%d")
            ticks = ticks[np.sort(np.unique(index[ticks], return_index=True)[1])]
        ticks = ticks[:: -(-len(ticks) // 8)]
        return axis(self._index.name, tickvals=ticks.tolist(), ticktext=[inert(index[tick]) for tick in ticks])
