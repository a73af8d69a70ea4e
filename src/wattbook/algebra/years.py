"""Laying readings over another year."""

from __future__ import annotations

import copy
from typing import TypeVar

import numpy as np
import pandas as pd

from wattbook.algebra.time_grid import DAY, HOUR, TimeGrid, first_reached, instants_of, stamps, wall_clock
from wattbook.algebra.time_series import place
from wattbook.algebra.unit_marks import UnitAsRead, is_as_read
from wattbook.base import WattbookError, within

Readings = TypeVar("Readings", pd.Series, pd.DataFrame)
_ALMOST_A_YEAR = 351  # days; the two weeks that are missing are filled from their neighbours


def move_to_year(series: Readings, year: int) -> Readings:
    """Lay a year of readings over another calendar year, so that last year's load meets next year's prices.

    Each day takes the readings of the nearest date with the same weekday, at the same local times.

    Args:
        series: Energy or prices, in slots of a day or less. The year may start on any date. Less than a year is
            moved to the same dates, starting in `year`. Of more than a year, the last twelve months are used.
        year: The calendar year to cover.

    Returns:
        A series with the same step, zone, name and `attrs`.

    Example:
        >>> load = wb.read_meter("workshop.csv", timezone="Europe/Stockholm", quiet=True)
        >>> len(wb.move_to_year(load, 2028))
        8784
    """
    year = check_year(year)
    if not isinstance(series, pd.Series | pd.DataFrame) or not isinstance(series.index, pd.DatetimeIndex):
        raise WattbookError("move_to_year needs a pandas Series with timestamps as its index, as read_meter gives.")
    placed = place({"series": series.index}, None)[1]["series"]
    with within("move_to_year"):
        source = _whole_days(placed.grid, year)
        target = _days_to_cover(source, year)
    index = _slots(placed.grid, target)
    wall = index.tz_localize(None)
    shifts = (_nearest(target, source) - target)[target.get_indexer(wall.normalize())]
    positions = np.searchsorted(placed.grid.edges, _instants(wall + shifts, index), side="right") - 1
    positions = positions.clip(0, len(placed.grid) - 1)
    moved = series.iloc[positions if placed.order is None else placed.order[positions]]
    moved = moved.set_axis(index.as_unit(series.index.unit).rename(series.index.name))
    moved.attrs = copy.deepcopy(series.attrs)
    if is_as_read(series):
        moved.attrs["unit"] = UnitAsRead.of(series.attrs["unit"], moved)
    return moved


def check_year(year: object) -> int:
    if isinstance(year, bool) or not isinstance(year, int | np.integer) or not 1900 <= year <= 2200:
        raise WattbookError(f"year={year!r} is not a year. Give a whole number such as 2027.")
    return int(year)


def _whole_days(grid: TimeGrid, year: int) -> pd.DatetimeIndex:
    """The local dates that may be used."""
    if grid.step > DAY or DAY % grid.step:
        raise WattbookError(f"its step is {grid.resolution}, but it must be a day or an even part of one. Resample it.")
    first, end = stamps(wall_clock(grid.edges[[0, -1]], grid.window.zone), None)
    slack = pd.Timedelta(grid.step - 1, "us")  # slots need not start at midnight
    days = pd.date_range((first - slack).ceil("D"), end.floor("D") - pd.Timedelta(days=1))
    if len(days) < 7:
        raise WattbookError(f"it has {len(days)} whole days, and needs 7 to have each weekday. Give a longer series.")
    if (days.year == year).sum() >= 365:
        return days[days.year == year]
    return days[days > days[-1] - pd.DateOffset(years=1)]


def _days_to_cover(source: pd.DatetimeIndex, year: int) -> pd.DatetimeIndex:
    if len(source) >= _ALMOST_A_YEAR:
        return pd.date_range(f"{year}-01-01", f"{year}-12-31")
    later = pd.DateOffset(years=year - source[0].year)
    return pd.date_range(source[0] + later, source[-1] + pd.Timedelta(days=1) + later, inclusive="left")


def _nearest(target: pd.DatetimeIndex, source: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """For each target, the source date of the same weekday that is nearest in the calendar, also across New Year."""
    years = range(source[0].year - target[-1].year - 1, source[-1].year - target[0].year + 2)
    dates = source.to_numpy("M8[D]")
    shifted = [(target + pd.DateOffset(years=count)).to_numpy("M8[D]") for count in years]
    apart = np.min([abs(days[:, None] - dates) for days in shifted], axis=0)
    same_weekday = target.day_of_week.to_numpy()[:, None] == source.day_of_week.to_numpy()
    return source[np.where(same_weekday, apart.astype(int), 999).argmin(axis=1)]


def _slots(grid: TimeGrid, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    midnights = days.append(days[-1:] + pd.Timedelta(days=1))
    midnights = first_reached(midnights, grid.window.zone)
    if grid.resolution == "day":
        return midnights[:-1]
    start, end = instants_of(midnights[[0, -1]])
    return stamps(np.arange(start + grid.clock.wall[0] % min(grid.step, HOUR), end, grid.step), grid.window.zone)


def _instants(wall: pd.DatetimeIndex, target: pd.DatetimeIndex) -> np.ndarray:
    """When the source's clock showed `wall`. An hour that it skipped repeats the one before."""
    first_pass = ~target.tz_localize(None).duplicated()
    found = wall.tz_localize(target.tz, ambiguous=first_pass, nonexistent="NaT")
    back = np.where(wall.hour == 0, -1, 1) * pd.Timedelta(hours=1)  # but never the day before
    before = (wall - pd.TimedeltaIndex(back)).tz_localize(target.tz, ambiguous=first_pass, nonexistent="NaT")
    return instants_of(found.where(found.notna(), before))
