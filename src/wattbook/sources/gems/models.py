"""What a library declares, with its expressions parsed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from wattbook.base import Text
from wattbook.language import Formula, tree
from wattbook.sources.gems.fields import FLAGS, Dims

# Stands in for an expression that could not be read, so that the rest of its model can still be checked.
UNREADABLE = Formula("", "expression", tree.Number(0.0))


def indexed_along(node: tree.Node) -> tuple[str, ...]:
    if isinstance(node, tree.Sliced):
        return node.dims
    return (node.dim,) if isinstance(node, tree.Roll) else ()


def fallback_of(node: tree.Node) -> tuple[str, tree.Node] | None:
    """For `sum_connections(port.field, no_connection_expr = X)`, the port and X."""
    match node:
        case tree.Function("sum_connections", (tree.Name(name), fallback)):
            return name.partition(".")[0], fallback
    return None


@dataclass(frozen=True)
class Element:
    """A variable, constraint, port definition, contribution or output. `kind` is that word."""

    kind: str
    id: Text
    expression: Formula | None = None
    lower: Formula | None = None
    upper: Formula | None = None
    description: str = ""
    domain: str = "real"
    dims: Dims = frozenset()

    @property
    def bounds(self) -> list[Formula]:
        return [bound for bound in (self.lower, self.upper) if bound]

    @property
    def formulas(self) -> list[Formula]:
        return [self.expression, *self.bounds] if self.expression else self.bounds


@dataclass(frozen=True, eq=False)
class GemsModel:
    """`name` is `library.model`. Definitions go by `port.field`, and a parameter has the flags that were given.

    `sets` are the model's own, and `indexed_by` has the sets of each parameter and variable.
    """

    name: str
    parameters: Mapping[str, Mapping[str, bool]]
    variables: Mapping[str, Element]
    ports: Mapping[str, Text]
    definitions: Mapping[str, Element]
    constraints: Mapping[str, Element]
    contributions: Mapping[str, Element]
    outputs: Mapping[str, Element]
    sets: tuple[Text, ...]
    indexed_by: Mapping[str, tuple[Text, ...]]

    def elements(self) -> Iterator[Element]:
        for section in (self.variables, self.definitions, self.constraints, self.contributions, self.outputs):
            yield from section.values()

    def subject(self, element: Element) -> str:
        return f"Model '{self.name}', {element.kind} '{element.id}'"

    @cached_property
    def readings(self) -> list[tuple[Element, tree.Name]]:
        """Each use of a field that must come through a connection."""
        return [
            (element, node)
            for element in (*self.constraints.values(), *self.outputs.values())
            for formula in element.formulas
            for node in tree.walk(formula.tree)
            if isinstance(node, tree.Name) and "." in node.name and node.name not in self.definitions
        ]

    def _nodes(self) -> Iterator[tree.Node]:
        return (node for element in self.elements() for formula in element.formulas for node in tree.walk(formula.tree))

    @cached_property
    def sets_used(self) -> dict[str, object]:
        """Each with a place where it is named."""
        named: dict[str, object] = {name: name for names in self.indexed_by.values() for name in names}
        for node in self._nodes():
            over = node.over if isinstance(node, tree.Sum) else indexed_along(node)
            named = {name: node.place for name in over if name not in FLAGS} | named
        return named

    @cached_property
    def optional_ports(self) -> frozenset[str]:
        """Those that are read with a `no_connection_expr`."""
        return frozenset(found[0] for node in self._nodes() if (found := fallback_of(node)))

    @cached_property
    def has_integers(self) -> bool:
        return any(variable.domain != "real" for variable in self.variables.values())


@dataclass(frozen=True, eq=False)
class Library:
    id: Text
    dependencies: tuple[Text, ...]
    port_types: Mapping[str, frozenset[str]]
    sets: tuple[Text, ...]
    models: Mapping[str, GemsModel]
    warnings: tuple[str, ...]
