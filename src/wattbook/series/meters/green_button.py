"""Green Button (ESPI): an Atom feed whose links tie blocks of readings to the ReadingType that gives their unit."""

from __future__ import annotations

from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from wattbook.base.errors import WattbookError
from wattbook.files.markup import text_at
from wattbook.series.meters.slots import duration
from wattbook.series.meters.table import utc_texts

_UNITS = {"72": "Wh", "38": "W"}
_FLOWS = {"1": "import", "19": "export", "4": "net", "20": "total"}
_ELECTRIC = ("", "0", "1", "2")  # commodities: not stated, none, and metered on either side of the transformer
_REGISTERS = ("1", "3", "9")  # accumulation: bulk quantity, cumulative, summation


@dataclass(eq=False)
class _Entry:
    element: Element
    own: set[str]  # its address, and that of the collection that it is in
    related: set[str]


def green_button_rows(root: Element, notes: list[str]) -> list[list[str]]:
    types, meters = _entries(root, "ReadingType"), _entries(root, "MeterReading")
    series: dict[tuple[_Entry | None, _Entry], list[Element]] = {}
    for block in _entries(root, "IntervalBlock"):
        if readings := block.element.findall("IntervalReading"):
            meter = _meter_of(block, meters)
            series.setdefault((meter, _type_of(meter, types)), []).extend(readings)
    if not series:
        raise WattbookError("this feed has no interval readings. Download Green Button's usage data, not its bills.")
    electric = [(kind.element, readings) for (_, kind), readings in series.items() if _is_electric(kind.element)]
    if not electric:
        raise WattbookError("its readings are not electric energy or power: they may be gas. Download the electricity.")
    if len(electric) < len(series):
        notes.append("Readings that are not electric energy or power are left out.")
    rows = [["Start", "End", "Series", "Unit", "readings"]]
    for (kind, readings), label in zip(electric, _labels(electric)):
        try:
            starts, lengths = _times(kind, readings)
            power = int(text_at(kind, "powerOfTenMultiplier") or 0)
            values = [f"{float(f'{v}e{power}'):.12g}" if (v := text_at(r, "value")) else "" for r in readings]
        except (ValueError, OverflowError) as error:
            raise WattbookError(f"an IntervalReading has no proper time or value ({error}). Download again.") from None
        unit = _UNITS[text_at(kind, "uom")]
        rows += [[*pair, label, unit, v] for *pair, v in zip(utc_texts(starts), utc_texts(starts + lengths), values)]
    return rows


def _entries(root: Element, tag: str) -> list[_Entry]:
    found = []
    for entry in list(root.iter("entry")) or [root]:
        links = [(link.get("rel"), link.get("href", "").rstrip("/")) for link in entry.iterfind("link")]
        own = {address for kind, address in links if kind in ("self", "up")}
        related = {address for kind, address in links if kind == "related"}
        found += [_Entry(element, own, related) for element in entry.iter(tag)]
    return found


def _meter_of(block: _Entry, meters: list[_Entry]) -> _Entry | None:
    linked = [meter for meter in meters if meter.related & block.own or max(meter.own, default="") in block.related]
    above = [meter for meter in meters if max(block.own, default="").startswith(max(meter.own, default="") + "/")]
    return next(iter(linked or above), None)


def _type_of(meter: _Entry | None, types: list[_Entry]) -> _Entry:
    linked = [kind for kind in types if meter and kind.own & meter.related]
    if len(linked or types) != 1:
        raise WattbookError("no ReadingType is linked to its readings, so their unit is not known. Export it as CSV.")
    return (linked or types)[0]


def _is_electric(kind: Element) -> bool:
    return text_at(kind, "uom") in _UNITS and text_at(kind, "commodity") in _ELECTRIC


def _times(kind: Element, readings: list[Element]) -> tuple[np.ndarray, np.ndarray]:
    usual = text_at(kind, "intervalLength")
    starts = [int(float(text_at(reading, "timePeriod/start"))) for reading in readings]
    lengths = [int(text_at(reading, "timePeriod/duration") or usual) for reading in readings]
    return np.array(starts, np.int64), np.array(lengths, np.int64)


def _labels(series: list[tuple[Element, list[Element]]]) -> list[str]:
    """The direction of each series, and as much more as tells it from the others."""
    labels = [
        _FLOWS.get(text_at(kind, "flowDirection"), "readings")
        + " power" * (text_at(kind, "uom") == "38")
        + " cumulative" * (text_at(kind, "accumulationBehaviour") in _REGISTERS)
        for kind, _ in series
    ]
    steps = [text_at(readings[0], "timePeriod/duration") for _, readings in series]
    labels = [
        f"{label} {duration(int(step))}" if labels.count(label) > 1 and step.isdecimal() else label
        for label, step in zip(labels, steps)
    ]
    return [f"{label} no. {n}" if labels.count(label) > 1 else label for n, label in enumerate(labels, 1)]
