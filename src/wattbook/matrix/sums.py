"""Sums: each one lists the points that it adds up, evaluates its operand there once, and adds by row."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wattbook.algebra.inputs import positions
from wattbook.algebra.linear import Ints, Linear, spans
from wattbook.algebra.points import Points
from wattbook.algebra.symbols import Data
from wattbook.algebra.time_grid import date_part
from wattbook.base.errors import WattbookError
from wattbook.language import tree
from wattbook.language.tree import Node
from wattbook.matrix.dimensions import check_dim, dims_of
from wattbook.matrix.slices import lookup_positions
from wattbook.matrix.support import support_of

if TYPE_CHECKING:
    from wattbook.matrix.evaluator import Evaluator


def _once_each(
    evaluator: Evaluator,
    node: Node,
    over: Collection[str],
    points: Points,
    compute: Callable[[Evaluator, Points], Linear],
) -> Linear:
    """Compute a sum once for each coordinate that it varies along, however many points share it."""
    dims, members = dims_of(node, evaluator.scope), evaluator.members
    if members and (evaluator.strayed or set(over) & set(members.core)):
        if any(isinstance(part, tree.Arithmetic) for part in tree.walk(node)):
            evaluator = replace(evaluator, strayed=True)
            dims |= set(members.core) - (set(over) & dims_of(node.operand, evaluator.scope))  # type: ignore[attr-defined]
        else:
            evaluator = evaluator.uncut()
    if points.codes.keys() <= dims:
        return compute(evaluator, points)
    distinct, back = points.distinct(dims, evaluator.scope.sizes)
    return compute(evaluator, distinct).take(back)


def plain_sum(evaluator: Evaluator, node: tree.Sum, points: Points) -> Linear:
    scope = evaluator.scope
    if not scope.component.skips_gaps:
        return _full_sum(evaluator.uncut(), node, points)
    for dim in node.over:
        check_dim(dim, node, scope)
    operand_dims = dims_of(node.operand, scope)
    over = [dim for dim in node.over if dim in operand_dims]
    if not over:
        return evaluator.value(node.operand, points)

    def add_up(inner: Evaluator, owners: Ints, terms: Points, count: int) -> Linear:
        crossed = terms.crossed(over, scope.sizes)
        owners = np.repeat(owners, crossed.count // max(terms.count, 1))
        return inner.value(node.operand, crossed).sum_by(owners, count)

    def compute(inner: Evaluator, outer: Points) -> Linear:
        support = support_of(node.operand, scope)
        if support is None or inner.gaps is not None:
            return add_up(inner, np.arange(outer.count), outer, outer.count)
        live, _ = support.points.distinct([*outer.codes, *over], scope.sizes)
        owners, matches = outer.joined(live, [dim for dim in live.codes if dim not in over], scope.sizes)
        picked = live.only(over).take(matches)
        total = add_up(inner, owners, outer.take(owners).moved(picked.codes), outer.count)
        if support.outside == "missing" or not (empty := total.missing).any():
            return total
        if support.outside == "zero" and not inner.strayed:
            return total.filled(0.0)
        # Nothing live was found for these rows: only visiting every term tells a sum of zeros from a sum of nothing.
        rows = np.flatnonzero(empty & (np.bincount(owners, minlength=outer.count) < _cells(picked, inner)))
        return total.where(~empty, 0.0) + add_up(inner, rows, outer.take(rows), outer.count).where(empty, 0.0)

    return _once_each(evaluator, node, over, points, compute)


def _full_sum(evaluator: Evaluator, node: tree.Sum, points: Points) -> Linear:
    """Every term counts, even along a dimension that the operand lacks."""
    sizes = evaluator.scope.sizes
    terms = math.prod(sizes[dim] for dim in node.over)

    def compute(inner: Evaluator, outer: Points) -> Linear:
        value = inner.value(node.operand, outer.crossed(node.over, sizes))
        total = value.sum_by(np.repeat(np.arange(outer.count), terms), outer.count, strict=True)
        return replace(total, constant=total.constant / terms, factors=total.factors / terms) if node.mean else total

    return _once_each(evaluator, node, node.over, points, compute)


def _cells(points: Points, evaluator: Evaluator) -> int:
    return math.prod(evaluator.scope.sizes[dim] for dim in points.codes)


def window_sum(evaluator: Evaluator, node: tree.Window, points: Points) -> Linear:
    scope = evaluator.scope
    dims_of(node, scope)  # refuses an unknown dimension
    size = scope.sizes[node.dim]

    def compute(inner: Evaluator, outer: Points) -> Linear:
        own = outer.codes.get(node.dim, 0)
        first, last = (
            inner.whole_numbers(end, outer) + (own if relative else 0)
            for end, relative in zip((node.first, node.last), node.relative)
        )
        if not node.wraps and (last < first).any():
            raise WattbookError("sum_next_n needs a count of at least 1.", node.place)
        counts = np.maximum((last if node.wraps else np.minimum(last, size - 1)) - first + 1, 0)
        owners, steps = spans(first, counts)
        total = inner.value(node.operand, outer.take(owners).moved({node.dim: steps % size}))
        return total.sum_by(owners, outer.count, not scope.component.skips_gaps).where(counts > 0, 0.0)

    if node.wraps:
        return _once_each(evaluator.uncut(), node, (), points, compute)
    strayed = evaluator.strayed or (evaluator.members is not None and node.dim in evaluator.members.core)
    return _once_each(replace(evaluator, strayed=strayed), node, (), points, compute)


def group_sum(evaluator: Evaluator, node: tree.GroupSum | tree.DateSum, points: Points) -> Linear:
    scope = evaluator.scope
    if isinstance(node, tree.DateSum):
        groups = positions(scope.axis(node.dim, node), date_part(scope.axis(node.over, node), node.dim))
        sources = Points({node.over: np.arange(len(groups))}, len(groups))
    else:
        lookup = scope.symbol(node.lookup)
        if not isinstance(lookup, Data):
            raise WattbookError(f"group_sum needs data to group by, and '{node.lookup.name}' is not.", node.place)
        groups, sources = lookup_positions(lookup, node.lookup, node.dim, scope)[:-1], lookup.layout.points()
    sources, groups = sources.take(groups >= 0), groups[groups >= 0]

    def compute(inner: Evaluator, outer: Points) -> Linear:
        owners, matches = outer.joined(Points({node.dim: groups}, len(groups)), [node.dim], scope.sizes)
        terms = outer.take(owners).moved(sources.take(matches).codes)
        return inner.value(node.operand, terms).sum_by(owners, outer.count, not scope.component.skips_gaps)

    evaluator = evaluator if scope.component.skips_gaps else evaluator.uncut()
    return _once_each(evaluator, node, sources.codes, points, compute)
