"""Finding the table in an export: its titles, its header and its rows."""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile

import numpy as np

from wattbook.base import Question, WattbookError, listing
from wattbook.files import UNCALCULATED, Sheet, uncalculated
from wattbook.series.meters import words
from wattbook.series.meters.headers import legend_of, split_header
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.sections import headers_within, moved_apart
from wattbook.series.meters.spellings import is_clock, is_moment, is_number, mostly, spread, where
from wattbook.series.meters.spelt_dates import (
    with_counted_hours,
    with_counted_time,
    with_dates_above,
    with_joined_dates,
)
from wattbook.series.meters.table import MeterTable
from wattbook.series.meters.undated import bare_values, check_no_start
from wattbook.series.meters.wide import day_by_column, unfolded


def find_table(grid: Sheet, options: MeterOptions, notes: list[str]) -> MeterTable:
    table = day_by_column(grid, notes)
    if table is None:
        table = _plain_table(with_dates_above(grid, notes), notes)
    if table is None:
        table = _plain_table(with_counted_time(grid, notes), notes)
    if table is not None:
        check_no_start(options)
    if table is None:
        table = _plain_table(with_joined_dates(grid, options), notes)
    if table is None:
        table = bare_values(grid, options)
    if table is None:
        raise _no_dates(grid)
    table = with_counted_hours(unfolded(table, notes))
    return replace(table, sheet=next(iter(grid.sheets), ""), separator=grid.separator)


def _no_dates(grid: Sheet) -> WattbookError:
    middle = len(grid.cells) // 2
    if UNCALCULATED in grid.cells[middle]:
        return uncalculated(f"no column holds dates, and row {grid.rows[middle]}")
    shown = listing([cell[:30] for cell in grid.cells[middle] if cell], 4)
    if len(grid.cells) == 1 and len(grid.sheets) < 2 and not any(map(is_number, grid.cells[0])):
        return WattbookError(f"it has a header ({shown}), but no rows. Export a period that has readings.")
    message = (
        f"no column holds dates; row {grid.rows[middle]} reads: {shown}. "
        "Each reading needs a timestamp such as 2025-01-31 13:00, with its year, in a column of its own."
    )
    if others := grid.sheets[1:]:
        return Question(f"{message} Set sheet= to read another sheet: {listing(others)}.", "sheet", others)
    return WattbookError(message)


def _plain_table(grid: Sheet, notes: list[str]) -> MeterTable | None:
    cells = grid.cells
    anchors = _anchors(cells)
    if not anchors:
        return None
    anchor = anchors[0]
    dated = where(is_moment, cells[:, anchor])
    sample = spread(cells[dated])
    numeric = [column for column, texts in enumerate(sample.T) if column != anchor and mostly(is_number, texts)]
    first = _first_row(cells, dated, numeric)
    while first and _is_broken_row(cells[first - 1], anchor, numeric):
        first -= 1  # so that it is reported below, and not taken for the header
    for position in range(np.flatnonzero(dated)[-1] + 1, len(cells)):  # a table beside it may be longer
        dated[position] = any(map(is_moment, cells[position, anchors[1:]]))
    _check_no_readings(cells[:first], grid.rows)
    header, titles = split_header(cells[:first], sample)
    body = cells[first:].copy()
    rows = grid.rows[first:]
    dated = _settle_undated(body, dated[first:], rows, anchor, numeric, header, notes)
    later = {rows[at]: body[at].tolist() for at in headers_within(body, dated, header, numeric)}
    legend = legend_of(body[np.flatnonzero(dated)[-1] + 1 :], header)
    dated &= ~_rows_for_whole_days(body, dated, rows, anchor, notes)
    table = MeterTable(body[dated], rows[dated], header, titles, legend=legend)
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
            whole = dated & where(lambda text: not text or text in words.TOTAL, body[:, column])
            if whole.sum() == len(set(body[whole, anchor])) == len(set(body[dated, anchor])):
                notes.append(f"Rows for whole days are left out: {listing(rows[whole], 3)}.")
                return whole
    return np.zeros(len(body), bool)


def _anchors(cells: np.ndarray) -> list[int]:
    """The columns whose dates show which rows are data, with the likeliest first."""
    sample = spread(cells)[:, :50]
    # An identifier can look like a date, but it does not change from row to row.
    found = [[cell for cell in column if is_moment(cell)] for column in sample.T]
    most = max(map(len, found))
    full = [column for column, dates in enumerate(found) if dates and len(dates) >= 0.8 * most]
    if most < len(sample) / 10 and most < 2 and len(sample) > 10:
        return []
    return sorted(full, key=lambda column: len(set(found[column])) < 2)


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


def _is_reading(cell: str) -> bool:
    return is_number(cell) and not is_moment(cell)  # 31.08.2025 looks like a number too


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
    keep = dated.copy()
    skipped = []
    last = np.flatnonzero(dated)[-1]
    for position in np.flatnonzero(~dated):
        row = body[position]
        if not row[anchor] and position and keep[position - 1] and any(map(is_clock, row)):
            row[anchor] = body[position - 1, anchor]  # the date is written once a day
            keep[position] = True
        elif row[anchor] == UNCALCULATED:
            raise uncalculated(f"the date in row {rows[position]}")
        elif row.tolist() == header:
            continue
        elif any(cell in words.TOTAL for cell in row[: anchor + 2]):
            skipped.append(rows[position])
        elif row[anchor][:1].isdigit() or (position < last and any(map(_is_reading, row[numeric]))):
            cause = f"'{row[anchor][:60]}' is not a date and time" if row[anchor] else "the date is missing"
            raise WattbookError(f"row {rows[position]}: {cause}. Write it like '{body[last, anchor]}'.")
        else:
            skipped.append(rows[position])
    if skipped:
        notes.append(f"Rows without a date are left out: {listing(skipped, 3)}.")
    return keep
