"""Meter and price exports. A file goes through `layout`, `times`, `choice`, `units`, `zones` and `slots`."""

from wattbook.formats.meters.reader import read_meter

__all__ = ["read_meter"]
