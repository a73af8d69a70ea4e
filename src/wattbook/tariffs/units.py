"""Units of operands and datasets. Energy, time and money are known here; pint is asked about anything else."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

from wattbook.base import WattbookError, near_miss


class Part(NamedTuple):
    """One dimension of a unit. `size` is in kWh, hours, the currency or the SI unit."""

    symbol: str
    size: float
    power: int


_HOUR = Part("h", 1.0, 1)
_PREFIXES = {"": 1e-3, "k": 1.0, "M": 1e3, "G": 1e6, "T": 1e9}
_HOURS = {"s": 1 / 3600, "min": 1 / 60, "minutes": 1 / 60, "h": 1, "hour": 1, "hours": 1, "d": 24, "day": 24}
_METERED = {"Wh": "energy", "VAh": "apparent energy", "varh": "reactive energy", "VArh": "reactive energy"}
_CENTS = {"c", "ct", "cent", "cents", "¢", "p", "pence", "öre", "øre", "ore"}
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD CAD AUD NZD MXN SGD HKD", "kr": "SEK NOK DKK ISK"}
_FACTOR = re.compile(r"([^\W\d²³]+|[%€£$¢])(?:\^?(-?[1-4])|([²³]))?")


def _common_symbols() -> dict[str, dict[str, Part]]:
    symbols = {symbol: {"time": Part(symbol, hours, 1)} for symbol, hours in _HOURS.items()}
    for prefix, size in _PREFIXES.items():
        symbols[f"{prefix}J"] = {"energy": Part(f"{prefix}J", size / 3600, 1)}
        for base, dimension in _METERED.items():
            symbols[prefix + base] = {dimension: Part(prefix + base, size, 1)}
            symbols[prefix + base[:-1]] = symbols[prefix + base] | {"time": _HOUR._replace(power=-1)}
    return symbols


_SYMBOLS = _common_symbols()


@dataclass(frozen=True)
class Unit:
    """`loose` means that a bare number went into it, so it may stand for whatever its place needs."""

    parts: Mapping[str, Part] = field(default_factory=dict)
    loose: bool = False

    @property
    def powers(self) -> dict[str, int]:
        return {dimension: part.power for dimension, part in self.parts.items()}

    @property
    def size(self) -> float:
        return math.prod(part.size**part.power for part in self.parts.values())

    def inverse(self) -> Unit:
        return Unit({key: part._replace(power=-part.power) for key, part in self.parts.items()}, self.loose)

    def joined(self, other: Unit) -> tuple[float, Unit]:
        """The product in this unit's own prefixes, and the factor that takes the numbers there."""
        parts = dict(self.parts)
        for key, part in other.parts.items():
            parts[key] = parts[key]._replace(power=parts[key].power + part.power) if key in parts else part
        if any(abs(part.power) > 8 for part in parts.values()):
            raise WattbookError(f"{self} times {other} is no unit that a bill can use. Check the operands.")
        unit = Unit({key: part for key, part in parts.items() if part.power}, self.loose or other.loose)
        return self.size * other.size / unit.size, unit

    def times(self, other: Unit) -> tuple[float, Unit]:
        """As `joined`, but time comes out in hours, and cents in the currency once only money is left."""
        _, unit = self.joined(other)
        only_money = all(key == "time" or key.startswith("money") for key in unit.parts)
        parts = {key: _standard(key, part) if only_money or key == "time" else part for key, part in unit.parts.items()}
        unit = Unit(parts, unit.loose)
        return self.size * other.size / unit.size, unit

    def read_as(self, other: Unit) -> Unit:
        """What a loose unit stands for where `other` is needed. It keeps the prefixes that it has."""
        parts = {}
        for key, part in other.parts.items():
            if key in self.parts:
                parts[key] = self.parts[key]._replace(power=part.power)
            else:
                parts[key] = _standard(key, part) if self.parts else part
        return Unit(parts, other.loose)

    def __str__(self) -> str:
        powers = {part.symbol: part.power for part in self.parts.values()}
        for symbol, power in list(powers.items()):
            if symbol.endswith("h") and symbol[:-1] in _SYMBOLS and powers.get("h") == -power:
                del powers[symbol], powers["h"]
                powers[symbol[:-1]] = power
        words = {symbol: symbol + (f"^{abs(power)}" if abs(power) > 1 else "") for symbol, power in powers.items()}
        above = "*".join(words[symbol] for symbol in powers if powers[symbol] > 0)
        below = "".join(f"/{words[symbol]}" for symbol in powers if powers[symbol] < 0)
        return (above or "1") + below if powers else "a plain number"


BARE = Unit(loose=True)


def _standard(key: str, part: Part) -> Part:
    if key == "time":
        return _HOUR._replace(power=part.power)
    return Part(key.removeprefix("money "), 1.0, part.power) if key.startswith("money") else part


def money(currency: str) -> Unit:
    return Unit({f"money {currency}": Part(currency or "money", 1.0, 1)})


def meet(unit: Unit, other: Unit, operand: object) -> tuple[float, Unit]:
    """For adding or comparing: the factor for the numbers of `other`, and the unit that both are then in."""
    if other == BARE:
        return 1.0, unit
    if unit.powers != other.powers:
        if unit.loose and not (other.loose and _is_money(unit)):
            unit = unit.read_as(other)
        elif other.loose:
            other = other.read_as(unit)
        else:
            raise WattbookError(
                f"the units do not match: '{operand}' is in {other}, where {unit} is needed. "
                f"Correct its unit{_hint(unit, other)}.",
                getattr(operand, "written", None),
            )
    return other.size / unit.size, replace(unit, loose=unit.loose and other.loose)


def _is_money(unit: Unit) -> bool:
    return len(unit.parts) == 1 and next(iter(unit.parts)).startswith("money")


def is_energy_price(unit: Unit) -> bool:
    return sorted((key.split()[0], power) for key, power in unit.powers.items()) == [("energy", -1), ("money", 1)]


def is_rate(unit: Unit) -> bool:
    """Whether it is so much for each of something, as power and prices are."""
    return any(power < 0 for power in unit.powers.values())


def to_money(unit: Unit, currency: str) -> float:
    """The factor that takes a component's last dataset to the currency."""
    wanted = money(currency)
    foreign = any(key.startswith("money") and key not in wanted.parts for key in unit.parts)
    if unit.powers == wanted.powers or (unit.loose and not foreign):
        return unit.read_as(wanted).size
    repair = f"Multiply by an exchange rate in {currency}" if foreign else "Multiply by a rate, or correct its unit"
    raise WattbookError(f"it comes out in {unit}, not in {currency or 'money'}. {repair}{_hint(wanted, unit)}.")


def _hint(unit: Unit, other: Unit) -> str:
    apart = {key for key in {*unit.parts, *other.parts} if unit.powers.get(key) != other.powers.get(key)}
    return ", or turn energy into power with a step such as `divide: 1 h`" if apart == {"time"} else ""


def is_currency_code(symbol: str) -> bool:
    return bool(re.fullmatch("[A-Z]{3}", symbol)) and symbol not in ("BTU", "KWH", "MWH", "GWH", "KVA", "MVA")


def parse_unit(text: str | None, currency: str) -> tuple[float, Unit]:
    """A unit such as `EUR/MWh`, and the factor for numbers that are written in it (0.01 for `%`)."""
    if text is None:
        return 1.0, BARE
    factor = 1.0
    unit = Unit()
    for position, group in enumerate(text.split("/")):
        words = re.split(r"[\s*·]+", group.strip().removeprefix("(").removesuffix(")").strip())
        if position == 0 and words in (["1"], [""]):
            continue
        for word in words:
            match = _FACTOR.fullmatch(word)
            if not match or len(text) > 60:
                raise WattbookError(f"'{text}' is not a unit. Write it like kWh, kW or EUR/MWh.", text)
            size, part = _symbol(match[1], currency, text)
            power = int(match[2] or {"²": 2, "³": 3}.get(match[3], 1)) * (-1 if position else 1)
            for _ in range(abs(power)):
                step, unit = unit.joined(part if power > 0 else part.inverse())
                factor *= step * (size if power > 0 else 1 / size)
    return factor, unit


def _symbol(symbol: str, currency: str, text: str) -> tuple[float, Unit]:
    if symbol in _SYMBOLS:
        return 1.0, Unit(_SYMBOLS[symbol])
    if symbol in ("%", "percent"):
        return 0.01, Unit()
    if symbol == currency or is_currency_code(symbol):
        return 1.0, money(symbol)
    if symbol in _SIGNS:
        return 1.0, money(currency if currency in _SIGNS[symbol] else _SIGNS[symbol][:3])
    if symbol in _CENTS:
        return 1.0, Unit({f"money {currency}": Part(symbol, 0.01, 1)})
    if symbol.rstrip("s") in ("month", "mo", "year", "yr", "a"):
        raise WattbookError(
            f"'{text}' holds '{symbol}', which has no fixed length. Leave it out: `per:` says how often a rate is due.",
            text,
        )
    # To pint, `mWh` is a milliwatt-hour: a billion times off what was meant.
    miscased = symbol.lower() in (known.lower() for known in _SYMBOLS if len(known) > 1)
    if not miscased and (found := _from_pint(symbol)):
        return found
    close = near_miss(symbol, [*_SYMBOLS, currency])
    advice = f"Did you mean '{close}'?" if close else "Write it like kWh, kW or EUR/MWh."
    raise WattbookError(f"the unit '{symbol}' is not known. {advice}", text)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("MMBtu = 1e6 * Btu")
    return registry


def _from_pint(symbol: str) -> tuple[float, Unit] | None:
    import pint

    try:
        one = _registry().Quantity(1.0, symbol)
        if (0 * one).to_base_units().magnitude:  # a scale with an offset, such as degC
            return None
        for key, known in (("energy", "kWh"), ("time", "hour")):
            if one.is_compatible_with(known):
                return 1.0, Unit({key: Part(symbol, one.to(known).magnitude, 1)})
        if one.is_compatible_with("kW"):
            return 1.0, Unit({"energy": Part(f"{symbol}*h", one.to("kW").magnitude, 1), "time": Part("h", 1.0, -1)})
        size = one.to_base_units().magnitude
        powers = dict(one.dimensionality)
    except (pint.PintError, ValueError, TypeError):
        return None
    if len(powers) == 1:
        [(key, power)] = powers.items()
        root = symbol if power == 1 else f"{symbol}^(1/{power})"
        return 1.0, Unit({key: Part(root, size ** (1 / power), int(power))})
    return 1.0, Unit({str(one.dimensionality): Part(symbol, size, 1)})
