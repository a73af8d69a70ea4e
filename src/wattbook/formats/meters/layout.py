"""Finding the table in an export: its titles, header and rows. Day-by-row tables are turned into one row a slot."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattbook.data.cells import Grid
from wattbook.data.stamps import as_index, is_stamp, parse_clock
from wattbook.errors import WattbookError, listing
from wattbook.formats.meters import words
from wattbook.formats.meters.units import is_unit

_NUMBER = re.compile(r"[-+−–]?[$€£]? ?(?:\d[\d.,'’\s]*|[.,]\d+)(?:[eE][-+]?\d+)?(?: ?(?:[kKM]?Wh?|[$€£]))?")
_RANGE = re.compile(
    r"\s+(?:[-–—]|to|bis|till|til|tot|à)\s+|(?<=\d)[–—](?=\d)|(?<=[\dZ])/(?=\d{4}-\d\d-\d\dT)"
    r"|(?<=\d:\d\d)-(?=\d+[-./]\d+[-./]\d)"
)
_TIGHT_RANGE = re.compile(r"((?:.*\s)?\d\d?[:.]\d\d|\d\d?)-(\d\d?(?:[:.]\d\d)?)")


@dataclass(frozen=True)
class Table:
    cells: np.ndarray  # only the rows that hold data
    rows: np.ndarray  # their numbers in the file
    header: list[str]
    titles: list[list[str]]

    def name(self, column: int) -> str:
        """A name that no other column has."""
        text = self.header[column]
        return text if text and self.header.count(text) == 1 else f"{text or 'column'} {column + 1}"

    def sample(self, column: int) -> list[str]:
        """Some filled cells from all over a column."""
        cells = self.cells[:, column]
        return _spread(cells[cells != ""]).tolist()


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_clock(text: str) -> bool:
    """Whether `text` is a time of day or a range of two. A bare number is neither."""
    parts = split_range(text, tight=True)
    if not parts[1] and not re.search(r"\d[:h]\d|\d ?[AaPp]\.?[Mm]", text):
        return False
    return bool(parts[0]) and all(parse_clock(part) for part in parts if part)


def is_moment(text: str) -> bool:
    """Whether `text` is a date, a timestamp or a range that starts with one."""
    return is_stamp(text) or (len(text) < 160 and is_stamp(split_range(text, tight=True)[0]))


def split_range(text: str, tight: bool) -> tuple[str, str]:
    """Start and end, which may be empty. With `tight`, 03:00-04:00 is a range and not a time with an offset."""
    if found := _RANGE.search(text):
        return text[: found.start()], text[found.end() :]
    if tight and (found := _TIGHT_RANGE.fullmatch(text)):
        return found[1], found[2]
    return text, ""


def find_table(grid: Grid, notes: list[str]) -> Table:
    if (table := _nem12(grid)) is None:
        table = _plain_table(grid, notes)
    return _unfolded(table, notes)


def _spread(items: np.ndarray, count: int = 100) -> np.ndarray:
    return items[np.linspace(0, len(items) - 1, min(len(items), count)).astype(int)]


def _plain_table(grid: Grid, notes: list[str]) -> Table:
    cells = grid.cells
    anchor = _date_column(cells)
    if anchor is None:
        cells = _with_counted_time(cells, notes)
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
    sample = _spread(cells[dated])
    numeric = [c for c in range(cells.shape[1]) if c != anchor and _mostly_numbers(sample[:, c])]
    first = _first_row(cells, dated, numeric)
    while first and _is_broken_row(cells[first - 1], anchor, numeric):
        first -= 1  # so that it is reported below, and not taken for the header
    header, titles = _header(cells[:first], cells.shape[1])
    body, dated, rows = cells[first:].copy(), dated[first:], grid.rows[first:]
    dated = _settle_undated(body, dated, rows, anchor, numeric, header, notes)
    return Table(body[dated], rows[dated], header, titles)


def _mostly_numbers(cells: np.ndarray) -> bool:
    numbers = [is_number(cell) for cell in cells if cell]
    return sum(numbers) > len(numbers) / 2


def _date_column(cells: np.ndarray) -> int | None:
    sample = _spread(cells)[:, :50]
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


def _first_row(cells: np.ndarray, dated: np.ndarray, numeric: list[int]) -> int:
    """Titles hold dates too, so the data starts with the first block of dated rows that no header follows."""
    edges = np.flatnonzero(np.diff(np.r_[False, dated, False])).reshape(-1, 2)
    for start, stop in edges[:-1][:20]:
        has_numbers = any(is_number(cell) for cell in _spread(cells[start:stop])[:, numeric].ravel())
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


def _nem12(grid: Grid) -> Table | None:
    """Australia's standard file, where a 200 record names the channel of the 300 records below it, one for each day."""
    kinds = grid.cells[:, 0]
    if kinds[0] not in ("100", "200") or not {"200", "300"} <= set(kinds) or grid.cells.shape[1] < 26:
        return None
    lines, rows, channel, counts = [], [], None, set()
    for record, number in zip(grid.cells, grid.rows):
        if record[0] == "200":
            channel = record
        elif record[0] == "300":
            if channel is None or channel[8] not in ("5", "15", "30", "60"):
                raise WattbookError(f"row {number}: no 200 record above it gives the interval. Download it again.")
            counts.add(count := 1440 // int(channel[8]))
            lines.append([record[1], channel[1], channel[4], channel[7], *record[2 : 2 + count]])
            rows.append(number)
    if len(counts) > 1:
        raise WattbookError("its 200 records give different intervals. Split it into one file for each interval.")
    header = ["Date", "NMI", "Channel", "Unit", *(str(slot) for slot in range(1, len(lines[0]) - 3))]
    return Table(np.array(lines, dtype=object), np.array(rows), header, [])


def _unfolded(table: Table, notes: list[str]) -> Table:
    """One row for each slot, if the table has a column for each time of day."""
    slots, kind, remark = _slot_columns(table.header)
    if not slots:
        if not any(table.header) and table.cells.shape[1] > 24:
            raise WattbookError("it seems to have a column for each time of day, but no header names them. Add one.")
        return table
    others = [c for c in range(len(table.header)) if c not in slots and table.header[c] not in words.TOTAL]
    values = table.cells[:, list(slots)]
    labels = np.tile(np.array(list(slots.values()), dtype=object), len(values))
    # The extra columns for the repeated autumn hour are empty on all other days.
    times = pd.Series(list(slots.values()))
    extra = times.duplicated().to_numpy()
    keep = ~(extra & (values == "")).ravel()
    source = np.repeat(np.arange(len(values)), len(slots))[keep]
    described = [c for c in others if not _mostly_numbers(table.cells[:, c]) or _is_label(table, c)]
    cells = np.column_stack([table.cells[:, described][source], labels[keep], values.ravel()[keep]])
    notes.append(f"Each row is a day with {len(slots)} columns of readings.")
    header = [*(table.header[c] for c in described), kind, f"readings {remark}".strip()]
    titles = [*table.titles, [table.header[c] for c in described]]
    return replace(table, cells=cells, rows=table.rows[source], header=header, titles=titles)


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
