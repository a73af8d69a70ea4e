"""A tariff's parameters: numbers, numbers by date, time conditions, and numbers that a solver chooses."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wattbook.base import WattbookError
from wattbook.files import plain
from wattbook.tariffs.conditions import Condition, read_condition
from wattbook.tariffs.operands import read_flag, read_number, read_options, read_quantity, read_unit_text
from wattbook.tariffs.schedules import Schedule, read_key
from wattbook.tariffs.units import meet, parse_unit

_ABOUT = ["unit", "min", "max", "description", "chosen"]
_OF_A_RANGE = ("min", "max", "step")


class _Written(Mapping[str, Any]):
    """A value that reads as the mapping that it is written as, and never changes."""

    def __init__(self, written: Mapping[str, Any]) -> None:
        self._written = plain(written)

    def __getitem__(self, key: str) -> Any:
        return plain(self._written[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._written)

    def __len__(self) -> int:
        return len(self._written)

    def __hash__(self) -> int:
        return hash(frozenset(self._written))

    def __repr__(self) -> str:
        return repr(self._written)


class TimeWindows(_Written):
    """A condition under a name, such as the hours of a high rate."""

    def __init__(self, written: Any) -> None:
        self.condition: Condition = read_condition(written)
        if named := self.condition.names:
            raise WattbookError(f"its condition names '{named[0]}'. Write that condition out.", named[0])
        super().__init__(written)


class ChoiceRange(_Written):
    """The numbers from `low` to `high` that a solver may choose from, in steps of `step` if that is above zero."""

    def __init__(self, written: Mapping[str, float]) -> None:
        self.low = written.get("min", 0)
        self.high = written.get("max", np.inf)
        self.step = written.get("step", 0)
        if self.low > self.high:
            raise WattbookError(f"its min, {self.low:g}, is above its max, {self.high:g}. Swap them.")
        if "step" in written and self.step <= 0:
            raise WattbookError("its `step` must be above zero. Leave it out to allow any number.")
        super().__init__(written)

    @property
    def most_steps(self) -> float:
        return float(np.floor((self.high - self.low) / self.step + 1e-9))


@dataclass(frozen=True)
class Parameter:
    """Something to adjust. `min` and `max` are the range that an editor offers; they do not limit `value`.

    `value` is a number, or None until a user gives one that the tariff leaves open. It is a mapping if it goes by date
    or by month, is a time condition, or is a range to choose from. `is_chosen` if a solver has picked it from one.
    """

    value: Any
    unit: str | None = None
    min: float | None = None
    max: float | None = None
    description: str = ""
    is_chosen: bool = False

    @property
    def is_condition(self) -> bool:
        return isinstance(self.value, TimeWindows)

    @property
    def is_decision(self) -> bool:
        return isinstance(self.value, ChoiceRange)

    def entries(self, name: str) -> dict[str, Parameter]:
        """Each of its numbers, under the name that `with_parameters` takes: `rate`, or `rate[2025-04-15]`."""
        if self.is_condition:
            return {}
        if self.is_decision:
            return {name: replace(self, value=None, description=f"{self.description} The solver chooses it.".strip())}
        if not isinstance(self.value, Schedule):
            return {name: self}
        return {f"{name}[{key}]": replace(self, value=value) for key, value in self.value.items()}

    def changed(self, entry: str, value: Any, currency: str) -> Parameter:
        """With another value, or with another for the one date or month that `entry` names."""
        if self.is_condition and not entry:
            return replace(self, value=TimeWindows(value["when"] if _has_keys(value, ("when",)) else value))
        if entry and not isinstance(self.value, Schedule):
            raise WattbookError("it has one value for all dates. Set that, or give a dict of values by date.")
        if value is None and self.value is None:
            return self
        if entry:
            value = {**self.value, read_key(entry): value}
        if not isinstance(value, Mapping):
            return replace(self, value=self._in_unit(value, currency), is_chosen=False)
        numbers = {key: self._in_unit(number, currency) for key, number in value.items()}
        return replace(self, value=_range_or_schedule(numbers), is_chosen=False)

    def _in_unit(self, value: Any, currency: str) -> float:
        given = read_quantity(value if isinstance(value, str) else plain(value))
        if given.unit is None or given.unit == self.unit:
            return given.number
        if self.unit is None:
            raise WattbookError(f"it has no unit, so '{value}' cannot be converted. Give a bare number.", value)
        wanted_factor, wanted = parse_unit(self.unit, currency)
        factor, unit = parse_unit(given.unit, currency)
        return given.number * factor * meet(wanted, unit, given)[0] / wanted_factor

    def written_over(self, earlier: Any) -> Any:
        """Its entry in a definition, which keeps what else the `earlier` entry said."""
        options = dict(earlier) if isinstance(earlier, dict) else {}
        if self.is_condition:
            return options | {"when": plain(self.value)}
        if not options and not self.unit and not isinstance(self.value, Mapping) and not self.is_chosen:
            return self.value
        options.pop("step", None)
        options.pop("chosen", None)
        options["value"] = plain(self.value)
        if self.unit:
            options["unit"] = self.unit
        if self.is_chosen:
            options["chosen"] = True
        return options


class ParametersByName(dict[str, Parameter]):
    """It lists whole parameters, and also finds one of their entries."""

    def __missing__(self, name: str) -> Parameter:
        whole = str(name).partition("[")[0]
        return (self[whole].entries(whole) if whole in self else {})[name]


def entries_of(parameters: Mapping[str, Parameter]) -> dict[str, Parameter]:
    return {key: entry for name, parameter in parameters.items() for key, entry in parameter.entries(name).items()}


def conditions_of(parameters: Mapping[str, Parameter]) -> dict[str, Condition]:
    return {name: parameter.value.condition for name, parameter in parameters.items() if parameter.is_condition}


def read_parameter(written: Any) -> Parameter:
    options = dict(written) if isinstance(written, Mapping) else {"value": written}
    if "when" in options:
        read_options(options, ["when"], ["description"])
        return Parameter(TimeWindows(options["when"]), description=str(options.get("description") or ""))
    if "value" not in options and "max" in options and "step" in options:
        options["value"] = {key: options[key] for key in _OF_A_RANGE if key in options}
        del options["step"]
    # `value: null` is a number that each user must give, such as the size of their fuse.
    if isinstance(written, Mapping) and options.get("value", 0) is None:
        read_options(options, [], ["value", *_ABOUT])
        value = value_unit = None
    else:
        read_options(options, ["value"], _ABOUT)
        value, value_unit = _read_value(options["value"])
    unit = read_unit_text(options.get("unit"))
    if unit and value_unit:
        raise WattbookError("it has a unit both in `value` and in `unit`. Keep one.", options["value"])
    low, high = (None if options.get(key) is None else read_number(options[key], f"`{key}`") for key in ("min", "max"))
    if low is not None and high is not None and low > high:
        raise WattbookError(f"its min, {low}, is above its max, {high}. Swap them.")
    is_chosen = read_flag(options.get("chosen", False), "chosen")
    return Parameter(value, unit or value_unit, low, high, str(options.get("description") or ""), is_chosen)


def _read_value(written: Any) -> tuple[Any, str | None]:
    if not isinstance(written, Mapping):
        quantity = read_quantity(written)
        return quantity.number, quantity.unit
    quantities = {key: read_quantity(value) for key, value in written.items()}
    units = {quantity.unit for quantity in quantities.values()}
    if len(units) > 1:
        raise WattbookError("its values have different units. Write bare numbers, and give one `unit`.")
    return _range_or_schedule({key: quantity.number for key, quantity in quantities.items()}), units.pop()


def _range_or_schedule(numbers: Mapping[Any, float]) -> ChoiceRange | Schedule:
    return ChoiceRange(numbers) if _has_keys(numbers, _OF_A_RANGE) else Schedule(numbers)


def _has_keys(value: Any, keys: tuple[str, ...]) -> bool:
    """Whether it is a mapping with some of these keys, and no other."""
    return isinstance(value, Mapping) and bool(value) and all(key in keys for key in value)
