"""The rows of an export that hold data, with what the file says about them."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wattbook.series.meters.columns import ColumnKinds, classify


@dataclass(frozen=True)
class FileClock:
    """The zone that a format fixes."""

    zone: dt.tzinfo
    reason: str  # a sentence, without its full stop


@dataclass(frozen=True)
class MeterTable:
    cells: np.ndarray
    rows: np.ndarray  # their numbers in the file
    header: list[str]
    titles: list[list[str]] = field(default_factory=list)
    clock: FileClock | None = None
    legend: dict[str, str] = field(default_factory=dict)  # what the file says elsewhere about a header
    sheet: str = ""
    separator: str | None = ","  # None for a workbook
    series_column: int | None = None  # its labels are different series, also where they take turns

    @cached_property
    def columns(self) -> ColumnKinds:
        return classify(self.header, self.cells)

    def name(self, column: int) -> str:
        """A name that no other column has."""
        text = self.header[column]
        if text and self.header.count(text) == 1:
            return text
        return f"{text or 'column'} {column + 1}"

    def sample(self, column: int) -> list[str]:
        return self.columns.samples[column]


@dataclass(frozen=True)
class SeriesPart:
    """A series in a table. The result is the sum of the chosen parts."""

    column: int
    rows: np.ndarray  # a mask
    labels: tuple[str, ...] = ()
    turns: tuple[int, ...] = ()  # further columns, which are filled where this one is empty


def table_of_rows(header: list[str], rows: list[list[str]]) -> MeterTable:
    """For a document, which has no rows of its own to number."""
    return MeterTable(np.array(rows, dtype=object).reshape(-1, len(header)), np.arange(len(rows)) + 1, header)
