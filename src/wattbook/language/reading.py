"""From an entry of a section to a Component, with every fault that the entry has."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from wattbook.base import WattbookError, as_mapping, raise_together, suggestion, unknown_keys, within
from wattbook.language import tree
from wattbook.language.components import (
    CHOICES,
    DECLARATIONS,
    KEYS,
    PIECEWISE_KEYS,
    VALUES,
    Component,
    Equation,
    Formula,
    Origin,
    subject_of,
)
from wattbook.language.grammar import NAME

# Built-in math repeats itself, and each of its texts need be parsed only once.
_shared_formula = lru_cache(maxsize=1000)(Formula)


def read_component(section: str, name: str, entry: Any, origin: Origin, skips_gaps: bool) -> Component:
    subject = subject_of(section, name)
    if section in DECLARATIONS and not isinstance(entry, Mapping | None):
        entry = {"data": entry}
    if "equations" in KEYS[section] and isinstance(entry, str | list):
        raise WattbookError(f"{subject}: its expression goes under `equations`: `{name}: {{{_listed(entry)}}}`.", name)
    reader = _EntryReader(section, name, as_mapping(entry, subject, name), origin)
    component = reader.read(skips_gaps)
    raise_together(reader.faults)
    return component


def _listed(written: Any) -> str:
    """The form that holds an expression, with the user's own in it if that can be told."""
    first = written[0] if isinstance(written, list) and written else written
    expression = first.get("expression") if isinstance(first, Mapping) else first
    shown = f'"{expression}"' if isinstance(expression, str) and len(expression) < 100 else "..."
    return f"equations: [{{expression: {shown}}}]"


class _EntryReader:
    def __init__(self, section: str, name: str, entry: Mapping[str, Any], origin: Origin) -> None:
        self.section = section
        self.name = name
        self.entry = entry
        self.origin = origin
        self.by_user = origin == "user"
        self.subject = subject_of(section, name)
        self.faults: list[WattbookError] = []

    def fault(self, message: str, at: object = None) -> None:
        key = next((key for key in self.entry if key == at), at)
        error = WattbookError(f"{self.subject}: {message}", key)
        self.faults.append(error if error.place else WattbookError(error.message, self.name))

    def read(self, skips_gaps: bool) -> Component:
        self.check_keys()
        self.check_settings()
        component = Component(
            self.section,
            self.name,
            self.entry,
            self.origin,
            foreach=self.foreach(),
            where=self.formula(self.entry.get("where"), "where"),
            equations=self.equations(self.entry.get("equations"), "equations"),
            references=self.references(),
            arguments=self.arguments(),
        )
        if self.section == "tariffs":
            component = replace(component, weight=self.weight(), by_member=self.parameters_by_member())
        if self.by_user and not self.faults:
            self.check_references(component)
        # Formulas that a user writes over all of a lowered component's follow the user's rules.
        if skips_gaps or (self.by_user and not any(formula.lowered for formula in component.formulas())):
            return component
        return replace(component, skips_gaps=False)

    def check_keys(self) -> None:
        if self.section == "tariffs":
            return  # its other keys are those of a tariff written in place, and are checked with that
        known = KEYS[self.section]
        for key in self.entry:
            if key in ("expression", "equation") and "equations" in known:
                self.fault(f"an expression goes in a list: `{_listed(self.entry[key])}`.", key)
            elif key in ("min", "max", "lower", "upper") and "bounds" in known:
                self.fault("limits go under `bounds`, like `bounds: {min: 0, max: 5}`.", key)
            elif key not in known and not isinstance(self.entry[key], Formula):
                self.faults += unknown_keys({key: self.entry[key]}, known, self.subject)

    def check_settings(self) -> None:
        for key, choices in CHOICES.items():
            value = self.entry.get(key)
            if key in KEYS[self.section] and value is not None and value not in choices:
                self.fault(f"`{key}` cannot be '{value}'.{suggestion(value, choices)}", key)
        if not isinstance(self.entry.get("active", True), bool):
            self.fault("`active` must be true or false.", "active")
        default = self.entry.get("default")
        is_label = self.section in DECLARATIONS and isinstance(default, str)
        if not is_label and not isinstance(default, int | float | None):
            self.fault("`default` must be a number, with a point for decimals.", "default")
        if not isinstance(self.entry.get("one_of"), list | None):
            self.fault("`one_of` must be a list.", "one_of")
        if self.section in VALUES and self.by_user and not re.fullmatch(NAME, self.name):
            self.fault("expressions could not use this name. Use letters, digits and underscores, a letter first.")

    def foreach(self) -> tuple[str, ...]:
        dims = self.entry.get("foreach") or []
        if isinstance(dims, str):
            dims = [dims]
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
        text = value if isinstance(value, str) else str(value)
        if not self.by_user:
            return _shared_formula(text, kind)
        formula = Formula(text, kind)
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
        if key == "slices":
            kind = "slice"
        elif key == "equations" and self.section == "constraints":
            kind = "constraint"
        else:
            kind = "expression"
        return tuple(equation for item in items if (equation := self.equation(item, key, kind)))

    def equation(self, item: Mapping[str, Any], key: str, kind: str) -> Equation | None:
        for word, value in item.items():
            if value is None and word[:1].isdigit():
                self.fault("inside `{...}` a comma ends the text. Write numbers without one, like 9000 or 0.5.", word)
                return None
            if value is None and re.search(r"[=)]", word):
                self.fault("inside `{...}` a comma ends the text. Put quotes round the whole expression.", word)
                return None
        subject = f"An equation of {self.subject[0].lower()}{self.subject[1:]}"
        unknown = unknown_keys(item, ("expression", "where"), subject)
        self.faults += unknown
        if expression := self.formula(item.get("expression"), kind):
            return Equation(expression, self.formula(item.get("where"), "where"))
        if item.get("expression") is None and not unknown:
            self.fault(f"an entry of `{key}` has no `expression`. Add one.", next(iter(item), key))
        return None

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
            inputs = self.mapping("inputs")
            of_files = {key: f"{self.name}_{key}" for key, value in inputs.items() if isinstance(value, Mapping)}
            given = {**inputs, **of_files}
        else:
            given = {key: self.entry.get(key) for key in PIECEWISE_KEYS}
        return {key: formula for key, value in given.items() if (formula := self.formula(value, "expression"))}

    def weight(self) -> Formula | None:
        written = self.entry.get("weight")
        return self.formula(written, "expression") if isinstance(written, str) else None

    def parameters_by_member(self) -> dict[str, Formula]:
        found = {}
        for key, written in self.mapping("parameters").items():
            value = written.get("value") if isinstance(written, Mapping) else written
            if isinstance(value, str) and re.fullmatch(NAME, value) and value not in ("inf", "nan"):
                found[key] = Formula(value, "expression")
        return found

    def check_references(self, component: Component) -> None:
        for formula in component.formulas():
            for node in tree.walk(formula.tree):
                if isinstance(node, tree.Reference) and (node.section, node.name) not in component.references:
                    known = [name for section, name in component.references if section == node.section]
                    example = f" Define it there: `{node.section}: {{{node.name}: [{{expression: ...}}]}}`."
                    repair = suggestion(node.name, known) or example
                    self.fault(f"${node.name} is not among its `{node.section}`.{repair}", node.place)
