"""The numbers of one column."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from wattbook.base import WattbookError
from wattbook.files import UNCALCULATED, parse_numbers, proven_marks, uncalculated, which_decimal
from wattbook.series.meters.spellings import is_blank
from wattbook.series.meters.table import MeterTable, SeriesPart

_ATTACHED_UNIT = re.compile(r" ?(?:(?i:[km]?wh?)|[$€£]) ?")
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def check_calculated(table: MeterTable, column: int) -> None:
    if UNCALCULATED in table.cells[:, column]:
        raise uncalculated(f"'{table.name(column)}'")


def decimal_mark(table: MeterTable, column: int, notes: list[str]) -> str | None:
    """The mark for a column whose numbers all look like `3.277`, from the rest of the file. Otherwise None."""
    texts = _bare(pd.unique(table.cells[:, column]))
    unclear = [text for text in texts if _EITHER_WAY.fullmatch(text)]
    if not unclear or proven_marks(texts):
        return None
    written = {text[-4] for text in unclear}
    proven = proven_marks(_bare(pd.unique(table.cells[:, table.columns.readings].ravel())))
    # A workbook's true numbers have a point, whatever its cells of text have.
    is_mixed_workbook = table.separator is None and proven == {","} and written == {"."}
    if len(proven) == 1 and not is_mixed_workbook:
        if proven != written:
            notes.append(f"As the other columns show, '{unclear[0]}' has a mark for thousands.")
        return proven.pop()
    if written == {","} and table.separator == ";" and not proven:  # semicolons go with decimal commas
        notes.append("Commas are decimal marks.")
        return ","
    if written == {"."}:
        if any(re.fullmatch(r"-?\d{4,}", text) for text in texts):
            return "."  # thousands go unmarked
        has_hundreds = any(re.fullmatch(r"-?[1-9]\d\d", text) for text in texts)
        if "," not in proven and table.separator != ";" and (table.separator in (",", None) or not has_hundreds):
            return "."
    raise which_decimal(unclear[0])


def _bare(texts: np.ndarray) -> list[str]:
    return [_ATTACHED_UNIT.sub("", text) for text in texts]


def read_numbers(table: MeterTable, part: SeriesPart, decimal: str | None) -> np.ndarray:
    """NaN where there is no reading."""
    check_calculated(table, part.column)
    codes, texts = pd.factorize(table.cells[part.rows, part.column])
    numbers = parse_numbers(_bare(texts), decimal=decimal)
    for code in np.flatnonzero(~np.isfinite(numbers) | (abs(numbers) > 1e30)):
        if not is_blank(texts[code]):
            row = table.rows[part.rows][codes == code][0]
            cause = f"'{texts[code][:60]}' in '{table.name(part.column)}' is not a number"
            if decimal:
                cause += f" with decimal={decimal!r}"
            raise WattbookError(f"row {row}: {cause}. Correct it, or empty the cell if there was no reading.")
    return numbers[codes]
