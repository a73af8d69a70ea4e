"""Checking that what is compared or added has one unit, wherever the declared units tell."""

from __future__ import annotations

from wattbook.language import DeclaredUnit, Node, as_text, read_unit, tree
from wattbook.matrix import reads
from wattbook.matrix.scope import Scope


def check_units(node: Node, scope: Scope, is_value_of_component: bool = False) -> None:
    """With `is_value_of_component`, `node` is a bound or an equation that must have the component's declared unit."""
    if not scope.checks_slips:
        return
    unit = _unit_of(node, scope)
    if unit is None or not is_value_of_component:
        return
    declared = read_unit(str(scope.component.entry.get("unit")))
    if declared and not declared.same_as(unit):
        _report(f"it is in {declared.text}, but `{as_text(node)}` is in {unit.text}", node, scope)


def _unit_of(node: Node, scope: Scope) -> DeclaredUnit | None:
    """A bare number or an undeclared name may have any unit, and so may whatever holds one."""
    match node:
        case tree.Name(name):
            declared = scope.read(reads.unit, name)
            return read_unit(declared) if declared else None
        case tree.Compare(left, _, right):
            _common_unit((left, right), scope)
        case tree.Function(_, operands) | tree.Arithmetic(operands, ("+" | "-", *_)):
            return _common_unit(operands, scope)
        case tree.Arithmetic(operands, ("*" | "/", *_) as operators):
            product, *factors = (_unit_of(operand, scope) for operand in operands)
            for operator, factor in zip(operators, factors):
                if product is None or factor is None:
                    return None
                product = product.times(factor, 1 if operator == "*" else -1)
            return product
        case tree.Logic(operands):
            for operand in operands:
                _unit_of(operand, scope)
        case tree.Not(operand) | tree.Anywhere(operand):
            _unit_of(operand, scope)
        case _ if hasattr(node, "operand"):  # sums, slices, shifts, signs and brackets
            return _unit_of(node.operand, scope)
    return None


def _common_unit(operands: tuple[Node, ...], scope: Scope) -> DeclaredUnit | None:
    known = [(operand, unit) for operand in operands if (unit := _unit_of(operand, scope))]
    if not known:
        return None
    first, first_unit = known[0]
    for other, unit in known[1:]:
        if not unit.same_as(first_unit):
            _report(
                f"`{as_text(first)}` is in {first_unit.text}, but `{as_text(other)}` is in {unit.text}", other, scope
            )
    return first_unit if len(known) == len(operands) else None


def _report(clash: str, node: Node, scope: Scope) -> None:
    scope.slip(
        f"has units that differ: {clash}. Nothing is converted for you. Multiply by the factor between them, "
        "such as 1000 or `timestep_resolution`, or correct a `unit`.",
        node,
        "units that agree",
    )
