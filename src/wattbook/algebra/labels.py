"""Labels along a dimension: reading them, finding them, and spelling them in messages."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence, Sized
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.linear import Ints
from wattbook.algebra.points import Points
from wattbook.base import WattbookError, limits, listing
from wattbook.files import scalar

Axes = Mapping[str, pd.Index]
TIME_DIMS = ("timesteps", "datesteps")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def read_labels(dim: str, labels: Sequence[Any], time_format: str | None = None) -> pd.Index:
    """Labels that are all numbers become numbers, and those of a time dimension become times."""
    if (count := length_of(labels)) > limits.MEMBERS:
        raise WattbookError(f"'{dim}' has {count:,} labels, and the limit is {limits.MEMBERS:,}. Use fewer.")
    if isinstance(labels, range | pd.Index) and not time_format and pd.Index(labels).dtype.kind == "i":
        return pd.Index(labels, name=dim)
    if any(isinstance(label, list | dict) or label is None for label in labels):
        raise WattbookError(f"The labels of '{dim}' must be plain names or numbers, and none may be empty.")
    first = scalar(str(labels[0])) if len(labels) else None
    looks_like_a_time = isinstance(first, str) and not re.fullmatch(r"[A-Za-z_]+\d*", first)
    if time_format or (dim in TIME_DIMS and looks_like_a_time):
        from wattbook.files import parse_stamps

        return parse_stamps([str(label) for label in labels], format=time_format).rename(dim)
    values = [scalar(str(label)) for label in labels]
    if all(type(value) in (int, float) for value in values):
        return pd.Index(values, name=dim)
    return pd.Index([str(label) for label in labels], name=dim, dtype=object)


def length_of(values: Sized) -> int:
    """Like `len`, also for a range that is too long for it."""
    if isinstance(values, range):
        return max(0, -((values.start - values.stop) // values.step))
    return len(values)


def find_labels(axis: pd.Index, labels: Any) -> Ints:
    """The position of each label along `axis`, or -1. Text is read as the kind of label that the axis has."""
    if isinstance(labels, np.ndarray) and labels.dtype.kind in "if" and axis.dtype.kind in "if":
        return axis.get_indexer(labels)
    codes, wanted = pd.factorize(np.asarray(labels, dtype=object))
    index = pd.Index([as_label(axis, label) for label in wanted], dtype=object)
    found = axis.astype(object).get_indexer(index) if len(index) > 8 else _few(axis, index)
    return np.append(found, -1)[codes]


def _few(axis: pd.Index, labels: pd.Index) -> Ints:
    return np.array([axis.get_loc(label) if label is not None and label in axis else -1 for label in labels], dtype=int)


def as_label(axis: pd.Index, label: Any) -> Any:
    """`label` as the kind of value that `axis` holds, or None if it cannot be one."""
    if isinstance(axis, pd.DatetimeIndex):
        if isinstance(label, int | float) or (isinstance(label, str) and not _ISO_DATE.match(label)):
            return None
        try:
            stamp = pd.Timestamp(str(label) if isinstance(label, str) else label)
            return stamp.tz_localize(axis.tz) if stamp.tz is None or axis.tz is None else stamp
        except (ValueError, TypeError):
            return None
    if pd.api.types.is_numeric_dtype(axis):
        number = scalar(label) if isinstance(label, str) else label
        return number if isinstance(number, int | float | np.number) else None
    if isinstance(label, int | float | np.number) and not isinstance(label, bool):
        return next((member for member in axis if scalar(str(member)) == label), None)  # 1 may have been written as 01
    return str(label)


def spell(label: Any) -> str:
    if isinstance(label, pd.Timestamp):
        return label.isoformat(" ", "seconds" if label.second else "minutes")
    return str(label)


def coordinate(points: Points, row: int, axes: Axes, dims: Sequence[str] | None = None) -> str:
    """`nodes=a, timesteps=2024-01-01 00:00`."""
    return ", ".join(f"{dim}={spell(axes[dim][points.codes[dim][row]])}" for dim in dims or points.codes)


def first_coordinates(points: Points, axes: Axes) -> str:
    """` at [a], [b] and 7 more`, to append to a sentence; empty for a point without dimensions."""
    if not points.codes:
        return ""
    shown = listing(f"[{coordinate(points, row, axes)}]" for row in range(min(points.count, 3)))
    more = f" and {points.count - 3:,} more" if points.count > 3 else ""
    return f" at {shown}{more}"


def extent(axis: pd.Index) -> str:
    if not len(axis):
        return "nothing"
    return f"{len(axis):,} steps from {spell(axis.min())} to {spell(axis.max())}"
