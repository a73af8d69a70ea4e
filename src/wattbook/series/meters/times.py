"""Which columns say when a reading was taken, and what the clock showed."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattbook.base.errors import WattbookError
from wattbook.files.stamps import DAY, StampError, Stamps, parse_clock, read_stamps, split_stamp
from wattbook.series.meters import words
from wattbook.series.meters.table import Table, is_clock, is_moment, split_range, stated_length


@dataclass(frozen=True)
class Times:
    """For each row of a table. All times are seconds."""

    name: str
    wall: np.ndarray
    offset: np.ndarray  # NaN where the file does not say
    rows: np.ndarray
    role: str | None  # "start" or "end", if the file shows it
    columns: frozenset[int] = frozenset()
    ends: Stamps | None = None
    lengths: np.ndarray | None = None
    midnights: np.ndarray | None = None  # of each row's date, if slots are numbered within the day

    def take(self, keep: np.ndarray) -> Times:
        return replace(
            self,
            wall=self.wall[keep],
            offset=self.offset[keep],
            rows=self.rows[keep],
            ends=None if self.ends is None else Stamps(self.ends.wall[keep], self.ends.offset[keep]),
            lengths=None if self.lengths is None else self.lengths[keep],
            midnights=None if self.midnights is None else self.midnights[keep],
        )


@dataclass(frozen=True)
class _Source:
    """A timestamp for each row, from one column or two."""

    name: str
    texts: np.ndarray
    role: str | None


def read_times(table: Table, dayfirst: bool | None, stamps: str | None, notes: list[str]) -> Times:
    table = _with_counted_hours(table)
    samples = [table.sample(column) for column in range(len(table.header))]
    moments = [c for c, sample in enumerate(samples) if _mostly([is_moment(cell) for cell in sample])]
    clocks = [c for c, sample in enumerate(samples) if _holds_clocks(table.header[c], sample)]
    used = frozenset(moments + clocks)
    moments = [c for c in moments if table.header[c] not in words.PAPERWORK] or moments
    if not moments:
        raise WattbookError("no column holds dates. Each reading needs a timestamp such as 2025-01-31 13:00.")
    dates = [c for c in moments if all(_is_midnight(cell) for cell in samples[c])]
    if dates and not clocks and dates == moments and (counter := _slot_numbers(table, samples, dates)) is not None:
        return _numbered(table, dates[0], counter, dayfirst, stamps, notes, used | {counter})
    sources = [source for c in moments if c not in dates or not clocks for source in _whole(table, c)]
    sources += [source for c in clocks for source in _joined(table, _date_for(table, c, dates or moments), c)]
    main, end = _main_and_end(sources)
    read = _read(main.texts, table.rows, dayfirst, notes)
    wall, role = read.wall, main.role
    if end is None:
        late = _late_midnights(wall)
        wall = wall + DAY * late
        if role is None and (late.any() or _has_hour_24(main.texts, wall)):
            role = "end"
    times = Times(main.name, wall, read.offset, table.rows, role, used, lengths=_stated_lengths(table, samples))
    if end is None:
        return times
    order = {"day/month/year": True, "month/day/year": False}.get(read.order or "", dayfirst)
    ends = _read(end.texts, table.rows, order, [])
    # An end that is only a time of day has been given the start's date, also where it is midnight.
    wraps = (wall - ends.wall > 2 * 3600) & (wall - ends.wall < DAY)
    return replace(times, role="start", ends=Stamps(ends.wall + DAY * wraps, ends.offset))


def _with_counted_hours(table: Table) -> Table:
    """Ranges that run up to `24-25` in autumn count the hours of the day, and do not follow the clock."""
    for column, header in enumerate(table.header):
        if header in words.HOUR and "24-25" in table.cells[:, column]:
            cells = table.cells.copy()
            cells[:, column] = [cell.rpartition("-")[2] for cell in cells[:, column]]
            return replace(table, cells=cells)
    return table


def _mostly(flags: list[bool]) -> bool:
    return sum(flags) > len(flags) / 2


def _holds_clocks(header: str, sample: list[str]) -> bool:
    if header in words.DURATION or header in words.PAPERWORK:
        return False
    # 13.30 and 1330 could be readings, so the header must say that they are times.
    bare = header in words.CLOCK and all(re.fullmatch(r"(?:[012]?\d\.|[012]\d)[0-5][05]", cell) for cell in sample)
    return _mostly([bare or is_clock(cell) for cell in sample])


def _is_midnight(text: str) -> bool:
    return split_stamp(text)[1] in ("", "00:00", "00:00:00", "0:00")


def _role(header: str) -> str | None:
    start, end = header in words.START, header in words.END
    return None if start == end else "start" if start else "end"


def _halves(table: Table, column: int) -> list[np.ndarray]:
    """The column, or its starts and its ends if it holds ranges."""
    sample = table.sample(column)
    tails = {split_range(cell, tight=True)[1] for cell in sample}
    # A zone has two offsets at most, so more endings than that are the ends of ranges.
    tight = len(tails) > 2 or not any(map(is_moment, sample))
    if not _mostly([bool(split_range(cell, tight)[1]) for cell in sample]):
        return [table.cells[:, column]]
    return list(np.array([split_range(cell, tight) for cell in table.cells[:, column]], dtype=object).T)


def _whole(table: Table, column: int) -> list[_Source]:
    name, halves = table.name(column), _halves(table, column)
    if len(halves) == 1:
        return [_Source(name, halves[0], _role(table.header[column]))]
    starts, ends = halves
    if not is_moment(ends[0]):
        ends = _dates_of(starts) + " " + ends
    return [_Source(name, starts, "start"), _Source(name, ends, "end")]


def _dates_of(texts: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(texts)
    return np.array([split_stamp(text)[0] for text in distinct], dtype=object)[codes]


def _date_for(table: Table, clock: int, dates: list[int]) -> int:
    role = _role(table.header[clock])
    fitting = [c for c in dates if role and _role(table.header[c]) == role] or dates
    return min(fitting, key=lambda c: (c > clock, abs(c - clock)))


def _joined(table: Table, date: int, clock: int) -> list[_Source]:
    name = table.name(clock) if _role(table.header[clock]) else f"{table.name(date)} {table.name(clock)}"
    dates = _dates_of(table.cells[:, date])
    if (missing := table.cells[:, clock] == "").any():
        raise WattbookError(f"row {table.rows[missing][0]}: '{table.name(clock)}' is empty. Fill in the time.")
    halves = _halves(table, clock)
    roles = ["start", "end"] if halves[1:] else [_role(table.header[clock]) or _role(table.header[date])]
    return [_Source(name, dates + " " + _as_clocks(half), role) for half, role in zip(halves, roles)]


def _as_clocks(texts: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(texts)
    return np.array([_as_clock(text) for text in distinct], dtype=object)[codes]


def _as_clock(text: str) -> str:
    if text.isdigit():
        return f"{text[:2]}:{text[2:] or '00'}"
    # A workbook holds 24:00 as the first day of its calendar.
    return "24:00" if text == "1900-01-01 00:00:00" else text


def _main_and_end(sources: list[_Source]) -> tuple[_Source, _Source | None]:
    # A stamp that many rows share is that of a billing period or a download, not of a slot.
    counts = [len(set(source.texts[:5000])) for source in sources]
    sources = [source for source, count in zip(sources, counts) if count > max(counts) / 2]
    sources.sort(key=lambda source: not _is_zoned(source))
    starts = [source for source in sources if source.role == "start"]
    unnamed = [source for source in sources if source.role is None]
    ends = [source for source in sources if source.role == "end"]
    if not starts and unnamed and ends and (unnamed[0].texts == ends[0].texts).all():
        unnamed = []
    if not starts and not unnamed:
        return ends[0], None
    main = (starts or unnamed)[0]
    return main, next((end for end in ends if _is_zoned(end) == _is_zoned(main) or "utc" not in end.name.lower()), None)


def _is_zoned(source: _Source) -> bool:
    clock = parse_clock(split_stamp(source.texts[0])[1])
    return "utc" in source.name.lower() or (clock is not None and clock.is_zoned)


def _read(texts: np.ndarray, rows: np.ndarray, dayfirst: bool | None, notes: list[str]) -> Stamps:
    try:
        stamps = read_stamps(texts, dayfirst=dayfirst)
    except StampError as error:
        error.message = f"row {rows[error.position]}: {error.message}"
        raise
    if stamps.order:
        notes.append(f"Dates are {stamps.order}.")
    return stamps


def _late_midnights(wall: np.ndarray) -> np.ndarray:
    """Where 00:00 closes a day and still has that day's date."""
    before, after = np.r_[0, wall[:-1] - wall[1:]], np.r_[wall[1:] - wall[:-1], DAY]
    rising = np.r_[False, False, wall[1:-1] > wall[:-2]][: len(wall)]
    return (wall % DAY == 0) & rising & (before >= DAY - 3600) & (before < DAY) & ((after < 0) | (after >= DAY))


def _has_hour_24(texts: np.ndarray, wall: np.ndarray) -> bool:
    return any(split_stamp(text)[1].startswith("24") for text in texts[wall % DAY == 0][:10])


def _stated_lengths(table: Table, samples: list[list[str]]) -> np.ndarray | None:
    for column, sample in enumerate(samples):
        if sample and stated_length(sample[0]):
            codes, texts = pd.factorize(table.cells[:, column])
            lengths = np.array([stated_length(text) for text in texts])
            if lengths.all():
                return lengths[codes]
    return None


def _slot_numbers(table: Table, samples: list[list[str]], dates: list[int]) -> int | None:
    """The column that counts the hours or periods of each day."""
    if len(set(table.cells[:, dates[0]])) == len(table.cells):
        return None
    for column, (header, sample) in enumerate(zip(table.header, samples)):
        named = header in words.HOUR or header in words.PERIOD
        if named and len(set(sample)) > 1 and _mostly([bool(re.fullmatch(r"[0-9]{1,3}", cell)) for cell in sample]):
            return column
    for column, header in enumerate(table.header):
        if header not in words.NO_READING and _counts_a_day(table.cells[:, column], table.cells[:, dates[0]]):
            raise WattbookError(
                f"its dates have no time of day, and '{table.name(column)}' counts the rows of each date. "
                "If it numbers the slots of the day, rename it to 'Period'. If it numbers meters, rename it to 'Meter'."
            )
    return None


def _counts_a_day(cells: np.ndarray, dates: np.ndarray) -> bool:
    day = cells[dates == dates[len(dates) // 2]].tolist()
    return len(day) >= 23 and any(set(day) == {str(n + base) for n in range(len(day))} for base in (0, 1))


def _numbered(
    table: Table,
    date: int,
    counter: int,
    dayfirst: bool | None,
    stamps: str | None,
    notes: list[str],
    columns: frozenset[int],
) -> Times:
    name = table.name(counter)
    codes, texts = pd.factorize(table.cells[:, counter])
    for code, text in enumerate(texts):
        if not re.fullmatch(r"[0-9]{1,3}", text):
            raise WattbookError(f"row {table.rows[codes == code][0]}: '{text}' in '{name}' must be a whole number.")
    numbers = np.array([int(text) for text in texts])[codes]
    most, hourly = numbers.max(), table.header[counter] in words.HOUR
    fitting = [step for step in (3600, 1800, 900, 600, 300) if DAY - 3600 - step <= most * step <= DAY + 3600]
    if not fitting and not (hourly and most < 24):
        raise WattbookError(
            f"'{name}' counts up to {most}, which does not show how long a slot is. "
            "Export at least one whole day, or replace the numbers with clock times."
        )
    step = fitting[0] if fitting else 3600
    from_one = numbers.min() == 1 or (numbers.min() > 0 and (most * step >= DAY or stamps == "end"))
    seconds = (numbers - from_one) * step
    shown = np.minimum(seconds, DAY)
    clocks = np.array([f" {second // 3600}:{second // 60 % 60:02}" for second in shown], dtype=object)
    midnights = _read(_dates_of(table.cells[:, date]) + clocks, table.rows, dayfirst, notes).wall - shown
    notes.append(f"'{name}' counts slots from midnight, starting at {int(from_one)}.")
    offset, lengths = np.full(len(numbers), np.nan), np.full(len(numbers), step)
    return Times(name, midnights + seconds, offset, table.rows, "start", columns, None, lengths, midnights)
