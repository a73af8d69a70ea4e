"""Australia's standard file. A 200 record names the channel of the 300 records below it, which hold a day each."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np

from wattbook.base import WattbookError
from wattbook.files import Sheet
from wattbook.series.meters.export import Export
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.table import FileClock, MeterTable

_MARKET_TIME = FileClock(dt.timezone(dt.timedelta(hours=10)), "NEM12 keeps market time, UTC+10, all year")
_WESTERN_METERS = re.compile("800[1-9]|801|802[01]|WAAA")  # 8000 is in Tasmania
_HEADER = ["Date", "NMI", "Channel", "Unit", "From", "To", "readings", "Quality"]
_DAY_MINUTES = 1440


@dataclass(frozen=True)
class _Day:
    key: tuple[str, str, str]  # date, meter and channel
    unit: str
    values: np.ndarray
    qualities: np.ndarray
    updated: str
    row: int

    def flag(self, method: str, slots: slice) -> None:
        """Null data is written as zeros. E is a forward estimate, and S and F are substitutes."""
        if method == "N":
            self.values[slots] = ""
        self.qualities[slots] = "estimated" if method.startswith(("E", "S", "F")) else ""


def read_nem12(export: Export, options: MeterOptions, notes: list[str]) -> MeterTable | None:
    grid = export.grid
    if grid is None:
        return None
    kinds = grid.cells[:, 0]
    if kinds[0] == "100" and "NEM13" in grid.cells[0]:
        raise WattbookError("it is a NEM13 file, of readings that are months apart. Ask for interval data (NEM12).")
    if kinds[0] not in ("100", "200") or not {"200", "300"} <= set(kinds) or grid.cells.shape[1] < 26:
        return None
    sent = _days(grid)
    newest = {day.key: day.updated for day in sorted(sent, key=lambda day: day.updated)}
    days = [day for day in sent if day.updated == newest[day.key]]
    if len(days) < len(sent):
        notes.append("Where a day was sent again, its latest update is read.")
    counts = [len(day.values) for day in days]
    clocks = {count: _clocks(count) for count in set(counts)}
    columns = [
        np.repeat(np.array([[*day.key, day.unit] for day in days], dtype=object), counts, axis=0),
        np.concatenate([clocks[count][:-1] for count in counts]),
        np.concatenate([clocks[count][1:] for count in counts]),
        np.concatenate([day.values for day in days]),
        np.concatenate([day.qualities for day in days]),
    ]
    rows = np.repeat([day.row for day in days], counts)
    clock = None if _is_western(grid, days, options.zone) else _MARKET_TIME
    return MeterTable(np.column_stack(columns), rows, _HEADER, clock=clock, separator=grid.separator)


def _clocks(count: int) -> np.ndarray:
    """The edges of a day's slots."""
    minutes = range(0, _DAY_MINUTES + 1, _DAY_MINUTES // count)
    return np.array([f"{minute // 60:02}:{minute % 60:02}" for minute in minutes], dtype=object)


def _days(grid: Sheet) -> list[_Day]:
    days: list[_Day] = []
    channel = None
    for record, row in zip(grid.cells, grid.rows):
        if record[0] == "200":
            channel = record
        elif record[0] == "300":
            days.append(_day(record, channel, row))
        elif record[0] == "400" and days and record[1].isdecimal() and record[2].isdecimal():
            days[-1].flag(record[3], slice(int(record[1]) - 1, int(record[2])))
    return [day for day in days if day.unit] or days


def _day(record: np.ndarray, channel: np.ndarray | None, row: int) -> _Day:
    if channel is None or channel[8].lstrip("0") not in ("1", "5", "10", "15", "30", "60"):
        raise WattbookError(f"row {row}: no 200 record above it gives the interval. Download it again.")
    count = _DAY_MINUTES // int(channel[8])
    values = record[2 : 2 + count].copy()
    method, _, _, updated, *_ = [*record[2 + count :], "", "", "", ""]
    if len(values) < count or method[:1].isdigit() or any(value[:1].isalpha() for value in values):
        raise WattbookError(f"row {row} does not hold the {count} readings of a day. Download it again.")
    day = _Day((record[1], channel[1], channel[4]), channel[7], values, np.full(count, "", object), updated, row)
    day.flag(method, slice(None))
    return day


def _is_western(grid: Sheet, days: list[_Day], zone: dt.tzinfo | None) -> bool:
    """Western Australia is outside the national market, so the zone is left to the user there."""
    in_perth = zone is not None and zone.utcoffset(dt.datetime(2025, 1, 1)) == dt.timedelta(hours=8)
    return in_perth or "WPNTKS" in grid.cells[0] or _WESTERN_METERS.match(days[0].key[1]) is not None
