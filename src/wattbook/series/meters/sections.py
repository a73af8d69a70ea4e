"""Tables that stand one below the other, each under a header of its own."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import numpy as np

from wattbook.files import check_size
from wattbook.series.meters import words
from wattbook.series.meters.spellings import is_blank, is_number
from wattbook.series.meters.table import MeterTable
from wattbook.series.meters.units import units_in

_Header = tuple[str, ...]


def headers_within(body: np.ndarray, dated: np.ndarray, header: list[str], numeric: list[int]) -> list[int]:
    """The positions of rows that name the columns anew."""
    named = [column for column, name in enumerate(header) if name]
    return [
        int(position)
        for position in np.flatnonzero(~dated[:-1] & dated[1:])
        if numeric
        and all(body[position, named])
        and not any(is_number(cell) or is_blank(cell) for cell in body[position, numeric])
    ]


def moved_apart(table: MeterTable, later: dict[int, list[str]], anchor: int, numeric: list[int]) -> MeterTable:
    """With the tables side by side, if they are different series. `later` has the headers by their row numbers."""
    found = [tuple(" ".join(cell.split()) for cell in header) for header in [table.header, *later.values()]]
    headers = list(dict.fromkeys(found))
    if not 1 < len(headers) <= 50:
        return table
    kinds = np.array([headers.index(header) for header in found])[np.searchsorted(list(later), table.rows)]
    stamps = [set(table.cells[kinds == kind, anchor]) for kind in range(len(headers))]
    same_times = any(len(one & other) > min(len(one), len(other)) / 2 for one, other in combinations(stamps, 2))
    if not same_times and len({_meaning(header, numeric) for header in headers}) == 1:
        return table  # one series goes on under other words
    check_size(table.cells.size * len(headers), "it")
    cells = np.hstack([np.where((kinds == kind)[:, None], table.cells, "") for kind in range(len(headers))])
    return replace(table, cells=cells, header=[name for header in headers for name in _names(header, headers, numeric)])


def _meaning(header: _Header, numeric: list[int]) -> tuple[object, ...]:
    return tuple((*units_in(header[column]), header[column] in words.EXPORT) for column in numeric)


def _names(header: _Header, headers: list[_Header], numeric: list[int]) -> list[str]:
    """The times keep the first table's header, by which each table is found again, and the readings get their own."""
    differing = [column for column, names in enumerate(zip(*headers)) if len(set(names)) > 1]
    prefix = "" if set(differing) & set(numeric) else header[differing[0]]
    names = list(headers[0])
    for column in numeric:
        names[column] = f"{prefix} {header[column]}".strip()
    return names
