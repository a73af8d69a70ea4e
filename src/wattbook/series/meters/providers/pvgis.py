"""Hourly results from PVGIS. Their stamps, such as 20200621:0610, are in UTC without saying so."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace

from wattbook.series.meters.export import Export
from wattbook.series.meters.layout import find_table
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.table import FileClock, MeterTable


def read_pvgis(export: Export, options: MeterOptions, notes: list[str]) -> MeterTable | None:
    if export.grid is None or not any(re.fullmatch(r"\d{8}:\d{4}", cell) for cell in export.grid.cells[:50, 0]):
        return None
    return replace(find_table(export.grid, options, notes), clock=FileClock(dt.UTC, "PVGIS keeps UTC"))
