"""Changing one slice of an input, written as `flow_cap_max[techs=ccgt]`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wattbook.algebra.inputs import positions
from wattbook.algebra.labels import Axes, find_labels, spell
from wattbook.algebra.points import Points
from wattbook.algebra.tables import Table, table_of
from wattbook.base.errors import WattbookError, suggestion
from wattbook.base.places import located
from wattbook.language import tree
from wattbook.language.grammar import parse_formula


@dataclass(frozen=True, eq=False)
class _Patched(Table):
    """Remembers the slices that were set, and what stood before them, so that each can be taken back."""

    before: Table | None = None
    was_set: bool = False
    slices: tuple[tuple[tree.Sliced, Any], ...] = ()


def with_slice(
    data: Mapping[str, Table], target: str, value: Any, given: Mapping[str, Table], axes: Axes
) -> dict[str, Table]:
    """`data` with `value` in a slice of one of the `given` inputs. None takes that slice back."""
    node = parse_formula(located(target, "the name"), "expression")
    if not (isinstance(node, tree.Sliced) and isinstance(node.operand, tree.Name)):
        raise WattbookError("write a name, or a name and a slice, like `flow_cap_max[techs=ccgt]`.")
    name = node.operand.name
    old = data.get(name)
    old = old if isinstance(old, _Patched) else _Patched(np.empty(0), before=old or given.get(name), was_set=bool(old))
    slices = [own for own in old.slices if own[0] != node]
    if value is None and len(slices) == len(old.slices) and name in data:
        raise WattbookError(f"this slice was not set, so it cannot be taken back. `{name}=None` takes back all of it.")
    slices += [] if value is None else [(node, value)]
    table = old.before
    for own in slices:
        table = _patched(table, *own, axes)
    rest = {own: data[own] for own in data if own != name}
    if table and slices:
        return rest | {name: _Patched(**vars(table), before=old.before, was_set=old.was_set, slices=tuple(slices))}
    return rest | ({name: table} if table and old.was_set else {})


def _patched(table: Table | None, node: tree.Sliced, value: Any, axes: Axes) -> Table:
    """With `value` in every cell of the slice that has one, or else in all."""
    new = table_of(value)
    if new.dims:
        raise WattbookError("a slice takes one value. To give several, set the whole input.")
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

    def inside(points: Points) -> Any:
        return np.logical_and.reduce([np.isin(points.codes[dim], codes) for dim, codes in picks.items()])

    old = table or Table(np.empty(0), Points({}, 0), is_flag=new.is_flag)
    sizes = {dim: len(axis) for dim, axis in axes.items()}
    codes = {dim: positions(axes[dim], old.labels[dim])[old.points.codes[dim]] for dim in old.dims}
    points = Points(codes, len(old.values)).crossed(picks, sizes)
    values = np.repeat(old.values, points.count // max(len(old.values), 1))
    changed = points.take(hit := inside(points))
    if not changed.count:
        changed = Points({}, 1).crossed(picks, sizes)
        changed = changed.take(inside(changed)).crossed(points.codes, sizes)
    codes = {dim: np.concatenate([points.codes[dim][~hit], changed.codes[dim]]) for dim in points.codes}
    values = np.concatenate([values[~hit], np.repeat(new.values, changed.count)])
    return Table(values, Points(codes, len(values)), {dim: axes[dim] for dim in codes}, old.is_flag and new.is_flag)
