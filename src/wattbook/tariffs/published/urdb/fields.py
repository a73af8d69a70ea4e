"""Reading a rate's numbers, tiers and schedules."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wattbook.algebra import Bools, Ints
from wattbook.base import WattbookError, check_keys, suggestion, within
from wattbook.tariffs.published.draft import go_on_without
from wattbook.tariffs.week_grid import from_week_grid

ENERGY_UNITS = ("kWh", "kWh daily", "kWh/kW", "kWh/kW daily")
DEMAND_UNITS = ("kW", "kW daily")
_NO_LIMIT = 1e12


@dataclass(frozen=True)
class Tier:
    """`limit` is cumulative, in `unit`, and infinite for the last tier."""

    price: float
    sell: float
    limit: float
    unit: str


def number(value: Any, subject: str) -> float:
    """Empty counts as zero. Some exports write their numbers as text."""
    try:
        found = 0.0 if value in (None, "") else float(value)
    except (TypeError, ValueError, OverflowError):
        found = math.nan
    if isinstance(value, bool) or not abs(found) < 1e99:
        raise WattbookError(f"{subject} must be a number, but it is {repr(value)[:60]}. Correct it.")
    return found


def choice(value: Any, choices: Iterable[str], subject: str) -> str:
    by_spelling = {"".join(word.lower().split()): word for word in choices}
    if (found := by_spelling.get("".join(str(value).lower().split()))) is None:
        raise WattbookError(f"{subject} cannot be '{value}'.{suggestion(value, by_spelling.values())}")
    return found


def charge_by_period(rate: Mapping[str, Any], field: str, unit_field: str) -> dict[str, float]:
    """The amount by the period that it is due for, or nothing."""
    if not (amount := number(rate.get(field), field)):
        return {}
    unit = choice(rate.get(unit_field, "$/month"), ("$/day", "$/month", "$/year"), unit_field)
    return {unit.removeprefix("$/"): amount}


def twelve(rate: Mapping[str, Any], field: str) -> list[float]:
    values = rate.get(field, [0] * 12)
    if not isinstance(values, list) or len(values) != 12:
        raise WattbookError(f"{field} must list 12 values, one for each month. Correct it.")
    return [number(int(value) if isinstance(value, bool) else value, f"each entry of {field}") for value in values]


def read_structure(rate: Mapping[str, Any], field: str) -> list[list[Tier]]:
    """The tiers of each period. A structure that charges nothing comes back empty."""
    periods = rate.get(field, [])
    if not isinstance(periods, list) or not all(isinstance(tiers, list) for tiers in periods):
        raise WattbookError(f"{field} must be a list of periods, each a list of tiers. Correct it.")
    structure = []
    for period, tiers in enumerate(periods):
        with within(f"{field}, period {period}"):
            structure.append(_read_tiers(tiers, field))
    return structure if any(tier.price or tier.sell for tiers in structure for tier in tiers) else []


def _read_tiers(written: list[Any], field: str) -> list[Tier]:
    tiers: list[Tier] = []
    unit = "kWh" if field == "energyratestructure" else "kW"
    for position, tier in enumerate(written, 1):
        if not isinstance(tier, Mapping):
            raise WattbookError(f'tier {position} must be an object such as {{"rate": 0.1}}. Correct it.')
        check_keys(tier, ("rate", "adj", "max", "unit", "sell"), f"tier {position}")
        rate, adjustment, sell = (number(tier.get(key), f"`{key}`") for key in ("rate", "adj", "sell"))
        if re.search("kva|hp", str(tier.get("unit")).lower()) and (
            rate or adjustment or field == "energyratestructure"
        ):
            raise WattbookError(
                f"its `unit` is {tier['unit']}, which readings in kWh do not show. "
                f"Convert the tier to kW in the file. {go_on_without(field)}"
            )
        if field == "energyratestructure":
            unit = choice(tier.get("unit") or unit, ENERGY_UNITS, "`unit`")
        elif rate or adjustment:
            unit = choice(tier.get("unit") or unit, DEMAND_UNITS, "`unit`")
        limit = math.inf if tier.get("max") in (None, "", math.inf) else number(tier["max"], "`max`")
        last = position == len(written) or limit >= _NO_LIMIT
        if not last and (limit < 0 or (tiers and tiers[-1].unit == unit and limit < tiers[-1].limit)):
            raise WattbookError(f"the `max` of tier {position} is below the one before it. Limits are cumulative.")
        if not last and tiers and "/kW" in tiers[-1].unit and "/kW" not in unit:
            raise WattbookError(
                f"it nests tiers in {unit} inside tiers in {tiers[-1].unit}. Write it as a YAML tariff."
            )
        tiers.append(Tier(round(rate + adjustment, 12), sell, math.inf if last else limit, unit))
        if last:
            break
    return tiers


def read_schedule(rate: Mapping[str, Any], kind: str, structure: list[list[Tier]]) -> Ints:
    """The period of each month, weekday and hour."""
    tables = []
    for field in (f"{kind}weekdayschedule", f"{kind}weekendschedule"):
        rows = rate.get(field, [[0] * 24] * 12 if len(structure) == 1 else None)
        if not isinstance(rows, list) or len(rows) != 12 or any(not isinstance(x, list) or len(x) != 24 for x in rows):
            raise WattbookError(f"{field} must hold 12 months of 24 period numbers. Correct it, or add it.")
        tables.append([periods_of(row, field, structure) for row in rows])
    return np.array(tables)[[0, 0, 0, 0, 0, 1, 1]].transpose(1, 0, 2)


def periods_of(row: list[Any], field: str, structure: list[list[Tier]]) -> list[int]:
    for period in row:
        if isinstance(period, bool) or period not in range(len(structure)) or not structure[int(period)]:
            raise WattbookError(
                f"{field} names period {repr(period)[:20]}, which has no rate. Periods count from 0, and "
                f"{len(structure)} are listed."
            )
    return [int(period) for period in row]


def months_of(hours: Bools) -> list[int]:
    return (np.flatnonzero(hours.reshape(12, -1).any(axis=1)) + 1).tolist()


def in_months(months: list[int]) -> list[dict[str, Any]]:
    return [{"select": {"month": months}}] if len(months) < 12 else []


def in_hours(hours: Bools) -> list[dict[str, Any]]:
    """The step, if one is needed, that keeps these hours of each month and weekday."""
    months_by_week: dict[bytes, list[int]] = {}
    for month in months_of(hours):
        months_by_week.setdefault(hours[month - 1].tobytes(), []).append(month)
    seasons = [
        from_week_grid(hours[months[0] - 1], {"month": months} if len(months) < 12 else None)
        for months in months_by_week.values()
    ]
    return [] if hours.all() else [{"select": {"any": seasons} if len(seasons) > 1 else seasons[0]}]


def is_whole_months(hours: Bools) -> bool:
    return bool((hours.all(axis=(1, 2)) == hours.any(axis=(1, 2))).all())
