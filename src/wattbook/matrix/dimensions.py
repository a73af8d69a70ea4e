"""Which dimensions an expression or a condition varies along, worked out before any number is computed."""

from __future__ import annotations

import operator

import pandas as pd

from wattbook.algebra import Bools, Data, Symbol, find_labels
from wattbook.language import TRIPLE, Node, tree
from wattbook.matrix import reads
from wattbook.matrix.scope import Scope

COMPARISONS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ALONG_ONE = tree.WindowSum | tree.Matches | tree.GroupSum | tree.DateSum | tree.RunningTotal


def dims_of(node: Node, scope: Scope) -> set[str]:
    if isinstance(node, tree.Sum | tree.Mean):
        for dim in node.over:
            check_dim(dim, node, scope)
    if isinstance(node, tree.DateSum) and not scope.has_dim(node.over):
        scope.axis(node.over, node)
    if isinstance(node, _ALONG_ONE) and not scope.has_dim(node.dim):
        scope.axis(node.dim, node)
    match node:
        case tree.Name(name):
            if symbol := scope.find(name):
                return set(symbol.dims)
            return {name} if scope.has_dim(name) else set()
        case tree.Position(dim):
            return {dim}
        case tree.Built(expressions):
            return set(expressions.layout.dims)
        case tree.Sum(operand, over) | tree.Mean(operand, over):
            return dims_of(operand, scope) - set(over)
        case tree.RunningTotal(operand, dim):
            return dims_of(operand, scope) | {dim}
        case tree.Roll(operand, dim, steps, False):
            scope.axis(dim, node)
            return dims_of(operand, scope) | dims_of(steps, scope) | {dim}
        case tree.Sliced():
            return _sliced_dims(node, scope)
        case tree.WindowSum(operand, dim, first, last, relative, wraps):
            dims = dims_of(operand, scope) | dims_of(first, scope) | dims_of(last, scope)
            if all(relative) and wraps:
                return dims
            return dims | {dim} if any(relative) else dims - {dim}
        case tree.Masked(operand, flag):
            return dims_of(operand, scope) | dims_of(flag, scope)
        case tree.Matches(dim, lookup):
            return {dim} | dims_of(lookup, scope)
        case tree.GroupSum(operand, lookup, dim):
            return dims_of(operand, scope) - dims_of(lookup, scope) | {dim}
        case tree.DateSum(operand, over, dim):
            return dims_of(operand, scope) - {over} | {dim}
        case tree.Anywhere() | tree.Among() | tree.Defined():
            return condition_dims(node, scope)
        case tree.Compare(left, "=", tree.Name() as right) if is_word(left, right, scope):
            return dims_of(left, scope)
    return set().union(*(dims_of(child, scope) for child in tree.children(node)))


def condition_dims(node: Node, scope: Scope) -> set[str]:
    match node:
        case tree.Name(name):
            symbol = scope.find(name)
            if symbol is None or not symbol.dims:
                return set()
            return set(symbol.layout.core if marks(symbol, scope) is None else symbol.dims)
        case tree.Anywhere(operand, over):
            return condition_dims(operand, scope) - set(over)
        case tree.Among(_, dim) | tree.Defined(within=dim):
            return {dim} if scope.has_dim(dim) else set()
        case tree.Not() | tree.Logic() | tree.Bracket():
            return set().union(*(condition_dims(child, scope) for child in tree.children(node)))
    return dims_of(node, scope)


def marks(symbol: Symbol, scope: Scope) -> Bools | None:
    """Which members make the bare name hold in a where string; None if they all do."""
    if not isinstance(symbol, Data):
        return None
    holds = symbol.given
    if symbol.is_flag and not scope.rules.false_counts_as_given:
        holds = holds & (symbol.values != 0)
    return None if holds.all() else holds


def holds_decisions(node: Node, scope: Scope) -> bool:
    """Also after the solve, when every decision has become a number."""
    if isinstance(node, tree.Name):
        return scope.read(reads.is_decision, node.name)
    if isinstance(node, tree.Masked | tree.Sliced):
        return holds_decisions(node.operand, scope)
    return any(holds_decisions(child, scope) for child in tree.children(node))


def holds_by_default(name: str, scope: Scope) -> bool:
    """Whether it is a lookup that is given nowhere, and so counts as given everywhere."""
    data = scope.find(name)
    if not scope.rules.lookups_hold_by_default or not isinstance(data, Data) or data.layout.count:
        return False
    has_default = scope.read(reads.is_declared_lookup, name) and not pd.isna(data.default)
    return has_default and (bool(data.default) or not data.is_flag)


def is_numbered(node: Node, scope: Scope) -> bool:
    """Whether it names a dimension whose labels are numbers."""
    if not isinstance(node, tree.Name) or scope.find(node.name) is not None or not scope.has_dim(node.name):
        return False
    return scope.axis(node.name).dtype.kind in "iuf"


def is_word(left: Node, right: tree.Name, scope: Scope) -> bool:
    """In `a == b`, b is a bare word unless a is a number and b is defined."""
    left = tree.unbracketed(left)
    if isinstance(left, tree.Name) and not is_numbered(left, scope):
        symbol = scope.find(left.name)
        if symbol is None or (isinstance(symbol, Data) and not (symbol.is_numeric and symbol.layout.count)):
            return True
    return isinstance(left, tree.Config) or (scope.find(right.name) is None and not is_numbered(right, scope))


def selector_kind(node: tree.Sliced, dim: str, selector: Node, scope: Scope) -> str:
    """How a slice picks: by one `label`, by a `list` of labels, through a `mask`, or through a `lookup`."""
    selector = tree.unbracketed(selector)
    if isinstance(selector, tree.Labels):
        return "list"
    if isinstance(selector, tree.Label | tree.Number):
        return "label"
    if not isinstance(selector, tree.Name) or node.pointwise:
        return "lookup"
    symbol = scope.find(selector.name)
    names_member = scope.has_dim(dim) and find_labels(scope.axis(dim), [selector.name])[0] >= 0
    if symbol is None or (names_member and not scope.read(reads.is_lookup, selector.name)):
        return "label"
    if isinstance(symbol, Data) and symbol.is_flag:
        return "mask"
    if scope.rules.sparse_lookups_mask and isinstance(symbol, Data) and dim in symbol.dims:
        cells = pd.Series(symbol.layout.sizes).prod()
        return "mask" if symbol.given.sum() < cells else "lookup"
    return "lookup"


def _sliced_dims(node: tree.Sliced, scope: Scope) -> set[str]:
    dims = dims_of(node.operand, scope)
    added = set()
    for dim, selector in zip(node.dims, node.selectors):
        kind = selector_kind(node, dim, selector, scope)
        if kind in ("label", "lookup"):
            dims -= {dim}
        if kind in ("mask", "lookup"):
            added |= dims_of(selector, scope)
    return dims | added


def check_dim(dim: str, node: Node, scope: Scope) -> None:
    """Summing along a dimension that the model lacks would change nothing, and so hide a misspelling."""
    if scope.has_dim(dim) or not scope.checks_slips:
        return
    if scope.rules.tolerates_gaps and (dim in TRIPLE or scope.read(reads.is_declared_dim, dim)):
        return
    scope.axis(dim, node)
