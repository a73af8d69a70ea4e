"""Nord Pool's day-ahead prices as JSON. They are for one MWh, but the file names only the currency."""

from __future__ import annotations

from dataclasses import replace

from wattbook.series.meters.export import Export
from wattbook.series.meters.layout import find_table
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.table import MeterTable


def read_nord_pool(export: Export, options: MeterOptions, notes: list[str]) -> MeterTable | None:
    if export.grid is None or export.grid.sheets[:1] != ("multiAreaEntries",):
        return None
    table = find_table(export.grid, options, notes)
    facts = {row[0]: row[1] for row in table.titles}
    unit = f"{facts['currency']}/MWh" if "currency" in facts else "price"
    return replace(table, header=[name.removeprefix("entryPerArea ") for name in table.header], titles=[["unit", unit]])
