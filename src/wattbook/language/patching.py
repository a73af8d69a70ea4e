"""Changing one slice of an input, written as `flow_cap_max[techs=ccgt]`."""

from __future__ import annotations

from collections.abc import Mapping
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


def patched(target: str, value: Any, tables: Mapping[str, Table], axes: Axes) -> tuple[str, Table]:
    """The input's name, and its table with `value` in every cell of the slice that has one, or else in all."""
    node = parse_formula(located(target, "the name"), "expression")
    if not (isinstance(node, tree.Sliced) and isinstance(node.operand, tree.Name)):
        raise WattbookError("write a name, or a name and a slice, like `flow_cap_max[techs=ccgt]`.")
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

    old = tables.get(node.operand.name) or Table(np.empty(0), Points({}, 0), is_flag=new.is_flag)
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
    return node.operand.name, Table(
        values, Points(codes, len(values)), {dim: axes[dim] for dim in codes}, old.is_flag and new.is_flag
    )
