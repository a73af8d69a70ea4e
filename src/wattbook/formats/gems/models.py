"""What a library declares, with its expressions parsed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from wattbook.base.places import Text
from wattbook.formats.gems.fields import Dims
from wattbook.language import tree
from wattbook.language.components import Formula

# Stands in for an expression that could not be read, so that the rest of its model can still be checked.
UNREADABLE = Formula("", "expression", tree.Number(0.0))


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
class Model:
    """`name` is `library.model`. Definitions go by `port.field`, and a parameter has the flags that were given."""

    name: str
    parameters: Mapping[str, Mapping[str, bool]]
    variables: Mapping[str, Element]
    ports: Mapping[str, Text]
    definitions: Mapping[str, Element]
    constraints: Mapping[str, Element]
    contributions: Mapping[str, Element]
    outputs: Mapping[str, Element]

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

    @cached_property
    def has_integers(self) -> bool:
        return any(variable.domain != "real" for variable in self.variables.values())


@dataclass(frozen=True, eq=False)
class Library:
    id: Text
    dependencies: tuple[Text, ...]
    port_types: Mapping[str, frozenset[str]]
    models: Mapping[str, Model]
    warnings: tuple[str, ...]
