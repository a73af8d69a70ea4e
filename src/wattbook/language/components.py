"""Variables, constraints and the other components of math, checked and parsed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal

from wattbook.base.errors import WattbookError, as_mapping, raise_together, suggestion, unknown_keys, within
from wattbook.base.places import Text, located
from wattbook.language import tree
from wattbook.language.ambiguities import ambiguities
from wattbook.language.grammar import NAME, parse_formula
from wattbook.language.tree import Node

# Who wrote some math: a user, Wattbook's library, or a source language that was lowered to it.
Origin = Literal["user", "library", "lowered"]

_COMMON = ("title", "description", "unit", "active")
LOAD_OPTIONS = ("label", "ignore", "vat", "exports")  # a tariff block hands these to `Tariff.load`
_INDEXED = (*_COMMON, "foreach", "where")
_EQUATIONS = ("equations", "sub_expressions", "slices")
_DATA = (*_COMMON, "default", "resample_method", "dtype", "one_of", "pivot_values_to_dim", "data", "index", "dims")
PIECEWISE_KEYS = ("x_expression", "y_expression", "x_values", "y_values")
KEYS = {
    "dimensions": (*_COMMON, "dtype", "ordered", "iterator", "values"),
    "parameters": _DATA,
    "lookups": _DATA,
    "variables": (*_INDEXED, "default", "domain", "bounds", "role", "carry_over"),
    "global_expressions": (*_INDEXED, *_EQUATIONS, "default", "order", "role"),
    "constraints": (*_INDEXED, *_EQUATIONS),
    "piecewise_constraints": (*_INDEXED, *PIECEWISE_KEYS),
    "objectives": (*_COMMON, *_EQUATIONS, "sense"),
    "tariffs": (*_INDEXED, "use", *LOAD_OPTIONS, "inputs", "history", "parameters", "weight", "calendar"),
    "postprocessed": (*_INDEXED, *_EQUATIONS, "default", "order"),
    "checks": (*_COMMON, "where", "message", "errors"),
}
CHOICES = {
    "domain": ("real", "integer", "binary"),
    "sense": ("minimise", "maximise", "minimize", "maximize"),
    "role": ("flow", "level", "size"),
    "errors": ("raise", "warn"),
    "resample_method": ("mean", "sum", "first"),
    "dtype": ("string", "float", "integer", "bool", "datetime", "date"),
}
DECLARATIONS = ("parameters", "lookups")
# Expressions use these by name, so they share one namespace.
VALUES = ("variables", "global_expressions", "tariffs", "postprocessed")


@dataclass(frozen=True)
class Formula:
    """An expression or where string. It is parsed on first use, so unused built-in math costs nothing."""

    text: str
    kind: str
    lowered: Node | None = None

    @cached_property
    def tree(self) -> Node:
        text = located(self.text, self.kind)
        return self.lowered or _parsed(text, self.kind, (text.source, text.start))

    def __str__(self) -> str:
        return str(self.text)


@lru_cache(maxsize=64)
def _parsed(text: Text, kind: str, _place: object) -> Node:
    """An edit reads its component again, though most of the formulas are as they were."""
    return parse_formula(text, kind)


# Built-in math repeats itself, and each of its texts need be parsed only once.
_shared_formula = lru_cache(maxsize=1000)(Formula)


@dataclass(frozen=True)
class Equation:
    expression: Formula
    where: Formula | None = None


@dataclass(frozen=True, eq=False)
class Component:
    """One entry of a section. `entry` is its mapping after all layers have been merged.

    `skips_gaps` is Calliope's rule, under which a sum passes over missing members. Without it every member exists,
    so a NaN is a fault or a result.
    """

    section: str
    name: str
    entry: Mapping[str, Any]
    origin: Origin = "user"
    skips_gaps: bool = True
    foreach: tuple[str, ...] = ()
    where: Formula | None = None
    equations: tuple[Equation, ...] = ()
    references: Mapping[tuple[str, str], tuple[Equation, ...]] = field(default_factory=dict)
    # A variable's `min` and `max`, a piecewise constraint's four parts, or a tariff's inputs.
    arguments: Mapping[str, Formula] = field(default_factory=dict)
    # A tariff's weight, and those of its parameters, that are data over its `foreach`.
    weight: Formula | None = None
    by_member: Mapping[str, Formula] = field(default_factory=dict)
    # It comes from the library, though a user may have changed it.
    is_built_in: bool = False

    @property
    def key(self) -> tuple[str, str]:
        return self.section, self.name

    @property
    def active(self) -> bool:
        return self.entry.get("active") is not False

    @property
    def by_user(self) -> bool:
        """Other math covers every kind of model, so most of it is meant to be idle: it is never warned about."""
        return self.origin == "user"

    @property
    def default(self) -> Any:
        return math.nan if self.entry.get("default") is None else self.entry["default"]

    @property
    def awaited(self) -> str | None:
        """For a check that only stands for a part that a source still lacks: what to tell the user."""
        return self.where.tree.message if self.where and isinstance(self.where.tree, tree.Awaited) else None

    @property
    def subject(self) -> str:
        return "The model is not complete" if self.awaited else subject_of(self.section, self.name)

    @property
    def files(self) -> dict[str, Mapping[str, Any]]:
        """A tariff's inputs that are written as `{file: ...}`, by the names that their series get."""
        inputs = self.entry.get("inputs") or {}
        return {f"{self.name}_{key}": entry for key, entry in inputs.items() if isinstance(entry, Mapping)}

    def formulas(self) -> Iterator[Formula]:
        for equation in (*self.equations, *(item for options in self.references.values() for item in options)):
            yield from filter(None, (equation.where, equation.expression))
        yield from filter(None, (self.where, *self.arguments.values(), self.weight, *self.by_member.values()))

    @cached_property
    def names(self) -> frozenset[str]:
        """Every name that this component may read."""
        read = (node.name for formula in self.formulas() for node in tree.names_in(formula.tree))
        return frozenset((*read, *self.history.values()))

    @cached_property
    def history(self) -> dict[str, str]:
        """For inputs of a tariff block, the name of the series that holds their earlier readings."""
        written = self.entry.get("history") if self.section == "tariffs" else None
        return (
            {key: name for key, name in written.items() if isinstance(name, str)} if isinstance(written, dict) else {}
        )

    @cached_property
    def equalities(self) -> list[tuple[tree.Node, str]]:
        """Both sides of each `a == b` whose b is a bare word: a name if a is a number, and otherwise text."""
        nodes = (node for formula in self.formulas() for node in tree.walk(formula.tree))
        return [
            (tree.unbracketed(node.left), node.right.name)
            for node in nodes
            if isinstance(node, tree.Compare) and node.operator == "=" and isinstance(node.right, tree.Name)
        ]

    @cached_property
    def words(self) -> frozenset[str]:
        """A superset of `names` that needs no parsing."""
        if any(formula.lowered for formula in self.formulas()):
            return self.names
        words = (word for formula in self.formulas() for word in re.findall(NAME, formula.text))
        return frozenset((*words, *self.history.values()))

    @cached_property
    def groupings(self) -> list[tree.GroupSum | tree.DateSum]:
        """The sums that make a new dimension."""
        formulas = [formula for formula in self.formulas() if "group_" in formula.text and not formula.lowered]
        nodes = (node for formula in formulas for node in tree.walk(formula.tree))
        return [node for node in nodes if isinstance(node, tree.GroupSum | tree.DateSum)]

    @cached_property
    def ambiguities(self) -> list[tuple[Node, str]]:
        written = [formula for formula in self.formulas() if not formula.lowered]
        return [found for formula in written for found in ambiguities(formula.tree)]

    @cached_property
    def settings(self) -> frozenset[str]:
        """The keys that its where strings read as `config.KEY`."""
        return frozenset(key for formula in self.formulas() for key in re.findall(r"\bconfig\.([\w.]+)", formula.text))


def block_settings(block: Component) -> dict[str, Any]:
    """What a tariff block says about how its tariff is used, without the tariff and the parameters that it holds."""
    apart = ("use", *LOAD_OPTIONS, "parameters")
    settings = {key: value for key, value in block.entry.items() if key in KEYS["tariffs"] and key not in apart}
    return settings | ({"parameters": data_names(block)} if block.by_member else {})


def data_names(block: Component) -> dict[str, str]:
    return {key: formula.text for key, formula in block.by_member.items()}


def subject_of(section: str, name: str) -> str:
    noun = "postprocessed expression" if section == "postprocessed" else section.removesuffix("s").replace("_", " ")
    noun = getattr(name, "noun", noun)  # lowered math keeps the words of its own language
    return f"{noun.capitalize()} '{name}'"


def read_component(section: str, name: str, entry: Any, origin: Origin, skips_gaps: bool) -> Component:
    """Raises with every fault that the entry has."""
    if section in DECLARATIONS and not isinstance(entry, Mapping | None):
        entry = {"data": entry}
    reader = _Reader(section, name, as_mapping(entry, subject_of(section, name), name), origin)
    component = reader.read(skips_gaps)
    raise_together(reader.faults)
    return component


class _Reader:
    def __init__(self, section: str, name: str, entry: Mapping[str, Any], origin: Origin) -> None:
        self.section, self.name, self.entry, self.origin = section, name, entry, origin
        self.by_user = origin == "user"
        self.subject = subject_of(section, name)
        self.faults: list[WattbookError] = []

    def fault(self, message: str, at: object = None) -> None:
        key = next((key for key in self.entry if key == at), at)
        error = WattbookError(f"{self.subject}: {message}", key)
        self.faults.append(error if error.place else WattbookError(error.message, self.name))

    def read(self, skips_gaps: bool) -> Component:
        self.check_settings()
        component = Component(
            self.section,
            self.name,
            self.entry,
            self.origin,
            True,
            self.foreach(),
            self.formula(self.entry.get("where"), "where"),
            self.equations(self.entry.get("equations"), "equations"),
            self.references(),
            self.arguments(),
        )
        if self.section == "tariffs":
            component = replace(component, weight=self.weight(), by_member=self.parameters_by_member())
        if self.by_user and not self.faults:
            self.check_references(component)
        # Formulas that a user writes over all of a lowered component's follow the user's rules.
        if skips_gaps or (self.by_user and not any(formula.lowered for formula in component.formulas())):
            return component
        return replace(component, skips_gaps=False)

    def check_settings(self) -> None:
        known = KEYS[self.section]
        # A tariff block's other keys are those of a tariff written in place, and are checked with it.
        for fault in unknown_keys(self.entry, known, self.subject) if self.section != "tariffs" else ():
            if "key 'expression'" in fault.message and "equations" in known:
                fault.message = f"{self.subject}: an expression goes in a list: `equations: [{{expression: ...}}]`."
            if re.search("key '(min|max|lower|upper)'", fault.message) and "bounds" in known:
                fault.message = f"{self.subject}: limits go under `bounds`, like `bounds: {{min: 0, max: 5}}`."
            self.faults.append(fault)
        for key, choices in CHOICES.items():
            if key in known and (value := self.entry.get(key)) is not None and value not in choices:
                self.fault(f"`{key}` cannot be '{value}'.{suggestion(value, choices)}", key)
        if not isinstance(self.entry.get("active", True), bool):
            self.fault("`active` must be true or false.", "active")
        default = self.entry.get("default")
        if not isinstance(default, int | float | None) and not (
            self.section in DECLARATIONS and isinstance(default, str)
        ):
            self.fault("`default` must be a number.", "default")
        if not isinstance(self.entry.get("one_of"), list | None):
            self.fault("`one_of` must be a list.", "one_of")
        if self.section in VALUES and self.by_user and not re.fullmatch(NAME, self.name):
            self.fault("expressions could not use this name. Use letters, digits and underscores, a letter first.")

    def foreach(self) -> tuple[str, ...]:
        dims = self.entry.get("foreach") or []
        dims = [dims] if isinstance(dims, str) else dims
        if not isinstance(dims, list) or not all(isinstance(dim, str) for dim in dims) or len(set(dims)) < len(dims):
            self.fault("`foreach` must list dimensions, each once, like `[nodes, timesteps]`.", "foreach")
            return ()
        return tuple(map(str, dims))

    def formula(self, value: Any, kind: str) -> Formula | None:
        if value is None or isinstance(value, Formula):
            return value
        if kind == "slice" and isinstance(value, list):
            value = "[" + ", ".join(f'"{item}"' for item in value) + "]"
        if not isinstance(value, str | int | float):
            self.fault(f"a {kind} must be text. If it starts with `[` or `{{`, put quotes round it.")
            return None
        formula = (Formula if self.by_user else _shared_formula)(value if isinstance(value, str) else str(value), kind)
        if self.by_user:
            try:
                with within(self.subject):
                    _ = formula.tree
            except WattbookError as error:
                self.faults.append(error)
        return formula

    def equations(self, items: Any, key: str) -> tuple[Equation, ...]:
        if items is None:
            return ()
        if not isinstance(items, list) or not all(isinstance(item, Mapping) for item in items):
            self.fault(f"`{key}` must be a list of mappings, each starting with `- expression: ...`.", key)
            return ()
        constrains = key == "equations" and self.section == "constraints"
        kind = "constraint" if constrains else "slice" if key == "slices" else "expression"
        equations = []
        for item in items:
            if cut := next((word for word, value in item.items() if value is None and re.search(r"[=)]", word)), None):
                self.fault("inside `{...}` a comma ends the text. Put quotes round the whole expression.", cut)
                continue
            unknown = unknown_keys(
                item, ("expression", "where"), f"An equation of {self.subject[0].lower()}{self.subject[1:]}"
            )
            self.faults += unknown
            if expression := self.formula(item.get("expression"), kind):
                equations.append(Equation(expression, self.formula(item.get("where"), "where")))
            elif item.get("expression") is None and not unknown:
                self.fault(f"an entry of `{key}` has no `expression`. Add one.", next(iter(item), key))
        return tuple(equations)

    def mapping(self, key: str) -> Mapping[str, Any]:
        value = self.entry.get(key)
        if not isinstance(value, Mapping | None):
            example = "{min: 0, max: 5}" if key == "bounds" else "{name: ...}"
            self.fault(f"`{key}` must be a mapping, like `{example}`.", key)
            return {}
        return value or {}

    def references(self) -> dict[tuple[str, str], tuple[Equation, ...]]:
        return {
            (section, name): self.equations(items, section)
            for section in ("sub_expressions", "slices")
            for name, items in self.mapping(section).items()
        }

    def arguments(self) -> dict[str, Formula]:
        if self.section == "variables":
            given = self.mapping("bounds")
            self.faults += unknown_keys(given, ("min", "max"), f"`bounds` of variable '{self.name}'")
        elif self.section == "tariffs":
            given = {
                key: f"{self.name}_{key}" if isinstance(own, Mapping) else own
                for key, own in self.mapping("inputs").items()
            }
        else:
            given = {key: self.entry.get(key) for key in PIECEWISE_KEYS}
        return {key: formula for key, value in given.items() if (formula := self.formula(value, "expression"))}

    def weight(self) -> Formula | None:
        written = self.entry.get("weight")
        return self.formula(written, "expression") if isinstance(written, str) else None

    def parameters_by_member(self) -> dict[str, Formula]:
        written = self.mapping("parameters").items()
        values = {key: own.get("value") if isinstance(own, Mapping) else own for key, own in written}
        names = {key: own for key, own in values.items() if isinstance(own, str) and re.fullmatch(NAME, own)}
        return {key: Formula(own, "expression") for key, own in names.items() if own not in ("inf", "nan")}

    def check_references(self, component: Component) -> None:
        for formula in component.formulas():
            for node in tree.walk(formula.tree):
                if isinstance(node, tree.Reference) and (node.section, node.name) not in component.references:
                    known = [name for section, name in component.references if section == node.section]
                    repair = suggestion(node.name, known) or " Define it there."
                    self.fault(f"${node.name} is not among its `{node.section}`.{repair}", node.place)
