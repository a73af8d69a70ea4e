"""Tables that stand side by side, each with times of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattbook.series.meters import words
from wattbook.series.meters.choice import chosen_columns, reading_columns
from wattbook.series.meters.table import Table, is_clock, is_moment


def separate(table: Table, names: Sequence[str], notes: list[str]) -> list[tuple[Table, Sequence[str]]]:
    """Each table that holds a series that was asked for, and what to choose in it. Columns keep their places."""
    samples = [table.sample(column) for column in range(len(table.header))]
    dated = [c for c, sample in enumerate(samples) if sum(map(is_moment, sample)) > len(sample) / 2]
    if len(dated) < 2:
        return [(table, names)]
    timed = frozenset(dated + [c for c, sample in enumerate(samples) if sample and is_clock(sample[0])])
    blocks = _blocks(table, dated, reading_columns(table, timed), samples)
    if len(blocks) < 2:
        return [(table, names)]
    columns, labels = chosen_columns(table, timed, names, notes)
    notes.append("Tables stand side by side, and each is read with its own times.")
    return [
        (_narrowed(table, block, min(set(dated) & set(block))), [*own, *labels])
        for block in blocks
        if (own := [table.name(column) for column in columns if column in block])
    ]


def _blocks(table: Table, dated: list[int], readings: list[int], samples: list[list[str]]) -> list[range]:
    header, lead, starts = table.header, dated[0], [0]
    for column in dated[1:]:
        repeats = header[column] == header[lead]
        # A date that many rows share is that of a bill or a download.
        varies = len(set(samples[column])) > len(samples[column]) / 2
        opens = repeats or (varies and header[column] not in words.END and header[column] not in words.PAPERWORK)
        start = column - lead if header[column - lead] == header[0] else column
        has_date = any(starts[-1] <= c < start for c in dated)
        if opens and has_date and any(starts[-1] <= c < start for c in readings) and max(readings) >= start:
            starts.append(start)
    return [range(start, stop) for start, stop in zip(starts, [*starts[1:], len(header)])]


def _narrowed(table: Table, block: range, date: int) -> Table:
    inside = np.isin(np.arange(len(table.header)), block)
    last = next(row for row in reversed(range(len(table.cells))) if is_moment(table.cells[row, date]))
    cells = np.where(inside, table.cells[: last + 1], "")
    used = (cells != "").any(axis=1)
    titles = [own if any(own := row[block.start : block.stop]) else row for row in table.titles]
    return replace(table, cells=cells[used], rows=table.rows[: last + 1][used], titles=titles)
