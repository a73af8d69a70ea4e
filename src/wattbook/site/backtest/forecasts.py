"""What a controller expects of a series, from its past alone."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Floats, Ints
from wattbook.algebra.time_grid import DAY, instants_of, wall_clock
from wattbook.base.errors import WattbookError, suggestion

_LAGS = {"perfect": (), "yesterday": (DAY,), "last_week": (7 * DAY, DAY)}


def check_forecast(forecast: Any) -> None:
    if not callable(forecast) and (not isinstance(forecast, str) or forecast not in _LAGS):
        raise WattbookError(f"There is no forecast '{forecast}'.{suggestion(forecast, _LAGS)} Or give a function.")


class Forecaster:
    """People follow the clock of their `zone`, and the sun, which has none, does not."""

    def __init__(self, forecast: Any, name: str, readings: Floats, times: pd.DatetimeIndex, zone: Any) -> None:
        self._forecast, self._name, self._readings, self._times = forecast, name, readings, times
        clock = np.maximum.accumulate(wall_clock(instants_of(times), zone if times.tz else None))
        self._earlier = [
            np.searchsorted(clock, clock - lag, side="right") - 1
            for lag in (() if callable(forecast) else _LAGS[forecast])
        ]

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
        # On the first day, the rest of it is taken to be like what has been.
        return np.where(
            sources < 0, self._readings[:start].mean() if (sources < 0).any() else 0, self._readings[sources]
        )

    def is_settled(self, start: int, stop: int) -> bool:
        """Whether no reading from `start` on will change what is expected of these slots."""
        if self._forecast == "perfect" or callable(self._forecast):
            return self._forecast == "perfect"
        return bool(self._earlier[0][start] >= 0 and self._earlier[0][stop - 1] < start)

    def _asked(self, start: int, stop: int) -> Floats:
        slots = self._times[start:stop]
        given = self._forecast(
            pd.Series(self._readings[:start], self._times[:start], name=self._name, copy=True), slots
        )
        try:
            is_dated = isinstance(given, pd.Series) and isinstance(given.index, pd.DatetimeIndex)
            values = np.broadcast_to(np.asarray(given.reindex(slots) if is_dated else given, dtype=float), len(slots))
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
    while (ahead := sources >= start).any():
        sources = np.where(ahead, earlier[sources], sources)
    return sources
