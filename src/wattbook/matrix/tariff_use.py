"""Which Tariff each tariff block stands for. This is settled, and its files are read, before anything is compiled."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from wattbook.base import WattbookError, as_mapping, check_keys, listing, suggestion
from wattbook.files import is_address, plain
from wattbook.language import KEYS, LOAD_OPTIONS, Component, folder_of
from wattbook.matrix.scope import Undefined
from wattbook.tariffs import BaseTariff, plan, read_flag

# Keys of a tariff that a block may set beside `use`.
_OVERRIDES = ("timezone", "separate_meters")
# The same block over the same file or variable gives the same object, so that its formulation is reused.
_MADE: WeakKeyDictionary[Component, tuple[BaseTariff | None, str | None, BaseTariff]] = WeakKeyDictionary()


def tariff_of(component: Component, variables: Mapping[str, Any], zone: str | None) -> BaseTariff:
    """`zone` is where the model is, if its source knows. A built-in of no country then keeps that clock."""
    check_keys(component.entry, dict.fromkeys((*KEYS["tariffs"], *plan.KEYS)), "it")
    named = _named(component.entry.get("use"), variables, _options(component))
    earlier = _MADE.get(component)
    if earlier is not None and earlier[0] is named and earlier[1] == zone:
        return earlier[2]
    tariff = _made(component, named, variables)
    if zone and "timezone" not in component.entry and tariff.is_of_no_country:
        tariff = tariff.with_timezone(zone)
    _MADE[component] = named, zone, tariff
    return tariff


def _options(component: Component) -> dict[str, Any]:
    """Those that are given, in a form that can be a key of the cache."""
    options = {key: plain(component.entry.get(key)) for key in (*LOAD_OPTIONS, "timezone")}
    options = {key: value for key, value in options.items() if value not in (None, [])}
    if "vat" in options and not read_flag(options["vat"], "vat"):
        del options["vat"]
    if isinstance(options.get("ignore"), list):
        options["ignore"] = tuple(map(str, options["ignore"]))
    return {key: value if isinstance(value, tuple | bool) else str(value) for key, value in options.items()}


@lru_cache(maxsize=64)
def _load(source: str, version: object, **options: Any) -> BaseTariff:
    return BaseTariff.load(source, **options)


def _named(use: Any, variables: Mapping[str, Any], options: Mapping[str, Any]) -> BaseTariff | None:
    """What `use` names: a file, which is read again once it changes, an address, a notebook variable or a built-in."""
    if not isinstance(use, str | os.PathLike):
        return None
    if is_address(use):
        return _load(str(use), None, **options)
    path = folder_of(use) / use
    if os.path.isfile(path):
        status = path.stat()
        return _load(str(path), (status.st_mtime_ns, status.st_size), **options)
    if isinstance(variables.get(str(use)), BaseTariff):
        return variables[str(use)]
    if use in BaseTariff.builtins():
        return _load(str(use), None, **options)
    if path.suffix:
        return BaseTariff.load(path)
    raise Undefined(
        f"'{use}' is not a file, a notebook variable or a built-in tariff.{suggestion(use, BaseTariff.builtins())}",
        use,
        str(use),
    )


def _made(component: Component, named: BaseTariff | None, variables: Mapping[str, Any]) -> BaseTariff:
    entry = component.entry
    use = entry.get("use")
    parameters = as_mapping(entry.get("parameters"), "`parameters`")
    inline = {key: value for key, value in entry.items() if key not in KEYS["tariffs"]}
    if use is None:
        if "components" not in entry:
            raise WattbookError("it needs `use: FILE`, or its own `components`.")
        if options := [key for key in _options(component) if key in LOAD_OPTIONS]:
            raise WattbookError(f"`{options[0]}` goes with `use: FILE`, and it has none. Remove it.")
        # Each bill gets its own value in place of the 1.
        stand_ins = {
            key: {**parameters[key], "value": 1} if isinstance(parameters[key], Mapping) else 1
            for key in component.by_member
        }
        return BaseTariff(
            {**inline, "inputs": dict.fromkeys(component.arguments), "parameters": {**parameters, **stand_ins}}
        )
    if both := [key for key in inline if key not in _OVERRIDES]:
        raise WattbookError(f"it has both `use` and {listing(both)}. Keep one, or change the file.", both[0])
    tariff = use if isinstance(use, BaseTariff) else named
    if isinstance(use, Mapping):
        tariff = BaseTariff.load(use, **_options(component))
    if tariff is None:
        raise WattbookError("`use` must name a file, a built-in tariff or a notebook variable.")
    is_read_already = tariff is use or tariff is variables.get(str(use))
    if is_read_already and _options(component):
        tariff = BaseTariff.load(tariff, **_options(component))
    if "separate_meters" in entry:
        tariff = type(tariff)({**tariff.definition, "separate_meters": entry["separate_meters"]})
    check_keys(component.by_member, tariff.parameters, "its `parameters`")
    parameters = {key: value for key, value in parameters.items() if key not in component.by_member}
    return tariff.with_parameters(**parameters) if parameters else tariff
