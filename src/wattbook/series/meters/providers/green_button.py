"""Green Button (ESPI): an Atom feed whose links tie blocks of readings to the ReadingType that gives their unit."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element
from zoneinfo import ZoneInfo

import numpy as np

from wattbook.base import WattbookError
from wattbook.files import text_at
from wattbook.series.meters.export import Export
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.slots import duration
from wattbook.series.meters.spellings import utc_texts
from wattbook.series.meters.table import FileClock, MeterTable, table_of_rows

_HEADER = ["Start", "End", "Series", "Unit", "readings", "Quality"]
_UNITS = {"72": "Wh", "38": "W"}
_FLOWS = {"1": "import", "19": "export", "4": "net", "20": "total"}
_ELECTRIC = ("", "0", "1", "2")  # commodities: not stated, none, and metered on either side of the transformer
_REGISTERS = ("1", "3", "9")  # accumulation: bulk quantity, cumulative, summation
_ESTIMATES = {"8", "9", "12"}  # quality: from a reference day, interpolated, projected
# A zone for each clock, by the hours that its standard time is ahead of UTC.
_WITH_SUMMER_TIME = {
    -10: "America/Adak", -9: "America/Anchorage", -8: "America/Los_Angeles", -7: "America/Denver",
    -6: "America/Chicago", -5: "America/New_York", -4: "America/Halifax", -3.5: "America/St_Johns",
}  # fmt: skip
_WITHOUT_SUMMER_TIME: dict[float, str] = {
    -10: "Pacific/Honolulu",
    -7: "America/Phoenix",
    -6: "America/Regina",
    -4: "America/Puerto_Rico",
}


@dataclass(eq=False)
class _FeedEntry:
    element: Element
    addresses: set[str]  # its own, and that of the collection that it is in
    related: set[str]

    @property
    def address(self) -> str:
        return max(self.addresses, default="")


def read_green_button(export: Export, options: MeterOptions, notes: list[str]) -> MeterTable | None:
    root = export.document
    if root is None or (root.tag not in ("feed", "entry") and root.find(".//IntervalBlock") is None):
        return None
    series = _series(root)
    if not series:
        raise WattbookError("this feed has no interval readings. Download Green Button's usage data, not its bills.")
    electric = [(kind, blocks) for kind, blocks in series if _is_electric(kind)]
    if not electric:
        raise WattbookError("its readings are not electric energy or power: they may be gas. Download the electricity.")
    if len(electric) < len(series):
        notes.append("Readings that are not electric energy or power are left out.")
    try:
        rows = [
            row
            for (kind, blocks), label in zip(electric, _labels(electric))
            for block in blocks
            for row in _rows(kind, block, label)
        ]
    except (ValueError, OverflowError) as error:
        raise WattbookError(f"an IntervalReading has no proper time or value ({error}). Download again.") from None
    clock = None if options.zone else _local_clock(root)
    return replace(table_of_rows(_HEADER, rows), clock=clock, series_column=_HEADER.index("Series"))


def _series(root: Element) -> list[tuple[Element, list[Element]]]:
    """The ReadingType and the blocks of each series."""
    types = _entries(root, "ReadingType")
    meters = _entries(root, "MeterReading")
    series: dict[tuple[_FeedEntry | None, _FeedEntry], list[Element]] = {}
    for block in _entries(root, "IntervalBlock"):
        if block.element.find("IntervalReading") is not None:
            meter = _meter_of(block, meters)
            series.setdefault((meter, _type_of(meter, types)), []).append(block.element)
    return [(kind.element, blocks) for (_, kind), blocks in series.items()]


def _entries(root: Element, tag: str) -> list[_FeedEntry]:
    found = []
    for entry in list(root.iter("entry")) or [root]:
        links = [(link.get("rel"), link.get("href", "").rstrip("/")) for link in entry.iterfind("link")]
        addresses = {address for kind, address in links if kind in ("self", "up")}
        related = {address for kind, address in links if kind == "related"}
        found += [_FeedEntry(element, addresses, related) for element in entry.iter(tag)]
    return found


def _meter_of(block: _FeedEntry, meters: list[_FeedEntry]) -> _FeedEntry | None:
    linked = [meter for meter in meters if meter.related & block.addresses or meter.address in block.related]
    above = [meter for meter in meters if block.address.startswith(meter.address + "/")]
    return next(iter(linked + above), None)


def _type_of(meter: _FeedEntry | None, types: list[_FeedEntry]) -> _FeedEntry:
    linked = [kind for kind in types if meter and kind.addresses & meter.related]
    candidates = linked or types
    if len(candidates) != 1:
        raise WattbookError("no ReadingType is linked to its readings, so their unit is not known. Export it as CSV.")
    return candidates[0]


def _is_electric(kind: Element) -> bool:
    return text_at(kind, "uom") in _UNITS and text_at(kind, "commodity") in _ELECTRIC


def _rows(kind: Element, block: Element, label: str) -> list[list[str]]:
    readings = block.findall("IntervalReading")
    starts, ends = _times(kind, block, readings)
    power = int(text_at(kind, "powerOfTenMultiplier") or 0)
    unit = _UNITS[text_at(kind, "uom")]
    usual_quality = text_at(kind, "defaultQuality")
    rows = []
    for reading, start, end in zip(readings, utc_texts(starts), utc_texts(ends)):
        value = text_at(reading, "value")
        if value:
            value = format(float(f"{value}e{power}"), ".12g")
        qualities = {text_at(quality, "quality") for quality in reading.iterfind("ReadingQuality")} or {usual_quality}
        rows.append([start, end, label, unit, value, "estimated" if qualities & _ESTIMATES else ""])
    return rows


def _times(kind: Element, block: Element, readings: list[Element]) -> tuple[np.ndarray, np.ndarray]:
    """Starts and ends. A reading without times of its own follows the one before it, from the block's start."""
    usual_length = text_at(kind, "intervalLength")
    following: str | int = text_at(block, "interval/start")
    starts, ends = [], []
    for reading in readings:
        start = int(float(text_at(reading, "timePeriod/start") or following))
        following = start + int(text_at(reading, "timePeriod/duration") or usual_length)
        starts.append(start)
        ends.append(following)
    return np.array(starts, np.int64), np.array(ends, np.int64)


def _labels(series: list[tuple[Element, list[Element]]]) -> list[str]:
    """The direction of each series, and as much more as tells it from the others."""
    short = [_label(kind) for kind, _ in series]
    labels = []
    for label, (_, blocks) in zip(short, series):
        step = text_at(blocks[0], "IntervalReading/timePeriod/duration")
        labels.append(f"{label} {duration(int(step))}" if short.count(label) > 1 and step.isdecimal() else label)
    return [f"{label} no. {number}" if labels.count(label) > 1 else label for number, label in enumerate(labels, 1)]


def _label(kind: Element) -> str:
    label = _FLOWS.get(text_at(kind, "flowDirection"), "readings")
    if _UNITS[text_at(kind, "uom")] == "W":
        label += " power"
    if text_at(kind, "accumulationBehaviour") in _REGISTERS:
        label += " cumulative"
    return label


def _local_clock(root: Element) -> FileClock | None:
    """None unless the feed describes one clock that is known."""
    zones = {_zone(parameters) for parameters in root.iter("LocalTimeParameters")}
    zone = zones.pop() if len(zones) == 1 else None
    return FileClock(zone, f"The file's local time is that of {zone}") if zone else None


def _zone(parameters: Element) -> dt.tzinfo | None:
    try:
        hours = int(text_at(parameters, "tzOffset")) / 3600
        summer_seconds = int(text_at(parameters, "dstOffset") or 0)
    except ValueError:
        return None
    # A rule is eight hexadecimal digits, and the first is its month. All bits set means no summer time.
    start, end = (text_at(parameters, tag).upper() for tag in ("dstStartRule", "dstEndRule"))
    if summer_seconds and start != "FFFFFFFF":
        is_north_american = start[:1] + end[:1] in ("3B", "")
        return ZoneInfo(_WITH_SUMMER_TIME[hours]) if is_north_american and hours in _WITH_SUMMER_TIME else None
    if hours in _WITHOUT_SUMMER_TIME:
        return ZoneInfo(_WITHOUT_SUMMER_TIME[hours])
    return dt.timezone(dt.timedelta(hours=hours)) if -12 <= hours < 0 else None
