"""ENTSO-E market documents: periods of numbered points, for prices, load and generation."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

import numpy as np

from wattbook.base import limits
from wattbook.base.errors import WattbookError
from wattbook.files.markup import text_at
from wattbook.files.stamps import parse_stamps
from wattbook.series.meters.table import stated_length, utc_texts

_QUANTITIES = {"MAW": "MW", "KWT": "kW", "MWH": "MWh", "KWH": "kWh"}
_NO_TRAIT = re.compile(r"mRID|curveType|.*Unit\.name")


def entsoe_rows(root: Element) -> list[list[str]]:
    periods = [(series, period) for series in root.iter("TimeSeries") for period in series.iterfind("Period")]
    if not periods:
        reason = text_at(root, "Reason/text")[:300]
        raise WattbookError(f"this ENTSO-E document holds no series. {reason or 'Ask for another period or area.'}")
    rows = [["Start", "End", "Series", "Unit", "value"]]
    for (series, period), label in zip(periods, _labels(periods)):
        edges = _edges(period, limits.DOCUMENT_SLOTS - len(rows))
        tag, unit = _measure(series, period)
        values = _values(period, tag, len(edges) - 1, holds=text_at(series, "curveType") == "A03")
        rows += [[start, end, label, unit, value] for start, end, value in zip(edges, edges[1:], values)]
    return rows


def _edges(period: Element, most: int) -> list[str]:
    resolution = text_at(period, "resolution")
    if not (step := stated_length(resolution)):
        raise WattbookError(f"its resolution is '{resolution[:20]}', but only minutes and hours are read. Export CSV.")
    start, end = parse_stamps(text_at(period, f"timeInterval/{edge}") for edge in ("start", "end")).as_unit("s").asi8
    if (end - start) // step > most:
        raise WattbookError(f"it spans more than {limits.DOCUMENT_SLOTS:,} slots, the limit. Ask for less time.")
    return utc_texts(np.arange(start, end + 1, step))


def _measure(series: Element, period: Element) -> tuple[str, str]:
    """The tag that holds a point's value, and its unit."""
    tags = [child.tag for child in period.iterfind("Point[1]/*")]
    if price := next((tag for tag in tags if tag.lower().endswith("price.amount")), None):
        per = _QUANTITIES.get(text_at(series, "price_Measure_Unit.name"), "MWh")
        return price, f"{text_at(series, 'currency_Unit.name')}/{per}"
    code = text_at(series, "quantity_Measure_Unit.name")
    if code not in _QUANTITIES:
        raise WattbookError("its points are not prices, energy or power. Ask for another kind of document.")
    return "quantity", _QUANTITIES[code]


def _values(period: Element, tag: str, count: int, holds: bool) -> list[str]:
    """With `holds`, a point is left out where it repeats the one before, up to the period's end."""
    points: dict[int, str] = {}
    for point in period.iterfind("Point"):
        position = text_at(point, "position")
        if not re.fullmatch("[0-9]{1,9}", position) or not 1 <= int(position) <= count or int(position) in points:
            raise WattbookError(
                f"position '{position[:20]}' is repeated, or is not among the {count} slots of the period from "
                f"{text_at(period, 'timeInterval/start')}. Download it again."
            )
        points[int(position)] = text_at(point, tag)
    values = [""]
    for number in range(1, count + 1):
        values.append(points.get(number, values[-1] if holds else ""))
    return values[1:]


def _labels(periods: list[tuple[Element, Element]]) -> list[str]:
    """For each period, the traits in which it differs from others: its area, its kind of plant, its step."""
    traits = [_traits(series) | {"resolution": text_at(period, "resolution")} for series, period in periods]
    tags = dict.fromkeys(tag for own in traits for tag in own)
    telling = [tag for tag in tags if len({own.get(tag) for own in traits}) > 1]
    return [" ".join(own[tag] for tag in telling if tag in own) or "series" for own in traits]


def _traits(series: Element) -> dict[str, str]:
    found = {}
    for element in (inner for child in series if child.tag != "Period" for inner in child.iter()):
        if (text := (element.text or "").strip()) and not _NO_TRAIT.fullmatch(element.tag):
            prefix = re.match(r"(?:in|out)(?=_|Bidding)|classification|", element.tag)
            found[element.tag] = f"{prefix[0] if prefix else ''} {text}".strip()
    return found
