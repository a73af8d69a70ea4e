"""Forms that Calliope reads in one order and most people in another."""

from __future__ import annotations

from collections.abc import Iterator

from wattbook.language import tree
from wattbook.language.notation import as_text
from wattbook.language.tree import Node


def ambiguities(root: Node) -> Iterator[tuple[Node, str]]:
    """Each such form, and what to say about it: both ways to bracket it, with Calliope's first."""
    for node in tree.walk(root):
        if isinstance(node, tree.Logic) and len(set(node.operators)) > 1:
            yield node, _choice("mixes AND and OR", _left_to_right(node), _other_grouping(node))
        if not isinstance(node, tree.Arithmetic) or node.operators[0] != "**":
            continue
        base, exponent, *rest = map(as_text, node.operands)
        if rest:
            last = " ** ".join(rest)
            yield node, _choice("chains `**`", f"({base} ** {exponent}) ** {last}", f"{base} ** ({exponent} ** {last})")
        if isinstance(node.operands[0], tree.Negative):
            unsigned = as_text(node.operands[0].operand)
            readings = f"(-{unsigned}) ** {exponent}", f"-({unsigned} ** {exponent})"
            yield node, _choice("has a sign before `**`", *readings)


def _choice(cause: str, in_calliope: str, other: str) -> str:
    return f"{cause} without brackets. Write `{in_calliope}`, which is how Calliope reads it, or `{other}`."


def _left_to_right(node: tree.Logic) -> str:
    text = as_text(node.operands[0])
    for before, word, operand in zip((node.operators[0], *node.operators), node.operators, node.operands[1:]):
        if word != before:
            text = f"({text})"
        text = f"{text} {word.upper()} {as_text(operand)}"
    return text


def _other_grouping(node: tree.Logic) -> str:
    """With the word that comes second binding tighter."""
    outer = node.operators[0]
    inner = "and" if outer == "or" else "or"
    groups = [[as_text(node.operands[0])]]
    for word, operand in zip(node.operators, node.operands[1:]):
        if word == outer:
            groups.append([])
        groups[-1].append(as_text(operand))
    texts = (f"({f' {inner.upper()} '.join(group)})" if len(group) > 1 else group[0] for group in groups)
    return f" {outer.upper()} ".join(texts)
