"""Means and running totals. Spelt out in every row, these would fill the matrix, so they get columns of their own."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from wattbook.algebra import Linear, Points
from wattbook.language import tree
from wattbook.matrix.dimensions import dims_of
from wattbook.matrix.terms import terms_at

if TYPE_CHECKING:
    from wattbook.matrix.evaluator import Evaluator

_TERMS_REPEATED = 24


def mean(evaluator: Evaluator, node: tree.Mean, points: Points) -> Linear:
    scope = evaluator.scope
    over = [dim for dim in node.over if dim in dims_of(node.operand, scope)]
    outer, back = points.distinct(dims_of(node, scope), scope.sizes)
    owners = np.repeat(np.arange(outer.count), math.prod(scope.sizes[dim] for dim in over))
    terms = terms_at(evaluator, node.operand, outer.crossed(over, scope.sizes), may_skip_data=True)
    counts = np.bincount(owners[~terms.missing], minlength=outer.count)
    means = terms.sum_by(owners, outer.count) * (1 / np.maximum(counts, 1))
    if points.count > outer.count and len(means.rows) > _TERMS_REPEATED * outer.count:
        name = scope.additions.next_name("mean")
        free = np.full(outer.count, np.inf)
        columns = scope.additions.add_variables(name, -free, free)
        scope.additions.add_constraints(name, columns - (means - means.constant).filled(0.0), "==")
        means = columns + means.constant
    return means.take(back)


def running_total(evaluator: Evaluator, node: tree.RunningTotal, points: Points) -> Linear:
    """Like a sum, it skips what is missing, and is missing until it has a term."""
    scope = evaluator.scope
    outer, back = points.distinct(dims_of(node, scope) - {node.dim}, scope.sizes)
    size = scope.sizes[node.dim]
    scope.check_order(node.dim, node)
    terms = terms_at(evaluator, node.operand, outer.crossed([node.dim], scope.sizes))
    known = terms.filled(0.0)
    shape = (outer.count, size)
    has_begun = (~terms.missing).reshape(shape).cumsum(axis=1) > 0
    total = Linear(np.where(has_begun, known.constant.reshape(shape).cumsum(axis=1), np.nan).ravel())
    if len(rows := np.flatnonzero(known.has_terms.reshape(shape).cumsum(axis=1))):
        name = scope.additions.next_name("cumsum")
        free = np.full(len(rows), np.inf)
        columns = scope.additions.add_variables(name, -free, free)
        decided = columns.sum_by(rows, len(total), strict=True)
        before = decided.take(np.where(rows % size, rows - 1, -1), 0.0)
        step = Linear(np.zeros(len(known)), known.rows, known.columns, known.factors).take(rows)
        scope.additions.add_constraints(name, columns - before - step, "==")
        total += decided
    return total.take(back * size + points.codes[node.dim])
