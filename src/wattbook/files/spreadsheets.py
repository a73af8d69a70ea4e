"""Tables as CSV and Excel files. Text never becomes a formula, and a write that fails leaves the old file whole."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from wattbook.base.errors import WattbookError
from wattbook.files.disk import PathLike, replacing

EXCEL_COLUMNS = 16_384
_EXCEL_ROWS = 1_048_576
_EXCEL_TITLE = 31  # characters
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    """Text that a spreadsheet would run gets an apostrophe in front."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file).writerows(
            [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
            for row in _rows(frame)
        )


def with_unit(frame: pd.DataFrame, unit: object) -> pd.DataFrame:
    """With the unit in each header."""
    return frame.set_axis([f"{name} ({unit})" for name in frame.columns], axis=1) if unit else frame


def write_excel(sheets: Mapping[str, pd.DataFrame], path: PathLike) -> None:
    """One sheet for each frame. Excel knows no time zones, so a zoned time is written as text with its offset."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def stored(sheet: Any, value: Any) -> Any:
        if isinstance(value, float) and math.isinf(value):
            value = str(value)
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        cell.data_type = "s"
        return cell

    for name, frame in sheets.items():
        if len(frame) >= _EXCEL_ROWS or frame.shape[1] + frame.index.nlevels > EXCEL_COLUMNS:
            raise WattbookError(
                f"'{name}' has {len(frame):,} rows and {frame.shape[1]:,} columns, more than an Excel sheet holds. "
                "Write it as CSV."
            )
    with replacing(path) as scratch, scratch.open("wb") as file:
        book = Workbook(write_only=True)
        for name, frame in sheets.items():
            sheet = book.create_sheet(_title(name, book.sheetnames))
            sheet.freeze_panes = "A2"
            rows = _rows(frame)
            top = list(islice(rows, 20))
            for number, cells in enumerate(zip(*top), 1):  # Excel shows a date that does not fit as ###
                longest = max(10 if isinstance(cell, float) else len(str(cell)) for cell in cells)
                sheet.column_dimensions[get_column_letter(number)].width = min(longest, 60) + 2
            for row in chain(top, rows):
                sheet.append([stored(sheet, value) for value in row])
        book.save(file)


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
    return value if isinstance(value, int | float | date) else str(value)
