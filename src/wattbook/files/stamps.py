"""Timestamps in the spellings that people and portals use."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from wattbook.base import Question, WattbookError
from wattbook.files.zone_labels import LABELS, label_offset

DAY = 86_400
_YEARS = range(1700, 2251)  # within what pandas holds in nanoseconds
_EXAMPLE = "Write it like 2025-01-31 13:00"
_ORDERS = {  # by `dayfirst`
    None: ["day/month/year", "month/day/year", "year/month/day"],
    True: ["day/month/year"],
    False: ["month/day/year"],
}

# How month names start in English and the larger European languages, without accents.
_MONTHS = [
    "jan|ene|gen|tammi|sty", "feb|fev|helmi|lut", "mar|maa|mrt|mrz|maer", "apr|avr|abr|huhti|kwi",
    "may|mai|maj|mei|mag|touko", "jun|juin|giu|kesa|cze", "jul|juil|lug|heina|lip", "aug|aou|ago|elo|sie",
    "sep|set|syys|wrz", "oct|okt|ott|out|loka|paz", "nov|marras|lis", "dec|dez|des|dic|joulu|gru",
]  # fmt: skip

_CLOCK_START = re.compile(
    r"(?:(?<=\d)T|[\s,_@-](?=\d\d?:)|[\s,](?=\d\d?(?:\.\d\d(?!\.\d{4})|h\d\d|\s?[AaPp]\.?[Mm]))"
    r"|(?:(?<=\d{4}-\d\d-\d\d)|(?<=\d[./]\d{4})) (?=\d\d$)|,? [Kk]lo?\.? ?(?=\d))",
    re.ASCII,
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[T _:]?(\d\d)(\d\d)?(\d\d)?(Z|[-+]\d\d:?\d\d)?", re.ASCII)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d{1,9})?))?)? ?(?:uhr|h)?"
    r"(?:(?P<half>[ap])\.? ?m\.?)? ?[(\[]?(?P<zone>[a-z]{1,4})? ?"
    r"(?:(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?[)\]]?",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True)
class Stamps:
    wall: np.ndarray  # what the clock showed, in whole seconds from 1970
    offset: np.ndarray  # seconds ahead of UTC, or NaN where the text does not say
    order: str | None = None  # such as "day/month/year", if the spelling left it open


class TimeOfDay(NamedTuple):
    seconds: int  # after midnight
    offset: float = np.nan  # seconds ahead of UTC, if written in digits
    label: str = ""  # such as CEST

    @property
    def is_zoned(self) -> bool:
        return bool(self.label) or not np.isnan(self.offset)


class StampError(WattbookError):
    """A text that is no timestamp. `position` lets the caller name its row."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


class _DayOrMonth(StampError, Question):
    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message, position)
        self.option = "dayfirst"
        self.choices = (True, False)


def parse_stamps(texts: Iterable[str], *, dayfirst: bool | None = None, format: str | None = None) -> pd.DatetimeIndex:
    """The timestamps, to the second: in UTC if they carry offsets, and without a zone if they do not."""
    words = list(texts)
    stamps = read_stamps(words, dayfirst=dayfirst, format=format)
    zoned = ~np.isnan(stamps.offset)
    if not zoned.any():
        return as_index(stamps.wall)
    if not zoned.all():
        raise StampError(
            f"'{words[zoned.argmax()]}' has a UTC offset, but '{words[zoned.argmin()]}' has none. "
            "Give all timestamps one, or none.",
            int(zoned.argmin()),
        )
    return as_index(stamps.wall - stamps.offset.astype(np.int64)).tz_localize("UTC")


def as_index(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]")).as_unit("ns")


def read_stamps(
    texts: Iterable[str], *, dayfirst: bool | None = None, format: str | None = None, zone: dt.tzinfo | None = None
) -> Stamps:
    """As `parse_stamps`, but with clock times and offsets apart. `zone` says what a label such as CST means."""
    words = [str(text).strip() for text in texts]
    if format is not None:
        return _formatted(words, format)
    # Many rows share few dates and few clock times, so each is parsed only once.
    parts = [split_stamp(word) for word in words]
    date_codes, dates = pd.factorize(np.array([part[0] for part in parts], dtype=object))
    clock_codes, clocks = pd.factorize(np.array([part[1] for part in parts], dtype=object))
    seconds, offset = _seconds_and_offsets(clocks, zone)[clock_codes].T
    readings = [_date_readings(date) for date in dates]
    walls = {}
    for order in _ORDERS[dayfirst]:
        days = np.array([reading.get(order, reading.get("", np.nan)) for reading in readings], float)
        walls[order] = days[date_codes] * DAY + seconds
    valid = {order: wall.astype(np.int64) for order, wall in walls.items() if not np.isnan(wall).any()}
    if not valid:
        position = max(int(np.isnan(wall).argmax()) for wall in walls.values())
        if not readings[date_codes[position]] or np.isnan(seconds[position]):
            cause = "is not a date and time"
        elif dayfirst is None:
            cause = "has day and month in another order than the rest"
        else:
            cause = f"is no date with dayfirst={dayfirst}"
        raise StampError(f"'{words[position][:80]}' {cause}. {_EXAMPLE}.", position)
    if all("" in reading for reading in readings):
        return Stamps(next(iter(valid.values())), offset)
    order = _most_regular(valid, words)
    return Stamps(valid[order], offset, order)


def _seconds_and_offsets(clocks: np.ndarray, zone: dt.tzinfo | None) -> np.ndarray:
    """A row for each text, with NaN for what it does not give."""
    times = [parse_clock(clock or "0") for clock in clocks]
    labels = {time.label for time in times if time and time.label}
    offsets = {label: label_offset(label, zone, labels) for label in sorted(labels)}
    found = np.full((len(times), 2), np.nan)
    for position, time in enumerate(times):
        if time:
            found[position] = time.seconds, offsets.get(time.label, time.offset)
    return found


def is_stamp(text: str) -> bool:
    """Whether `text` is a date, with or without a time."""
    date, clock = split_stamp(text)
    return len(text) < 80 and bool(_date_readings(date)) and (not clock or parse_clock(clock) is not None)


def split_stamp(text: str) -> tuple[str, str]:
    """The date and the clock time, which may be empty."""
    if text[:8].isdigit() and (found := _COMPACT.fullmatch(text)):
        return found[1], f"{found[2]}:{found[3] or '00'}:{found[4] or '00'}{found[5] or ''}"
    if found := _CLOCK_START.search(text, 6):
        return text[: found.start()], text[found.end() :]
    return text, ""


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> TimeOfDay | None:
    """None if `text` is no clock time."""
    found = _CLOCK.fullmatch(" ".join(text.replace("\u2212", "-").split()))
    if not found:
        return None
    hour = int(found["hour"])
    minute = int(found["minute"] or 0)
    second = round(float((found["second"] or "0").replace(",", ".")))
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found["half"] in "pP" else 0)
    seconds = hour * 3600 + minute * 60 + second
    label = (found["zone"] or "").upper()
    if seconds > DAY or minute > 59 or second > 60 or (label and label not in LABELS):
        return None
    if found["sign"]:
        offset = int(found["hours"]) * 3600 + int(found["minutes"] or 0) * 60
        return TimeOfDay(seconds, -offset if found["sign"] == "-" else offset)
    return TimeOfDay(seconds, label=label)


@lru_cache(maxsize=4096)
def _date_readings(text: str) -> dict[str, int]:
    """Days from 1970 for each order of the parts that gives a date. The key is "" if the spelling fixes the order."""
    if len(text) > 60:
        return {}
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of|at|um|klo?)\b|[年月日]", " ", plain)
    numbers = re.findall(r"[0-9]+", plain)
    names = re.findall(r"[^\W\d]+", plain)
    if re.search(r"[^\w\s.,/'-]", plain) or len(names) > 2 or not numbers:
        return {}
    candidates: dict[str, tuple[str, str, str]] = {}
    if len(numbers) == 3 and (not names or (len(names) == 1 and re.match(r"\D{2,12}\s|.*\s\D{2,12}$", plain))):
        first, second, third = numbers  # a word before or after them is the weekday
        if len(first) == 4:
            candidates = {"": (first, second, third)}
        else:
            candidates = {"day/month/year": (third, second, first), "month/day/year": (third, first, second)}
            if re.fullmatch(r"\d\d-\d\d-\d\d", plain):
                candidates["year/month/day"] = (first, second, third)
    elif names and len(numbers) <= 2 and (month := _month(names[-1])):
        day, year = numbers if len(numbers) == 2 else ("1", numbers[0])
        if len(numbers) == 2 or len(year) == 4:
            candidates = {"": (day, month, year) if len(day) == 4 else (year, month, day)}
    elif found := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", plain):
        candidates = {"": (found[1], found[2], found[3])}
    elif found := re.fullmatch(r"(\d{4})[-/](\d\d)|(\d\d)[-/](\d{4})", plain):
        candidates = {"": (found[1] or found[4], found[2] or found[3], "1")}
    return {order: days for order, parts in candidates.items() if (days := _days(*parts)) is not None}


def _month(name: str) -> str | None:
    matches = [(len(found[0]), number) for number, start in enumerate(_MONTHS, 1) if (found := re.match(start, name))]
    return str(max(matches)[1]) if matches else None


def _days(year: str, month: str, day: str) -> int | None:
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 70 else 1900
    if number not in _YEARS or len(month) > 2 or len(day) > 2:
        return None
    try:
        return (dt.date(number, int(month), int(day)) - dt.date(1970, 1, 1)).days
    except ValueError:
        return None


def _most_regular(walls: dict[str, np.ndarray], words: list[str]) -> str:
    breaks = {order: _breaks(wall) for order, wall in walls.items()}
    best, *rivals = [order for order in walls if breaks[order] == min(breaks.values())]
    rivals = [order for order in rivals if (walls[order] != walls[best]).any()]
    # No country writes the month first with dots.
    if not rivals or (best == "day/month/year" and re.search(r"\d\. ?\d\d?\. ?\d", words[0])):
        return best
    position = int((walls[rivals[0]] != walls[best]).argmax())
    one, other = (as_index(walls[order])[position].strftime("%d %B %Y").lstrip("0") for order in (best, rivals[0]))
    message = (
        f"'{words[position]}' may be {one} or {other}, and the other dates do not show which. "
        "Set dayfirst=True if the day comes first, or dayfirst=False if the month does."
    )
    if "year/month/day" in (best, *rivals):
        message += " If the year comes first, write it with four digits."
    raise _DayOrMonth(message, position)


def _breaks(wall: np.ndarray) -> int:
    """How many steps differ from the usual one. Months count as equally long, and so do years."""
    steps = np.diff(np.unique(wall))
    steps[(steps >= 28 * DAY) & (steps <= 31 * DAY)] = 30 * DAY
    steps[steps == 366 * DAY] = 365 * DAY
    return len(steps) - int(np.unique(steps, return_counts=True)[1].max(initial=0))


def _formatted(words: list[str], format: str) -> Stamps:
    if format == "ISO8601":
        return read_stamps(words)
    zoned = "%z" in str(format) or "%Z" in str(format)
    try:
        index = pd.to_datetime(words, format=format, errors="coerce", utc=zoned)
    except (ValueError, TypeError, re.error) as error:
        raise WattbookError(f"{format!r} is not a date format: {error}. One example is '%d/%m/%Y %H:%M'.") from None
    if (bad := ~index.year.isin(_YEARS)).any():
        position = int(bad.argmax())
        raise StampError(f"'{words[position][:80]}' does not fit the format '{format}'. Change one of them.", position)
    return Stamps(index.as_unit("s").asi8, np.full(len(words), 0.0 if zoned else np.nan))
