"""Sums: each one lists the points that it adds up, evaluates its operand there once, and adds by row."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wattbook.algebra import ORIGIN, Data, Floats, Ints, Linear, Points, date_part, positions, spans
from wattbook.base import WattbookError, listing
from wattbook.language import Node, as_text, tree
from wattbook.matrix import reads
from wattbook.matrix.dimensions import check_dim, dims_of
from wattbook.matrix.scope import Scope
from wattbook.matrix.slices import lookup_positions
from wattbook.matrix.support import support_of
from wattbook.matrix.terms import terms_at

if TYPE_CHECKING:
    from wattbook.matrix.evaluator import Evaluator

AnySum = tree.Sum | tree.WindowSum | tree.GroupSum | tree.DateSum


def any_sum(evaluator: Evaluator, node: AnySum, points: Points) -> Linear:
    value = _added_up(evaluator, node, points)
    if isinstance(node, tree.Sum) and not evaluator.scope.rules.tolerates_gaps:
        _check_that_it_varies(node, value, evaluator.scope)
    elif isinstance(node, tree.Sum) and (repeats := _repeated_along(evaluator, node)):
        evaluator.scope.warn(
            f"sums over {listing(repeats)}, along which its terms do not vary. As in Calliope, arithmetic inside a sum "
            "is then counted once for each member there. If once is meant, take that dimension out of `over`."
        )
    elif _may_lose_terms(evaluator, node):
        _warn_of_lost_terms(evaluator, node, points, value)
    return value


def _added_up(evaluator: Evaluator, node: AnySum, points: Points) -> Linear:
    if isinstance(node, tree.Sum):
        return _plain_sum(evaluator, node, points)
    if isinstance(node, tree.WindowSum):
        return _window_sum(evaluator, node, points)
    return _group_sum(evaluator, node, points)


def _check_that_it_varies(node: tree.Sum, value: Linear, scope: Scope) -> None:
    """Along a dimension that the terms lack, the typeset sum counts each label, and Calliope's counts once."""
    sliced = {dim for part in tree.walk(node.operand) if isinstance(part, tree.Sliced) for dim in part.dims}
    meant = sliced | dims_of(node.operand, scope)
    lacking = [dim for dim in node.over if scope.sizes[dim] > 1 and dim not in meant]
    if lacking and (not value.is_constant or (np.abs(value.constant) > 0).any()):
        dim = lacking[0]
        scope.slip(
            f"sums `{as_text(node.operand)}` over '{dim}', along which that does not vary. To count it once, take "
            f"'{dim}' out of the sum. To count it {scope.sizes[dim]:,} times, multiply by data over '{dim}'.",
            node,
            f"data over {dim}",
        )


def _has_arithmetic(node: Node) -> bool:
    return any(isinstance(part, tree.Arithmetic) for part in tree.walk(node))


def _repeated_along(evaluator: Evaluator, node: tree.Sum) -> list[str]:
    """The dimensions that arithmetic takes on from the members being built, and that the sum then adds along."""
    scope = evaluator.scope
    members = evaluator.members
    if not (members and scope.rules.sums_repeat_along_members and scope.component.by_user):
        return []

    def takes_on(part: Node, dim: str) -> bool:
        match part:
            case tree.Sum(operand, over):
                return dim not in over and takes_on(operand, dim)
            case tree.Bracket(operand) | tree.Negative(operand) | tree.WindowSum(operand) | tree.Filled(operand):
                return takes_on(operand, dim)
            case tree.Masked(operand) if scope.rules.slices_see_only_members:
                return takes_on(operand, dim)
        return isinstance(part, tree.Arithmetic)

    lacking = set(members.dims) - dims_of(node.operand, scope)
    return [dim for dim in node.over if dim in lacking and takes_on(node.operand, dim)]


def _may_lose_terms(evaluator: Evaluator, node: AnySum) -> bool:
    scope = evaluator.scope
    members = evaluator.members
    if not (members and scope.component.by_user and _has_arithmetic(node)) or evaluator.strayed:
        return False
    over = {node.dim} if isinstance(node, tree.WindowSum) else dims_of(node.operand, scope) - dims_of(node, scope)
    return bool(over & set(members.core))


def _warn_of_lost_terms(evaluator: Evaluator, node: AnySum, points: Points, value: Linear) -> None:
    """Calliope's rule is kept, so that results match. Few who write a sum expect it."""
    scope = evaluator.scope
    try:
        whole = _added_up(evaluator.uncut(), node, points)
    except WattbookError:
        return  # the terms that are left out could not be had at all
    lost = np.flatnonzero(~np.isclose(_weights(value), _weights(whole), rtol=1e-12, atol=0).all(axis=0))
    if len(lost):
        names = listing(dict.fromkeys(name.name for name in tree.names_in(node.operand)))
        scope.slip(
            f"leaves terms out of its sum of {names}{scope.at(points.take(lost))}: as in Calliope, arithmetic inside "
            "a sum sees only the members that the where strings keep. For the whole sum, make what is inside it a "
            "global expression without a where string, and sum that.",
            node,
            "the whole sum",
        )


def _weights(value: Linear) -> Floats:
    """Enough to tell a sum from one with fewer terms."""
    factors = np.where(value.missing[value.rows], 0, np.abs(value.factors))
    return np.array([np.where(value.missing, 0, value.constant), np.bincount(value.rows, factors, len(value))])


def _once_each(
    evaluator: Evaluator,
    node: AnySum,
    over: Collection[str],
    points: Points,
    compute: Callable[[Evaluator, Points], Linear],
) -> Linear:
    """Compute a sum once for each coordinate that it varies along, however many points share it."""
    dims = dims_of(node, evaluator.scope)
    members = evaluator.members
    strays = members is not None and (evaluator.strayed or not set(over).isdisjoint(members.core))
    if not _has_arithmetic(node):
        evaluator = evaluator.uncut()
    elif members and (strays or any(isinstance(part, AnySum) for part in tree.walk(node.operand))):
        # What is cut, here or in an inner sum, depends on the member that the sum is for.
        evaluator = replace(evaluator, strayed=strays)
        summed = set(over) if isinstance(node, tree.Sum) else set(over) & dims_of(node.operand, evaluator.scope)
        dims |= set(members.core) - summed
    if points.codes.keys() <= dims:
        return compute(evaluator, points)
    distinct, back = points.distinct(dims, evaluator.scope.sizes)
    return compute(evaluator, distinct).take(back)


def _plain_sum(evaluator: Evaluator, node: tree.Sum, points: Points) -> Linear:
    scope = evaluator.scope
    if not scope.component.skips_gaps:
        return _full_sum(evaluator.uncut(), node, points)
    for dim in node.over:
        check_dim(dim, node, scope)
    operand_dims = dims_of(node.operand, scope)
    over = [dim for dim in node.over if dim in operand_dims] + _repeated_along(evaluator, node)
    if not over:
        return terms_at(evaluator, node.operand, points)

    def add_up(inner: Evaluator, owners: Ints, terms: Points, count: int) -> Linear:
        crossed = terms.crossed(over, scope.sizes)
        owners = np.repeat(owners, crossed.count // max(terms.count, 1))
        return terms_at(inner, node.operand, crossed).sum_by(owners, count)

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


def _window_sum(evaluator: Evaluator, node: tree.WindowSum, points: Points) -> Linear:
    scope = evaluator.scope
    dims_of(node, scope)  # refuses an unknown dimension
    scope.check_order(node.dim, node)
    size = scope.sizes[node.dim]

    def compute(inner: Evaluator, outer: Points) -> Linear:
        here = outer.codes.get(node.dim, 0)
        first, last = (
            inner.whole_numbers(end, outer) + (here if relative else 0)
            for end, relative in zip((node.first, node.last), node.relative)
        )
        if not node.wraps:
            if (last < first).any():
                raise WattbookError("sum_next_n and sum_last_n need a count of at least 1.", node.place)
            first, last = np.maximum(first, 0), np.minimum(last, size - 1)
        counts = np.maximum(last - first + 1, 0)
        owners, steps = spans(first, counts)
        terms = terms_at(inner, node.operand, outer.take(owners).moved({node.dim: steps % size}))
        return terms.sum_by(owners, outer.count, not scope.component.skips_gaps).where(counts > 0, 0.0)

    if node.wraps:
        return _once_each(evaluator.uncut(), node, (), points, compute)
    strayed = evaluator.strayed or (evaluator.members is not None and node.dim in evaluator.members.core)
    return _once_each(replace(evaluator, strayed=strayed), node, (), points, compute)


def _group_sum(evaluator: Evaluator, node: tree.GroupSum | tree.DateSum, points: Points) -> Linear:
    scope = evaluator.scope
    if isinstance(node, tree.DateSum):
        groups = positions(scope.axis(node.dim, node), date_part(scope.axis(node.over, node), node.dim))
        sources = Points({node.over: np.arange(len(groups))}, len(groups))
    else:
        sources, groups = _groups(evaluator, node)
    grouped = groups >= 0
    sources = sources.take(grouped)
    targets = Points({node.dim: groups[grouped]}, sources.count)

    def compute(inner: Evaluator, outer: Points) -> Linear:
        owners, matches = outer.joined(targets, [node.dim], scope.sizes)
        terms = terms_at(inner, node.operand, outer.take(owners).moved(sources.take(matches).codes))
        return terms.sum_by(owners, outer.count, not scope.component.skips_gaps)

    if not scope.component.skips_gaps:
        evaluator = evaluator.uncut()
    return _once_each(evaluator, node, sources.codes, points, compute)


def _groups(evaluator: Evaluator, node: tree.GroupSum) -> tuple[Points, Ints]:
    """The coordinates that are grouped, and the position of each one's group, or -1."""
    scope = evaluator.scope
    lookup = scope.symbol(node.lookup)
    if not isinstance(lookup, Data):
        raise WattbookError(f"group_sum needs data to group by, and '{node.lookup.name}' is not.", node.place)
    groups = lookup_positions(lookup, node.lookup, node.dim, scope)
    if scope.rules.tolerates_gaps:
        groups[-1] = -1  # a default names no group there
    if groups[-1] >= 0:
        sources = ORIGIN.crossed(lookup.dims, scope.sizes)
        return sources, groups[lookup.layout.locate(sources)]
    if scope.checks_slips:
        _check_all_grouped(evaluator, node, lookup, groups)
    return lookup.layout.points(), groups[:-1]


def _check_all_grouped(evaluator: Evaluator, node: tree.GroupSum, lookup: Data, groups: Ints) -> None:
    scope = evaluator.scope
    name = node.lookup.name
    support = support_of(node.operand, scope)
    live = support.points.distinct(support.points.codes, scope.sizes)[0] if support else ORIGIN
    live = live.crossed(lookup.dims, scope.sizes)
    ungrouped = live.take(groups[lookup.layout.locate(live)] < 0)
    if not ungrouped.count:
        return
    ungrouped = ungrouped.crossed(sorted(dims_of(node.operand, scope)), scope.sizes)
    terms = terms_at(evaluator.uncut(), node.operand, ungrouped)
    lost = ~terms.missing & (terms.has_terms | (terms.constant != 0))
    if not lost.any():
        return
    places, _ = ungrouped.take(lost).distinct(lookup.dims, scope.sizes)
    message = f"groups by '{name}', which has no value{scope.at(places)}, so those terms are in no group. Fill the gap"
    if not scope.rules.tolerates_gaps:
        example = f"{scope.read(reads.section, name)}: {{{name}: {{default: other}}}}"
        message += f", or name a group for the rest with a `default`, as in `{example}`"
    scope.slip(f"{message}.", node.lookup, f"a value of {name}")
