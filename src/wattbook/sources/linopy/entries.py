"""A program as entries of math, whose formulas are ready built."""

from __future__ import annotations

from typing import Any

import numpy as np

from wattbook.algebra import Axes, Floats, Layout, Prebuilt
from wattbook.language import MEMBERS, Formula, Key, as_text, tree
from wattbook.sources.linopy.program import OBJECTIVE_VALUE, AdoptedConstraint, AdoptedVariable, Program

OBJECTIVE = "objective"


def node_of(built: Prebuilt) -> tree.Built:
    names = dict.fromkeys(terms.name for terms in built.terms)
    return tree.Built(built, tuple(map(tree.Name, names)))


def formula_of(node: tree.Node, kind: str = "expression") -> Formula:
    return Formula(as_text(node), kind, node)


def indexed_by(layout: Layout, axes: Axes) -> dict[str, Any]:
    """The part of an entry that says which members it has."""
    members = Prebuilt(axes, layout, np.empty(0))
    return {"foreach": list(layout.dims), MEMBERS: formula_of(node_of(members), "members")}


def entries_of(program: Program) -> dict[Key, dict[str, Any]]:
    entries: dict[Key, dict[str, Any]] = {}
    for name, variable in program.variables.items():
        entries["variables", name] = _variable(variable, program.axes)
    for name, constraint in program.constraints.items():
        entries["constraints", name] = _constraint(constraint, program.axes)
    entries["global_expressions", OBJECTIVE_VALUE] = {
        "description": "The objective as it was built.",
        "equations": [{"expression": formula_of(node_of(program.objective))}],
    }
    entries["objectives", OBJECTIVE] = {
        "sense": "maximise" if program.maximise else "minimise",
        "equations": [{"expression": OBJECTIVE_VALUE}],
    }
    return entries


def _variable(variable: AdoptedVariable, axes: Axes) -> dict[str, Any]:
    bounds = {}
    for end, values, no_limit in (("min", variable.lower, -np.inf), ("max", variable.upper, np.inf)):
        if (values != no_limit).any():
            bounds[end] = formula_of(_numbers(values, variable.layout, axes))
    entry = indexed_by(variable.layout, axes)
    return entry | {"description": f"Built as {variable.written}.", "domain": variable.domain, "bounds": bounds}


def _numbers(values: Floats, layout: Layout, axes: Axes) -> tree.Node:
    if (values == values[0]).all():
        return tree.Number(float(values[0]))
    return node_of(Prebuilt(axes, layout, values))


def _constraint(constraint: AdoptedConstraint, axes: Axes) -> dict[str, Any]:
    layout = constraint.rows.layout
    signs = np.unique(constraint.signs)
    equations = []
    for sign in signs:
        comparison = tree.Compare(node_of(constraint.rows), "==" if sign == "=" else str(sign), tree.Number(0.0))
        equation = {"expression": formula_of(comparison, "constraint")}
        if len(signs) > 1:
            has_sign = Prebuilt(axes, layout, (constraint.signs == sign).astype(float))
            equation["where"] = formula_of(node_of(has_sign), "where")
        equations.append(equation)
    description = f"Built as {', '.join(constraint.places)}."
    return indexed_by(layout, axes) | {"description": description, "equations": equations}
