"""What a reader makes of another program's model: math, data, and the names that its users know."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wattbook.data.labels import Axes
from wattbook.data.tables import Table
from wattbook.language.math import Layer


class Alias(NamedTuple):
    """A public name for the sum of the components `names`, at one label of `dim`."""

    names: tuple[str, ...]
    dim: str
    label: Any


@dataclass(frozen=True, eq=False)
class Bundle:
    layers: tuple[Layer, ...] = ()
    tables: Mapping[str, Table] = field(default_factory=dict)
    axes: Axes = field(default_factory=dict)
    config: Mapping[str, Any] = field(default_factory=dict)
    dialect: str | None = None
    title: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # Brings a table to the model's timesteps, by the resampling method that the math declares for it.
    retime: Callable[[Table, str | None], Table] | None = None
    # By kind (values, duals or inputs), then by public name. Components that have aliases show under those alone.
    aliases: Mapping[str, Mapping[str, Alias]] = field(default_factory=dict)
    # Components and data that are the reader's own business, and that results show through aliases or not at all.
    internal: frozenset[str] = frozenset()
