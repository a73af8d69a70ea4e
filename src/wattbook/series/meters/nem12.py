"""Australia's standard file. A 200 record names the channel of the 300 records below it, which hold a day each."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np

from wattbook.base.errors import WattbookError
from wattbook.files.cells import Sheet
from wattbook.series.meters.table import Table

_MARKET_TIME = dt.timezone(dt.timedelta(hours=10))


@dataclass(frozen=True)
class _Day:
    key: tuple[str, str, str]  # date, meter and channel
    unit: str
    values: np.ndarray
    updated: str
    row: int


def nem12(grid: Sheet, zone: dt.tzinfo | None, notes: list[str]) -> Table | None:
    kinds = grid.cells[:, 0]
    if kinds[0] == "100" and "NEM13" in grid.cells[0]:
        raise WattbookError("it is a NEM13 file, of readings that are months apart. Ask for interval data (NEM12).")
    if kinds[0] not in ("100", "200") or not {"200", "300"} <= set(kinds) or grid.cells.shape[1] < 26:
        return None
    found = _days(grid)
    newest = {day.key: day.updated for day in sorted(found, key=lambda day: day.updated)}
    days = [day for day in found if day.updated == newest[day.key]]
    if len(days) < len(found):
        notes.append("Where a day was sent again, its latest update is read.")
    counts = [len(day.values) for day in days]
    clocks = {n: [f"{m // 60:02}:{m % 60:02}" for m in range(0, 1441, 1440 // n)] for n in set(counts)}
    columns = [
        np.repeat(np.array([[*day.key, day.unit] for day in days], dtype=object), counts, axis=0),
        np.array([clock for count in counts for clock in clocks[count][:-1]], dtype=object),
        np.array([clock for count in counts for clock in clocks[count][1:]], dtype=object),
        np.concatenate([day.values for day in days]),
    ]
    header = ["Date", "NMI", "Channel", "Unit", "From", "To", "readings"]
    clock = None if _is_western(grid, days, zone) else (_MARKET_TIME, "NEM12 keeps market time, UTC+10, all year")
    return Table(np.column_stack(columns), np.repeat([day.row for day in days], counts), header, [], clock)


def _days(grid: Sheet) -> list[_Day]:
    days: list[_Day] = []
    channel = None
    for record, row in zip(grid.cells, grid.rows):
        if record[0] == "200":
            channel = record
        elif record[0] == "300":
            if channel is None or channel[8].lstrip("0") not in ("1", "5", "10", "15", "30", "60"):
                raise WattbookError(f"row {row}: no 200 record above it gives the interval. Download it again.")
            count = 1440 // int(channel[8])
            values, (quality, _, _, updated) = record[2 : 2 + count].copy(), [*record[2 + count :], *[""] * 4][:4]
            if len(values) < count or quality[:1].isdigit() or any(value[:1].isalpha() for value in values):
                raise WattbookError(f"row {row} does not hold the {count} readings of a day. Download it again.")
            if quality == "N":  # null data, which is written as zeros
                values[:] = ""
            days.append(_Day((record[1], channel[1], channel[4]), channel[7], values, updated, row))
        elif record[0] == "400" and record[3] == "N" and days and record[1].isdecimal() and record[2].isdecimal():
            days[-1].values[int(record[1]) - 1 : int(record[2])] = ""
    return [day for day in days if day.unit] or days


def _is_western(grid: Sheet, days: list[_Day], zone: dt.tzinfo | None) -> bool:
    """Western Australia is outside the national market, so the zone is left to the user there."""
    in_perth = zone is not None and zone.utcoffset(dt.datetime(2025, 1, 1)) == dt.timedelta(hours=8)
    return in_perth or "WPNTKS" in grid.cells[0] or re.match("80[012]|WAAA", days[0].key[1]) is not None
