"""Which of a file's series to read. Series stand side by side in columns, or are stacked as labelled rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from wattbook.base import Question, WattbookError, listing, suggestion
from wattbook.series.meters import words
from wattbook.series.meters.spellings import is_blank, where
from wattbook.series.meters.stacked import answers, has_label, quoted, split_by_labels, which_series
from wattbook.series.meters.table import MeterTable, SeriesPart
from wattbook.series.meters.units import is_unit, units_in
from wattbook.series.meters.values import check_calculated

_CHANGEOVERS = 0.1  # the share of slots in which two rates may both apply


@dataclass
class Chosen:
    """What the names under `column=` stand for."""

    columns: list[int] = field(default_factory=list)
    label_names: list[str] = field(default_factory=list)  # the names that are labels of rows
    labels: dict[int, list[list[str]]] = field(default_factory=dict)  # by column, what each of those names fits


def chosen_columns(table: MeterTable, names: Sequence[str], notes: list[str]) -> Chosen:
    chosen = Chosen()
    for name in dict.fromkeys(names):
        columns, labels = _find(name, names, table)
        if labels:
            chosen.label_names.append(name)
            chosen.labels.setdefault(columns[0], []).append(labels)
        else:
            chosen.columns += [column for column in columns if column not in chosen.columns]
    if not chosen.columns:
        chosen.columns = _likeliest(table, chosen.label_names, notes)
    return chosen


def choose(table: MeterTable, keys: np.ndarray, names: Sequence[str], notes: list[str]) -> list[SeriesPart]:
    """`keys` is equal for rows of the same slot."""
    chosen = chosen_columns(table, names, notes)
    rows = np.ones(len(keys), bool)
    for column, groups in chosen.labels.items():
        rows &= has_label(table.cells[:, column], [label for group in groups for label in group])
    if not rows.any():
        raise WattbookError(f"no row has all of {listing(names)}. Choose labels that occur together.")
    first, *others = chosen.columns
    if others and _take_turns(table, chosen.columns, _is_filled):
        notes.append(f"{_names(table, chosen.columns)} take turns, and are added up.")
        wholes = [SeriesPart(first, rows, turns=tuple(others))]
    else:
        wholes = [SeriesPart(column, rows) for column in chosen.columns]
    parts = [part for whole in wholes for part in split_by_labels(table, keys, whole, chosen.labels, names)]
    if len(parts) > 1:
        notes.append(f"The result is the sum of {len(parts)} series.")
    return parts


def _is_same(text: str, wanted: str) -> bool:
    return text == wanted


def _is_same_but_for_unit(text: str, wanted: str) -> bool:
    return text.startswith(wanted) and is_unit(text.removeprefix(wanted))


_MATCHES: list[Callable[[str, str], bool]] = [_is_same, _is_same_but_for_unit, str.startswith, str.__contains__]


def _find(name: str, names: Sequence[str], table: MeterTable) -> tuple[list[int], list[str]]:
    """The columns of readings that `name` stands for. Or else a column of labels, and those in it that fit."""
    wanted = words.plain(name)
    labels = table.columns.labels
    kept = [other for other in names if other != name]
    for matches in _MATCHES if wanted else []:
        pool = table.columns.numeric if matches is _is_same else table.columns.readings
        found = [column for column in pool if matches(words.plain(table.name(column)), wanted)]
        if len(found) > 1 and not _are_rates_of_one_series(table, found):
            fitting = [table.name(column) for column in found]
            raise which_series(f"column={name!r} fits {quoted(fitting)}.", fitting, kept)
        if found:
            return found, []
        # A label that all rows share picks out nothing, so it comes last.
        for column in sorted(labels, key=lambda column: len(labels[column]) < 2):
            if fitting := [label for label in labels[column] if matches(words.plain(label), wanted)]:
                return [column], fitting
    start, _, place = name.rpartition(" ")
    for column in table.columns.numeric:  # by its place, as in "column 3" or "[Wh] 3"
        if place == str(column + 1) and start and (start == "column" or table.header[column].endswith(start)):
            return [column], []
    for column in table.columns.others:
        if wanted and words.plain(table.name(column)).startswith(wanted):
            raise WattbookError(f"'{table.name(column)}' holds no numbers. Export it with values, or choose another.")
    known = [table.name(column) for column in table.columns.readings]
    known += [text for texts in labels.values() if len(texts) > 1 for text in texts]
    cause = f"no column of numbers, and no row's label, fits column={name!r}."
    raise Question(cause + suggestion(name, known), "column", answers(known, kept))


def _likeliest(table: MeterTable, kept: list[str], notes: list[str]) -> list[int]:
    readings = table.columns.readings
    if not readings:
        cause = "no column holds readings."
        if table.columns.others:
            cause += f" Beside the times it has {_names(table, table.columns.others)}."
        raise WattbookError(f"{cause} Export it with values, or set column= to their header.")
    left = _without_descriptions(table, readings)
    if len(left) > 1 and not _are_rates_of_one_series(table, left):
        for column in left:
            check_calculated(table, column)
        choices = [table.name(column) for column in left]
        raise which_series(f"it holds several series: {quoted(choices)}.", choices, kept)
    if unread := [column for column in readings if column not in left]:
        notes.append(f"Not read: {_names(table, unread, 3)}.")
    return left


def _without_descriptions(table: MeterTable, readings: list[int]) -> list[int]:
    """Costs, registers, prices and power beside a column of energy are there to describe it."""
    header = table.header
    kinds = {column: next((unit.kind for unit in units_in(header[column])), None) for column in readings}
    left = _preferring(readings, lambda column: kinds[column] not in ("cost", "other"))
    left = _preferring(left, lambda column: header[column] not in words.REGISTER)
    named = [column for column in left if kinds[column] or header[column] in words.AMOUNT]
    if named:  # beside those, a whole number that never changes is a code
        left = [column for column in left if column in named or not _is_one_code(header[column], table.sample(column))]
    if all(kinds[column] for column in left) or any(header[column] in words.ENERGY for column in left):
        left = _preferring(left, lambda column: kinds[column] != "price")
    energy = [column for column in left if kinds[column] == "energy"]
    if all(kinds[column] for column in left) and len(energy) == 1 and header[energy[0]] not in words.EXPORT:
        return energy
    return left


def _is_one_code(header: str, sample: list[str]) -> bool:
    is_constant = len(sample) > 10 and len(set(sample)) == 1 and sample[0].isdecimal() and int(sample[0]) > 0
    return is_constant and header not in words.ENERGY and header not in words.CONSUMPTION


def _preferring(columns: list[int], is_better: Callable[[int], bool]) -> list[int]:
    return [column for column in columns if is_better(column)] or columns


def _are_rates_of_one_series(table: MeterTable, columns: list[int]) -> bool:
    """As day and night are. Import and export take turns too, so the headers must show which it is."""
    headers = [table.header[column] for column in columns]
    if len({(header in words.EXPORT, *units_in(header)) for header in headers}) > 1:
        return False
    if all(header in words.RATE for header in headers):
        return _take_turns(table, columns, _is_not_zero)
    return all(header in words.CONSUMPTION for header in headers) and _take_turns(table, columns, _is_filled)


def _take_turns(table: MeterTable, columns: list[int], counts: Callable[[str], bool]) -> bool:
    at_once = np.sum([where(counts, table.cells[:, column]) for column in columns], axis=0)
    return bool((at_once > 1).sum() <= _CHANGEOVERS * (at_once > 0).sum())


def _is_filled(text: str) -> bool:
    return not is_blank(text)


def _is_not_zero(text: str) -> bool:
    return re.search("[1-9]", text) is not None


def _names(table: MeterTable, columns: list[int], most: int = 8) -> str:
    return quoted([table.name(column) for column in columns], most)
