"""The formats, told by their content, and what each means by an hour. docs/sun.md has the table."""

from __future__ import annotations

import io
import re
from typing import Any

import pandas as pd

from wattbook.base.errors import WattbookError
from wattbook.files.disk import decode
from wattbook.series.solar.pvwatts import read_pvwatts
from wattbook.series.solar.sunshine import HALF_HOUR, Sunshine, in_one_year, sun_heights

_WEATHER = ["ghi", "dni", "dhi", "temp_air", "wind_speed"]
_ON_THE_PANELS = ["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]


def read_sunshine(raw: bytes, hours_ahead: float, notes: list[str]) -> Sunshine:
    """`hours_ahead` of UTC is the user's standard time, for the one format that names no zone."""
    text = decode(raw).lstrip()
    formats = [
        (r"\ALOCATION,", "EPW", _epw),
        (r"Date \(MM/DD/YYYY\),Time", "TMY3", _tmy3),
        (r'time\(UTC\)|"tmy_hourly"', "PVGIS", _pvgis_year),
        (r"\d{8}:\d{4}", "PVGIS", _pvgis_hours),
        (r"PVWatts|AC System Output", "PVWatts", lambda _: read_pvwatts(raw, hours_ahead, notes)),
    ]
    for pattern, name, read in formats:
        if re.search(pattern, text[:10_000]):
            try:
                return read(text)
            except (ValueError, KeyError, IndexError, TypeError, AttributeError, OverflowError) as error:
                raise WattbookError(
                    f"it looks like a {name} file, but is cut short or was changed ({str(error)[:100]}). "
                    "Download its hourly data again, and do not save it from a spreadsheet."
                ) from None
    raise WattbookError(
        "it is not hourly results from PVGIS or PVWatts, nor a weather year (EPW, TMY3, PVGIS). "
        "For measured output, use wb.read_meter and divide by the array's size in kW."
    )


def _weather(name: str, data: pd.DataFrame, middles: pd.DatetimeIndex, place: dict[str, Any]) -> Sunshine:
    hours = data[_WEATHER].astype(float).set_axis(middles)
    return Sunshine(name, hours[middles.notna()], float(place["latitude"]), float(place["longitude"]))


def _epw(text: str) -> Sunshine:
    from pvlib.iotools import read_epw

    data, place = read_epw(io.StringIO(text))
    starts = data.index.tz_localize(None)  # the file numbers each hour by its end, and pvlib by its start
    offset = re.search(r"Irradiance Time Offset \(h\): *(-?[\d.]+)", text[:10_000])
    if offset or text.startswith("LOCATION,unknown,-,unknown,ECMWF/ERA"):
        # PVGIS names a zone in the first line, but writes UTC. Its offset counts from the hour's end.
        middles = in_one_year(starts, 0) + pd.Timedelta(hours=1 + float(offset[1] if offset else -0.5))
        return _weather("a PVGIS weather year", data, middles, place)
    return _weather("an EPW weather year", data, in_one_year(starts, place["TZ"]) + HALF_HOUR, place)


def _tmy3(text: str) -> Sunshine:
    from pvlib.iotools import read_tmy3

    data, place = read_tmy3(io.StringIO(text), map_variables=True)
    return _weather("a TMY3 weather year", data, in_one_year(data.index, place["TZ"]) - HALF_HOUR, place)


def _pvgis_year(text: str) -> Sunshine:
    from pvlib.iotools import read_pvgis_tmy

    if text.startswith("{"):
        return pvgis_year(*read_pvgis_tmy(io.StringIO(text), pvgis_format="json"))
    return pvgis_year(*read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format="csv"))


def pvgis_year(data: pd.DataFrame, about: dict[str, Any]) -> Sunshine:
    """Stamps are whole hours of UTC, and the offset says when in that hour the light was seen."""
    place = about["inputs"].get("location", about["inputs"])
    offset = place.get("irradiance_time_offset", place.get("irradiance time offset", 0.5))
    return _weather("a PVGIS weather year", data, in_one_year(data.index, 0) + pd.Timedelta(hours=offset), place)


def _pvgis_hours(text: str) -> Sunshine:
    from pvlib.iotools import read_pvgis_hourly

    is_json = text.startswith("{")
    data, about = read_pvgis_hourly(io.StringIO(text), pvgis_format="json" if is_json else "csv")
    inputs = about["inputs"]
    place = inputs.get("location", inputs)
    latitude, longitude = float(place["latitude"]), float(place["longitude"])
    # A stamp is the moment that was seen, as the sun's height beside it shows. Failing that, a whole hour is a start.
    lit = data[data["solar_elevation"] > 5][:500] if "solar_elevation" in data else data[:0]
    is_moment = len(lit) and abs(sun_heights(lit.index, latitude, longitude) - lit["solar_elevation"]).mean() < 1
    if not is_moment and not data.index[0].minute:
        data = data.set_axis(data.index + HALF_HOUR)
    if "P" in data:
        sizes = [value for key, value in inputs.items() if "kWp" in key]
        kw = inputs.get("pv_module", {}).get("peak_power", sizes[0] if sizes else None)
        hours = pd.DataFrame({"output": data["P"] / 1000})
        return Sunshine("PVGIS results", hours, latitude, longitude, kw and float(kw), is_dated=True)
    light = data["poa_global"] if "poa_global" in data else data[_ON_THE_PANELS].sum(axis=1, skipna=False)
    hours = data[["temp_air", "wind_speed"]].assign(poa_global=light)
    return Sunshine("PVGIS light on the panels", hours, latitude, longitude, is_dated=True)
