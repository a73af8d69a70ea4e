"""The numbers of one series."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from wattbook.base.errors import WattbookError
from wattbook.files.cells import parse_numbers, proven_marks, which_decimal
from wattbook.series.meters.choice import Part, check_calculated
from wattbook.series.meters.table import Table, is_blank

_ATTACHED_UNIT = re.compile(r" ?(?:(?i:[km]?wh?)|[$€£]) ?")
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def decimal_mark(table: Table, column: int, readings: list[int], separator: str | None, notes: list[str]) -> str | None:
    """The mark for a column whose numbers all look like `3.277`, from the file's other `readings`. Otherwise None."""
    texts = _bare(pd.unique(table.cells[:, column]))
    unclear = [text for text in texts if _EITHER_WAY.fullmatch(text)]
    if not unclear or proven_marks(texts):
        return None
    own = {text[-4] for text in unclear}
    marks = proven_marks(_bare(pd.unique(table.cells[:, readings].ravel())))
    # A workbook's true numbers have a point, whatever its cells of text have.
    if len(marks) == 1 and not (separator is None and marks == {","} and own == {"."}):
        if marks != own:
            notes.append(f"As the other columns show, '{unclear[0]}' has a mark for thousands.")
        return marks.pop()
    if own == {","} and separator == ";" and not marks:  # semicolons are used where the comma is the decimal mark
        notes.append("Commas are decimal marks.")
        return ","
    if own == {"."}:
        if any(re.fullmatch(r"-?\d{4,}", text) for text in texts):
            return "."  # thousands go unmarked
        hundreds = any(re.fullmatch(r"-?[1-9]\d\d", text) for text in texts)
        if "," not in marks and separator != ";" and (separator in (",", None) or not hundreds):
            return "."
    raise which_decimal(unclear[0])


def _bare(texts: np.ndarray) -> list[str]:
    return [_ATTACHED_UNIT.sub("", text) for text in texts]


def read_numbers(table: Table, part: Part, decimal: str | None) -> np.ndarray:
    """NaN where there is no reading."""
    check_calculated(table, part.column)
    codes, texts = pd.factorize(table.cells[part.rows, part.column])
    numbers = parse_numbers(_bare(texts), decimal=decimal)
    for code in np.flatnonzero(~np.isfinite(numbers) | (abs(numbers) > 1e30)):
        if not is_blank(texts[code]):
            raise WattbookError(
                f"row {table.rows[part.rows][codes == code][0]}: '{texts[code][:60]}' in '{table.name(part.column)}' "
                f"is not a number{f' with decimal={decimal!r}' if decimal else ''}. "
                "Correct it, or empty the cell if there was no reading."
            )
    return numbers[codes]
