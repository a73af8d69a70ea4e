"""What a cell's text says about models and variables, read without running it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from wattbook.base import WattbookError
from wattbook.live import NotebookCell
from wattbook_kernel.arguments import EDITING_COMMANDS, read_arguments, read_math_line, read_solve_line

MATH_LINE = re.compile(r"\s*%%math(?!\S)(.*)\n?")
_LINE_MAGIC = re.compile(r"\s*%(solve|math)(?!\S)(.*)")
_DEFINITION = re.compile(r"(?:async +def|def|class) ")
_CALL = re.compile(r"(?<![\w.])(\w+)\.(?:add_math|set_(?:data|where|active|tariff|config)|drop|reset)\(")
_ASSIGNMENT = re.compile(r"^(\w+) *=(?!=)", re.MULTILINE)
_MUTATION = re.compile(
    r"^(\w+)(?:(?:\.\w+|\[.*?\])+ *=(?!=)|(?:\.\w+|\[.*?\])* *[-+*/]=|\..*inplace *= *True)", re.MULTILINE
)
_ACCUMULATION = re.compile(
    r"^(\w+)(?:(?:\.\w+|\[.*?\])* *[-+*/]=| *= *(?:[\d.]+ *[*+] *\1\b|\1 *[-+*/]))", re.MULTILINE
)


@lru_cache(maxsize=2048)
def read_cell(cell_id: str, text: str) -> NotebookCell:
    """Comments and blank lines do not count, so a cell that holds nothing else says nothing."""
    if header := MATH_LINE.match(text):
        return _math_cell(cell_id, header[1], _significant(text[header.end() :]))
    lines = []
    python = []
    models = set()
    for line in _significant(text):
        if magic := _LINE_MAGIC.match(line):
            for model, meaning in _edit_by_magic(magic[1], magic[2]):
                models.add(model)
                lines.append(f"%{model} {meaning}")
        else:
            python.append(line)
            lines.append(line)
    code = "\n".join(_outside_definitions(python))
    mutated = frozenset(_MUTATION.findall(code))
    return NotebookCell(
        cell_id,
        "\n".join(lines),
        has_python=bool(python),
        models=frozenset(models | set(_CALL.findall(code))),
        assigns=mutated | set(_ASSIGNMENT.findall(code)),
        mutates=mutated,
        accumulates=frozenset(_ACCUMULATION.findall(code)),
    )


def _significant(text: str) -> list[str]:
    return [line.rstrip() for line in text.split("\n") if line.strip() and not line.lstrip().startswith("#")]


def _math_cell(cell_id: str, first_line: str, lines: list[str]) -> NotebookCell:
    try:
        arguments = read_math_line(first_line)
    except WattbookError:
        named = re.search(r"--model[ =]+(\w+)", first_line)
        model = named[1] if named else "model"
        return NotebookCell(cell_id, "\n".join([first_line, *lines]), is_math=True, models=frozenset([model]))
    name = next(iter(arguments.words), None)
    models = frozenset([arguments.model] if lines else [])
    return NotebookCell(cell_id, "\n".join([name or "", *lines]), is_math=True, name=name, models=models)


def _edit_by_magic(magic: str, line: str) -> Iterator[tuple[str, str]]:
    """The model that a line magic edits, if any, and the words that say how."""
    with suppress(WattbookError):
        if magic == "solve":
            arguments = read_solve_line(line)
            yield from ((arguments.model, word) for word in arguments.words if word.startswith("objective="))
        else:
            arguments = read_arguments(line, "%math")
            if arguments.words and arguments.words[0] in EDITING_COMMANDS:
                yield arguments.model, " ".join(arguments.words)


def _outside_definitions(lines: list[str]) -> Iterator[str]:
    """Without the bodies of functions and classes, which do nothing when the cell runs."""
    is_inside = False
    for line in lines:
        if line[0] not in " \t)":
            is_inside = bool(_DEFINITION.match(line))
        if not is_inside:
            yield line
