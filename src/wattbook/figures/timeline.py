"""A time axis that stays readable: local time, a window of it, and means over longer slots if there are too many."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timezone, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Floats
from wattbook.base.errors import WattbookError
from wattbook.figures.style import Trace, axis, faded, inert

MOST_POINTS = 800
_IS_WHOLE = ContextVar("is_whole", default=False)
_HOUR = np.timedelta64(1, "h")
_MONDAY = np.datetime64("1970-01-05")
_TICK_MINUTES = (15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 40320, 161280)
_BUCKETS = (("hour", _HOUR), ("day", 24 * _HOUR), ("week", 168 * _HOUR))


def wall_clock(times: pd.DatetimeIndex, zone: tzinfo | None = None) -> pd.DatetimeIndex:
    """Local time without its zone, since plotly drops offsets. `zone` applies if the times are in UTC."""
    if times.tz is None:
        return times
    return (times.tz_convert(zone) if zone and _is_utc(times) else times).tz_localize(None)


def _is_utc(times: pd.DatetimeIndex) -> bool:
    return str(times.tz).upper() in ("UTC", "ETC/UTC", "UTC+00:00")


def _offset_of(stamp: pd.Timestamp) -> timezone:
    return timezone(stamp.utcoffset())


def _plain(times: pd.DatetimeIndex) -> np.ndarray:
    return times.tz_localize(None).to_numpy().astype("datetime64[ms]")


def _is_unbroken(times: pd.DatetimeIndex) -> bool:
    """Representative days are not: they are drawn side by side."""
    steps = np.diff(times.asi8)
    return not len(steps) or bool(times.is_monotonic_increasing and steps.max() <= 24 * np.median(steps))


def filled(edges: list[Trace], colour: str) -> list[Trace]:
    """One edge filled down to zero, or the band between two.

    Plotly fills straight across a gap. There the fill gets edges of its own, which meet while the gap lasts.
    """
    fill = {"fill": "tozeroy" if len(edges) == 1 else "tonexty", "fillcolor": colour}
    if not (gaps := np.isnan(edges[0]["y"])).any() or gaps.all():
        return [*edges[:-1], edges[-1] | fill]
    floor = 0.0 if len(edges) == 1 else np.nanmin(edges[0]["y"])
    closed = []
    for edge in edges:
        y = np.where(gaps, floor, edge["y"])
        closed.append(edge | {"y": y, "line": edge["line"] | {"width": 0}, "hoverinfo": "skip", "hovertemplate": None})
    is_listed = not edges[-1]["line"]["width"]  # without a line, the fill stands for it in the legend
    closed[-1] |= fill | ({} if is_listed else {"showlegend": False})
    return [*closed, *(edge | ({"showlegend": False} if is_listed else {}) for edge in edges)]


@contextmanager
def every_step() -> Iterator[None]:
    """Within it no slots are joined, for a page that must zoom without a kernel."""
    token = _IS_WHOLE.set(True)
    try:
        yield
    finally:
        _IS_WHOLE.reset(token)


class Timeline:
    """`x` has the start of each drawn slot, and the end of the last. `hours` are the lengths of the slots.

    Plotly knows no zones, so `x` is local time. Across a change of the clocks it keeps the first offset from UTC, so
    that every hour is as wide as the others, and the labels give the local time.
    """

    def __init__(
        self, index: pd.Index, zone: tzinfo | None = None, start: Any = None, end: Any = None, hours: Any = None
    ) -> None:
        self._weights = np.ones(len(index)) if hours is None else np.asarray(hours, dtype=float)
        self.is_dated = isinstance(index, pd.DatetimeIndex) and _is_unbroken(index)
        self._is_numbered = pd.api.types.is_numeric_dtype(index) and index.is_monotonic_increasing
        is_moved = zone and isinstance(index, pd.DatetimeIndex) and _is_utc(index)
        self._index = index.tz_convert(zone) if is_moved else index
        edges = self._edges(hours is not None)
        first = 0 if start is None else max(int(edges.searchsorted(self._place(start, True), side="right")) - 1, 0)
        stop = len(index) if end is None else min(int(edges.searchsorted(self._place(end, False))), len(index))
        if first >= stop:
            raise WattbookError(f"No step lies in this window. The steps run from {index[0]} to {index[-1]}.")
        self._window, edges = slice(first, stop), edges[first : stop + 1]
        self.period, self._starts = self._buckets(edges[:-1])
        self._drawn = edges[np.append(self._starts, stop - first)]
        self._offset = self._one_offset() if self.is_dated else None
        self.x = self.position_of(self._drawn) if self.is_dated else self._drawn.to_numpy()

    def _edges(self, has_lengths: bool) -> pd.Index:
        index = self._index
        if self.is_dated:
            last = index[-1] - index[-2] if len(index) > 1 and not has_lengths else self._weights[-1] * _HOUR.item()
            return index.as_unit("ns").insert(len(index), index[-1] + last)
        labels = index.to_numpy(float) if self._is_numbered else np.arange(float(len(index)))
        return pd.Index(np.append(labels, labels[-1] + (labels[-1] - labels[-2] if len(labels) > 1 else 1)))

    def _place(self, moment: Any, is_start: bool) -> Any:
        """A local time that comes twice is the first for a start, and the second for an end."""
        try:
            if not self.is_dated:
                return float(moment)
            stamp, zone = pd.Timestamp(moment), self._index.tz
            if stamp.tz is not None and zone is not None:
                return stamp.tz_convert(zone)
            return stamp.tz_localize(zone, ambiguous=is_start, nonexistent="shift_forward")
        except (TypeError, ValueError):
            example = "a time like '2025-01-06'" if self.is_dated else "the number of a step"
            raise WattbookError(f"`start` and `end` take {example}, not {moment!r}.") from None

    def _buckets(self, starts: pd.Index) -> tuple[str, np.ndarray]:
        if len(starts) <= MOST_POINTS or _IS_WHOLE.get():
            return "", np.arange(len(starts))
        for name, length in _BUCKETS if self.is_dated else ():
            times = _plain(starts.tz_convert(_offset_of(starts[0])) if starts.tz and name == "hour" else starts)
            firsts = np.unique((times - _MONDAY) // length, return_index=True)[1]
            if len(firsts) <= MOST_POINTS:
                return name, firsts
        size = next((n for n in (24, 168) if len(starts) <= n * MOST_POINTS), -(-len(starts) // MOST_POINTS))
        return f"{size} steps", np.arange(0, len(starts), size)

    def _one_offset(self) -> timezone | None:
        """Whole days are as wide as each other in local time."""
        drawn = self._drawn
        changes = drawn.tz is not None and len(set(_plain(drawn) - _plain(drawn.tz_convert("UTC")))) > 1
        is_fine = (drawn[-1] - drawn[0]) / (len(drawn) - 1) < pd.Timedelta(hours=20)
        return _offset_of(drawn[0]) if changes and is_fine and self.period in ("", "hour") else None

    def position_of(self, times: pd.DatetimeIndex) -> np.ndarray:
        return _plain(times.tz_convert(self._offset or self._index.tz) if self._index.tz else times)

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
        trace: Trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": inert(name), "line": line}
        if self.is_dated and len(lengths := np.unique(np.diff(self.x))) == 1:
            # Otherwise the nearest point answers the pointer, which over a step's right half is the next step's.
            trace |= {"xperiod": int(lengths[0].astype(int)), "xperiod0": str(self.x[0]), "xperiodalignment": "start"}
        if self._offset and not _IS_WHOLE.get():
            times = self._drawn.strftime("%a %d %b %H:%M %Z").to_numpy()
            trace |= {"text": np.insert(times, ends, times[ends - 1]).tolist(), "hovertemplate": "%{y} · %{text}"}
        return {**trace, "yhoverformat": ",.5~r", **settings}

    def banded(self, values: Floats, name: str, colour: str, **settings: Any) -> list[Trace]:
        """The mean, over a band from the lowest to the highest value if slots were joined."""
        mean = self.steps(self.mean(values), name, colour, legendgroup=inert(name), **settings)
        if not self.period:
            return [mean]
        edge = {**settings, "width": 0, "showlegend": False, "legendgroup": inert(name)}
        low = self.steps(self.extreme(values, np.fmin), f"{name}, lowest", colour, **edge)
        high = self.steps(self.extreme(values), f"{name}, highest", colour, **edge)
        return [*filled([low, high], faded(colour, 0.22)), mean]

    def layout(self, **settings: Any) -> dict[str, Any]:
        """`meta` tells a dashboard that it can ask for this figure again when the user zooms."""
        span = np.datetime_as_string(self.x[[0, -1]], "s") if self.is_dated else self.x[[0, -1]]
        meta: dict[str, Any] = {"timeline": True, "joined": bool(self.period)} | (
            {"offset": f"{self._drawn[0]:%z}"} if self._offset else {}
        )
        if self._offset and _IS_WHOLE.get():
            # From each of these times on, local time is so many milliseconds ahead of `x`.
            ahead = (_plain(self._drawn) - self.x).astype(int)
            meta["clock"] = [[str(self.x[at]), int(ahead[at])] for at in np.flatnonzero(np.diff(ahead)) + 1]
        return {
            "xaxis": {**self._axis(), "range": span.tolist(), **settings},
            "hovermode": "x unified",
            "meta": meta,
        }

    def _axis(self) -> dict[str, Any]:
        index = self._index
        if self.is_dated:
            labels = (
                self._local_ticks() if self._offset and not _IS_WHOLE.get() else {"hoverformat": "%a %Y-%m-%d %H:%M"}
            )
            return axis(f"time in {index.tz}" if index.tz else "", type="date", showgrid=False, **labels)
        if self._is_numbered:
            return axis(index.name, showgrid=False, zeroline=False)
        ticks = np.arange(len(index))[self._window]
        if isinstance(index, pd.DatetimeIndex):
            index = index.strftime("%Y-%m-%d")
            ticks = ticks[np.sort(np.unique(index[ticks], return_index=True)[1])]
        ticks = ticks[:: -(-len(ticks) // 8)]
        return axis(self._index.name, tickvals=ticks.tolist(), ticktext=[inert(index[tick]) for tick in ticks])

    def _local_ticks(self) -> dict[str, Any]:
        first, last = self._drawn[[0, -1]].tz_convert("UTC")
        times = pd.date_range(first.ceil("15min"), last, freq="15min").tz_convert(self._index.tz)
        minutes = (_plain(times) - _MONDAY) // np.timedelta64(1, "m")
        gap = next((gap for gap in _TICK_MINUTES if np.count_nonzero(minutes % gap == 0) <= 9), _TICK_MINUTES[-1])
        times = times[minutes % gap == 0]
        return {
            "tickvals": np.datetime_as_string(self.position_of(times), "s").tolist(),
            "ticktext": list(times.strftime("%H:%M %Z<br>%d %b" if gap < 1440 else "%d %b")),
            "hoverformat": " ",
        }
