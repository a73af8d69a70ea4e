"""Where strings: whether a condition holds at each of a set of points."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.algebra import Bools, Data, Points, Symbol, as_label, find_labels, spell
from wattbook.base import WattbookError, near_miss, suggestion
from wattbook.language import Node, tree
from wattbook.matrix import reads, slices
from wattbook.matrix.candidates import candidates
from wattbook.matrix.dimensions import (
    COMPARISONS,
    check_dim,
    condition_dims,
    holds_by_default,
    is_numbered,
    is_word,
    marks,
)
from wattbook.matrix.scope import DEFINE_IT, Scope, Undefined, declaring

if TYPE_CHECKING:
    from wattbook.matrix.evaluator import Evaluator


def holds(evaluator: Evaluator, node: Node, points: Points) -> Bools:
    scope = evaluator.scope
    match node:
        case tree.Name(name) if holds_by_default(name, scope):
            return np.ones(points.count, dtype=bool)
        case tree.Name():
            symbol = _known(node, scope)
            return _exists(symbol, points, scope) if symbol else np.zeros(points.count, dtype=bool)
        case tree.Bracket(operand):
            return holds(evaluator, operand, points)
        case tree.Not(operand):
            return ~holds(evaluator, operand, points)
        case tree.Logic(operands, operators):
            result = holds(evaluator, operands[0], points)
            for word, operand in zip(operators, operands[1:]):
                other = holds(evaluator, operand, points)
                result = result & other if word == "and" else result | other
            return result
        case tree.Compare():
            return np.broadcast_to(_compare(evaluator, node, points), points.count)
        case tree.Config():
            return np.full(points.count, bool(_setting(node, scope)))
        case tree.Among(labels, dim):
            check_dim(dim, node, scope)
            if not scope.has_dim(dim):
                return np.zeros(points.count, dtype=bool)
            return np.isin(points.codes[dim], _members(dim, labels, scope))
        case tree.Anywhere():
            return _anywhere(evaluator, node, points)
        case tree.Defined():
            return _defined(node, points, scope)
        case tree.Matches(dim, lookup):
            data = _known(lookup, scope)
            if not isinstance(data, Data):
                return np.zeros(points.count, dtype=bool)
            return find_labels(scope.axis(dim, node), data.filled)[data.layout.locate(points)] == points.codes[dim]
        case tree.Sliced():
            raise WattbookError("a slice is no condition. Compare it with a value, or write `[a] in dim`.", node.place)
    values = evaluator.numbers(node, points, "a where string")
    return ~np.isnan(values) & (values != 0)


def is_true(evaluator: Evaluator, flag: Node, points: Points) -> Bools:
    """Like `holds`, except that a name must be true, not merely given."""
    data = evaluator.scope.symbol(flag) if isinstance(flag, tree.Name) else None
    if not isinstance(data, Data):
        return holds(evaluator, flag, points)
    return (~pd.isna(data.filled) & (data.filled != 0))[data.layout.locate(points)]


def _known(node: tree.Name, scope: Scope) -> Symbol | None:
    symbol = scope.find(node.name)
    if symbol is not None or not scope.checks_slips:
        return symbol
    if scope.rules.tolerates_slips:
        scope.warn(f"tests '{node.name}', which is not defined, so that test is false.{scope.hint_for(node.name)}")
        return None
    repair = (scope.hint_for(node.name) or DEFINE_IT) + declaring(node.name)
    raise Undefined(f"it tests '{node.name}', which is not defined.{repair}", node.place, node.name)


def _exists(symbol: Symbol, points: Points, scope: Scope) -> Bools:
    marked = marks(symbol, scope)
    if marked is None:
        return symbol.layout.locate_core(points) >= 0
    return np.append(marked, False)[symbol.layout.locate(points)]


def _setting(node: tree.Config, scope: Scope) -> Any:
    value = scope.read(reads.config, node.key)
    if value is None:
        repair = f"Set it with `model.set_config({node.key}=...)`."
        scope.slip(f"tests config.{node.key}, which is not set. {repair}", node, f"config.{node.key}")
    return value


def _members(dim: str, labels: tree.Labels, scope: Scope) -> Any:
    axis = scope.axis(dim, labels)
    found = find_labels(axis, [label.value for label in labels.items])
    for label, position in zip(labels.items, found):
        if position < 0 and scope.checks_slips:
            repair = suggestion(label.value, map(spell, axis[:2000]))
            scope.slip(f"names '{label.value}', which is not in {dim}.{repair}", label, label.value)
    return found


def _anywhere(evaluator: Evaluator, node: tree.Anywhere, points: Points) -> Bools:
    scope = evaluator.scope
    for dim in node.over:
        check_dim(dim, node, scope)
    dims = condition_dims(node.operand, scope)
    outer, back = points.distinct(dims - set(node.over), scope.sizes)
    inner = candidates(outer, node.operand, dims, scope)
    passed = inner.take(holds(evaluator, node.operand, inner))
    return np.isin(outer.keys(outer.codes, scope.sizes), passed.keys(outer.codes, scope.sizes))[back]


def _defined(node: tree.Defined, points: Points, scope: Scope) -> Bools:
    if scope.triples is None:
        raise Undefined("defined() needs a model with nodes, techs and carriers.", node.place, "techs")
    triples = scope.triples.core_points
    combinations = 1
    for dim, labels in zip(node.dims, node.labels):
        triples = triples.take(np.isin(triples.codes[dim], _members(dim, labels, scope)))
        combinations *= len(set(labels.items))
    found, _ = triples.distinct((node.within, *node.dims), scope.sizes)
    counts = np.bincount(found.codes[node.within], minlength=scope.sizes[node.within])
    return (counts >= (combinations if node.how == "all" else 1))[points.codes[node.within]]


def _compare(evaluator: Evaluator, node: tree.Compare, points: Points) -> Any:
    scope = evaluator.scope
    left, right = tree.unbracketed(node.left), tree.unbracketed(node.right)
    if isinstance(left, tree.Config):
        setting = pd.Series([_setting(left, scope)], dtype=object)
        return _against_label(setting, node, _label(evaluator, right))[0]
    if isinstance(left, tree.Name) and not (is_numbered(left, scope) and _is_calculated(right, scope)):
        symbol = scope.find(left.name)
        if symbol is None and scope.has_dim(left.name):
            return _compare_dimension(evaluator, node, left.name, points)
        if _known(left, scope) is None:
            return False
        is_label = isinstance(right, tree.Label | tree.LabelAt) or (
            isinstance(node.right, tree.Name) and node.operator == "=" and is_word(left, node.right, scope)
        )
        if isinstance(symbol, Data) and (is_label or not symbol.is_numeric):
            label = _label(evaluator, right)
            _check_word(left, symbol, label, scope)
            return _against_label(pd.Series(symbol.filled), node, label)[symbol.layout.locate(points)]
    by_labels = replace(evaluator.uncut(), reads_labels=True)
    sides = [by_labels.numbers(side, points, "a comparison in a where string") for side in (left, right)]
    return COMPARISONS[node.operator](*sides)


def _is_calculated(node: Node, scope: Scope) -> bool:
    """Whether it is more than one written label."""
    if isinstance(node, tree.Name):
        return is_numbered(node, scope) or scope.find(node.name) is not None
    return isinstance(node, tree.Arithmetic | tree.Function | tree.Sliced)


def _compare_dimension(evaluator: Evaluator, node: tree.Compare, dim: str, points: Points) -> Bools:
    scope = evaluator.scope
    right = tree.unbracketed(node.right)
    codes = points.codes[dim]
    if isinstance(right, tree.LabelAt):
        return COMPARISONS[node.operator](codes, slices.positions(evaluator, right, dim, points))
    axis = scope.axis(dim)
    label = _label(evaluator, right)
    if node.operator == "=":
        return codes == _members(dim, tree.Labels((tree.Label(label),)), scope)[0]
    if as_label(axis, label) is None:
        raise WattbookError(f"'{label}' cannot be compared with the labels of '{dim}'.", right.place)
    return np.asarray(COMPARISONS[node.operator](axis, as_label(axis, label)))[codes]


def _label(evaluator: Evaluator, node: Node) -> Any:
    match node:
        case tree.Name(word) | tree.Label(word):
            return word
        case tree.Truth(value) | tree.Number(value):
            return value
        case tree.Negative(tree.Number(value)):
            return -value
        case tree.LabelAt(dim, tree.Number() | tree.Negative(tree.Number())):
            return evaluator.scope.axis(dim, node)[slices.positions(evaluator, node, dim, Points({}, 1))[0]]
    raise WattbookError("text can be compared only with a word, a number or a quoted label.", node.place)


def _against_label(values: pd.Series, node: tree.Compare, label: Any) -> Bools:
    codes, different = pd.factorize(values)
    different = different.infer_objects()
    label = as_label(different, label) if isinstance(different, pd.DatetimeIndex) else label
    try:
        verdicts = [bool(COMPARISONS[node.operator](value, label)) for value in different]
    except TypeError:
        raise WattbookError(f"'{label}' cannot be put in order with these values. Use `==`.", node.place) from None
    return np.array([*verdicts, False])[codes]


def _check_word(node: tree.Name, data: Data, word: Any, scope: Scope) -> None:
    if not scope.checks_slips or not isinstance(word, str) or not data.layout.count:
        return
    name = node.name
    if data.is_numeric:
        message = f"compares the number '{name}' with the word '{word}', which never matches.{scope.near_miss(word)}"
        scope.slip(message, node, word)
        return
    values = {*scope.read(reads.choices, name), *pd.unique(data.filled)}
    if word not in values and (close := near_miss(word, values)):
        scope.slip(
            f"compares '{name}' with '{word}', which it never is. Did you mean '{close}'? "
            f"If not, list all that '{name}' can be under its `one_of`.",
            node,
            word,
        )
