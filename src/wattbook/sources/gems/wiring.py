"""Checking a system against its libraries, and sorting its components into groups that are built as one."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from wattbook.base import WattbookError, listing, near_miss, raise_together, suggestion
from wattbook.sources.gems.fields import FLAGS, Dims, FieldReader
from wattbook.sources.gems.models import GemsModel, Library
from wattbook.sources.gems.ports import PortTypes, connection_faults
from wattbook.sources.gems.sets import Elements, check_elements
from wattbook.sources.gems.shapes import Shape
from wattbook.sources.gems.system import Connection, Instance, System


class Peer(NamedTuple):
    """The far end of a connection of `port`."""

    port: str
    component: str
    its_port: str


class Axis(NamedTuple):
    dim: str
    elements: Elements


@dataclass(frozen=True, eq=False)
class Wiring:
    """The model and the connections of each component."""

    system: System
    models: Mapping[str, GemsModel]
    peers: Mapping[str, list[Peer]]
    warnings: tuple[str, ...]


@dataclass(eq=False)
class Group:
    """Components of one model whose math has the same shape. `name` is also their dimension.

    `links` has, for each own port, sending group and port of that group, the pairs of receiver and sender.
    `sets` has the dimension and the elements of each set, by its id.
    """

    name: str
    shape: Shape
    relaxed: bool = False
    sets: Mapping[str, Axis] = field(default_factory=dict)
    members: list[str] = field(default_factory=list)
    links: dict[tuple[str, Group, str], list[tuple[str, str]]] = field(default_factory=dict)

    @property
    def model(self) -> GemsModel:
        return self.shape.model

    def dim(self, name: str) -> str:
        return self.sets[name].dim if name in self.sets else name


def find_model(name: str, libraries: Mapping[str, Library]) -> GemsModel:
    library_id, _, model_id = name.partition(".")
    if library_id in libraries and model_id in libraries[library_id].models:
        return libraries[library_id].models[model_id]
    known = [model.name for library in libraries.values() for model in library.models.values()]
    same_id = [other for other in known if other.partition(".")[2] == (model_id or library_id)]
    repair = suggestion(same_id[0] if same_id else name, known) or " Put its library in input/model-libraries/*.yml."
    raise WattbookError(f"there is no model '{name}', written as `library.model`.{repair}", name)


def wire(system: System, libraries: Mapping[str, Library], types: Mapping[str, PortTypes]) -> Wiring:
    reader = FieldReader()
    models: dict[str, GemsModel] = {}
    instances: dict[str, Instance] = {}
    for name, instance in system.instances.items():
        try:
            models[name] = find_model(instance.model, libraries)
        except WattbookError as error:
            reader.fault(f"Component '{name}'", error.message, error.place)
        else:
            instances[name] = _checked_values(reader, instance, models[name])
    needed = [name for model in dict.fromkeys(models.values()) for name in model.sets_used if name not in model.sets]
    declared = [name for library in libraries.values() for name in library.sets]
    check_elements(reader, "The system", system.sets, declared, dict.fromkeys(needed), next(iter(models), None))
    peers: dict[str, list[Peer]] = {name: [] for name in models}
    checked = set()
    for connection in system.connections:
        if not _ends_exist(reader, connection, system, models):
            continue
        first, port1, second, port2 = connection
        peers[first].append(Peer(port1, second, port2))
        peers[second].append(Peer(port2, first, port1))
        if (ends := ((models[first], port1), (models[second], port2))) not in checked:
            checked.add(ends)
            for message, at in dict(connection_faults(ends, types)).items():
                reader.fault(_subject(connection), message, at or port1)
    raise_together(reader.faults)
    if alone := [name for name, model in models.items() if model.ports and not peers[name] and len(models) > 1]:
        reader.warnings.append(f"No port of {listing(map(repr, alone))} is connected. Is a connection missing?")
    return Wiring(replace(system, instances=instances), models, peers, tuple(reader.warnings))


def _subject(connection: Connection) -> str:
    return "The connection of {}.{} and {}.{}".format(*connection)


def _ends_exist(reader: FieldReader, connection: Connection, system: System, models: Mapping[str, GemsModel]) -> bool:
    exist = True
    for name, port in (connection[:2], connection[2:]):
        if name in models and port in models[name].ports:
            continue
        exist = False
        if name in models:
            message = f"model '{models[name].name}' has no port '{port}'.{suggestion(port, models[name].ports)}"
            reader.fault(_subject(connection), message, port)
        elif name not in system.instances:
            # Near misses are slow to find, and only the first faults are shown.
            hint = suggestion(name, system.instances) if len(reader.faults) < 20 else ""
            reader.fault(_subject(connection), f"there is no component '{name}'.{hint}", name)
    return exist


def _checked_values(reader: FieldReader, instance: Instance, model: GemsModel) -> Instance:
    """The instance without the values that its model has no use for."""
    subject = f"Component '{instance.id}' of model '{model.name}'"
    needed = [name for name in model.sets if name in model.sets_used]
    check_elements(reader, subject, instance.sets, model.sets, needed, instance.id)
    strays = [name for name in instance.values if name not in model.parameters]
    for name in strays:
        reader.warnings.append(f"{subject} has no parameter '{name}', so that value is ignored.")
    for name, flags in model.parameters.items():
        if (value := instance.values.get(name)) is None:
            close = near_miss(name, strays)
            repair = f"Is '{close}' meant to be it?" if close else f"Add `{{id: {name}, value: ...}}` to `parameters`."
            reader.fault(subject, f"the parameter '{name}' has no value. {repair}", instance.id)
        elif extra := [dim for dim in value.dims if flags.get(dim) is False]:
            message = f"the model declares '{name}' with `{FLAGS[extra[0]]}: false`. Change the model or the value."
            reader.fault(subject, message, value.source)
        elif extra := [set_id for set_id in value.sets or () if set_id not in model.indexed_by[name]]:
            reader.fault(subject, f"the model does not index '{name}' by '{extra[0]}'. Change one of them.", extra[0])
    if not strays:
        return instance
    return replace(instance, values={name: value for name, value in instance.values.items() if name not in strays})


def grouped(wiring: Wiring, shapes: Mapping[GemsModel, Shape]) -> list[Group]:
    """Mostly a group is all of a model's components.

    What a port receives decides the dimensions of whatever reads it, so components whose senders differ in that are
    set apart. Constraints are settled first, as a dual that a port sends to an output has their dimensions.
    So are components whose own sets differ, and those that fall back on a `no_connection_expr`.
    """
    by_component = {}
    by_ports = {(shape.model, shape.unconnected): shape for shape in shapes.values()}
    for name, model in wiring.models.items():
        idle = model.optional_ports.difference(peer.port for peer in wiring.peers[name])
        if (model, idle) not in by_ports:
            by_ports[model, idle] = replace(shapes[model], unconnected=idle)
        by_component[name] = by_ports[model, idle]
    sets = _axes_of_sets(wiring.system)
    by_component = _refined(wiring, _refined(wiring, by_component, "constraints"), "outputs")
    groups: dict[Hashable, Group] = {}
    counts: dict[GemsModel, int] = defaultdict(int)
    home: dict[str, Group] = {}
    for name, shape in by_component.items():
        model = shape.model
        instance = wiring.system.instances[name]
        relaxed = instance.relaxed and model.has_integers
        key = shape, relaxed, frozenset(instance.sets.items())
        if key not in groups:
            counts[model] += 1
            label = model.name if counts[model] == 1 else f"{model.name}#{counts[model]}"
            axes = {item[0]: sets[item] for item in (*wiring.system.sets.items(), *instance.sets.items())}
            groups[key] = Group(label, shape, relaxed, axes)
        groups[key].members.append(str(name))
        home[name] = groups[key]
    for name, peers in wiring.peers.items():
        for port, other, its_port in peers:
            home[name].links.setdefault((port, home[other], its_port), []).append((name, other))
    return list(groups.values())


def _axes_of_sets(system: System) -> dict[tuple[str, Elements], Axis]:
    """A dimension has its set's id, unless components differ in the elements. Then it is `component.id`."""
    owners: dict[tuple[str, Elements], str] = dict.fromkeys(system.sets.items(), "")
    for name, instance in system.instances.items():
        for item in instance.sets.items():
            owners.setdefault(item, f"{name}.")
    kinds = Counter(name for name, _ in owners)
    return {
        (name, elements): Axis(owner + name if kinds[name] > 1 else name, elements)
        for (name, elements), owner in owners.items()
    }


def _refined(wiring: Wiring, shapes: Mapping[str, Shape], section: str) -> dict[str, Shape]:
    """Each component's shape, shared with those whose elements of `section` have the same dimensions."""
    by_senders: dict[Hashable, Shape] = {}
    by_dims: dict[Hashable, Shape] = {}
    refined = {}
    for name, shape in shapes.items():
        senders = frozenset((port, shapes[other], its_port) for port, other, its_port in wiring.peers[name])
        if (shape, senders) not in by_senders:
            connected = replace(shape, received=_received(shape.model, senders))
            dims = tuple(map(connected.of_element, getattr(shape.model, section).values()))
            by_senders[shape, senders] = by_dims.setdefault((shape, dims), connected)
        refined[name] = by_senders[shape, senders]
    return refined


def _received(model: GemsModel, senders: Iterable[tuple[str, Shape, str]]) -> dict[str, Dims]:
    received: dict[str, Dims] = {node.name: frozenset() for _, node in model.readings}
    for port, shape, its_port in senders:
        for name in received:
            read_port, _, read_field = name.partition(".")
            if read_port == port:
                received[name] |= shape.of_element(shape.model.definitions[f"{its_port}.{read_field}"])
    for name in model.sets:
        if any(name in dims for dims in received.values()):
            message = f"Model '{model.name}' has a set '{name}', and a port brings it a library's set of that id."
            raise WattbookError(f"{message} Rename one.", name)
    return received
