"""Looking at members: their numbers, and why one does or does not exist."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from wattbook.algebra import Expression, Points, coordinate, find_labels, spell
from wattbook.base import WattbookError, suggestion
from wattbook.language import TRIPLE, Component, as_text, tree
from wattbook.matrix import (
    CompiledComponent,
    CompiledModel,
    Scope,
    as_matrix,
    claimed,
    narrowed,
    open_to_equations,
    widened,
)
from wattbook.results.naming import Names, Plain, exactly

_MEMBERS_SHOWN = 10


def _find(compiled: CompiledModel, name: str, coordinates: Mapping[str, Any]) -> tuple[Component, Points]:
    for kind, section in (("duals", "constraints."), ("values", "")):
        if alias := compiled.source.aliases_of(kind).get(name):
            name = section + alias.names[0]
            coordinates = {alias.dim: alias.label, **coordinates}
            break
    component = compiled.math.find(name)
    axes = compiled.inputs.axes
    codes = {}
    for dim, label in coordinates.items():
        if dim not in component.foreach or dim not in axes:
            raise WattbookError(f"{component.subject} has no dimension '{dim}'.{suggestion(dim, component.foreach)}")
        codes[dim] = find_labels(axes[dim], [label])
        if codes[dim][0] < 0:
            raise WattbookError(f"'{dim}' has no member '{label}'.{suggestion(label, map(spell, axes[dim][:2000]))}")
    return component, Points(codes, 1)


def _matching(part: CompiledComponent, wanted: Points) -> Any:
    if not part.layout.count:
        return np.empty(0, dtype=int)
    points = part.layout.points()
    matches = np.ones(points.count, bool)
    for dim, code in wanted.codes.items():
        matches &= points.codes[dim] == code
    return np.flatnonzero(matches)


def show(compiled: CompiledModel, name: str, coordinates: Mapping[str, Any]) -> str:
    component, wanted = _find(compiled, name, coordinates)
    part = compiled.components.get(component.key)
    if part and part.fault:
        raise part.fault
    if part is None or not len(members := _matching(part, wanted)):
        return why(compiled, name, coordinates)
    blocks = [block for other in compiled.components.values() for block in other.columns]
    names = Names(compiled, [*blocks, *(columns for columns, _ in compiled.accounts())])
    lines = [_line(component, part, member, names) for member in members[:_MEMBERS_SHOWN]]
    if len(members) > _MEMBERS_SHOWN:
        lines.append(f"... and {len(members) - _MEMBERS_SHOWN:,} more. Name coordinates to see others.")
    return Plain("\n".join(lines))


def _line(component: Component, part: CompiledComponent, member: int, names: Names) -> str:
    if component.section == "variables":
        block = part.columns[0]
        return f"{exactly(block.lower[member])} <= {names.member(block, member)} <= {exactly(block.upper[member])}"
    if component.section == "constraints":
        rows = part.rows[0]
        found = np.flatnonzero(rows.members == member)
        text = names.row(rows, found[0]) if len(found) else "always holds, so the solver does not get it"
        return f"{names.member(rows, member)}: {text}"
    where = coordinate(part.layout.points_at(np.array([member])), 0, names.axes, part.layout.dims)
    label = f"{component.name}[{where}]" if where else str(component.name)
    if not isinstance(part.symbol, Expression):
        return label
    value = part.symbol.linear.take(np.array([member]))
    matrix = as_matrix(value)
    constant = value.constant[0]
    return f"{label} = {names.terms(matrix.indices, matrix.data)}" + (f" + {exactly(constant)}" if constant else "")


def why(compiled: CompiledModel, name: str, coordinates: Mapping[str, Any]) -> str:
    component, wanted = _find(compiled, name, coordinates)
    where = coordinate(wanted, 0, compiled.inputs.axes)
    subject = component.subject + (f" at [{where}]" if where else "")
    part = compiled.components.get(component.key)
    if not component.active:
        return Plain(f"{subject} does not exist: it is switched off with `active: false`.")
    if part is None:
        return Plain(f"{subject} is not part of the problem that the solver gets.")
    if part.fault:
        return Plain(f"{subject} cannot be built.\n{part.fault}")
    if count := len(_matching(part, wanted)):
        return Plain(f"{subject} exists, with {count:,} {'member' if count == 1 else 'members'}.")
    return Plain(f"{subject} does not exist: {_reason(Scope(compiled, component), wanted)}")


def _reason(scope: Scope, frame: Points) -> str:
    component = scope.component
    if absent := [dim for dim in component.foreach if not scope.has_dim(dim)]:
        return f"`foreach` has '{absent[0]}', and no data has that dimension."
    if scope.defined and set(component.foreach) & set(TRIPLE):
        frame = widened(frame, TRIPLE, scope)
        if not frame.count or not (scope.defined.locate(frame) >= 0).any():
            return (
                "`foreach` starts from the nodes, techs and carriers that the model puts together, and these are not."
            )
    if component.where and not narrowed(frame, component.where, scope).count:
        clause = _failing(component.where.tree, frame, scope)
        return f"its where string `{component.where}` fails, because {clause}."
    frame = open_to_equations(narrowed(frame, component.where, scope), scope)
    passing = [equation for equation in component.equations if claimed(frame, equation, scope).count]
    if not passing:
        clauses = [_failing(equation.where.tree, frame, scope) for equation in component.equations if equation.where]
        return f"no equation claims it: {'; '.join(clauses)}."
    for (_, name), options in component.references.items():
        if not any(claimed(frame, option, scope).count for option in options):
            return (
                f"no option of ${name} applies: " + "; ".join(f"`{option.where}` is false" for option in options) + "."
            )
    return "its equations, sub-expressions and slices never all apply at once."


def _failing(node: tree.Node, frame: Points, scope: Scope) -> str:
    """Blame the smallest part of a condition that rules out all of `frame`."""
    node = tree.unbracketed(node)
    if isinstance(node, tree.Logic) and set(node.operators) == {"and"}:
        for operand in node.operands:
            if not (passed := narrowed(frame, operand, scope)).count:
                return _failing(operand, frame, scope)
            frame = passed
    if isinstance(node, tree.Name):
        symbol = scope.find(node.name)
        return f"'{node.name}' is not defined at all" if symbol is None else f"'{node.name}' is not given or true there"
    return f"`{as_text(node)}` is false there"
