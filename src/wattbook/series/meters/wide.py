"""Tables with a day to a row or to a column, turned into one row for each slot."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattbook.base import WattbookError, listing
from wattbook.files import Sheet
from wattbook.series.meters import words
from wattbook.series.meters.spellings import is_clock, is_moment, is_number, mostly
from wattbook.series.meters.table import MeterTable


def day_by_column(grid: Sheet, notes: list[str]) -> MeterTable | None:
    """The table, if it has times of day down its side and dates along its top."""
    for position, row in enumerate(grid.cells[:30]):
        days = [column for column, cell in enumerate(row) if is_moment(cell)]
        below = grid.cells[position + 1 :]
        timed = [is_clock(cell) for cell in below[:400, 0]] if len(days) > 1 and days[0] > 0 else []
        if sum(timed) > max(3, len(below) / 2) and not any(map(is_moment, below[0])):
            kept = np.flatnonzero([cell not in words.TOTAL for cell in below[:, 0]])
            columns = [
                np.repeat(row[days], len(kept)),
                np.tile(below[kept, 0], len(days)),
                below[kept][:, days].T.ravel(),
            ]
            notes.append("Each column is a day.")
            rows = np.tile(grid.rows[position + 1 :][kept], len(days))
            titles = [*grid.cells[:position].tolist(), row[:1].tolist()]
            return MeterTable(np.column_stack(columns), rows, ["day", row[0] or "clock", "readings"], titles)
    return None


@dataclass(frozen=True)
class _SlotColumns:
    """The columns of a table that has a day to a row."""

    kind: str  # a header for the slots' names
    slots: list[str]  # the time of day or the number of each
    series: dict[str, list[int]]  # a column for each slot, by the words that their headers share


def unfolded(table: MeterTable, notes: list[str]) -> MeterTable:
    """One row for each slot, if the table has a column for each time of day."""
    wide = _slot_columns(table.header)
    if wide is None:
        if not any(table.header) and table.cells.shape[1] > 24:
            raise WattbookError("it seems to have a column for each time of day, but no header names them. Add one.")
        return table
    taken = {column for columns in wide.series.values() for column in columns}
    others = [column for column, name in enumerate(table.header) if column not in taken and name not in words.TOTAL]
    if wide.kind.startswith("period") and any(_steps_through_the_day(table.cells[:5, column]) for column in others):
        return table  # the numbers are those of meters, as in "Flat 1" to "Flat 24"
    days = len(table.cells)
    values = np.column_stack([table.cells[:, columns].ravel() for columns in wide.series.values()])
    slots = np.tile(np.array(wide.slots, dtype=object), days)
    # The extra columns for the repeated autumn hour are empty on all other days.
    is_extra = np.tile(pd.Index(wide.slots).duplicated(), days)
    keep = ~(is_extra & (values == "").all(axis=1))
    source = np.repeat(np.arange(days), len(wide.slots))[keep]
    described = [column for column in others if _is_label(table, column)]
    cells = np.column_stack([table.cells[:, described][source], slots[keep], values[keep]])
    notes.append(f"Each row is a day with {len(wide.slots)} columns of readings.")
    names = [table.header[column] for column in described]
    if len(wide.series) == 1:
        measures = [f"readings {remark}".strip() for remark in wide.series]
    else:
        measures = [remark or "readings" for remark in wide.series]
    header = [*names, wide.kind, *measures]
    return replace(table, cells=cells, rows=table.rows[source], header=header, titles=[*table.titles, names])


def _steps_through_the_day(cells: np.ndarray) -> bool:
    clocks = [re.search(r"(\d\d?):(\d\d)", cell) for cell in cells]
    minutes = [int(clock[1]) * 60 + int(clock[2]) for clock in clocks if clock]
    steps = set(np.diff(minutes) % 1440)
    return len(minutes) == len(cells) > 2 and len(steps) == 1 and 0 not in steps


def _is_label(table: MeterTable, column: int) -> bool:
    """Other numbers, such as a day's peak, say nothing about a slot."""
    if table.header[column] in words.NO_READING or column in table.columns.dates:
        return True
    return not mostly(is_number, table.sample(column))


def _slot_columns(header: list[str]) -> _SlotColumns | None:
    clock = r"\d\d?(?:[:h]\d\d(?::\d\d)?(?: ?[ap]m)?| ?[ap]m)"
    span = rf"(?:{clock}|\d\d?) ?[-–] ?(?:{clock}|\d\d?)"
    for pattern, least, kind in [(f"{span}|{clock}", 4, "clock"), (r"\d{1,3}", 23, "period")]:
        slots = {}
        remarks = {}
        for column, text in enumerate(header):
            if found := re.fullmatch(rf"(\D*)({pattern})(\D*)", text, re.IGNORECASE):
                slots[column] = found[2]
                remarks[column] = f"{found[1]} {found[3]}".strip(" _")
        families = [remark for remark, count in Counter(remarks.values()).items() if count >= least]
        if not families:
            continue
        series = {family: [column for column in slots if remarks[column] == family] for family in families}
        first = series[families[0]]
        if len(families) == 1:  # the repeated hour has other words, as in "2:00 B"
            beside = range(first[0] - 1, first[-1] + 1 + len(first) // 12)
            first = series[families[0]] = [column for column in slots if column in beside]
        names = [slots[column] for column in first]
        if any([slots[column] for column in columns] != names for columns in series.values()):
            raise WattbookError(f"its columns for {listing(families)} are not for the same times. Keep one kind.")
        if families[0] in words.END:
            kind += " end"
        elif families[0] in words.START:
            kind += " start"
        return _SlotColumns(kind, names, series)
    return None
