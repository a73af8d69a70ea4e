"""Meter and price exports. A file goes through `sources`, `layout`, `times`, `choice` and `series`."""

from wattbook.series.meters.reader import read_meter

__all__ = ["read_meter"]
