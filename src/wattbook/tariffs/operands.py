"""What steps work with: numbers, names and parameters as they are written, and datasets of numbers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from wattbook.algebra.linear import Floats
from wattbook.algebra.time_grid import TimeGrid
from wattbook.base.errors import WattbookError, as_mapping, check_keys, suggestion
from wattbook.tariffs.schedules import Schedule

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.ASCII)
_LARGEST = 1e100
_ABOUT_A_PARAMETER = ["unit", "min", "max", "description"]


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


@dataclass(frozen=True)
class Parameter:
    """A number to tweak. `min` and `max` are the range that an editor offers; they do not limit `value`.

    `value` is a mapping if it goes by date or by month, and None until a user gives one that the tariff leaves open.
    """

    value: Any
    unit: str | None = None
    min: float | None = None
    max: float | None = None
    description: str = ""

    def entries(self, name: str) -> dict[str, Parameter]:
        """Each of its numbers, under the name that `with_parameters` takes: `rate`, or `rate[2025-04-15]`."""
        if not isinstance(self.value, Schedule):
            return {name: self}
        return {f"{name}[{key}]": replace(self, value=value) for key, value in self.value.items()}


class Parameters(dict[str, Parameter]):
    """It lists whole parameters, and also finds one of their entries."""

    def __missing__(self, name: str) -> Parameter:
        whole = str(name).partition("[")[0]
        return (self[whole].entries(whole) if whole in self else {})[name]


def entries_of(parameters: Mapping[str, Parameter]) -> dict[str, Parameter]:
    return {key: entry for name, parameter in parameters.items() for key, entry in parameter.entries(name).items()}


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


def read_parameter(written: Any) -> Parameter:
    options = written if isinstance(written, Mapping) else {"value": written}
    # `value: null` is a number that each user must give, such as the size of their fuse.
    is_open = isinstance(written, Mapping) and written.get("value", 0) is None
    options = read_options(options, [] if is_open else ["value"], ["value"] * is_open + _ABOUT_A_PARAMETER)
    value, own_unit = (None, None) if is_open else _read_value(options["value"])
    unit = read_unit_text(options.get("unit"))
    if unit and own_unit:
        raise WattbookError("it has a unit both in `value` and in `unit`. Keep one.", options["value"])
    low, high = (None if options.get(key) is None else read_number(options[key], f"`{key}`") for key in ("min", "max"))
    if low is not None and high is not None and low > high:
        raise WattbookError(f"its min, {low}, is above its max, {high}. Swap them.")
    return Parameter(value, unit or own_unit, low, high, str(options.get("description") or ""))


def _read_value(written: Any) -> tuple[float | Schedule, str | None]:
    if not isinstance(written, Mapping):
        quantity = read_quantity(written)
        return quantity.number, quantity.unit
    quantities = {key: read_quantity(value) for key, value in written.items()}
    if len(units := {quantity.unit for quantity in quantities.values()}) > 1:
        raise WattbookError("its values have different units. Write bare numbers, and give one `unit`.")
    return Schedule({key: quantity.number for key, quantity in quantities.items()}), units.pop()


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
