"""Where a file states the unit of a series: in its rows, its header, a label, a title or the sheet's name."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattbook.base import Question, WattbookError, listing
from wattbook.series.meters import units, words
from wattbook.series.meters.spellings import is_blank, is_number, spread, where
from wattbook.series.meters.table import MeterTable, SeriesPart
from wattbook.series.meters.units import PLAIN, UNNAMED_PRICE, MeterUnit, is_unit, only, units_in, units_in_remark


@dataclass(frozen=True)
class StatedUnit:
    unit: MeterUnit
    factor: np.ndarray | float  # to kWh or kW; for each row, if the rows differ
    source: str


def read_unit(table: MeterTable, part: SeriesPart, given: MeterUnit | None) -> StatedUnit:
    if given:
        return StatedUnit(given, given.factor, "as given")
    name = table.name(part.column)
    stated = _from_the_file(table, part)
    if stated is None:
        raise units.which_unit(f"the file does not say what unit '{name}' is in.")
    unit = stated.unit
    if unit.kind == "other":
        raise Question(
            f"'{name}' holds '{unit.name}', which is not electric energy, power or a price. "
            "Set column= to another series, or unit='none' to read it as plain numbers.",
            "unit",
            [PLAIN.name],
        )
    if not unit.is_complete:
        raise units.which_price_unit(name, unit)
    _check_no_multiplier(table, part, unit)
    return stated


def _check_no_multiplier(table: MeterTable, part: SeriesPart, unit: MeterUnit) -> None:
    """Some files give the ratio of a meter's transformer, and do not say whether the readings include it."""
    for column, header in enumerate(table.header):
        if column == part.column or header not in words.MULTIPLIER or not unit.is_electric:
            continue
        factor = table.cells[part.rows, column][0]
        if is_number(factor) and not re.fullmatch(r"1(?:[.,]0*)?", factor):
            raise Question(
                f"'{header}' is {factor[:20]}, and the file does not say whether the readings include it. Set "
                f"unit={unit.name!r} to read them as they stand, and multiply the result if they do not include it.",
                "unit",
                [unit.name] if unit.name in units.ELECTRIC_UNITS else units.ELECTRIC_UNITS,
            )


def _from_the_file(table: MeterTable, part: SeriesPart) -> StatedUnit | None:
    name = table.name(part.column)
    header = table.header[part.column]
    in_header = units_in(header) or units_in(table.legend.get(header, ""))
    is_vague_price = len(in_header) == 1 and in_header[0].kind == "price" and not in_header[0].is_complete
    in_rows = _unit_cells(table, part)
    if in_rows is not None:
        if is_vague_price and units_in(in_rows[0])[0].kind == "price":
            return _from_the_rows(in_rows, [], name)
        if all(unit.is_electric for unit in in_header):
            return _from_the_rows(in_rows, in_header, name)
    in_titles = units.units_in_titles(table.titles)
    prices = [unit for unit in in_titles if unit.kind == "price" and unit.is_complete]
    if is_vague_price and prices:
        in_header = []
        in_titles = prices
    elif name in words.ENERGY:
        in_titles = [unit for unit in in_titles if unit.kind != "price"]
    elif prices:
        in_titles = [unit for unit in in_titles if unit != UNNAMED_PRICE]
    places = {
        "header": in_header,
        "labels": [] if is_vague_price else _label_units(table, part),
        "titles": in_titles,
        "sheet's name": _sheet_units(table.sheet, name),
    }
    for place, found in places.items():
        if found:
            unit = only(found, f"for '{name}', the file's {place} can mean")
            return StatedUnit(unit, unit.factor, f"from the {place}")
    return None


def _from_the_rows(cells: np.ndarray, in_header: list[MeterUnit], name: str) -> StatedUnit:
    codes, texts = pd.factorize(cells)
    found = [only(units_in(text), f"'{text}' holds") for text in texts]
    distinct = list(dict.fromkeys(found))
    if len(distinct) > 1 and any(unit.kind != "energy" for unit in distinct):
        raise WattbookError(f"'{name}' mixes {listing(texts)}. Set column= to the label of one kind of row.")
    if in_header and not set(found) <= set(in_header):
        only(list(dict.fromkeys(in_header + distinct)), f"the header and the rows of '{name}' give")
    unit = MeterUnit(" and ".join(unit.name for unit in distinct), found[0].kind)
    return StatedUnit(unit, np.array([unit.factor for unit in found])[codes], "from the rows")


def _unit_cells(table: MeterTable, part: SeriesPart) -> np.ndarray | None:
    """The unit of each row, from the reading's own cell or from the nearest column of units."""
    if any("w" in cell.lower() for cell in table.sample(part.column)):
        matches = [re.search(r"(?i)(?<=[\d ])[km]?wh?$", cell) for cell in table.cells[part.rows, part.column]]
        if any(matches):
            return _filled_in([match[0] if match else None for match in matches])
    # Of two columns that are equally near, the one to the right comes first.
    for column in sorted(range(len(table.header)), key=lambda column: abs(column - part.column - 0.25)):
        if column not in table.columns.labels:
            continue
        cells = table.cells[part.rows, column]
        blank = where(is_blank, cells)
        filled = cells[~blank]
        if not len(filled) or not is_unit(filled[0]):
            continue
        header = table.header[column]
        if len(filled[0]) == 1 and header and header not in words.UNIT:
            continue  # a lone W may be a quality mark
        if unknown := [text for text in pd.unique(filled) if not is_unit(text)]:
            raise WattbookError(f"'{unknown[0][:40]}' in '{table.name(column)}' is no unit. Correct it.")
        return _filled_in([None if is_empty else cell for is_empty, cell in zip(blank, cells)])
    return None


def _filled_in(texts: list[str | None]) -> np.ndarray:
    return pd.Series(texts, dtype=object).ffill().bfill().to_numpy()


def _label_units(table: MeterTable, part: SeriesPart) -> list[MeterUnit]:
    """From the labels that were chosen, or else from any text in the rows."""
    found = [unit for label in part.labels for unit in units_in_remark(label)]
    if not found:
        texts = [text for text in pd.unique(spread(table.cells[part.rows], 50).ravel()) if len(text) > 3]
        found = [unit for text in texts for unit in units_in_remark(text) if unit.is_electric]
    return list(dict.fromkeys(found))


def _sheet_units(sheet: str, name: str) -> list[MeterUnit]:
    """A sheet's name may speak of other columns too, so it counts only where it is plain."""
    found = units_in_remark(sheet)
    if len(found) != 1 or found[0].kind in ("cost", "other"):
        return []
    if found[0].kind == "price" and (name in words.ENERGY or sheet in words.ENERGY):
        return []
    return found
