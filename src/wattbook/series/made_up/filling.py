"""`fill_year`: a whole year from part of one."""

from __future__ import annotations

import calendar
import copy

import numpy as np
import pandas as pd

from wattbook.algebra import UnitAsRead, first_reached, is_as_read, split_series
from wattbook.base import WattbookError, listing, within
from wattbook.series.made_up.months import Monthly, by_month

_HOUR = pd.Timedelta(hours=1)
_DAY = pd.Timedelta(days=1)
_YEAR = pd.DateOffset(years=1)
_MIDWINTER = 15  # the day of the year; in the south it is midsummer, which serves as well
_DAYS_IN_TURN = 4


def fill_year(load: pd.Series, monthly: Monthly | None = None) -> pd.Series:
    """Complete part of a year of readings. The measured slots never change.

    Each missing day is a copy of a measured day with the same weekday, from a similar time of year, so peaks stay real.

    Args:
        load: kWh for each slot, with a whole day for each weekday. Slots may be missing or empty anywhere.
        monthly: kWh by month, as on the bills: twelve numbers from January to December, or a mapping from some
            months, such as `{"2025-07": 900}`. The made-up slots of each month are scaled to reach its total.

    Returns:
        Exactly twelve months that contain the readings: their calendar year, if they lie within one.
        `attrs["made_up"]` is the share of the slots that are made up, and `attrs["assumptions"]` says so in words.

    Example:
        >>> load = wb.read_meter("workshop.csv", timezone="Europe/Stockholm", quiet=True)
        >>> year = wb.fill_year(load["2025-01":"2025-06"], monthly={"July": 5000})
        >>> len(year), round(year["2025-07"].sum()), round(year.attrs["made_up"], 2)
        (8760, 5000, 0.5)
    """
    with within("fill_year"):
        measured, step = _measured(load)
        totals = by_month({} if monthly is None else monthly, "monthly")
        index = _twelve_months(measured.index, step, totals.first)
        values = measured.reindex(index).to_numpy(copy=True)
        made_up = np.isnan(values)
        wall = index.tz_localize(None)
        if made_up.any():
            values[made_up] = _copied(values, wall, step)
        notes = _scale_months(values, made_up, wall, totals.values)
    filled = pd.Series(values, index, name=measured.name)
    filled.attrs = copy.deepcopy(load.attrs)
    if is_as_read(load):
        filled.attrs["unit"] = UnitAsRead.of(load.attrs["unit"], filled)
    share = float(made_up.mean())
    filled.attrs["made_up"] = share + (1 - share) * load.attrs.get("made_up", 0.0)
    if share:
        notes.insert(0, f"{_percent(share)} of the year is made up, from measured days with the same weekday.")
    filled.attrs["assumptions"] = [*load.attrs.get("assumptions", []), *notes]
    return filled


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "Less than 1%"


def _measured(load: pd.Series) -> tuple[pd.Series, pd.Timedelta]:
    """The readings in order, without the empty ones, and their step."""
    index, values = split_series(load)
    if index.hasnans or np.isinf(values).any():
        raise WattbookError("it has empty timestamps or infinite values. Drop those rows.")
    if not index.is_unique:
        raise WattbookError(f"it has {index[index.duplicated()][0]} twice. Give it its time zone, or keep one row.")
    series = pd.Series(values, index, name=getattr(load, "name", None)).sort_index()
    if series.count() < 7:
        raise WattbookError(f"it has {series.count()} readings. Give at least a whole week.")
    step = (series.index[1:] - series.index[:-1]).min()
    if abs(step - _DAY) <= _HOUR:
        step = _DAY
    elif _HOUR % step:
        raise WattbookError(f"its step is {step}, but it must be a day, an hour or an even part of one. Resample it.")
    return series.dropna(), step


def _twelve_months(
    measured: pd.DatetimeIndex, step: pd.Timedelta, billed_from: pd.Timestamp | None
) -> pd.DatetimeIndex:
    """The slots of the tidiest twelve months that contain the measured ones."""
    first, last = measured[[0, -1]].tz_localize(None)
    day = first.normalize()
    phase = (first - day) % step  # slots need not start at midnight
    starts = [day.replace(month=1, day=1), day.replace(day=1), day, first - phase]
    if billed_from is not None:
        starts.insert(0, billed_from)
    fitting = [start + phase for start in starts if start <= first and last < start + _YEAR]
    if not fitting:
        raise WattbookError(
            f"it runs from {first:%d %b %Y} to {last:%d %b %Y}, which is more than twelve months. Cut it to a year."
        )
    if step == _DAY:
        index = first_reached(pd.date_range(fitting[0], fitting[0] + _YEAR, inclusive="left"), measured.tz)
    else:
        start, end = first_reached(pd.DatetimeIndex([fitting[0], fitting[0] + _YEAR]), measured.tz)
        index = pd.date_range(start, end, freq=step, inclusive="left")
    index = index.as_unit(measured.unit).rename(measured.name)
    if len(off := measured.difference(index)):
        raise WattbookError(
            f"{off[0]} is not a whole number of steps after its first reading. Resample it to one step."
        )
    return index


def _copied(values: np.ndarray, wall: pd.DatetimeIndex, step: pd.Timedelta) -> np.ndarray:
    """For each empty slot, the reading at the same local time on the day that stands in for its own."""
    day_of_slot, days = wall.normalize().factorize()
    slot_in_day = ((wall - wall.normalize()) // step).to_numpy()
    by_day = np.full((len(days), _DAY // step), np.nan)
    by_day[day_of_slot, slot_in_day] = values
    whole = np.flatnonzero(~np.isnan(by_day).any(axis=1))
    weekdays = days.day_of_week.to_numpy()
    if lacking := [calendar.day_name[weekday] for weekday in range(7) if weekday not in weekdays[whole]]:
        advice = "Give at least a whole week, or two if the clocks change in it."
        raise WattbookError(f"it has no whole {listing(lacking)} to copy. {advice}")
    # Dates that are equally far from midwinter have much the same weather.
    season = abs((days.day_of_year.to_numpy() - _MIDWINTER + 182) % 365 - 182)
    stand_ins = np.empty(len(days), int)
    for day, weekday in enumerate(weekdays):
        alike = whole[weekdays[whole] == weekday]
        nearest = alike[np.argsort(abs(season[alike] - season[day]), kind="stable")[:_DAYS_IN_TURN]]
        stand_ins[day] = np.sort(nearest)[day // 7 % len(nearest)]  # in turn, so that no odd day fills a season
    empty = np.isnan(values)
    return by_day[stand_ins[day_of_slot[empty]], slot_in_day[empty]]


def _scale_months(
    values: np.ndarray, made_up: np.ndarray, wall: pd.DatetimeIndex, totals: dict[int, float]
) -> list[str]:
    """Scale the made-up values in place, and return what there is to say about it."""
    scaled = []
    notes = []
    for month, total in sorted(totals.items()):
        name = calendar.month_name[month]
        free = made_up & (wall.month == month)
        measured = values[~made_up & (wall.month == month)].sum()
        if not free.any():
            if abs(measured - total) > 0.01 * total:
                notes.append(f"{name} is measured as {measured:,.0f} kWh, so its total of {total:,.0f} is not used.")
            continue
        if measured > total * (1 + 1e-9):
            raise WattbookError(
                f"the measured part of {name} is {measured:,.1f} kWh, which is more than its total of {total:,.1f}. "
                "Check that monthly is in kWh, and for the right months."
            )
        if values[free].sum() <= 0 < total - measured:
            raise WattbookError(f"the days that stand in for {name} use no energy, so they cannot reach its total.")
        values[free] *= (total - measured) / values[free].sum() if total > measured else 0
        scaled.append(calendar.month_abbr[month])
    if scaled:
        notes.insert(0, f"The made-up days are scaled to the totals for {listing(scaled, 12)}.")
    return notes
