"""The grammar of GEMS expressions. Names stay as they are written; formats/gems ties them to a model.

A port field is the Name `port.field`, and `sum_connections`, `dual` and the like are Functions of one Name.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import pyparsing as pp

from wattbook.base import limits
from wattbook.base.errors import WattbookError, suggestion
from wattbook.base.places import Text
from wattbook.language import tree
from wattbook.language.grammar import NAME
from wattbook.language.parsing import chain, making, parse
from wattbook.language.tree import Node

TIME, SCENARIOS = "timesteps", "scenarios"
POINTWISE = ("min", "max", "floor", "ceil", "abs", "round")
AFTER_SOLVE = ("dual", "reduced_cost", "lower_bound", "upper_bound")
FUNCTIONS = ("sum", "sum_connections", "expec", *POINTWISE, *AFTER_SOLVE)
RESERVED = {
    "t": "`t` can only start a position, as in `x[t - 1]` or `sum(t - 3 .. t, x)`.",
    "sum": "write a sum as `sum(x)`, or over a range as `sum(t - 3 .. t, x)`.",
    "sum_connections": "sum_connections takes one port field, as in `sum_connections(port.field)`.",
}
_HINTS = {
    "==": "GEMS writes equality as `=`.",
    "**": "GEMS writes a power as `^`.",
    "=>": "Write `>=`.",
    "=<": "Write `<=`.",
    "!=": "GEMS has no `!=`.",
    "%": "Write a percentage as a fraction, such as 0.05.",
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
    _, sign, first, *rest = tokens
    first = tree.Negative(first, **place) if sign == "-" else first
    return [_Moment(tree.Arithmetic((first, *rest[1::2]), tuple(rest[::2]), **place) if rest else first, True)]


def _moment(token: Any) -> _Moment:
    return token if isinstance(token, _Moment) else _Moment(token, False)


def _indexed(operand: Node, *moments: Any) -> Node:
    place: dict[str, Any] = {"text": operand.text, "offset": operand.offset}
    for position, relative in map(_moment, moments):
        if not relative:
            operand = tree.Sliced(operand, (TIME,), (tree.LabelAt(TIME, position, True),), pointwise=True, **place)
        elif position != tree.Number(0.0):
            steps = tree.Negative(position, text=position.text, offset=position.offset)
            operand = tree.Roll(operand, TIME, steps, **place)
    return operand


def _sum(*tokens: Any) -> Node:
    if len(tokens) == 1:
        if isinstance(tokens[0], _Moment):
            raise WattbookError(RESERVED["t"])
        return tree.Sum(tokens[0], (TIME,))
    first, last = _moment(tokens[0]), _moment(tokens[1])
    return tree.Window(tokens[2], TIME, first.position, last.position, (first.relative, last.relative), wraps=True)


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
    first, several = arguments[0], len(arguments) > 1
    if name == "sum_connections" and (several or not isinstance(first, tree.Name) or "." not in first.name):
        raise WattbookError(RESERVED[name])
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
    expression, signed = pp.Forward(), pp.Forward()
    opening, closing, comma, sign = pp.Suppress("("), pp.Suppress(")"), pp.Suppress(","), pp.Regex(r"[-+]")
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
    indexed = making(primary + (pp.Suppress("[") - moment - pp.Suppress("]"))[...], _indexed)
    power = making(indexed + pp.Opt(pp.Suppress("^") - signed), _power)
    signed <<= making(pp.Suppress("-") - signed, tree.Negative) | power
    return expression.parse_with_tabs()


def parse_expression(text: Text) -> Node:
    if not text.strip():
        raise WattbookError("the expression is empty. Write one.", text)
    root = parse(_grammar(), text, _HINTS)
    # Signs, powers and indices nest without brackets, and every later walk recurses.
    level = [root]
    for _ in range(4 * limits.EXPRESSION_DEPTH):
        if not (level := [child for node in level for child in tree.children(node)]):
            return root
    raise WattbookError("this is nested too deeply. Make a variable of one of its parts.", text)
