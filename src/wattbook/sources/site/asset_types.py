"""An asset type: one YAML file of ordinary math, with a section `asset` that says how it joins a site."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from wattbook.base.errors import WattbookError, as_mapping, check_keys, suggestion, within
from wattbook.base.places import located
from wattbook.files.yaml_io import plain, read_yaml
from wattbook.language.grammar import NAME, parse_formula
from wattbook.language.math import Key, Layer, Math, folder_of
from wattbook.language.nesting import nested

LIBRARY = Path(__file__).parents[2] / "library" / "assets"
MONEY_KEYS = ("fixed_cost", "life", "upkeep")
_SECTIONS = ("variables", "global_expressions", "constraints", "piecewise_constraints", "postprocessed", "checks")
_LISTS = ("sizes", "energy", "shares", "positive")
_FLOWS = ("takes", "gives", "generates")
_EXPRESSIONS = ("takes_at_most", "gives_at_most", "running_cost")
_FORMULAS = (
    "expression",
    "where",
    "min",
    "max",
    "x_expression",
    "y_expression",
    "x_values",
    "y_values",
    "into",
    "share_of",
)


@dataclass(frozen=True, eq=False)
class AssetType:
    name: str
    asset: Mapping[str, Any]
    parameters: Mapping[str, Mapping[str, Any]]
    entries: Mapping[Key, Any]

    def listed(self, key: str) -> list[str]:
        return self.asset.get(key) or []

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each key that a site may give for a parameter, and that parameter."""
        renamed = {own: key for key, own in (self.asset.get("keys") or {}).items()}
        return {renamed.get(name, name): name for name in self.parameters if name not in self.listed("sizes")}

    @property
    def all_keys(self) -> list[str]:
        sizes = self.listed("sizes")
        return ["type", *sizes, *self.keys, *(f"cost_per_{size}" for size in sizes), *MONEY_KEYS]

    @cached_property
    def _own_names(self) -> re.Pattern[str]:
        sizes = [f"{size}{end}" for size in self.listed("sizes") for end in ("", "_min", "_max")]
        names = [*sizes, *self.parameters, *(name for _, name in self.entries)]
        return re.compile(rf"(?<![\w$.'\"])({'|'.join(map(re.escape, names))})(?![\w(])")

    def named(self, asset: str, written: Any) -> str:
        """A formula of this file, with its own names as they are for that asset."""
        return self._own_names.sub(lambda found: f"{asset}_{found[0]}", str(written))

    def components(self, asset: str) -> dict[Key, Any]:
        def renamed(value: Any, key: str = "") -> Any:
            if isinstance(value, dict):
                return {own: renamed(item, own) for own, item in value.items()}
            if isinstance(value, list):
                return [renamed(item) for item in value]
            return self.named(asset, value) if key in _FORMULAS and isinstance(value, str) else value

        return {(section, f"{asset}_{name}"): renamed(entry) for (section, name), entry in self.entries.items()}


def builtin_types() -> list[str]:
    return sorted(path.stem for path in LIBRARY.glob("*.yaml"))


def asset_type(written: Any) -> AssetType:
    """A built-in type, or a file, which is read again once it changes."""
    if not isinstance(written, str):
        raise WattbookError(f"it needs a `type`.{suggestion('', builtin_types())}")
    if re.fullmatch(NAME, written) and (LIBRARY / f"{written}.yaml").is_file():
        return _read(LIBRARY / f"{written}.yaml", None)
    path = folder_of(written) / written
    if not path.suffix:
        raise WattbookError(f"there is no type '{written}'.{suggestion(written, builtin_types())}", written)
    return _read(path, (path.stat().st_mtime_ns, path.stat().st_size) if os.path.isfile(path) else None)


@lru_cache(maxsize=64)
def _read(path: Path, version: object) -> AssetType:
    document = nested(as_mapping(read_yaml(path), path.name))
    with within(f"the asset type {path.name}"):
        check_keys(document, ("asset", "parameters", *_SECTIONS), "it")
        asset = as_mapping(document.get("asset"), "`asset`")
        check_keys(asset, ("title", "keys", "shortfall", *_LISTS, *_FLOWS, *_EXPRESSIONS), "`asset`")
        math = Math([Layer(document)])  # so that a fault is named where it was written
        parameters = {str(name): plain(own.entry) for name, own in math.declarations.items()}
        for key in _LISTS:
            names = asset.get(key) or []
            if not isinstance(names, list) or not all(
                isinstance(own, str) and re.fullmatch(NAME, own) for own in names
            ):
                raise WattbookError(f"`{key}` must be a list of names.", key)
        named = [(own, parameters) for key in _LISTS[1:] for own in asset.get(key) or []]
        named += [(own, parameters) for own in as_mapping(asset.get("keys"), "`keys`").values()]
        named += [(asset[key], math.values) for key in _FLOWS if key in asset]
        if shortfall := as_mapping(asset.get("shortfall"), "`shortfall`"):
            check_keys(shortfall, ("constraint", "message"), "`shortfall`")
            named.append((shortfall.get("constraint"), {own.name: own for own in math.of("constraints")}))
        for name, known in named:
            if not isinstance(name, str) or name not in known:
                raise WattbookError(f"`asset` names '{name}', which the file lacks.{suggestion(name, known)}", name)
        if "takes" not in asset and "gives" not in asset:
            raise WattbookError("it has no flow to or from the site. Name one under `asset`, as `takes` or `gives`.")
        for key in _EXPRESSIONS & asset.keys():
            parse_formula(located(asset[key]), "expression")
    entries = {(own.section, str(own.name)): plain(own.entry) for own in math.of(*_SECTIONS)}
    return AssetType(path.stem, plain(asset), parameters, entries)
