"""What the user has said about a file."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from wattbook.base import Question, suggestion
from wattbook.series.meters.units import MeterUnit

_CHOICES: dict[str, list[object]] = {
    "stamps": ["start", "end"],
    "gaps": ["zero", "interpolate"],
    "decimal": [".", ","],
    "dayfirst": [True, False],
    "cumulative": [True, False],
}


@dataclass(frozen=True)
class MeterOptions:
    """The options of `read_meter`. None leaves it to the file."""

    zone: dt.tzinfo | None
    stamps: str | None
    unit: MeterUnit | None
    gaps: str | None
    dayfirst: bool | None
    decimal: str | None
    cumulative: bool | None
    sheet: str | int | None
    start: pd.Timestamp | None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str | bool) and value in choices):
                raise Question(f"{name}={value!r} is not known.{suggestion(value, choices)}", name, choices)
