"""From a file of any kind to a grid of text. Documents become the table that their makers might have exported."""

from __future__ import annotations

import re

from wattbook.base.errors import WattbookError, within
from wattbook.files.archives import unpacked
from wattbook.files.cells import Sheet, rectangle, sheet_of
from wattbook.files.disk import PathLike, decode, no_collection, read_bytes
from wattbook.files.markup import parse_xml
from wattbook.series.meters.entsoe import entsoe_rows
from wattbook.series.meters.green_button import green_button_rows
from wattbook.series.meters.records import json_rows

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{"\]]|-?[\d.]+\s*,))')
_XML = re.compile(r"\s*<(?:\?xml|!--|[\w:]+[^>]*xmlns|\w+>\s*<)")
_TABLE = re.compile(r"<(?:!doctype html|html|body|table|(?:\w+:)?Workbook)\b", re.IGNORECASE)


def read_grid(path: PathLike, sheet: str | int | None, notes: list[str]) -> Sheet:
    raw, name, sheet = unpacked(read_bytes(path), path, sheet)
    head = decode(raw[:5000])
    sheets: tuple[str, ...] = ()
    if _JSON.match(head):
        with within(name), no_collection():
            rows, sheets = json_rows(decode(raw), sheet)
    elif _XML.match(head) and not _TABLE.search(head):
        with within(name), no_collection():
            rows = _xml_rows(decode(raw), notes)
    else:
        return sheet_of(raw, name, sheet)
    return Sheet(*rectangle(rows, name), separator=",", sheets=sheets)


def _xml_rows(text: str, notes: list[str]) -> list[list[str]]:
    root = parse_xml(text)
    if root.tag.endswith("MarketDocument"):
        return entsoe_rows(root)
    if root.tag in ("feed", "entry") or root.find(".//IntervalBlock") is not None:
        return green_button_rows(root, notes)
    raise WattbookError(
        f"it is XML of the kind <{root.tag[:60]}>, but only Green Button and ENTSO-E XML are read. Export it as CSV."
    )
