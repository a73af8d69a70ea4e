"""Demand charges and their ratchets."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from wattbook.algebra import MINUTE, step_name
from wattbook.base import WattbookError
from wattbook.tariffs.published.draft import MONTHLY_MAX, MONTHLY_SUM, Steps, above, go_on_without, sum_of
from wattbook.tariffs.published.urdb import fields
from wattbook.tariffs.published.urdb.draft import RateDraft
from wattbook.tariffs.published.urdb.fields import Tier


def flat_demand(draft: RateDraft) -> Steps:
    structure, is_daily = _structure(draft, "flatdemandstructure", "flatdemandunit")
    if not structure:
        return sum_of([])
    if "flatdemandmonths" not in draft.rate and len(structure) > 1:
        raise WattbookError("flatdemandstructure has several periods, but flatdemandmonths is missing. Add it.")
    months = np.array(fields.periods_of(fields.twelve(draft.rate, "flatdemandmonths"), "flatdemandmonths", structure))
    costs = []
    for period in np.unique(months):
        name = f"flat_demand_{period}"
        peak = draft.dataset(f"{name}_kw", billed_peak(draft), *fields.in_months(fields.months_of(months == period)))
        costs += _tier_costs(draft, name, peak, structure[period])
    return _total(draft, costs, is_daily)


def tou_demand(draft: RateDraft) -> Steps:
    structure, is_daily = _structure(draft, "demandratestructure", "demandrateunit")
    if not structure:
        return sum_of([])
    schedule = fields.read_schedule(draft.rate, "demand", structure)
    costs = []
    for period in np.unique(schedule):
        name = f"tou_demand_{period}"
        hours = schedule == period
        if fields.is_whole_months(hours):
            peak = draft.dataset(f"{name}_kw", billed_peak(draft), *fields.in_hours(hours))
        else:
            peak = _ratcheted(draft, draft.dataset(f"{name}_kw", _power(draft), *fields.in_hours(hours), MONTHLY_MAX))
        costs += _tier_costs(draft, name, peak, structure[period])
    return _total(draft, costs, is_daily)


def billed_peak(draft: RateDraft) -> str:
    return _ratcheted(draft, draft.dataset("monthly_peak", _power(draft), MONTHLY_MAX))


def _structure(draft: RateDraft, field: str, unit_field: str) -> tuple[list[list[Tier]], bool]:
    """The tiers of each period, and whether their prices are for each day."""
    structure = fields.read_structure(draft.rate, field)
    if not structure:
        return [], False
    if unit_field not in draft.rate and str(unit := draft.rate.get("demandunits", "kW")).lower() != "kw":
        # That is the unit of the eligibility limits, so it only hints at that of the prices.
        raise WattbookError(
            f"demandunits is {unit}, and {unit_field} is missing. Add it. "
            'To read the prices as for each kW and month, load the rate with `ignore=["demandunits"]`.'
        )
    if (unit := " ".join(str(draft.rate.get(unit_field, "kW")).split())).lower() not in ("kw", "kw daily"):
        plain_unit = "kW daily" if "daily" in unit.lower() else "kW"
        raise WattbookError(
            f"{unit_field} is {unit}, and readings in kWh show only demand in kW. "
            f'To read it as {plain_unit}, load the rate with `ignore=["{unit_field}"]`.'
        )
    daily = {"daily" in unit.lower() or "daily" in tier.unit for tiers in structure for tier in tiers if tier.price}
    if len(daily) > 1:
        raise WattbookError(f"{field} mixes prices for each day and for each month. Write it as a YAML tariff.")
    return structure, any(daily)


def _total(draft: RateDraft, costs: list[str], is_daily: bool) -> Steps:
    if not is_daily:
        return sum_of(costs)
    draft.datasets["days"] = [{"constant": {"value": 1, "per": "day"}}, MONTHLY_SUM]
    draft.notes.append(
        "Demand in kW daily is billed as the month's peak times its days. If the rate sheet charges each day's own "
        "peak, the real bill is lower."
    )
    return [*sum_of(costs), {"multiply": "days"}]


def _power(draft: RateDraft) -> str:
    minutes = fields.number(draft.rate.get("demandwindow"), "demandwindow")
    if minutes and (minutes not in range(1, 61) or 60 % minutes):
        raise WattbookError(
            f"demandwindow is {minutes:g} minutes, which do not divide an hour. {go_on_without('demandwindow')}"
        )
    over = step_name(int(minutes) * MINUTE) if minutes else "slot"
    return draft.dataset("power", "offtake", {"average_power": {"over": over}})


def _ratcheted(draft: RateDraft, peak: str) -> str:
    share = fields.number(draft.rate.get("lookbackpercent"), "lookbackpercent")
    if not share:
        return peak
    reach = fields.number(draft.rate.get("lookbackrange"), "lookbackrange")
    months = fields.months_of(np.array(fields.twelve(draft.rate, "lookbackmonths")) != 0)
    if not 0 < share <= 1:
        raise WattbookError(f"lookbackpercent is {share:g}, but it is a share from 0 to 1. Write 80 % as 0.8.")
    if reach not in range(1201):
        raise WattbookError(f"lookbackrange is {reach:g}, but it is a whole number of months. Correct it.")
    if not reach and not months:
        raise WattbookError(
            "lookbackpercent is set, but neither lookbackrange nor lookbackmonths says what it looks back at. "
            + go_on_without("lookbackpercent")
        )
    floor = draft.dataset(
        f"{peak}_floor",
        peak,
        *(fields.in_months(months) if months else []),
        {"rolling": {"slots": int(reach or 11) + 1, "using": "max"}},
        {"multiply": draft.parameter("ratchet", round(100 * share, 10), "%")},
    )
    draft.parameters["ratchet"]["max"] = 100
    draft.remarks.append("The ratchet sees no peaks from before the first reading.")
    return draft.dataset(f"{peak}_billed", peak, {"clip": {"minimum": floor}})


def _tier_costs(draft: RateDraft, name: str, peak: str, tiers: list[Tier]) -> list[str]:
    """The first tier's rate on all of it, and each later tier's step on what lies above its start."""
    costs = [
        draft.dataset(f"{name}_cost", peak, {"multiply": draft.parameter(f"{name}_rate", tiers[0].price, "USD/kW")})
    ]
    for position, (lower, upper) in enumerate(pairwise(tiers), 2):
        tier = f"{name}_tier_{position}"
        start = draft.parameter(f"{tier}_from", lower.limit, "kW")
        step = draft.parameter(f"{tier}_step", round(upper.price - lower.price, 12), "USD/kW")
        costs.append(draft.dataset(f"{tier}_cost", peak, *above(start), {"multiply": step}))
    return costs
