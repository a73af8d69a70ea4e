"""The grammar of GEMS expressions. Names stay as they are written; sources/gems ties them to a model.

A port field is the Name `port.field`, and `sum_connections`, `dual` and the like are Functions of one Name. A second
operand of `sum_connections` is its `no_connection_expr`. A set is a dimension, under its id.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import pyparsing as pp

from wattbook.base import Text, WattbookError, limits, suggestion
from wattbook.language import tree
from wattbook.language.grammar import NAME
from wattbook.language.parsing import chain, making, parse
from wattbook.language.tree import Node

TIME = "timesteps"
SCENARIOS = "scenarios"
POINTWISE = ("min", "max", "floor", "ceil", "abs", "round")
AFTER_SOLVE = ("dual", "reduced_cost", "lower_bound", "upper_bound")
FUNCTIONS = ("sum", "sum_connections", "sum_over", "expec", *POINTWISE, *AFTER_SOLVE)
RESERVED = {
    "t": "`t` can only start a position, as in `x[t - 1]` or `sum(t - 3 .. t, x)`.",
    "sum": "write a sum as `sum(x)`, or over a range as `sum(t - 3 .. t, x)`.",
    "sum_connections": (
        "sum_connections takes one port field, as in `sum_connections(port.field)` "
        "or `sum_connections(port.field, no_connection_expr = 0)`."
    ),
}
_HINTS = {
    "==": "GEMS writes equality as `=`.",
    "**": "GEMS writes a power as `^`.",
    "=>": "Write `>=`.",
    "=<": "Write `<=`.",
    "!=": "GEMS has no `!=`.",
    "%": "Write a percentage as a fraction, such as 0.05.",
    "{": "Index with square brackets: `x[fuel]`.",
    "..": "A range belongs in a sum: `sum(t - 3 .. t, x)`.",
    ".": "A number needs digits on both sides of its point, and a port field is `port.field`.",
    ",": "Write decimals with a point. `sum(x)` sums over time, and `sum(t - 3 .. t, x)` over a range.",
    **dict.fromkeys("<>=", "Comparisons do not chain. Write two constraints, or use `lower-bound` and `upper-bound`."),
}


class _Moment(NamedTuple):
    """A position, or with `relative` its distance from t."""

    position: Node
    relative: bool


def _relative(text: Text, offset: int, tokens: pp.ParseResults) -> list[_Moment]:
    place: dict[str, Any] = {"text": text, "offset": offset}
    if len(tokens) == 1:
        return [_Moment(tree.Number(0.0, **place), True)]
    return [_Moment(_shift(tokens[1::2], tokens[2::2], place), True)]


def _shift(signs: Sequence[str], terms: Sequence[Node], place: dict[str, Any]) -> Node:
    first = tree.Negative(terms[0], **place) if signs[0] == "-" else terms[0]
    return tree.Arithmetic((first, *terms[1:]), tuple(signs[1:]), **place) if len(terms) > 1 else first


def _moment(token: Any) -> _Moment:
    return token if isinstance(token, _Moment) else _Moment(token, False)


@dataclass(frozen=True)
class _Index(Node):
    """One term in square brackets. Without `dim`, it takes the model's sets to tell `x[fuel + 1]` from `x[n + 1]`."""

    dim: str | None
    position: Node
    relative: bool = False


@dataclass(frozen=True)
class _Indexed(Node):
    operand: Node
    terms: tuple[_Index, ...]


def _term(first: Any, position: Node | None = None) -> Node:
    if position is not None:
        return _Index(TIME if first == "t" else _set_id(first), position)
    return _Index(TIME, *first) if isinstance(first, _Moment) else _Index(None, first)


def _set_id(name: str) -> str:
    if name in (TIME, SCENARIOS):
        raise WattbookError(f"'{name}' is no set. Use `t` and `sum(x)` for time, and `expec(x)` for scenarios.")
    return name


def _indexed(operand: Node, *brackets: Any) -> Node:
    for terms in brackets:
        operand = _Indexed(operand, tuple(terms), text=operand.text, offset=operand.offset)
    return operand


def _resolved(node: Node, is_set: Callable[[str], bool]) -> Node:
    node = tree.rewrite(node, lambda child: _resolved(child, is_set))
    if not isinstance(node, _Indexed):
        return node
    operand = node.operand
    seen = set()
    place: dict[str, Any] = {"text": node.text, "offset": node.offset}
    for term in node.terms:
        dim, position, relative = (term.dim, term.position, term.relative) if term.dim else _bare(term.position, is_set)
        if dim in seen:
            what = "time" if dim == TIME else f"'{dim}'"
            raise WattbookError(f"{what} is indexed twice. A position in a set is written `x[fuel=2]`.", term.place)
        seen.add(dim)
        if not relative:
            operand = tree.Sliced(operand, (dim,), (tree.LabelAt(dim, position, dim == TIME),), pointwise=True, **place)
        elif position != tree.Number(0.0):
            steps = tree.Negative(position, text=position.text, offset=position.offset)
            operand = tree.Roll(operand, dim, steps, **place)
        elif dim != TIME:
            operand = tree.Roll(operand, dim, position, **place)  # kept, to check that the operand has that set
    return operand


def _bare(position: Node, is_set: Callable[[str], bool]) -> tuple[str, Node, bool]:
    match position:
        case tree.Name(name) if is_set(name):
            return name, tree.Number(0.0), True
        case tree.Arithmetic((tree.Name(name), *terms), signs) if signs[0] in ("+", "-") and is_set(name):
            return name, _shift(signs, terms, {"text": position.text, "offset": position.offset}), True
    return TIME, position, False


def _sum(*tokens: Any) -> Node:
    if len(tokens) == 1:
        if isinstance(tokens[0], _Moment):
            raise WattbookError(RESERVED["t"])
        return tree.Sum(tokens[0], (TIME,))
    first, last = _moment(tokens[0]), _moment(tokens[1])
    return tree.WindowSum(tokens[2], TIME, first.position, last.position, (first.relative, last.relative), wraps=True)


def _named(word: str, *arguments: Node) -> Node:
    name = "".join(word.split())
    if arguments:
        return _call(name, arguments)
    if name in RESERVED:
        raise WattbookError(RESERVED[name])
    return tree.Name(name)


def _call(name: str, arguments: tuple[Node, ...]) -> Node:
    if name not in FUNCTIONS:
        raise WattbookError(f"there is no function '{name}'.{suggestion(name, FUNCTIONS)}")
    first = arguments[0]
    several = len(arguments) > 1
    match name, arguments:
        case "sum_connections", (tree.Name(field),) if "." in field:
            return tree.Function(name, arguments)
        case "sum_connections", (tree.Name(field), tree.Compare(tree.Name("no_connection_expr"), "=", fallback)) if (
            "." in field
        ):
            return tree.Function(name, (first, fallback))
        case "sum_connections", _:
            raise WattbookError(RESERVED[name])
        case "sum_over", (tree.Name(over), operand):
            return tree.Sum(operand, (_set_id(over),))
        case "sum_over", _:
            raise WattbookError("sum_over takes the id of one set and an expression, as in `sum_over(fuel, x)`.")
    if name in AFTER_SOLVE and (several or not isinstance(first, tree.Name)):
        raise WattbookError(f"{name} takes the id of one {'constraint' if name == 'dual' else 'variable'}.")
    if name in ("min", "max") and not several:
        raise WattbookError(f"{name} needs two operands or more. It compares point by point, never over time.")
    if name not in ("min", "max") and several:
        raise WattbookError(f"{name} takes one operand, not {len(arguments)}.")
    return tree.Sum(first, (SCENARIOS,), mean=True) if name == "expec" else tree.Function(name, arguments)


def _power(base: Node, exponent: Node | None = None) -> Node:
    return base if exponent is None else tree.Arithmetic((base, exponent), ("**",))


def _comparison(left: Node, operator: str = "", right: Any = None) -> Node:
    return tree.Compare(left, operator, right) if operator else left


@cache
def _grammar() -> pp.ParserElement:
    expression = pp.Forward()
    signed = pp.Forward()
    opening, closing, comma = map(pp.Suppress, "(),")
    sign = pp.Regex(r"[-+]")
    product = chain(signed, pp.Regex(r"[*/]"), tree.Arithmetic)
    total = chain(product, sign, tree.Arithmetic)
    expression <<= making(total + pp.Opt(pp.Regex(r"<=|>=|=(?![=<>])|<|>") - total), _comparison)

    relative = (pp.Regex(r"t\b(?!\s*\.(?!\.))") + (sign - product)[...]).set_parse_action(_relative)
    moment = relative | total
    # The start of a range is read as an expression, so that nested sums are never parsed twice.
    rest_of_range = pp.Suppress("..") - moment - comma - expression
    summed = pp.Regex(r"sum\s*\(").suppress() - (relative | expression) - pp.Opt(rest_of_range) - closing
    arguments = opening - expression - (comma - expression)[...] - closing
    primary = (
        making(summed, _sum)
        | making(pp.Regex(rf"{NAME}(\s*\.\s*{NAME})?") + pp.Opt(arguments), _named)
        | making(pp.Regex(r"[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?"), lambda word: tree.Number(float(word)))
        | making(opening - expression - closing, tree.Bracket)
    )
    term = making((pp.Regex(rf"{NAME}(?=\s*=(?!=))") + pp.Suppress("=") - total) | moment, _term)
    indexed = making(
        primary + pp.Group(pp.Suppress("[") - term - (comma - term)[...] - pp.Suppress("]"))[...], _indexed
    )
    power = making(indexed + pp.Opt(pp.Suppress("^") - signed), _power)
    signed <<= making(pp.Suppress("-") - signed, tree.Negative) | power
    return expression.parse_with_tabs()


def parse_expression(text: Text, is_set: Callable[[str], bool] = lambda name: False) -> Node:
    if not text.strip():
        raise WattbookError("the expression is empty. Write one.", text)
    root = parse(_grammar(), text, _HINTS)
    # Signs, powers and indices nest without brackets, and every later walk recurses.
    level = [root]
    for _ in range(4 * limits.EXPRESSION_DEPTH):
        if not (level := [child for node in level for child in tree.children(node)]):
            return _resolved(root, is_set)
    raise WattbookError("this is nested too deeply. Make a variable of one of its parts.", text)
