"""An asset type: one YAML file of ordinary math, with a section `asset` that says how it joins a site."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, get_args

from wattbook.base import WattbookError, as_mapping, check_keys, listing, located, suggestion, within
from wattbook.files import plain, read_yaml
from wattbook.language import NAME, Key, Layer, Math, folder_of, nested, parse_formula
from wattbook.site.facts import Unmanaged
from wattbook.site.lowering.library import renamed_entries, renamed_formula

LIBRARY = Path(__file__).parents[2] / "library" / "assets"
FLOWS = ("takes", "gives", "generates")
MONEY_KEYS = (
    "fixed_cost",
    "life",
    "upkeep",
    "replacement",
    "grant",
    "grant_max",
    "tax_credit",
    "depreciation",
    "depreciable",
)
_SECTIONS = ("variables", "global_expressions", "constraints", "piecewise_constraints", "postprocessed", "checks")
_PARAMETER_LISTS = ("energy", "known", "shares", "positive")
_EXPRESSIONS = ("takes_at_most", "gives_at_most", "running_cost")
_PARAMETER_ROLES = ("profile", "health", "may_take_from_grid")
_ASSET_KEYS = ("title", "sizes", "keys", "shortfall", "store", "standby", "firm_power", "fleet", *_PARAMETER_ROLES)
_NEEDED_STORE_KEYS = ("level", "fills", "size", "start", "end", "unmanaged")
_STORE_KEYS = (*_NEEDED_STORE_KEYS, "empties", "tops_up", "least", "most", "starts_low")
_FLEET_KEYS = ("level", "fills", "size", "power", "efficiency", "least", "most")
# The dimensions and inputs that the site gives a fleet.
FROM_TRIPS = (
    *("vehicles", "stays", "turns", "presence", "stay", "owner", "stay_before", "trip_before", "trip_after"),
    *("counted", "held", "due"),
)


@dataclass(frozen=True, eq=False)
class AssetType:
    name: str
    asset: Mapping[str, Any]
    parameters: Mapping[str, Mapping[str, Any]]
    entries: Mapping[Key, Any]

    @property
    def title(self) -> str:
        return str(self.asset.get("title") or self.name)

    @property
    def store(self) -> dict[str, str]:
        """Its role as a store, or nothing."""
        return self.asset.get("store", {})

    def listed(self, key: str) -> list[str]:
        return self.asset.get(key) or []

    @cached_property
    def keys(self) -> dict[str, str]:
        """Each key that a site may give for a parameter, and that parameter."""
        key_of = {parameter: key for key, parameter in (self.asset.get("keys") or {}).items()}
        set_by_the_site = (*self.listed("sizes"), self.asset.get("health"), self.store.get("starts_low"))
        return {key_of.get(name, name): name for name in self.parameters if name not in set_by_the_site}

    @property
    def money_keys(self) -> list[str]:
        """A parameter of the type keeps its name, also if that is one of these."""
        costs = [f"cost_per_{size}" for size in self.listed("sizes")]
        ageing = ["ageing"] if "health" in self.asset else []
        return [key for key in (*costs, *MONEY_KEYS, *ageing) if key not in self.keys]

    @property
    def all_keys(self) -> list[str]:
        of_trips = ["trips", "repeat"] if "fleet" in self.asset else []
        return ["type", *of_trips, *self.listed("sizes"), *self.keys, *self.money_keys]

    def _names_for(self, asset: str) -> dict[str, str]:
        sizes = [f"{size}{end}" for size in self.listed("sizes") for end in ("", "_min", "_max")]
        of_trips = FROM_TRIPS if "fleet" in self.asset else ()
        names = [*sizes, *of_trips, *self.parameters, *(name for _, name in self.entries)]
        return {name: f"{asset}_{name}" for name in names}

    def named(self, asset: str, written: Any) -> str:
        """A formula of this file, with the file's names as they are for that asset."""
        return renamed_formula(written, self._names_for(asset))

    def components(self, asset: str) -> dict[Key, Any]:
        return renamed_entries(self.entries, self._names_for(asset))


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
    version = (path.stat().st_mtime_ns, path.stat().st_size) if os.path.isfile(path) else None
    return _read(path, version)


@lru_cache(maxsize=64)
def _read(path: Path, version: object) -> AssetType:
    document = nested(as_mapping(read_yaml(path), path.name))
    with within(f"the asset type {path.name}"):
        check_keys(document, ("asset", "parameters", *_SECTIONS), "it")
        asset = as_mapping(document.get("asset"), "`asset`")
        math = Math([Layer(document)])  # so that a fault is named where it was written
        _check_asset(asset, math)
    parameters = {str(name): plain(declaration.entry) for name, declaration in math.declarations.items()}
    entries = {(component.section, str(component.name)): plain(component.entry) for component in math.of(*_SECTIONS)}
    return AssetType(path.stem, plain(asset), parameters, entries)


def _check_asset(asset: Mapping[str, Any], math: Math) -> None:
    check_keys(asset, (*_ASSET_KEYS, *_PARAMETER_LISTS, *FLOWS, *_EXPRESSIONS), "`asset`")
    for key in ("sizes", *_PARAMETER_LISTS):
        names = asset.get(key) or []
        if not isinstance(names, list) or not all(isinstance(name, str) and re.fullmatch(NAME, name) for name in names):
            raise WattbookError(f"`{key}` must be a list of names.", key)
    parameters = [name for key in _PARAMETER_LISTS for name in asset.get(key) or []]
    parameters += as_mapping(asset.get("keys"), "`keys`").values()
    parameters += [asset[key] for key in _PARAMETER_ROLES if key in asset]
    _check_names(parameters, math.declarations)
    _check_names([asset[key] for key in FLOWS if key in asset], math.values)
    if "shortfall" in asset:
        shortfall = as_mapping(asset["shortfall"], "`shortfall`")
        check_keys(shortfall, ("constraint", "message"), "`shortfall`")
        _check_names([shortfall.get("constraint")], [constraint.name for constraint in math.of("constraints")])
    if "takes" not in asset and "gives" not in asset:
        raise WattbookError("it has no flow to or from the site. Name one under `asset`, as `takes` or `gives`.")
    for key in _EXPRESSIONS & asset.keys():
        parse_formula(located(asset[key]), "expression")
    variables = [variable.name for variable in math.of("variables")]
    if "store" in asset:
        _check_store(as_mapping(asset["store"], "`store`"), asset, variables, math)
    if "standby" in asset:
        _check_standby(_whole_role(asset, "standby", ("power", "round_trip")), asset, math)
    if "fleet" in asset:
        fleet = _whole_role(asset, "fleet", _FLEET_KEYS)
        _check_names([fleet[key] for key in _FLEET_KEYS[:2]], variables)
        _check_names([fleet[key] for key in _FLEET_KEYS[2:]], math.declarations)
    if "firm_power" in asset:
        _check_names([asset["firm_power"]], asset.get("sizes") or [])
        if asset.get("gives") not in variables:
            raise WattbookError("with `firm_power`, it needs a variable as `gives`.", asset["firm_power"])
    if "profile" in asset and (asset.get("gives") not in variables or len(asset.get("sizes") or []) != 1):
        raise WattbookError("with a `profile`, it needs one size, and a variable as `gives`.", asset["profile"])


def _whole_role(asset: Mapping[str, Any], name: str, keys: tuple[str, ...]) -> Mapping[str, Any]:
    role = as_mapping(asset[name], f"`{name}`")
    check_keys(role, keys, f"`{name}`")
    if absent := [key for key in keys if key not in role]:
        raise WattbookError(f"`{name}` needs {listing(absent)}.", next(iter(role), None))
    return role


def _check_standby(standby: Mapping[str, Any], asset: Mapping[str, Any], math: Math) -> None:
    _check_names([standby["power"]], asset.get("sizes") or [])
    _check_names([standby["round_trip"]], math.declarations)
    if "store" in asset and "empties" not in asset["store"]:
        raise WattbookError("`standby` needs a `store` that has `empties`.", standby["power"])


def _check_store(store: Mapping[str, Any], asset: Mapping[str, Any], variables: list[str], math: Math) -> None:
    check_keys(store, _STORE_KEYS, "`store`")
    absent = [key for key in _NEEDED_STORE_KEYS if key not in store]
    if absent:
        raise WattbookError(f"`store` needs {listing(absent)}. See the built-in battery.", next(iter(store), None))
    _check_names([store[key] for key in ("level", "fills", "empties", "tops_up") if key in store], variables)
    parameters = [store[key] for key in ("start", "end", "least", "most", "starts_low") if key in store]
    _check_names(parameters, math.declarations)
    _check_names([store["size"]], asset.get("sizes") or [])
    unmanaged = store["unmanaged"]
    if unmanaged not in get_args(Unmanaged):
        raise WattbookError(f"`unmanaged` cannot be '{unmanaged}'.{suggestion('', get_args(Unmanaged))}", unmanaged)


def _check_names(names: list[Any], known: Collection[str]) -> None:
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise WattbookError(f"`asset` names '{name}', which the file lacks.{suggestion(name, known)}", name)
