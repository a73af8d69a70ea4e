"""Meter and price exports. A file goes through `sources`, `layout`, `times`, `choice` and `series`."""

from wattbook.formats.meters.reader import read_meter

__all__ = ["read_meter"]
