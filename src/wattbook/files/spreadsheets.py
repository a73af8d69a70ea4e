"""Tables as CSV and Excel files. Text never becomes a formula, and a write that fails leaves the old file whole."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from wattbook.base import WattbookError
from wattbook.files.disk import PathLike, replacing

EXCEL_COLUMNS = 16_384
_EXCEL_ROWS = 1_048_576
_EXCEL_TITLE = 31  # characters
_WORKBOOK_OPTIONS = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class CellFormula:
    """One of ours, never a user's text. Viewers that do not calculate show `value`."""

    text: str
    value: float


def as_text(cell: Any) -> Any:
    """Text that a spreadsheet would run gets an apostrophe in front."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file).writerows(map(as_text, row) for row in _rows(frame))


def with_unit(frame: pd.DataFrame, unit: object) -> pd.DataFrame:
    """With the unit in each header."""
    return frame.set_axis([f"{name} ({unit})" for name in frame.columns], axis=1) if unit else frame


def write_excel(sheets: Mapping[str, pd.DataFrame], path: PathLike) -> None:
    """One sheet for each frame. Excel knows no time zones, so a zoned time is written as text with its offset."""
    from xlsxwriter import Workbook

    for name, frame in sheets.items():
        if len(frame) >= _EXCEL_ROWS or frame.shape[1] + frame.index.nlevels > EXCEL_COLUMNS:
            raise WattbookError(
                f"'{name}' has {len(frame):,} rows and {frame.shape[1]:,} columns, more than an Excel sheet holds. "
                "Write it as CSV."
            )
    content = io.BytesIO()
    with Workbook(content, _WORKBOOK_OPTIONS) as book:
        for name, frame in sheets.items():
            _fill(book.add_worksheet(_title(name, list(book.sheetnames))), frame)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getbuffer())


def _fill(sheet: Any, frame: pd.DataFrame) -> None:
    sheet.freeze_panes(1, 0)
    rows = _rows(frame)
    top = list(islice(rows, 40))
    for column, first_cells in enumerate(zip(*top)):  # Excel shows a date that does not fit as ###
        longest = max(10 if isinstance(cell, float | CellFormula) else len(str(cell)) for cell in first_cells)
        sheet.set_column(column, column, min(longest, 60) + 2)
    for row, cells in enumerate(chain(top, rows)):
        for column, cell in enumerate(cells):
            if isinstance(cell, CellFormula):
                sheet.write_formula(row, column, cell.text, None, cell.value)
            elif isinstance(cell, str) or cell in (math.inf, -math.inf):
                sheet.write_string(row, column, _NOT_IN_XML.sub("\ufffd", str(cell)))
            elif cell is not None:
                sheet.write(row, column, cell)


def _title(name: str, taken: list[str]) -> str:
    base = re.sub(r"[\\/*?:\[\]']", "_", _NOT_IN_XML.sub("_", str(name))) or "sheet"
    title = base[:_EXCEL_TITLE]
    number = 1
    while title.lower() in (other.lower() for other in taken):
        number += 1
        title = f"{base[: _EXCEL_TITLE - len(str(number)) - 1]}_{number}"
    return title


def _rows(frame: pd.DataFrame) -> Iterator[list[Any]]:
    """The header, then the rows. An index that only counts the rows is left out."""
    index = frame.index
    levels = [] if isinstance(index, pd.RangeIndex) and index.name is None else list(range(index.nlevels))
    names = [index.names[level] for level in levels] + list(frame.columns)
    yield [" ".join(map(str, name)) if isinstance(name, tuple) else _cell(name) for name in names]
    columns = [index.get_level_values(level) for level in levels] + [column for _, column in frame.items()]
    for row in zip(*columns):
        yield [_cell(value) for value in row]


def _cell(value: Any) -> Any:
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if value is None or value is pd.NaT or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, datetime) and value.tzinfo is not None:
        return value.isoformat(" ")
    return value if isinstance(value, int | float | date | CellFormula) else str(value)
