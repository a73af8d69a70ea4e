"""What a controller expects of a series, from its past alone."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import DAY, Floats, Ints, instants_of, wall_clock
from wattbook.base import WattbookError, suggestion

_LAGS = {"perfect": (), "yesterday": (DAY,), "last_week": (7 * DAY, DAY)}


def check_forecast(forecast: Any) -> None:
    is_named = isinstance(forecast, str) and forecast in _LAGS
    if not is_named and not callable(forecast):
        raise WattbookError(f"There is no forecast '{forecast}'.{suggestion(forecast, _LAGS)} Or give a function.")


class Forecaster:
    """People follow the clock of their `zone`, and the sun, which has none, does not."""

    def __init__(self, forecast: Any, name: str, readings: Floats, times: pd.DatetimeIndex, zone: Any) -> None:
        self._forecast = forecast
        self._name = name
        self._readings = readings
        self._times = times
        clock = np.maximum.accumulate(wall_clock(instants_of(times), zone if times.tz else None))
        lags = () if callable(forecast) else _LAGS[forecast]
        # For each lag, the slot that lies so long before each slot, or -1.
        self._earlier = [np.searchsorted(clock, clock - lag, side="right") - 1 for lag in lags]

    def __call__(self, start: int, stop: int) -> Floats:
        if self._forecast == "perfect":
            return self._readings[start:stop]
        if not start:
            return np.zeros(stop - start)
        if callable(self._forecast):
            return self._asked(start, stop)
        sources = np.full(stop - start, -1)
        for earlier in self._earlier:
            sources = np.where(sources < 0, _last_known(earlier, start, stop), sources)
        expected = self._readings[sources]
        is_unknown = sources < 0
        if is_unknown.any():  # on the first day, the rest of it is taken to be like what has been
            expected[is_unknown] = self._readings[:start].mean()
        return expected

    def is_settled(self, start: int, stop: int) -> bool:
        """Whether no reading from `start` on will change what is expected of these slots."""
        if self._forecast == "perfect":
            return True
        if callable(self._forecast):
            return False
        return bool(self._earlier[0][start] >= 0 and self._earlier[0][stop - 1] < start)

    def _asked(self, start: int, stop: int) -> Floats:
        slots = self._times[start:stop]
        past = pd.Series(self._readings[:start], self._times[:start], name=self._name, copy=True)
        given = self._forecast(past, slots)
        try:
            if isinstance(given, pd.Series) and isinstance(given.index, pd.DatetimeIndex):
                given = given.reindex(slots)
            values = np.broadcast_to(np.asarray(given, dtype=float), len(slots))
        except (TypeError, ValueError):
            values = np.full(len(slots), np.nan)
        if not np.isfinite(values).all():
            raise WattbookError(
                f"The forecast of '{self._name}' from {slots[0]:%Y-%m-%d %H:%M} must have a number for each of the "
                f"{len(slots)} slots that it was asked for. Return a list, or a Series on those slots."
            )
        return values.clip(min=0)


def _last_known(earlier: Ints, start: int, stop: int) -> Ints:
    """For each slot, the latest one a whole number of lags before it that is past, or -1."""
    sources = earlier[start:stop]
    while (is_ahead := sources >= start).any():
        sources = np.where(is_ahead, earlier[sources], sources)
    return sources
