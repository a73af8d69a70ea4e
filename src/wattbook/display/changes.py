"""The differences between two results, as text and as HTML."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from wattbook.display import html
from wattbook.results import OUTPUT_TOPICS, ChangedItem

_MOST_ROWS = 15
_NO_CHANGE = "The two results have the same math, data, sizes, costs and prices."


def change_of(change: ChangedItem) -> float | None:
    """A size or a cost that one result lacks counts as zero there."""
    ends = [change.first, change.second]
    if change.topic in ("sizes", "costs"):
        ends = [0.0 if value is None else value for value in ends]
    if all(isinstance(value, float) for value in ends):
        return ends[1] - ends[0]
    return None


def _shown(value: Any) -> str:
    if value is None:
        return "none"
    return html.number(value) if isinstance(value, float) else str(value)


def _row(change: ChangedItem) -> tuple[str, str, str, str]:
    amount = change_of(change)
    signed = "" if amount is None else html.number(amount)
    if amount is not None and amount > 0:
        signed = f"+{signed}"
    return change.item, _shown(change.first), _shown(change.second), signed


def _sections(changes: Sequence[ChangedItem]) -> Iterator[tuple[str, list[tuple[str, str, str, str]], str]]:
    """Each topic's title, its rows with the largest changes first, and a sentence on those left out."""
    for topic in dict.fromkeys(change.topic for change in changes):
        listed = [change for change in changes if change.topic == topic]
        if topic in OUTPUT_TOPICS:
            listed.sort(key=lambda change: -abs(change_of(change) or 0.0))
        hidden = len(listed) - _MOST_ROWS
        more = f"... and {hidden:,} more, in `.table`." if hidden > 0 else ""
        yield topic.capitalize(), list(map(_row, listed[:_MOST_ROWS])), more


def changes_text(changes: Sequence[ChangedItem]) -> str:
    lines = []
    for title, rows, more in _sections(changes):
        lines.append(title)
        for item, first, second, amount in rows:
            lines.append(f"  {item}: {first} → {second}" + (f" ({amount})" if amount else ""))
        if more:
            lines.append(f"  {more}")
    return "\n".join(lines) or _NO_CHANGE


def changes_html(changes: Sequence[ChangedItem]) -> str:
    parts = []
    for title, rows, more in _sections(changes):
        parts.append(html.table((title, "first", "second", "change"), rows))
        if more:
            parts.append(html.soft(more))
    return html.page(*parts or [escape(_NO_CHANGE)])
