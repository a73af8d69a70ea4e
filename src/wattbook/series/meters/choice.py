"""Which of a file's series to read. Series stand side by side in columns, or are stacked as labelled rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattbook.base.errors import Question, WattbookError, listing, suggestion
from wattbook.files.workbooks import UNCALCULATED, uncalculated
from wattbook.series.meters import words
from wattbook.series.meters.table import Table, is_blank, is_number
from wattbook.series.meters.units import units_in

_MOST_LABELS = 200
_MATCHES: list[Callable[[str, str], bool]] = [str.__eq__, str.startswith, str.__contains__]


@dataclass(frozen=True)
class Part:
    """A series in the file. The result is the sum of the chosen parts."""

    column: int
    rows: np.ndarray  # a mask
    labels: tuple[str, ...] = ()


class SeveralSeries(Question):
    """The file holds more than one series that fits. Each choice reads one of them."""


class _Contents:
    """What the columns beside the times hold."""

    def __init__(self, table: Table, taken: frozenset[int]) -> None:
        self.free = [column for column in range(len(table.header)) if column not in taken]
        self.numeric = [column for column in self.free if _is_numeric(table.sample(column))]
        self.readings = [column for column in self.numeric if not _is_bookkeeping(table, column)]
        self.labels = {
            column: [label for label in found if label]
            for column in self.free
            if column not in self.readings and len(found := pd.unique(table.cells[:, column])) <= _MOST_LABELS
        }


def reading_columns(table: Table, taken: frozenset[int]) -> list[int]:
    return _Contents(table, taken).readings


def chosen_columns(
    table: Table, taken: frozenset[int], names: Sequence[str], notes: list[str]
) -> tuple[list[int], list[str]]:
    """The columns to read, and those of `names` that are labels of rows."""
    contents = _Contents(table, taken)
    found = {name: _find(name, names, table, contents) for name in names}
    columns = list(dict.fromkeys(column for column, matched in found.values() if not matched))
    labels = [name for name, (_, matched) in found.items() if matched]
    return columns or [_likeliest(table, contents, labels, notes)], labels


def choose(table: Table, keys: np.ndarray, taken: frozenset[int], names: Sequence[str], notes: list[str]) -> list[Part]:
    """`keys` is equal for rows of the same slot, and `taken` holds the columns with times."""
    contents = _Contents(table, taken)
    columns, label_names = chosen_columns(table, taken, names, notes)
    wanted: dict[int, list[list[str]]] = {}
    for name in label_names:
        column, matched = _find(name, names, table, contents)
        wanted.setdefault(column, []).append(matched)
    rows = np.ones(len(keys), bool)
    for column, groups in wanted.items():
        rows &= _has(table.cells[:, column], [label for group in groups for label in group])
    if not rows.any():
        raise WattbookError(f"no row has all of {listing(names)}. Choose labels that occur together.")
    parts = [
        part for column in columns for part in _parts(table, keys, Part(column, rows), wanted, contents.labels, names)
    ]
    if len(parts) > 1:
        notes.append(f"The result is the sum of {len(parts)} series.")
    return parts


def _has(cells: np.ndarray, labels: list[str]) -> np.ndarray:
    return pd.Series(cells, dtype=object).isin(labels).to_numpy()


def _is_numeric(sample: list[str]) -> bool:
    counted = [cell for cell in sample if not is_blank(cell)]
    return sum(map(is_number, counted)) > len(counted) / 2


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
    is_id = len(sample) > 10 and len(set(sample)) == 1 and len(sample[0].rstrip("0")) >= 5
    return counts_rows or is_id or (min(map(len, sample)) >= 8 and len(set(sample)) <= max(1, len(sample) / 3))


def _find(name: str, names: Sequence[str], table: Table, contents: _Contents) -> tuple[int, list[str]]:
    """The column that `name` stands for, and the labels in it if it is not a column of readings."""
    wanted, labels = words.plain(name), contents.labels
    others = [other for other in names if other != name]
    for matches in _MATCHES if wanted else []:
        pool = contents.numeric if matches is str.__eq__ else contents.readings
        found = [column for column in pool if matches(words.plain(table.name(column)), wanted)]
        if len(found) > 1:
            fitting = [table.name(column) for column in found]
            raise _which(f"column={name!r} fits {_quoted(fitting)}.", fitting, others)
        if found:
            return found[0], []
        # A label that all rows share picks out nothing, so it comes last.
        for column in sorted(labels, key=lambda column: len(labels[column]) < 2):
            if matched := [label for label in labels[column] if matches(words.plain(label), wanted)]:
                return column, matched
    for column in contents.numeric:  # by its place, as in "column 3" or "[Wh] 3"
        start, _, place = name.rpartition(" ")
        if place == str(column + 1) and start and (start == "column" or table.header[column].endswith(start)):
            return column, []
    for column in contents.free:
        if wanted and words.plain(table.name(column)).startswith(wanted):
            raise WattbookError(f"'{table.name(column)}' holds no numbers. Export it with values, or choose another.")
    known = [table.name(c) for c in contents.readings]
    known += [text for found in labels.values() if found[1:] for text in found]
    cause = f"no column of numbers, and no row's label, fits column={name!r}."
    raise Question(cause + suggestion(name, known), "column", _answers(known, others))


def _which(cause: str, series: list[str], kept: Sequence[str], hint: str = "Choose one") -> Question:
    """No sum is spelt out in the advice: it might add export to import, or a total to its parts."""
    answers = _answers(series, kept)
    # The example gets copied, so it should not be a column of years, or export where there is import.
    ranks = [(name in words.EXPORT, not _names_a_measure(name)) for name in series]
    example = answers[ranks.index(min(ranks))]
    return SeveralSeries(
        f"{cause} {hint}, such as column={example!r}. If several are parts of what you want, as day and night "
        "rates are, list them all and they are added up.",
        "column",
        answers,
    )


def _names_a_measure(name: str) -> bool:
    return name in words.ENERGY or any(unit.kind in ("energy", "power", "price") for unit in units_in(name))


def _answers(series: list[str], kept: Sequence[str]) -> list[str | list[str]]:
    """Values for column= that keep what the user has chosen so far."""
    return [[*kept, name] if kept else name for name in series]


def _likeliest(table: Table, contents: _Contents, kept: list[str], notes: list[str]) -> int:
    readings, free = contents.readings, contents.free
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
        for column in left:
            check_calculated(table, column)
        raise _which(f"it holds several series: {_quoted(choices)}.", choices, kept)
    if unread := [table.name(column) for column in readings if column != left[0]]:
        notes.append(f"Not read: {_quoted(unread, 3)}.")
    return left[0]


def check_calculated(table: Table, column: int) -> None:
    if UNCALCULATED in table.cells[:, column]:
        raise uncalculated(f"'{table.name(column)}'")


def _parts(
    table: Table,
    keys: np.ndarray,
    whole: Part,
    wanted: dict[int, list[list[str]]],
    labels: dict[int, list[str]],
    names: Sequence[str],
) -> list[Part]:
    """Split `whole` where its labels overlap in time. Labels that take turns, as day and night do, are one series."""
    values = table.cells[:, whole.column]
    filled = whole.rows & (values != "")
    chosen = tuple(label for groups in wanted.values() for group in groups for label in group)
    parts = [Part(whole.column, whole.rows, chosen)]
    order = {c: (c not in wanted, table.header[c] in words.UNIT, -max(map(len, labels[c] or [""]))) for c in labels}
    for column in sorted(labels, key=order.__getitem__):
        cells = table.cells[:, column]
        present = [label for label in pd.unique(cells[whole.rows]) if label]
        if len(present) < 2:
            continue
        share = max(_overlap(keys[filled & part.rows], cells[filled & part.rows]) for part in parts)
        # A day's total and its first slot may differ in quality, which does not make them two series.
        overlap = share > (0.1 if table.header[column] in words.QUALITY else 0)
        both_ways = len({label in words.EXPORT for label in present}) > 1
        if column not in wanted:
            if overlap or both_ways:
                cause = f"it holds several series, told apart by '{table.name(column)}': {_quoted(present)}."
                raise _which(
                    cause,
                    _families(present, keys[filled], cells[filled]),
                    names,
                    "Choose one by the start of its label",
                )
        elif overlap:
            if len(wanted[column]) < len(present):
                nonzero = filled & np.array([bool(re.search("[1-9]", value)) for value in values])
                if _overlap(keys[nonzero], cells[nonzero]):
                    kept = [name for name in names if not any(words.plain(name) in words.plain(p) for p in present)]
                    raise _which(f"column= fits {_quoted(present)}, which cover the same times.", present, kept)
            parts = [Part(whole.column, part.rows & (cells == label), (label,)) for part in parts for label in present]
    return [part for part in parts if part.rows.any()]


def _families(labels: list[str], keys: np.ndarray, cells: np.ndarray) -> list[str]:
    """`Offtake` in place of `Offtake Day` and `Offtake Night`, as either alone is half of a series."""
    found = []
    for label in labels:
        word = label.split()[0]
        kin = [other for other in labels if other.startswith(word)]
        inside = _has(cells, kin)
        one_way = len({other in words.EXPORT for other in kin}) == 1
        found.append(word if kin[1:] and one_way and not _overlap(keys[inside], cells[inside]) else label)
    return list(dict.fromkeys(found))


def _overlap(keys: np.ndarray, labels: np.ndarray) -> float:
    """The share of rows that are for the same slot as a row with another label."""
    pairs = pd.DataFrame({"key": keys, "label": pd.factorize(labels)[0]}).drop_duplicates()
    return pairs["key"].duplicated().sum() / max(len(pairs), 1)


def _quoted(names: list[str], most: int = 8) -> str:
    return listing((f"'{name[:60]}'" for name in names), most)
