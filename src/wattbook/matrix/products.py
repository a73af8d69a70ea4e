"""A bounded expression times a binary, made linear exactly."""

from __future__ import annotations

import numpy as np

from wattbook.algebra import Floats, Linear
from wattbook.base import WattbookError
from wattbook.language import Node
from wattbook.matrix.additions import Additions
from wattbook.matrix.scope import Scope


def with_binary(left: Linear, right: Linear, node: Node, scope: Scope) -> Linear | None:
    """None unless the decisions of one side are all binary, in the rows where both sides have some."""
    additions = scope.additions
    both = left.has_terms & right.has_terms & ~left.missing & ~right.missing
    sides = sorted([(left, right), (right, left)], key=lambda pair: len(pair[0].rows))
    for switches, other in sides:
        if not additions.is_binary(terms := switches.where(both)):
            continue
        binaries = Linear.of_columns(terms.columns)
        each = _switched(other.take(terms.rows), binaries, node, additions) * terms.factors
        plain = (switches - switches.constant).where(~both, 0.0) * other.constant
        return other * switches.constant + plain + each.sum_by(terms.rows, len(other), strict=True)
    return None


def _switched(amount: Linear, on: Linear, node: Node, additions: Additions) -> Linear:
    """New columns that equal `amount` where `on` is 1, and 0 where it is 0."""
    least, most = _range(amount, node, additions)
    name = additions.next_name("product")
    # A product of binaries is binary, so that it can be multiplied further.
    is_whole = additions.is_binary(amount) and not (amount.factors % 1).any() and not (amount.constant % 1).any()
    product = additions.add_variables(name, np.minimum(least, 0), np.maximum(most, 0), is_whole)
    off = -on + 1.0
    additions.add_constraints(f"{name}_max_if_off", product - on * most, "<=")
    additions.add_constraints(f"{name}_min_if_off", product - on * least, ">=")
    additions.add_constraints(f"{name}_max_if_on", product - amount + off * least, "<=")
    additions.add_constraints(f"{name}_min_if_on", product - amount + off * most, ">=")
    return product


def _range(amount: Linear, node: Node, additions: Additions) -> tuple[Floats, Floats]:
    lower, upper = additions.column_bounds(amount)
    for end, bounds in (("min", lower), ("max", upper)):
        if len(endless := np.flatnonzero(np.isinf(bounds) & (amount.factors != 0))):
            name = additions.column_name(int(amount.columns[endless[0]]))
            raise WattbookError(
                f"a product with a binary is made linear from the bounds of the other factor, and '{name}' has no "
                f"`{end}`. Give it one under `bounds`, as tight as you know it to hold.",
                node.place,
            )
    ends = np.where(amount.factors != 0, [lower, upper], 0.0) * amount.factors
    least = np.bincount(amount.rows, ends.min(axis=0), len(amount))
    most = np.bincount(amount.rows, ends.max(axis=0), len(amount))
    return amount.constant + least, amount.constant + most
