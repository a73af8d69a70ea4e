"""Where a condition can hold at all, so that it is tested there and not on a whole product of dimensions."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from wattbook.algebra import Data, Points, find_labels
from wattbook.base import WattbookError, limits
from wattbook.language import Node, tree
from wattbook.matrix.dimensions import COMPARISONS, holds_by_default
from wattbook.matrix.scope import Scope
from wattbook.matrix.support import share_of, union_of

# Below this, testing every coordinate is quicker than choosing among them.
_FEW = 100_000


def candidates(frame: Points, condition: Node, dims: Collection[str], scope: Scope) -> Points:
    """`frame` along `dims` as well, less some of the coordinates at which `condition` is false."""

    def count() -> int:
        return frame.count * math.prod(scope.sizes[dim] for dim in dims if dim not in frame.codes)

    if count() > _FEW and set(dims) - frame.codes.keys():
        for bound in _bounds(condition, scope):
            frame = frame.matched(bound.distinct(dims, scope.sizes)[0], scope.sizes)
    if count() > limits.MEMBERS:
        raise WattbookError(
            f"its where string must be tested at {count():,} coordinates of {' x '.join(sorted(dims))}, and the limit "
            f"is {limits.MEMBERS:,}. Add `AND name`, with data that is given only where members are wanted.",
            condition.place,
        )
    return frame.crossed(sorted(dims), scope.sizes)


def _bounds(node: Node, scope: Scope) -> list[Points]:
    """The condition is false at any coordinate that one of these lacks. The narrowest comes first."""
    match node:
        case tree.Name(name) if not holds_by_default(name, scope):
            return [_members(name, scope)]
        case tree.Bracket(operand) | tree.Compare(tree.Matches() as operand, "=", tree.Truth(True)):
            return _bounds(operand, scope)
        case tree.Anywhere(operand, over):
            return [bound.only(bound.codes.keys() - set(over)) for bound in _bounds(operand, scope)]
        case tree.Compare(tree.Name(name)) if isinstance(data := scope.find(name), Data):
            return [_members(name, scope)] if _fails_by_default(data, node) else []
        case tree.Among(labels, dim) if scope.has_dim(dim):
            found = find_labels(scope.axis(dim), [label.value for label in labels.items])
            return [Points({dim: found}, len(found)).take(found >= 0)]
        case tree.Matches(dim, lookup) if isinstance(data := scope.find(lookup.name), Data) and pd.isna(data.default):
            found = find_labels(scope.axis(dim, node), data.values)
            return [data.layout.points().moved({dim: found}).take(found >= 0)]
        case tree.Logic(operands, operators):
            bounds = _bounds(operands[0], scope)
            for word, operand in zip(operators, operands[1:]):
                others = _bounds(operand, scope)
                if word == "and":
                    bounds = sorted([*bounds, *others], key=lambda bound: share_of(bound, scope))
                else:
                    bounds = [union_of([bounds[0], others[0]])] if bounds and others else []
            return bounds
    return []


def _members(name: str, scope: Scope) -> Points:
    symbol = scope.find(name)
    return symbol.layout.core_points if symbol and symbol.layout.count else Points({}, 0)


def _fails_by_default(data: Data, node: tree.Compare) -> bool:
    match node.right:
        case tree.Number(value) | tree.Truth(value) if not isinstance(data.default, str):
            return not COMPARISONS[node.operator](data.default, value)
        case tree.Name(word) | tree.Label(word) if isinstance(data.default, str):
            return not COMPARISONS[node.operator](data.default, word)
    return not isinstance(data.default, str) and bool(np.isnan(data.default))
