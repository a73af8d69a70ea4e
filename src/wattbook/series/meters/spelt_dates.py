"""Dates that a file gives in parts or as counts, spelt out as one column of stamps."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wattbook.files import DAY, Sheet, as_index, is_stamp, parse_clock, split_stamp
from wattbook.series.meters import words
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.spellings import is_clock, mostly, spread, where
from wattbook.series.meters.table import MeterTable
from wattbook.series.meters.undated import check_no_start, years_for


class _Count(NamedTuple):
    name: str
    pattern: re.Pattern[str]
    seconds: float  # in one count
    at_1970: int
    zone: str


_COUNTS = [
    _Count("Unix time", re.compile(r"[12]\d{9}(?:\.\d+)?", re.ASCII), 1, 0, "Z"),
    _Count("Unix time in milliseconds", re.compile(r"[12]\d{12}", re.ASCII), 1e-3, 0, "Z"),
    _Count("Unix time in nanoseconds", re.compile(r"[12]\d{18}", re.ASCII), 1e-9, 0, "Z"),
    _Count("a spreadsheet's day numbers", re.compile(r"[3-5]\d{4}(?:[.,]\d+)?", re.ASCII), DAY, 25_569, ""),
]


def with_counted_time(grid: Sheet, notes: list[str]) -> Sheet:
    """Spell out Unix times and spreadsheet day numbers in columns whose header speaks of time."""
    cells = grid.cells.copy()
    for column in cells.T[:50]:
        title = next((cell for cell in column[:50] if cell in words.CLOCK), None)
        for count in _COUNTS:
            if title and count.pattern.fullmatch(column[len(column) // 2]):
                fits = where(count.pattern.fullmatch, column)
                numbers = np.array([float(cell.replace(",", ".")) for cell in column[fits]])
                stamps = as_index(np.round((numbers - count.at_1970) * count.seconds))
                column[fits] = stamps.strftime(f"%Y-%m-%d %H:%M:%S{count.zone}")
                notes.append(f"'{title}' is read as {count.name}.")
    return replace(grid, cells=cells)


def with_joined_dates(grid: Sheet, options: MeterOptions) -> Sheet:
    """Make one column of dates from columns for the year, the month and the day."""
    cells = grid.cells.copy()
    for position, row in enumerate(cells[:50]):
        year, month, day, hour, minute = (
            _column_named(row, kind) for kind in (words.YEAR, words.MONTH, words.DAY, words.HOUR, words.MINUTE)
        )
        if month is None or day is None or len({year, month, day}) < 3:
            continue
        below = cells[position + 1 :]
        if year is None:
            years = years_for(below[:, month], options.start)
            kept, dropped = month, [day]
        else:
            check_no_start(options)
            years = below[:, year]
            kept, dropped = year, [month, day]
        dates = years + "-" + below[:, month] + "-" + below[:, day]
        if hour is not None and minute is not None and hour != minute:
            minutes = np.array([text.zfill(2) for text in below[:, minute]], dtype=object)
            dates = dates + " " + below[:, hour] + ":" + minutes
            dropped += [hour, minute]
        below[:, kept] = np.where(below[:, day] == "", below[:, kept], dates)
        cells[position, kept] = "Date"
        return replace(grid, cells=np.delete(cells, dropped, axis=1))
    return grid


def _column_named(row: np.ndarray, kind: words.Words) -> int | None:
    return next((column for column, cell in enumerate(row[:50]) if cell in kind), None)


def with_dates_above(grid: Sheet, notes: list[str]) -> Sheet:
    """Give each time of day its date, where a date has a row of its own above its times."""
    column = next((at for at, cells in enumerate(spread(grid.cells).T[:3]) if mostly(is_clock, cells)), None)
    if column is None:
        return grid
    texts = grid.cells[:, column].copy()
    is_time = where(is_clock, texts)
    titles = texts.copy()
    for before in reversed(range(column)):  # the date may also stand to the left of the times
        titles = np.where(titles == "", grid.cells[:, before], titles)
    is_date = where(lambda text: is_stamp(text) and split_stamp(text)[1] in ("", "00:00:00"), titles)
    headings = np.flatnonzero(is_date[:-1] & is_time[1:])
    above_headers = np.flatnonzero(is_date[:-2] & ~is_date[1:-1] & is_time[2:])
    if len(above_headers) > max(1, len(headings)):  # one alone may be the date of the download
        headings = above_headers
    # A date in a title is no heading if the rows have dates of their own.
    if not len(headings) or any(map(is_stamp, grid.cells[headings[0] + is_time[headings[0] :].argmax()])):
        return grid
    for heading, stop in zip(headings, [*headings[1:], len(texts)]):
        rows = heading + np.flatnonzero(is_time[heading:stop])
        texts[rows] = split_stamp(titles[heading])[0] + " " + _with_closing_midnight(texts[rows])
    cells = grid.cells.copy()
    cells[:, column] = texts
    notes.append("Each date holds for the times below it.")
    return replace(grid, cells=np.delete(cells, headings, axis=0), rows=np.delete(grid.rows, headings))


def _with_closing_midnight(clocks: np.ndarray) -> np.ndarray:
    """A day's 00:00 is its end if it stands next to the evening, be the times newest first or last."""
    clocks = clocks.copy()
    for outer, inner in [(0, 1), (-1, -2)] if len(clocks) > 1 else []:
        time, neighbour = parse_clock(clocks[outer]), parse_clock(clocks[inner])
        if time and neighbour and time.seconds == 0 and neighbour.seconds > DAY / 2:
            clocks[outer] = "24:00"
    return clocks


def with_counted_hours(table: MeterTable) -> MeterTable:
    """Ranges that run up to `24-25` in autumn count the hours of the day, and do not follow the clock."""
    for column, header in enumerate(table.header):
        if header in words.HOUR and "24-25" in table.cells[:, column]:
            cells = table.cells.copy()
            cells[:, column] = [cell.rpartition("-")[2] for cell in cells[:, column]]
            return replace(table, cells=cells)
    return table
