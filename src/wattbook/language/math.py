"""Layers of math, and the one set of components that they merge into."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce
from pathlib import Path
from typing import Any

from wattbook.base import Source, Text, WattbookError, as_mapping, check_keys, limits, raise_together, suggestion
from wattbook.files import parse_yaml, read_yaml
from wattbook.language.components import DECLARATIONS, KEYS, VALUES, Component, Origin
from wattbook.language.nesting import merged, nested
from wattbook.language.reading import read_component
from wattbook.language.registry import GEMS_KEYS, source_keys
from wattbook.language.tree import Name, names_in

Key = tuple[str, str]
_LIBRARY = Path(__file__).parent.parent / "library" / "math"
# The files that each built-in name stands for.
BUILTINS = {"base": ("base", "milp", "dev"), "plan": ("base", "milp", "dev")} | {
    name: (name,) for name in ("milp", "operate", "spores", "storage_inter_cluster")
}


@dataclass(frozen=True, eq=False)
class Layer:
    """The math of one file, cell or call."""

    document: Mapping[str, Any]
    name: str | None = None
    is_console_cell: bool = False
    origin: Origin = "user"
    skips_gaps: bool = True

    @cached_property
    def source_sections(self) -> dict[str, Any]:
        """What is written in a source language, and must be lowered to components."""
        return {key: value for key, value in self.document.items() if key in source_keys()}

    @cached_property
    def entries(self) -> dict[Key, Any]:
        return {
            (str(section), name): entry
            for section, entries in self.document.items()
            if section in KEYS
            for name, entry in as_mapping(entries, f"`{section}`", section).items()
        }

    @cached_property
    def claims(self) -> dict[Key, Any]:
        """All that the layer gives: its entries, each GEMS library by its id, and the one system."""
        named = {key: value.get("id", "") for key, value in self.source_sections.items() if isinstance(value, Mapping)}
        claims = {(key, str(name) if key == "library" else ""): None for key, name in named.items()}
        # Any other source is merged key by key, so a cell may only adjust it.
        return self.entries | claims | {(key, ""): self.document[key] for key in named if key not in GEMS_KEYS}


@cache
def library_layer(file: str) -> Layer:
    path = _LIBRARY / f"{file}.yaml"
    document = parse_yaml(Source(f"the built-in math '{file}'", path.read_text(encoding="utf-8")))
    return Layer(nested(document), name=f"built-in {file}", origin="library")


def folder_of(path: object) -> Path:
    """The folder that a path read from YAML is relative to."""
    return (path.source.folder if isinstance(path, Text) else None) or Path.cwd()


def read_math(source: Any, importers: tuple[Path, ...] = (), seen: set[Path] | None = None) -> Mapping[str, Any]:
    """The document that a path, YAML text, Source or mapping holds, with its imports beneath it, each read once."""
    seen = set() if seen is None else seen
    if isinstance(source, str) and _is_yaml_text(source):
        source = Source("the math text", source)
    if isinstance(source, str | os.PathLike):
        if isinstance(source, str) and not Path(source).suffix and not os.path.exists(source):
            raise WattbookError(f"'{source}' is neither a file nor built-in math.{suggestion(source, BUILTINS)}")
        importers = check_import(Path(source), importers)
        raw = None if importers[-1] in seen else read_yaml(source)
        seen.add(importers[-1])
    else:
        raw = parse_yaml(source) if isinstance(source, Source) else source
    raw = as_mapping(raw, "Math")
    if any(key in raw for key in GEMS_KEYS):
        check_keys(raw, GEMS_KEYS, "GEMS math")
        return raw
    document = nested(raw)
    imported = [read_math(folder_of(path) / path, importers, seen) for path in imports_of(document)]
    if {"techs", "nodes", "config"} & document.keys():
        raise WattbookError("This is a model definition, not math. Open it with `wb.load(path)`.")
    check_keys(document, (*KEYS, *(key for key in source_keys() if key not in GEMS_KEYS)), "The math")
    return reduce(merged, [*imported, document])


def _is_yaml_text(text: str) -> bool:
    return "\n" in text or ": " in text or not text.strip() or text.lstrip().startswith("{")


def imports_of(document: dict[str, Any]) -> list[str]:
    """Take the `import` list out of `document`."""
    paths = document.pop("import", None) or []
    paths = [paths] if isinstance(paths, str) else paths
    if not isinstance(paths, list) or not all(isinstance(path, str) for path in paths):
        raise WattbookError("`import` must be a list of file paths.")
    return paths


def check_import(path: Path, importers: tuple[Path, ...]) -> tuple[Path, ...]:
    """The chain of importers with `path` added, unless that makes a circle."""
    chain = (*importers, Path(os.path.abspath(path)))
    if chain[-1] in importers:
        circle = " imports ".join(file.name for file in chain[chain.index(chain[-1]) :])
        raise WattbookError(f"Imports go round in a circle: {circle}. Remove one of them.")
    if len(chain) > limits.IMPORT_DEPTH:
        raise WattbookError(f"Imports are nested deeper than the limit of {limits.IMPORT_DEPTH} at {path}.")
    return chain


@cache
def _library_component(key: Key, layers: tuple[Layer, ...]) -> Component:
    return _merge(key, layers)


def history_name(block: str, key: str) -> str:
    """Data under this name is an input's history, with no `history` in the math."""
    return f"{block}_history_{key}"


def _merge(key: Key, layers: tuple[Layer, ...]) -> Component:
    entry = reduce(merged, [layer.entries[key] for layer in layers], None)
    origin = "user" if any(layer.origin == "user" for layer in layers) else layers[0].origin
    # The last layer's spelling of the name knows where the component was last written.
    name = key[1] if len(layers) == 1 else next(name for name in layers[-1].document[key[0]] if name == key[1])
    component = read_component(key[0], name, entry, origin, layers[0].skips_gaps)
    return replace(component, is_built_in=True) if layers[0].origin == "library" else component


class Math:
    """Later layers merged over earlier ones. Components whose layers are unchanged are taken from `previous`."""

    def __init__(self, layers: Sequence[Layer], previous: Math | None = None) -> None:
        self.layers = tuple(layers)
        self.origins: dict[Key, tuple[Layer, ...]] = {}
        for layer in self.layers:
            for key in layer.entries:
                self.origins[key] = (*self.origins.get(key, ()), layer)
        self.components: dict[Key, Component] = {}
        faults = []
        for key, origin in self.origins.items():
            try:
                if previous and previous.origins.get(key) == origin:
                    self.components[key] = previous.components[key]
                elif all(layer.origin == "library" for layer in origin):
                    self.components[key] = _library_component(key, origin)
                else:
                    self.components[key] = _merge(key, origin)
            except WattbookError as error:
                faults.append(error)
        raise_together(faults)
        self.values = self._by_name(VALUES)
        self.declarations = self._by_name(DECLARATIONS)

    def _by_name(self, sections: tuple[str, ...]) -> dict[str, Component]:
        found: dict[str, Component] = {}
        for component in self.of(*sections):
            other = found.get(component.name)
            if other and other.active and component.active and sections is VALUES:
                raise WattbookError(
                    f"'{component.name}' is both in `{other.section}` and in `{component.section}`. Rename one.",
                    component.name,
                )
            if other is None or component.active:
                found[component.name] = component
        return found

    @cached_property
    def billed(self) -> dict[str, int]:
        """The names that stand alone as a tariff's input. Those of readings rank before others, such as prices."""
        named = [
            (key, formula) for block in self.of("tariffs") if block.active for key, formula in block.arguments.items()
        ]
        named.sort(key=lambda item: item[0] not in ("offtake", "injection"))
        ranks: dict[str, int] = {}
        for rank, (_, formula) in enumerate(named):
            if isinstance(formula.tree, Name):
                ranks.setdefault(formula.tree.name, rank)
        return ranks

    @cached_property
    def histories(self) -> frozenset[str]:
        """The names under which a tariff's earlier readings may be given."""
        blocks = list(self.of("tariffs"))
        implied = (history_name(block.name, key) for block in blocks for key in block.arguments)
        return frozenset((*implied, *(name for block in blocks for name in block.history.values())))

    @cached_property
    def lined_up(self) -> frozenset[str]:
        """A superset of the names whose data must line up with the model's dimensions: all that are not only billed."""
        words: set[str] = set()
        for component in self.components.values():
            if component.active and component.section != "tariffs":
                words.update(component.words)
            elif component.active:
                for formula in component.formulas():
                    if formula.kind == "where" or not isinstance(formula.tree, Name):
                        words.update(name.name for name in names_in(formula.tree))
        return frozenset(words)

    def of(self, *sections: str) -> Iterator[Component]:
        return (component for component in self.components.values() if component.section in sections)

    def find(self, name: str) -> Component:
        """The component that a user means by `name`, or by `section.name`."""
        section, _, rest = str(name).partition(".")
        found = [self.components[section, rest]] if (section, rest) in self.components else []
        found = found or [component for component in self.components.values() if component.name == name]
        found = [component for component in found if component.section not in DECLARATIONS] or found
        if not found:
            known = [component.name for component in self.components.values()]
            raise WattbookError(f"The model has no component '{name}'.{suggestion(name, known)}")
        if len(found) > 1:
            spellings = " or ".join(f"'{component.section}.{name}'" for component in found)
            raise WattbookError(f"Several components are called '{name}'. Write {spellings}.")
        return found[0]

    def document(self) -> dict[str, dict[str, Any]]:
        sections = {section: {c.name: c.entry for c in self.of(section)} for section in KEYS}
        return {section: entries for section, entries in sections.items() if entries}
