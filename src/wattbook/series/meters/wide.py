"""Tables with a day to a row or to a column, turned into one row for each slot."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from wattbook.base.errors import WattbookError, listing
from wattbook.files.cells import Sheet
from wattbook.series.meters import words
from wattbook.series.meters.table import Table, is_clock, is_moment, mostly_numbers


def day_by_column(grid: Sheet, notes: list[str]) -> Table | None:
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
            return Table(np.column_stack(columns), rows, ["day", row[0] or "clock", "readings"], titles)
    return None


def unfolded(table: Table, notes: list[str]) -> Table:
    """One row for each slot, if the table has a column for each time of day."""
    slots, kind, remark = _slot_columns(table.header)
    if not slots:
        if not any(table.header) and table.cells.shape[1] > 24:
            raise WattbookError("it seems to have a column for each time of day, but no header names them. Add one.")
        return table
    others = [c for c in range(len(table.header)) if c not in slots and table.header[c] not in words.TOTAL]
    if kind.startswith("period") and any(_steps_through_the_day(table.cells[:5, c]) for c in others):
        return table  # the numbers are those of meters, as in "Flat 1" to "Flat 24"
    values = table.cells[:, list(slots)]
    labels = np.tile(np.array(list(slots.values()), dtype=object), len(values))
    # The extra columns for the repeated autumn hour are empty on all other days.
    times = pd.Series(list(slots.values()))
    extra = times.duplicated().to_numpy()
    keep = ~(extra & (values == "")).ravel()
    source = np.repeat(np.arange(len(values)), len(slots))[keep]
    described = [c for c in others if not mostly_numbers(table.cells[:, c]) or _is_label(table, c)]
    cells = np.column_stack([table.cells[:, described][source], labels[keep], values.ravel()[keep]])
    notes.append(f"Each row is a day with {len(slots)} columns of readings.")
    header = [*(table.header[c] for c in described), kind, f"readings {remark}".strip()]
    titles = [*table.titles, [table.header[c] for c in described]]
    return replace(table, cells=cells, rows=table.rows[source], header=header, titles=titles)


def _steps_through_the_day(cells: np.ndarray) -> bool:
    clocks = [re.search(r"(\d\d?):(\d\d)", cell) for cell in cells]
    minutes = [int(clock[1]) * 60 + int(clock[2]) for clock in clocks if clock]
    steps = set(np.diff(minutes) % 1440)
    return len(minutes) == len(cells) > 2 and len(steps) == 1 and 0 not in steps


def _is_label(table: Table, column: int) -> bool:
    return table.header[column] in words.NO_READING or all(map(is_moment, table.sample(column)))


def _slot_columns(header: list[str]) -> tuple[dict[int, str], str, str]:
    """The time of day or the number of each such column, a header for those, and the words that they share."""
    clock = r"\d\d?(?:[:h]\d\d(?::\d\d)?(?: ?[ap]m)?| ?[ap]m)"
    span = rf"(?:{clock}|\d\d?) ?[-–] ?(?:{clock}|\d\d?)"
    for pattern, least, kind in [(f"{span}|{clock}", 4, "clock"), (r"\d{1,3}", 23, "period")]:
        found = {
            c: m for c, text in enumerate(header) if (m := re.fullmatch(rf"(\D*)({pattern})(\D*)", text, re.IGNORECASE))
        }
        remarks = {c: f"{m[1]} {m[3]}".strip() for c, m in found.items()}
        common, count = (Counter(remarks.values()).most_common(1) or [("", 0)])[0]
        if count < least:
            continue
        rivals = [remark for remark, times in Counter(remarks.values()).items() if times >= count]
        if len(rivals) > 1:
            raise WattbookError(f"each time of day has several columns: {listing(rivals)}. Keep one of each.")
        role = "end" if common in words.END else "start" if common in words.START else ""
        return {c: m[2] for c, m in found.items()}, f"{kind} {role}".strip(), common
    return {}, "", ""
