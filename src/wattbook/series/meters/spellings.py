"""What the text of a cell is: a number, a blank, a date or a time of day."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from wattbook.files import UNCALCULATED, is_stamp, parse_clock

_NUMBER = re.compile(r"[-+−–]?[$€£]? ?(?:\d[\d.,'’\s]*|[.,]\d+)(?:[eE][-+]?\d+)?(?: ?(?:(?i:[km]?wh?)|[$€£]))?")
_OBIS = re.compile(r"\d\d?\.\d\.\d{1,3}")  # the code of a meter's register, such as 1.8.0
_RANGE = re.compile(
    r"\s+(?:[-–—]|to|bis|till|til|tot|à)\s+|(?<=\d)[–—](?=\d)|(?<=[\dZ])/(?=\d{4}-\d\d-\d\dT)"
    r"|(?<=\d:\d\d)-(?=\d+[-./]\d+[-./]\d)"
)
_TIGHT_RANGE = re.compile(r"((?:.*\s)?\d\d?[:.]\d\d|(?:.*\s)?\d\d?)-(\d\d?(?:[:.]\d\d)?)")
_BLANKS = {
    "", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "n/d", "n.d.", "n/e", "n.v.", "k.a.",
    "nan", "null", "\\n", "none", "undefined", "missing", "unavailable", "unknown", "no data", "not available",
}  # fmt: skip


def is_number(text: str) -> bool:
    if text == UNCALCULATED:
        return True
    return _NUMBER.fullmatch(text) is not None and not _OBIS.fullmatch(text)


def is_blank(text: str) -> bool:
    """Whether `text` is one of the ways to write that there is no reading."""
    return text.lower() in _BLANKS


def is_clock(text: str) -> bool:
    """Whether `text` is a time of day or a range of two. A bare number is neither."""
    start, end = split_range(text, tight=True)
    if end:
        return parse_clock(start) is not None and parse_clock(end) is not None
    return re.search(r"\d[:h]\d|\d ?[AaPp]\.?[Mm]", text) is not None and parse_clock(start) is not None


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


def stated_length(text: str) -> int:
    """The seconds of a duration such as PT15M, or 0 if `text` is none."""
    found = re.fullmatch(r"PT([0-9]{1,3})([MH])", text)
    if not found:
        return 0
    return int(found[1]) * (60 if found[2] == "M" else 3600)


def utc_texts(instants: np.ndarray) -> list[str]:
    return np.datetime_as_string(instants.astype("datetime64[s]"), timezone="UTC").tolist()


def spread(items: np.ndarray, count: int = 100) -> np.ndarray:
    """Some of the items, from all over."""
    return items[np.linspace(0, len(items) - 1, min(len(items), count)).astype(int)]


def mostly(test: Callable[[str], object], cells: Iterable[str]) -> bool:
    """Whether more than half of the cells that are not blank pass the test."""
    passed = [bool(test(cell)) for cell in cells if not is_blank(cell)]
    return sum(passed) > len(passed) / 2


def where(test: Callable[[str], object], cells: np.ndarray) -> np.ndarray:
    """Which cells pass the test. Each distinct text is tested once."""
    codes, texts = pd.factorize(cells)
    return np.array([bool(test(text)) for text in texts], bool)[codes]
