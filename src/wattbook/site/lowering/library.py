"""Math from a file, with its names as they are for one asset, battery or product of a site."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from wattbook.files import plain, read_yaml
from wattbook.language import NAME, Key

_FOLDER = Path(__file__).parents[2] / "library" / "sites"
# The keys of a component whose text holds names.
_FORMULAS = {"expression", "where", "min", "max", "into", "share_of", "foreach"}
_FORMULAS |= {"x_expression", "y_expression", "x_values", "y_values"}
_WORD = re.compile(r"(?<![\w$.'\"])\w+(?![\w(])")


def renamed_formula(written: Any, names: Mapping[str, str]) -> str:
    return _WORD.sub(lambda found: names.get(found[0], found[0]), str(written))


def renamed_entries(entries: Mapping[Key, Any], names: Mapping[str, str]) -> dict[Key, Any]:
    def renamed(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {inner_key: renamed(item, inner_key) for inner_key, item in value.items()}
        if isinstance(value, list):
            return [renamed(item, key) for item in value]
        if key in _FORMULAS and isinstance(value, str):
            return renamed_formula(value, names)
        return value

    return {(section, names[name]): renamed(entry) for (section, name), entry in entries.items()}


@cache
def _document(file: str) -> dict[str, Any]:
    return plain(read_yaml(_FOLDER / f"{file}.yaml"))


def site_math(file: str, prefix: str, formulas: Mapping[str, str] | None = None) -> dict[Key, Any]:
    """The file's own names get the prefix. `formulas` stand for the names that it lists under `given`."""
    sections = dict(_document(file))
    given = sections.pop("given", {})
    entries = {(section, name): entry for section, named in sections.items() for name, entry in named.items()}
    names = {name: f"{prefix}_{name}" for _, name in entries}
    for name, formula in (formulas or {}).items():
        if name in given:
            names[name] = formula if re.fullmatch(rf"{NAME}|0", formula) else f"({formula})"
    return renamed_entries(entries, names)
