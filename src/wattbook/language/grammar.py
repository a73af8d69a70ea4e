"""The grammar of expressions and where strings, for both of Calliope's dialects."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

import pyparsing as pp

from wattbook.base import Text, WattbookError
from wattbook.language import tree
from wattbook.language.helpers import call
from wattbook.language.parsing import chain, comma_in_number, making, parse
from wattbook.language.tree import Node

NAME = r"[^\W\d]\w*"
_HINTS = {
    "^": "Write a power as `**`.",
    "!=": "Write `NOT a == b`.",
    "=>": "Write `>=`.",
    "=<": "Write `<=`.",
    "&": "Write `AND`.",
    "|": "Write `OR`.",
    "%": "Write a percentage as a fraction, such as 0.05.",
    ",": "Write decimals with a point, and several dimensions as a list: `over=[nodes, techs]`.",
    "<": "Only one comparison is allowed: write a range as two.",
    ">": "Only one comparison is allowed: write a range as two.",
}
_CONDITIONS = (tree.Not, tree.Logic, tree.Among, tree.Compare, tree.Anywhere, tree.Defined, tree.Config)


def _word(name: str) -> Node:
    lower = name.lower()
    if lower in ("true", "false"):
        return tree.Truth(lower == "true")
    return tree.Number(float("inf")) if lower == "inf" else tree.Name(name)


def _named(name: str, opener: str = "", *items: Any) -> Node:
    name = name.strip("`")  # as in `my-store.level`, for a GEMS component whose id is no plain name
    if opener == "(":
        options = [item for item in items if not isinstance(item, Node)]
        return call(name, [item for item in items if isinstance(item, Node)], [tuple(item) for item in options])
    if opener == "[":
        dims, selectors = zip(*items)
        if len(set(dims)) < len(dims):
            raise WattbookError("a dimension is sliced twice. Pick several labels with a list: `techs=[a, b]`.")
        return tree.Sliced(tree.Name(name), dims, selectors)
    return _word(name)


def _place_operand(text: Any, offset: int, tokens: pp.ParseResults) -> Node:
    node = tokens[0]
    if isinstance(node, tree.Sliced) and node.operand.text is None:
        return replace(node, operand=replace(node.operand, text=text, offset=node.offset))
    return node


def _signed(*tokens: Any) -> Node:
    return tree.Negative(tokens[-1]) if tokens[:-1].count("-") % 2 else tokens[-1]


def _negated(*tokens: Any) -> Node:
    return tree.Not(tokens[-1]) if len(tokens) % 2 == 0 else tokens[-1]


def _comparison(left: Node, operator: str = "", right: Any = None) -> Node:
    return tree.Compare(left, operator, right) if operator else left


@cache
def _grammar() -> pp.ParserElement:
    whole = pp.Forward()
    name = pp.Regex(NAME)
    comma = pp.Suppress(",")
    equals = pp.Suppress("=")
    quoted = making(pp.Regex(r"'[^']*'|\"[^\"]*\""), lambda word: tree.Label(word[1:-1]))
    label = quoted | making(pp.Regex(r"\d{4}-\d\d-\d\d \d[\d:+-]*|[\w.:+-]+"), tree.Label)
    labels = making(pp.Suppress("[") - label - (comma - label)[...] - pp.Suppress("]"), lambda *x: tree.Labels(x))
    among = making(
        labels + pp.Opt(pp.CaselessKeyword("in").suppress() - name),
        lambda items, dim=None: tree.Among(items, dim) if dim else items,
    )

    reference = pp.Regex(rf"\${NAME}")
    slice_reference = making(reference.copy(), lambda word: tree.Reference(word[1:], "slices"))
    position = pp.FollowedBy(pp.Regex(r"get_val_at_index\s*\(")) + whole
    selector = pp.Group(name - equals - (slice_reference | labels | position | label))
    option = pp.Group(pp.Regex(rf"{NAME}(?=\s*=(?!=))") + equals - whole)
    argument = option | whole
    arguments = "(" - argument - (comma - argument)[...] - pp.Suppress(")")
    slices = "[" - selector - (comma - selector)[...] - pp.Suppress("]")
    plain_name = pp.Regex(rf"(?!(?i:and|or|not)\b|config\.){NAME}(\.{NAME})?|`[^`]+`")

    atom = (
        making(plain_name + pp.Opt(arguments | slices), _named).add_parse_action(_place_operand)
        | making(pp.Regex(r"\d{4}-\d\d-\d\d([ T]\d\d:[\d:]*)?(?![\d.])"), tree.Label)
        | making(pp.Regex(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"), lambda word: tree.Number(float(word)))
        | making(pp.Suppress("(") - whole - pp.Suppress(")"), tree.Bracket)
        | making(reference.copy(), lambda word: tree.Reference(word[1:]))
        | making(pp.Regex(r"config\.[\w.]+"), lambda word: tree.Config(word.removeprefix("config.")))
        | making(pp.Regex(r"(?i:\.inf)\b"), lambda _: tree.Number(float("inf")))
        | among
        | quoted
    )
    signed = making(pp.Regex(r"[-+]")[...] + atom, _signed)
    power = chain(signed, pp.Literal("**"), tree.Arithmetic)
    product = chain(power, pp.Regex(r"[*/]"), tree.Arithmetic)
    total = chain(product, pp.Regex(r"[-+]"), tree.Arithmetic)
    comparison = making(total + pp.Opt(pp.Regex(r"<=|>=|==|=|<|>") - total), _comparison)
    negated = making(pp.Regex(r"(?i:not)\b")[...] + comparison, _negated)
    whole <<= chain(negated, pp.Regex(r"(?i:and|or)\b"), tree.Logic)
    return whole.parse_with_tabs()


def parse_formula(text: Text, kind: str) -> Node:
    """`kind` is where, constraint, expression or slice."""
    if not text.strip():
        raise WattbookError(f"the {kind} is empty. Write one, or remove the key.", text)
    # Most bounds are a plain 0 or 1, and the grammar is slow beside the rest of a small component.
    node = tree.Number(float(text), text=text) if text in ("0", "1") else parse(_grammar(), text, _HINTS)
    _check_commas(node, text)
    if kind == "where":
        return _as_condition(node)
    if kind == "constraint":
        return _as_constraint(node)
    if kind == "slice" and isinstance(node, tree.Labels | tree.Label):
        return node
    return _as_value(node)


def _check_commas(root: Node, text: Text) -> None:
    """`max(x, 9,000)` parses, as the largest of x, 9 and 0."""
    if not re.search(r"\d,\d", text):
        return
    for node in tree.walk(root):
        if not isinstance(node, tree.Function):
            continue
        for before, operand in pairwise(node.operands):
            written = text[operand.offset - 2 :]
            is_odd_one = len(node.operands) > 2 and ", " in text
            is_split = re.match(r"\d,0\d", written) or (is_odd_one and re.match(r"\d,\d", written))
            if is_split and (fault := comma_in_number(text, before.offset)):
                raise fault


def _as_condition(node: Node) -> Node:
    """Both spellings of equality become `=`, which in a tree always compares and never constrains."""
    if isinstance(node, tree.Compare) and node.operator == "==":
        node = replace(node, operator="=")
    if isinstance(node, tree.Reference):
        raise WattbookError(f"a where string cannot use ${node.name}. Write the condition out.", node.place)
    return tree.rewrite(node, _as_condition)


def _as_constraint(node: Node) -> Node:
    if not isinstance(node, tree.Compare):
        _as_value(node)
        raise WattbookError("a constraint needs a comparison. Add `<=`, `>=` or `==` and a right side.", node.place)
    if node.operator in ("=", "<", ">"):
        place = node.text.place(node.text.rfind(node.operator, 0, node.right.offset)) if node.text else None
        raise WattbookError(f"a constraint cannot use `{node.operator}`. Write `{node.operator}=`.", place)
    return tree.rewrite(node, _as_value)


def _as_value(node: Node) -> Node:
    if isinstance(node, tree.Masked):
        return replace(node, operand=_as_value(node.operand), flag=_as_condition(node.flag))
    if isinstance(node, _CONDITIONS):
        raise WattbookError(
            "this is a condition, where a value is needed. Conditions belong under `where`, "
            "and a comparison of decisions under `constraints`, once in each expression.",
            node.place,
        )
    return tree.rewrite(node, _as_value)
