"""A time axis that stays readable: local time, a window of it, and means over longer slots if there are too many."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Floats, spell
from wattbook.base import WattbookError
from wattbook.figures.clock import WallClock, in_zone, instants, wall_times
from wattbook.figures.style import GREY, Trace, axis, faded, inert

MOST_POINTS = 800
_MOST_TICKS = 12
_IS_WHOLE = ContextVar("is_whole", default=False)
_HOUR = np.timedelta64(1, "h")
_MONDAY = np.datetime64("1970-01-05")
_BUCKETS = (("hour", _HOUR), ("day", 24 * _HOUR), ("week", 168 * _HOUR))
_HOVER_TIME = "%a %Y-%m-%d %H:%M"


def is_unbroken(times: pd.DatetimeIndex, hours: Floats | None) -> bool:
    """Whether each step starts where the last one ends. Without their `hours`, only a jump over days tells."""
    gaps = np.diff(instants(times)) / _HOUR
    if not len(gaps):
        return True
    if not times.is_monotonic_increasing:
        return False
    if hours is not None:
        return bool((gaps <= hours[:-1] + 1).all())  # times without a zone may skip an hour in spring
    usual = np.median(gaps)
    skips_days = usual < 23 and gaps.max() >= usual + 23
    return not skips_days and bool(gaps.max() <= 24 * usual)


def filled(edges: list[Trace], colour: str) -> list[Trace]:
    """One edge filled down to zero, or the band between two.

    Plotly fills straight across a gap. There the fill gets edges of its own, which meet while the gap lasts.
    """
    fill = {"fill": "tozeroy" if len(edges) == 1 else "tonexty", "fillcolor": colour}
    gaps = np.isnan(edges[0]["y"])
    if gaps.all() or not gaps.any():
        return [*edges[:-1], edges[-1] | fill]
    floor = 0.0 if len(edges) == 1 else np.nanmin(edges[0]["y"])
    closed = []
    for edge in edges:
        y = np.where(gaps, floor, edge["y"])
        closed.append(edge | {"y": y, "line": edge["line"] | {"width": 0}, "hoverinfo": "skip", "hovertemplate": None})
    closed[-1] |= fill
    if edges[-1]["line"]["width"]:
        closed[-1]["showlegend"] = False
        return [*closed, *edges]
    # Without a line, the fill stands for it in the legend.
    return [*closed, *(edge | {"showlegend": False} for edge in edges)]


@contextmanager
def every_step() -> Iterator[None]:
    """Within it no slots are joined, for a page that must zoom without a kernel."""
    token = _IS_WHOLE.set(True)
    try:
        yield
    finally:
        _IS_WHOLE.reset(token)


class Timeline:
    """`x` has the start of each drawn slot, and the end of the last. `hours` are the lengths of the steps.

    Typical days, and other times that do not follow on each other, stand side by side. `x` then counts the steps.
    """

    def __init__(
        self,
        index: pd.Index,
        zone: tzinfo | None = None,
        start: Any = None,
        end: Any = None,
        hours: Any = None,
        are_typical: bool = False,
    ) -> None:
        lengths = None if hours is None else np.asarray(hours, dtype=float)
        has_times = isinstance(index, pd.DatetimeIndex)
        self._weights = np.ones(len(index)) if lengths is None else lengths
        self._index = in_zone(index, zone) if has_times else index
        self._are_typical = are_typical
        self._is_numbered = pd.api.types.is_numeric_dtype(index) and index.is_monotonic_increasing
        self.is_dated = has_times and not are_typical and is_unbroken(index, lengths)
        edges = self._edges(lengths is not None)
        self._window = self._steps_between(edges, start, end)
        edges = edges[self._window.start : self._window.stop + 1]
        self.period, self._starts = self._buckets(edges[:-1])
        self._drawn = edges[np.append(self._starts, len(edges) - 1)]
        if self.is_dated:
            self._clock = WallClock(edges[0], edges[-1])
            self.x = self.position_of(self._drawn)
        else:
            self.x = self._drawn.to_numpy()

    def _edges(self, has_lengths: bool) -> pd.Index:
        index = self._index
        if self.is_dated:
            last = index[-1] - index[-2] if len(index) > 1 and not has_lengths else self._weights[-1] * _HOUR.item()
            return index.as_unit("ns").insert(len(index), index[-1] + last)
        labels = index.to_numpy(float) if self._is_numbered else np.arange(float(len(index)))
        last = labels[-1] - labels[-2] if len(labels) > 1 else 1
        return pd.Index(np.append(labels, labels[-1] + last))

    def _steps_between(self, edges: pd.Index, start: Any, end: Any) -> slice:
        index = self._index
        first = 0
        stop = len(index)
        if start is not None:
            first = max(int(edges.searchsorted(self._place(start, is_start=True), side="right")) - 1, first)
        if end is not None:
            stop = min(int(edges.searchsorted(self._place(end, is_start=False))), stop)
        if first >= stop:
            raise WattbookError(f"No step lies in this window. The steps run from {index[0]} to {index[-1]}.")
        return slice(first, stop)

    def _place(self, moment: Any, is_start: bool) -> Any:
        """A local time that comes twice is the first for a start, and the second for an end."""
        try:
            if not self.is_dated:
                return float(moment)
            stamp = pd.Timestamp(moment)
            zone = self._index.tz
            if stamp.tz is not None and zone is not None:
                return stamp.tz_convert(zone)
            return stamp.tz_localize(zone, ambiguous=is_start, nonexistent="shift_forward")
        except (TypeError, ValueError):
            example = "a time like '2025-01-06'" if self.is_dated else "the number of a step"
            raise WattbookError(f"`start` and `end` take {example}, not {moment!r}.") from None

    def _buckets(self, starts: pd.Index) -> tuple[str, np.ndarray]:
        """The name of the slots that steps are joined to, and the first step of each."""
        if len(starts) <= MOST_POINTS or _IS_WHOLE.get():
            return "", np.arange(len(starts))
        if self.is_dated:
            local = wall_times(starts)
            elapsed = local[0] + (instants(starts) - instants(starts[:1]))  # keeps the two repeated hours apart
            for name, length in _BUCKETS:
                times = elapsed if name == "hour" else local
                firsts = np.unique((times - _MONDAY) // length, return_index=True)[1]
                if len(firsts) <= MOST_POINTS:
                    return name, firsts
        least = -(-len(starts) // MOST_POINTS)
        size = next((size for size in (24, 168) if size >= least), least)
        return f"{size} steps", np.arange(0, len(starts), size)

    def position_of(self, times: pd.DatetimeIndex) -> np.ndarray:
        if self.is_dated:
            return self._clock.positions(times)
        return self._index.searchsorted(times, side="right") - 0.5

    def mean(self, values: Floats) -> Floats:
        """One value for each of `x`. The last is repeated, so that its slot has a width."""
        shown = values[self._window]
        if self.period:
            weights = self._weights[self._window]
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
        # A slot before a gap has no next point to reach for, so its end is added.
        ends = np.flatnonzero(np.isnan(y[1:]) & ~np.isnan(y[:-1])) + 1
        trace: Trace = {
            "type": "scatter",
            "mode": "lines",
            "x": np.insert(self.x, ends, self.x[ends]),
            "y": np.insert(y, ends, y[ends - 1]),
            "name": inert(name),
            "line": {"color": colour, "width": width, "shape": "hv"},
            "yhoverformat": ",.5~r",
        }
        if self.is_dated and len(lengths := np.unique(np.diff(self.x))) == 1:
            # Otherwise the nearest point answers the pointer, which over a step's right half is the next step's.
            trace |= {"xperiod": int(lengths[0].astype(int)), "xperiod0": str(self.x[0]), "xperiodalignment": "start"}
        return trace | settings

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
        ends = self.x[[0, -1]]
        span = np.datetime_as_string(ends, "s") if self.is_dated else ends
        return {
            "xaxis": {**self._axis(), "range": span.tolist(), **settings},
            "hovermode": "x unified",
            "meta": {"timeline": True, "joined": bool(self.period)},
        }

    def _axis(self) -> dict[str, Any]:
        if self.is_dated:
            return self._dated_axis()
        if self._is_numbered:
            return axis(self._index.name, showgrid=False, zeroline=False)
        steps = self._window.start + self._starts
        if isinstance(self._index, pd.DatetimeIndex):
            return self._days_axis(steps)
        names = {str(step): inert(spell(self._index[step])) for step in steps}
        ticks = _thinned(steps, 8)
        labels = [names[str(step)] for step in ticks]
        return axis(self._index.name, tickvals=ticks.tolist(), ticktext=labels, hoverformat="d", labelalias=names)

    def _dated_axis(self) -> dict[str, Any]:
        zone = self._index.tz
        found = axis(f"time in {zone}" if zone else "", type="date", showgrid=False, hoverformat=_HOVER_TIME)
        if self.period not in ("", "hour"):
            return found
        if skipped := self._clock.skipped():
            found["rangebreaks"] = [{"bounds": bounds} for bounds in skipped]
        repeated = self._clock.repeated(self._drawn)
        if len(repeated):
            places = pd.DatetimeIndex(self.position_of(repeated)).strftime(_HOVER_TIME)
            found["labelalias"] = dict(zip(places, repeated.strftime(f"{_HOVER_TIME} %Z")))
        return found

    def _days_axis(self, steps: np.ndarray) -> dict[str, Any]:
        """Each day starts with a tick that names it. If there is room, ticks between them tell the time."""
        times = self._index[steps]
        starts_a_day = np.append(True, times.date[1:] != times.date[:-1])
        minutes = times.hour * 60 + times.minute
        is_tick = starts_a_day
        for gap in (720, 360, 180, 60):
            finer = starts_a_day | (minutes % gap == 0)
            if finer.sum() <= _MOST_TICKS:
                is_tick = finer
        ticks = _thinned(np.flatnonzero(is_tick), _MOST_TICKS)
        day = "%d %b" if times.year.nunique() == 1 else "%d %b %Y"
        labels = [times[tick].strftime(f"%H:%M<br>{day}" if starts_a_day[tick] else "%H:%M") for tick in ticks]
        return axis(
            "typical days, side by side" if self._are_typical else "the modelled times, side by side",
            # Exactly on a tick, the pointer would get the tick's short label in place of the day and the time.
            tickvals=(steps[ticks] + (steps[-1] - steps[0] + 1) / 5000).tolist(),
            ticktext=labels,
            hoverformat="d",
            labelalias=dict(zip(map(str, steps), times.strftime(_HOVER_TIME))),
            showgrid=False,
            zeroline=False,
            minor={
                "tickvals": _thinned(steps[starts_a_day], 4 * _MOST_TICKS).tolist(),
                "showgrid": True,
                "gridcolor": GREY,
            },
        )


def _thinned(ticks: np.ndarray, most: int) -> np.ndarray:
    return ticks[:: -(-len(ticks) // most)]
