"""Which Tariff each tariff block stands for. This is settled, and its files are read, before anything is compiled."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from wattbook.base.errors import WattbookError, as_mapping, check_keys, listing, suggestion
from wattbook.language.components import KEYS, Component
from wattbook.language.math import folder_of
from wattbook.matrix.scope import Undefined
from wattbook.tariffs import plan
from wattbook.tariffs.tariff import Tariff

# The same block over the same file or variable gives the same object, so that its formulation is reused.
_MADE: WeakKeyDictionary[Component, tuple[Tariff | None, Tariff]] = WeakKeyDictionary()


def tariff_of(component: Component, variables: Mapping[str, Any]) -> Tariff:
    check_keys(component.entry, dict.fromkeys((*KEYS["tariffs"], *plan.KEYS)), "it")
    named = _named(component.entry.get("use"), variables)
    if component not in _MADE or _MADE[component][0] is not named:
        _MADE[component] = named, _made(component, named)
    return _MADE[component][1]


@lru_cache(maxsize=64)
def _load(source: str, version: object) -> Tariff:
    return Tariff.load(source)


def _named(use: Any, variables: Mapping[str, Any]) -> Tariff | None:
    """What `use` names, if that is a file, a notebook variable or a built-in. A file is read again once it changes."""
    if not isinstance(use, str | os.PathLike):
        return None
    path = folder_of(use) / use
    if os.path.isfile(path):
        status = path.stat()
        return _load(str(path), (status.st_mtime_ns, status.st_size))
    if isinstance(variables.get(str(use)), Tariff):
        return variables[str(use)]
    if use in Tariff.builtins():
        return _load(str(use), None)
    if path.suffix:
        return Tariff.load(path)
    raise Undefined(
        f"'{use}' is not a file, a notebook variable or a built-in tariff.{suggestion(use, Tariff.builtins())}",
        use,
        str(use),
    )


def _made(component: Component, named: Tariff | None) -> Tariff:
    entry = component.entry
    use, parameters = entry.get("use"), as_mapping(entry.get("parameters"), "`parameters`")
    inline = {key: value for key, value in entry.items() if key not in KEYS["tariffs"]}
    if use is None:
        if "components" not in entry:
            raise WattbookError("it needs `use: FILE`, or its own `components`.")
        return Tariff({**inline, "inputs": dict.fromkeys(component.arguments), "parameters": parameters})
    if both := [key for key in inline if key != "timezone"]:
        raise WattbookError(f"it has both `use` and {listing(both)}. Keep one, or change the file.", both[0])
    tariff = use if isinstance(use, Tariff) else Tariff(use) if isinstance(use, Mapping) else named
    if tariff is None:
        raise WattbookError("`use` must name a file, a built-in tariff or a notebook variable.")
    if entry.get("timezone"):
        tariff = Tariff({**tariff.definition, "timezone": entry["timezone"]})
    return tariff.with_parameters(**parameters) if parameters else tariff
