"""Text that remembers where it was written."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

_EXCERPT_WIDTH = 110


@dataclass(frozen=True, eq=False)
class Source:
    """A file or a cell. Paths that it mentions are relative to `folder`."""

    name: str
    text: str
    folder: Path | None = None
    first_line: int = 1


@dataclass(frozen=True)
class Place:
    source: Source
    offset: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.offset) + self.source.first_line

    @property
    def column(self) -> int:
        return self.offset - self.source.text.rfind("\n", 0, self.offset)

    def excerpt(self) -> str:
        """The line, with a marker under this place."""
        before = self.column - 1
        line = self.source.text[self.offset - before :].split("\n", 1)[0].replace("\t", " ")
        skipped = max(0, before - _EXCERPT_WIDTH + 30)
        return f"    {line[skipped : skipped + _EXCERPT_WIDTH].rstrip()}\n    {' ' * (before - skipped)}^"

    def __str__(self) -> str:
        return f"{self.source.name}, line {self.line}, column {self.column}"


class Text(str):
    """A string read from YAML. `start` is where its first character stands in `source`."""

    __slots__ = ("source", "start")
    source: Source
    start: int

    @classmethod
    def at(cls, value: str, source: Source, start: int) -> Text:
        text = cls(value)
        text.source = source
        text.start = start
        return text

    def place(self, index: int = 0) -> Place:
        """Where character `index` stands. Quoting and folding add characters, so match them one by one."""
        written = self.source.text
        offset = self.start
        wanted = "".join(self[: index + 1].split())
        for character in wanted:
            found = written.find(character, offset)
            if found < 0:
                return Place(self.source, self.start)
            offset = found + 1
        on_character = index < len(self) and not self[index].isspace()
        return Place(self.source, offset - on_character)


def located(value: object, name: str = "text") -> Text:
    """`value` as Text; a plain string becomes its own source."""
    if isinstance(value, Text):
        return value
    return Text.at(str(value), Source(name, str(value)), 0)
