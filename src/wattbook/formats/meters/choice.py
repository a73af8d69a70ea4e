"""Which of a file's series to read. Series stand side by side in columns, or are stacked as labelled rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattbook.base.errors import WattbookError, listing, suggestion
from wattbook.formats.meters import words
from wattbook.formats.meters.table import Table, is_number
from wattbook.formats.meters.units import units_in

_MOST_LABELS = 200
_MATCHES: list[Callable[[str, str], bool]] = [str.__eq__, str.startswith, str.__contains__]


@dataclass(frozen=True)
class Part:
    """A series in the file. The result is the sum of the chosen parts."""

    column: int
    rows: np.ndarray  # a mask
    labels: tuple[str, ...] = ()


def choose(table: Table, keys: np.ndarray, taken: frozenset[int], names: Sequence[str], notes: list[str]) -> list[Part]:
    """`keys` is equal for rows of the same slot, and `taken` holds the columns with times."""
    free = [column for column in range(len(table.header)) if column not in taken]
    numeric = [column for column in free if _is_numeric(table.sample(column))]
    readings = [column for column in numeric if not _is_bookkeeping(table, column)]
    labels = {
        column: [label for label in found if label]
        for column in free
        if column not in readings and len(found := pd.unique(table.cells[:, column])) <= _MOST_LABELS
    }
    columns: list[int] = []
    wanted: dict[int, list[list[str]]] = {}
    for name in names:
        column, matched = _find(name, table, numeric, readings, labels)
        if matched:
            wanted.setdefault(column, []).append(matched)
        elif column not in columns:
            columns.append(column)
    columns = columns or [_likeliest(table, readings, free, notes)]
    rows = np.ones(len(keys), bool)
    for column, groups in wanted.items():
        rows &= _has(table.cells[:, column], [label for group in groups for label in group])
    if not rows.any():
        raise WattbookError(f"no row has all of {listing(names)}. Choose labels that occur together.")
    parts = [part for column in columns for part in _parts(table, keys, Part(column, rows), wanted, labels)]
    if len(parts) > 1:
        notes.append(f"The result is the sum of {len(parts)} series.")
    return parts


def _has(cells: np.ndarray, labels: list[str]) -> np.ndarray:
    return pd.Series(cells, dtype=object).isin(labels).to_numpy()


def _is_numeric(sample: list[str]) -> bool:
    counted = [cell for cell in sample if not is_blank(cell)]
    return sum(map(is_number, counted)) > len(counted) / 2


def is_blank(text: str) -> bool:
    """Whether `text` is one of the ways to write that there is no reading."""
    return text.lower() in ("", "-", "--", "–", "—", "?", "na", "n/a", "n/e", "nan", "null", "none", "#n/a", "missing")


def _is_bookkeeping(table: Table, column: int) -> bool:
    """Whether the numbers identify, count or grade rows."""
    header, sample = table.header[column], table.sample(column)
    if units_in(header):
        return False
    sample = [cell for cell in sample if is_number(cell)]
    if not all(cell.isdigit() for cell in sample):
        return len(set(sample)) == 1 and (header in words.NO_READING or len(sample[0].strip("0.,")) > 12)
    if header in words.ENERGY or header in words.READING:
        return False
    if any(header in kind for kind in (words.NO_READING, words.DURATION, words.HOUR, words.PERIOD)):
        return True
    if header in words.CLOCK and {len(cell) for cell in sample} in ({10}, {13}):
        return True  # Unix time beside a readable stamp
    first = table.cells[:20, column].tolist()
    counts_rows = column == 0 and first in ([str(n + base) for n in range(len(first))] for base in (0, 1))
    return counts_rows or (min(map(len, sample)) >= 8 and len(set(sample)) <= max(1, len(sample) / 3))


def _find(
    name: str, table: Table, numeric: list[int], readings: list[int], labels: dict[int, list[str]]
) -> tuple[int, list[str]]:
    """The column that `name` stands for, and the labels in it if it is not a column of readings."""
    wanted = words.plain(name)
    for matches in _MATCHES if wanted else []:
        pool = numeric if matches is str.__eq__ else readings
        found = [column for column in pool if matches(words.plain(table.name(column)), wanted)]
        if len(found) > 1:
            choices = [table.name(column) for column in found]
            raise WattbookError(
                f"column={name!r} fits {_quoted(choices)}. Name one, or add them up with column={choices[:4]}."
            )
        if found:
            return found[0], []
        # A label that all rows share picks out nothing, so it comes last.
        for column in sorted(labels, key=lambda column: len(labels[column]) < 2):
            if matched := [label for label in labels[column] if matches(words.plain(label), wanted)]:
                return column, matched
    known = [table.name(c) for c in readings] + [text for found in labels.values() if found[1:] for text in found]
    raise WattbookError(f"no column of numbers, and no row's label, fits column={name!r}.{suggestion(name, known)}")


def _likeliest(table: Table, readings: list[int], free: list[int], notes: list[str]) -> int:
    if not readings:
        others = f" Beside the times it has {_quoted([table.name(c) for c in free])}." if free else ""
        raise WattbookError(f"no column holds readings.{others} Export it with values, or set column= to their header.")
    kinds = {column: next((unit.kind for unit in units_in(table.header[column])), None) for column in readings}
    left = [c for c in readings if kinds[c] not in ("cost", "other")] or readings
    left = [c for c in left if table.header[c] not in words.REGISTER] or left
    # Power and prices beside a single column of energy are there to describe it.
    if all(kinds[c] for c in left) or any(table.header[c] in words.ENERGY for c in left):
        left = [c for c in left if kinds[c] != "price"] or left
    energy = [c for c in left if kinds[c] == "energy"]
    if all(kinds[c] for c in left) and len(energy) == 1 and table.header[energy[0]] not in words.EXPORT:
        left = energy
    if len(left) > 1:
        choices = [table.name(column) for column in left]
        raise WattbookError(f"it holds several series: {_quoted(choices)}. Choose one, such as column={choices[0]!r}.")
    if unread := [table.name(column) for column in readings if column != left[0]]:
        notes.append(f"Not read: {_quoted(unread, 3)}.")
    return left[0]


def _parts(
    table: Table, keys: np.ndarray, whole: Part, wanted: dict[int, list[list[str]]], labels: dict[int, list[str]]
) -> list[Part]:
    """Split `whole` where its labels overlap in time. Labels that take turns, as day and night do, are one series."""
    values = table.cells[:, whole.column]
    filled = whole.rows & (values != "")
    chosen = tuple(label for groups in wanted.values() for group in groups for label in group)
    parts = [Part(whole.column, whole.rows, chosen)]
    for column in sorted(labels, key=lambda column: (column not in wanted, -max(map(len, labels[column] or [""])))):
        cells = table.cells[:, column]
        present = [label for label in pd.unique(cells[whole.rows]) if label]
        if len(present) < 2:
            continue
        overlap = any(_overlap(keys[filled & part.rows], cells[filled & part.rows]) for part in parts)
        both_ways = len({label in words.EXPORT for label in present}) > 1
        if column not in wanted:
            if overlap or both_ways:
                raise WattbookError(
                    f"it holds several series, told apart by '{table.name(column)}': {_quoted(present)}. Choose one "
                    f"by the start of its label, such as column={[*chosen, present[0]] if chosen else present[0]!r}."
                )
        elif overlap:
            if len(wanted[column]) < len(present):
                nonzero = filled & np.array([bool(re.search("[1-9]", value)) for value in values])
                if _overlap(keys[nonzero], cells[nonzero]):
                    raise WattbookError(
                        f"column= fits {_quoted(present)}, which cover the same times. "
                        f"Name one, or add them up with column={present[:4]}."
                    )
            parts = [Part(whole.column, part.rows & (cells == label), (label,)) for part in parts for label in present]
    return [part for part in parts if part.rows.any()]


def _overlap(keys: np.ndarray, labels: np.ndarray) -> bool:
    pairs = pd.DataFrame({"key": keys, "label": pd.factorize(labels)[0]}).drop_duplicates()
    return bool(pairs["key"].duplicated().any())


def _quoted(names: list[str], most: int = 8) -> str:
    return listing((f"'{name[:60]}'" for name in names), most)
