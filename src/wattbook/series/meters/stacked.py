"""Series that are stacked as labelled rows, and the question of which series to read."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wattbook.base import Question, listing
from wattbook.series.meters import words
from wattbook.series.meters.spellings import where
from wattbook.series.meters.table import MeterTable, SeriesPart
from wattbook.series.meters.units import units_in


class SeveralSeries(Question):
    """The file holds more than one series that fits. Each choice reads one of them."""


def which_series(cause: str, series: list[str], kept: Sequence[str], hint: str = "Choose one") -> Question:
    """No sum is spelt out in the advice: it might add export to import, or a total to its parts."""
    choices = answers(series, kept)
    # The example gets copied, so it should not be a column of years, or export where there is import.
    ranks = [(name in words.EXPORT, not _names_a_measure(name)) for name in series]
    example = choices[ranks.index(min(ranks))]
    return SeveralSeries(
        f"{cause} {hint}, such as column={example!r}. If several are parts of what you want, as day and night "
        "rates are, list them all and they are added up.",
        "column",
        choices,
    )


def _names_a_measure(name: str) -> bool:
    return name in words.ENERGY or any(unit.is_electric or unit.kind == "price" for unit in units_in(name))


def answers(series: list[str], kept: Sequence[str]) -> list[str | list[str]]:
    """Values for column= that keep what the user has chosen so far."""
    return [[*kept, name] if kept else name for name in series]


def quoted(names: list[str], most: int = 8) -> str:
    return listing((f"'{name[:60]}'" for name in names), most)


def has_label(cells: np.ndarray, labels: list[str]) -> np.ndarray:
    return pd.Series(cells, dtype=object).isin(labels).to_numpy()


def split_by_labels(
    table: MeterTable, keys: np.ndarray, whole: SeriesPart, wanted: dict[int, list[list[str]]], names: Sequence[str]
) -> list[SeriesPart]:
    """Split `whole` where its labels overlap in time. Labels that take turns, as day and night do, are one series.

    `wanted` has, by column, the labels that each of the user's `names` fits.
    """
    values = table.cells[:, whole.column]
    filled = whole.rows & (table.cells[:, [whole.column, *whole.turns]] != "").any(axis=1)
    chosen = tuple(label for groups in wanted.values() for group in groups for label in group)
    parts = [replace(whole, labels=chosen)]
    for column in _label_columns(table, wanted):
        cells = table.cells[:, column]
        present = [label for label in pd.unique(cells[whole.rows]) if label]
        if len(present) < 2:
            continue
        share = max(_overlap(keys[filled & part.rows], cells[filled & part.rows]) for part in parts)
        # A day's total and its first slot may differ in quality, which does not make them two series.
        overlaps = share > (0.1 if table.header[column] in words.QUALITY else 0)
        if column not in wanted:
            if overlaps or _differ_in_kind(table, column, present):
                cause = f"it holds several series, told apart by '{table.name(column)}': {quoted(present)}."
                if column != table.series_column:
                    present = _families(present, keys[filled], cells[filled])
                raise which_series(cause, present, names, "Choose one by the start of its label")
            continue
        is_mixed = any(_differ_in_kind(table, column, group) for group in wanted[column])
        if overlaps and len(wanted[column]) < len(present):
            not_zero = filled & where(re.compile("[1-9]").search, values)
            is_mixed = is_mixed or _overlap(keys[not_zero], cells[not_zero]) > 0
        if is_mixed:
            kept = [name for name in names if not any(words.plain(name) in words.plain(label) for label in present)]
            raise which_series(f"column= fits {quoted(present)}, which are different series.", present, kept)
        if overlaps:
            parts = [
                replace(part, rows=part.rows & (cells == label), labels=(label,)) for part in parts for label in present
            ]
    return [part for part in parts if part.rows.any()]


def _label_columns(table: MeterTable, wanted: dict[int, list[list[str]]]) -> list[int]:
    """In the order in which to ask about them: long labels tell a user more than codes and units do."""

    def rank(column: int) -> tuple[bool, bool, bool, int]:
        header = table.header[column]
        longest = max(map(len, table.columns.labels[column]), default=0)
        return (
            column not in wanted,
            column != table.series_column,
            header in words.UNIT or header in words.QUALITY,
            -longest,
        )

    return sorted(table.columns.labels, key=rank)


def _differ_in_kind(table: MeterTable, column: int, labels: list[str]) -> bool:
    if column == table.series_column:
        return len(labels) > 1
    return table.header[column] not in words.QUALITY and len({label in words.EXPORT for label in labels}) > 1


def _families(labels: list[str], keys: np.ndarray, cells: np.ndarray) -> list[str]:
    """`Offtake` in place of `Offtake Day` and `Offtake Night`, as either alone is half of a series."""
    found = []
    for label in labels:
        word = label.split()[0]
        kin = [other for other in labels if other.startswith(word)]
        inside = has_label(cells, kin)
        is_one_way = len({other in words.EXPORT for other in kin}) == 1
        is_family = len(kin) > 1 and is_one_way and not _overlap(keys[inside], cells[inside])
        found.append(word if is_family else label)
    return list(dict.fromkeys(found))


def _overlap(keys: np.ndarray, labels: np.ndarray) -> float:
    """The share of rows that are for the same slot as a row with another label."""
    pairs = pd.DataFrame({"key": keys, "label": pd.factorize(labels)[0]}).drop_duplicates()
    return pairs["key"].duplicated().sum() / max(len(pairs), 1)
