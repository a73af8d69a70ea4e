"""The source languages that a cell can be written in, by their top-level keys. `api/` registers them."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wattbook.language.sources import ModelSource

GEMS_KEYS = ("library", "system")
_SOURCES: dict[tuple[str, ...], Callable[[], ModelSource]] = {}


def register_source(sections: tuple[str, ...], make: Callable[[], ModelSource]) -> None:
    _SOURCES[sections] = make


def source_keys() -> list[str]:
    return [key for sections in _SOURCES for key in sections]


def sources_for(written: Collection[str]) -> tuple[ModelSource, ...]:
    """A source for each language that has one of these keys."""
    return tuple(make() for sections, make in _SOURCES.items() if any(key in written for key in sections))
