"""Turning groups of GEMS components into ordinary math: one variable or constraint for all members of a group."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Points, Table
from wattbook.base import Place, Text
from wattbook.language import AFTER_SOLVE, SCENARIOS, TIME, Alias, Formula, Key, Node, tree
from wattbook.sources.gems.edges import inside_horizon
from wattbook.sources.gems.fields import FLAGS, Dims, sets_in
from wattbook.sources.gems.models import Element
from wattbook.sources.gems.wiring import Group

OBJECTIVE = "system_cost"
_SENSES = {"=": "==", "<": "<=", ">": ">="}


class _Qualified(Text):
    """`library.model.id`, which stands where the id alone was written. `noun` is what GEMS calls the thing."""

    noun: str

    def place(self, index: int = 0) -> Place:
        return Place(self.source, self.start)


class Translation:
    """`dropping` holds the (model, constraint) pairs with `mode: drop`, in a horizon of `steps` steps."""

    def __init__(self, groups: Sequence[Group], dropping: Collection[tuple[str, str]] = (), steps: int = 1) -> None:
        self.groups = groups
        self.dropping = dropping
        self.steps = steps
        self.entries: dict[Key, dict[str, Any]] = {}
        self.axes: dict[str, pd.Index] = {}
        self.lookups: dict[str, Table] = {}
        self.aliases: dict[str, dict[str, Alias]] = {"values": {}, "duals": {}, "inputs": {}}
        costs = [cost for group in groups for cost in self._add_group(group)]
        if costs:
            self.entries["objectives", OBJECTIVE] = {"sense": "minimise", **_equation(OBJECTIVE, _total(costs))}

    def _add_group(self, group: Group) -> list[Node]:
        """Returns the group's terms of the objective."""
        model = group.model
        shape = group.shape
        costs = []
        if group.members:
            self.axes[group.name] = pd.Index(group.members, name=group.name, dtype=object)
            self.axes |= {
                dim: pd.Index(elements, name=dim) for dim, elements in group.sets.values() if dim not in self.axes
            }
        for name in model.parameters:
            self._publish("inputs", group, name, f"{group.name}.{name}")
        for element in model.variables.values():
            self._add_variable(group, element)
        for element in model.constraints.values():
            self._add_constraint(group, element)
        for element in model.contributions.values():
            assert element.expression is not None
            value = self._lowered(group, element.expression.tree)
            if SCENARIOS in shape.of_element(element):
                value = tree.Sum(value, (SCENARIOS,), mean=True, text=value.text, offset=value.offset)
            name = self._add_value("global_expressions", group, element, frozenset(), value)
            costs.append(tree.Sum(tree.Name(name), (group.name,)))
        # Connections read the definitions in place. They are listed here only so that they can be seen.
        for element in (*model.definitions.values(), *model.outputs.values()):
            assert element.expression is not None
            value = self._lowered(group, element.expression.tree)
            name = self._add_value("postprocessed", group, element, shape.of_element(element), value)
            if element.kind == "extra-output":
                self._publish("values", group, element.id, name)
        return list(costs) if group.members else []

    def _publish(self, kind: str, group: Group, element_id: str, *names: str) -> None:
        self.aliases[kind].update(
            (f"{member}.{element_id}", Alias(names, group.name, member)) for member in group.members
        )

    def _add(self, section: str, name: str, group: Group, element: Element, dims: Dims, entry: dict[str, Any]) -> None:
        foreach = [group.name, *map(group.dim, sets_in(dims)), *(dim for dim in FLAGS if dim in dims)]
        entry = {"foreach": foreach, **entry}
        if element.description:
            entry["description"] = element.description
        placed = _Qualified(name)
        placed.source = element.id.source
        placed.start = element.id.start
        placed.noun = element.kind
        self.entries[section, placed] = entry

    def _add_value(self, section: str, group: Group, element: Element, dims: Dims, value: Node) -> str:
        """Contributions and outputs have namespaces of their own in GEMS, but share one with parameters here."""
        name = f"{group.name}.{element.id}"
        taken = any((other, name) in self.entries for other in ("variables", "global_expressions", "postprocessed"))
        is_contribution = element.kind == "contribution"
        if taken or element.id in group.model.parameters or (is_contribution and element.id in group.model.outputs):
            name += f":{element.kind}"
        self._add(section, name, group, element, dims, _equation(str(element.expression), tree.unbracketed(value)))
        return name

    def _add_variable(self, group: Group, element: Element) -> None:
        name = f"{group.name}.{element.id}"
        bounds = {}
        for end, written, tightest, limit in (("min", element.lower, "max", 0.0), ("max", element.upper, "min", 1.0)):
            bound = self._lowered(group, written.tree) if written else None
            if group.relaxed and element.domain == "binary":
                bound = tree.Function(tightest, (bound, tree.Number(limit))) if bound else tree.Number(limit)
            if bound:
                bounds[end] = Formula(str(written or limit), "expression", bound)
        # The engine knows lowered math by its formulas, so a variable needs one even without bounds.
        bounds = bounds or {"max": Formula("inf", "expression", tree.Number(np.inf))}
        entry = {"domain": "real" if group.relaxed else element.domain, "bounds": bounds}
        self._add("variables", name, group, element, element.dims, entry)
        self._publish("values", group, element.id, name)

    def _add_constraint(self, group: Group, element: Element) -> None:
        assert element.expression is not None
        dims = group.shape.of_element(element)
        root = tree.unbracketed(element.expression.tree)
        rows: list[Node]
        if isinstance(root, tree.Compare):
            rows = [replace(root, operator=_SENSES.get(root.operator, root.operator))]
        else:
            ends = [(sense, end.tree) for sense, end in ((">=", element.lower), ("<=", element.upper)) if end]
            rows = [tree.Compare(root, sense, end, text=root.text, offset=root.offset) for sense, end in ends]
        rows = [self._lowered(group, row) for row in rows]
        where = {}
        drops = (group.model.name, element.id) in self.dropping and TIME in dims
        if drops and (inside := inside_horizon(rows, self.steps)):
            where["where"] = Formula("its shifts stay inside the horizon", "where", inside)
        names = _row_names(group, element)
        for name, row in zip(names, rows):
            self._add("constraints", name, group, element, dims, where | _equation(str(element.expression), row))
        self._publish("duals", group, element.id, *names)

    def _lowered(self, group: Group, node: Node) -> Node:
        model = group.model
        place: dict[str, Any] = {"text": node.text, "offset": node.offset}
        match node:
            case tree.Name(name) if (definition := model.definitions.get(name)) and definition.expression:
                value = self._lowered(group, definition.expression.tree)
                return value if isinstance(value, tree.Name) else tree.Bracket(value, **place)
            case tree.Function() if fallback := group.shape.fallback(node):
                return tree.Bracket(self._lowered(group, fallback), **place)
            case tree.Name(name) | tree.Function("sum_connections", (tree.Name(name), *_)) if "." in name:
                return tree.Received(self._received(group, name), name, **place)
            case tree.Name(name):
                return tree.Name(f"{group.name}.{name}", **place)
            case tree.Function("dual", (tree.Name(name),)):
                duals = [tree.Name(f"dual({row})", **place) for row in _row_names(group, model.constraints[name])]
                return duals[0] if len(duals) == 1 else tree.Bracket(_total(duals), **place)
            case tree.Function(function, (tree.Name(name),)) if function in AFTER_SOLVE:
                return tree.Name(f"{function}({group.name}.{name})", **place)
            case tree.Compare(left, "=", right):
                # A name alone on the right of `=` may be taken for a word, so it goes in brackets.
                return tree.Compare(self._lowered(group, left), "=", tree.Bracket(self._lowered(group, right)), **place)
            case tree.Roll(operand, _, tree.Number(0)):
                return self._lowered(group, operand)
            case tree.Roll(_, dim) | tree.LabelAt(dim):
                node = replace(node, dim=group.dim(dim))
            case tree.Sliced(_, dims):
                node = replace(node, dims=tuple(map(group.dim, dims)))
            case tree.Sum(_, over):
                node = replace(node, over=tuple(map(group.dim, over)))
        return tree.rewrite(node, lambda child: self._lowered(group, child))

    def _received(self, group: Group, name: str) -> Node:
        """For each kind of sender: its definition at each connection's sender, summed by the connection's receiver."""
        port, _, field = name.partition(".")
        terms = []
        for (linked_port, sender, its_port), pairs in group.links.items():
            if linked_port != port:
                continue
            dim = f"{sender.name}.{its_port} to {group.name}.{port}"
            if dim not in self.axes:
                self.axes[dim] = pd.RangeIndex(len(pairs), name=dim)
                points = Points({dim: np.arange(len(pairs))}, len(pairs))
                for end, labels in zip(("receiver", "sender"), zip(*pairs)):
                    values = np.array([str(label) for label in labels], dtype=object)
                    self.lookups[f"{dim}: {end}"] = Table(values, points, {dim: self.axes[dim]})
            definition = self._lowered(sender, tree.Name(f"{its_port}.{field}"))
            sent = tree.Sliced(definition, (sender.name,), (tree.Name(f"{dim}: sender"),), pointwise=True)
            terms.append(tree.GroupSum(sent, tree.Name(f"{dim}: receiver"), group.name))
        return _total(terms)


def _row_names(group: Group, constraint: Element) -> list[str]:
    name = f"{group.name}.{constraint.id}"
    return [f"{name}:lower", f"{name}:upper"] if len(constraint.bounds) == 2 else [name]


def _total(terms: Sequence[Node]) -> Node:
    if len(terms) < 2:
        return terms[0] if terms else tree.Number(0.0)
    return tree.Arithmetic(tuple(terms), ("+",) * (len(terms) - 1))


def _equation(text: str, node: Node) -> dict[str, Any]:
    return {"equations": [{"expression": Formula(text, "expression", node)}]}
