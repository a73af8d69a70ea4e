"""The one evaluator: it gives an expression's value at any set of points, as a sparse Linear."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from wattbook.algebra import Bools, Data, Floats, Ints, Layout, Linear, Points
from wattbook.base import WattbookError, listing
from wattbook.language import Node, tree
from wattbook.matrix import conditions, prebuilt_values, products, reads, slices, sums, totals
from wattbook.matrix.dimensions import check_dim, dims_of, is_numbered
from wattbook.matrix.scope import Scope, Undefined, declaring

_FUNCTIONS = {"min": np.minimum, "max": np.maximum, "floor": np.floor, "ceil": np.ceil, "abs": abs, "round": np.round}


@dataclass(frozen=True)
class Evaluator:
    """`members` are those being built, if sums see only those. Arithmetic is missing where a sum `strayed`.

    With `gaps`, each name that turns out to have no value is added to that list.
    """

    scope: Scope
    members: Layout | None = None
    strayed: bool = False
    gaps: list[Node] | None = None
    past_the_end: float = 0.0  # what `shift` finds there
    reads_labels: bool = False  # in a comparison, a dimension of numbers stands for its labels

    def value(self, node: Node, points: Points) -> Linear:
        match node:
            case tree.Name():
                return self._name(node, points)
            case tree.Number(value) | tree.Truth(value):
                return Linear(np.full(points.count, float(value)))
            case tree.Bracket(operand) | tree.Received(operand):
                return self.value(operand, points)
            case tree.Negative(operand):
                return -self.value(operand, points)
            case tree.Arithmetic():
                result = self._arithmetic(node, points)
                if self.strayed and self.members:
                    return result.where(self.members.locate_core(points) >= 0)
                return result
            case tree.Sum() | tree.WindowSum() | tree.GroupSum() | tree.DateSum():
                return sums.any_sum(self, node, points)
            case tree.Sliced():
                return self._traced(node, slices.sliced(self.reaching(), node, points))
            case tree.Mean():
                return totals.mean(self.uncut(), node, points)
            case tree.RunningTotal():
                return totals.running_total(self.uncut(), node, points)
            case tree.Roll(operand):
                source, inside = self.rolled(node, points)
                return self.uncut().value(operand, source).where(inside, self.past_the_end)
            case tree.Filled(operand, default):
                return self._filled(operand, default, points)
            case tree.Masked(operand, flag):
                return self.reaching().value(operand, points).where(conditions.is_true(self, flag, points))
            case tree.Position(dim):
                return Linear(points.codes[dim].astype(float))
            case tree.Function(name, operands):
                values = [self.numbers(operand, points, f"{name}()") for operand in operands]
                function: np.ufunc = _FUNCTIONS[name]  # type: ignore[assignment]
                return Linear(reduce(function, values) if len(values) > 1 else function(values[0]))
            case tree.Built(expressions):
                return prebuilt_values.value_at(expressions, points, self.scope)
            case tree.Awaited(name, message):
                raise Undefined(message, node.place, name)
            case tree.Label() | tree.Labels() | tree.LabelAt() | tree.Config():
                raise WattbookError("this is a label, where a number is needed.", node.place)
        return Linear(conditions.holds(self, node, points).astype(float))

    def numbers(self, node: Node, points: Points, use: str) -> Floats:
        return self._as_numbers(self.value(node, points), node, use)

    def _as_numbers(self, value: Linear, node: Node, use: str) -> Floats:
        if not value.is_constant:
            raise WattbookError(
                f"{use} cannot take a decision ({self._decisions(node)}), as the model would not be linear. "
                "Use data here, or compute it after the solve, under `postprocessed`.",
                node.place,
            )
        return value.constant

    def whole_numbers(self, node: Node, points: Points) -> Ints:
        if isinstance(node, tree.Number) and node.value % 1 == 0 and abs(node.value) < 1e15:
            return np.full(points.count, int(node.value))
        values = self.uncut().numbers(node, points, "a position or a shift")
        rounded = np.round(values)
        is_whole = (np.abs(values - rounded) < 1e-9) & (np.abs(values) < 1e15)
        if not is_whole.all():
            raise WattbookError(
                f"a position or a shift must be a whole number, but it is {values[~is_whole][0]:g}"
                f"{self._at(node, points.take(~is_whole))}.",
                node.place,
            )
        return rounded.astype(np.int64)

    def _at(self, node: Node, points: Points) -> str:
        """Where `points` are, along the dimensions that `node` has."""
        places, _ = points.distinct(dims_of(node, self.scope), self.scope.sizes)
        return self.scope.at(places)

    def uncut(self) -> Evaluator:
        return replace(self, members=None) if self.members else self

    def reaching(self) -> Evaluator:
        """For the operand of a slice or of `where()`."""
        return self if self.scope.rules.slices_see_only_members else self.uncut()

    def rolled(self, node: tree.Roll, points: Points) -> tuple[Points, Bools]:
        """Where each point takes its value from, and whether there is such a place."""
        scope = self.scope
        check_dim(node.dim, node, scope)
        if node.dim in dims_of(node.operand, scope):
            scope.check_order(node.dim, node)
        else:
            self._check_that_it_moves(node)
        if node.dim not in points.codes:
            return points, np.ones(points.count, dtype=bool)
        wanted = points.codes[node.dim] - self.whole_numbers(node.steps, points)
        found = wanted % scope.sizes[node.dim]
        return points.moved({node.dim: found}), (found == wanted) | node.wraps

    def _check_that_it_moves(self, node: tree.Roll) -> None:
        for name in tree.names_in(node.operand):
            symbol = self.scope.find(name.name)
            if symbol and symbol.layout.count and not isinstance(symbol, Data):
                self.scope.slip(
                    f"rolls '{name.name}' along '{node.dim}', which it does not have, so nothing moves. "
                    f"Add '{node.dim}' to its `foreach`.",
                    name,
                    f"{name.name} over {node.dim}",
                )

    def _name(self, node: tree.Name, points: Points) -> Linear:
        if self.reads_labels and is_numbered(node, self.scope):
            return Linear(self.scope.axis(node.name).to_numpy(float)[points.codes[node.name]])
        symbol = self.scope.symbol(node)
        try:
            return self._traced(node, symbol.at(points))
        except WattbookError as error:
            raise WattbookError(f"'{node.name}' {error.message}", node.place) from None

    def _traced(self, node: Node, value: Linear) -> Linear:
        if self.gaps is not None and value.missing.all():
            self.gaps.append(node)
        return value

    def _filled(self, operand: Node, default: Node, points: Points) -> Linear:
        fallback = self.numbers(default, points, "the default of default_if_empty")
        inner = operand.operand if isinstance(operand, tree.Sliced) else operand
        if isinstance(inner, tree.Name) and self.scope.find(inner.name) is None:
            if hint := self.scope.near_miss(inner.name):
                message = f"uses the default in place of '{inner.name}', which is not defined.{hint}"
                self.scope.slip(message + declaring(inner.name), inner, inner.name)
            return Linear(fallback)
        if isinstance(inner, tree.Name) and self._is_never_built(inner):
            return Linear(fallback)
        return replace(self, gaps=None, past_the_end=np.nan).value(operand, points).filled(fallback)

    def _is_never_built(self, node: tree.Name) -> bool:
        scope = self.scope
        if not scope.rules.empty_components_are_undefined:
            return False
        return scope.read(reads.is_component, node.name) and not scope.symbol(node).layout.count

    def _arithmetic(self, node: tree.Arithmetic, points: Points) -> Linear:
        if node.operators[0] == "**":
            return Linear(reduce(_power, (self.numbers(operand, points, "a power") for operand in node.operands)))
        values = (self.value(operand, points) for operand in node.operands)
        if node.operators[0] in "+-":
            signs = ("+", *node.operators)
            return Linear.total([-value if sign == "-" else value for sign, value in zip(signs, values)])
        return self.product(node, values, points)

    def product(self, node: tree.Arithmetic, values: Iterable[Linear], points: Points) -> Linear:
        """A chain of `*` and `/`, from the values of its operands."""
        values = iter(values)
        result = next(values)
        for operator, operand, value in zip(node.operators, node.operands[1:], values):
            if operator == "/":
                result = _divided(result, self._divisor(value, operand, points))
            else:
                result = self._times(result, value, node)
        return result

    def _divisor(self, value: Linear, node: Node, points: Points) -> Floats:
        divisor = self._as_numbers(value, node, "a divisor")
        component = self.scope.component
        if (
            not component.skips_gaps
            and component.section in ("constraints", "global_expressions")
            and not divisor.all()
        ):
            where = self._at(node, points.take(divisor == 0))
            raise WattbookError(f"this divides by zero{where}. Correct the data there.", node.place)
        return divisor

    def _times(self, left: Linear, right: Linear, node: Node) -> Linear:
        if right.is_constant:
            return left * right.constant
        if left.is_constant:
            return right * left.constant
        if not (left.has_terms & right.has_terms).any():
            return left * right.constant + (right - right.constant) * left.constant
        if (product := products.with_binary(left, right, node, self.scope)) is None:
            raise WattbookError(
                f"this multiplies decisions ({self._decisions(node)}), so the model would not be linear. "
                "Make one of them data or binary, or compute it after the solve, under `postprocessed`.",
                node.place,
            )
        return product

    def _decisions(self, node: Node) -> str:
        names = dict.fromkeys(name.name for name in tree.names_in(node))
        return listing(name for name in names if not isinstance(self.scope.find(name), Data | None))


def _power(base: Floats, exponent: Floats) -> Floats:
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, base**exponent)


def _divided(value: Linear, divisor: Floats) -> Linear:
    with np.errstate(all="ignore"):  # an infinite or missing quotient is reported where it is used
        return Linear(value.constant / divisor) if value.is_constant else value * (1 / divisor)
