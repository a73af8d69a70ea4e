"""Laying a year of hourly output on the slots of another series."""

from __future__ import annotations

import numpy as np
import pandas as pd

from wattbook.algebra.time_grid import HOUR, TimeGrid, Window, even_grid, instants_of, stamps
from wattbook.algebra.time_series import align
from wattbook.base.errors import WattbookError
from wattbook.series.solar.sunshine import HALF_HOUR

_HOURS = 8760
_DAYS_BEFORE = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def on_slots(output: pd.Series, is_dated: bool, target: TimeGrid, notes: list[str]) -> np.ndarray:
    """kWh for each slot. `output` is mean kW, stamped in the middle of each hour."""
    output = output.set_axis(output.index.round("min"))
    starts = instants_of(output.index - HALF_HOUR)
    if not len(starts) or len(set(starts)) < len(starts) or np.ptp(starts % HOUR):
        raise WattbookError("it does not have one row for each hour. Download it again with hourly values.")
    phase = starts[0] % HOUR
    first = int((target.edges[0] - phase) // HOUR * HOUR + phase)
    source = even_grid(Window(first, int(target.edges[-1]), None, "None"), first, HOUR)
    wanted = stamps(source.edges[:-1], None) + HALF_HOUR
    values = pd.Series(output.to_numpy(), starts).reindex(source.edges[:-1]).to_numpy()
    if is_dated and np.isnan(values).sum() <= 1:  # the first or the last slot may reach a few minutes past the file
        notes.append("The file has these very hours.")
    else:
        values, output = np.full(len(source), np.nan), _most_usual_year(output, notes)
    year, middles = np.full(_HOURS, np.nan), output.index
    kept = ~((middles.month == 2) & (middles.day == 29))
    year[_hour_of_year(middles[kept])] = output[kept]
    values = np.where(np.isnan(values), year[_hour_of_year(wanted)], values)
    if np.isnan(values).any():
        missing = wanted[np.isnan(values)] - HALF_HOUR
        raise WattbookError(
            f"it has no value for {len(missing):,} of the hours that are needed, first {missing[0]:%d %B %H:%M} UTC. "
            "Download a whole year."
        )
    return align(values, source, target, is_energy=True)


def _hour_of_year(times: pd.DatetimeIndex) -> np.ndarray:
    """29 February counts as the 28th."""
    days = np.where(times.month == 2, np.minimum(times.day, 28), times.day)
    return (_DAYS_BEFORE[times.month - 1] + days - 1) * 24 + times.hour.to_numpy()


def _most_usual_year(output: pd.Series, notes: list[str]) -> pd.Series:
    """One real year, as a mean of several would have no dark days and no bright ones."""
    years = output.groupby(output.index.year)
    means = years.mean()[years.size() >= _HOURS]
    if len(means) < 2:
        return output
    year = (means - means.mean()).abs().idxmin()
    notes.append(f"Of its {len(means)} years, {year} is used, whose yield is nearest to their mean.")
    return output[output.index.year == year]
