"""ENTSO-E market documents: periods of numbered points, for prices, load and generation."""

from __future__ import annotations

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from wattbook.base import WattbookError, limits
from wattbook.files import parse_stamps, text_at
from wattbook.series.meters.export import Export
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.spellings import stated_length, utc_texts
from wattbook.series.meters.table import MeterTable, table_of_rows

_HEADER = ["Start", "End", "Series", "Variant", "Unit", "value"]
_QUANTITIES = {"MAW": "MW", "KWT": "kW", "MWH": "MWh", "KWH": "kWh"}
# Tags that say nothing of which series it is, or that `_subject` reads.
_NO_VARIANT = re.compile(r"mRID|curveType|psrType|flowDirection\.direction|.*Unit\.name|(?:in|out).*Domain\.mRID")


def read_entsoe(export: Export, options: MeterOptions, notes: list[str]) -> MeterTable | None:
    root = export.document
    if root is None or not root.tag.endswith("MarketDocument"):
        return None
    periods = [(series, period) for series in root.iterfind("TimeSeries") for period in series.iterfind("Period")]
    if not periods:
        reason = text_at(root, "Reason/text")[:300] or "Ask for another period or area."
        raise WattbookError(f"this ENTSO-E document holds no series. {reason}")
    subjects = _differences([_subject(series) for series, _ in periods])
    variants = _differences([_variant(series, period) for series, period in periods])
    rows: list[list[str]] = []
    for (series, period), subject, variant in zip(periods, subjects, variants):
        edges = _edges(period, limits.DOCUMENT_SLOTS - len(rows))
        tag, unit = _measure(series, period)
        values = _values(period, tag, len(edges) - 1, holds=text_at(series, "curveType") == "A03")
        if sign := _net_position_sign(series):
            values = [sign + value.lstrip("+-") if value else "" for value in values]
            notes.append("A net position is positive where the area exports, and negative where it imports.")
        rows += [[start, end, subject, variant, unit, value] for start, end, value in zip(edges, edges[1:], values)]
    return replace(table_of_rows(_HEADER, rows), series_column=_HEADER.index("Series"))


def _edges(period: Element, most: int) -> list[str]:
    resolution = text_at(period, "resolution")
    step = stated_length(resolution)
    if not step:
        raise WattbookError(f"its resolution is '{resolution[:20]}', but only minutes and hours are read. Export CSV.")
    start, end = parse_stamps(text_at(period, f"timeInterval/{edge}") for edge in ("start", "end")).as_unit("s").asi8
    if (end - start) // step > most:
        raise WattbookError(f"it spans more than {limits.DOCUMENT_SLOTS:,} slots, the limit. Ask for less time.")
    return utc_texts(np.arange(start, end + 1, step))


def _measure(series: Element, period: Element) -> tuple[str, str]:
    """The tag that holds a point's value, and its unit."""
    for child in period.iterfind("Point[1]/*"):
        if child.tag.lower().endswith("price.amount"):
            energy = _QUANTITIES.get(text_at(series, "price_Measure_Unit.name"), "MWh")
            return child.tag, f"{text_at(series, 'currency_Unit.name')}/{energy}"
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
    values = []
    previous = ""
    for number in range(1, count + 1):
        previous = points.get(number, previous if holds else "")
        values.append(previous)
    return values


def _net_position_sign(series: Element) -> str:
    """Quantities have no sign: the area and the region round it swap places. Empty for any other series."""
    if "REGION" in text_at(series, "out_Domain.mRID"):
        return "-"
    return "+" if "REGION" in text_at(series, "in_Domain.mRID") else ""


def _subject(series: Element) -> dict[str, str]:
    """What is measured: the kind of plant, the direction and the area."""
    source = text_at(series, "out_Domain.mRID")
    target = text_at(series, "in_Domain.mRID")
    sign = _net_position_sign(series)
    if sign == "+":
        area = source
    elif sign == "-" or source in ("", target):
        area = target
    else:
        area = f"{source} to {target}"
    direction = text_at(series, "flowDirection.direction")
    for tag, word in [("inBiddingZone_Domain.mRID", "generation"), ("outBiddingZone_Domain.mRID", "consumption")]:
        if zone := text_at(series, tag):
            area = zone
            direction = word
    return {"plant": text_at(series, ".//psrType"), "direction": direction, "area": area}


def _variant(series: Element, period: Element) -> dict[str, str]:
    """The other traits, which may change while one series goes on, as the step does."""
    traits = {"resolution": text_at(period, "resolution")}
    for child in series:
        for element in child.iter() if child.tag != "Period" else ():
            text = (element.text or "").strip()
            if text and not _NO_VARIANT.fullmatch(element.tag):
                traits[element.tag] = f"classification {text}" if element.tag.startswith("classification") else text
    return traits


def _differences(traits: list[dict[str, str]]) -> list[str]:
    """A label for each, of the traits in which it differs from others."""
    names = dict.fromkeys(name for trait in traits for name in trait)
    telling = [name for name in names if len({trait.get(name) for trait in traits}) > 1]
    return [" ".join(trait[name] for name in telling if trait.get(name)) or "series" for trait in traits]
