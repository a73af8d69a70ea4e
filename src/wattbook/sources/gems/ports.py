"""Port types, and whether two ports can be connected."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from wattbook.base import WattbookError, limits, listing, suggestion
from wattbook.sources.gems.models import GemsModel, Library
from wattbook.sources.gems.rules import nonlinearity

PortTypes = Mapping[str, frozenset[str]]


def visible_types(libraries: Mapping[str, Library]) -> dict[str, PortTypes]:
    """For each library, its own port types over those of its dependencies, all of which must be there."""
    found: dict[str, PortTypes] = {}

    def visit(library: Library, trail: tuple[str, ...]) -> PortTypes:
        if library.id not in found:
            types: dict[str, frozenset[str]] = {}
            for name in reversed(library.dependencies):
                if name in trail or len(trail) > limits.IMPORT_DEPTH:
                    how = "in a circle" if name in trail else f"deeper than the limit of {limits.IMPORT_DEPTH}"
                    chain = " needs ".join((*trail, name))
                    raise WattbookError(f"Libraries depend on each other {how}: {chain}. Remove a dependency.", name)
                types |= visit(libraries[name], (*trail, name))
            found[library.id] = {**types, **library.port_types}
        return found[library.id]

    for library in libraries.values():
        visit(library, (library.id,))
    return found


def field_faults(model: GemsModel, types: PortTypes, complete: bool) -> Iterator[WattbookError]:
    """Unless `types` is `complete`, a type that it lacks may still come from a dependency."""
    for port, kind in model.ports.items():
        if complete and kind and kind not in types:
            repair = suggestion(kind, types) or " Add it to `port-types`, or its library to `dependencies`."
            yield WattbookError(f"Model '{model.name}', port '{port}': there is no port type '{kind}'.{repair}", kind)
    uses: list[tuple[str, str, object]] = []
    uses += [(model.subject(element), element.id, element.id) for element in model.definitions.values()]
    uses += [(model.subject(element), node.name, node.place) for element, node in model.readings]
    for subject, name, at in uses:
        port, _, field = name.partition(".")
        if (fields := types.get(model.ports.get(port, ""))) is not None and field not in fields:
            hint = suggestion(field, sorted(fields))
            yield WattbookError(f"{subject}: the port type '{model.ports[port]}' has no field '{field}'.{hint}", at)


def connection_faults(
    ends: tuple[tuple[GemsModel, str], tuple[GemsModel, str]], types: Mapping[str, PortTypes]
) -> Iterator[tuple[str, object]]:
    """Each fault with its place in a library, or with None where the connection itself is to blame."""
    kinds = [(model.ports[port], types[model.name.partition(".")[0]][model.ports[port]]) for model, port in ends]
    if kinds[0] != kinds[1]:
        first, second = (
            f"'{port}' of model '{model.name}' has the type '{kind}' ({listing(sorted(fields))})"
            for (model, port), (kind, fields) in zip(ends, kinds)
        )
        yield f"{first}, but {second}. Connect ports of one type.", None
        return
    both = " and ".join(f"'{model.name}'" for model, _ in ends)
    for field in sorted(kinds[0][1]):
        if all(f"{port}.{field}" in model.definitions for model, port in ends):
            yield f"both sides ({both}) define the field '{field}'. One must send it and the other receive it.", None
    for (model, port), (sender, its_port) in (ends, ends[::-1]):
        for element, node in model.readings:
            read_port, _, field = node.name.partition(".")
            if read_port != port:
                continue
            reading = f"{element.kind} '{element.id}' of model '{model.name}' reads '{node.name}'"
            definition = sender.definitions.get(f"{its_port}.{field}")
            if definition is None or definition.expression is None:
                yield f"{reading}, which neither side defines. Define '{its_port}.{field}' in '{sender.name}'.", None
            elif element.kind != "extra-output" and (fault := nonlinearity(sender, definition.expression.tree)):
                yield f"{reading}, but in '{definition.id}' of model '{sender.name}', {fault[0]}", fault[1].place
