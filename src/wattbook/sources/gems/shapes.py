"""Whether an expression has time, scenarios and sets. This follows from declared flags, not from values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from wattbook.base import WattbookError
from wattbook.language import TIME, Node, tree
from wattbook.sources.gems.fields import FLAGS, Dims, sets_in, varying
from wattbook.sources.gems.models import Element, GemsModel, fallback_of, indexed_along
from wattbook.sources.gems.rules import positions_of

_NONE: Dims = frozenset()


def parameter_dims(model: GemsModel, given: Mapping[str, Dims]) -> dict[str, Dims]:
    """A flag that is left out follows the data that components have `given`."""
    found = {}
    for name, flags in model.parameters.items():
        flagged = (dim for dim in FLAGS if flags.get(dim, dim in given.get(name, _NONE)))
        found[name] = frozenset(flagged).union(model.indexed_by[name])
    return found


@dataclass(frozen=True, eq=False)
class Shape:
    """The dimensions in one component of `model`. `received` has those of the port fields that reach it.

    At the `unconnected` ports, `no_connection_expr` applies.
    """

    model: GemsModel
    parameters: Mapping[str, Dims]
    received: Mapping[str, Dims] = field(default_factory=dict)
    unconnected: frozenset[str] = _NONE

    def fallback(self, node: Node) -> Node | None:
        """What stands in for `node`, if that reads a port without connections."""
        found = fallback_of(node)
        return found[1] if found and found[0] in self.unconnected else None

    def of_element(self, element: Element) -> Dims:
        if element.kind == "variable":
            return element.dims
        return _NONE.union(*(self.of(formula.tree) for formula in element.formulas))

    def of(self, node: Node) -> Dims:
        model = self.model
        match node:
            case tree.Name(name) if element := model.variables.get(name) or model.definitions.get(name):
                return self.of_element(element)
            case tree.Name(name):
                return self.parameters[name] if name in self.parameters else self.received.get(name, _NONE)
            case tree.Function("dual", (tree.Name(name),)):
                return self.of_element(model.constraints[name])
            case tree.Function("sum_connections", (received, _)):
                return self.of(self.fallback(node) or received)
        dims = _NONE.union(*map(self.of, tree.children(node)))
        match node:
            case tree.Sum(_, over):
                return dims.difference(over)
            case tree.Sliced(operand, along, selectors):
                return self.of(operand).difference(along).union(*map(self.of, selectors))
            case tree.WindowSum(relative=(False, False)):
                return dims - {TIME}
            case tree.WindowSum(relative=(first, last)) if first != last:
                return dims | {TIME}
        return dims

    def faults(self) -> Iterator[WattbookError]:
        for element in self.model.elements():
            for message, node in self._faults(element):
                yield WattbookError(f"{self.model.subject(element)}: {message}", node.place or element.id)

    def _faults(self, element: Element) -> Iterator[tuple[str, Node]]:
        for formula in element.formulas:
            root = formula.tree
            for position in (position for node in tree.walk(root) for position in positions_of(node)):
                if TIME in self.of(position):
                    yield "a shift or a position cannot vary in time. Use a parameter that does not.", position
            for node in tree.walk(root):
                for name in sets_in(frozenset(indexed_along(node))):
                    if name not in self.of(operand := next(tree.children(node))) and not self._reads_ports(operand):
                        yield f"this is not indexed by '{name}'. Add that set to `indexed-by`, or drop the index.", node
            if element.kind == "variable" and (extra := self.of(root) - element.dims):
                repair = "Let the variable vary too, or write this limit as a constraint."
                yield f"its bound varies by {varying(extra)}, and the variable does not. {repair}", root
            if element.kind == "contribution" and TIME in self.of(root):
                yield "it still varies in time. Add up its steps with `sum(...)`.", root
            for name in sets_in(self.of(root)):
                if cause := self._stray_set(element, name):
                    yield f"{cause}. Add up its elements with `sum_over({name}, ...)`.", root

    def _stray_set(self, element: Element, name: str) -> str | None:
        if element.kind == "contribution":
            return f"it still varies by '{name}'"
        if element.kind == "port definition" and name in self.model.sets:
            return f"it varies by '{name}', and only a set of the library can cross a port"
        if element.expression and name not in self.of(root := element.expression.tree) and not self._reads_ports(root):
            return f"its bound varies by '{name}', and its expression does not"
        return None

    def _reads_ports(self, node: Node) -> bool:
        """Then its sets depend on the system. A dual may be that of a binding constraint."""
        return any(
            (isinstance(part, tree.Name) and "." in part.name)
            or (isinstance(part, tree.Function) and part.name == "dual")
            for part in tree.walk(node)
        )
