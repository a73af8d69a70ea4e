"""What is allowed where in a model's expressions. All of it is judged by form, never by value."""

from __future__ import annotations

from collections.abc import Iterator

from wattbook.base import WattbookError, suggestion
from wattbook.language import AFTER_SOLVE, POINTWISE, Node, tree
from wattbook.sources.gems.models import UNREADABLE, Element, GemsModel

Fault = tuple[str, Node]
_LINEAR = ("constraint", "binding constraint", "contribution")
_USE_AN_OUTPUT = "Use parameters here, or compute it after the solve, under `extra-outputs`."


def rule_faults(model: GemsModel) -> Iterator[WattbookError]:
    for element in model.elements():
        for message, node in dict(_element_faults(model, element)).items():
            yield WattbookError(f"{model.subject(element)}: {message}", node.place or element.id)


def _element_faults(model: GemsModel, element: Element) -> Iterator[Fault]:
    for bound in element.bounds:
        yield from _misplaced(model, bound.tree, "bound")
    if element.expression is None or element.expression is UNREADABLE:
        return
    root = element.expression.tree
    parts = [root]
    if element.kind.endswith("constraint"):
        root = tree.unbracketed(root)
        if isinstance(root, tree.Compare):
            parts = [root.left, root.right]
            if element.bounds:
                yield "it has both a comparison and bounds. Keep one of the two forms.", root
        elif not element.bounds:
            yield "it needs a comparison (`=`, `<=` or `>=`), or else `lower-bound` or `upper-bound`.", root
    faults = [fault for part in parts for fault in _misplaced(model, part, element.kind)]
    yield from faults
    if not faults and element.kind in _LINEAR:
        yield from filter(None, (nonlinearity(model, part) for part in parts))


def _misplaced(model: GemsModel, node: Node, kind: str) -> Iterator[Fault]:
    """Unknown names, and operators that an expression of this `kind` may not hold."""
    match node:
        case tree.Name(name) if "." in name:
            yield from _port_faults(model, node, kind)
        case tree.Name(name) if name in model.variables:
            if kind == "bound":
                yield f"a bound cannot hold the variable '{name}'. Write this limit as a constraint.", node
        case tree.Name(name) if name not in model.parameters:
            known = [*model.parameters, *model.variables]
            hint = " No expression can use an extra-output." if name in model.outputs else suggestion(name, known)
            if name in model.sets or name in model.sets_used:
                hint = " A set can only stand in square brackets or in `sum_over`."
            yield f"'{name}' is not a parameter or a variable of this model.{hint}", node
        case tree.Function(function, (tree.Name(name),)) if function in AFTER_SOLVE:
            noun, ids = ("constraint", model.constraints) if function == "dual" else ("variable", model.variables)
            if kind not in ("port definition", "extra-output"):
                yield f"{function}() is known only after the solve. Use it under `extra-outputs`.", node
            elif name not in ids:
                yield f"'{name}' is not a {noun} of this model.{suggestion(name, ids)}", node
            return
        case tree.Function("sum_connections", (tree.Name(name), *_)) if name in model.definitions:
            yield f"the model itself defines '{name}', so it receives none. Write `{name}` for its own value.", node
        case tree.Compare() if kind != "extra-output":
            yield "a comparison belongs at the top of a constraint, once, or in an extra-output.", node
    for position in positions_of(node):
        if unknown := _first_unknown(model, position):
            yield f"a shift or a position cannot hold '{unknown.name}'. Use numbers and parameters.", unknown
    for child in tree.children(node):
        yield from _misplaced(model, child, kind)


def _port_faults(model: GemsModel, node: tree.Name, kind: str) -> Iterator[Fault]:
    port = node.name.partition(".")[0]
    if kind not in ("binding constraint", "extra-output"):
        repair = "Move it to `binding-constraints`." if kind == "constraint" else "Use the model's own terms."
        yield f"only binding constraints and extra-outputs can read a port field such as '{node.name}'. {repair}", node
    elif port not in model.ports:
        yield f"the model has no port '{port}'.{suggestion(port, model.ports)}", node


def positions_of(node: Node) -> tuple[Node, ...]:
    """The shifts, positions and ends of ranges that this node has."""
    match node:
        case tree.Roll(steps=position) | tree.LabelAt(position=position):
            return (position,)
        case tree.WindowSum():
            return node.first, node.last
    return ()


def _first_unknown(model: GemsModel, node: Node) -> tree.Name | tree.Function | None:
    """The first part of `node` that only the solve can give a value, or None if it is constant."""
    for part in tree.walk(node):
        if isinstance(part, tree.Name) and (part.name in model.variables or "." in part.name):
            return part
        if isinstance(part, tree.Function) and part.name in AFTER_SOLVE:
            return part
    return None


def nonlinearity(model: GemsModel, node: Node) -> Fault | None:
    """The smallest part of `node` that is not linear, and why."""
    if isinstance(node, tree.Function) and node.name in AFTER_SOLVE:
        return f"{node.name}() is known only after the solve. {_USE_AN_OUTPUT}", node
    if isinstance(node, tree.Name) and (definition := model.definitions.get(node.name)) and definition.expression:
        root = definition.expression.tree
        # A definition that reads a port is at fault itself, and might lead back here.
        if any(isinstance(part, tree.Name) and "." in part.name for part in tree.walk(root)):
            return None
        inner = nonlinearity(model, root)
        return (f"it reads '{node.name}', where {inner[0]}", inner[1]) if inner else None
    if inner := next(filter(None, (nonlinearity(model, child) for child in tree.children(node))), None):
        return inner
    cause = _nonlinear_step(model, node)
    return (f"{cause} is not linear. {_USE_AN_OUTPUT}", node) if cause else None


def _nonlinear_step(model: GemsModel, node: Node) -> str | None:
    match node:
        case tree.Function(name) if name in POINTWISE and (unknown := _first_unknown(model, node)):
            return f"{name}() of '{unknown.name}'"
        case tree.Arithmetic(_, ("**",)) if unknown := _first_unknown(model, node):
            return f"a power with '{unknown.name}'"
        case tree.Arithmetic(operands, operators) if operators[0] in ("*", "/"):
            earlier = None
            for operator, operand in zip(("*", *operators), operands):
                if (unknown := _first_unknown(model, operand)) and operator == "/":
                    return f"dividing by '{unknown.name}'"
                if unknown and earlier:
                    return f"multiplying '{earlier.name}' by '{unknown.name}'"
                earlier = earlier or unknown
    return None
