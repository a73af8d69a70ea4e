"""Dotted keys, and merging one mapping into another."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wattbook.base import Text, WattbookError, limits

REPLACE = "_REPLACE_"


def nested(value: Any, depth: int = 0) -> Any:
    """A copy in which `a.b: 1` has become `a: {b: 1}`."""
    if depth > limits.YAML_DEPTH:
        raise WattbookError(f"This is nested deeper than the limit of {limits.YAML_DEPTH}. Flatten it.")
    if isinstance(value, list | tuple):
        return [nested(item, depth + 1) for item in value]
    if not isinstance(value, Mapping):
        return value
    result: dict[str, Any] = {}
    for key, item in value.items():
        first, *rest = _parts(key)
        item = nested(item, depth + 1 + len(rest))
        for part in reversed(rest):
            item = {part: item}
        result[first] = joined(result[first], item, "is set twice", first) if first in result else item
    return result


def _parts(key: Any) -> list[str]:
    if isinstance(key, Text) and "." in key:
        parts = key.split(".")
        return [Text.at(part, key.source, key.start + key.index(part)) for part in parts]
    return [key] if isinstance(key, Text) else str(key).split(".")


def joined(first: Any, second: Any, complaint: str, path: str = "", at: object = None) -> Any:
    """The union of two mappings, which may not set the same key."""
    if first is None and isinstance(second, dict):
        return second
    if second is None and isinstance(first, dict):
        return first
    if not (isinstance(first, dict) and isinstance(second, dict)):
        raise WattbookError(f"`{path}` {complaint}. Keep one of them.", at or path)
    result = dict(first)
    for key, item in second.items():
        result[key] = joined(first[key], item, complaint, f"{path}.{key}".lstrip("."), key) if key in first else item
    return result


def merged(earlier: Any, later: Any) -> Any:
    """`later` over `earlier`, key by key. Lists are replaced whole, and null does not wipe a mapping."""
    if not isinstance(later, dict):
        return earlier if later is None and isinstance(earlier, dict) else later
    if REPLACE in later:
        return later[REPLACE]
    result = dict(earlier) if isinstance(earlier, dict) else {}
    for key, item in later.items():
        result[key] = merged(result.get(key), item)
    return result


def leaves(value: Any) -> dict[tuple[Any, ...], Any]:
    """Each value that is no mapping, by the keys that lead to it."""
    if not isinstance(value, dict):
        return {(): value}
    return {
        path if key == REPLACE else (key, *path): leaf
        for key, item in value.items()
        for path, leaf in leaves(item).items()
    }


def equal(first: Any, second: Any) -> bool:
    """Math that was given as a dict may hold arrays, which count as equal only if they are the same."""
    try:
        return first is second or (first == second) is True
    except ValueError:
        return False
