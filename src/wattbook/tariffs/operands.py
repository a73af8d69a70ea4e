"""What steps work with: numbers and names as they are written, and datasets of numbers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from wattbook.algebra import Floats, TimeGrid
from wattbook.base import WattbookError, as_mapping, check_keys, suggestion

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.ASCII)
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class Known:
    """A dataset of numbers. NaN marks an absent slot."""

    grid: TimeGrid
    values: Floats


@dataclass(frozen=True)
class Operand:
    """Either a `name`, or a `number` with perhaps a `unit`."""

    written: Any
    name: str | None = None
    number: float = 0.0
    unit: str | None = None

    def __str__(self) -> str:
        return str(self.written)


def read_operand(written: Any) -> Operand:
    if not isinstance(written, str):
        return Operand(written, number=read_number(written, "an operand"))
    if match := _QUANTITY.fullmatch(written):
        if match[2].startswith(","):
            raise WattbookError(f"'{written}' holds a comma. Write numbers like 1234.5.", written)
        return Operand(written, number=read_number(float(match[1]), "an operand"), unit=match[2] or None)
    return Operand(written, name=written)


def read_number(written: Any, subject: str) -> float:
    if isinstance(written, bool) or not isinstance(written, Real) or not abs(written) < _LARGEST:  # type: ignore[operator]
        found = "empty" if written is None else repr(written)[:60]
        raise WattbookError(f"{subject} must be a finite number, but it is {found}. Write it like 12.5.", written)
    return written if type(written) is int else float(written)


def read_quantity(written: Any) -> Operand:
    operand = read_operand(written) if isinstance(written, str) else None
    if operand is None or operand.name is not None:
        return Operand(written, number=read_number(written, "its value"))
    return operand


def read_unit_text(written: Any) -> str | None:
    if written is not None and not isinstance(written, str):
        raise WattbookError(f"{repr(written)[:60]} is not a unit. Write it like kWh or EUR/MWh, or leave it empty.")
    return written or None


def read_options(written: Any, required: list[str], optional: list[str] | None = None) -> Mapping[str, Any]:
    known = [*required, *(optional or [])]
    options = as_mapping(written, f"its argument ({', '.join(known)})")
    check_keys(options, known, "it")
    if missing := [f"`{key}`" for key in required if options.get(key) is None]:
        raise WattbookError(f"it needs {' and '.join(missing)}. Add what is missing.")
    return options


def read_flag(written: Any, key: str) -> bool:
    if not isinstance(written, bool):
        raise WattbookError(f"`{key}` must be true or false, but it is {repr(written)[:60]}.", written)
    return written


def read_choice(options: Mapping[str, Any], key: str, choices: tuple[str, ...]) -> str:
    """The first choice is the default."""
    if (word := options.get(key, choices[0])) not in choices:
        raise WattbookError(f"`{key}` cannot be '{word}'.{suggestion(word, choices)}", word)
    return str(word)


def read_count(number: float, operand: Operand) -> int:
    if number < 1 or number != int(number):
        found = f"'{operand}' is {number:g}" if operand.name else f"it is {number:g}"
        raise WattbookError(f"the number of slots must be a whole number from 1 up, but {found}.", operand.written)
    return int(min(number, 2**31))
