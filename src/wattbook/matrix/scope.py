"""What one component can see of the model, with a record of everything that it reads."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Protocol

import pandas as pd

from wattbook.algebra.inputs import Inputs
from wattbook.algebra.labels import first_coordinates
from wattbook.algebra.points import Layout, Points
from wattbook.algebra.symbols import Symbol
from wattbook.base.errors import WattbookError, near_miss, suggestion
from wattbook.language import tree
from wattbook.language.components import VALUES, Component
from wattbook.language.old_names import renaming
from wattbook.matrix.additions import Additions, Allocate
from wattbook.matrix.blocks import ColumnBlock

Read = tuple[str, str]


class Undefined(WattbookError):
    """A name that nothing defines yet. A later cell may define it, so it is an error only at solve time."""

    def __init__(self, message: str, at: object = None, name: str = "") -> None:
        super().__init__(message, at)
        self.name = name


class Environment(Protocol):
    inputs: Inputs
    dialect: str | None

    def resolve(self, read: Read) -> Any: ...

    def known_names(self) -> Iterable[str]: ...


class Scope:
    def __init__(self, environment: Environment, component: Component, allocate: Allocate | None = None) -> None:
        self.environment, self.component = environment, component
        self.sizes = environment.inputs.sizes
        self.dialect = environment.dialect
        self.reads: dict[Read, Any] = {}
        self.notes: list[str] = []
        # Constraints and objectives may have the name of a value.
        kind = "" if component.section in VALUES else f".{component.section.removesuffix('s')}"
        self.additions = Additions(f"{component.name}{kind}", allocate or _no_columns, self._block_of)

    def _block_of(self, column: int) -> ColumnBlock:
        return self.read("columns", self.environment.resolve(("owner", str(column))))

    def read(self, kind: str, name: str = "") -> Any:
        if (kind, name) not in self.reads:
            self.reads[kind, name] = self.environment.resolve((kind, name))
        return self.reads[kind, name]

    def find(self, name: str) -> Symbol | None:
        return self.read("symbol", name)

    def symbol(self, node: tree.Name) -> Symbol:
        if (symbol := self.find(node.name)) is not None:
            return symbol
        if self.has_dim(node.name):
            raise WattbookError(f"'{node.name}' is a dimension, where a value is needed.", node.place)
        repair = self.near_miss(node.name) or " Define it in math, with `set_data`, or as a notebook variable."
        repair = self.read("obstacle", node.name) or repair
        raise Undefined(f"'{node.name}' is not defined.{repair}", node.place, node.name)

    def near_miss(self, name: str) -> str:
        close = near_miss(name, known := list(self.environment.known_names()))
        return renaming(name, known) or (f" Did you mean '{close}'?" if close and close != name else "")

    def has_dim(self, dim: str) -> bool:
        return self.read("size", dim) is not None

    def axis(self, dim: str, node: tree.Node | None = None) -> pd.Index:
        if not self.has_dim(dim):
            repair = (
                renaming(dim, self.sizes)
                or suggestion(dim, self.sizes)
                or " Give data along it, or list it under `dimensions`."
            )
            raise Undefined(f"there is no dimension '{dim}'.{repair}", node and node.place, dim)
        return self.read("axis", dim)

    @property
    def triples(self) -> Layout | None:
        return self.read("triples")

    @property
    def defined(self) -> Layout | None:
        """What members start from. Calliope 0.7.0 leaves a tech's carriers to the where strings."""
        return self.read("pairs") if self.dialect == "0.7" else self.triples

    def at(self, points: Points) -> str:
        return first_coordinates(points, self.environment.inputs.axes)

    def warn(self, message: str) -> None:
        note = f"{self.component.subject} {message}"
        if self.component.by_user and note not in self.notes:
            self.notes.append(note)


def _no_columns(name: str, count: int) -> int:
    raise WattbookError("it cannot be worked out here, as it holds decisions. Use data.")


def obstacle(value: Any) -> str | None:
    if value is None:
        return None
    return (
        f" The notebook variable of that name is a {type(value).__name__}, which cannot be data: "
        "make it a number, a string, a pandas Series or DataFrame, or an xarray DataArray."
    )
