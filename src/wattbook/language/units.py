"""The units that components and parameters declare. They are compared, and never converted."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
_SUPERSCRIPTS = str.maketrans("²³", "23")
_CURRENCY_SIGNS = {"€": "EUR", "£": "GBP"}
_CURRENCIES = [
    "EUR",
    "USD",
    "GBP",
    "CHF",
    "SEK",
    "NOK",
    "DKK",
    "ISK",
    "PLN",
    "CZK",
    "HUF",
    "AUD",
    "NZD",
    "CAD",
    "JPY",
    "CNY",
    "INR",
    "KRW",
    "BRL",
    "MXN",
    "ZAR",
]


@dataclass(frozen=True)
class DeclaredUnit:
    """`scale` times a product of powers of watts, hours, kilograms, metres and currencies."""

    scale: float
    powers: Mapping[str, float]
    text: str = ""

    def times(self, other: DeclaredUnit, exponent: float = 1) -> DeclaredUnit:
        powers = dict(self.powers)
        for base, power in other.powers.items():
            powers[base] = powers.get(base, 0) + power * exponent
        operator = "*" if exponent > 0 else "/"
        factor = f"({other.text})" if re.search("[*/]", other.text) else other.text
        left = {base: power for base, power in powers.items() if power}
        return DeclaredUnit(self.scale * other.scale**exponent, left, f"{self.text} {operator} {factor}")

    def same_as(self, other: DeclaredUnit) -> bool:
        return self.powers == other.powers and math.isclose(self.scale, other.scale)


def _known_words() -> dict[str, DeclaredUnit]:
    """Months and years are left out: a cost for each year is commonly added to the costs of one year."""
    words = {"1": DeclaredUnit(1, {}), "-": DeclaredUnit(1, {}), "%": DeclaredUnit(0.01, {})}
    for prefix, scale in _PREFIXES.items():
        words[f"{prefix}W"] = DeclaredUnit(scale, {"W": 1})
        words[f"{prefix}Wp"] = DeclaredUnit(scale, {"W": 1})
        words[f"{prefix}Wh"] = DeclaredUnit(scale, {"W": 1, "h": 1})
        words[f"{prefix}J"] = DeclaredUnit(scale / 3600, {"W": 1, "h": 1})
        for currency in _CURRENCIES:
            words[f"{prefix}{currency}"] = DeclaredUnit(scale, {currency: 1})
        for sign, currency in _CURRENCY_SIGNS.items():
            words[f"{prefix}{sign}"] = DeclaredUnit(scale, {currency: 1})
    for base, scales in {
        "h": {"h": 1, "hour": 1, "hours": 1, "min": 1 / 60, "s": 1 / 3600},
        "kg": {"g": 1e-3, "kg": 1, "t": 1e3, "tonne": 1e3, "tonnes": 1e3, "kt": 1e6, "Mt": 1e9},
        "m": {"m": 1, "km": 1e3},
    }.items():
        words |= {word: DeclaredUnit(scale, {base: 1}) for word, scale in scales.items()}
    words |= {"m2": DeclaredUnit(1, {"m": 2}), "km2": DeclaredUnit(1e6, {"m": 2}), "m3": DeclaredUnit(1, {"m": 3})}
    # People write kwh, KWh and mwh, and mean no milliwatts.
    return words | {word.lower(): unit for word, unit in words.items() if "W" in word or word in _CURRENCIES}


_WORDS = _known_words()


@lru_cache(maxsize=1000)
def read_unit(text: str) -> DeclaredUnit | None:
    """None unless every word of it is known, so that a label such as `energy` is never held against anything."""
    spelling = re.sub(r"\s+per\s+", "/", text.translate(_SUPERSCRIPTS))
    unit = DeclaredUnit(1, {})
    for position, part in enumerate(spelling.split("/")):
        for word in re.split(r"[\s*·]+", part.strip(" ()")):
            factor = _WORDS.get(word)
            if factor is None and len(word) > 1:
                factor = _WORDS.get(word.lower())
            if factor is None:
                return None
            unit = unit.times(factor, 1 if position == 0 else -1)
    return DeclaredUnit(unit.scale, unit.powers, text)
