"""Where an expression can add anything to a sum, so that the sum need not visit the rest."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from wattbook.algebra import Points
from wattbook.language import Node, tree
from wattbook.matrix import reads
from wattbook.matrix.dimensions import holds_decisions
from wattbook.matrix.scope import Scope

_AROUND_ONE = (
    tree.Bracket | tree.Negative | tree.Roll | tree.RunningTotal | tree.Sum | tree.Sliced | tree.Masked | tree.Filled
)


@dataclass(frozen=True)
class Support:
    """At any coordinate that agrees with none of `points`, the expression is `outside`."""

    points: Points
    outside: Literal["zero", "missing", "either"]

    def loosened(self) -> Support:
        return replace(self, outside="either") if self.outside == "zero" else self

    def without(self, *dims: str) -> Support:
        return replace(self, points=self.points.only(self.points.codes.keys() - set(dims)))


def support_of(node: Node, scope: Scope) -> Support | None:
    """None if the expression may count anywhere."""
    if scope.rules.tolerates_gaps:
        return _support(node, scope, False)
    # A gap must be visited wherever it could take something else out of the sum.
    adds = any(isinstance(part, tree.Arithmetic) and part.operators[0] in "+-" for part in tree.walk(node))
    return _support(node, scope, adds or holds_decisions(node, scope))


def _support(node: Node, scope: Scope, visits_gaps: bool) -> Support | None:
    if isinstance(node, tree.Name):
        return _of_name(node.name, scope, visits_gaps)
    if isinstance(node, tree.Arithmetic) and node.operators[0] in ("*", "/"):
        factors = [operand for operand, sign in zip(node.operands, ("*", *node.operators)) if sign == "*"]
        narrowest = _narrowest([_support(factor, scope, visits_gaps) for factor in factors], scope)
        return narrowest.loosened() if narrowest else None
    if isinstance(node, tree.Arithmetic) and node.operators[0] in ("+", "-"):
        return _of_terms([_support(operand, scope, visits_gaps) for operand in node.operands], scope)
    if not isinstance(node, _AROUND_ONE) or (inner := _support(node.operand, scope, visits_gaps)) is None:
        return None
    match node:
        case tree.Bracket() | tree.Negative():
            return inner
        case tree.Roll(_, dim, _, True) | tree.RunningTotal(_, dim):
            return inner.without(dim)
        case tree.Roll(_, dim):
            return replace(inner.without(dim), outside="either")
        case tree.Sum(_, dims) | tree.Sliced(_, dims):
            return inner.without(*dims).loosened()
        case tree.Masked():
            return inner.loosened()
        case tree.Filled(_, tree.Number(0)):
            return replace(inner, outside="zero")
    return None


def _of_name(name: str, scope: Scope, visits_gaps: bool) -> Support | None:
    symbol = scope.find(name)
    if symbol is None or isinstance(symbol.default, str):
        return None
    points = symbol.layout.core_points if symbol.layout.count else Points({}, 0)
    if symbol.default == 0:
        return Support(points, "zero")
    if not math.isnan(symbol.default) or (visits_gaps and not scope.read(reads.is_decision, name)):
        return None
    return Support(points, "missing")


def _narrowest(supports: list[Support | None], scope: Scope) -> Support | None:
    return min(filter(None, supports), key=lambda support: share_of(support.points, scope), default=None)


def share_of(points: Points, scope: Scope) -> float:
    return points.count / max(1, math.prod(scope.sizes[dim] for dim in points.codes))


def union_of(parts: list[Points]) -> Points:
    """Along the dimensions that they all have."""
    live = [points for points in parts if points.count]
    shared = set.intersection(*(set(points.codes) for points in live)) if live else set()
    codes = {dim: np.concatenate([points.codes[dim] for points in live]) for dim in sorted(shared)}
    return Points(codes, sum(points.count for points in live))


def _of_terms(supports: list[Support | None], scope: Scope) -> Support | None:
    terms = list(filter(None, supports))
    spreading = _narrowest([term for term in terms if term.outside == "missing"], scope)
    if spreading and scope.rules.tolerates_gaps:  # one missing term then makes the whole missing
        return spreading
    if len(terms) < len(supports):
        return None
    union = union_of([term.points for term in terms])
    outsides = {term.outside for term in terms}
    return Support(union, outsides.pop() if len(outsides) == 1 else "either")
