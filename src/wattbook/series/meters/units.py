"""The unit of a column, from wherever the file states it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from wattbook.base.errors import Question, WattbookError, listing
from wattbook.series.meters import words


@dataclass(frozen=True)
class Unit:
    name: str
    kind: Literal["energy", "power", "price", "cost", "other"]
    factor: float = 1  # to kWh or kW


KWH = Unit("kWh", "energy")
_PREFIXES = {"": ("", 1e-3), "k": ("k", 1.0), "m": ("M", 1e3), "g": ("G", 1e6)}
_CURRENCY = r"eur|euro|usd|gbp|sek|nok|dkk|chf|pln|czk|huf|ron|aud|cad|nzd|kr|ore|ct|cents?|snt|pence|[$€£¢]"
_MONEY = re.compile(rf"(?<![a-z])(?:{_CURRENCY})(?![a-z])")
_PER_ENERGY = re.compile(r"[^\s(\[,]* ?(?:/|\bper\b|\bpro\b) ?[kM]Wh?\b", re.IGNORECASE)
_WATTS = re.compile(r"(?<![a-z])(?:([kmg]?)w ?(h)|([kmg])w|w(?= ?(?:[)\]]|$)))(?![a-z])( ?/ ?h\b)?")
_OTHER = re.compile(
    r"(?<![a-z])(?:[km]?varh?|[km]vah?|va|m3|therms?|ccf|[mg]j|hz|volts?|voltage|co2)(?![a-z])"
    r"|°|%|/m\^?2|temp(?:era|\b)|lampotila|[(\[][av][)\]]|reactive|blind"
)


def is_unit(text: str) -> bool:
    """Whether `text` is a unit and nothing else."""
    bare = words.plain(text).strip("[]() ")
    return any(pattern.fullmatch(bare) for pattern in (_WATTS, _OTHER, _PER_ENERGY))


def units_in(text: str) -> list[Unit]:
    """The units that a header, a label or a title mentions."""
    plain = words.plain(text)
    plain = re.sub(r"(kilo|mega)?[- ]?watts?([- ]?h(?:ou)?r?s?\b)?", _abbreviated, plain)
    found = list(dict.fromkeys(_watts(match) for match in _WATTS.finditer(plain)))
    if found and re.search(r"wh? ?/ ?m\^?2", plain):
        return [Unit(text[:60], "other")]
    money = _MONEY.search(plain)
    if per := _PER_ENERGY.search(text[:300]):
        if len(found) < 2:  # kW/kWh is no price
            return [Unit(per[0].strip(), "price")]
    elif found and not money and text in words.PRICE and text in words.ENERGY:
        return [*found, Unit("", "price")]
    elif text in words.PRICE or (money and found):
        return [Unit("/".join([money[0].upper(), *(unit.name for unit in found[:1])]) if money else "", "price")]
    if found:
        return found
    if money or text in words.COST:
        return [Unit(money[0].upper() if money else "", "cost")]
    return [Unit(text[:60], "other")] if _OTHER.search(plain) else []


def _abbreviated(match: re.Match[str]) -> str:
    return f" {(match[1] or '')[:1]}w{'h' if match[2] else ''})"


def _watts(match: re.Match[str]) -> Unit:
    prefix, factor = _PREFIXES[match[1] or match[3] or ""]
    # kWh/h is how Nordic portals write mean power.
    return Unit(f"{prefix}Wh", "energy", factor) if match[2] and not match[4] else Unit(f"{prefix}W", "power", factor)


def given_unit(text: object) -> Unit:
    found = units_in(text) if isinstance(text, str) else []
    if len(found) != 1 or found[0].kind == "other":
        raise WattbookError(
            f"unit={text!r} is not known. Choose from Wh, kWh, MWh, W, kW, MW, or a price like EUR/MWh."
        )
    return found[0]


def units_in_remark(text: str) -> list[Unit]:
    """As `units_in`, for free text. A contract's `9 kW` declares no unit, and nor does the W of `Main Street W`."""
    if re.search(r"\d ?[kM]?Wh?\b|(?<!\b[ie]n)(?<!\bi)(?<![:=]) W$", text, re.IGNORECASE):
        return []
    return units_in(text)


def units_in_titles(titles: list[list[str]]) -> list[Unit]:
    """A cell that holds only a unit counts for more than a mention."""
    declared, mentioned = [], []
    for row in titles:
        for cell, following in zip(row, [*row[1:], ""]):
            if is_unit(cell) and not re.fullmatch(r"[\d\s.,]+", row[max(row.index(cell) - 1, 0)]):
                declared += units_in(cell)
            elif not is_unit(cell) and not re.fullmatch(r"[\d\s.,]+", following):
                mentioned += [unit for unit in units_in_remark(cell) if unit.kind not in ("other", "cost")]
    return list(dict.fromkeys(declared or mentioned))


def only(found: list[Unit], place: str) -> Unit:
    if len(found) > 1:
        names = listing(unit.name or unit.kind for unit in found)
        choices = [unit.name for unit in found if unit.name and unit.kind != "other"]
        raise Question(f"{place} several units: {names}. Set unit= to that of the readings.", "unit", choices)
    return found[0]
