"""An opened file, before anything is known of its layout."""

from __future__ import annotations

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from wattbook.base import within
from wattbook.files import PathLike, Sheet, decode, no_collection, parse_xml, read_bytes, rectangle, sheet_of, unpacked
from wattbook.series.meters.json_tables import json_rows

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{"\]]|-?[\d.]+\s*,))')
_XML = re.compile(r"\s*<(?:\?xml|!--|[\w:]+[^>]*xmlns|\w+>\s*<)")
_TABLE = re.compile(r"<(?:!doctype html|html|body|table|(?:\w+:)?Workbook)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Export:
    """It is either an XML document or a grid of text."""

    document: Element | None = None
    grid: Sheet | None = None


def open_export(path: PathLike, sheet: str | int | None) -> Export:
    raw, name, sheet = unpacked(read_bytes(path), path, sheet)
    head = decode(raw[:5000])
    if _JSON.match(head):
        with within(name), no_collection():
            rows, sheets = json_rows(decode(raw), sheet)
        return Export(grid=Sheet(*rectangle(rows, name), separator=",", sheets=sheets))
    if _XML.match(head) and not _TABLE.search(head):
        with within(name), no_collection():
            return Export(document=parse_xml(decode(raw)))
    return Export(grid=sheet_of(raw, name, sheet))
