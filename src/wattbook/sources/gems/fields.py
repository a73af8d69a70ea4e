"""Reading the mappings of a GEMS file, while collecting its faults and warnings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from wattbook.base import Text, WattbookError, located, near_miss, suggestion, within
from wattbook.language import SCENARIOS, TIME

Entry = Mapping[str, Any]
Dims = frozenset[str]
FLAGS = {TIME: "time-dependent", SCENARIOS: "scenario-dependent"}
# GEMS files are mostly written for readers of YAML 1.1.
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def keys(words: str) -> frozenset[str]:
    return frozenset(words.split()) | {"description"}


def key_of(entry: Entry, key: str) -> Any:
    """The key as it was read, which knows its place; failing that, the entry's first."""
    return next((written for written in entry if written == key), next(iter(entry), None))


def varying(dims: Dims) -> str:
    words = [word for dim, word in ((TIME, "time"), (SCENARIOS, "scenario")) if dim in dims]
    return " and ".join([*words, *(f"'{name}'" for name in sets_in(dims))])


def sets_in(dims: Dims) -> list[str]:
    return sorted(dims - FLAGS.keys())


class FieldReader:
    """A value at fault is read as absent, so that the rest of the file is still checked."""

    def __init__(self) -> None:
        self.faults: list[WattbookError] = []
        self.warnings: list[str] = []

    def fault(self, subject: str, message: str, at: object = None) -> None:
        self.faults.append(WattbookError(f"{subject}: {message}", at))

    @contextmanager
    def collecting(self, subject: str, at: object = None) -> Iterator[None]:
        try:
            with within(subject, at):
                yield
        except WattbookError as error:
            self.faults.append(error)

    def mapping(self, value: Any, known: frozenset[str], subject: str, at: object = None) -> Entry:
        """`value` with hyphens in its keys."""
        if isinstance(value, dict) and known.issuperset(value):
            return value
        if not isinstance(value, Mapping):
            if value is not None:
                self.fault(subject, "expected a mapping, written as `key: value`.", _placed(value, at))
            return {}
        entry: dict[str, Any] = {}
        for key, item in value.items():
            word = str(key).replace("_", "-")
            if word in entry:
                self.fault(subject, f"`{word}` is given twice, with hyphens and with underscores. Keep one.", key)
            elif word in known:
                entry[Text.at(word, key.source, key.start) if isinstance(key, Text) else word] = item
            elif item is None and not re.fullmatch(r"[A-Za-z][\w-]*", word):
                self.fault(subject, "inside `{...}` a comma ends the value. Use quotes, or a decimal point.", key)
            else:
                close = near_miss(word, known)
                place = f" ({key.place()})" if isinstance(key, Text) else ""
                hint = f" Did you mean '{close}'?" if close else ""
                self.warnings.append(f"{subject}: the unknown key '{key}' is ignored{place}.{hint}")
        return entry

    def items(self, entry: Entry, key: str, subject: str) -> list[Any]:
        value = entry.get(key)
        if isinstance(value, list | tuple):
            return list(value)
        if value is not None:
            self.fault(subject, f"`{key}` must be a list. Start each item with `- `.", key_of(entry, key))
        return []

    def mappings(self, entry: Entry, key: str, known: frozenset[str], subject: str) -> Iterator[Entry]:
        for item in self.items(entry, key, subject):
            if isinstance(item, dict | Mapping):
                yield self.mapping(item, known, f"{subject}, `{key}`")
            else:
                at = _placed(item, key_of(entry, key))
                self.fault(subject, f"each item of `{key}` must be a mapping, like `- id: name`.", at)

    def by_id(self, entry: Entry, key: str, known: frozenset[str], subject: str) -> dict[Text, Entry]:
        found: dict[Text, Entry] = {}
        for item in self.mappings(entry, key, known, subject):
            if (name := self.word(item, "id", f"{subject}, `{key}`")) in found:
                self.fault(subject, f"`{key}` has the id '{name}' twice. Rename or remove one.", name)
            elif name is not None:
                found[name] = item
        return found

    def word(self, entry: Entry, key: str, subject: str, required: bool = True) -> Text | None:
        value = entry.get(key)
        if (isinstance(value, str) and value) or type(value) in (int, float):
            return located(value, key)
        if value is not None:
            self.fault(subject, f"`{key}` must be a name. Put quotes round it if it is one.", key_of(entry, key))
        elif required:
            self.fault(subject, f"`{key}` is missing. Add it.", key_of(entry, key))
        return None

    def without_dot(self, name: Text, subject: str) -> None:
        if "." in name:
            self.fault(subject, "its id may not hold a dot. Use an underscore.", name)

    def choice(self, entry: Entry, key: str, choices: tuple[str, ...], subject: str) -> str:
        """The first choice is the default."""
        value = entry.get(key)
        if value is not None and value not in choices:
            self.fault(subject, f"`{key}` cannot be '{value}'.{suggestion(value, choices)}", key_of(entry, key))
        return str(value) if value in choices else choices[0]

    def flags(self, entry: Entry, subject: str) -> dict[str, bool]:
        """The flags that are given, by dimension."""
        found = {}
        for dim, key in FLAGS.items():
            if (value := entry.get(key)) is None:
                continue
            truth = _TRUTHS.get(str(value).lower())
            if truth is None:
                self.fault(subject, f"`{key}` must be true or false.", key_of(entry, key))
            else:
                found[dim] = truth
        return found


def _placed(value: Any, otherwise: object) -> object:
    return value if isinstance(value, Text) else otherwise
