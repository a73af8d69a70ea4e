"""Slips in the layout of a math cell, which Python or YAML would report as something else."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from wattbook.base.errors import WattbookError, near_miss
from wattbook.base.places import Place, Source
from wattbook.language.math import read_math
from wattbook.live.model import LiveModel
from wattbook_kernel.cells import MATH_LINE

# At the start of a line: a magic, a call, an assignment or an import.
_PYTHON = re.compile(r"^(?:%+\w+|[\w.]+\(.*\)\s*$|\w+ *= |(?:import|from) \w)", re.MULTILINE)


def check_first_line(lines: list[str]) -> list[str]:
    """One of IPython's input transformers."""
    first = next((number for number, line in enumerate(lines) if line.startswith("%%")), 0)
    above = "".join(lines[:first])
    if above.strip() and MATH_LINE.match(lines[first]) and '"""' not in above and "'''" not in above:
        raise WattbookError(
            f"`%%math` must be the first line of its cell, but is on line {first + 1}. "
            "Move a comment below it, and Python to a cell of its own."
        )
    return lines


check_first_line.has_side_effects = True  # type: ignore[attr-defined]  # or it would also run as the user types


def read_cell_math(source: Source, live: LiveModel) -> Mapping[str, Any]:
    try:
        return read_math(source)
    except WattbookError as error:
        if "not valid YAML" in error.message and (found := _PYTHON.search(source.text)):
            repair = "Put it in a cell of its own" + ", or start this one with `%%math --solve`" * (
                found[0] == "%solve"
            )
            message = f"A math cell holds only YAML, and this line is Python or a magic. {repair}."
            raise WattbookError(message, Place(source, found.start())) from None
        key = re.match(r"The math has the unknown key '(.*?)'\. Choose", error.message)
        sections = {name: section for section, name in live.resolve(live.definition).math.components} if key else {}
        if key and (name := near_miss(key[1], sections)):
            meant = f"Did you mean '{name}'? It" if name != key[1] else f"'{name}'"
            message = f"'{key[1]}' is not a section. {meant} goes under `{sections[name]}:`, indented."
            raise WattbookError(message, error.place) from None
        raise
