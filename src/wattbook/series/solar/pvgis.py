"""Files from PVGIS. All their stamps are in UTC."""

from __future__ import annotations

import io
import re
from typing import Any

import pandas as pd

from wattbook.series.solar.sunshine import HALF_HOUR, SunFile, Sunshine, in_one_year, sun_heights, weather_year

_ON_THE_PANELS = ["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]
_HEADERS_OF_2017 = {
    "EPV": "P", "G_i": "poa_global", "Bi": "poa_direct", "Di": "poa_sky_diffuse", "Ri": "poa_ground_diffuse",
    "As": "solar_elevation", "Tamb": "temp_air", "W10": "wind_speed",
}  # fmt: skip


def read_typical_year(file: SunFile, notes: list[str]) -> Sunshine:
    from pvlib.iotools import read_pvgis_tmy

    if file.text.startswith("{"):
        return typical_year(*read_pvgis_tmy(io.StringIO(file.text), pvgis_format="json"))
    return typical_year(*read_pvgis_tmy(io.BytesIO(file.text.encode()), pvgis_format="csv"))


def typical_year(data: pd.DataFrame, about: dict[str, Any]) -> Sunshine:
    """Stamps are whole hours, and the offset says when in that hour the light was seen."""
    place = about["inputs"].get("location", about["inputs"])
    offset = place.get("irradiance_time_offset", place.get("irradiance time offset", 0.5))
    middles = in_one_year(data.index, 0) + pd.Timedelta(hours=offset)
    return weather_year("a PVGIS weather year", data, middles, place["latitude"], place["longitude"])


def read_hours(file: SunFile, notes: list[str]) -> Sunshine:
    from pvlib.iotools import read_pvgis_hourly

    data, about = read_pvgis_hourly(io.StringIO(file.text), pvgis_format="json" if file.text.startswith("{") else "csv")
    inputs = about["inputs"]
    place = inputs.get("location", inputs)
    if "pv_module" in inputs:
        kw = inputs["pv_module"].get("peak_power")
    else:
        kw = next((value for key, value in inputs.items() if "kWp" in key), None)
    return _real_hours(data, float(place["latitude"]), float(place["longitude"]), float(kw) if kw else None)


def read_hours_of_2017(file: SunFile, notes: list[str]) -> Sunshine:
    lines = re.findall(r"^(?:Date,|\d{8}:\d{4}).*", file.text, re.MULTILINE)
    data = pd.read_csv(io.StringIO("\n".join(lines)), index_col="Date").rename(columns=_HEADERS_OF_2017)
    data.index = pd.to_datetime(data.index, format="%Y%m%d:%H%M", utc=True)
    kw = file.number_after(r"\(kWp\)")
    return _real_hours(data, file.number_after("Latitude"), file.number_after("Longitude"), kw if kw > 0 else None)


def _real_hours(data: pd.DataFrame, latitude: float, longitude: float, kw: float | None) -> Sunshine:
    if data.index[0].minute == 0 and not _stamps_are_moments(data, latitude, longitude):
        data = data.set_axis(data.index + HALF_HOUR)  # a whole hour is then a start
    if "P" in data:
        hours = pd.DataFrame({"output": data["P"] / 1000})
        return Sunshine("PVGIS results", hours, latitude, longitude, kw, is_dated=True)
    light = data["poa_global"] if "poa_global" in data else data[_ON_THE_PANELS].sum(axis=1, skipna=False)
    hours = data[["temp_air", "wind_speed"]].assign(poa_global=light)
    return Sunshine("PVGIS light on the panels", hours, latitude, longitude, is_dated=True)


def _stamps_are_moments(data: pd.DataFrame, latitude: float, longitude: float) -> bool:
    """Whether the sun stood as high as the file says at its stamps."""
    if "solar_elevation" not in data:
        return False
    heights = data["solar_elevation"][data["solar_elevation"] > 5].iloc[:500]
    return len(heights) > 0 and abs(sun_heights(heights.index, latitude, longitude) - heights).mean() < 1
