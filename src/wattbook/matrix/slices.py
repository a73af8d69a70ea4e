"""Slices and lookups: evaluating something at other labels than the member's own."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wattbook.algebra import Bools, Data, Ints, Linear, Points, find_labels, spell
from wattbook.base import WattbookError, listing, suggestion
from wattbook.language import Node, tree
from wattbook.matrix import conditions, reads
from wattbook.matrix.dimensions import dims_of, selector_kind
from wattbook.matrix.scope import Scope, Unsettled

if TYPE_CHECKING:
    from wattbook.matrix.evaluator import Evaluator


def sliced(evaluator: Evaluator, node: tree.Sliced, points: Points) -> Linear:
    target, found = targets(evaluator, node, points)
    if found.all():
        return evaluator.value(node.operand, target)
    value = evaluator.value(node.operand, target.take(found))
    return Linear.merge(np.full(points.count, np.nan), [(np.flatnonzero(found), value)])


def targets(evaluator: Evaluator, node: tree.Sliced, points: Points) -> tuple[Points, Bools]:
    """The points that the slices lead to, and whether they lead anywhere."""
    _check_sliceable(node, evaluator.scope)
    return _picked(evaluator, node, points)


def _check_sliceable(node: tree.Sliced, scope: Scope) -> None:
    """Data is the same all along a dimension that it lacks, but slicing a decision along one is a mistake."""
    if not isinstance(node.operand, tree.Name) or node.pointwise:
        return
    symbol = scope.symbol(node.operand)
    for dim in node.dims:
        if symbol.dims and dim not in symbol.dims and not isinstance(symbol, Data):
            raise WattbookError(
                f"'{node.operand.name}' has no dimension '{dim}'.{suggestion(dim, symbol.dims)}", node.place
            )


def _picked(evaluator: Evaluator, node: tree.Sliced, points: Points) -> tuple[Points, Bools]:
    scope = evaluator.scope
    found = np.ones(points.count, dtype=bool)
    moves = {}
    for dim, selector in zip(node.dims, map(tree.unbracketed, node.selectors)):
        kind = selector_kind(node, dim, selector, scope)
        if kind == "mask":
            found &= conditions.is_true(evaluator, selector, points)
        elif isinstance(selector, tree.Labels):
            wanted = [_position(dim, label, scope) for label in selector.items]
            if dim in points.codes:
                found &= np.isin(points.codes[dim], wanted)
        else:
            picks = _position(dim, selector, scope) if kind == "label" else positions(evaluator, selector, dim, points)
            moves[dim] = np.broadcast_to(picks, points.count)
            found &= moves[dim] >= 0
    return points.moved(moves), found


def _position(dim: str, node: Node, scope: Scope) -> int:
    axis = scope.axis(dim, node)
    label = node.name if isinstance(node, tree.Name) else getattr(node, "value", None)
    position = int(find_labels(axis, [label])[0])
    if position < 0:
        raise _no_member(dim, str(label), node, scope)
    return position


def _no_member(dim: str, label: str, node: Node, scope: Scope) -> WattbookError:
    axis = scope.axis(dim)
    cause = f"'{dim}' has no member '{label}'."
    is_dated = isinstance(axis, pd.DatetimeIndex)
    indices = (dim, dim[:-1], dim[0], "t")
    if label in indices:
        return WattbookError(f"{cause} For the member's own label, leave the slice out.", node.place)
    if (step := re.fullmatch(r"([^\W\d]\w*)([-+]\d+)", label)) and (step[1] in indices or len(step[1]) == 1):
        moved = f"x, {dim}={-int(step[2])}"
        return WattbookError(f"{cause} Write `shift({moved})`, or `roll({moved})` to wrap round.", node.place)
    if scope.read(reads.is_input, label):
        repair = f"write `{dim}=$pick`, and add `slices: {{pick: [{{expression: {label}}}]}}`"
        return WattbookError(
            f"{cause} To take the label from the input '{label}', use a `$slice`: {repair}.", node.place
        )
    if re.fullmatch(r"-?\d+", label) and not pd.api.types.is_numeric_dtype(axis):
        return WattbookError(f"{cause} For a position, write `{dim}=get_val_at_index({dim}={label})`.", node.place)
    message = cause + suggestion(label, map(spell, axis[:2000]))
    if is_dated or scope.rules.tolerates_gaps or "Did you mean" in message:
        return WattbookError(message, node.place)
    return Unsettled(message, node.place, label)  # later data may bring the label


def positions(evaluator: Evaluator, node: Node, dim: str, points: Points) -> Ints:
    """The position along `dim` of the label that `node` gives at each point, or -1 where it gives none."""
    scope = evaluator.scope
    match tree.unbracketed(node):
        case tree.LabelAt(along, position, wraps):
            if not scope.has_dim(along):
                scope.axis(along, node)
            scope.check_order(along, node)
            size = scope.sizes[along]
            wanted = evaluator.whole_numbers(position, points)
            if not wraps and ((wanted < -size) | (wanted >= size)).any():
                raise WattbookError(f"'{along}' has {size} members, so positions run from 0 to {size - 1}.", node.place)
            found = wanted % size
            return found if along == dim else find_labels(scope.axis(dim, node), scope.axis(along))[found]
        case tree.Roll(operand) as roll:
            source, inside = evaluator.rolled(roll, points)
            return np.where(inside, positions(evaluator, operand, dim, source), -1)
        case tree.Sliced(operand) as inner:
            target, found = _picked(evaluator, inner, points)
            result = np.full(points.count, -1)
            result[found] = positions(evaluator, operand, dim, target.take(found))
            return result
        case tree.Name() as name if isinstance(lookup := scope.symbol(name), Data):
            return lookup_positions(lookup, name, dim, scope)[lookup.layout.locate(points)]
    if not dims_of(node, scope) <= points.codes.keys():
        raise WattbookError("this cannot pick labels.", node.place)
    return find_labels(scope.axis(dim, node), evaluator.numbers(node, points, "a slice"))


def lookup_positions(lookup: Data, name: tree.Name, dim: str, scope: Scope) -> Ints:
    """For each of the lookup's members, and last for its default, the position of its value along `dim`."""
    axis = scope.axis(dim, name)
    found = find_labels(axis, lookup.filled)
    if len(strays := pd.unique(lookup.filled[(found < 0) & ~pd.isna(lookup.filled)])):
        raise WattbookError(
            f"the lookup '{name.name}' gives {listing(map(spell, strays), 3)}, which '{dim}' does not have."
            f"{suggestion(strays[0], map(spell, axis[:2000]))}",
            name.place,
        )
    return found
