"""`read_solar` and `fetch_solar`: the steps from a file or from PVGIS to a profile, in order."""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import place
from wattbook.base import WattbookError, within
from wattbook.files import PathLike, decode, in_time, is_address, read_bytes, shown, unpacked
from wattbook.series.meters.zones import given_zone
from wattbook.series.solar.formats import read_sunshine
from wattbook.series.solar.panels import PanelOptions, check_number, output_per_kw
from wattbook.series.solar.profile import on_slots
from wattbook.series.solar.pvgis import typical_year
from wattbook.series.solar.sunshine import SunFile, Sunshine

_PVGIS = "https://re.jrc.ec.europa.eu/api/"
_FARTHEST = 3.5  # hours between the sun and the clock; western China has three


def read_solar(
    path: PathLike,
    like: pd.Series | pd.DatetimeIndex,
    *,
    tilt: float | None = None,
    azimuth: float | None = None,
    losses: float | None = None,
    kw: float | None = None,
    timezone: str | dt.tzinfo | None = None,
    quiet: bool = False,
) -> pd.Series:
    """Read what solar panels yield, from simulated results or from a weather year.

    Args:
        path: Hourly results from PVGIS, PVWatts, PVsyst or renewables.ninja, or a weather year (EPW, TMY3, NSRDB
            or PVGIS).
        like: A series with a time zone, such as the load. Its days are matched by date, at the same UTC time.
        tilt: Degrees from flat. A weather year needs it.
        azimuth: The compass bearing that the panels face: 90 is east, 180 south. The default is the equator.
        losses: The share lost to dirt, shade and wiring, for a weather year. The default is 0.14.
        kw: The size of the array behind simulated results, if the file does not say.
        timezone: The time zone where the panels are, if it is not that of `like`.
        quiet: Do not print what was assumed.

    Returns:
        A Series of kWh for each kW installed, on the slots of `like`. `attrs["assumptions"]` says what was assumed.

    Example:
        >>> load = wb.read_meter("workshop.csv", timezone="Europe/Stockholm", quiet=True)
        >>> sun = wb.read_solar("sun.csv", like=load, quiet=True)
        >>> sun.index.equals(load.index)
        True
    """
    index = _index_of(like)
    panels = PanelOptions(tilt, azimuth, losses, kw)
    zone = _place_zone(index) if timezone is None else given_zone(timezone)
    raw, name, _ = unpacked(read_bytes(path), path)
    notes: list[str] = []
    with within(name):
        file = SunFile(decode(raw).lstrip(), _hours_ahead(zone, index) if zone else None)
        sunshine = read_sunshine(file, notes)
        _check_place(sunshine.longitude, zone, index, "Use a file for the site's place, where west is negative.")
        return _profile(sunshine, panels, index, notes, quiet)


def fetch_solar(
    latitude: float,
    longitude: float,
    like: pd.Series | pd.DatetimeIndex,
    *,
    tilt: float,
    azimuth: float | None = None,
    losses: float | None = None,
    url: str = _PVGIS,
    timeout: float = 60,
    quiet: bool = False,
) -> pd.Series:
    """Get a typical weather year from PVGIS, the European Commission's free service, and read it as `read_solar` does.

    Args:
        latitude: Degrees north; south is negative.
        longitude: Degrees east; west is negative.
        like: A series with a time zone, such as the load. Only the place is sent to PVGIS.
        tilt: Degrees from flat.
        azimuth: The compass bearing that the panels face: 90 is east, 180 south. The default is the equator.
        losses: The share lost to dirt, shade and wiring. The default is 0.14.
        url: The address of the PVGIS API, for another version or a mirror.
        timeout: Seconds to wait for the whole answer.
        quiet: Do not print what was assumed.

    Returns:
        A Series of kWh for each kW installed, on the slots of `like`.

    Example:
        >>> load = wb.read_meter("workshop.csv", timezone="Europe/Stockholm", quiet=True)
        >>> sun = wb.fetch_solar(59.33, 18.07, like=load, tilt=35)  # doctest: +SKIP
    """
    index = _index_of(like)
    panels = PanelOptions(tilt, azimuth, losses)
    if None in (latitude, longitude, tilt, timeout):
        raise WattbookError("latitude, longitude, tilt and timeout must be numbers, not None.")
    check_number("latitude", latitude, -90, 90, "degrees north")
    check_number("longitude", longitude, -180, 180, "degrees east")
    check_number("timeout", timeout, 0.01, 3600, "in seconds")
    if not is_address(url):
        raise WattbookError(f"url must be an http(s) address such as {_PVGIS}.")
    _check_place(longitude, _place_zone(index), index, "Check that latitude comes first, and that west is negative.")
    with within(f"PVGIS at {shown(url)}"):
        return _profile(_fetched(latitude, longitude, url, timeout), panels, index, [], quiet)


def _fetched(latitude: float, longitude: float, url: str, seconds: float) -> Sunshine:
    import requests
    from pvlib.iotools import get_pvgis_tmy

    def fetch() -> Sunshine:
        address = url.rstrip("/") + "/"
        return typical_year(*get_pvgis_tmy(latitude, longitude, url=address, timeout=seconds, coerce_year=None))

    try:
        return in_time(fetch, seconds)
    except (TimeoutError, requests.Timeout):
        cause = f"it did not answer within {seconds:g} seconds. Try again with a larger timeout"
    except requests.HTTPError as error:
        if error.response is None:  # pvlib passes on the words of PVGIS, as for a place at sea
            cause = (
                f"it says: {str(error)[:300].rstrip('.')}. Check that latitude comes first, and that west is negative"
            )
        else:
            cause = f"it answered with the error {error.response.status_code}. Try again later"
    except requests.ConnectionError:
        cause = "it cannot be reached. Check the network"
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        cause = "its answer is not a weather year. Check the url"
    raise WattbookError(f"{cause}, or download the year with a browser and use wb.read_solar.")


def _index_of(like: Any) -> pd.DatetimeIndex:
    index = like if isinstance(like, pd.Index) else getattr(like, "index", None)
    if not isinstance(index, pd.DatetimeIndex):
        raise WattbookError("like= must be a pandas Series with timestamps as its index, such as the load.")
    if index.tz is None:
        raise WattbookError(
            "like= has no time zone, so it does not say when the sun is up. "
            "Give it one, as in `load.tz_localize('Europe/Stockholm')`."
        )
    return index


def _place_zone(index: pd.DatetimeIndex) -> dt.tzinfo | None:
    """UTC says nothing of where the site is."""
    return None if str(index.tz) in ("UTC", "Etc/UTC", "tzutc()") else index.tz


def _hours_ahead(zone: dt.tzinfo, index: pd.DatetimeIndex) -> float:
    """Of UTC, in the zone's standard time."""
    year = index[0].year if len(index) and not index.hasnans else 2025
    return min(pd.Timestamp(year, month, 15, tz=zone).utcoffset().total_seconds() for month in (1, 7)) / 3600


def _check_place(longitude: float, zone: dt.tzinfo | None, index: pd.DatetimeIndex, repair: str) -> None:
    if zone is None:
        return
    apart = abs((longitude / 15 - _hours_ahead(zone, index) + 12) % 24 - 12)
    if apart > _FARTHEST:
        raise WattbookError(
            f"the sun at longitude {longitude:g} is far from {zone}: its noon is {apart:.0f} hours off that clock's. "
            f"{repair} If the place is right, convert like= to its time zone."
        )


def _profile(
    sunshine: Sunshine, panels: PanelOptions, index: pd.DatetimeIndex, notes: list[str], quiet: bool
) -> pd.Series:
    placed = place({"like": index}, None)[1]["like"]
    output = output_per_kw(sunshine, panels, notes)
    values = on_slots(output, sunshine.is_dated, placed.grid, notes)
    series = pd.Series(values if placed.order is None else values[np.argsort(placed.order)], index, name="solar")
    origin = f"From {sunshine.name}"
    if not np.isnan(sunshine.longitude):
        origin += f" for latitude {sunshine.latitude:g}, longitude {sunshine.longitude:g}"
    series.attrs = {"unit": "kWh/kW", "assumptions": [f"{origin}.", *notes]}
    if not quiet:
        print(f"{series.sum():,.0f} kWh for each kW in {len(series):,} slots.", *series.attrs["assumptions"])
    return series
