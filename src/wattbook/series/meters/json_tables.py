"""JSON from a market or a portal. No maker's schema is assumed: the table is the longest list that has times."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from wattbook.base import Question, WattbookError, listing
from wattbook.files import check_size, position_of
from wattbook.series.meters import words
from wattbook.series.meters.spellings import is_moment, is_number

_UNIX = re.compile(r"[12]\d{9}(?:\d{3}|\.\d+)?")


@dataclass(frozen=True)
class _List:
    name: str
    records: list[dict[str, str]]
    context: dict[str, str]  # the texts that stand beside it and above it


def json_rows(text: str, sheet: str | int | None) -> tuple[list[list[str]], tuple[str, ...]]:
    """Titles, a header and rows; and the name of the list that was read, then those of the others."""
    try:
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
        if isinstance(document, list) and document and not any(isinstance(item, dict | list) for item in document):
            return [[_text(item) or "null"] for item in document], ()
        alike: dict[frozenset[str], list[_List]] = {}
        for found in _lists(document, "", {}):
            alike.setdefault(frozenset(found.records[0]), []).append(found)
    except (ValueError, RecursionError) as error:
        raise WattbookError(f"its JSON is damaged or cut short ({str(error)[:100]}). Download it again.") from None
    if not alike:
        raise WattbookError(f"this JSON holds no list of times and values. It starts: {' '.join(text[:200].split())}")
    groups = sorted(alike.values(), key=_length, reverse=True)
    names = [group[0].name or "list" for group in groups]
    names = [f"{name} {number}" if names.count(name) > 1 else name for number, name in enumerate(names, 1)]
    if sheet is None and len(groups) > 1 and _length(groups[0]) == _length(groups[1]):
        raise Question(f"it holds several lists: {listing(names)}. Set sheet= to the one to read.", "sheet", names)
    position = position_of(sheet or 0, names, "it")
    return _rows(groups[position]), (names.pop(position), *names)


def _length(group: list[_List]) -> int:
    return sum(len(found.records) for found in group)


def _lists(node: Any, name: str, context: dict[str, str]) -> Iterator[_List]:
    inner: list[_List] = []
    if isinstance(node, dict):
        if table := _named_rows(node):
            tags = node.get("tags")
            remarks = {**node, **tags} if isinstance(tags, dict) else node
            context = context | {key: value for key, value in remarks.items() if _is_remark(value)}
            yield from _lists(table, name, context)
            return
        context = context | _measures(node) | {key: value for key, value in node.items() if _is_remark(value)}
        inner = [found for key, value in node.items() for found in _lists(value, key, context)]
    elif isinstance(node, list):
        inner = [found for item in node if isinstance(item, dict | list) for found in _lists(item, name, context)]
    records = _records(node)
    if records and any(is_moment(text) or _is_unix(key, text) for key, text in records[0].items()):
        yield _List(name, records, context)
    yield from inner


def _named_rows(node: dict[str, Any]) -> list[dict[str, Any]]:
    """Records from rows that are lists, if the names of their columns stand beside them."""
    lists = {key: value for key, value in node.items() if isinstance(value, list) and value}
    tables = [rows for rows in lists.values() if all(isinstance(row, list) for row in rows)]
    for key, columns in lists.items():
        names = [column.get("name", column.get("text")) if isinstance(column, dict) else column for column in columns]
        if key not in words.COLUMNS or not all(isinstance(name, str) for name in names):
            continue
        for rows in tables:
            if all(len(row) == len(names) for row in rows):
                records = [dict(zip(map(str, names), row)) for row in rows]
                index = lists.get("index", [])  # as pandas writes it
                if len(index) == len(records):
                    return [{"time": time, **record} for time, record in zip(index, records)]
                return records
    return []


def _measures(node: dict[str, Any]) -> dict[str, str]:
    """What the objects beside a list say is measured, as in `"meta": {"unit": "W"}`."""
    found = {}
    for name, item in node.items():
        item = item[0] if isinstance(item, list) and len(item) == 1 else item
        # An object with values of its own, such as a plant's capacity, gives the unit of those.
        if isinstance(item, dict) and not any(key in words.AMOUNT or isinstance(item[key], list) for key in item):
            for key, text in _flat(item, f"{name} ").items():
                if _is_remark(text) and (key in words.UNIT or key in words.MEASURE) and key not in words.RATING:
                    found[key] = text
    return found


def _is_remark(value: Any) -> bool:
    return isinstance(value, str) and 0 < len(value) < 150 and not is_number(value) and not is_moment(value)


def _is_unix(key: str, text: str) -> bool:
    return key in words.CLOCK and _UNIX.fullmatch(text) is not None


def _records(node: Any) -> list[dict[str, str]]:
    """From a list of records, a list of rows, lists of one length side by side, or a mapping from times."""
    if isinstance(node, list) and node:
        if all(isinstance(item, dict) for item in node):
            return [_flat(item) for item in node]
        if all(isinstance(item, list) and len(item) == len(node[0]) > 1 for item in node):
            return _records_of_rows(node)
    elif isinstance(node, dict) and len(node) > 1:
        if all(is_moment(key) or _UNIX.fullmatch(key) for key in node):
            return [_flat({"time": time, "value": value}) for time, value in node.items()]
        lists = {key: value for key, value in node.items() if isinstance(value, list) and value}
        longest = max(map(len, lists.values()), default=0)
        lists = {key: value for key, value in lists.items() if len(value) == longest}
        lists = {key: value for key, value in lists.items() if not isinstance(value[0], dict | list)}
        if len(lists) > 1:
            return [_flat(dict(zip(lists, values))) for values in zip(*lists.values())]
    return []


def _records_of_rows(rows: list[list[Any]]) -> list[dict[str, str]]:
    if all(_is_remark(cell) for cell in rows[0]):
        names, *rows = rows
    elif len(rows[0]) == 2:
        names = ["time", "value"]
    else:
        names = ["time", *(f"column {number}" for number in range(2, len(rows[0]) + 1))]
    return [_flat(dict(zip(names, row))) for row in rows]


def _flat(record: dict[str, Any], above: str = "") -> dict[str, str]:
    cells: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            cells |= _flat(value, f"{above}{key} ")
        elif not isinstance(value, list):
            cells[above + key] = _text(value)
    return cells


def _text(value: Any) -> str:
    return "" if value is None else str(value)


def _rows(group: list[_List]) -> list[list[str]]:
    """Lists with the same keys are stacked. What differs between them, such as the area, labels their rows."""
    contexts = [{"list": found.name} | found.context for found in group]
    remarks = dict.fromkeys(key for context in contexts for key in context)
    shared = {key: contexts[0][key] for key in remarks if len({context.get(key) for context in contexts}) == 1}
    labels = [key for key in remarks if key not in shared]
    keys = list(dict.fromkeys(key for found in group for record in found.records for key in record))
    check_size(_length(group) * (len(keys) + len(labels)), "it")
    rows = [
        [record.get(key, "") for key in keys] + [context.get(key, "") for key in labels]
        for found, context in zip(group, contexts)
        for record in found.records
    ]
    titles = [[key, value] for key, value in shared.items() if value]
    return [*titles, keys + labels, *rows]
