"""Tables whose times the user completes with `start=`: a year of bare values, or dates without a year."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from wattbook.base import Question, WattbookError
from wattbook.files import DAY, Sheet, parse_stamps
from wattbook.series.meters.headers import split_header
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.slots import duration
from wattbook.series.meters.spellings import is_blank, is_number, utc_texts
from wattbook.series.meters.table import FileClock, MeterTable
from wattbook.series.meters.zones import which_zone

# How many values make a year, and the seconds of each.
_STEPS = {days * DAY // step: step for days in (365, 366) for step in (3600, 1800, 900, 600, 300, 60)}
_ASK = "Set start= to the time at which the first slot starts, such as start='2025-01-01'."


def given_start(start: object) -> pd.Timestamp:
    """A year alone is its first midnight."""
    text = start.isoformat() if isinstance(start, dt.date) else str(start).strip()
    if re.match(r"\d{4}(?:$|-\d\d-\d\d)", text):
        try:
            stamp = parse_stamps([text if text[4:] else f"{text}-01-01"])[0]
            return pd.Timestamp(start) if isinstance(start, dt.datetime) else stamp
        except WattbookError:
            pass
    raise Question(f"start={start!r} is not a date. Write it like '2025-01-01' or '2025-07-01 06:00'.", "start")


def check_no_start(options: MeterOptions) -> None:
    if options.start is not None:
        raise WattbookError("it has dates of its own. Leave out start=, and move the series with wb.move_to_year.")


def years_for(months: np.ndarray, start: pd.Timestamp | None) -> np.ndarray:
    """The year of each row, which is the next one for months before that of `start`."""
    if start is None:
        raise Question(f"its dates have a month and a day, but no year. {_ASK}", "start")
    is_later = [month.isdecimal() and int(month) < start.month for month in months]
    return np.where(is_later, str(start.year + 1), str(start.year)).astype(object)


def bare_values(grid: Sheet, options: MeterOptions) -> MeterTable | None:
    """The table, if its rows are numbers alone and as many as a year has slots."""
    start = options.start
    if len(grid.cells) == 1:
        grid = replace(grid, cells=grid.cells.T, rows=np.repeat(grid.rows, grid.cells.shape[1]))
    known = {text: is_number(text) or is_blank(text) for text in pd.unique(grid.cells.ravel())}
    numeric = np.flatnonzero([all(map(known.__getitem__, row)) for row in grid.cells])
    if not len(numeric):
        return None
    first = max(np.split(numeric, np.flatnonzero(np.diff(numeric) > 1) + 1), key=len)[0]
    kept = np.arange(first, numeric[-1] + 1)
    if len(kept) not in _STEPS:
        if len(kept) > 0.9 * len(grid.cells) and (start is not None or grid.cells.shape[1] == 1):
            raise WattbookError(
                f"it has {len(kept):,} rows of numbers and no dates. That is not a year of hours (8,760) or "
                "quarter-hours (35,040), so the length of a slot is not known. Add a column of timestamps."
            )
        return None
    step = _STEPS[len(kept)]
    cells = grid.cells[kept]
    if start is None:
        raise Question(
            f"it has no dates, but its {len(kept):,} rows make a year in steps of {duration(step)}. {_ASK}", "start"
        )
    header, titles = split_header(grid.cells[:first], cells)
    if grid.separator == "," and _may_be_split_numbers(cells, header):
        if options.decimal is None:
            message = f"'{','.join(cells[0])}' may be one number or two. Set decimal=',' for one, or '.' for two."
            raise Question(message, "decimal", [".", ","])
        if options.decimal == ",":
            cells = np.array([[",".join(filter(None, row))] for row in cells], dtype=object)
            header = header[:1]
    start = _zoned(start, options.zone)
    starts = utc_texts(int(start.timestamp()) + step * np.arange(len(kept)))
    clock = FileClock(start.tz, f"The values follow each other evenly from {start.isoformat(' ', 'minutes')}")
    return MeterTable(
        np.column_stack([cells, np.array(starts, object)]), grid.rows[kept], [*header, "start"], titles, clock
    )


def _may_be_split_numbers(cells: np.ndarray, header: list[str]) -> bool:
    if cells.shape[1] != 2 or header[1] or any("." in cell for cell in cells.ravel()):
        return False
    return cells[-1, 0] not in (str(len(cells) - 1), str(len(cells)))  # the first column counts the rows


def _zoned(start: pd.Timestamp, zone: dt.tzinfo | None) -> pd.Timestamp:
    if start.tz is not None:
        return start
    if zone is None:
        raise which_zone("start= does not say which time zone it is in.")
    zoned = start.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if zoned is pd.NaT:
        raise WattbookError(f"the clocks of {zone} skip or repeat {start}. Give start= with its offset from UTC.")
    return zoned
