"""Hourly results of PVWatts. Hour 0 starts at midnight, in a standard time that the file does not name."""

from __future__ import annotations

import math
import re

import numpy as np
import pandas as pd

from wattbook.files.cells import parse_numbers, sheet_of
from wattbook.series.solar.sunshine import HALF_HOUR, Sunshine, in_one_year


def read_pvwatts(raw: bytes, hours_ahead: float, notes: list[str]) -> Sunshine:
    cells = sheet_of(raw, "it", None).cells
    top = list(cells[:, 0]).index("Month")
    body = cells[top + 1 :][[cell.isdecimal() for cell in cells[top + 1 :, 0]]]
    table = pd.DataFrame(parse_numbers(body), columns=cells[top])
    facts = {row[0]: row[1] for row in cells[:top]}
    dates = pd.to_datetime(table[["Month", "Day", "Hour"]].assign(year=2000))
    output = table["AC System Output (W)"].to_numpy() / 1000
    longitude = _fact(facts, "Long") * (-1 if "Long (deg W):" in facts else 1)
    latitude = _fact(facts, "Lat") * (-1 if "Lat (deg S):" in facts else 1)
    # Diffuse light shows when it is day, whichever way the panels face.
    light = next((table[name].to_numpy() for name in table if name.startswith("Diffuse")), output)
    hours_ahead = _zone(table["Hour"].to_numpy()[light > 0], longitude, hours_ahead)
    notes.append(f"Its hours are standard time, taken as UTC{hours_ahead:+g}.")
    hours = pd.DataFrame({"output": output}, in_one_year(pd.DatetimeIndex(dates), hours_ahead) + HALF_HOUR)
    kw = _fact(facts, "DC System Size")
    return Sunshine("PVWatts results", hours[hours.index.notna()], latitude, longitude, None if math.isnan(kw) else kw)


def _fact(facts: dict[str, str], start: str) -> float:
    return float(parse_numbers([next((text for name, text in facts.items() if re.match(start, name)), "")])[0])


def _zone(daylight: np.ndarray, longitude: float, usual: float) -> float:
    """Over a year the middle of the day is solar noon, which gives the clock's zone. A nearby station's may differ."""
    if math.isnan(longitude) or len(daylight) < 3000:
        return usual
    shown = daylight.mean() + 0.5 - 12 + longitude / 15
    if abs((shown - usual + 12) % 24 - 12) < 0.4:
        return usual
    return round(shown) if abs(shown - round(shown)) < 0.35 else round(shown * 2) / 2
