"""Dates, months and time zones as a tariff writes them. Days are counted from 1970."""

from __future__ import annotations

import re
from datetime import date, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from wattbook.algebra import Cycle, Window, midnights, time_text
from wattbook.base import WattbookError, near_miss, suggestion, within

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
EPOCH = date(1970, 1, 1).toordinal()
# They stand for an open end, and lie outside any readings.
EARLIEST, LATEST = (date(year, 1, 1).toordinal() - EPOCH for year in (1690, 2255))

Span = tuple[int, int]


def position_of(word: Any, names: tuple[str, ...]) -> int | None:
    found = [i for i, name in enumerate(names) if len(str(word)) >= 3 and name.startswith(str(word).lower())]
    return found[0] if found else None


def read_month(word: Any) -> int:
    if type(word) is int and 1 <= word <= 12:
        return word
    if (position := position_of(word, MONTHS)) is None:
        raise WattbookError(f"'{word}' is not a month from 1 to 12.{suggestion(word, [m[:3] for m in MONTHS])}", word)
    return position + 1


def read_date(word: Any) -> int:
    try:
        day = date.fromisoformat(re.sub(r"[ T]00:00:00$", "", str(word))).toordinal() - EPOCH
    except ValueError:
        raise WattbookError(f"'{word}' is not a date. Write it like 2025-04-15.", word) from None
    return min(max(day, EARLIEST), LATEST)


def date_text(day: int) -> str:
    return date.fromordinal(day + EPOCH).isoformat()


def is_yearly(word: Any) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,2}-[0-9]{1,2}", str(word)))


def read_yearly(word: Any) -> int:
    """1224 for `12-24`."""
    try:
        day = date(2000, *map(int, word.split("-")))
    except ValueError:
        raise WattbookError(f"'{word}' is not a day of the year. Put the month first, as in 11-15.", word) from None
    return 100 * day.month + day.day


def read_span(written: Any) -> Span:
    if not isinstance(written, list) or len(written) != 2:
        raise WattbookError("it takes two dates, as in [2025-01-01, 2025-04-15]. Either may be null.")
    start, end = (open_end if x is None else read_date(x) for x, open_end in zip(written, (EARLIEST, LATEST)))
    if start >= end:
        raise WattbookError(f"{written[0]} is not before {written[1]}. The second date is the first day left out.")
    return start, end


def written_span(span: Span) -> list[str | None]:
    return [None if day in (EARLIEST, LATEST) else date_text(day) for day in span]


def span_text(span: Span) -> str:
    ends = [f"{word} {day}" for word, day in zip(("from", "up to"), written_span(span)) if day]
    return " ".join(ends) or "at any date"


def joined(spans: list[Span]) -> list[Span]:
    """In order, with those that touch made one."""
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((start, end))
    return found


def read_valid(written: Any) -> list[Span]:
    """One span, or a list of them for a tariff with a break."""
    several = isinstance(written, list) and written and all(isinstance(span, list) for span in written)
    return [] if written is None else joined([read_span(span) for span in (written if several else [written])])


def check_valid(spans: list[Span], window: Window, advice: str = "") -> None:
    if not spans:
        return
    ends = midnights([day for span in spans for day in span], window.zone).reshape(-1, 2)
    if not any(start <= window.start and window.end <= end for start, end in ends):
        raise WattbookError(
            f"it holds {' and '.join(map(span_text, spans))}, but the readings run from "
            f"{time_text(window.start, window.zone)} to {time_text(window.end, window.zone)}. "
            f"Cut them to its dates, or move them there with `wb.move_to_year`. {advice}".strip()
        )


def read_cycle(day: Any, month: Any) -> Cycle:
    if day is not None and (type(day) is not int or not 1 <= day <= 28):
        raise WattbookError(f"`billing_day` is {repr(day)[:60]}. Give a day that every month has, from 1 to 28.", day)
    with within("`year_starts`"):
        return Cycle(day or 1, 1 if month is None else read_month(month))


def read_zone(written: Any) -> tzinfo | None:
    if written is None:
        return None
    if match := re.fullmatch(r"(?:UTC)?([-+])([01][0-9]):([0-5][0-9])", str(written)):
        return timezone(int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3])))
    try:
        return ZoneInfo(str(written))
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        city = [zone for zone in zones if zone.lower().endswith(f"/{written}".lower())]
        close = city[0] if city else near_miss(written, zones)
        advice = f"Did you mean '{close}'?" if close else "Write it like Europe/Stockholm."
        raise WattbookError(f"'{written}' is not a time zone. {advice}", written) from None
