"""What one component can see of the model, with a record of everything that it reads."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import pandas as pd

from wattbook.algebra import Inputs, Layout, Points, Symbol, first_coordinates
from wattbook.base import WattbookError, suggestion
from wattbook.language import (
    BUILT_IN_MATH,
    CHECKED_MATH,
    OWN_MATH,
    VALUES,
    Component,
    Rules,
    likely_meant,
    renaming,
    tree,
)
from wattbook.matrix import reads
from wattbook.matrix.additions import Additions, Allocate
from wattbook.matrix.blocks import ColumnBlock

if TYPE_CHECKING:
    from wattbook.matrix.compiled import CompiledModel

T = TypeVar("T")
Query = Callable[["CompiledModel", str], T]  # one of the functions in `reads`
Read = tuple[Query[Any], str]
DEFINE_IT = " Define it in math, with `set_data`, or as a notebook variable."


class Undefined(WattbookError):
    """A name that nothing defines yet. A later cell may define it, so it is an error only at solve time."""

    def __init__(self, message: str, at: object = None, name: str = "") -> None:
        super().__init__(message, at)
        self.name = name


class Unsettled(Undefined):
    """A doubt that a later cell or call may settle. Its cell shows it at once, and a solve refuses it."""


class Environment(Protocol):
    inputs: Inputs
    rules: Rules | None  # those of the source that the model was loaded from

    def answer(self, query: Query[T], name: str) -> T: ...

    def owner_of(self, column: int) -> str: ...

    def known_names(self) -> Iterable[str]: ...


class Scope:
    def __init__(self, environment: Environment, component: Component, allocate: Allocate | None = None) -> None:
        self.environment = environment
        self.component = component
        self.sizes = environment.inputs.sizes
        self.rules = _rules_for(component, environment.rules)
        self.reads: dict[Read, Any] = {}
        self.notes: list[str] = []
        # Constraints and objectives may have the name of a value.
        kind = "" if component.section in VALUES else f".{component.section.removesuffix('s')}"
        self.additions = Additions(f"{component.name}{kind}", allocate or _no_columns, self._block_of)

    def _block_of(self, column: int) -> ColumnBlock:
        block = self.read(reads.bounded_columns, self.environment.owner_of(column))
        assert block is not None
        return block

    def read(self, query: Query[T], name: str = "") -> T:
        if (query, name) not in self.reads:
            self.reads[query, name] = self.environment.answer(query, name)
        return self.reads[query, name]

    def find(self, name: str) -> Symbol | None:
        return self.read(reads.symbol, name)

    def symbol(self, node: tree.Name) -> Symbol:
        if (symbol := self.find(node.name)) is not None:
            return symbol
        if self.has_dim(node.name):
            raise WattbookError(f"'{node.name}' is a dimension, where a value is needed.", node.place)
        raise Undefined(f"'{node.name}' is not defined.{self.hint_for(node.name) or DEFINE_IT}", node.place, node.name)

    def near_miss(self, name: str) -> str:
        return likely_meant(name, self.environment.known_names())

    def hint_for(self, name: str) -> str:
        """Why a name may be undefined, as a sentence to append. It starts with a space, or is empty."""
        return self.read(reads.obstacle, name) or self.near_miss(name)

    def has_dim(self, dim: str) -> bool:
        return self.read(reads.size, dim) is not None

    def axis(self, dim: str, node: tree.Node | None = None) -> pd.Index:
        if not self.has_dim(dim):
            place = node.place if node else None
            raise Undefined(f"there is no dimension '{dim}'.{self.repair_for_dim(dim)}", place, dim)
        return self.read(reads.axis, dim)

    def repair_for_dim(self, dim: str) -> str:
        dated = [name for name, axis in self.environment.inputs.axes.items() if axis.dtype.kind == "M"]
        if dim == "timesteps" and dated:
            return f" The data's times are called '{dated[0]}': use `.rename_axis('timesteps')`."
        if renamed := renaming(dim, self.sizes):
            return renamed
        return f"{suggestion(dim, self.sizes)} For a new one, give data along it, or list it under `dimensions`."

    def check_order(self, dim: str, node: tree.Node) -> None:
        """For math whose result depends on the order of a dimension's labels."""
        if self.checks_slips and (doubt := self.read(reads.order_doubt, dim)):
            self.slip(f"depends on the order of '{dim}', but {doubt}", node, f"the order of {dim}")

    @property
    def triples(self) -> Layout | None:
        return self.read(reads.triples)

    @property
    def defined(self) -> Layout | None:
        """What members start from."""
        return self.read(reads.pairs) if self.rules.members_have_every_carrier else self.triples

    def at(self, points: Points) -> str:
        return first_coordinates(points, self.environment.inputs.axes)

    @property
    def checks_slips(self) -> bool:
        """Built-in math covers every kind of model, so much of it is meant to be idle."""
        if self.component.origin == "lowered":
            return not self.rules.tolerates_slips
        return self.component.by_user

    def slip(self, message: str, node: tree.Node | None, awaited: str) -> None:
        """Something that is valid, and probably not meant. `awaited` says in a few words what would settle it."""
        if self.rules.tolerates_slips:
            self.warn(message)
        elif self.checks_slips:
            raise Unsettled(f"it {message}", node.place if node else None, awaited)

    def warn(self, message: str) -> None:
        note = f"{self.component.subject} {message}"
        if self.component.by_user and note not in self.notes:
            self.notes.append(note)


def _rules_for(component: Component, of_source: Rules | None) -> Rules:
    if not component.skips_gaps:
        return CHECKED_MATH
    if of_source is not None:
        return of_source
    return BUILT_IN_MATH if component.is_built_in else OWN_MATH


def _no_columns(name: str, count: int) -> int:
    raise WattbookError("it cannot be worked out here, as it holds decisions. Use data.")


def declaring(name: str) -> str:
    """How to make a name optional, as a sentence to append."""
    return f" If it is optional, declare it: `parameters: {{{name}: {{}}}}`."
