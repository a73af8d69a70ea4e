"""Reading a system: its components, their values and their connections, before any library is looked at."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from wattbook.base import Text, raise_together
from wattbook.sources.gems.fields import Dims, Entry, FieldReader, key_of, keys
from wattbook.sources.gems.sets import Elements, indexed_by, listed_sets
from wattbook.sources.gems.settings import scenario_scope, time_scope

_SYSTEM = keys("id sets components nodes connections model-libraries area-connections thermal-capacity-connections")
_COMPONENT = keys("id model sets parameters scenario-group properties integer-strategy")
_VALUE = keys("id value time-dependent scenario-dependent scenario-group indexed-by")
_ENDS = ("component1", "port1", "component2", "port2")
_CONNECTION = keys(" ".join(_ENDS))
_HYBRID = ("area-connections", "thermal-capacity-connections")
HALF_A_STUDY = (
    "the GEMS half alone has no meaningful optimum. Solve this hybrid study in Antares, or convert all of it to GEMS."
)
_STRATEGIES = ("exact", "relaxed", "heuristic")


class Value(NamedTuple):
    """A number, or the id of a series that varies along `dims`. Without `dims`, an id names a notebook variable.

    `sets` are those that the system says it is indexed by, if it says so.
    """

    source: float | Text
    dims: Dims
    group: Text | None
    sets: tuple[Text, ...] | None = None


@dataclass(frozen=True, eq=False)
class Instance:
    """What GEMS calls a component. In the rest of Wattbook that word means a variable or a constraint."""

    id: Text
    model: Text
    values: Mapping[str, Value]
    relaxed: bool
    sets: Mapping[str, Elements]


class Connection(NamedTuple):
    component1: Text
    port1: Text
    component2: Text
    port2: Text


@dataclass(frozen=True, eq=False)
class System:
    id: str
    instances: Mapping[str, Instance]
    connections: tuple[Connection, ...]
    sets: Mapping[str, Elements]
    steps: range | None
    scenarios: tuple[int, ...] | None
    warnings: tuple[str, ...]


def read_system(document: Entry, in_study: bool) -> System:
    """Raises with every fault that the system has. Outside a study, it may hold its own horizon and scenarios."""
    reader = FieldReader()
    subject = "The system"
    known = _SYSTEM if in_study else _SYSTEM | {"time-scope", "scenario-scope"}
    entry = reader.mapping(document["system"], known, subject, key_of(document, "system"))
    for key in _HYBRID:
        if entry.get(key):
            message = f"`{key}` ties it to a classic Antares study, and {HALF_A_STUDY}"
            reader.fault(subject, message, key_of(entry, key))
    sets = listed_sets(reader, entry, subject)
    listed = reader.by_id(entry, "nodes", _COMPONENT, subject)
    for name, item in reader.by_id(entry, "components", _COMPONENT, subject).items():
        if listed.setdefault(name, item) is not item:
            reader.fault(subject, f"'{name}' is both in `nodes` and in `components`. Rename one.", name)
    if not listed and not reader.faults:
        reader.fault(subject, "it has no components. List them under `components`.", key_of(document, "system"))
    instances: dict[str, Instance] = {}
    for name, item in listed.items():
        # Without flags, a value in a study can name a series only if that varies by a set.
        if instance := _instance(reader, name, item, in_study and not sets and not item.get("sets")):
            instances[name] = instance
    connections = []
    for item in reader.mappings(entry, "connections", _CONNECTION, subject):
        ends = [end for key in _ENDS if (end := reader.word(item, key, "A connection"))]
        if len(ends) == len(_ENDS):
            connections.append(Connection(*ends))
    steps = time_scope(reader, entry, subject)
    scenarios = scenario_scope(reader, entry, subject)
    raise_together(reader.faults)
    title = str(entry.get("id") or "")
    return System(title, instances, tuple(connections), sets, steps, scenarios, tuple(reader.warnings))


def _instance(reader: FieldReader, name: Text, item: Entry, needs_flags: bool) -> Instance | None:
    subject = f"Component '{name}'"
    reader.without_dot(name, subject)
    model = reader.word(item, "model", subject)
    group = reader.word(item, "scenario-group", subject, required=False)
    values: dict[str, Value] = {}
    for parameter, given in reader.by_id(item, "parameters", _VALUE, subject).items():
        if value := _value(reader, given, group, f"{subject}, parameter '{parameter}'", needs_flags):
            values[parameter] = value
    strategy = "exact"
    if (written := item.get("integer-strategy")) is not None:
        entry = reader.mapping(written, keys("id heuristic-id"), subject, name)
        if (strategy := reader.choice(entry, "id", _STRATEGIES, subject)) == "heuristic":
            message = "the integer strategy 'heuristic' is not supported. Use `exact` or `relaxed`."
            reader.fault(subject, message, entry["id"])
    return Instance(name, model, values, strategy == "relaxed", listed_sets(reader, item, subject)) if model else None


def _value(reader: FieldReader, given: Entry, group: Text | None, subject: str, needs_flags: bool) -> Value | None:
    dims = frozenset([dim for dim, flag in reader.flags(given, subject).items() if flag])
    if not dims and (number := _number(given.get("value"))) is not None:
        return Value(number, dims, None)
    if not dims and (needs_flags or not isinstance(given.get("value"), str)):
        repair = "If it is the id of a series, set `time-dependent` or `scenario-dependent` to true here."
        reader.fault(subject, f"`value` must be a number, not '{given.get('value')}'. {repair}", key_of(given, "value"))
        return None
    series = reader.word(given, "value", subject)
    group = reader.word(given, "scenario-group", subject, False) or group
    return Value(series, dims, group, indexed_by(reader, given, subject)) if series else None


def _number(value: object) -> float | None:
    if isinstance(value, bool):
        return None
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None
    return None if math.isnan(number) else number
