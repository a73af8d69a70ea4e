"""Which members a component has, and which expression each of them gets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from wattbook.algebra import NOWHERE, ORIGIN, Layout, Points, check_size
from wattbook.base import WattbookError, limits
from wattbook.language import TRIPLE, Equation, Formula, Node, tree
from wattbook.matrix.candidates import candidates
from wattbook.matrix.conditions import holds
from wattbook.matrix.dimensions import condition_dims
from wattbook.matrix.evaluator import Evaluator
from wattbook.matrix.prebuilt_values import check_labels
from wattbook.matrix.scope import Scope, Undefined
from wattbook.matrix.units import check_units

Choices = Mapping[tuple[str, str], Equation]


@dataclass(frozen=True)
class Variant:
    """One equation with one choice for each `$reference` in it, and the members that it claims."""

    layout: Layout
    tree: Node
    equation: Equation
    choices: Choices

    def describe(self) -> str:
        wheres = [f"`{item.where}`" for item in (self.equation, *self.choices.values()) if item.where]
        return " and ".join(wheres) or f"`{self.equation.expression}`, which has no where string"


def widened(frame: Points, dims: Iterable[str], scope: Scope) -> Points:
    """`frame` along `dims` as well. Nodes, techs and carriers come together, as the model defines them."""
    new = sorted(set(dims) - frame.codes.keys())
    if set(new) & set(TRIPLE) and (defined := scope.defined) and set(new) & set(defined.dims):
        frame = frame.matched(defined.core_points, scope.sizes)
    return frame.crossed(new, scope.sizes)


def narrowed(frame: Points, where: Formula | Node | None, scope: Scope, among_defined: bool = True) -> Points:
    """Only the dimensions that a condition varies along are ever spelt out."""
    if where is None or not frame.count:
        return frame
    condition = where.tree if isinstance(where, Formula) else where
    check_units(condition, scope)
    dims = condition_dims(condition, scope)
    if among_defined and scope.triples:
        frame = widened(frame, dims & set(TRIPLE), scope)
    frame = candidates(frame, condition, dims, scope)
    return frame.take(holds(Evaluator(scope), condition, frame))


def open_to_equations(frame: Points, scope: Scope) -> Points:
    """Where the where strings hold apart, the dimensions that `foreach` lacks go after the component's own."""
    if scope.rules.where_strings_hold_apart:
        return frame.distinct(scope.component.foreach, scope.sizes)[0]
    return frame


def claimed(frame: Points, equation: Equation, scope: Scope) -> Points:
    """Where the where strings hold apart, an equation's also sees the nodes at which a tech does not stand."""
    return narrowed(frame, equation.where, scope, among_defined=not scope.rules.where_strings_hold_apart)


def live_frame(scope: Scope) -> Points:
    """The coordinates that pass `foreach` and the component's own where string."""
    component = scope.component
    for dim in component.foreach:
        if scope.has_dim(dim):
            continue
        if not scope.rules.tolerates_gaps:
            raise Undefined(f"there is no dimension '{dim}'.{scope.repair_for_dim(dim)}", None, dim)
        if component.by_user:
            scope.warn(f"has no members, as no data has its dimension '{dim}'.{scope.repair_for_dim(dim)}")
        return Points({}, 0)
    frame = ORIGIN
    if adopted := component.adopted_members:
        check_labels(adopted, scope)
        frame = adopted.layout.core_points
    elif scope.triples:
        frame = widened(frame, set(component.foreach) & set(TRIPLE), scope)
    return narrowed(frame, component.where, scope)


def layout_of(frame: Points, scope: Scope) -> Layout:
    if not frame.count:
        return NOWHERE
    layout = Layout.of(frame, scope.component.foreach, scope.sizes)
    check_size(layout.count, "members")
    return layout


def variants(scope: Scope) -> tuple[Layout, list[Variant]]:
    """All of the component's members, and the variants that share them out."""
    frame = open_to_equations(live_frame(scope), scope)
    found = []
    for equation in scope.component.equations:
        passed = claimed(frame, equation, scope)
        if not passed.count:
            continue
        for members, choices in _combinations([equation.expression.tree], passed, {}, scope):
            expression = _Substitution(choices).apply(equation.expression.tree, ())
            found.append(Variant(layout_of(members, scope), expression, equation, choices))
            if len(found) > limits.COMBINATIONS:
                raise WattbookError(
                    f"its equations, sub-expressions and slices make more than the limit of {limits.COMBINATIONS:,} "
                    "combinations. Turn some sub-expressions into global expressions."
                )
    found = [variant for variant in found if variant.layout.count]
    return _union(found, scope), found


def _combinations(trees: list[Node], frame: Points, chosen: Choices, scope: Scope) -> Iterator[tuple[Points, Choices]]:
    references = (node for root in trees for node in tree.walk(root) if isinstance(node, tree.Reference))
    key = next((key for node in references if (key := (node.section, node.name)) not in chosen), None)
    if key is None:
        yield frame, chosen
        return
    if len(chosen) >= limits.REFERENCES:
        raise WattbookError(f"it uses more than the limit of {limits.REFERENCES} sub-expressions and slices.")
    for option in scope.component.references[key]:
        if (passed := claimed(frame, option, scope)).count:
            yield from _combinations([*trees, option.expression.tree], passed, {**chosen, key: option}, scope)


class _Substitution:
    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self.nodes = 0

    def apply(self, node: Node, trail: tuple[str, ...]) -> Node:
        if not self.choices:
            return node
        self.nodes += 1
        if self.nodes > limits.EXPRESSION_CHARACTERS or len(trail) > limits.EXPRESSION_DEPTH:
            raise WattbookError("written out, its sub-expressions pass the size limit. Use global expressions.")
        if not isinstance(node, tree.Reference):
            return tree.rewrite(node, lambda child: self.apply(child, trail))
        if (step := f"{node.section}.{node.name}") in trail:
            raise WattbookError(f"${node.name} is defined through itself. Break the circle.", node.place)
        chosen = self.choices[node.section, node.name].expression.tree
        return tree.Bracket(self.apply(chosen, (*trail, step)), text=node.text, offset=node.offset)


def _union(found: list[Variant], scope: Scope) -> Layout:
    if len(found) < 2:
        return found[0].layout if found else NOWHERE
    sizes = found[0].layout.sizes
    core = tuple(dim for dim in sizes if any(dim in variant.layout.core for variant in found))
    claims = [variant.layout.core_points.crossed(core, sizes).keys(core, sizes) for variant in found]
    keys, counts = np.unique(np.concatenate(claims), return_counts=True)
    if (counts > 1).any():
        contested = keys[counts > 1]
        first, second, *_ = (variant for variant, claim in zip(found, claims) if contested[0] in claim)
        raise WattbookError(
            f"two equations claim the same member{scope.at(Layout(sizes, core, contested).core_points)}: "
            f"{first.describe()}, and {second.describe()}. Make their where strings exclude each other; a where "
            "string over a dimension that `foreach` lacks holds if it does anywhere along it.",
            second.equation.where.text if second.equation.where else second.equation.expression.text,
        )
    return Layout(sizes, core, keys)
