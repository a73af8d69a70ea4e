"""From a file of any kind to its table."""

from __future__ import annotations

from wattbook.base import WattbookError, within
from wattbook.files import PathLike, no_collection
from wattbook.series.meters.export import open_export
from wattbook.series.meters.layout import find_table
from wattbook.series.meters.options import MeterOptions
from wattbook.series.meters.providers import READERS
from wattbook.series.meters.table import MeterTable
from wattbook.series.meters.undated import check_no_start


def read_table(path: PathLike, options: MeterOptions, notes: list[str]) -> MeterTable:
    export = open_export(path, options.sheet)
    if export.grid and len(export.grid.sheets) > 1:
        notes.append(f"The sheet is '{export.grid.sheets[0]}'.")
    with within(str(path)), no_collection():
        for read in READERS:
            if table := read(export, options, notes):
                check_no_start(options)
                return table
        if export.grid:
            return find_table(export.grid, options, notes)
        assert export.document is not None
        raise WattbookError(
            f"it is XML of the kind <{export.document.tag[:60]}>, but only Green Button and ENTSO-E XML are read. "
            "Export it as CSV."
        )
