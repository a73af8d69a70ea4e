"""A tariff's time windows as a price sheet writes them: "Mon-Fri 16:00-19:00; Nov-Feb Sat 17:00-19:00"."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from wattbook.base import WattbookError
from wattbook.tariffs import DAYS, MONTHS, read_condition

EXAMPLE = "Mon-Fri 16:00-19:00; Nov-Feb Sat 17:00-19:00"
_NAMES = {"month": [month[:3] for month in MONTHS], "day_of_week": [day[:3] for day in DAYS]}
_NO_HOLIDAYS = "except holidays"
_HOURS = re.compile(r"(\d\d?)(?:[:.](\d\d))?-(\d\d?)(?:[:.](\d\d))?")


def read_windows(text: str) -> dict[str, Any]:
    """As a time condition."""
    windows = [_window(part) for part in text.lower().split(";") if part.strip()]
    if not windows:
        raise WattbookError(f"It cannot be empty. Write it like “{EXAMPLE}”.")
    return windows[0] if len(windows) == 1 else {"any": windows}


def _window(text: str) -> dict[str, Any]:
    window: dict[str, Any] = {}
    if _NO_HOLIDAYS in text:
        window["exclude_holidays"] = True
    text = re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", text.replace(_NO_HOLIDAYS, " "))
    spans = []
    for word in re.findall(r"[^\s,]+", text):
        if hours := _HOURS.fullmatch(word):
            spans.append([f"{int(hours[at]):02}:{hours[at + 1] or '00'}" for at in (1, 3)])
        elif word != "and":
            key, names = _days_or_months(word)
            window.setdefault(key, []).extend(names)
    if len(spans) == 1:
        window["time_of_day"] = spans[0]
    elif spans:
        window["any"] = [{"time_of_day": span} for span in spans]
    return window


def _days_or_months(word: str) -> tuple[str, list[str]]:
    ends = word.split("-")
    for key, full_names in (("month", MONTHS), ("day_of_week", DAYS)):
        places = [at for end in ends for at, name in enumerate(full_names) if len(end) > 2 and name.startswith(end)]
        if len(places) == len(ends) <= 2:
            length = (places[-1] - places[0]) % len(full_names) + 1
            return key, (_NAMES[key] * 2)[places[0] : places[0] + length]
    raise WattbookError(f"“{word}” is not a day, a month or a span of hours. Write it like “{EXAMPLE}”.")


def windows_text(condition: Mapping[str, Any]) -> str | None:
    """None if it cannot be written so."""
    windows = condition["any"] if set(condition) == {"any"} else [condition]
    texts = [_window_text(window) for window in windows]
    return "; ".join(map(str, texts)) if all(texts) else None


def _window_text(window: Any) -> str | None:
    if not isinstance(window, Mapping) or not window.keys() <= {*_NAMES, "time_of_day", "any", "exclude_holidays"}:
        return None
    alternatives = window.get("any", [])
    if any(set(part) != {"time_of_day"} for part in alternatives) or (alternatives and "time_of_day" in window):
        return None
    condition = read_condition(window)
    words = [_runs([number - 1 for number in test.numbers], _NAMES["month"]) for test in condition.tests("month")]
    words += [_runs(test.numbers, _NAMES["day_of_week"]) for test in condition.tests("day_of_week")]
    for test in condition.tests("time_of_day"):
        words.append("-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in test.numbers))
    if window.get("exclude_holidays"):
        words.append(_NO_HOLIDAYS)
    return " ".join(words)


def _runs(places: Sequence[int], names: list[str]) -> str:
    runs: list[list[str]] = []
    for place in sorted(set(places)):
        if place - 1 in places:
            runs[-1][1:] = [names[place]]
        else:
            runs.append([names[place]])
    return ", ".join("-".join(run).title() for run in runs)
