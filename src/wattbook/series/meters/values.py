"""The numbers of one series, and their unit."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from wattbook.base.errors import Question, WattbookError, listing
from wattbook.files.cells import parse_numbers, proven_marks, which_decimal
from wattbook.files.questions import warn_of
from wattbook.series.meters import words
from wattbook.series.meters.choice import Part, check_calculated
from wattbook.series.meters.table import Table, is_blank, spread
from wattbook.series.meters.units import KWH, Unit, is_unit, only, units_in, units_in_remark, units_in_titles

_ATTACHED_UNIT = re.compile(r" ?(?:(?i:[km]?wh?)|[$€£]) ?")
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_UNITS = ["kWh", "Wh", "MWh", "kW", "W", "MW"]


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


def read_unit(table: Table, part: Part, given: Unit | None, notes: list[str]) -> tuple[Unit, np.ndarray | float, str]:
    """The unit, the factor to kWh or kW (for each row, if they differ), and where the unit comes from."""
    if given:
        return given, given.factor, "as given"
    name = table.name(part.column)
    header = table.header[part.column]
    in_header = units_in(header) or units_in(table.legend.get(header, ""))
    beside = _unit_cells(table, part)
    if beside is not None and in_header == [Unit("", "price")] and units_in(beside[0])[0].kind == "price":
        in_header = []
    if beside is not None and all(unit.kind in ("energy", "power") for unit in in_header):
        codes, texts = pd.factorize(beside)
        found = [only(units_in(text), f"'{text}' holds") for text in texts]
        distinct = list(dict.fromkeys(found))
        if len({unit.kind for unit in found}) > 1 or (found[0].kind != "energy" and distinct[1:]):
            raise WattbookError(f"'{name}' mixes {listing(texts)}. Set column= to the label of one kind of row.")
        if in_header and not set(found) <= set(in_header):
            only(list(dict.fromkeys(in_header + distinct)), f"the header and the rows of '{name}' give")
        unit = Unit(" and ".join(unit.name for unit in distinct), found[0].kind)
        return _usable(unit, name), np.array([unit.factor for unit in found])[codes], "from the rows"
    in_titles = [unit for unit in units_in_titles(table.titles) if unit.kind != "price" or name not in words.ENERGY]
    if in_header == [Unit("", "price")]:
        in_header = [unit for unit in in_titles if unit.kind == "price"][:1] or in_header
    places = {"header": in_header, "labels": _label_units(table, part), "titles": in_titles}
    for source, stated in (places | {"sheet's name": _sheet_units(table.sheet, name)}).items():
        if stated:
            unit = _usable(only(stated, f"for '{name}', the file's {source} can mean"), name)
            return unit, unit.factor, f"from the {source}"
    if name not in words.ENERGY and (power := _named_as_power(table, part)):
        doubt = (
            f"'{power}' has no unit, and may be power or energy. Set unit='kW', 'W' or 'MW' if it is mean power, "
            "or unit='kWh' if it is the energy of each slot."
        )
        if power == name:
            raise Question(doubt, "unit", _UNITS)
        warn_of(f"The readings are taken as kWh, but {doubt}", notes)
    for column, text in enumerate(table.header):
        factor = table.cells[part.rows, column][0]
        if text in words.FACTOR and "power" not in text.lower() and not re.fullmatch(r"(?:1(?:[.,]0*)?)?", factor):
            cause = f"'{name}' has no unit, and '{text}' is {factor[:20]}, which is not applied."
            raise Question(f"{cause} Set unit= to the unit of the numbers as they stand.", "unit", _UNITS)
    return KWH, 1.0, "assumed, as the file names no unit"


def _unit_cells(table: Table, part: Part) -> np.ndarray | None:
    """The unit of each row, from the reading's own cell or from the nearest column of units."""
    own = table.cells[part.rows, part.column]
    if any("w" in cell.lower() for cell in table.sample(part.column)):
        found = [match[0].strip() if (match := re.search("(?i)[km]?wh?$", cell)) else None for cell in own]
        if any(found):
            return pd.Series(found, dtype=object).ffill().bfill().to_numpy()
    for column in sorted(range(len(table.header)), key=lambda c: abs(c - part.column - 0.25)):
        cells = table.cells[part.rows, column]
        codes, texts = pd.factorize(cells)
        blank = np.array([is_blank(text) for text in texts])[codes]
        filled = cells[~blank]
        named = table.header[column] in words.UNIT  # a lone W under another header may be a quality mark
        if len(filled) and is_unit(filled[0]) and (named or len(filled[0]) > 1 or not table.header[column]):
            if unknown := [text for text in pd.unique(filled) if not is_unit(text)]:
                raise WattbookError(f"'{unknown[0][:40]}' in '{table.name(column)}' is no unit. Correct it.")
            return pd.Series(np.where(blank, None, cells), dtype=object).ffill().bfill().to_numpy()
    return None


def _label_units(table: Table, part: Part) -> list[Unit]:
    texts = [text for column in table.cells[part.rows][:: max(1, part.rows.sum() // 50)].T for text in set(column)]
    found = [unit for text in [*part.labels, *texts] if len(text) > 3 for unit in units_in_remark(text)]
    chosen = [unit for label in part.labels for unit in units_in_remark(label)]
    return list(dict.fromkeys(chosen or [unit for unit in found if unit.kind in ("energy", "power")]))


def _sheet_units(sheet: str, name: str) -> list[Unit]:
    """A sheet's name may speak of other columns too, so it counts only where it is plain."""
    found = units_in_remark(sheet)
    if len(found) != 1 or found[0].kind in ("cost", "other"):
        return []
    return [] if found[0].kind == "price" and (name in words.ENERGY or sheet in words.ENERGY) else found


def _named_as_power(table: Table, part: Part) -> str | None:
    """The header, or a label of all the rows, if it speaks of power and not of energy."""
    shared = [cells[0] for cells in spread(table.cells[part.rows]).T if len(set(cells)) == 1]
    names = [table.name(part.column), *part.labels, *shared]
    return next((name for name in names if name in words.POWER and name not in words.ENERGY), None)


def _usable(unit: Unit, name: str) -> Unit:
    if unit.kind == "other":
        raise WattbookError(
            f"'{name}' holds '{unit.name}', which is not electric energy, power or a price. "
            "Set column= to another series."
        )
    return unit
