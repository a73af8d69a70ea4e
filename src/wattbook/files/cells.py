"""A table as a grid of text, whatever program saved it, and the numbers in such a grid."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from wattbook.base import limits
from wattbook.base.errors import WattbookError, suggestion
from wattbook.files.disk import PathLike, decode, no_collection, read_bytes


@dataclass(frozen=True)
class Sheet:
    cells: np.ndarray
    rows: np.ndarray  # the number that a spreadsheet shows for each row, for messages
    separator: str | None = None  # None for a workbook
    sheets: tuple[str, ...] = ()  # the sheet that was read, then the others


def read_cells(path: PathLike, sheet: str | int | None = None) -> np.ndarray:
    """A 2-D object array of stripped text, without empty rows and trailing empty columns.

    `sheet` is a name or a position from 0. Without it, the first visible sheet that holds anything is read.
    """
    return read_sheet(path, sheet).cells


def read_sheet(path: PathLike, sheet: str | int | None = None) -> Sheet:
    """As `read_cells`, together with where the cells came from."""
    raw = read_bytes(path)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise WattbookError(f"{path} is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    with no_collection():
        if raw.startswith(b"PK\x03\x04"):
            rows, sheets = _workbook_rows(raw, path, sheet)
            return Sheet(*_rectangle(rows, path), sheets=sheets)
        if sheet is not None:
            raise WattbookError(f"{path} is a text file, which has no sheets. Leave out `sheet`.")
        rows, separator = _text_rows(decode(raw), path)
        return Sheet(*_rectangle(rows, path), separator=separator)


def _rectangle(rows: list[list[str]], path: PathLike) -> tuple[np.ndarray, np.ndarray]:
    lengths = np.fromiter(map(len, rows), int, len(rows))
    width = int(lengths.max(initial=0))
    _check_size(len(rows) * width, path)
    cells = np.full((len(rows), width), "", dtype=object)
    texts = np.fromiter(map(str.strip, chain.from_iterable(rows)), object, int(lengths.sum()))
    cells[np.arange(width) < lengths[:, None]] = texts
    filled = cells != ""
    kept = np.flatnonzero(filled.any(axis=1))
    if not len(kept):
        raise WattbookError(f"{path} is empty. Save or download it again.")
    return cells[kept, : np.flatnonzero(filled.any(axis=0))[-1] + 1], kept + 1


def _check_size(cells: int, path: PathLike) -> None:
    if cells > limits.TABLE_CELLS:
        raise WattbookError(
            f"{path} spans more than {limits.TABLE_CELLS:,} cells, which is the limit. Split it or cut it down."
        )


def _text_rows(text: str, path: PathLike) -> tuple[list[list[str]], str]:
    text = text.rstrip("\0\x1a")
    if "\0" in text or text.startswith("%PDF"):
        raise WattbookError(f"{path} is not a table of text. Export the data as CSV or as an .xlsx workbook.")
    if declared := re.match(r'\s*"?sep=([^\n"])"?[,;\t ]*(?=\n|$)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:50_000])
    _check_size(text.count(separator), path)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    try:
        rows = list(reader)
    except csv.Error:
        raise WattbookError(
            f'{path}, line {reader.line_num}: a cell is far too long. Look above it for a " that is never closed.'
        ) from None
    # The csv module takes all that follows an unclosed quote as one cell, and the rows in it would go missing.
    if rows and rows[-1] and "\n" in rows[-1][-1].strip() and text.count('"') % 2:
        raise WattbookError(f'{path}, row {len(rows)}: a " is opened and never closed. Close it or remove it.')
    return rows, separator


def _separator(sample: str) -> str:
    sample = re.sub(r'"[^"]*"', "x", sample)
    sample = re.sub(r"(?<=[,;])\t|\t(?=[,;])", "", sample)  # a tab beside a separator is padding
    lines = [line for line in sample.split("\n") if line.strip()]
    split = {mark: sum(mark in line.strip() for line in lines) for mark in "\t;|,"}
    most = max(split.values())
    # Commas also stand in numbers and titles, so they give way to marks that split fewer lines.
    strong = max("\t;", key=lambda mark: split[mark])
    if split[strong] > most / 2:
        return strong
    if most and split["|"] > most / 2 and (split["|"] == most or "|" in lines[0]):
        return "|"
    with_comma = [line for line in lines if "," in line]
    if with_comma and "," not in lines[0] and all(re.fullmatch(r"\s*-?\d+,\d+\s*", line) for line in with_comma):
        return ";"  # one column of numbers with decimal commas
    return ","


def _workbook_rows(raw: bytes, path: PathLike, sheet: str | int | None) -> tuple[list[list[str]], tuple[str, ...]]:
    import openpyxl

    try:
        _check_archive(raw, path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for page in _sheets(book.worksheets, sheet, path):
                rows = _sheet_rows(page, path)
                if any(map(any, rows)):
                    return rows, (page.title, *(other.title for other in book.worksheets if other is not page))
    except WattbookError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise WattbookError(
            f"{path} cannot be read as an .xlsx workbook ({str(error)[:100]}). "
            "Unpack it if it is a zip archive, or save it again as .xlsx or CSV."
        ) from None
    return [], ()


def _check_archive(raw: bytes, path: PathLike) -> None:
    # zipfile never unpacks more than a member's stated size, so the stated sizes can be trusted.
    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist())
    most = min(limits.WORKBOOK_BYTES, max(10_000_000, limits.WORKBOOK_RATIO * len(raw)))
    if unpacked > most:
        raise WattbookError(f"{path} unpacks to {unpacked:,} bytes, and the limit is {most:,}. Save the sheet as CSV.")


def _sheets(pages: list[Any], sheet: str | int | None, path: PathLike) -> list[Any]:
    if sheet is None:
        return [page for page in pages if page.sheet_state == "visible"]
    if chosen := [page for position, page in enumerate(pages) if sheet in (position, page.title)]:
        return chosen
    raise WattbookError(f"{path} has no sheet {sheet!r}.{suggestion(sheet, [page.title for page in pages])}")


def _sheet_rows(page: Any, path: PathLike) -> list[list[str]]:
    page.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    rows, width = [], 10  # an empty row costs time too
    for row in page.iter_rows(values_only=True):
        rows.append([_cell_text(value) for value in row])
        width = max(width, len(row))
        _check_size(len(rows) * width, path)
    return rows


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


# The patterns below run over all cells at once, a cell to a line.
_SPACE_GROUPED = re.compile(r"^[-+]?[1-9]\d{0,2}(?:[ \u00a0\u202f\u2009'’]\d{3})+(?:[.,]\d*)?$", re.MULTILINE)
_GROUPED = {
    ".": re.compile(r"^[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?$", re.MULTILINE),
    ",": re.compile(r"^[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?$", re.MULTILINE),
}
_EITHER_WAY = re.compile(r"^[-+]?[1-9]\d{0,2},\d{3}$", re.MULTILINE)


def _proof_of(mark: str, other: str) -> re.Pattern[str]:
    """Matches a number that makes sense only if `mark` is the decimal mark."""
    plain = rf"(?![1-9]\d{{0,2}}[{mark}]\d{{3}}$)\d*[{mark}]\d+(?:[eE][-+]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}[{other}]\d{{3}}(?:(?:[{other}]\d{{3}})+|(?:[{other}]\d{{3}})*[{mark}]\d+)"
    return re.compile(rf"^[-+]?(?:{plain}|{grouped})$", re.MULTILINE)


_PROOFS = {".": _proof_of(".", ","), ",": _proof_of(",", ".")}


def parse_numbers(cells: Any, *, decimal: str | None = None) -> np.ndarray:
    """Floats in the shape of `cells`, with NaN for what is empty or no number.

    `decimal` is "." or ",". Without it, the numbers themselves must show which they use: `1,234` alone does not.
    """
    if decimal not in (None, ".", ","):
        raise WattbookError(f'`decimal` must be "." or ",", but it is {decimal!r}.')
    grid = np.asarray(cells, dtype=object)
    if not grid.size:
        return np.empty(grid.shape)
    text = _number_lines(grid.ravel().tolist())
    decimal = decimal or _decimal_mark(text)
    other = "," if decimal == "." else "."
    if other in text:
        text = _GROUPED[decimal].sub(lambda found: found[0].replace(other, ""), text).replace(other, "?")
    words = text.replace(",", ".").split("\n")
    try:
        numbers = np.fromiter(map(float, [word or "nan" for word in words]), float, len(words))
    except ValueError:
        known = {word: _float_or_nan(word) for word in set(words)}
        numbers = np.fromiter(map(known.__getitem__, words), float, len(words))
    return numbers.reshape(grid.shape)


def _number_lines(words: list[str]) -> str:
    text = "\n".join(words)
    if text.count("\n") >= len(words):
        text = "\n".join(word.replace("\n", "?") for word in words)
    # Python reads 1_000 as a number, but in a table it is a name.
    for old, new in [("_", "?"), ("\u2212", "-"), ("\u2013", "-"), ("∞", "inf"), (".inf", "inf")]:
        text = text.replace(old, new)
    if any(space in text for space in " \u00a0\u202f\u2009'’"):
        text = _SPACE_GROUPED.sub(lambda found: re.sub(r"[^-+\d.,]", "", found[0]), text)
    return text


def _decimal_mark(text: str) -> str:
    if "," not in text and not re.search(r"\.\d{3}\.", text):
        return "."
    point = _PROOFS["."].search(text) if "." in text or re.search(r",\d{3},", text) else None
    comma = _PROOFS[","].search(text)
    if point and comma:
        raise WattbookError(
            f"The numbers mix decimal points ('{point[0]}') and decimal commas ('{comma[0]}'). Write them all one way."
        )
    if not point and not comma and (unclear := _EITHER_WAY.search(text)):
        raise WattbookError(
            f"'{unclear[0]}' may be {unclear[0].replace(',', '.')} or {unclear[0].replace(',', '')}, and no other "
            'number shows which. Set decimal="," if the comma is the decimal mark, or decimal="." if it is not.'
        )
    return "," if comma else "."


def _float_or_nan(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
