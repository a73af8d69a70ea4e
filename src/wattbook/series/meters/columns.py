"""What each column of a table holds."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattbook.files import split_stamp
from wattbook.series.meters import words
from wattbook.series.meters.spellings import is_clock, is_moment, is_number, mostly, spread
from wattbook.series.meters.units import units_in

_MOST_LABELS = 200


@dataclass(frozen=True)
class ColumnKinds:
    samples: list[list[str]]  # for each column, filled cells from all over it
    dates: list[int]  # with or without a time of day
    clocks: list[int]  # times of day alone
    counter: int | None  # numbers the slots of each day, where nothing else gives their times
    others: list[int]  # all that do not tell the time
    numeric: list[int]  # those of `others` that hold numbers
    readings: list[int]  # those of `numeric` that measure something
    labels: dict[int, list[str]]  # the remaining columns with few distinct texts, and those texts


def classify(header: list[str], cells: np.ndarray) -> ColumnKinds:
    samples = [spread(column[column != ""]).tolist() for column in cells.T]
    every = range(len(header))
    dates = [column for column in every if mostly(is_moment, samples[column])]
    clocks = [column for column in every if _holds_clocks(header[column], samples[column])]
    counter = None
    if not clocks and has_only_days(header, cells, samples, dates):
        counter = next((column for column in every if _counts_slots(header[column], samples[column])), None)
    others = [column for column in every if column not in (*dates, *clocks, counter)]
    numeric = [column for column in others if mostly(is_number, samples[column])]
    readings = [column for column in numeric if not _is_bookkeeping(header[column], samples[column])]
    if readings[:1] == [0] and _counts_rows(header[0], cells[:20, 0]):
        readings.remove(0)
    labels = {}
    for column in sorted(set(others) - set(readings)):
        texts = pd.unique(cells[:, column])
        if len(texts) <= _MOST_LABELS:
            labels[column] = [text for text in texts if text]
    return ColumnKinds(samples, dates, clocks, counter, others, numeric, readings, labels)


def slot_dates(header: list[str], dates: list[int]) -> list[int]:
    """Without the columns that say when a row was made or changed."""
    return [column for column in dates if header[column] not in words.PAPERWORK] or dates


def is_day(sample: list[str]) -> bool:
    """Whether these dates have no time of day."""
    return all(split_stamp(text)[1] in ("", "00:00", "00:00:00", "0:00") for text in sample)


def has_only_days(header: list[str], cells: np.ndarray, samples: list[list[str]], dates: list[int]) -> bool:
    """Whether the dates have no time of day, although rows share them."""
    dates = slot_dates(header, dates)
    if not dates or not all(is_day(samples[column]) for column in dates):
        return False
    return len(set(cells[:, dates[0]])) < len(cells)


def _holds_clocks(header: str, sample: list[str]) -> bool:
    if header in words.DURATION or header in words.PAPERWORK or not sample:
        return False
    # 13.30 and 1330 could be readings, so the header must say that they are times.
    if header in words.CLOCK and all(re.fullmatch(r"(?:[012]?\d\.|[012]\d)[0-5][05]", cell) for cell in sample):
        return True
    return mostly(is_clock, sample)


def _counts_slots(header: str, sample: list[str]) -> bool:
    is_named = header in words.HOUR or header in words.PERIOD
    return is_named and len(set(sample)) > 1 and mostly(re.compile("[0-9]{1,3}").fullmatch, sample)


def _names_a_measure(header: str) -> bool:
    return bool(units_in(header)) or header in words.ENERGY or header in words.READING


def _counts_rows(header: str, first_cells: np.ndarray) -> bool:
    counts = [[str(number + base) for number in range(len(first_cells))] for base in (0, 1)]
    return first_cells.tolist() in counts and not _names_a_measure(header)


def _is_bookkeeping(header: str, sample: list[str]) -> bool:
    """Whether the numbers identify, count or grade rows."""
    if units_in(header):
        return False
    numbers = [cell for cell in sample if is_number(cell)]
    distinct = len(set(numbers))
    if not all(cell.isdigit() for cell in numbers):
        return distinct == 1 and (header in words.NO_READING or len(numbers[0].strip("0.,")) > 12)
    if _names_a_measure(header):
        return False
    if any(header in kind for kind in (words.NO_READING, words.DURATION, words.HOUR, words.PERIOD, words.FLAG)):
        return True
    if header in words.CLOCK and {len(cell) for cell in numbers} in ({10}, {13}):
        return True  # Unix time beside a readable stamp
    if distinct == 1 and len(numbers) > 10 and len(numbers[0].rstrip("0")) >= 4:
        return True  # no meter reads the same to four digits all the time
    is_long = min(map(len, numbers)) >= 8
    return (is_long or header in words.CODE) and distinct <= max(1, len(numbers) / 3)
