"""The rows of an export that hold data, and tests of what a cell holds."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass, field

import numpy as np

from wattbook.files.stamps import is_stamp, parse_clock
from wattbook.files.workbooks import UNCALCULATED

_NUMBER = re.compile(r"[-+−–]?[$€£]? ?(?:\d[\d.,'’\s]*|[.,]\d+)(?:[eE][-+]?\d+)?(?: ?(?:(?i:[km]?wh?)|[$€£]))?")
_OBIS = re.compile(r"\d\d?\.\d\.\d{1,3}")  # the code of a meter's register, such as 1.8.0
_RANGE = re.compile(
    r"\s+(?:[-–—]|to|bis|till|til|tot|à)\s+|(?<=\d)[–—](?=\d)|(?<=[\dZ])/(?=\d{4}-\d\d-\d\dT)"
    r"|(?<=\d:\d\d)-(?=\d+[-./]\d+[-./]\d)"
)
_TIGHT_RANGE = re.compile(r"((?:.*\s)?\d\d?[:.]\d\d|(?:.*\s)?\d\d?)-(\d\d?(?:[:.]\d\d)?)")


@dataclass(frozen=True)
class Table:
    cells: np.ndarray  # only the rows that hold data
    rows: np.ndarray  # their numbers in the file
    header: list[str]
    titles: list[list[str]]
    clock: tuple[dt.tzinfo, str] | None = None  # the zone that the format fixes, and a sentence that says so
    legend: dict[str, str] = field(default_factory=dict)  # what the file says elsewhere about a header
    sheet: str = ""

    def name(self, column: int) -> str:
        """A name that no other column has."""
        text = self.header[column]
        return text if text and self.header.count(text) == 1 else f"{text or 'column'} {column + 1}"

    def sample(self, column: int) -> list[str]:
        """Some filled cells from all over a column."""
        cells = self.cells[:, column]
        return spread(cells[cells != ""]).tolist()


def is_number(text: str) -> bool:
    return (_NUMBER.fullmatch(text) is not None and not _OBIS.fullmatch(text)) or text == UNCALCULATED


def is_blank(text: str) -> bool:
    """Whether `text` is one of the ways to write that there is no reading."""
    return text.lower() in ("", "-", "--", "–", "—", "?", "na", "n/a", "n/e", "nan", "null", "none", "#n/a", "missing")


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


def spread(items: np.ndarray, count: int = 100) -> np.ndarray:
    return items[np.linspace(0, len(items) - 1, min(len(items), count)).astype(int)]


def mostly_numbers(cells: np.ndarray) -> bool:
    numbers = [is_number(cell) for cell in cells if cell]
    return sum(numbers) > len(numbers) / 2


def stated_length(text: str) -> int:
    """The seconds of a duration such as PT15M, or 0 if `text` is none."""
    found = re.fullmatch(r"PT([0-9]{1,3})([MH])", text)
    return int(found[1]) * (60 if found[2] == "M" else 3600) if found else 0


def utc_texts(instants: np.ndarray) -> list[str]:
    return np.datetime_as_string(instants.astype("datetime64[s]"), timezone="UTC").tolist()
