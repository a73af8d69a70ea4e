"""A model's dimensions, gathered from the labels of its data."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from wattbook.algebra.inputs import positions
from wattbook.algebra.labels import Axes, extent, spell
from wattbook.algebra.tables import Table, same_labels
from wattbook.base import WattbookError, listing, suggestion, within


@dataclass
class FoundAxes:
    axes: dict[str, pd.Index]
    # The optional series that were left out, because they cover other times than the series before them.
    left_out: set[str] = field(default_factory=set)
    # For each dimension whose order the data does not settle, the reason and the repair.
    order_doubts: dict[str, str] = field(default_factory=dict)
    # A sentence for each pair of labels that are probably one, spelt in two ways.
    twins: list[str] = field(default_factory=list)


def find_axes(fixed: Axes, tables: Mapping[str, Table], optional: Sequence[str] = ()) -> FoundAxes:
    """`fixed` dimensions keep their labels. Any other has those of all the data, with times and numbers in order."""
    found = FoundAxes(dict(fixed))
    axes = found.axes
    owners: dict[str, str] = {}
    ranks = {name: rank for rank, name in enumerate(optional, 1)}
    for name, table in sorted(tables.items(), key=lambda item: (not item[1].is_series, ranks.get(item[0], 0))):
        is_optional = name in ranks and table.is_series
        if is_optional and not all(_fits(axes.get(dim), labels) for dim, labels in table.labels.items()):
            found.left_out.add(name)
            continue
        for dim, labels in table.labels.items():
            if dim not in axes:
                axes[dim] = _in_order(labels)
                owners[dim] = name
            elif not same_labels(axes[dim], labels):
                other = f"'{owners[dim]}'" if dim in owners else "the model"
                is_closed = dim in fixed or (tables[owners[dim]].is_series and _is_time(dim, axes[dim]))
                with within(f"'{name}' does not line up with {other} along '{dim}'"):
                    axes[dim] = _widened(dim, axes[dim], labels, is_closed, table.is_series)
    for dim in owners:
        if _has_natural_order(axes[dim]):
            continue
        listed = {
            name: table.labels[dim]
            for name, table in tables.items()
            if dim in table.labels and name not in found.left_out
        }
        _settle_order(dim, listed, found)
        found.twins += _twins(dim, listed, axes[dim])
    return found


def _fits(axis: pd.Index | None, labels: pd.Index) -> bool:
    if axis is None or not isinstance(labels, pd.DatetimeIndex):
        return True
    is_alike = isinstance(axis, pd.DatetimeIndex) and (axis.tz is None) == (labels.tz is None)
    return is_alike and len(axis) == len(labels) and bool((positions(axis, labels) >= 0).all())


def _is_time(dim: str, axis: pd.Index) -> bool:
    return dim == "timesteps" or isinstance(axis, pd.DatetimeIndex)


def _has_natural_order(labels: pd.Index) -> bool:
    return isinstance(labels, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(labels)


def _in_order(labels: pd.Index) -> pd.Index:
    if _has_natural_order(labels) and not labels.is_monotonic_increasing:
        return labels.sort_values()
    return labels


def _widened(dim: str, axis: pd.Index, labels: pd.Index, is_closed: bool, is_series: bool) -> pd.Index:
    is_dated = isinstance(axis, pd.DatetimeIndex)
    if is_dated != isinstance(labels, pd.DatetimeIndex):
        raise WattbookError("one has times and the other has not. Convert the index with `pd.to_datetime`.")
    if is_dated and is_series and (axis.tz is None) != (labels.tz is None):
        raise WattbookError("one has a time zone and the other has none. Set or remove it with `tz_localize`.")
    new = labels[positions(axis, labels) < 0]
    if is_series and _is_time(dim, axis) and (len(new) or len(labels) < len(axis)):
        odd = new if len(new) else axis[positions(labels, axis) < 0]
        raise WattbookError(
            f"it has {extent(labels)}, against {extent(axis)}; the first difference is {spell(odd[0])}. "
            "Cut or resample them to the same times, and set them together. Nothing is padded or cut for you."
        )
    if is_closed and len(new):
        known = "" if is_dated else suggestion(new[0], axis)
        raise WattbookError(f"'{dim}' has no member {listing((repr(spell(label)) for label in new), 3)}.{known}")
    return _in_order(axis.append(new)) if len(new) else axis


def _settle_order(dim: str, listed: Mapping[str, pd.Index], found: FoundAxes) -> None:
    """The table that has every label gives their order."""
    axis = found.axes[dim]
    complete = {name: labels for name, labels in listed.items() if len(labels) == len(axis)}
    if not complete:
        cause = f"none of {listing(map(repr, listed))} has all of its labels"
    else:
        first, *others = complete
        axis = found.axes[dim] = axis[positions(axis, complete[first])]
        other = next((name for name in others if not same_labels(complete[name], complete[first])), None)
        if other is None:
            return
        cause = f"'{first}' lists {listing(axis, 4)}, while '{other}' lists {listing(complete[other], 4)}"
    repair = f"dimensions: {{{dim}: {{values: [{listing(axis, 12)}]}}}}"
    found.order_doubts[dim] = f"{cause}. Give the order, as in `{repair}`."


def _twins(dim: str, listed: Mapping[str, pd.Index], axis: pd.Index) -> list[str]:
    """Labels that differ only in case, spaces or separators. If one table has both, they are meant as two."""
    if any(len(labels) == len(axis) for labels in listed.values()):
        return []
    spellings: dict[str, str] = {}
    found = []
    for label in axis:
        plain = re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", str(label)).casefold()).strip()
        first = spellings.setdefault(plain, label)
        if first == label or any(first in labels and label in labels for labels in listed.values()):
            continue
        one, other = (next(name for name, labels in listed.items() if twin in labels) for twin in (first, label))
        found.append(
            f"'{one}' has the label '{first}' and '{other}' has '{label}', which makes two {dim}. Spell them alike. "
            f"If two are meant, list every label: `dimensions: {{{dim}: {{values: [...]}}}}`."
        )
    return found
