"""The terms of a sum in a user's own math, which tell a decision that does not exist from a gap in the data.

What does not exist adds nothing, and leaves the rest of its term in. A gap that would lose something is refused.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from wattbook.algebra import Bools, Data, Linear, Points
from wattbook.language import Node, as_text, tree
from wattbook.matrix import conditions, reads, slices
from wattbook.matrix.dimensions import dims_of, holds_decisions, selector_kind
from wattbook.matrix.scope import Scope, Unsettled

if TYPE_CHECKING:
    from wattbook.matrix.evaluator import Evaluator

_SUMS = tree.Sum | tree.Mean | tree.WindowSum | tree.GroupSum | tree.DateSum | tree.RunningTotal


@dataclass(frozen=True)
class _Gap:
    """`node` has no value in these `rows`, for which it was read at `points`."""

    node: Node
    points: Points
    rows: Bools


@dataclass(frozen=True)
class _Term:
    """A missing value is either `absent` or due to a gap. `matters` is where a gap would lose something."""

    value: Linear
    absent: Bools
    matters: Bools
    gaps: tuple[_Gap, ...] = ()

    def only(self, rows: Bools) -> _Term:
        """Absent in all other rows."""
        if rows.all():
            return self
        gaps = tuple(replace(gap, rows=gap.rows & rows) for gap in self.gaps)
        return _Term(self.value.where(rows), self.absent | ~rows, self.matters & rows, gaps)


def terms_at(evaluator: Evaluator, node: Node, points: Points, may_skip_data: bool = False) -> Linear:
    """What a sum adds up. It is missing in the rows that the sum is to skip.

    With `may_skip_data`, a gap in a time series is refused only beside a decision.
    """
    scope = evaluator.scope
    if scope.rules.tolerates_gaps:
        return evaluator.value(node, points)
    term = _term(evaluator, node, points)
    for gap in term.gaps:
        refused = gap.rows & term.matters
        if not may_skip_data:
            refused |= _holes_in_series(gap, scope)
        if refused.any():
            raise _refusal(gap, refused, scope)
    return term.value


def _term(evaluator: Evaluator, node: Node, points: Points) -> _Term:
    match node:
        case tree.Bracket(operand):
            return _term(evaluator, operand, points)
        case tree.Negative(operand):
            term = _term(evaluator, operand, points)
            return replace(term, value=-term.value)
        case tree.Arithmetic(_, ("+" | "-", *_)):
            return _added(evaluator, node, points)
        case tree.Arithmetic(_, ("*" | "/", *_)):
            return _multiplied(evaluator, node, points)
        case tree.Masked(operand, flag):
            return _term(evaluator, operand, points).only(conditions.is_true(evaluator, flag, points))
        case tree.Roll(operand):
            source, inside = evaluator.rolled(node, points)
            term = _term(evaluator, operand, source).only(inside)
            if np.isnan(evaluator.past_the_end):
                return term
            return replace(term, value=term.value.where(inside, evaluator.past_the_end), absent=term.absent & inside)
        case tree.Sliced():
            return _sliced(evaluator, node, points)
    value = evaluator.value(node, points)
    missing = value.missing
    nowhere = np.zeros(points.count, dtype=bool)
    if holds_decisions(node, evaluator.scope):
        return _Term(value, missing, ~missing)
    if not missing.any():
        return _Term(value, nowhere, nowhere)
    if isinstance(node, _SUMS):  # a sum of nothing
        return _Term(value, missing, nowhere)
    return _Term(value, nowhere, nowhere, (_Gap(node, points, missing),))


def _added(evaluator: Evaluator, node: tree.Arithmetic, points: Points) -> _Term:
    terms = [_term(evaluator, operand, points) for operand in node.operands]
    absent = reduce(np.logical_and, (term.absent for term in terms))
    matters = reduce(np.logical_or, (term.matters for term in terms))
    gaps = tuple(gap for term in terms for gap in term.gaps)
    values = []
    for sign, operand, term in zip(("+", *node.operators), node.operands, terms):
        value = term.value.where(~term.absent, 0.0)
        values.append(-value if sign == "-" else value)
        if gaps and not isinstance(operand, tree.Number):  # data that a gap beside it would take out of the sum
            matters = matters | (np.abs(value.constant) > 0)
    return _Term(Linear.total(values).where(~absent), absent, matters, gaps)


def _multiplied(evaluator: Evaluator, node: tree.Arithmetic, points: Points) -> _Term:
    terms = [_term(evaluator, operand, points) for operand in node.operands]
    value = evaluator.product(node, [term.value for term in terms], points)
    absent = reduce(np.logical_or, (term.absent for term in terms))
    matters = reduce(np.logical_or, (term.matters for term in terms))
    if not (missing := value.missing).any():
        return _Term(value, absent, matters)
    for operator, term in zip(("*", *node.operators), terms):
        if operator == "*":  # zero times a gap is nothing, whatever the gap would hold
            absent = absent | (missing & (term.value.constant == 0) & ~term.value.has_terms & ~term.matters)
    gaps = (*(gap for term in terms for gap in term.gaps), _Gap(node, points, missing))
    return _Term(value, absent, matters, gaps).only(~absent)


def _sliced(evaluator: Evaluator, node: tree.Sliced, points: Points) -> _Term:
    scope = evaluator.scope
    target, found = slices.targets(evaluator, node, points)
    if found.all():
        return _term(evaluator, node.operand, target)
    in_range = target.moved({dim: codes.clip(min=0) for dim, codes in target.codes.items()})
    term = _term(evaluator, node.operand, in_range).only(found)
    if holds_decisions(node.operand, scope):
        return term
    # Data that is looked up has a gap wherever its lookup has one.
    for dim, selector in zip(node.dims, node.selectors):
        if selector_kind(node, dim, selector, scope) == "lookup":
            gap = _Gap(tree.unbracketed(selector), points, target.codes[dim] < 0)
            term = replace(term, absent=term.absent & ~gap.rows, gaps=(*term.gaps, gap))
    return term


def _holes_in_series(gap: _Gap, scope: Scope) -> Bools:
    """The rows of a gap that lie in a time series which has values at other times."""
    nowhere = np.zeros(len(gap.rows), dtype=bool)
    if not isinstance(gap.node, tree.Name):
        return nowhere
    data = scope.symbol(gap.node)
    if not isinstance(data, Data) or data.layout.free != ("timesteps",):
        return nowhere
    table = scope.read(reads.series, gap.node.name)
    if table is None or not table.is_series:
        return nowhere
    has_values = data.given.reshape(len(data.layout.keys), -1).any(axis=1)
    return gap.rows & np.append(has_values, False)[data.layout.locate_core(gap.points)]


def _refusal(gap: _Gap, rows: Bools, scope: Scope) -> Unsettled:
    places, _ = gap.points.take(rows).distinct(dims_of(gap.node, scope), scope.sizes)
    if isinstance(gap.node, tree.Name):
        name = gap.node.name
        section = scope.read(reads.section, name)
        return Unsettled(
            f"'{name}' has no value{scope.at(places)}, and a sum needs one there. Fill the gap, or say what it "
            f"stands for with a `default`, as in `{section}: {{{name}: {{default: 0}}}}`.",
            gap.node.place,
            f"a value of {name}",
        )
    return Unsettled(
        f"`{as_text(gap.node)}` is not a number{scope.at(places)}, and a sum needs one there. Look for a gap in its "
        "data, 0 / 0 or 0 * infinity. `default_if_empty(..., 0)` counts it as 0.",
        gap.node.place,
        "a value",
    )
