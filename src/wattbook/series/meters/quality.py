"""Columns that flag a reading as missing or estimated."""

from __future__ import annotations

from functools import partial

import numpy as np

from wattbook.series.meters import words
from wattbook.series.meters.spellings import where
from wattbook.series.meters.table import MeterTable, SeriesPart

_YES = ("1", "true", "yes", "y", "x", "ja", "j", "oui", "si")
_NO = ("0", "false", "no", "n", "nein", "nej", "non")
_ESTIMATED_CODES = ("e", "s", "l2", "l3")  # under a header of quality


def without_flagged_zeros(table: MeterTable, part: SeriesPart, values: np.ndarray, notes: list[str]) -> np.ndarray:
    """A zero that is flagged as missing is no reading. Any other flagged value is counted as an estimate."""
    missing = np.zeros(len(values), bool)
    estimated = np.zeros(len(values), bool)
    for column in _flag_columns(table, part.column):
        header = table.header[column]
        cells = table.cells[part.rows, column]
        marked = where(partial(_says_missing, header), cells)
        if header in words.QUALITY and "A" in table.columns.labels[column]:
            marked |= cells == "N"  # null, beside A for actual; elsewhere N is short for no or normal
        # In a column for something else, such as the temperature, "no data" stands beside ordinary readings.
        if _names_flags(header) or (values[marked] == 0).sum() >= marked.sum() / 2:
            missing |= marked
        estimated |= where(partial(_says_estimated, header), cells)
    absent = missing & ~estimated & (values == 0)
    if absent.any():
        notes.append(f"{absent.sum():,} zeros are flagged as missing, and count as no reading.")
    values = np.where(absent, np.nan, values)
    filled = ~np.isnan(values)
    if count := ((missing | estimated) & filled).sum():
        notes.append(f"{count:,} of {filled.sum():,} readings are flagged as estimated, and are used as they are.")
    return values


def _flag_columns(table: MeterTable, column: int) -> list[int]:
    """Where each column of readings has flags of its own, those beside this one. Otherwise all."""
    readings = table.columns.readings
    flags = [other for other, labels in table.columns.labels.items() if _holds_flags(table.header[other], labels)]
    # Flags with as many columns of readings before them stand together.
    groups: dict[int, list[int]] = {}
    for flag in flags:
        groups.setdefault(sum(reading < flag for reading in readings), []).append(flag)
    name = words.plain(table.header[column]).split(" (")[0]
    if named := [flag for flag in flags if name and name in words.plain(table.header[flag])]:
        return named
    if len(groups) < 2:
        return flags
    position = sum(reading < column for reading in readings)
    flags_come_first = 0 in groups and len(readings) not in groups
    return groups.get(position if flags_come_first else position + 1, [])


def _names_flags(header: str) -> bool:
    return header in words.QUALITY or header in words.FLAG


def _holds_flags(header: str, labels: list[str]) -> bool:
    return _names_flags(header) or any(label in words.MISSING or label in words.ESTIMATED for label in labels)


def _says_missing(header: str, text: str) -> bool:
    if header in words.MISSING and text.lower() in _YES:
        return True
    if header in words.VALID:
        return text.lower() in _NO or text in words.MISSING
    return text in words.MISSING


def _says_estimated(header: str, text: str) -> bool:
    if header in words.ESTIMATED and text.lower() in _YES:
        return True
    return text in words.ESTIMATED or (header in words.QUALITY and text.lower() in _ESTIMATED_CODES)
