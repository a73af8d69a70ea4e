"""Meter and price exports.

`sources` turns a file into a table, whose columns are classified once. `times` reads its stamps, `choice` finds the
series that is wanted, and `one_series` turns that into a value for each slot.
"""

from wattbook.series.meters.reader import read_meter

__all__ = ["read_meter"]
