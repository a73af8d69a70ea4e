"""`load_from_bills`: a year of hours from twelve monthly totals."""

from __future__ import annotations

import calendar
import datetime as dt

import numpy as np
import pandas as pd

from wattbook.algebra import UnitAsRead, check_year, first_reached, move_to_year, split_series
from wattbook.base import Question, WattbookError, listing, within
from wattbook.series.made_up.filling import fill_year
from wattbook.series.made_up.months import Monthly, by_month
from wattbook.series.made_up.standard_profiles import standard_profile
from wattbook.series.meters.zones import given_zone, which_zone

_STEEPEST = 200  # the highest power that a shape is raised to


def load_from_bills(
    monthly: Monthly,
    shape: pd.Series | str,
    peaks: Monthly | None = None,
    *,
    year: int | None = None,
    timezone: str | dt.tzinfo | None = None,
) -> pd.Series:
    """Make up a year of hourly load that has the totals, and the peaks, of twelve bills.

    Args:
        monthly: kWh by month: twelve numbers from January to December, or a mapping such as `{"2025-07": 900, ...}`.
        shape: How the load varies within a month. Either a series with timestamps, of a week or more, such as a
            similar site's load; or a standard load profile such as "h25" (homes) or "g25" (businesses), which needs
            demandlib.
        peaks: The highest hourly mean in kW, for all months or some, in the same form as `monthly`.
        year: The calendar year to make. Without it, the months must be dated, and may start at any time of year.
        timezone: The site's time zone. Without it, that of `shape`.

    Returns:
        A Series of kWh for each hour. `attrs["made_up"]` is 1, and `attrs["assumptions"]` says so in words.

    Example:
        >>> similar = wb.read_meter("workshop.csv", timezone="Europe/Stockholm", quiet=True)
        >>> load = wb.load_from_bills([9000] * 12, similar, peaks=[40] * 12, year=2026, timezone="Europe/Oslo")
        >>> round(load["2026-03"].sum()), round(load["2026-03"].max())
        (9000, 40)
    """
    with within("load_from_bills"):
        totals = by_month(monthly, "monthly")
        highest = by_month({} if peaks is None else peaks, "peaks").values
        if missing := [calendar.month_name[month] for month in range(1, 13) if month not in totals.values]:
            raise WattbookError(f"monthly has no total for {listing(missing, 12)}. Give all twelve.")
        index = _hours(year, totals.first, _zone(timezone, shape))
        with within("shape"):
            values = _shape_at(shape, index)
        for month, total in totals.values.items():
            hours = index.month == month
            with within(calendar.month_name[month]):
                values[hours] = _fitted(values[hours], total, highest.get(month))
    load = pd.Series(values, index, name="load")
    facts = "totals and peaks" if highest else "totals"
    origin = f"the standard load profile {shape.upper()}" if isinstance(shape, str) else "the shape of another series"
    load.attrs = {
        "unit": UnitAsRead.of("kWh", load),
        "made_up": 1.0,
        "assumptions": [f"100% of the year is made up, from monthly {facts} and {origin}."],
    }
    return load


def _zone(timezone: str | dt.tzinfo | None, shape: object) -> dt.tzinfo:
    if timezone is not None:
        return given_zone(timezone)
    zone = getattr(getattr(shape, "index", None), "tz", None)
    if zone is None or str(zone) == "UTC":
        raise which_zone("it is not known where the site is.")
    return zone


def _hours(year: int | None, billed_from: pd.Timestamp | None, zone: dt.tzinfo) -> pd.DatetimeIndex:
    if year is not None:
        start = pd.Timestamp(check_year(year), 1, 1)
    elif billed_from is not None:
        start = billed_from
    else:
        raise Question("it is not known which year to make. Set year=, such as year=2025.", "year")
    edges = pd.DatetimeIndex([start, start + pd.DateOffset(years=1)])
    first, end = first_reached(edges, zone)
    return pd.date_range(first, end, freq="h", inclusive="left", name="timesteps")


def _shape_at(shape: pd.Series | str, index: pd.DatetimeIndex) -> np.ndarray:
    """Matched by the local clock, so that a working day starts at the same time in any zone."""
    years = sorted(set(index.year))
    if isinstance(shape, str):
        whole = pd.concat([standard_profile(shape, year) for year in years])
    else:
        times, values = split_series(shape)
        if (values < 0).any():
            raise WattbookError("it has negative values. Give a load without solar panels behind the meter.")
        series = pd.Series(values, times.tz_convert(index.tz) if str(times.tz) == "UTC" else times).sort_index()
        # One year of it will do, and then the gaps in that year can be filled.
        series = fill_year(series[series.index > series.index.max() - pd.Timedelta(days=365)])
        whole = pd.concat([move_to_year(series, year) for year in years])
    hourly = whole.groupby(whole.index.tz_localize(None).floor("h")).mean()
    return hourly.reindex(index.tz_localize(None).floor("h"), method="ffill").bfill().to_numpy(copy=True)


def _fitted(shape: np.ndarray, total: float, peak: float | None) -> np.ndarray:
    """Values that rise and fall with `shape`, add up to `total`, and reach `peak` without passing it."""
    mean = total / len(shape)
    if peak is not None and not mean * (1 - 1e-9) <= peak <= total:
        raise WattbookError(
            f"{total:,g} kWh in {len(shape)} hours needs a peak from {mean:,.4g} to {total:,g} kW, but it is "
            f"{peak:,g}. Check that totals are in kWh and peaks in kW."
        )
    if total == 0:
        return np.zeros(len(shape))
    if not shape.any():
        raise WattbookError("the shape is zero all month, so it cannot reach the total. Give another shape.")
    if peak is None:
        return shape * total / shape.sum()
    relative = shape / shape.max()
    full_hours = total / peak
    if relative.sum() < full_hours:  # flatter than the shape: every hour moves towards the peak
        room = 1 - relative
        return peak * (1 - room * max(len(shape) - full_hours, 0) / max(room.sum(), 1e-300))
    return peak * _steeper(relative, full_hours)


def _steeper(relative: np.ndarray, full_hours: float) -> np.ndarray:
    """The highest value stays 1, and the others sink until all add up to `full_hours`."""
    from scipy.optimize import brentq

    if (relative**_STEEPEST).sum() < full_hours:
        return relative ** brentq(lambda power: (relative**power).sum() - full_hours, 1, _STEEPEST, xtol=1e-14)
    # Too many hours share the top, so one of them keeps it.
    lowered = relative * (full_hours - 1) / max(relative.sum() - 1, 1e-300)
    lowered[relative.argmax()] = 1
    return lowered
