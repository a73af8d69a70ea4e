"""The pieces that every display is made of. Users' text passes through `escape` here or at the call."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from pathlib import Path


@cache
def _style() -> str:
    return (Path(__file__).parent / "style.css").read_text(encoding="utf-8")


def page(*parts: str) -> str:
    """The two `ignore` classes keep MathJax from reading a `$` in a description as math."""
    return f'<style>{_style()}</style><div class="wb tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def text(value: object) -> str:
    """A dollar sign stands alone in its element, so that no pair of them is typeset."""
    return escape(str(value)).replace("$", "<span>$</span>")


def soft(words: object) -> str:
    return f'<span class="wb-soft">{escape(str(words))}</span>'


def pill(words: str, mood: str = "") -> str:
    return f'<span class="wb-pill wb-{mood}">{escape(words)}</span>'


def warning(words: object, alarm: bool = False) -> str:
    return f'<div class="wb-warning{" wb-alarm" if alarm else ""}">{escape(str(words))}</div>'


def number(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 100 else f"{round(value, 9) + 0.0:.5g}"


def money(value: float) -> str:
    """Never "-0.00", which a credit of nothing would give."""
    return f"{round(value, 2) + 0.0:,.2f}"


def _cell(value: object) -> str:
    if isinstance(value, int):
        return f'<td class="wb-number">{value:,}</td>'
    if isinstance(value, float):
        return f'<td class="wb-number">{number(value)}</td>'
    words = str(value)
    if re.fullmatch(r"-?\d.{0,16}", words):  # a date or an amount is not broken over two lines
        return f'<td class="wb-short">{escape(words)}</td>'
    return f"<td>{escape(words)}</td>"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["".join(f"<th>{escape(name)}</th>" for name in header)]
    lines += ["".join(map(_cell, row)) for row in rows]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def folded(summary: str, content: str) -> str:
    """`summary` is text, and `content` is HTML."""
    return f"<details><summary>{soft(summary)}</summary>{content}</details>"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
