"""Finding the table in an export: its titles, its header and its rows."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from wattbook.base.errors import Question, WattbookError, listing
from wattbook.files.cells import Sheet
from wattbook.files.stamps import as_index
from wattbook.files.workbooks import UNCALCULATED, uncalculated
from wattbook.series.meters import words
from wattbook.series.meters.headers import legend_of, split_header
from wattbook.series.meters.nem12 import nem12
from wattbook.series.meters.sections import headers_within, moved_apart
from wattbook.series.meters.table import Table, is_clock, is_moment, is_number, mostly_numbers, spread
from wattbook.series.meters.undated import bare_values, years_for
from wattbook.series.meters.wide import day_by_column, unfolded

_HAS_DATES = "it has dates of its own. Leave out start=, and move the series with wb.move_to_year."


def find_table(
    grid: Sheet, start: pd.Timestamp | None, zone: dt.tzinfo | None, decimal: str | None, notes: list[str]
) -> Table:
    table = nem12(grid, zone, notes) or day_by_column(grid, notes) or _plain_table(grid, notes)
    if table is None:
        table = _plain_table(_with_joined_dates(grid, start), notes) or bare_values(grid, start, zone, decimal)
    elif start is not None:
        raise WattbookError(_HAS_DATES)
    if table is None:
        raise _no_dates(grid)
    return replace(unfolded(table, notes), sheet=next(iter(grid.sheets), ""))


def _no_dates(grid: Sheet) -> WattbookError:
    middle = len(grid.cells) // 2
    if UNCALCULATED in grid.cells[middle]:
        return uncalculated(f"no column holds dates, and row {grid.rows[middle]}")
    shown = listing([cell[:30] for cell in grid.cells[middle] if cell], 4)
    if len(grid.cells) == 1 and not grid.sheets[1:] and not any(map(is_number, grid.cells[0])):
        return WattbookError(f"it has a header ({shown}), but no rows. Export a period that has readings.")
    message = (
        f"no column holds dates; row {grid.rows[middle]} reads: {shown}. "
        "Each reading needs a timestamp such as 2025-01-31 13:00, with its year, in a column of its own."
    )
    if others := grid.sheets[1:]:
        return Question(f"{message} Set sheet= to read another sheet: {listing(others)}.", "sheet", others)
    return WattbookError(message)


def _plain_table(grid: Sheet, notes: list[str]) -> Table | None:
    cells = grid.cells
    anchors = _date_columns(cells) or _date_columns(cells := _with_counted_time(cells, notes))
    if not anchors:
        return None
    anchor = anchors[0]
    codes, texts = pd.factorize(cells[:, anchor])
    dated = np.array([is_moment(text) for text in texts])[codes]
    sample = spread(cells[dated])
    numeric = [c for c in range(cells.shape[1]) if c != anchor and mostly_numbers(sample[:, c])]
    first = _first_row(cells, dated, numeric)
    while first and _is_broken_row(cells[first - 1], anchor, numeric):
        first -= 1  # so that it is reported below, and not taken for the header
    for position in range(np.flatnonzero(dated)[-1] + 1, len(cells)):  # a table beside it may be longer
        dated[position] = any(map(is_moment, cells[position, anchors[1:]]))
    _check_no_readings(cells[:first], grid.rows)
    header, titles = split_header(cells[:first], sample)
    body, dated, rows = cells[first:].copy(), dated[first:], grid.rows[first:]
    dated = _settle_undated(body, dated, rows, anchor, numeric, header, notes)
    later = {rows[at]: body[at].tolist() for at in headers_within(body, dated, header, numeric)}
    legend = legend_of(body[np.flatnonzero(dated)[-1] + 1 :], header)
    dated &= ~_rows_for_whole_days(body, dated, rows, anchor, notes)
    pvgis = re.fullmatch(r"\d{8}:\d{4}", body[0, anchor])
    table = Table(body[dated], rows[dated], header, titles, (dt.UTC, "PVGIS keeps UTC") if pvgis else None, legend)
    return moved_apart(table, later, anchor, numeric)


def _check_no_readings(above: np.ndarray, rows: np.ndarray) -> None:
    """Rows with a time of day and a number would otherwise pass for a header and titles."""
    count = len(list(takewhile(lambda row: any(map(is_clock, row)) and any(map(is_number, row)), above[::-1])))
    if count > 3:
        first = rows[len(above) - count]
        raise WattbookError(f"row {first} has a time of day, but no date. Give each row its date, in a column.")


def _rows_for_whole_days(
    body: np.ndarray, dated: np.ndarray, rows: np.ndarray, anchor: int, notes: list[str]
) -> np.ndarray:
    """Where every day has one row with no time of day, or with a word such as Total in its place."""
    sample = spread(body[dated])
    for column in range(min(body.shape[1], anchor + 3)):
        if sum(map(is_clock, sample[:, column])) > 0.7 * len(sample):
            codes, texts = pd.factorize(body[:, column])
            whole = dated & np.array([not text or text in words.TOTAL for text in texts])[codes]
            if whole.sum() == len(set(body[whole, anchor])) == len(set(body[dated, anchor])):
                notes.append(f"Rows for whole days are left out: {listing(rows[whole], 3)}.")
                return whole
    return np.zeros(len(body), bool)


def _date_columns(cells: np.ndarray) -> list[int]:
    """Those that have a date in most rows, with the likeliest first."""
    sample = spread(cells)[:, :50]
    # An identifier can look like a date, but it does not change from row to row.
    found = [[cell for cell in column if is_moment(cell)] for column in sample.T]
    most = max(map(len, found))
    full = [column for column, dates in enumerate(found) if dates and len(dates) >= 0.8 * most]
    if most < len(sample) / 10 and most < 2 and len(sample) > 10:
        return []
    return sorted(full, key=lambda column: len(set(found[column])) < 2)


def _with_counted_time(cells: np.ndarray, notes: list[str]) -> np.ndarray:
    """Spell out Unix times and spreadsheet day numbers in columns whose header speaks of time."""
    counts = [  # pattern, seconds in one, the count at 1970, suffix, name
        (r"[12]\d{9}(?:\.\d+)?", 1, 0, "Z", "Unix time"),
        (r"[12]\d{12}", 0.001, 0, "Z", "Unix time in milliseconds"),
        (r"[3-5]\d{4}(?:[.,]\d+)?", 86_400, 25_569, "", "a spreadsheet's day numbers"),
    ]
    cells = cells.copy()
    for column in cells.T[:50]:
        title = next((cell for cell in column[:50] if cell in words.CLOCK), None)
        for pattern, scale, origin, suffix, name in counts:
            if title and re.fullmatch(pattern, column[len(column) // 2], re.ASCII):
                fits = np.array([bool(re.fullmatch(pattern, cell, re.ASCII)) for cell in column])
                numbers = np.array([float(cell.replace(",", ".")) for cell in column[fits]])
                column[fits] = as_index(np.round((numbers - origin) * scale)).strftime(f"%Y-%m-%d %H:%M:%S{suffix}")
                notes.append(f"'{title}' is read as {name}.")
    return cells


def _with_joined_dates(grid: Sheet, start: pd.Timestamp | None) -> Sheet:
    """Make one column of dates from columns for the year, the month and the day."""
    cells = grid.cells.copy()
    for position, row in enumerate(cells[:50]):
        year, month, day = (
            [c for c, cell in enumerate(row[:50]) if cell in kind][:1] for kind in (words.YEAR, words.MONTH, words.DAY)
        )
        if month and day and month != day and year not in (month, day):
            if year and start is not None:
                raise WattbookError(_HAS_DATES)
            below = cells[position + 1 :]
            years = below[:, year[0]] if year else years_for(below[:, month[0]], start)
            dates = years + "-" + below[:, month[0]] + "-" + below[:, day[0]]
            kept, *others = year + month + day
            below[:, kept] = np.where(below[:, day[0]] == "", below[:, kept], dates)
            cells[position, kept] = "Date"
            return replace(grid, cells=np.delete(cells, others, axis=1))
    return grid


def _first_row(cells: np.ndarray, dated: np.ndarray, numeric: list[int]) -> int:
    """Titles hold dates too, so the data starts with the first block of dated rows that no header follows."""
    edges = np.flatnonzero(np.diff(np.r_[False, dated, False])).reshape(-1, 2)
    for start, stop in edges[:-1][:20]:
        has_numbers = any(is_number(cell) for cell in spread(cells[start:stop])[:, numeric].ravel())
        resumes = stop + int(dated[stop:].argmax())
        has_header = start > 0 and _may_be_header(cells[start - 1, numeric])
        if stop - start > 3 or (has_numbers and (has_header or not _may_be_header(cells[resumes - 1, numeric]))):
            return int(start)
    return int(edges[min(20, len(edges) - 1), 0])


def _may_be_header(above_numbers: np.ndarray) -> bool:
    return any(above_numbers) and not any(map(is_number, above_numbers))


def _is_broken_row(row: np.ndarray, anchor: int, numeric: list[int]) -> bool:
    return row[anchor][:1].isdigit() and not is_number(row[anchor]) and any(map(is_number, row[numeric]))


def _settle_undated(
    body: np.ndarray,
    dated: np.ndarray,
    rows: np.ndarray,
    anchor: int,
    numeric: list[int],
    header: list[str],
    notes: list[str],
) -> np.ndarray:
    """Which rows are data. A row without a date is left out only if it cannot be a reading."""
    keep, skipped = dated.copy(), []
    last = np.flatnonzero(dated)[-1]
    for position in np.flatnonzero(~dated):
        row = body[position]
        if not row[anchor] and position and keep[position - 1] and any(map(is_clock, row)):
            row[anchor], keep[position] = body[position - 1, anchor], True  # the date is written once a day
        elif row[anchor] == UNCALCULATED:
            raise uncalculated(f"the date in row {rows[position]}")
        elif row.tolist() == header:
            continue
        elif any(cell in words.TOTAL for cell in row[: anchor + 2]):
            skipped.append(rows[position])
        elif row[anchor][:1].isdigit() or (position < last and any(map(is_number, row[numeric]))):
            cause = f"'{row[anchor][:60]}' is not a date and time" if row[anchor] else "the date is missing"
            raise WattbookError(f"row {rows[position]}: {cause}. Write it like '{body[last, anchor]}'.")
        else:
            skipped.append(rows[position])
    if skipped:
        notes.append(f"Rows without a date are left out: {listing(skipped, 3)}.")
    return keep
