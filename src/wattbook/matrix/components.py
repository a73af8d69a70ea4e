"""Compiling one component into its columns, rows or expression."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import (
    NOWHERE,
    Bools,
    Columns,
    Data,
    Deferral,
    Expression,
    Floats,
    Ints,
    Layout,
    Linear,
    Points,
    Symbol,
)
from wattbook.base import WattbookError, listing, near_miss, suggestion
from wattbook.language import Component, Formula, Node, tree
from wattbook.matrix import reads
from wattbook.matrix.additions import Additions, Allocate
from wattbook.matrix.blocks import SENSES, ColumnBlock, RowBlock
from wattbook.matrix.dimensions import dims_of
from wattbook.matrix.evaluator import Evaluator
from wattbook.matrix.members import Variant, layout_of, live_frame, variants
from wattbook.matrix.scope import Read, Scope, Undefined, Unsettled
from wattbook.matrix.units import check_units


@dataclass(frozen=True, eq=False)
class Account:
    """One bill of a tariff block. `total` is None where nothing in the model depends on it."""

    label: Any
    tariff: Any
    inputs: Mapping[str, tuple[pd.DatetimeIndex, Linear]]
    direction: str
    total: Linear | None
    forms: list[Any]
    calendar: Any
    # These three are those of its Formulation.
    least_slopes: Any = None
    choices: Mapping[str, Linear] = field(default_factory=dict)
    deferrals: tuple[Deferral, ...] = ()


@dataclass(frozen=True, eq=False)
class CompiledComponent:
    """What one component came to, and what it read on the way. It is reused for as long as those reads stand."""

    layout: Layout = NOWHERE
    symbol: Symbol | None = None
    columns: tuple[ColumnBlock, ...] = ()
    rows: tuple[RowBlock, ...] = ()
    # A tariff is compiled twice: first to a column for each bill, and last to the accounts that give them values.
    totals: ColumnBlock | None = None
    weights: Floats = field(default_factory=lambda: np.empty(0))
    accounts: tuple[Account, ...] = ()
    component: Component | None = None
    reads: Mapping[Read, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    fault: WattbookError | None = None

    def with_additions(self, more: Additions) -> CompiledComponent:
        return replace(self, columns=(*self.columns, *more.columns), rows=(*self.rows, *more.rows))


def values_on(node: Node, layout: Layout, scope: Scope, allow_gaps: bool = False) -> Linear:
    """The value of `node` at every member, none of which may be missing."""
    if extra := sorted(dims_of(node, scope) - set(layout.dims)):
        raise _left_over(node, extra, scope)
    points = layout.points()
    evaluator = Evaluator(scope, layout if scope.rules.sums_see_only_members else None)
    value = evaluator.value(node, points)
    if not allow_gaps and (missing := value.missing).any():
        raise _missing(evaluator, node, points.take(missing))
    return value


def _left_over(node: Node, extra: list[str], scope: Scope) -> WattbookError:
    for name in tree.names_in(node):
        if scope.find(name.name) is None and scope.has_dim(name.name):
            scope.symbol(name)  # refuses a dimension that stands as a value
    blamed = _blame(node, extra[0], scope)
    owner = f"'{blamed.name}'" if isinstance(blamed, tree.Name) else "this"
    repair = "" if scope.component.section == "objectives" else "add it to `foreach`, "
    return WattbookError(
        f"{owner} varies along {listing(extra)}, which is left over. "
        f"Either {repair}sum over it with `sum(..., over={extra[0]})`, or slice it.",
        blamed.place,
    )


def _blame(node: Node, dim: str, scope: Scope) -> Node:
    culprit = next((child for child in tree.children(node) if dim in dims_of(child, scope)), None)
    return node if culprit is None else _blame(culprit, dim, scope)


def _missing(evaluator: Evaluator, node: Node, points: Points) -> WattbookError:
    scope = evaluator.scope
    gaps: list[Node] = []
    replace(evaluator, gaps=gaps).value(node, points.take(np.array([0])))
    if not gaps:
        return WattbookError(
            f"it is not a number{scope.at(points)}. Look for 0 / 0, 0 * infinity, or a sum of nothing, "
            "and leave those members out with a where string.",
            node.place,
        )
    gap = gaps[0].operand if isinstance(gaps[0], tree.Sliced) else gaps[0]
    name = gap.name if isinstance(gap, tree.Name) else "a slice"
    message = (
        f"'{name}' has no value{scope.at(points)}. Give it one there, give it a `default`, "
        f"or leave those members out with `where: {name}`."
    )
    symbol = scope.find(name)
    if isinstance(symbol, Data) and not symbol.layout.count and not scope.rules.tolerates_gaps:
        return Undefined(message, gaps[0].place, name)  # it is declared, and its data may be still to come
    return WattbookError(message, gaps[0].place)


def check_finite(value: Linear, layout: Layout, scope: Scope, node: Node | None) -> None:
    if not (finite := np.isfinite(value.factors)).all():
        raise WattbookError(
            f"a decision has an infinite factor{scope.at(layout.points_at(np.unique(value.rows[~finite])))}. "
            "Look for a division by zero or a parameter that is infinite, and leave those members out.",
            node.place if node else None,
        )


def _merged(layout: Layout, found: list[Variant], values: list[Linear]) -> tuple[Linear, list[Ints]]:
    if len(found) == 1:
        return values[0], [np.arange(layout.count)]
    targets = [layout.locate(variant.layout.points()) for variant in found]
    return Linear.merge(np.zeros(layout.count), list(zip(targets, values))), targets


def _warn_if_empty(layout: Layout, scope: Scope) -> None:
    if not layout.count and not any("has no members" in note for note in scope.notes):
        scope.warn("has no members, so it does nothing. `model.why(name)` says what rules them out.")


def variable(scope: Scope, allocate: Allocate, earlier: CompiledComponent | None) -> CompiledComponent:
    component = scope.component
    layout = layout_of(live_frame(scope), scope)
    _warn_if_empty(layout, scope)
    symbol = columns_symbol(layout, component.default, allocate(component.name, layout.count), earlier)
    if not layout.count:
        return CompiledComponent(layout, symbol)
    lower = _bound("min", -np.inf, layout, scope)
    upper = _bound("max", np.inf, layout, scope)
    domain = component.entry.get("domain") or "real"
    if domain == "binary":
        lower, upper = np.maximum(lower, 0), np.minimum(upper, 1)
    if not component.skips_gaps and (crossed := lower - upper > 1e-9 * (1 + np.abs(lower))).any():
        raise WattbookError(
            f"its lower bound ({lower[crossed][0]:g}) is above its upper bound ({upper[crossed][0]:g})"
            f"{_at(layout, crossed, scope)}. Correct the data there.",
            component.name,
        )
    block = ColumnBlock(str(component.name), symbol.first, lower, upper, str(domain), symbol.layout)
    return CompiledComponent(symbol.layout, symbol, columns=(block,))


def columns_symbol(layout: Layout, default: float, first: int, earlier: CompiledComponent | None) -> Columns:
    """The earlier symbol if it still stands, so that new bounds do not disturb the constraints that read it."""
    old = earlier.symbol if earlier else None
    if isinstance(old, Columns) and old.first == first:
        same_default = np.array_equal(old.default, default, equal_nan=True)
        if same_default and old.layout.same_as(layout):
            return old
    return Columns(layout, float(default), first)


def _bound(end: str, infinity: float, layout: Layout, scope: Scope) -> Floats:
    if (formula := scope.component.arguments.get(end)) is None:
        return np.full(layout.count, infinity)
    node = formula.tree
    value = values_on(node, layout, scope, allow_gaps=scope.component.skips_gaps)
    if not value.is_constant:
        raise WattbookError("a bound cannot hold a decision. Write this limit as a constraint.", node.place)
    check_units(node, scope, is_value_of_component=True)
    if (missing := value.missing).any():
        _report_gap_in_bound(end, formula, layout.points_at(np.flatnonzero(missing)), scope)
    if (impossible := value.constant == -infinity).any():
        raise WattbookError(f"its `{end}` is {-infinity}{_at(layout, impossible, scope)}.", node.place)
    return np.where(missing, infinity, value.constant)


def _report_gap_in_bound(end: str, formula: Formula, points: Points, scope: Scope) -> None:
    if scope.rules.tolerates_gaps:
        scope.warn(f"has no `{end}`{scope.at(points)}, as `{formula}` has no value there.")
        return
    gaps: list[Node] = []
    Evaluator(scope, gaps=gaps).value(formula.tree, points.take(np.array([0])))
    no_limit = ".inf" if end == "max" else "-.inf"
    name = next((gap.name for gap in gaps if isinstance(gap, tree.Name)), None)
    if name is None:
        name = str(formula)
        repair = f"write `default_if_empty({formula}, {no_limit})`"
    else:
        repair = f"give it a `default`: `{scope.read(reads.section, name)}: {{{name}: {{default: {no_limit}}}}}`"
    places, _ = points.distinct(dims_of(formula.tree, scope), scope.sizes)
    raise Unsettled(
        f"its `{end}` needs '{name}', which has no value{scope.at(places)}. "
        f"Fill the gap, or for no limit there, {repair}.",
        formula.tree.place,
        f"a value of {name}",
    )


def _at(layout: Layout, members: Bools, scope: Scope) -> str:
    return scope.at(layout.points_at(np.flatnonzero(members)))


def _checked_variants(scope: Scope) -> tuple[Layout, list[Variant]]:
    if not scope.component.equations:
        known = [name for section, name in scope.read(reads.components) if section == scope.component.section]
        close = near_miss(scope.component.name, set(known) - {scope.component.name})
        repair = f"Did you mean to change '{close}'?" if close else "Add `equations: [{expression: ...}]`."
        raise Undefined(f"it has no equations. {repair}", name="equations")
    layout, found = variants(scope)
    _warn_if_empty(layout, scope)
    return layout, found


def expression(scope: Scope, allow_gaps: bool = False) -> CompiledComponent:
    layout, found = _checked_variants(scope)
    values = [values_on(variant.tree, variant.layout, scope, allow_gaps) for variant in found]
    for variant in found:
        check_units(variant.tree, scope, is_value_of_component=True)
    value, _ = _merged(layout, found, values)
    if found and not scope.component.skips_gaps and not allow_gaps:
        check_finite(value, layout, scope, found[0].tree)
    return CompiledComponent(layout, Expression(layout, float(scope.component.default), value))


def objective(scope: Scope) -> CompiledComponent:
    part = expression(scope)
    assert isinstance(part.symbol, Expression)
    if not part.layout.count:
        raise WattbookError("none of its equations applies. Check their where strings.")
    check_finite(part.symbol.linear, part.layout, scope, None)
    if np.isinf(part.symbol.linear.constant).any():
        raise WattbookError("it is infinite. Look for a division by zero or a parameter that is infinite.")
    return part


def constraint(scope: Scope) -> CompiledComponent:
    layout, found = _checked_variants(scope)
    if not found:
        return CompiledComponent()
    comparisons = [variant.tree for variant in found if isinstance(variant.tree, tree.Compare)]
    values = []
    for variant, comparison in zip(found, comparisons):
        sides = comparison.left, comparison.right
        difference = tree.Arithmetic(sides, ("-",), text=comparison.text, offset=comparison.offset)
        values.append(values_on(difference, variant.layout, scope))
        check_units(comparison, scope)
    value, targets = _merged(layout, found, values)
    senses = np.zeros(layout.count, dtype=np.int8)
    for members, comparison in zip(targets, comparisons):
        senses[members] = SENSES[comparison.operator]
    check_finite(value, layout, scope, comparisons[0])
    block = RowBlock.of(str(scope.component.name), value, senses, layout)
    if (infinite := np.isinf(block.right)).any():
        raise WattbookError(
            f"it asks for an infinite amount{scope.at(layout.points_at(block.members[infinite]))}. "
            "Give its parameters finite values there, or leave those members out.",
            comparisons[0].place,
        )
    return CompiledComponent(layout, rows=(block,))


def check_brackets(scope: Scope) -> None:
    """Forms that Calliope and most readers take in different orders."""
    if scope.checks_slips:
        for node, message in scope.component.ambiguities:
            scope.slip(message, node, "brackets")


def output_names(scope: Scope) -> CompiledComponent:
    """A postprocessed expression is evaluated after the solve, but a misspelt name should not wait that long."""
    for equation in scope.component.equations:
        fills = (node.operand for node in tree.walk(equation.expression.tree) if isinstance(node, tree.Filled))
        optional = {name.name for operand in fills for name in tree.names_in(operand)}
        for name in tree.names_in(equation.expression.tree):
            if name.name.startswith("dual("):
                _check_has_dual(name, scope)
            elif name.name not in optional and not scope.read(reads.is_component, name.name):
                scope.symbol(name)
    return CompiledComponent()


def _check_has_dual(node: tree.Name, scope: Scope) -> None:
    wanted = node.name.removeprefix("dual(").removesuffix(")")
    known = [name for section, name in scope.read(reads.components) if section == "constraints"]
    if wanted not in known:
        raise Undefined(f"there is no constraint '{wanted}'.{suggestion(wanted, known)}", node.place, wanted)


def check(scope: Scope) -> CompiledComponent:
    component = scope.component
    frame = live_frame(scope) if component.where else Points({}, 0)
    if frame.count:
        written = component.entry.get("message") or "It does not pass."
        message = f"{written} (`{component.where}` holds{scope.at(frame)})"
        if component.entry.get("errors") != "warn":
            raise WattbookError(message)
        scope.notes.append(f"{component.subject}: {message}")
    return CompiledComponent()
