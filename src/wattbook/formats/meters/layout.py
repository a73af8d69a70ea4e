"""Finding the table in an export: its titles, its header and its rows."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from wattbook.base.errors import WattbookError, listing
from wattbook.files.cells import Sheet
from wattbook.files.stamps import as_index
from wattbook.formats.meters import words
from wattbook.formats.meters.table import Table, is_clock, is_moment, is_number, mostly_numbers, spread
from wattbook.formats.meters.units import is_unit
from wattbook.formats.meters.wide import day_by_column, nem12, unfolded


def find_table(grid: Sheet, notes: list[str]) -> Table:
    return unfolded(nem12(grid) or day_by_column(grid, notes) or _plain_table(grid, notes), notes)


def _plain_table(grid: Sheet, notes: list[str]) -> Table:
    cells = grid.cells
    anchor = _date_column(cells)
    if anchor is None:
        cells = _with_joined_dates(_with_counted_time(cells, notes))
        anchor = _date_column(cells)
    if anchor is None:
        shown = listing([cell[:30] for cell in cells[len(cells) // 2] if cell], 4)
        raise WattbookError(
            f"no column holds dates; row {grid.rows[len(cells) // 2]} reads: {shown}. "
            "Each reading needs a timestamp such as 2025-01-31 13:00, in a column of its own."
            + (f" Set sheet= to read another sheet: {listing(grid.sheets[1:])}." if grid.sheets[1:] else "")
        )
    codes, texts = pd.factorize(cells[:, anchor])
    dated = np.array([is_moment(text) for text in texts])[codes]
    sample = spread(cells[dated])
    numeric = [c for c in range(cells.shape[1]) if c != anchor and mostly_numbers(sample[:, c])]
    first = _first_row(cells, dated, numeric)
    while first and _is_broken_row(cells[first - 1], anchor, numeric):
        first -= 1  # so that it is reported below, and not taken for the header
    header, titles = _header(cells[:first], cells.shape[1])
    body, dated, rows = cells[first:].copy(), dated[first:], grid.rows[first:]
    dated = _settle_undated(body, dated, rows, anchor, numeric, header, notes)
    return Table(body[dated], rows[dated], header, titles)


def _date_column(cells: np.ndarray) -> int | None:
    sample = spread(cells)[:, :50]
    # An identifier can look like a date, but it does not change from row to row.
    found = [[cell for cell in column if is_moment(cell)] for column in sample.T]
    most = max(map(len, found))
    full = [column for column, dates in enumerate(found) if dates and len(dates) >= 0.8 * most]
    if most < len(sample) / 10 and most < 2 and len(sample) > 10:
        return None
    return max(full, key=lambda column: len(set(found[column])) > 1, default=None)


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


def _with_joined_dates(cells: np.ndarray) -> np.ndarray:
    """Make one column of dates from columns for the year, the month and the day."""
    for position, row in enumerate(cells[:50]):
        found = [
            [c for c, cell in enumerate(row[:50]) if cell in kind] for kind in (words.YEAR, words.MONTH, words.DAY)
        ]
        if all(found):
            year, month, day = (cells[position + 1 :, columns[0]] for columns in found)
            cells[position + 1 :, found[0][0]] = year + "-" + month + "-" + day
            cells[position, found[0][0]] = "Date"
            return np.delete(cells, [found[1][0], found[2][0]], axis=1)
    return cells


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


def _header(above: np.ndarray, width: int) -> tuple[list[str], list[list[str]]]:
    lines = [[" ".join(cell.split()) for cell in row] for row in above[-100:]]
    while len(lines) > 1 and next(filter(None, lines[-1])) in words.TOTAL and any(map(is_number, lines[-1])):
        lines.pop()  # a row of totals between the header and the data
    if not lines or (width > 1 and not any(lines[-1][1:])):
        return [""] * width, lines
    header = lines.pop()
    only_units = all(is_unit(cell) or cell[0] in "[(" for cell in header if cell)
    if lines and only_units and all(upper for upper, lower in zip(lines[-1], header) if lower):
        header = [f"{upper} {lower}".strip() for upper, lower in zip(lines.pop(), header)]
    return header, lines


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
