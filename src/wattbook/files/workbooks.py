"""The cells of an .xlsx or .xls workbook, as text."""

from __future__ import annotations

import datetime as dt
import io
import re
import warnings
import zipfile
from typing import Any

from wattbook.base import WattbookError, limits
from wattbook.files.archives import ZIP, check_unpacked_size, position_of
from wattbook.files.disk import PathLike

UNCALCULATED = "#FORMULA"  # stands for a formula whose value was never saved
_XLS = b"\xd0\xcf\x11\xe0"
_FORMULA_END = rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^>]*/>)\s*"
_NO_VALUE = re.compile(_FORMULA_END + rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></|</)")
_NOT_ZERO = re.compile(_FORMULA_END + rb"<(?:\w+:)?v>(?!0?<)")


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((ZIP, _XLS))


def uncalculated(subject: str) -> WattbookError:
    return WattbookError(
        f"{subject} holds formulas without saved values, as a workbook does that a script wrote. "
        "Open it in a spreadsheet program, recalculate it and save it."
    )


def check_size(cells: int, path: PathLike) -> None:
    if cells > limits.TABLE_CELLS:
        raise WattbookError(
            f"{path} spans more than {limits.TABLE_CELLS:,} cells, which is the limit. Split it or cut it down."
        )


def workbook_rows(raw: bytes, path: PathLike, sheet: str | int | None) -> tuple[list[list[str]], tuple[str, ...]]:
    """The rows of `sheet`, or of the first visible sheet that holds anything; and its name, then the others'."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = _Xlsx(raw, path) if raw.startswith(ZIP) else _Xls(raw)
            for position in book.visible if sheet is None else [position_of(sheet, book.names, path)]:
                rows = book.rows(position)
                if any(map(any, rows)):
                    return rows, (book.names[position], *book.names[:position], *book.names[position + 1 :])
    except WattbookError:
        raise
    except Exception as error:  # both libraries let through whatever their parsers raise
        if "EncryptedPackage".encode("utf-16-le") in raw or "encrypted" in str(error):
            raise WattbookError(f"{path} has a password. Save it without one.") from None
        raise WattbookError(
            f"{path} cannot be read as a workbook ({str(error)[:100]}). Save it again as .xlsx or CSV."
        ) from None
    return [], ()


class _Xlsx:
    def __init__(self, raw: bytes, path: PathLike) -> None:
        check_unpacked_size(raw, path)
        self._raw = raw
        self._path = path
        self._pages = self._load(data_only=True)
        self.names = [page.title for page in self._pages]
        self.visible = [position for position, page in enumerate(self._pages) if page.sheet_state == "visible"]

    def _load(self, data_only: bool) -> list[Any]:
        import openpyxl

        pages = openpyxl.load_workbook(io.BytesIO(self._raw), read_only=True, data_only=data_only).worksheets
        for page in pages:
            page.reset_dimensions()  # some programs state a wrong size, which would cut the table short
        return pages

    def rows(self, position: int) -> list[list[str]]:
        rows = []
        width = 10  # an empty row costs time too
        for row in self._pages[position].iter_rows(values_only=True):
            rows.append([_cell_text(value) for value in row])
            width = max(width, len(row))
            check_size(len(rows) * width, self._path)
        if stand_ins := self._stand_ins():
            formulas = self._load(data_only=False)[position].iter_rows()
            for texts, saved, written in zip(rows, self._pages[position].iter_rows(), formulas):
                for column, (value, formula) in enumerate(zip(saved, written)):
                    # A formula that came to empty text is saved with the type "str".
                    if formula.data_type == "f" and value.value in stand_ins and value.data_type != "str":
                        texts[column] = UNCALCULATED
        return rows

    def _stand_ins(self) -> list[int | None]:
        """What stands for a formula's value here where none was calculated. This look spares a second reading."""
        archive = zipfile.ZipFile(io.BytesIO(self._raw))
        names = archive.namelist()
        pages = [page for name in names if "worksheets/" in name and b"f>" in (page := archive.read(name))]
        # XlsxWriter saves 0 for every formula, and asks the program that opens the workbook to calculate.
        asks = "xl/workbook.xml" in names and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        if pages and asks and not any(map(_NOT_ZERO.search, pages)):
            return [None, 0]
        return [None] if any(map(_NO_VALUE.search, pages)) else []


class _Xls:
    def __init__(self, raw: bytes) -> None:
        import xlrd

        self._book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), ragged_rows=True)
        self.names = self._book.sheet_names()
        self.visible = [position for position, page in enumerate(self._book.sheets()) if not page.visibility]

    def rows(self, position: int) -> list[list[str]]:
        return [[_cell_text(self._value(cell)) for cell in row] for row in self._book.sheet_by_index(position)]

    def _value(self, cell: Any) -> object:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_DATE:
            is_clock = cell.value <= 1
            return dt.timedelta(cell.value) if is_clock else xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return int(cell.value) if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer() else cell.value


def _cell_text(value: object) -> str:
    # A workbook holds times as fractions of a day, so 01:00 may come back as 00:59:59.997.
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
