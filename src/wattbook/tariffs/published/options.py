"""What a user says about a published file, and what a reader of one format is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class LoadOptions:
    """The keywords of `Tariff.load`."""

    label: str | None = None
    ignore: tuple[str, ...] = ()
    vat: bool = False
    exports: str | None = None
    timezone: str | None = None


@dataclass(frozen=True)
class TariffReader:
    """`labels` gives what `label=` can be, each with words to show for it. `options` are the keywords that it takes."""

    name: str
    country: str
    where_to_find: str
    options: tuple[str, ...]
    recognises: Callable[[Any], bool]
    translate: Callable[[Any, LoadOptions], dict[str, Any]]
    labels: Callable[[Any], dict[str, str]]
