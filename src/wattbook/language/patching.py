"""Changing part of an input: one slice, written as `flow_cap_max[techs=ccgt]`, or the members that a table names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import (
    TIME_DIMS,
    Axes,
    Points,
    Table,
    as_label,
    find_axes,
    find_labels,
    overlaid,
    positions,
    spell,
    table_of,
)
from wattbook.base import WattbookError, located, near_miss, suggestion
from wattbook.language import tree
from wattbook.language.grammar import parse_formula


@dataclass(frozen=True, eq=False)
class _Patched(Table):
    """Remembers the slices that were set, and what stood before them, so that each can be taken back."""

    before: Table | None = None  # the whole input
    set_before: Table | None = None  # what `set_data` had given of it
    slices: tuple[tuple[tree.Sliced, Any], ...] = ()


def with_members(name: str, earlier: Table, change: Table, axes: Axes, closed: Axes) -> Table:
    """For a loaded input: what has been set of it so far, with `change` on top. `closed` axes take no new labels."""
    if not change.dims:
        return change
    if earlier.is_series:
        earlier = earlier.take(earlier.present)
    # Each table is repeated along the dimensions that it lacks, so those need all of the model's labels.
    known = {dim: axes[dim] for dim in (*earlier.dims, *change.dims) if dim in axes}
    tables = {"the model": Table(np.empty(0), labels=known), f"{name}, as set before": earlier, name: change}
    return overlaid(earlier, change, find_axes(closed, tables).axes)


def with_slice(
    data: Mapping[str, Table], target: str, value: Any, given: Mapping[str, Table], axes: Axes
) -> dict[str, Table]:
    """`data` with `value` in a slice of one of the `given` inputs. None takes that slice back."""
    node = parse_formula(located(target, "the name"), "expression")
    if not (isinstance(node, tree.Sliced) and isinstance(node.operand, tree.Name)):
        raise WattbookError("write a name, or a name and a slice, like `flow_cap_max[techs=ccgt]`.")
    name = node.operand.name
    old = data.get(name)
    if not isinstance(old, _Patched):
        old = _Patched(np.empty(0), before=given.get(name, old), set_before=old)
    slices = [(earlier, earlier_value) for earlier, earlier_value in old.slices if earlier != node]
    if value is not None:
        slices.append((node, value))
    elif len(slices) == len(old.slices) and name in data:
        raise WattbookError(f"this slice was not set, so it cannot be taken back. `{name}=None` takes back all of it.")
    table = old.before
    for sliced, slice_value in slices:
        table = _patched(table, sliced, slice_value, axes)
    changed = {other: data[other] for other in data if other != name}
    if table and slices:
        changed[name] = _Patched(**vars(table), before=old.before, set_before=old.set_before, slices=tuple(slices))
    elif old.set_before:
        changed[name] = old.set_before
    return changed


def _with_new_members(node: tree.Sliced, axes: Axes) -> Axes:
    """A slice may name a new member, unless that is a time, or so like an old one that it is probably a slip.

    A dimension whose labels are fixed refuses it when the data is lined up.
    """
    widened = dict(axes)
    for dim, selector in zip(node.dims, node.selectors):
        if dim not in axes or dim in TIME_DIMS or axes[dim].dtype.kind == "M":
            continue
        for item in selector.items if isinstance(selector, tree.Labels) else (selector,):
            axis = widened[dim]
            if not isinstance(item, tree.Label) or find_labels(axis, [item.value])[0] >= 0:
                continue
            label = as_label(axis, item.value)
            if label is not None and not (isinstance(label, str) and near_miss(label, axis[:2000], 0.6)):
                widened[dim] = axis.append(pd.Index([label], dtype=object if axis.dtype == object else None))
    return widened


def _picks(node: tree.Sliced, axes: Axes) -> dict[str, Any]:
    """The positions that a slice names along each of its dimensions."""
    picks = {}
    for dim, selector in zip(node.dims, node.selectors):
        if dim not in axes:
            raise WattbookError(f"there is no dimension '{dim}'.{suggestion(dim, axes)}")
        items = selector.items if isinstance(selector, tree.Labels) else (selector,)
        labels = [getattr(item, "value", "") for item in items]
        picks[dim] = find_labels(axes[dim], labels)
        if (picks[dim] < 0).any():
            absent = labels[picks[dim].argmin()]
            raise WattbookError(f"'{dim}' has no member '{absent}'.{suggestion(absent, map(spell, axes[dim][:2000]))}")
    return picks


def _patched(table: Table | None, node: tree.Sliced, value: Any, axes: Axes) -> Table:
    """With `value` in every cell of the slice that has one, or else in all."""
    new = table_of(value)
    if new.dims:
        raise WattbookError("a slice takes one value. To give several, set the whole input.")
    axes = _with_new_members(node, axes)
    picks = _picks(node, axes)

    def inside(points: Points) -> Any:
        return np.logical_and.reduce([np.isin(points.codes[dim], codes) for dim, codes in picks.items()])

    old = table or Table(np.empty(0), Points({}, 0), is_flag=new.is_flag)
    sizes = {dim: len(axis) for dim, axis in axes.items()}
    codes = {dim: positions(axes[dim], old.labels[dim])[old.points.codes[dim]] for dim in old.dims}
    points = Points(codes, len(old.values)).crossed(picks, sizes)
    values = np.repeat(old.values, points.count // max(len(old.values), 1))
    hit = inside(points)
    changed = points.take(hit)
    if not changed.count:
        changed = Points({}, 1).crossed(picks, sizes)
        changed = changed.take(inside(changed)).crossed(points.codes, sizes)
    codes = {dim: np.concatenate([points.codes[dim][~hit], changed.codes[dim]]) for dim in points.codes}
    values = np.concatenate([values[~hit], np.repeat(new.values, changed.count)])
    return Table(values, Points(codes, len(values)), {dim: axes[dim] for dim in codes}, old.is_flag and new.is_flag)
