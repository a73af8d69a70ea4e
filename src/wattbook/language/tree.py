"""The immutable tree that both grammars make. Nodes hold no behaviour; each job is a separate walk."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from wattbook.algebra import Prebuilt
from wattbook.base import Place, Text


@dataclass(frozen=True)
class Node:
    text: Text | None = field(default=None, compare=False, repr=False, kw_only=True)
    offset: int = field(default=0, compare=False, repr=False, kw_only=True)

    @property
    def place(self) -> Place | None:
        """The file or cell, line and column where this node was written."""
        return None if self.text is None else self.text.place(self.offset)


@dataclass(frozen=True)
class Number(Node):
    value: float


@dataclass(frozen=True)
class Truth(Node):
    value: bool


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Config(Node):
    key: str


@dataclass(frozen=True)
class Reference(Node):
    """`$name`: an entry of the component's `sub_expressions` or `slices`."""

    name: str
    section: str = "sub_expressions"


@dataclass(frozen=True)
class Label(Node):
    value: str


@dataclass(frozen=True)
class Labels(Node):
    items: tuple[Label, ...]


@dataclass(frozen=True)
class LabelAt(Node):
    """The label at a position. With `wraps`, positions go round the dimension any number of times."""

    dim: str
    position: Node
    wraps: bool = False


@dataclass(frozen=True)
class Position(Node):
    dim: str


@dataclass(frozen=True)
class Bracket(Node):
    operand: Node


@dataclass(frozen=True)
class Negative(Node):
    operand: Node


@dataclass(frozen=True)
class Arithmetic(Node):
    """Operands joined from left to right by operators of one precedence: `+ -`, `* /` or `**`."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Compare(Node):
    left: Node
    operator: str
    right: Node


@dataclass(frozen=True)
class Not(Node):
    operand: Node


@dataclass(frozen=True)
class Logic(Node):
    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Among(Node):
    labels: Labels
    dim: str


@dataclass(frozen=True)
class Sliced(Node):
    """With `pointwise`, a lookup always picks labels and never acts as a mask."""

    operand: Node
    dims: tuple[str, ...]
    selectors: tuple[Node, ...]
    pointwise: bool = False


@dataclass(frozen=True)
class Sum(Node):
    """With `mean`, which only lowered math has, it is divided by the number of terms."""

    operand: Node
    over: tuple[str, ...]
    mean: bool = False


@dataclass(frozen=True)
class Anywhere(Node):
    operand: Node
    over: tuple[str, ...]


@dataclass(frozen=True)
class Roll(Node):
    operand: Node
    dim: str
    steps: Node
    wraps: bool = True


@dataclass(frozen=True)
class Mean(Node):
    """Of the terms that are not missing."""

    operand: Node
    over: tuple[str, ...]


@dataclass(frozen=True)
class RunningTotal(Node):
    operand: Node
    dim: str


@dataclass(frozen=True)
class WindowSum(Node):
    """The sum from position `first` to `last`, each counted from the member's own position if `relative`."""

    operand: Node
    dim: str
    first: Node
    last: Node
    relative: tuple[bool, bool]
    wraps: bool


@dataclass(frozen=True)
class Filled(Node):
    operand: Node
    default: Node


@dataclass(frozen=True)
class Masked(Node):
    operand: Node
    flag: Node


@dataclass(frozen=True)
class Matches(Node):
    """Where the label of `dim` equals the value of `lookup`."""

    dim: str
    lookup: Name


@dataclass(frozen=True)
class GroupSum(Node):
    operand: Node
    lookup: Name
    dim: str


@dataclass(frozen=True)
class DateSum(Node):
    """The sum along `over` by a part of the date, which is also the new dimension's name."""

    operand: Node
    over: str
    dim: str


@dataclass(frozen=True)
class Defined(Node):
    dims: tuple[str, ...]
    labels: tuple[Labels, ...]
    within: str
    how: str


@dataclass(frozen=True)
class Function(Node):
    """A function of numbers, point by point: min, max, floor, ceil, abs or round."""

    name: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Received(Node):
    """What reaches a GEMS port `field` through all of its connections. `operand` spells that sum out."""

    operand: Node
    field: str


@dataclass(frozen=True)
class Awaited(Node):
    """Stands for `name`, which a later cell may bring. Until then, evaluating it fails with `message`."""

    name: str
    message: str


@dataclass(frozen=True)
class Built(Node):
    """An expression that another program has worked out for each member. It reads `names`."""

    expressions: Prebuilt
    names: tuple[Name, ...]


def children(node: Node) -> Iterator[Node]:
    for value in vars(node).values():
        if isinstance(value, Node):
            yield value
        elif isinstance(value, tuple) and value and isinstance(value[0], Node):
            yield from value


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in children(node):
        yield from walk(child)


def rewrite(node: Node, change: Callable[[Node], Node]) -> Node:
    """A copy of `node` with `change` applied to each of its children."""
    changed: dict[str, Any] = {}
    for key, value in vars(node).items():
        if isinstance(value, Node):
            changed[key] = change(value)
        elif isinstance(value, tuple) and value and isinstance(value[0], Node):
            changed[key] = tuple(map(change, value))
    return replace(node, **changed) if changed else node


def unbracketed(node: Node) -> Node:
    while isinstance(node, Bracket):
        node = node.operand
    return node


def names_in(node: Node) -> Iterator[Name]:
    """The names that `node` reads. The bare word on the right of `base_tech == supply` is not one."""
    if isinstance(node, Name):
        yield node
    elif isinstance(node, Compare) and node.operator == "=" and isinstance(node.right, Name):
        yield from names_in(node.left)
    else:
        for child in children(node):
            yield from names_in(child)
