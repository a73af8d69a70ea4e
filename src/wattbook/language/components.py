"""Variables, constraints and the other components of math."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Literal

from wattbook.algebra import Prebuilt
from wattbook.base import Text, located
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
# Under this key, a source gives the members of a component that it adopted. No where string can add to those.
MEMBERS = "members"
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
    def adopted_members(self) -> Prebuilt | None:
        formula = self.entry.get(MEMBERS)
        if isinstance(formula, Formula) and isinstance(formula.tree, tree.Built):
            return formula.tree.expressions
        return None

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
        written = self.entry.get("history")
        if self.section != "tariffs" or not isinstance(written, dict):
            return {}
        return {key: name for key, name in written.items() if isinstance(name, str)}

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
    if block.by_member:
        settings["parameters"] = data_names(block)
    return settings


def data_names(block: Component) -> dict[str, str]:
    return {key: formula.text for key, formula in block.by_member.items()}


def subject_of(section: str, name: str) -> str:
    noun = "postprocessed expression" if section == "postprocessed" else section.removesuffix("s").replace("_", " ")
    noun = getattr(name, "noun", noun)  # lowered math keeps the words of its own language
    return f"{noun.capitalize()} '{name}'"
