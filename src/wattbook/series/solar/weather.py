"""Weather years: EPW, TMY3, and the CSV files of the NSRDB and SAM."""

from __future__ import annotations

import io
import re

import numpy as np
import pandas as pd

from wattbook.base import WattbookError, listing
from wattbook.files import parse_numbers
from wattbook.series.solar.sunshine import HALF_HOUR, SunFile, Sunshine, in_one_year, weather_year

_EPW_FIELDS = {1: "month", 2: "day", 3: "hour", 6: "temp_air", 13: "ghi", 14: "dni", 15: "dhi", 21: "wind_speed"}
_NSRDB_HEADERS = {
    "year": "year", "month": "month", "day": "day", "hour": "hour", "minute": "minute",
    "ghi": "ghi", "gh": "ghi", "dni": "dni", "dn": "dni", "beam": "dni", "dhi": "dhi", "df": "dhi", "diffuse": "dhi",
    "temperature": "temp_air", "tdry": "temp_air", "wind speed": "wind_speed", "wspd": "wind_speed",
}  # fmt: skip
_NSRDB_NEEDS = {"ghi": "GHI", "dni": "DNI", "dhi": "DHI", "temp_air": "Temperature", "wind_speed": "Wind Speed"}


def read_epw(file: SunFile, notes: list[str]) -> Sunshine:
    """Only the fields that are used are read, as some makers leave out the last ones."""
    location = file.text.split("\n", 1)[0].rstrip(", ")
    latitude, longitude, hours_ahead, _ = map(float, location.split(",")[-4:])
    data = pd.read_csv(io.StringIO(file.text), skiprows=8, header=None, usecols=list(_EPW_FIELDS))
    data = data.rename(columns=_EPW_FIELDS)
    days = pd.to_datetime(data[["month", "day"]].assign(year=2000))
    starts = pd.DatetimeIndex(days + pd.to_timedelta(data["hour"] - 1, "h"))  # an hour is numbered by its end
    offset = re.search(r"Irradiance Time Offset \(h\): *(-?[\d.]+)", file.text[:10_000])
    if offset or location.startswith("LOCATION,unknown,-,unknown,ECMWF/ERA"):
        # PVGIS names a zone in the first line, but writes UTC. Its offset counts from the hour's end.
        middles = in_one_year(starts, 0) + pd.Timedelta(hours=1 + float(offset[1] if offset else -0.5))
        return weather_year("a PVGIS weather year", data, middles, latitude, longitude)
    return weather_year("an EPW weather year", data, in_one_year(starts, hours_ahead) + HALF_HOUR, latitude, longitude)


def read_tmy3(file: SunFile, notes: list[str]) -> Sunshine:
    import pvlib

    data, place = pvlib.iotools.read_tmy3(io.StringIO(file.text), map_variables=True)
    middles = in_one_year(data.index, place["TZ"]) - HALF_HOUR
    return weather_year("a TMY3 weather year", data, middles, place["latitude"], place["longitude"])


def read_nsrdb(file: SunFile, notes: list[str]) -> Sunshine:
    """Two rows describe the place. A stamp is the moment that was seen, in the `Time Zone` that they give."""
    cells = file.cells()
    facts = {name.lower(): text for name, text in zip(cells[0], cells[1])}
    latitude, longitude, hours_ahead = parse_numbers(
        [
            facts.get(name) or facts[short]
            for name, short in [("latitude", "lat"), ("longitude", "lon"), ("time zone", "tz")]
        ]
    )
    top = [text.lower() for text in cells[:4, 0]].index("year")
    body = cells[top + 1 :][[text.isdecimal() for text in cells[top + 1 :, 0]]]
    names = [_NSRDB_HEADERS.get(text.lower()) for text in cells[top]]
    data = pd.DataFrame({name: parse_numbers(texts) for name, texts in zip(names, body.T) if name})
    if missing := [header for name, header in _NSRDB_NEEDS.items() if name not in data]:
        raise WattbookError(f"it lacks {listing(missing)}. Download it again, with those among the attributes.")
    if "minute" not in data:
        data["minute"] = 30
    wall = pd.DatetimeIndex(pd.to_datetime(data[["year", "month", "day", "hour", "minute"]]))
    # A typical year takes its months from different years.
    is_dated = bool(wall.is_monotonic_increasing and np.diff(wall).max() < np.timedelta64(2, "D"))
    if is_dated:
        moments = (wall - pd.Timedelta(hours=hours_ahead)).tz_localize("UTC")
    else:
        moments = in_one_year(wall, hours_ahead)
    return weather_year("an NSRDB weather year", data, moments, latitude, longitude, is_dated)
