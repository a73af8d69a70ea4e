"""The formats, each told by its content. docs/sun.md says what each means by an hour."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from wattbook.base import WattbookError
from wattbook.series.solar import pvgis, simulations, weather
from wattbook.series.solar.sunshine import SunFile, Sunshine


class _SunFormat(NamedTuple):
    name: str
    pattern: str  # found near the top of such a file
    read: Callable[[SunFile, list[str]], Sunshine]


_FORMATS = [
    _SunFormat("an EPW", r"\ALOCATION,", weather.read_epw),
    _SunFormat("a TMY3", r"Date \(MM/DD/YYYY\),Time", weather.read_tmy3),
    _SunFormat("an NSRDB", r"(?i)\A.*\blat.*\b(?:time zone|tz)\b.*\n(?:.*\n){1,2}\W*year\b", weather.read_nsrdb),
    _SunFormat("a PVGIS", r'time\(UTC\)|"tmy_hourly"', pvgis.read_typical_year),
    _SunFormat("a PVGIS", r"\nDate,.*\n\d{8}:\d{4}", pvgis.read_hours_of_2017),
    _SunFormat("a PVGIS", r"\d{8}:\d{4}", pvgis.read_hours),
    _SunFormat("a PVWatts", r"PVWatts|AC System Output", simulations.read_pvwatts),
    _SunFormat("a PVsyst", r"(?i)\A\W*PVSYST", simulations.read_pvsyst),
    _SunFormat(
        "a renewables.ninja", r"Renewables\.ninja|\Atime\W(?:local_time\W)?electricity\b", simulations.read_ninja
    ),
]


def read_sunshine(file: SunFile, notes: list[str]) -> Sunshine:
    for name, pattern, read in _FORMATS:
        if re.search(pattern, file.text[:10_000]):
            try:
                return read(file, notes)
            except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
                raise WattbookError(
                    f"it looks like {name} file, but is cut short or was changed ({str(error)[:100]}). "
                    "Download its hourly data again, and do not save it from a spreadsheet."
                ) from None
    raise WattbookError(
        "it is not hourly results from PVGIS, PVWatts, PVsyst or renewables.ninja, nor a weather year (EPW, TMY3, "
        "NSRDB, PVGIS). For measured output, use wb.read_meter and divide by the array's size in kW."
    )
