"""Reading a library, and checking all of it that needs neither a system nor another library."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from wattbook.base import Text, located, raise_together, suggestion
from wattbook.language import Formula, parse_expression, tree
from wattbook.sources.gems.fields import FLAGS, Entry, FieldReader, key_of, keys
from wattbook.sources.gems.models import UNREADABLE, Element, GemsModel, Library
from wattbook.sources.gems.ports import field_faults
from wattbook.sources.gems.rules import rule_faults
from wattbook.sources.gems.sets import declaration_faults, declared_sets, indexed_by
from wattbook.sources.gems.shapes import Shape, parameter_dims

_LIBRARY = keys("id dependencies port-types sets models version taxonomy")
_PORT_TYPE = keys("id fields area-connection thermal-capacity-connection")
_MODEL = keys(
    "id sets parameters variables ports port-field-definitions constraints binding-constraints "
    "objective objective-contributions extra-outputs taxonomy-category properties"
)
_PARAMETER = keys("id time-dependent scenario-dependent indexed-by")
_VARIABLE = _PARAMETER | keys("variable-type lower-bound upper-bound")
_CONSTRAINT = keys("id expression lower-bound upper-bound")
_DOMAINS = {"continuous": "real", "integer": "integer", "binary": "binary", "boolean": "binary"}


def read_library(document: Entry) -> Library:
    """Raises with every fault that the library has."""
    reader = FieldReader()
    entry = reader.mapping(document["library"], _LIBRARY, "The library", key_of(document, "library"))
    name = reader.word(entry, "id", "The library") or located("library")
    subject = f"Library '{name}'"
    reader.without_dot(name, subject)
    dependencies = tuple(located(item, "dependencies") for item in reader.items(entry, "dependencies", subject))
    port_types: dict[str, frozenset[str]] = {
        type_id: frozenset(reader.by_id(item, "fields", keys("id"), f"{subject}, port type '{type_id}'"))
        for type_id, item in reader.by_id(entry, "port-types", _PORT_TYPE, subject).items()
    }
    sets = declared_sets(reader, entry, subject)
    models: dict[str, GemsModel] = {}
    for model_id, item in reader.by_id(entry, "models", _MODEL, subject).items():
        reader.without_dot(model_id, f"Model '{name}.{model_id}'")
        model = _ModelReader(reader, f"{name}.{model_id}", item, sets, bool(dependencies)).read()
        reader.faults += field_faults(model, port_types, complete=not dependencies)
        reader.faults += declaration_faults(model, sets, complete=not dependencies)
        models[model_id] = model
    raise_together(reader.faults)
    return Library(name, dependencies, port_types, sets, models, tuple(reader.warnings))


class _ModelReader:
    def __init__(
        self, reader: FieldReader, name: str, entry: Entry, shared: tuple[Text, ...], may_import: bool
    ) -> None:
        self.reader = reader
        self.name = name
        self.entry = entry
        self.subject = f"Model '{name}'"
        self.sets = declared_sets(reader, entry, self.subject)
        self.shared = shared
        self.may_import = may_import
        self.indexed_by: dict[str, tuple[Text, ...]] = {}

    def is_set(self, name: str) -> bool:
        """A name that is no parameter or variable may be the set of a library that is not read yet."""
        if name in (*self.sets, *self.shared) or any(name in names for names in self.indexed_by.values()):
            return True
        return self.may_import and name not in self.indexed_by and "." not in name

    def read(self) -> GemsModel:
        reader = self.reader
        faults_before = len(reader.faults)
        listed = {"parameter": self.listed("parameters", _PARAMETER), "variable": self.listed("variables", _VARIABLE)}
        for kind, items in listed.items():
            for name, item in items.items():
                self.indexed_by[name] = indexed_by(reader, item, f"{self.subject}, {kind} '{name}'") or ()
        parameters: dict[str, dict[str, bool]] = {
            name: reader.flags(item, f"{self.subject}, parameter '{name}'")
            for name, item in listed["parameter"].items()
        }
        ports: dict[str, Text] = {
            name: reader.word(item, "type", f"{self.subject}, port '{name}'") or located("")
            for name, item in self.listed("ports", keys("id type")).items()
        }
        variables = self.variables(listed["variable"])
        plain = self.elements("constraints", "constraint", _CONSTRAINT)
        binding = self.elements("binding-constraints", "binding constraint", _CONSTRAINT)
        outputs = self.elements("extra-outputs", "extra-output", keys("id expression"))
        self.keep_apart(variables, parameters, "a parameter")
        self.keep_apart(binding, plain, "a constraint")
        self.keep_apart(outputs, variables, "a variable")
        definitions = self.definitions(ports)
        model = GemsModel(
            name=self.name,
            parameters=parameters,
            variables=variables,
            ports=ports,
            definitions=definitions,
            constraints=plain | binding,
            contributions=self.contributions(),
            outputs=outputs,
            sets=self.sets,
            indexed_by=self.indexed_by,
        )
        reader.faults += rule_faults(model)
        if len(reader.faults) == faults_before:
            reader.faults += Shape(model, parameter_dims(model, {})).faults()
        return model

    def listed(self, key: str, known: frozenset[str]) -> dict[Text, Entry]:
        return self.reader.by_id(self.entry, key, known, self.subject)

    def keep_apart(self, elements: dict[str, Element], others: Entry, noun: str) -> None:
        for name, element in elements.items():
            if name in others:
                self.reader.fault(f"{self.subject}, {element.kind} '{name}'", f"{noun} has that id. Rename one.", name)

    def variables(self, listed: dict[Text, Entry]) -> dict[str, Element]:
        found: dict[str, Element] = {}
        for name, item in listed.items():
            subject = f"{self.subject}, variable '{name}'"
            flags = self.reader.flags(item, subject)
            found[name] = replace(
                self.element("variable", name, item, None),
                domain=_DOMAINS[self.reader.choice(item, "variable-type", tuple(_DOMAINS), subject)],
                dims=frozenset(dim for dim in FLAGS if flags.get(dim, True)).union(self.indexed_by[name]),
            )
        return found

    def definitions(self, ports: dict[str, Text]) -> dict[str, Element]:
        found: dict[str, Element] = {}
        reader = self.reader
        subject = f"{self.subject}, `port-field-definitions`"
        for item in reader.mappings(self.entry, "port-field-definitions", keys("port field definition"), self.subject):
            port = reader.word(item, "port", subject)
            field = reader.word(item, "field", subject)
            if port is None or field is None:
                continue
            name = Text.at(f"{port}.{field}", port.source, port.start)
            if port not in ports:
                reader.fault(subject, f"the model has no port '{port}'.{suggestion(port, ports)}", port)
            elif name in found:
                reader.fault(subject, f"'{name}' is defined twice. Keep one.", port)
            else:
                found[name] = self.element("port definition", name, item, "definition")
        return found

    def contributions(self) -> dict[str, Element]:
        found = self.elements("objective-contributions", "contribution", keys("id expression"))
        if self.entry.get("objective") is not None:
            name = located(key_of(self.entry, "objective"))
            older: dict[str, Element] = {name: self.element("contribution", name, self.entry, "objective")}
            self.keep_apart(older, found, "another contribution")
            found |= older
        return found

    def elements(self, key: str, kind: str, known: frozenset[str]) -> dict[str, Element]:
        return {name: self.element(kind, name, item, "expression") for name, item in self.listed(key, known).items()}

    def element(self, kind: str, name: Text, item: Entry, key: str | None) -> Element:
        subject = f"{self.subject}, {kind} '{name}'"
        expression = self.formula(item, key, subject) if key else None
        if key and expression is None:
            self.reader.fault(subject, f"`{key}` is missing. Add it.", name)
            expression = UNREADABLE
        lower, upper = (self.formula(item, end, subject) for end in ("lower-bound", "upper-bound"))
        description = "" if item is self.entry else str(item.get("description") or "")
        return Element(kind, name, expression, lower, upper, description)

    def formula(self, item: Entry, key: str, subject: str) -> Formula | None:
        value: Any = item.get(key)
        if value is None:
            return None
        if isinstance(value, str):
            with self.reader.collecting(subject, key_of(item, key)):
                return Formula(value, "expression", parse_expression(located(value, "the expression"), self.is_set))
        elif isinstance(value, int | float) and not isinstance(value, bool) and not math.isnan(value):
            text = located(key_of(item, key))
            number = tree.Number(abs(float(value)), text=text)
            return Formula(f"{value:g}", "expression", tree.Negative(number, text=text) if value < 0 else number)
        else:
            self.reader.fault(subject, f"`{key}` must be an expression. Put quotes round it.", key_of(item, key))
        return UNREADABLE
