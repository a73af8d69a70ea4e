"""A tariff that is written in JSON."""

from __future__ import annotations

import json
from typing import Any

from wattbook.base import Place, Source, WattbookError


def is_json(source: Source) -> bool:
    if source.name.lower().endswith(".json"):
        return True
    return source.text.lstrip().removeprefix("{").lstrip().startswith('"') and source.folder is None


def parse_json(source: Source) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if found.setdefault(key, value) != value:
                raise WattbookError(f"{source.name} gives the field '{key}' twice. Keep one of them.")
        return found

    try:
        return json.loads(source.text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        place = Place(source, min(error.pos, len(source.text)))
        raise WattbookError(f"This is not valid JSON: {error.msg}. Check the commas and brackets.", place) from None
    except (RecursionError, ValueError):
        raise WattbookError(f"{source.name} is nested too deeply, or holds a number too long to read.") from None
