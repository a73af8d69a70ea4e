"""A year of load that is made up from twelve bills, for a site that has no readings."""

from __future__ import annotations

import calendar
from importlib.util import find_spec
from typing import Any

import pandas as pd

from wattbook.base import WattbookError
from wattbook.files import demos_folder
from wattbook.series import standard_profile
from wattbook.site.editor.fields import Field
from wattbook.site.editor.files import SAMPLE_ZONE, DraftFiles
from wattbook.site.editor.uploads import LOAD, Upload
from wattbook.site.views.words import joined

_UPLOADED = "uploaded"
_WORKSHOP = "workshop"
_STANDARD = (("a business, by BDEW", "g25"), ("a home, by BDEW", "h25"), ("a farm, by BDEW", "l25"))
_SHAPES = (("Choose…", None), ("the readings above", _UPLOADED), ("a made-up workshop", _WORKSHOP))

YEAR = Field("year", "Year of the bills", hint="The tariff and its prices must cover it.", is_positive=True, most=2200)
SHAPE = Field(
    "shape",
    "Days are shaped like",
    hint="Best is a week or more of readings, from this site or a similar one.",
    choices=(*_SHAPES, *_STANDARD),
)
TOTALS = tuple(Field(f"monthly.{month}", month, "kWh") for month in calendar.month_name[1:])
PEAKS = tuple(Field(f"peaks.{month}", f"Peak in {month}", "kW", is_positive=True) for month in calendar.month_name[1:])
BILL_FIELDS = (YEAR, SHAPE, *TOTALS, *PEAKS)


def shapes_on_offer() -> tuple[tuple[str, Any], ...]:
    return SHAPE.choices if find_spec("demandlib") else _SHAPES


def make_year(files: DraftFiles, bills: dict[str, Any]) -> None:
    """The shape becomes the load's file, and the bills one of its options, so a downloaded site makes the same year."""
    lacking = [f"“{field.label}”" for field in (YEAR, SHAPE, *TOTALS) if field.key not in bills]
    if lacking:
        raise WattbookError(f"Fill in {joined(lacking)} first.")
    year = bills[YEAR.key]
    if year != round(year) or year < 1900:
        raise WattbookError(f"{year:g} is not a year. Write it like 2025.")
    made_from: dict[str, Any] = {"year": int(year)}
    for key, fields in (("monthly", TOTALS), ("peaks", PEAKS)):
        if by_month := {field.key.partition(".")[2]: bills[field.key] for field in fields if field.key in bills}:
            made_from[key] = by_month
    shape = _shape(files, bills[SHAPE.key], int(year))
    files.take(LOAD, shape.with_option("fill_year", None).with_option("from_bills", made_from))


def _shape(files: DraftFiles, shape: str, year: int) -> Upload:
    if shape == _UPLOADED:
        upload = files.latest(LOAD)
        if upload is None:
            raise WattbookError("Upload the readings that give the shape first, or choose another shape.")
        return upload
    if shape == _WORKSHOP:
        path = files.keep("year-from-bills.csv", (demos_folder() / "data" / "workshop.csv").read_bytes())
        return Upload(path, {"timezone": SAMPLE_ZONE})
    hours: pd.Series = standard_profile(shape, year).resample("h").mean()
    text = (hours / hours.mean()).round(4).rename("Energy (kWh)").rename_axis("Time").to_csv()
    # Its stamps are those of a clock that never changes.
    return Upload(files.keep(f"year-from-bills-{shape}.csv", text.encode()), {"timezone": "UTC"})
