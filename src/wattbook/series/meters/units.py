"""Units, as headers, labels and titles spell them."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from wattbook.base import Question, listing
from wattbook.series.meters import words


@dataclass(frozen=True)
class MeterUnit:
    name: str
    kind: Literal["energy", "power", "price", "cost", "plain", "other"]
    factor: float = 1  # to kWh or kW

    @property
    def is_electric(self) -> bool:
        return self.kind in ("energy", "power")

    @property
    def adds_up(self) -> bool:
        """Whether a long slot's value is the sum of its parts, and not their mean."""
        return self.is_electric or self.kind == "cost"

    @property
    def is_complete(self) -> bool:
        """A price needs both its money and its energy: `EUR` or `per MWh` alone leaves a factor open."""
        if self.kind != "price":
            return bool(self.name)
        money, _, energy = self.name.rpartition("/")
        return bool(money and energy) and money not in words.PRICE and money not in words.COST


PLAIN = MeterUnit("none", "plain")
UNNAMED_PRICE = MeterUnit("", "price")
ELECTRIC_UNITS = ("kWh", "Wh", "MWh", "kW", "W", "MW")

_MILLI = {"mWh": MeterUnit("mWh", "energy", 1e-6), "mW": MeterUnit("mW", "power", 1e-6)}
_PREFIXES = {"": ("", 1e-3), "k": ("k", 1.0), "m": ("M", 1e3), "g": ("G", 1e6), "t": ("T", 1e9)}
_CURRENCIES = ("EUR", "USD", "GBP", "SEK", "NOK", "DKK", "CHF", "PLN", "CZK", "HUF", "RON", "AUD", "CAD", "NZD")
_SMALL_CHANGE = ("cent/kWh", "öre/kWh", "øre/kWh", "p/kWh")
_MONEY = re.compile(rf"(?<![a-z])(?:{'|'.join(_CURRENCIES).lower()}|euro|kr|ore|ct|cents?|snt|pence|[$€£¢])(?![a-z])")
_PER_ENERGY = re.compile(r"(?P<money>[^\s(\[,_:]*) ?(?:/|\bper\b|\bpro\b) ?(?P<energy>[kM]Wh?)\b", re.IGNORECASE)
_HOURS = r"h|hrs?|hours?|stunden?|std|uur|uren|heures?|timm(?:e|ar)|timer?|tunti\w*|horas?|or[ae]|godz\w*|hodin\w*"
_WATTS_IN_WORDS = re.compile(
    rf"(?P<prefix>kilo|chilo|quilo|mega|giga|(?<![a-z]))[- ]?(?:watti?|waty?|vatio|watio)(?:s|eja|ia|o)?"
    rf"(?:[- ]?(?P<hours>{_HOURS}))?(?![a-z])"
)
_PREFIX_LETTERS = {"": "", "kilo": "k", "chilo": "k", "quilo": "k", "mega": "m", "giga": "g"}
_SHORT_WATTS_AND_HOURS = re.compile(rf"(?<![a-z])([kmgt]?w)[-·⋅.* ]?(?:{_HOURS}|hs)(?![a-z])")
_CURRENT = r"(?:ac|dc|el)"
_WATTS = re.compile(
    r"(?<![a-z])(?:(?P<energy>[kmgt]?)wh|(?P<power>[kmg])w"
    rf"|w(?= ?(?:[)\]]|$|(?:ac|dc|avg|mean|import|export)$)))"  # a lone W may also be west, or work
    rf"(?:{_CURRENT}|(?<=[kmg]w)e)?(?![a-z])(?P<per_hour> ?/ ?h\b)?"
)
_OTHER = re.compile(
    r"(?<![a-z])(?:[km]?varh?|[km]vah?|va|m3|m/s|therms?|ccf|[mg]j|hz|volts?|voltage|co2)(?![a-z])"
    r"|°|%|/m\^?2|temp(?:era|\b)|lampotila|[(\[][av][)\]]|reactive|blind"
)


def is_unit(text: str) -> bool:
    """Whether `text` is a unit and nothing else."""
    bare = _abbreviated(text).strip("[]() ")
    return any(pattern.fullmatch(bare) for pattern in (_WATTS, _OTHER, _PER_ENERGY))


def is_money(text: str) -> bool:
    return _MONEY.fullmatch(words.plain(text)) is not None


def units_in(text: str) -> list[MeterUnit]:
    """The units that a header, a label or a title mentions."""
    plain = _abbreviated(text)
    electric = list(dict.fromkeys(_electric_unit(match) for match in _WATTS.finditer(plain)))
    if electric and re.search(r"wh?\)? ?/ ?m\^?2", plain):
        return [MeterUnit(text[:60], "other")]
    money = _MONEY.search(plain)
    if per_energy := _PER_ENERGY.search(unicodedata.normalize("NFKC", text[:300])):
        if len(electric) > 1:  # kW/kWh is no price
            return electric
        price = MeterUnit(_price_name(per_energy["money"], per_energy["energy"]), "price")
        if price.is_complete or not money:
            return [price]
    if money and (electric or text in words.PRICE):
        if len(set(_MONEY.findall(plain))) > 1:  # as in "EUR cents"
            return [UNNAMED_PRICE]
        return [MeterUnit("/".join([money[0].upper(), *(unit.name for unit in electric[:1])]), "price")]
    if text in words.PRICE:
        return [*electric, UNNAMED_PRICE] if text in words.ENERGY else [UNNAMED_PRICE]
    if electric:
        # People write mWh both for a thousandth and for a million.
        return electric + [unit for name, unit in _MILLI.items() if re.search(rf"(?<![A-Za-z]){name}\b", text)]
    if money or text in words.COST:
        return [MeterUnit(money[0].upper() if money else "", "cost")]
    return [MeterUnit(text[:60], "other")] if _OTHER.search(plain) else []


def _price_name(money: str, energy: str) -> str:
    if money.upper() in _CURRENCIES:
        money = money.upper()
    prefix = "k" if energy[0] in "kK" else "M"
    return f"{money}/{prefix}W{energy[2:].lower()}"


def _abbreviated(text: str) -> str:
    """Plain text, with `kwh` for `Kilowattstunden`, `kW·h` and their like."""
    plain = words.plain(text)
    plain = re.sub(r"(?<!\w)([кмг]?)вт(?:[-·⋅.* ]?(ч|год)\w*)?(?!\w)", _from_cyrillic, plain)
    plain = _WATTS_IN_WORDS.sub(_from_words, plain)
    return _SHORT_WATTS_AND_HOURS.sub(r"\1h", plain)


def _from_cyrillic(match: re.Match[str]) -> str:
    prefix = {"": "", "к": "k", "м": "m", "г": "g"}[match[1]]
    return f"({prefix}wh)" if match[2] else f"({prefix}w)"


def _from_words(match: re.Match[str]) -> str:
    prefix = _PREFIX_LETTERS[match["prefix"]]
    return f" {prefix}wh)" if match["hours"] else f" {prefix}w)"


def _electric_unit(match: re.Match[str]) -> MeterUnit:
    prefix, factor = _PREFIXES[match["energy"] or match["power"] or ""]
    if match["energy"] is None or match["per_hour"]:  # kWh/h is how Nordic portals write mean power
        return MeterUnit(f"{prefix}W", "power", factor)
    return MeterUnit(f"{prefix}Wh", "energy", factor)


def given_unit(text: object) -> MeterUnit:
    if isinstance(text, str):
        if text.lower() == PLAIN.name:
            return PLAIN
        if text in _MILLI:
            return _MILLI[text]
        found = units_in(text)
        if len(found) == 1 and found[0].kind != "other" and found[0].is_complete:
            return found[0]
    raise which_unit(f"unit={text!r} is not known.")


def which_unit(cause: str) -> Question:
    return Question(
        f"{cause} Set unit= to 'kWh', 'Wh' or 'MWh' for the energy of each slot, 'kW', 'W' or 'MW' for mean power, "
        "a price such as 'EUR/MWh', or 'none' for plain numbers.",
        "unit",
        [*ELECTRIC_UNITS, *_price_units(""), PLAIN.name],
    )


def which_price_unit(name: str, stated: MeterUnit) -> Question:
    choices = _price_units(stated.name)
    return Question(
        f"'{name}' seems to be a price, but the file does not give both its currency and its unit of energy. "
        f"Set unit= to its unit, such as unit={choices[0]!r} or unit={choices[1]!r}.",
        "unit",
        [*choices, *ELECTRIC_UNITS, PLAIN.name],
    )


def _price_units(hint: str) -> list[str]:
    """The usual units of prices, with those first that fit what the file does say."""
    usual = [f"{currency}/{energy}" for currency in _CURRENCIES for energy in ("MWh", "kWh")]
    hinted = re.findall(r"[a-z]{3,}", words.plain(hint))
    return sorted([*usual, *_SMALL_CHANGE], key=lambda unit: not any(word in words.plain(unit) for word in hinted))


def units_in_remark(text: str) -> list[MeterUnit]:
    """As `units_in`, for free text. A contract's `9 kW` declares no unit, and nor does the W of `Main Street W`."""
    if re.search(r"\d ?[kM]?Wh?\b|(?<!\b[ie]n)(?<!\bi)(?<![:=]) W$", text, re.IGNORECASE):
        return []
    return units_in(text)


def units_in_titles(titles: list[list[str]]) -> list[MeterUnit]:
    """A cell that holds only a unit counts for more than a mention. Neither counts if it belongs to an amount."""
    declared: list[MeterUnit] = []
    mentioned: list[MeterUnit] = []
    for row in titles:
        for before, cell, after in zip(["", *row], row, [*row[1:], ""]):
            if is_unit(cell):
                if not _is_amount(before):
                    declared += units_in(cell)
            elif not _is_amount(after):
                mentioned += [unit for unit in units_in_remark(cell) if unit.kind not in ("other", "cost")]
    return list(dict.fromkeys(declared or mentioned))


def _is_amount(text: str) -> bool:
    return re.fullmatch(r"[\d\s.,]+", text) is not None


def only(found: list[MeterUnit], place: str) -> MeterUnit:
    if len(found) == 1:
        return found[0]
    names = listing(unit.name or unit.kind for unit in found)
    choices = [unit.name for unit in found if unit.is_complete and unit.kind != "other"]
    if any(unit.kind == "price" and not unit.is_complete for unit in found):
        choices += _price_units("")
    raise Question(f"{place} several units: {names}. Set unit= to that of the readings.", "unit", choices)
