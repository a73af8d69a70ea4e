"""YAML 1.2 in and out: `1e6` is a number, `NO` and `07:00` are text, and a repeated key is an error.

Every string, keys included, is a `Text` that knows its place. Tags are refused, so no file can run code.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from wattbook.base import Place, Source, Text, WattbookError, limits
from wattbook.files import yaml_slips
from wattbook.files.disk import PathLike, no_collection, read_text

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}|[-+]?[0-9]{1,3}(_[0-9]{3}){1,5}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_WORDS = {
    spelling: value
    for word, value in {
        "null": None,
        "true": True,
        "false": False,
        ".inf": float("inf"),
        "+.inf": float("inf"),
        "-.inf": float("-inf"),
        ".nan": float("nan"),
    }.items()
    for spelling in (word, word.upper(), word.title())
} | {"": None, "~": None, ".NaN": float("nan")}
_TOO_DEEP = f"This is nested deeper than the limit of {limits.YAML_DEPTH}. Flatten it."
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}


def read_yaml(path: PathLike) -> Any:
    return parse_yaml(Source(str(path), read_text(path, limits.YAML_BYTES), Path(path).resolve().parent))


def parse_yaml(source: Source) -> Any:
    if len(source.text) > limits.YAML_BYTES:
        raise WattbookError(f"{source.name} is longer than the limit of {limits.YAML_BYTES:,} characters. Split it.")
    try:
        with no_collection():
            return _Composer(source).compose()
    except yaml.MarkedYAMLError as error:
        offset = min(error.problem_mark.index if error.problem_mark else 0, len(source.text.rstrip()))
        place = Place(source, offset)
        if "nesting depth" in str(error.problem):
            raise WattbookError(_TOO_DEEP, place) from None
        raise yaml_slips.syntax_error(str(error.problem), place) from None
    except (yaml.YAMLError, UnicodeError):
        raise WattbookError(f"{source.name} holds control characters, so it is not YAML. Save it as text.") from None


def scalar(word: str) -> Any:
    """What an unquoted word stands for: null, a boolean, a number, or itself."""
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):
        return int(word)
    return float(word) if _FLOAT.fullmatch(word) else word


@dataclass
class _Open:
    """A list or mapping whose end has not been read yet."""

    value: Any
    anchor: str | None
    values_before: int
    is_inline: bool = False  # written between braces or brackets
    key: Text | None = None


class _Composer:
    """Builds values from parser events, without recursion."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.stack = [_Open([], None, 0)]
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = 0

    def compose(self) -> Any:
        event: Any
        for event in yaml.parse(self.source.text, Loader=_Parser):
            if getattr(event, "tag", None) not in _PLAIN_TAGS:
                raise self.fault(f"The YAML tag {event.tag} is not supported. Remove it.", event)
            if isinstance(event, yaml.ScalarEvent):
                self.values += 1
                self.add(self.read_scalar(event), event, event.anchor, 1)
            elif isinstance(event, yaml.CollectionStartEvent):
                self.check_depth(0, event)
                self.values += 1
                empty: Any = {} if isinstance(event, yaml.MappingStartEvent) else []
                self.stack.append(_Open(empty, event.anchor, self.values, bool(event.flow_style)))
            elif isinstance(event, yaml.CollectionEndEvent):
                done = self.stack.pop()
                self.add(self.merged(done.value), event, done.anchor, self.values - done.values_before + 1)
            elif isinstance(event, yaml.AliasEvent):
                self.add(self.read_alias(event), event, None, 0)
        documents = [document for document in self.stack[0].value if document is not None]
        if len(documents) > 1:
            raise WattbookError(f"{self.source.name} holds several YAML documents. Remove the `---` between them.")
        return documents[0] if documents else None

    def check_depth(self, below: int, event: Any) -> None:
        if len(self.stack) + below > limits.YAML_DEPTH:
            raise self.fault(_TOO_DEEP, event)

    def read_alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self.fault(f"The alias *{event.anchor} has no finished anchor &{event.anchor} above it.", event)
        value, size, depth = self.anchors[event.anchor]
        self.values += size
        self.check_depth(depth, event)
        return value

    def read_scalar(self, event: Any) -> Any:
        parent = self.stack[-1]
        is_key = isinstance(parent.value, dict) and parent.key is None
        start = event.start_mark.index
        if event.style in ("|", ">"):
            start = self.source.text.find("\n", start) + 1
        elif event.style:
            start += 1  # past the quote
        elif is_key:
            yaml_slips.check_key(self.source, event, parent.is_inline)
        elif not (event.tag or "").endswith("str"):
            value = scalar(event.value)
            if not isinstance(value, str):
                if parent.is_inline:
                    yaml_slips.check_number(self.source, event, isinstance(parent.value, dict))
                return value
            yaml_slips.check_text(self.source, event, parent.key)
        return Text.at(event.value, self.source, start)

    def add(self, value: Any, event: Any, anchor: str | None, size: int) -> None:
        if self.values > limits.YAML_VALUES:
            raise self.fault(
                f"With its aliases expanded, this holds more than the limit of {limits.YAML_VALUES:,} values. "
                "Move bulk data to a table.",
                event,
            )
        if anchor:
            self.anchors[anchor] = value, size, _depth(value)
        parent = self.stack[-1]
        if isinstance(parent.value, list):
            parent.value.append(value)
        elif parent.key is not None:
            parent.value[parent.key] = value
            parent.key = None
        elif not isinstance(value, Text):
            raise self.fault("A key must be a plain name, not a list or a mapping. Check the brackets.", event)
        elif value in parent.value:
            first = next(key for key in parent.value if key == value)
            raise WattbookError(f"The key '{value}' is also on line {first.place().line}. Keep one of them.", value)
        else:
            parent.key = value

    def merged(self, value: Any) -> Any:
        """Apply the merge key `<<`."""
        if not isinstance(value, dict) or "<<" not in value:
            return value
        key = next(key for key in value if key == "<<")
        bases = value.pop(key)
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise WattbookError("`<<` merges mappings, and this is not one.", key)
            value = base | value
        return value

    def fault(self, message: str, event: Any) -> WattbookError:
        return WattbookError(message, Place(self.source, event.start_mark.index))


def _depth(value: Any) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    if not isinstance(value, list):
        return 0
    return 1 + max(map(_depth, value), default=0)


def plain(value: Any) -> Any:
    """A copy made of built-in types alone."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is None or type(value) in (bool, int, float):
        return value
    return plain(value.tolist()) if hasattr(value, "tolist") else str(value)


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        looks_like_a_value = not isinstance(scalar(text), str) or yaml_slips.is_marked_number(text)
        return self.represent_scalar("tag:yaml.org,2002:str", text, "'" if looks_like_a_value else None)

    def represent_mapping(self, tag: str, mapping: Any, flow_style: bool | None = None) -> yaml.MappingNode:
        short = all(not isinstance(item, dict | list) for item in mapping.values()) and len(str(mapping)) < 70
        return super().represent_mapping(tag, mapping, flow_style=short and "expression" not in mapping)


_Dumper.add_representer(str, _Dumper.represent_text)


def dump_yaml(value: Any) -> str:
    return yaml.dump(
        plain(value), Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120
    )


def assignments(words: Sequence[str]) -> dict[str, Any]:
    """`name=value` words, with numbers and booleans read as such."""
    for word in words:
        if "=" not in word.strip("="):
            raise WattbookError(f"'{word}' should be written as name=value, without spaces, like time_limit=60.")
    return {name: scalar(value) for name, value in (word.rsplit("=", 1) for word in words)}
