"""From a model's YAML files to one definition: imports, then scenarios and overrides, then templates."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wattbook.base import WattbookError, as_mapping, check_keys, limits, suggestion, within
from wattbook.files import read_yaml
from wattbook.language import check_import, folder_of, imports_of, joined, merged, nested
from wattbook.sources.calliope import releases

_KEYS = ("config", "parameters", "data_definitions", "data_tables", "techs", "nodes", "templates")


def model_file(path: Path) -> Path:
    if not os.path.isdir(path):
        return path
    for file in (path / "model.yaml", path / "model.yml"):
        if file.exists():
            return file
    raise WattbookError(f"{path} holds neither a Calliope model.yaml nor a GEMS input/system.yml. Check the path.")


def read_document(path: Path) -> dict[str, Any]:
    """A model's file with all that it imports."""
    return _with_imports(path, (), set())


def scenario_names(document: Mapping[str, Any]) -> list[str]:
    """The scenarios, or the overrides of a model that has no scenarios."""
    return [str(name) for name in as_mapping(document.get("scenarios") or document.get("overrides"), "`scenarios`")]


def check_scenario(document: Mapping[str, Any], scenario: str | None) -> None:
    scenarios, overrides = (as_mapping(document.get(key), f"`{key}`") for key in ("scenarios", "overrides"))
    _override_names(scenario, scenarios, overrides, ())


def in_scenario(document: Mapping[str, Any], scenario: str | None, overrides: Mapping[str, Any] | None) -> Any:
    definition = dict(document)
    known = as_mapping(definition.pop("overrides", None), "`overrides`")
    scenarios = as_mapping(definition.pop("scenarios", None), "`scenarios`")
    chosen: dict[str, Any] = {}
    for name in _override_names(scenario, scenarios, known, ()):
        override = _imported(dict(as_mapping(known[name], f"Override '{name}'", name)), (), set())
        with within(f"Override '{name}' clashes with an earlier one of scenario '{scenario}'"):
            chosen = joined(chosen, override, "is set by both")
    return merged(merged(definition, chosen), nested(as_mapping(overrides, "`overrides=`")))


def resolved(definition: Mapping[str, Any], dialect: str | None) -> tuple[dict[str, Any], str]:
    """With its templates filled in, and the release that it was written for."""
    spelt = releases.respelt(definition)
    check_keys(spelt, _KEYS, "The model")
    templates = as_mapping(spelt.pop("templates", None), "`templates`")
    spelt = _Templates(templates).apply(spelt, (), 0)
    # A table's key for its file may come from a template.
    release = releases.release_of({**definition, "data_tables": spelt["data_tables"]}, dialect)
    if releases.DIALECTS[release] == "dev":
        spelt = releases.with_link_ends(spelt)
    return spelt, release


def _with_imports(path: Path, importers: tuple[Path, ...], seen: set[Path]) -> dict[str, Any]:
    importers = check_import(path, importers)
    if importers[-1] in seen:
        return {}
    seen.add(importers[-1])
    return _imported(nested(as_mapping(read_yaml(path), str(path))), importers, seen)


def _imported(document: dict[str, Any], importers: tuple[Path, ...], seen: set[Path]) -> dict[str, Any]:
    for name in imports_of(document):
        with within(f"Importing {name}", name):
            document = joined(document, _with_imports(folder_of(name) / name, importers, seen), "is defined twice")
    return document


def _override_names(
    scenario: Any, scenarios: Mapping[str, Any], overrides: Mapping[str, Any], trail: tuple[str, ...]
) -> list[str]:
    if scenario is None:
        return []
    if not isinstance(scenario, list):
        scenario = [scenario] if str(scenario) in scenarios else [part.strip() for part in str(scenario).split(",")]
    names: dict[str, None] = {}
    for name in map(str, scenario):
        if name in scenarios and name not in trail and len(trail) < limits.IMPORT_DEPTH:
            names |= dict.fromkeys(_override_names(scenarios[name], scenarios, overrides, (*trail, name)))
        elif name in overrides:
            names[name] = None
        elif name in scenarios:
            raise WattbookError(f"Scenario '{name}' includes itself. Break the circle.")
        else:
            raise WattbookError(
                f"There is no scenario or override '{name}'.{suggestion(name, [*scenarios, *overrides])}"
            )
    return list(names)


class _Templates:
    def __init__(self, templates: Mapping[str, Any]) -> None:
        self.templates = templates
        self.mappings = 0

    def apply(self, value: Any, trail: tuple[str, ...], depth: int) -> Any:
        if not isinstance(value, dict):
            return value
        self.mappings += 1
        if self.mappings > limits.YAML_VALUES // 10 or depth > limits.YAML_DEPTH:
            raise WattbookError("With its templates filled in, the model passes the size limit. Nest fewer templates.")
        written = {key: self.apply(item, trail, depth + 1) for key, item in value.items() if key != "template"}
        if (name := value.get("template")) is None:
            return written
        if not isinstance(name, str) or name not in self.templates:
            raise WattbookError(f"There is no template '{name}'.{suggestion(name, self.templates)}", name)
        if name in trail:
            raise WattbookError(f"Templates go round in a circle: {' uses '.join((*trail, name))}. Break it.", name)
        base = dict(as_mapping(self.templates[name], f"Template '{name}'", name))
        return merged(self.apply(base, (*trail, name), depth + 1), written)
