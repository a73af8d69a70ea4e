"""Browsers do not break a formula into lines, so it is given to them in pieces that can wrap as words do."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree import ElementTree

_BREAKS_BEFORE = set("+−=≤≥<>∧∨⋅")


def pieces(markup: str) -> list[str]:
    """`markup` is our own MathML, in which users' text is escaped."""
    try:
        root = ElementTree.fromstring(markup)
    except ElementTree.ParseError:  # a label with a control character
        return [markup]
    found = [""]
    for element in _flattened(root):
        if element.get("form") == "infix" and element.text in _BREAKS_BEFORE:
            found.append("")
        found[-1] += ElementTree.tostring(element, encoding="unicode")
    return found


def _flattened(element: ElementTree.Element) -> Iterator[ElementTree.Element]:
    """A sign's spacing goes by its place in its row, so it is written down before the row is opened."""
    if element.tag != "mrow":
        yield element
        return
    for position, child in enumerate(element):
        if child.tag == "mo":
            child.set("form", _form(position, len(element)))
        yield from _flattened(child)


def _form(position: int, length: int) -> str:
    if position == 0:
        return "prefix"
    return "postfix" if position == length - 1 else "infix"
