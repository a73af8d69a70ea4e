"""Small pieces that the site's components are written with."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from wattbook.base.errors import within
from wattbook.language.components import Formula

TIMED = {"foreach": ["timesteps"]}


def equation(text: str | Formula, **more: Any) -> dict[str, Any]:
    return {"equations": [{"expression": text}], **more}


def total(terms: Iterable[str | None]) -> str:
    return " + ".join(term for term in terms if term) or "0"


@contextmanager
def at_key(entry: Mapping[str, Any], key: str) -> Iterator[Any]:
    """Gives the key's value, and blames the key for any fault."""
    as_written = next((written for written in entry if written == key), None)
    with within(f"`{key}`", as_written):
        yield entry.get(key)
