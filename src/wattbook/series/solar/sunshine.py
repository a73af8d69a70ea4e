"""The hours of a solar file, and when they really were."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattbook.base import WattbookError
from wattbook.files import sheet_of

HALF_HOUR = pd.Timedelta(minutes=30)
_WEATHER = ["ghi", "dni", "dhi", "temp_air", "wind_speed"]


@dataclass(frozen=True)
class SunFile:
    text: str
    hours_ahead: float | None = None  # of UTC, in the user's standard time, for formats that name no zone

    def cells(self) -> np.ndarray:
        return sheet_of(self.text.encode(), "it", None).cells

    def number_after(self, label: str) -> float:
        """From the top of the file, as in `Latitude (degrees): 50.1`. NaN if it is not there."""
        found = re.search(rf'{label}[^:\n]*:[\s"]*(-?\d+(?:\.\d+)?)', self.text[:5000])
        return float(found[1]) if found else math.nan


@dataclass(frozen=True)
class Sunshine:
    """Each row stands for the hour, or the shorter slot, that has its stamp in the middle. Stamps are in UTC."""

    name: str  # such as "a TMY3 weather year"
    hours: pd.DataFrame  # `output` in kW, or pvlib's columns for light in W/m², air temperature and wind
    latitude: float = math.nan
    longitude: float = math.nan
    kw: float | None = None  # the size of the array behind `output`
    is_dated: bool = False  # real hours, as opposed to a typical year


def weather_year(
    name: str, data: pd.DataFrame, middles: pd.DatetimeIndex, latitude: float, longitude: float, is_dated: bool = False
) -> Sunshine:
    hours = data[_WEATHER].astype(float).set_axis(middles)
    return Sunshine(name, hours[middles.notna()], float(latitude), float(longitude), is_dated=is_dated)


def in_one_year(wall: pd.DatetimeIndex, hours_ahead: float) -> pd.DatetimeIndex:
    """UTC for a typical year's clock times. Its months come from many years, and 29 February has no place (NaT)."""
    parts = {"year": 2001, "month": wall.month, "day": wall.day, "hour": wall.hour, "minute": wall.minute}
    same_year = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(parts), errors="coerce"))
    return (same_year - pd.Timedelta(hours=hours_ahead)).tz_localize("UTC")


def sun_heights(times: pd.DatetimeIndex, latitude: float, longitude: float) -> np.ndarray:
    """Degrees above the horizon."""
    from pvlib.solarposition import ephemeris

    return ephemeris(times, latitude, longitude)["elevation"].to_numpy()


def timed_by_the_sun(sunshine: Sunshine, notes: list[str]) -> Sunshine:
    """Direct and diffuse light add up to global light only with the sun where it stood, which checks the stamps."""
    bright = sunshine.hours[sunshine.hours["dni"] > 200]
    if len(bright) < 100:
        return sunshine
    stride = len(bright) // 100 | 1  # odd, so that it does not keep meeting the same time of day
    bright = bright.iloc[::stride]
    shifts = np.arange(-840, 841, 5)  # minutes; a wrong zone can be half a day off
    times = bright.index.repeat(len(shifts)) + pd.to_timedelta(np.tile(shifts, len(bright)), "min")
    heights = sun_heights(times, sunshine.latitude, sunshine.longitude).reshape(len(bright), -1)
    ghi, dni, dhi = (bright[name].to_numpy()[:, None] for name in ("ghi", "dni", "dhi"))
    misfits = abs(ghi - dhi - dni * np.sin(np.radians(heights)).clip(0)).mean(axis=0)
    best = int(shifts[misfits.argmin()])
    if abs(best) < 10 or misfits.min() > misfits[shifts == 0][0] / 2:
        return sunshine
    found = f"light fits the sun's position {abs(best)} min {'later' if best > 0 else 'earlier'} than its stamps"
    if abs(best) > 120:
        raise WattbookError(f"its {found} say. Correct the longitude or the time zone at its top.")
    notes.append(f"Its {found} say, so it is moved there.")
    return replace(sunshine, hours=sunshine.hours.set_axis(sunshine.hours.index + pd.Timedelta(minutes=best)))
