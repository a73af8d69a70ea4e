"""What a cell's text says about the models, read without running it."""

from __future__ import annotations

import re
from contextlib import suppress

from wattbook.base.errors import WattbookError
from wattbook.live.notebook import Cell
from wattbook_kernel.arguments import read_math_line, read_solve_line

MATH_LINE = re.compile(r"\s*%%math(?!\S)(.*)\n?")
_SOLVE_LINE = re.compile(r"^[ \t]*%solve[ \t](.*)", re.MULTILINE)


def read_cell(cell_id: str, text: str) -> Cell:
    """Comments and blank lines do not count, so a math cell that holds nothing else says nothing."""
    if header := MATH_LINE.match(text):
        lines = [line.rstrip() for line in text[header.end() :].split("\n") if line.strip()[:1] not in ("", "#")]
        try:
            arguments = read_math_line(header[1])
        except WattbookError:
            named = re.search(r"--model[ =]+(\w+)", header[1])
            return Cell(cell_id, {named[1] if named else "model": text}, True)
        name = next(iter(arguments.words), None)
        return Cell(cell_id, {arguments.model: "\n".join([name or "", *lines])} if lines else {}, True, name)
    choices: dict[str, str] = {}
    for line in _SOLVE_LINE.findall(text):
        with suppress(WattbookError):
            arguments = read_solve_line(line)
            for word in (word for word in arguments.words if word.startswith("objective=")):
                choices[arguments.model] = word
    return Cell(cell_id, choices)
