"""The value of an expression that another program built, with this model's columns in it."""

from __future__ import annotations

import numpy as np

from wattbook.algebra import Columns, Linear, Points, Prebuilt, Terms, same_labels
from wattbook.base import WattbookError
from wattbook.language import tree
from wattbook.matrix.scope import Scope


def check_labels(built: Prebuilt, scope: Scope) -> None:
    for dim in built.layout.dims:
        if not same_labels(scope.axis(dim), built.axes[dim]):
            raise WattbookError(
                f"it came ready built, for other labels of '{dim}' than the model now has. "
                f"Change '{dim}' in the program that built it, and load it again."
            )


def value_at(built: Prebuilt, points: Points, scope: Scope) -> Linear:
    check_labels(built, scope)
    parts = [_term_values(terms, built.layout.count, scope) for terms in built.terms]
    whole = Linear.total([Linear(built.constant), *parts])
    rows = built.layout.locate(points)
    if np.array_equal(rows, np.arange(len(whole))):
        return whole
    return whole.take(rows)


def _term_values(terms: Terms, count: int, scope: Scope) -> Linear:
    """A member that was switched off since counts as zero."""
    symbol = scope.symbol(tree.Name(terms.name))
    if not symbol.layout.same_as(terms.layout):
        values = symbol.at(terms.layout.points_at(terms.members))
        is_absent = values.missing & (symbol.layout.locate_core(terms.layout.points_at(terms.members)) < 0)
        values = values.where(~is_absent, 0.0)
    elif isinstance(symbol, Columns):
        return Linear(np.zeros(count), terms.rows, terms.members.astype(np.int64) + symbol.first, terms.factors)
    else:
        values = symbol.at(terms.layout.points()).take(terms.members)
    return (values * terms.factors).sum_by(terms.rows, count, strict=True)
