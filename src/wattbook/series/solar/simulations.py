"""Simulated output from PVWatts, PVsyst and renewables.ninja. Each stamps an hour with its start."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from wattbook.base import WattbookError
from wattbook.files import as_index, is_stamp, parse_numbers, read_stamps
from wattbook.series.meters.units import units_in
from wattbook.series.meters.zones import which_zone
from wattbook.series.solar.sunshine import HALF_HOUR, SunFile, Sunshine, in_one_year


def read_pvwatts(file: SunFile, notes: list[str]) -> Sunshine:
    """Its hours are in a standard time that the file does not name."""
    cells = file.cells()
    top = list(cells[:, 0]).index("Month")
    body = cells[top + 1 :][[cell.isdecimal() for cell in cells[top + 1 :, 0]]]
    table = pd.DataFrame(parse_numbers(body), columns=cells[top])
    facts = {row[0]: row[1] for row in cells[:top]}
    latitude = _fact(facts, "Lat")
    longitude = _fact(facts, "Long")
    if "Lat (deg S):" in facts:
        latitude = -latitude
    if "Long (deg W):" in facts:
        longitude = -longitude
    output = table["AC System Output (W)"].to_numpy() / 1000
    # Diffuse light shows when it is day, whichever way the panels face.
    light = next((table[name].to_numpy() for name in table if name.startswith("Diffuse")), output)
    hours_ahead = _zone_by_daylight(table["Hour"].to_numpy()[light > 0], longitude, file.hours_ahead)
    starts = pd.DatetimeIndex(pd.to_datetime(table[["Month", "Day", "Hour"]].assign(year=2000)))
    hours = _in_standard_time(output, starts + HALF_HOUR, hours_ahead, notes)
    kw = _fact(facts, "DC System Size")
    return Sunshine("PVWatts results", hours, latitude, longitude, None if math.isnan(kw) else kw)


def _fact(facts: dict[str, str], start: str) -> float:
    text = next((text for name, text in facts.items() if name.startswith(start)), "")
    return float(parse_numbers([text])[0])


def _zone_by_daylight(lit_hours: np.ndarray, longitude: float, usual: float | None) -> float | None:
    """Over a year the middle of the day is solar noon, which gives the clock's zone. A nearby station's may differ."""
    if math.isnan(longitude) or len(lit_hours) < 3000:
        return usual
    # A mean round the clock, to which days of midnight sun add nothing.
    turn = np.exp(2j * np.pi * (lit_hours + 0.5 - 12) / 24).mean()
    shown = float(np.angle(turn)) * 24 / (2 * np.pi) + longitude / 15
    if usual is not None and abs((shown - usual + 12) % 24 - 12) < 0.4:
        return usual
    return round(shown) if abs(shown - round(shown)) < 0.35 else round(shown * 2) / 2


def _in_standard_time(
    output: np.ndarray, middles: pd.DatetimeIndex, hours_ahead: float | None, notes: list[str]
) -> pd.DataFrame:
    if hours_ahead is None:
        raise which_zone("its hours are the local time of a place that it does not name, and like= is in UTC.")
    notes.append(f"Its hours are standard time, taken as UTC{hours_ahead:+g}.")
    hours = pd.DataFrame({"output": output}, in_one_year(middles, hours_ahead))
    return hours[hours.index.notna()]


def read_pvsyst(file: SunFile, notes: list[str]) -> Sunshine:
    """It names neither the zone nor the size of the array. A row of units stands below the header."""
    cells = file.cells()
    top = [text.lower() for text in cells[:, 0]].index("date")
    header = list(cells[top])
    name = next((name for name in ("E_Grid", "EOutInv") if name in header), None)
    if name is None:
        raise WattbookError("it has neither E_Grid nor EOutInv. Export the hourly values again, with E_Grid.")
    if "E_User" in header or "E_Solar" in header:
        if "EOutInv" not in header:
            raise WattbookError("its E_Grid is what is left after self-consumption. Export it again, with EOutInv.")
        name = "EOutInv"
    column = header.index(name)
    unit = units_in(cells[top + 1, column])[0]
    body = cells[top + 2 :][[is_stamp(text) for text in cells[top + 2 :, 0]]]
    starts = as_index(read_stamps(body[:, 0]).wall)
    step = (starts[1:] - starts[:-1]).median()
    output = parse_numbers(body[:, column]) * unit.factor
    if unit.kind == "energy":
        output /= step / pd.Timedelta(hours=1)
    notes.append(f"The output is {name}.")
    return Sunshine("PVsyst results", _in_standard_time(output, starts + step / 2, file.hours_ahead, notes))


def read_ninja(file: SunFile, notes: list[str]) -> Sunshine:
    """`time` is in UTC and `electricity` in kW. Comments above them hold the request."""
    if "Renewables.ninja Wind" in file.text[:200] or "Renewables.ninja Weather" in file.text[:200]:
        raise WattbookError("it is not solar output. Download Solar PV from renewables.ninja, or use wb.read_meter.")
    cells = SunFile("\n".join(line for line in file.text.split("\n") if not line.lstrip('"').startswith("#"))).cells()
    table = pd.DataFrame(cells[1:], columns=cells[0])
    starts = as_index(read_stamps(table["time"]).wall).tz_localize("UTC")
    hours = pd.DataFrame({"output": parse_numbers(table["electricity"])}, starts + HALF_HOUR)
    latitude, longitude, kw = (file.number_after(f'"{key}"') for key in ("lat", "lon", "capacity"))
    return Sunshine("renewables.ninja results", hours, latitude, longitude, kw if kw > 0 else None, is_dated=True)
