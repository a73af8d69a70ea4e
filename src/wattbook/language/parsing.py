"""What both grammars share: placing nodes, chaining operators, and turning a parse failure into advice."""

from __future__ import annotations

import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate
from typing import Any

import pyparsing as pp

from wattbook.base import Text, WattbookError, limits
from wattbook.language.tree import Node

# pyparsing keeps state in its classes, and editors parse while a background solve builds.
_LOCK = threading.RLock()
_FRAMES_PER_BRACKET = 50
_WITH_COMMA = re.compile(r"(?<![\w.])\d[\d.]*(,\d+)+(\.\d+)?")
STEP_BEFORE = "For the step before, write `shift(x, timesteps=1)`, or `roll(x, timesteps=1)` to wrap round."
# Signs that come from a word processor or a paper, and how they are typed.
_PRINTED = {
    **dict.fromkeys("≤⩽≦", "`<=`"),
    **dict.fromkeys("≥⩾≧", "`>=`"),
    **dict.fromkeys("×·⋅∙∗", "`*`"),
    **dict.fromkeys("−–—‐‑", "a plain `-`"),
    **dict.fromkeys("‘’“”„", "a plain quote"),
    **dict.fromkeys("\u00a0\u202f\u2009", "a plain space: this one is a no-break or thin space"),
    "÷": "`/`",
    "∞": "`inf`",
    "∑": "a sum with `sum(x, over=...)`",
    "≠": "`NOT a == b`",
}


class WrongArguments(WattbookError):
    """A function has too many or too few arguments, or ones of the wrong kind."""


def making(element: pp.ParserElement, make: Callable[..., Node]) -> pp.ParserElement:
    """Call `make` with the element's tokens, and give the node its place."""

    def action(text: Any, offset: int, tokens: pp.ParseResults) -> Node:
        start = pp.ParserElement.preParse(_SPACE, text, offset)
        try:
            node = make(*tokens)
        except WattbookError as error:
            error.place = error.place or text.place(start)
            raise
        return node if node.text is not None else replace(node, text=text, offset=start)

    return element.set_parse_action(action)


_SPACE = pp.Empty()


def chain(operand: pp.ParserElement, operator: pp.ParserElement, make: Callable[..., Node]) -> pp.ParserElement:
    """`operand (operator operand)*` as one flat node, so that a long sum is not a deep tree."""

    def join(*tokens: Any) -> Node:
        return tokens[0] if len(tokens) == 1 else make(tokens[::2], tuple(word.lower() for word in tokens[1::2]))

    return making(operand + (operator - operand)[...], join)


@contextmanager
def _room_for_brackets() -> Iterator[None]:
    """How deep brackets may nest must not depend on how deep the caller is."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(usual + _FRAMES_PER_BRACKET * limits.EXPRESSION_DEPTH)
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)


def parse(grammar: pp.ParserElement, text: Text, hints: dict[str, str]) -> Node:
    """`hints` maps what may stand at a fault to its repair."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise WattbookError(f"this is longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters.", text)
    depths = accumulate(1 if mark in "([" else -1 for mark in re.findall(r"[][()]", text))
    too_deep = WattbookError(
        f"this is nested deeper than the limit of {limits.EXPRESSION_DEPTH}. Name a part of it and use the name.", text
    )
    if max(depths, default=0) > limits.EXPRESSION_DEPTH:
        raise too_deep
    try:
        with _LOCK, _room_for_brackets():
            return grammar.parse_string(text, parse_all=True)[0]
    except WrongArguments as wrong:
        raise comma_in_number(text) or wrong from None
    except RecursionError:
        raise too_deep from None
    except pp.ParseBaseException as error:
        offset = len(text) - len(text[error.loc :].lstrip(" \t\r\n"))
        if offset >= len(text):
            offset = len(text.rstrip())
        sign = text[offset : offset + 1]
        if sign in _PRINTED:
            raise WattbookError(f"did not expect '{sign}' here. Write {_PRINTED[sign]}.", text.place(offset)) from None
        if sign == "," and (fault := comma_in_number(text)):
            raise fault from None
        raise WattbookError(_advice(text, offset, error.msg, hints), text.place(offset)) from None


def comma_in_number(text: Text, start: int = 0) -> WattbookError | None:
    """The fault of the first number from `start` on that is written like 9,000 or 0,01."""
    # Inside a list of labels, a comma between digits is meant.
    bare = re.sub(r"\[[^][]*\]|'[^']*'|\"[^\"]*\"", lambda found: " " * len(found[0]), text)
    number = _WITH_COMMA.search(bare, start)
    if number is None:
        return None
    written = number[0]
    as_decimal = f"write decimals with a point, as in `{written.replace('.', '').replace(',', '.')}`"
    as_thousands = f"write thousands without a separator, as in `{written.replace(',', '')}`"
    if not re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", written):
        repair = as_decimal
    elif re.fullmatch(r"\d+,\d+", written):
        repair = f"{as_thousands}, and {as_decimal.removeprefix('write ')}"
    else:
        repair = as_thousands
    return WattbookError(f"'{written}' has a comma in it: {repair}.", text.place(number.start()))


def _advice(text: str, offset: int, complaint: str, hints: dict[str, str]) -> str:
    rest = text[offset:].strip()
    found = re.match(r"\w+|\S", rest)
    cause = f"did not expect '{found[0][:30]}' here" if found else "the text ends too early"
    for start in (rest, text[max(offset - 1, 0) :]):
        for mark, repair in hints.items():
            if start.startswith(mark):
                return f"{cause}. {repair}"
    if text.count("(") != text.count(")") and (not found or found[0] == ")"):
        return f"{cause}. Its brackets do not pair up: {text.count('(')} open and {text.count(')')} close."
    if re.search(r"(^|[-+*/^<>=(\[,]|\b(and|or|not|in))\s*$", text[max(offset - 200, 0) : offset], re.IGNORECASE):
        return f"{cause}. Expected a name, a number or an opening bracket."
    is_in_slice = text.count("[", 0, offset) > text.count("]", 0, offset)
    if ("'='" in complaint and len(complaint) < 20) or (is_in_slice and rest.startswith(("-", "+"))):
        return f"{cause}. A slice names its dimension and one label, like `x[techs=pv]`. {STEP_BEFORE}"
    return f"{cause}. An operator, a comma or a closing bracket may be missing before it."
