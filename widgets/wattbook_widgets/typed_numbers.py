"""Numbers as people type them: with a decimal point or a comma, and with or without marks between thousands."""

from __future__ import annotations

import math
import re
from typing import Any

from wattbook.base import Question, WattbookError

_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ .,'])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?", re.ASCII)
# A number, perhaps with a unit, that is all of a text or all that follows a key on its line.
_ALONE = re.compile(r"(\A *|^[ -]*\w+: +)([-+]?\d+,\d+)(?=(?: +[^\d,\s][^,\n]*)? *$)", re.MULTILINE)
_SAME_AS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def read_typed(typed: object) -> float | None:
    """None for an empty field. "1,000" and "1.000" are one or a thousand, by the country, so they raise a Question."""
    text = "" if typed is None else str(typed).translate(_SAME_AS).strip()
    if not text:
        return None
    if isinstance(typed, int | float) and math.isfinite(typed):
        return typed
    readings = []
    if _PLAIN.fullmatch(text):
        readings.append(float(text.replace(",", ".")))
    if grouped := _GROUPED.fullmatch(text):
        whole, mark, decimals = grouped.groups("")
        readings.append(float(f"{whole.replace(mark, '')}.{decimals}"))
    if not readings or not math.isfinite(readings[0]):
        raise WattbookError(f"“{text[:40]}” is not a number. Write it like 12.5 or 12,5.")
    if len(readings) > 1:
        raise Question(f"“{text}” may be {spelt(readings[0])} or {spelt(readings[1])}. Which is it?", "", readings)
    return readings[0]


def with_decimal_points(text: str) -> str:
    """A field of YAML, where any comma between brackets parts two items."""
    return _ALONE.sub(lambda found: found[1] + spelt(read_typed(found[2])), text)


def spelt(value: Any) -> str:
    """Without marks between thousands."""
    return f"{value:.12g}"
