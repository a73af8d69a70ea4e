"""Where an expression can add anything to a sum, so that the sum need not visit the rest."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from wattbook.algebra.points import Points
from wattbook.language import tree
from wattbook.language.tree import Node
from wattbook.matrix.scope import Scope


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
    match node:
        case tree.Name(name):
            symbol = scope.find(name)
            if symbol is None or isinstance(symbol.default, str):
                return None
            if symbol.default != 0 and not math.isnan(symbol.default):
                return None
            points = symbol.layout.core_points if symbol.layout.count else Points({}, 0)
            return Support(points, "zero" if symbol.default == 0 else "missing")
        case tree.Bracket(operand) | tree.Negative(operand):
            return support_of(operand, scope)
        case tree.Roll(operand, dim, _, True):
            return (inner := support_of(operand, scope)) and inner.without(dim)
        case tree.Roll(operand, dim):
            return (inner := support_of(operand, scope)) and replace(inner.without(dim), outside="either")
        case tree.RunningTotal(operand, dim):
            return (inner := support_of(operand, scope)) and inner.without(dim)
        case tree.Sum(operand, dims) | tree.Sliced(operand, dims):
            return (inner := support_of(operand, scope)) and inner.without(*dims).loosened()
        case tree.Masked(operand):
            return (inner := support_of(operand, scope)) and inner.loosened()
        case tree.Filled(operand, tree.Number(0)):
            return (inner := support_of(operand, scope)) and replace(inner, outside="zero")
        case tree.Arithmetic(operands, operators) if operators[0] in ("*", "/"):
            factors = [operand for operand, sign in zip(operands, ("*", *operators)) if sign == "*"]
            narrowest = _narrowest([support_of(factor, scope) for factor in factors], scope)
            return narrowest and narrowest.loosened()
        case tree.Arithmetic(operands, operators) if operators[0] in ("+", "-"):
            return _of_terms([support_of(operand, scope) for operand in operands], scope)
    return None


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
    if spreading := _narrowest([term for term in supports if term and term.outside == "missing"], scope):
        return spreading
    terms = list(filter(None, supports))
    if len(terms) < len(supports):
        return None
    union = union_of([term.points for term in terms])
    return Support(union, "zero" if all(term.outside == "zero" for term in terms) else "either")
