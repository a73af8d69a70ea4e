"""A series that is marked with another unit than the input that it is given for."""

from __future__ import annotations

import math
import re
from typing import Any

from wattbook.algebra import is_as_read
from wattbook.base import WattbookError
from wattbook.tariffs.units import parse_unit

# Hundredths that belong to certain currencies. Any currency may have cents.
_HUNDREDTHS = {"öre": "SEK NOK DKK", "øre": "SEK NOK DKK", "ore": "SEK NOK DKK", "p": "GBP", "pence": "GBP"}


def conversion(marked: str, wanted: str, currency: str) -> float | None:
    """What takes numbers from one unit to the other, or None if the units measure different things."""
    if marked == wanted:
        return 1.0
    if any(currency not in _HUNDREDTHS.get(word, currency) for word in re.findall(r"\w+", marked)):
        return None
    try:
        marked_factor, marked_unit = parse_unit(marked, currency)
        wanted_factor, wanted_unit = parse_unit(wanted, currency)
    except WattbookError:
        return None
    if marked_unit.powers != wanted_unit.powers:
        return None
    factor = marked_factor * marked_unit.size / (wanted_factor * wanted_unit.size)
    return 1.0 if math.isclose(factor, 1) else float(f"{factor:.12g}")


def input_factor(series: Any, wanted: str | None, currency: str, name: str, in_math: bool = False) -> float:
    """What takes the series called `name` to the unit `wanted`. With `in_math`, a refusal gives a repair in YAML."""
    marked = getattr(series, "attrs", {}).get("unit")
    if wanted is None or not isinstance(marked, str) or not marked:
        return 1.0
    factor = conversion(marked, wanted, currency)
    if factor == 1 or (factor is not None and is_as_read(series)):
        return factor
    raise unit_refusal(marked, wanted, factor, name, in_math)


def unit_refusal(marked: str, wanted: str, factor: float | None, name: str, in_math: bool) -> WattbookError:
    rate = "RATE" if factor is None else f"{factor:g}"
    if in_math:
        convert = f"write `{name} * {rate}` under `inputs`"
        relabel = f"write `{name} * 1`"
    else:
        convert = f'write `{name} = {name} * {rate}; {name}.attrs["unit"] = "{wanted}"`'
        relabel = f'only set `{name}.attrs["unit"] = "{wanted}"`'
    doubt = "which it cannot be converted to" if factor is None else "and its numbers may have been changed since"
    return WattbookError(
        f"the series is marked as {marked}, but is needed in {wanted}, {doubt}. "
        f"If it is in {marked}, {convert}. If it is in {wanted} already, {relabel}."
    )
