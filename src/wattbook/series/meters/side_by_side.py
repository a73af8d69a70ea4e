"""Tables that stand side by side, each with times of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattbook.series.meters import words
from wattbook.series.meters.choice import chosen_columns
from wattbook.series.meters.spellings import is_moment
from wattbook.series.meters.table import MeterTable


def separate(table: MeterTable, names: Sequence[str], notes: list[str]) -> list[tuple[MeterTable, Sequence[str]]]:
    """Each table that holds a series that was asked for, and what to choose in it. Columns keep their places."""
    blocks = _blocks(table)
    if len(blocks) < 2:
        return [(table, names)]
    chosen = chosen_columns(table, names, notes)
    notes.append("Tables stand side by side, and each is read with its own times.")
    found: list[tuple[MeterTable, Sequence[str]]] = []
    for block in blocks:
        if inside := [table.name(column) for column in chosen.columns if column in block]:
            found.append((_narrowed(table, block), [*inside, *chosen.label_names]))
    return found


def _blocks(table: MeterTable) -> list[range]:
    """The columns of each table."""
    header = table.header
    dates = table.columns.dates
    readings = table.columns.readings
    starts = [0]
    for column in dates[1:]:
        sample = table.sample(column)
        # A date that many rows share is that of a bill or a download.
        varies = len(set(sample)) > len(sample) / 2
        may_be_a_start = varies and header[column] not in words.END and header[column] not in words.PAPERWORK
        if header[column] != header[dates[0]] and not may_be_a_start:
            continue
        start = column - dates[0] if header[column - dates[0]] == header[0] else column
        before = range(starts[-1], start)
        closes_a_table = any(date in before for date in dates) and any(reading in before for reading in readings)
        if closes_a_table and max(readings) >= start:
            starts.append(start)
    return [range(start, stop) for start, stop in zip(starts, [*starts[1:], len(header)])]


def _narrowed(table: MeterTable, block: range) -> MeterTable:
    date = next(column for column in table.columns.dates if column in block)
    inside = np.isin(np.arange(len(table.header)), block)
    last = next(row for row in reversed(range(len(table.cells))) if is_moment(table.cells[row, date]))
    cells = np.where(inside, table.cells[: last + 1], "")
    used = (cells != "").any(axis=1)
    titles = []
    for row in table.titles:
        above = row[block.start : block.stop]
        titles.append(above if any(above) else row)
    return replace(table, cells=cells[used], rows=table.rows[: last + 1][used], titles=titles)
