"""Slips in the layout of a math cell, which Python or YAML would report as something else."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from wattbook.base import Place, Source, WattbookError, near_miss
from wattbook.language import KEYS, read_math, source_keys
from wattbook.live import LiveModel
from wattbook_kernel.cells import MATH_LINE

# At the start of a line: a magic, a call, an assignment or an import.
_PYTHON = re.compile(r"^(?:%+\w+|[\w.]+\(.*\)\s*$|\w+ *= |(?:import|from) \w)", re.MULTILINE)
# A section of math. With `=` after a plain word, it would be Python's annotated assignment.
_SECTION = re.compile(rf"(?:{'|'.join([*KEYS, *source_keys()])})(?:\.[\w.]+: .*|:\s*(?:#.*|\{{.*)?)$")
_ONE_PER_CENT = re.compile(r"%math(?!\S)")


def check_first_line(lines: list[str]) -> list[str]:
    """One of IPython's input transformers."""
    _check_magic_is_first(lines)
    _check_math_has_its_magic(lines)
    return lines


check_first_line.has_side_effects = True  # type: ignore[attr-defined]  # or it would also run as the user types


def _check_magic_is_first(lines: list[str]) -> None:
    first = next((number for number, line in enumerate(lines) if line.startswith("%%")), 0)
    above = "".join(lines[:first])
    if above.strip() and MATH_LINE.match(lines[first]) and '"""' not in above and "'''" not in above:
        raise WattbookError(
            f"`%%math` must be the first line of its cell, but is on line {first + 1}. "
            "Move a comment below it, and Python to a cell of its own."
        )


def _check_math_has_its_magic(lines: list[str]) -> None:
    written = [line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")]
    if not written:
        return
    if _SECTION.match(written[0]) and "=" not in written[0].partition("{")[0].partition(": ")[0]:
        raise WattbookError("This cell is math in YAML, not Python. Put `%%math` on its first line.")
    if _ONE_PER_CENT.match(written[0]):
        beside = written[0].removeprefix("%math").strip()
        if any(_SECTION.match(line) for line in (beside, *written[1:2])):
            raise WattbookError(
                "A cell of math starts with `%%math`, with two per cent signs, and has its YAML on the lines below. "
                "`%math` takes commands such as `show`."
            )


def read_cell_math(source: Source, live: LiveModel) -> Mapping[str, Any]:
    try:
        return read_math(source)
    except WattbookError as error:
        raise _as_python(error, source) or _as_component(error, live) or error from None


def _as_python(error: WattbookError, source: Source) -> WattbookError | None:
    found = _PYTHON.search(source.text)
    if "not valid YAML" not in error.message or not found:
        return None
    repair = "Put it in a cell of its own"
    if found[0] == "%solve":
        repair += ", or start this one with `%%math --solve`"
    message = f"A math cell holds only YAML, and this line is Python or a magic. {repair}."
    return WattbookError(message, Place(source, found.start()))


def _as_component(error: WattbookError, live: LiveModel) -> WattbookError | None:
    key = re.match(r"The math has the unknown key '(.*?)'\. Choose", error.message)
    if not key:
        return None
    sections = {name: section for section, name in live.resolve(live.definition).math.components}
    name = near_miss(key[1], sections)
    if not name:
        return None
    meant = f"Did you mean '{name}'? It" if name != key[1] else f"'{name}'"
    return WattbookError(f"'{key[1]}' is not a section. {meant} goes under `{sections[name]}:`, indented.", error.place)
