"""A table as a grid of text, whatever program saved it, and the numbers in such a grid."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from wattbook.base import Question, WattbookError, within
from wattbook.files.archives import position_of, unpacked
from wattbook.files.disk import PathLike, decode, no_collection, read_bytes
from wattbook.files.markup import markup_tables
from wattbook.files.workbooks import UNCALCULATED, check_size, is_workbook, uncalculated, workbook_rows

_NO_TABLES = {b"%PDF": "a PDF document", b"SQLite format": "an SQLite database", b"PAR1": "a Parquet file"}
_EXPORT_A_TABLE = "Export the data as CSV or as an .xlsx workbook."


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
    grid = sheet_of(*unpacked(read_bytes(path), path, sheet))
    if grid.separator is None:
        with_formulas = grid.rows[(grid.cells == UNCALCULATED).any(axis=1)]
        if len(with_formulas):
            raise uncalculated(f"{path}: row {with_formulas[0]}")
    return grid.cells


def sheet_of(raw: bytes, path: PathLike, sheet: str | int | None) -> Sheet:
    """As `read_cells` for a file's content, together with where the cells came from. They may be UNCALCULATED."""
    with no_collection():
        if is_workbook(raw):
            rows, sheets = workbook_rows(raw, path, sheet)
            return Sheet(*rectangle(rows, path), sheets=sheets)
        for start, kind in _NO_TABLES.items():
            if raw.startswith(start):
                raise WattbookError(f"{path} is {kind}, not a table of text. {_EXPORT_A_TABLE}")
        text = decode(raw)
        with within(str(path)):
            tables = markup_tables(text)
        if tables:
            name = list(tables)[position_of(sheet or 0, list(tables), path)]
            return Sheet(*rectangle(tables.pop(name), path), sheets=(name, *tables))
        if sheet is not None:
            raise WattbookError(f"{path} is a text file, which has no sheets. Leave out `sheet`.")
        rows, separator = _text_rows(text, path)
        return Sheet(*rectangle(rows, path), separator=separator)


def rectangle(rows: list[list[str]], path: PathLike) -> tuple[np.ndarray, np.ndarray]:
    """The cells and the row numbers of a Sheet."""
    lengths = np.fromiter(map(len, rows), int, len(rows))
    width = int(lengths.max(initial=0))
    check_size(len(rows) * width, path)
    cells = np.full((len(rows), width), "", dtype=object)
    texts = np.fromiter(map(str.strip, chain.from_iterable(rows)), object, int(lengths.sum()))
    cells[np.arange(width) < lengths[:, None]] = texts
    filled = cells != ""
    kept = np.flatnonzero(filled.any(axis=1))
    if not len(kept):
        raise WattbookError(f"{path} is empty. Save or download it again.")
    return cells[kept, : np.flatnonzero(filled.any(axis=0))[-1] + 1], kept + 1


def _text_rows(text: str, path: PathLike) -> tuple[list[list[str]], str]:
    text = text.rstrip("\x1a")
    if re.search("[\x01-\x06]", text[:5000]):
        raise WattbookError(f"{path} is not a table of text. {_EXPORT_A_TABLE}")
    if declared := re.match(r'\s*"?sep=([^\n"])"?[,;\t ]*(?=\n|$)', text, re.IGNORECASE):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = _separator(text[:50_000])
    check_size(text.count(separator), path)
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
    to_beat = most / 2
    if strong == "\t":  # tabs also line up the titles above a table with commas
        alike = Counter(line.count(",") for line in lines if "\t" not in line and "," in line)
        to_beat = max([to_beat, *alike.values()])
    if split[strong] > to_beat:
        return strong
    if most and split["|"] > most / 2 and (split["|"] == most or "|" in lines[0]):
        return "|"
    with_comma = [line for line in lines if "," in line]
    if with_comma and "," not in lines[0] and all(re.fullmatch(r"\s*-?\d+,\d+\s*", line) for line in with_comma):
        return ";"  # one column of numbers with decimal commas
    return ","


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


def proven_marks(cells: list[str]) -> set[str]:
    """The decimal marks without which some of these numbers make no sense."""
    text = _number_lines(cells)
    return {mark for mark, proof in _PROOFS.items() if proof.search(text)}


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
        raise which_decimal(unclear[0])
    return "," if comma else "."


def which_decimal(number: str) -> Question:
    """For a number such as `1,234`."""
    mark = "," if "," in number else "."
    other = "." if mark == "," else ","
    return Question(
        f"'{number}' may be {number.replace(mark, '.')} or {number.replace(mark, '')}, and no other number shows "
        f'which. Set decimal="{mark}" for the first, or decimal="{other}" for the second.',
        "decimal",
        [".", ","],
    )


def _float_or_nan(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
