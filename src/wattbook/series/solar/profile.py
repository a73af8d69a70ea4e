"""Laying a year of hourly output on the slots of another series."""

from __future__ import annotations

import numpy as np
import pandas as pd

from wattbook.algebra import HOUR, TimeGrid, Window, align, even_grid, instants_of, stamps
from wattbook.base import WattbookError
from wattbook.series.solar.sunshine import HALF_HOUR

_HOURS = 8760
_FEW_HOURS = 48  # a file of whole years lacks some at New Year in other zones, and may lack 29 February
_DAYS_BEFORE = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def on_slots(output: pd.Series, is_dated: bool, target: TimeGrid, notes: list[str]) -> np.ndarray:
    """kWh for each slot. `output` is mean kW, stamped in the middle of each of its slots."""
    output = _hourly(output.set_axis(output.index.round("min")))
    starts = instants_of(output.index - HALF_HOUR)
    if not len(starts) or len(set(starts)) < len(starts) or np.ptp(starts % HOUR):
        raise WattbookError("it does not have one row for each hour. Download it again with hourly values.")
    phase = starts[0] % HOUR
    first = int((target.edges[0] - phase) // HOUR * HOUR + phase)
    source = even_grid(Window(first, int(target.edges[-1]), None, "None"), first, HOUR)
    wanted = stamps(source.edges[:-1], None) + HALF_HOUR
    values = pd.Series(output.to_numpy(), starts).reindex(source.edges[:-1]).to_numpy()
    lacking = np.isnan(values).sum()
    if is_dated and lacking <= min(_FEW_HOURS, max(1, len(values) // 10)):
        others = f", but for {lacking} that are taken from another year or day" if lacking > 1 else ""
        notes.append(f"The file has these very hours{others}.")
    else:
        values = np.full(len(source), np.nan)
        output = _most_usual_year(output, notes)
    values = np.where(np.isnan(values), _by_hour_of_year(output)[_hour_of_year(wanted)], values)
    if np.isnan(values).any():
        missing = wanted[np.isnan(values)] - HALF_HOUR
        raise WattbookError(
            f"it has no value for {len(missing):,} of the hours that are needed, first {missing[0]:%d %B %H:%M} UTC. "
            "Download a whole year."
        )
    return align(values, source, target, is_energy=True)


def _hourly(output: pd.Series) -> pd.Series:
    """The mean of each hour, where the file has several rows for one."""
    hours = output.index.floor("h")
    if hours.is_unique or not output.index.is_unique:
        return output
    minutes = np.unique(output.index.minute)
    means = output.groupby(hours).mean()
    return means.set_axis(means.index + pd.Timedelta(minutes=round(minutes.mean())))


def _by_hour_of_year(output: pd.Series) -> np.ndarray:
    year = np.full(_HOURS, np.nan)
    hours = _hour_of_year(output.index)
    is_leap_day = (output.index.month == 2) & (output.index.day == 29)
    # A file may leave out its local 29 February. What is left of that day in UTC then belongs to a neighbour.
    year[hours[is_leap_day]] = output[is_leap_day]
    year[hours[is_leap_day] + 24] = output[is_leap_day]
    year[hours[~is_leap_day]] = output[~is_leap_day]
    return year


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
