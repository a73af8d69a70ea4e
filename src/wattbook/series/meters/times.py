"""Which columns say when a reading was taken, and what the clock showed."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattbook.base import WattbookError
from wattbook.files import DAY, StampError, Stamps, parse_clock, read_stamps, split_stamp
from wattbook.series.meters import words
from wattbook.series.meters.columns import has_only_days, is_day, slot_dates
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.spellings import is_moment, mostly, split_range, stated_length
from wattbook.series.meters.table import MeterTable


@dataclass(frozen=True)
class Times:
    """For each row of a table. All times are seconds."""

    name: str
    wall: np.ndarray
    offset: np.ndarray  # NaN where the file does not say
    rows: np.ndarray
    role: str | None  # "start" or "end", if the file shows it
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
class _StampColumn:
    """A timestamp for each row, from one column or two."""

    name: str
    texts: np.ndarray
    role: str | None


def read_times(table: MeterTable, options: MeterOptions, notes: list[str]) -> Times:
    columns = table.columns
    dates = slot_dates(table.header, columns.dates)
    if not dates:
        raise WattbookError("no column holds dates. Each reading needs a timestamp such as 2025-01-31 13:00.")
    if columns.counter is not None:
        return _numbered(table, dates[0], columns.counter, options, notes)
    if not columns.clocks and has_only_days(table.header, table.cells, columns.samples, dates):
        _check_no_unnamed_counter(table, dates[0])
    main, end = _main_and_end(_stamp_columns(table, dates))
    stamps = _read(main.texts, table.rows, options.dayfirst, options.zone, notes)
    times = Times(main.name, stamps.wall, stamps.offset, table.rows, main.role, lengths=_stated_lengths(table))
    if end is None:
        late = _late_midnights(stamps.wall) | _late_midnights(stamps.wall[::-1])[::-1]
        times = replace(times, wall=np.where(late, stamps.wall + DAY, stamps.wall))
        if times.role is None and (late.any() or _has_hour_24(main.texts, stamps.wall)):
            return replace(times, role="end")
        return times
    dayfirst = {"day/month/year": True, "month/day/year": False}.get(stamps.order or "", options.dayfirst)
    ends = _read(end.texts, table.rows, dayfirst, options.zone, [])
    # An end that is only a time of day has been given the start's date, also where it is midnight.
    behind = stamps.wall - ends.wall
    wraps = (behind > 2 * 3600) & (behind < DAY)
    return replace(times, role="start", ends=Stamps(np.where(wraps, ends.wall + DAY, ends.wall), ends.offset))


def _stamp_columns(table: MeterTable, dates: list[int]) -> list[_StampColumn]:
    clocks = table.columns.clocks
    days = [column for column in dates if is_day(table.sample(column))]
    found = []
    for column in dates:
        if column not in days or not clocks:
            found += _whole(table, column)
    for column in clocks:
        found += _joined(table, _date_for(table, column, days or dates), column)
    return found


def _role(header: str) -> str | None:
    says_start = header in words.START
    if says_start == (header in words.END):
        return None
    return "start" if says_start else "end"


def _halves(table: MeterTable, column: int) -> list[np.ndarray]:
    """The column, or its starts and its ends if it holds ranges."""
    sample = table.sample(column)
    tails = {split_range(cell, tight=True)[1] for cell in sample}
    # A zone has two offsets at most, so more endings than that are the ends of ranges.
    tight = len(tails) > 2 or not any(map(is_moment, sample))
    if not mostly(lambda cell: split_range(cell, tight)[1], sample):
        return [table.cells[:, column]]
    return list(np.array([split_range(cell, tight) for cell in table.cells[:, column]], dtype=object).T)


def _whole(table: MeterTable, column: int) -> list[_StampColumn]:
    name = table.name(column)
    halves = _halves(table, column)
    if len(halves) == 1:
        return [_StampColumn(name, halves[0], _role(table.header[column]))]
    starts, ends = halves
    if not is_moment(ends[0]):
        ends = _dates_of(starts) + " " + ends
    return [_StampColumn(name, starts, "start"), _StampColumn(name, ends, "end")]


def _dates_of(texts: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(texts)
    return np.array([split_stamp(text)[0] for text in distinct], dtype=object)[codes]


def _date_for(table: MeterTable, clock: int, dates: list[int]) -> int:
    role = _role(table.header[clock])
    fitting = [date for date in dates if role and _role(table.header[date]) == role]
    return min(fitting or dates, key=lambda date: (date > clock, abs(date - clock)))


def _joined(table: MeterTable, date: int, clock: int) -> list[_StampColumn]:
    name = table.name(clock) if _role(table.header[clock]) else f"{table.name(date)} {table.name(clock)}"
    dates = _dates_of(table.cells[:, date])
    if (missing := table.cells[:, clock] == "").any():
        raise WattbookError(f"row {table.rows[missing][0]}: '{table.name(clock)}' is empty. Fill in the time.")
    halves = _halves(table, clock)
    roles = ["start", "end"] if len(halves) > 1 else [_role(table.header[clock]) or _role(table.header[date])]
    return [_StampColumn(name, dates + " " + _as_clocks(half), role) for half, role in zip(halves, roles)]


def _as_clocks(texts: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(texts)
    return np.array([_as_clock(text) for text in distinct], dtype=object)[codes]


def _as_clock(text: str) -> str:
    if text.isdigit():
        return f"{text[:2]}:{text[2:] or '00'}"
    # A workbook holds 24:00 as the first day of its calendar.
    return "24:00" if text == "1900-01-01 00:00:00" else text


def _main_and_end(sources: list[_StampColumn]) -> tuple[_StampColumn, _StampColumn | None]:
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


def _is_zoned(source: _StampColumn) -> bool:
    clock = parse_clock(split_stamp(source.texts[0])[1])
    return "utc" in source.name.lower() or (clock is not None and clock.is_zoned)


def _read(
    texts: np.ndarray, rows: np.ndarray, dayfirst: bool | None, zone: dt.tzinfo | None, notes: list[str]
) -> Stamps:
    try:
        stamps = read_stamps(texts, dayfirst=dayfirst, zone=zone)
    except StampError as error:
        error.message = f"row {rows[error.position]}: {error.message}"
        raise
    if stamps.order:
        notes.append(f"Dates are {stamps.order}.")
    return stamps


def _late_midnights(wall: np.ndarray) -> np.ndarray:
    """Where 00:00 closes a day and still has that day's date."""
    before = np.r_[0, wall[:-1] - wall[1:]]
    after = np.r_[wall[1:] - wall[:-1], DAY]
    rising = np.r_[False, False, wall[1:-1] > wall[:-2]][: len(wall)]
    return (wall % DAY == 0) & rising & (before >= DAY - 3600) & (before < DAY) & ((after < 0) | (after >= DAY))


def _has_hour_24(texts: np.ndarray, wall: np.ndarray) -> bool:
    return any(split_stamp(text)[1].startswith("24") for text in texts[wall % DAY == 0][:10])


def _stated_lengths(table: MeterTable) -> np.ndarray | None:
    for column, sample in enumerate(table.columns.samples):
        if sample and stated_length(sample[0]):
            codes, texts = pd.factorize(table.cells[:, column])
            lengths = np.array([stated_length(text) for text in texts])
            if lengths.all():
                return lengths[codes]
    return None


def _check_no_unnamed_counter(table: MeterTable, date: int) -> None:
    dates = table.cells[:, date]
    day = table.cells[dates == dates[len(dates) // 2]]
    counts = [{str(number + base) for number in range(len(day))} for base in (0, 1)]
    for column, header in enumerate(table.header):
        if header not in words.NO_READING and len(day) >= 23 and set(day[:, column]) in counts:
            raise WattbookError(
                f"its dates have no time of day, and '{table.name(column)}' counts the rows of each date. "
                "If it numbers the slots of the day, rename it to 'Period'. If it numbers meters, rename it to 'Meter'."
            )


def _numbered(table: MeterTable, date: int, counter: int, options: MeterOptions, notes: list[str]) -> Times:
    """For slots that are numbered within each day."""
    name = table.name(counter)
    codes, texts = pd.factorize(table.cells[:, counter])
    for code, text in enumerate(texts):
        if not re.fullmatch(r"[0-9]{1,3}", text):
            raise WattbookError(f"row {table.rows[codes == code][0]}: '{text}' in '{name}' must be a whole number.")
    numbers = np.array([int(text) for text in texts])[codes]
    lowest, highest = numbers.min(), numbers.max()
    step = _numbered_step(name, highest)
    counts_from_one = lowest == 1 or (lowest > 0 and (highest * step >= DAY or options.stamps == "end"))
    base = 1 if counts_from_one else 0
    seconds = (numbers - base) * step
    # The times of day help to tell whether the day or the month comes first.
    shown = np.minimum(seconds, DAY)
    clocks = np.array([f" {second // 3600}:{second // 60 % 60:02}" for second in shown], dtype=object)
    stamps = _read(_dates_of(table.cells[:, date]) + clocks, table.rows, options.dayfirst, None, notes)
    midnights = stamps.wall - shown
    notes.append(f"'{name}' counts slots from midnight, starting at {base}.")
    lengths = np.full(len(numbers), step)
    return Times(name, midnights + seconds, stamps.offset, table.rows, "start", None, lengths, midnights)


def _numbered_step(name: str, highest: int) -> int:
    for step in (3600, 1800, 900, 600, 300):
        if DAY - 3600 - step <= highest * step <= DAY + 3600:
            return step
    if name in words.HOUR and highest < 24:
        return 3600
    raise WattbookError(
        f"'{name}' counts up to {highest}, which does not show how long a slot is. "
        "Export at least one whole day, or replace the numbers with clock times."
    )
