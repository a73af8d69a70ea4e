"""Energy charges: periods, tiers, fuel adjustments and exports."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from wattbook.algebra import Bools, Ints
from wattbook.base import WattbookError
from wattbook.tariffs.published.draft import HOURLY_SUM, MONTHLY_SUM, Steps, above, go_on_without, sum_of
from wattbook.tariffs.published.urdb import fields
from wattbook.tariffs.published.urdb.demand import billed_peak
from wattbook.tariffs.published.urdb.draft import (
    BUY_ALL,
    NET_BILLING,
    NET_BILLING_HOURLY,
    NET_METERING,
    UNPAID,
    RateDraft,
)
from wattbook.tariffs.published.urdb.fields import Tier

_EXPORT_RULES = {
    NET_METERING: "Exports are netted each month; a surplus in kWh carries over, and lapses unpaid at New Year.",
    NET_BILLING: "Exports earn the sell rate.",
    NET_BILLING_HOURLY: "Exports are netted each hour, and the rest earns the sell rate.",
    BUY_ALL: "Give the whole load as offtake, and all generation as injection, which earns the sell rate.",
    UNPAID: "Exports earn nothing.",
}
_WHICH_RULE = {
    "text": "The rate does not say how exports are paid for, and `injection` is not zero.",
    "option": "exports",
    "choices": list(_EXPORT_RULES),
}
# Where each later tier starts, in which unit, and what it adds to the price.
Ladder = tuple[tuple[float, str, float], ...]


def energy(draft: RateDraft) -> Steps:
    structure = fields.read_structure(draft.rate, "energyratestructure")
    fuel = fields.twelve(draft.rate, "fueladjustmentsmonthly")
    schedule = fields.read_schedule(draft.rate, "energy", structure) if structure else np.zeros((12, 7, 24), dtype=int)
    tiers = {int(p): structure[p] if structure else [Tier(0, 0, np.inf, "kWh")] for p in np.unique(schedule)}
    sells = any(tier.sell for period in tiers.values() for tier in period)
    rule = draft.export_rule
    draft.inputs["injection"] = {"unit": "kWh", "optional": True}
    if rule is None:
        draft.inputs["injection"]["question"] = _WHICH_RULE
        draft.remarks.append("It does not say how exports are paid for.")
    else:
        draft.remarks.append(f"{rule}: {_EXPORT_RULES[rule]}")
    if not structure and not any(fuel):
        return sum_of([])

    bought = "offtake"
    sold = "injection"
    if rule == NET_METERING:
        volumes = _banked_volumes(draft, schedule)
    else:
        if rule == NET_BILLING_HOURLY:
            net = draft.dataset("hourly_net", "offtake", {"subtract": "injection"}, HOURLY_SUM)
            bought = draft.dataset("bought", net, {"clip": {"minimum": 0}})
            sold = draft.dataset("sold", bought, {"subtract": net})
        volumes = {period: _monthly(draft, f"energy_{period}_kwh", bought, schedule == period) for period in tiers}
    costs = _costs(draft, "energy", volumes, schedule, tiers)
    if any(fuel):
        costs.append(_fuel_cost(draft, fuel, _total(draft, "energy", volumes)))
    if not sells or rule in (NET_METERING, UNPAID, None):
        return sum_of(costs)
    exports = {period: _monthly(draft, f"export_{period}_kwh", sold, schedule == period) for period in tiers}
    draft.credits = _costs(draft, "export", exports, schedule, tiers)
    return [*sum_of(costs), {"subtract": draft.credits}]


def export_rule(rate: Mapping[str, Any], answer: str | None) -> str | None:
    """What the user says, or else what the record does."""
    if answer is not None:
        return fields.choice(answer, _EXPORT_RULES, "`exports`")
    if "dgrules" not in rate:
        return NET_METERING if rate.get("usenetmetering") else None
    try:
        return fields.choice(rate["dgrules"], _EXPORT_RULES, "dgrules")
    except WattbookError as error:
        raise WattbookError(f"{error.message} {go_on_without('dgrules')}") from None


def _monthly(draft: RateDraft, name: str, source: str, hours: Bools, *then: dict[str, Any]) -> str:
    if fields.is_whole_months(hours):
        return draft.dataset(name, source, MONTHLY_SUM, *fields.in_hours(hours), *then)
    # Going by way of hours refuses readings that are too coarse for the schedule.
    return draft.dataset(name, source, HOURLY_SUM, *fields.in_hours(hours), MONTHLY_SUM, *then)


def _banked_volumes(draft: RateDraft, schedule: Ints) -> dict[int, str]:
    """Periods of different seasons share a bank of kWh with the one that has most hours in common."""
    banks: list[list[int]] = []
    for period in np.unique(schedule).tolist():
        hours = schedule == period
        months = set(fields.months_of(hours))
        free = [bank for bank in banks if months.isdisjoint(fields.months_of(np.isin(schedule, bank)))]
        shared = [(np.isin(schedule, bank).any(axis=0) & hours.any(axis=0)).sum() for bank in free]
        if any(shared):
            free[int(np.argmax(shared))].append(period)
        else:
            banks.append([period])
    net = draft.dataset("net_energy", "offtake", {"subtract": "injection"})
    volumes = {}
    for bank in banks:
        name = f"energy_{'_and_'.join(map(str, bank))}_kwh"
        _monthly(draft, name, net, np.isin(schedule, bank), {"carry_over": {"within": "year"}})
        for period in bank:
            in_season = fields.in_months(fields.months_of(schedule == period)) if len(bank) > 1 else []
            volumes[period] = draft.dataset(f"energy_{period}_kwh", name, *in_season)
    return dict(sorted(volumes.items()))


def _total(draft: RateDraft, kind: str, volumes: dict[int, str]) -> str:
    first, *others = volumes.values()
    return draft.dataset(f"{kind}_kwh", first, *([{"add": others}] if others else []))


def _costs(
    draft: RateDraft, kind: str, volumes: dict[int, str], schedule: Ints, tiers: dict[int, list[Tier]]
) -> list[str]:
    """Each period's first rate on all its energy, and each later tier's step on the month's energy above its start."""

    def price(tier: Tier) -> float:
        return tier.price if kind == "energy" else tier.sell

    costs = []
    ladders: dict[int, Ladder] = {}
    for period, volume in volumes.items():
        rate = draft.parameter(f"{kind}_{period}_rate", price(tiers[period][0]), "USD/kWh")
        costs.append(draft.dataset(f"{kind}_{period}_cost", volume, {"multiply": rate}))
        steps = [(low.limit, low.unit, round(price(high) - price(low), 12)) for low, high in pairwise(tiers[period])]
        ladders[period] = tuple(steps) if any(step for _, _, step in steps) else ()
    ladders_by_month = {month: {ladders[period] for period in np.unique(schedule[month - 1])} for month in range(1, 13)}
    for ladder in filter(None, dict.fromkeys(ladders.values())):
        periods = [period for period in ladders if ladders[period] == ladder]
        name = f"{kind}_{'_and_'.join(map(str, periods))}"
        total = _total(draft, kind, volumes)
        alone = [month for month, found in ladders_by_month.items() if found == {ladder}]
        mixed = [month for month, found in ladders_by_month.items() if ladder in found and len(found) > 1]
        extra = _tier_steps(draft, name, total, fields.in_months(sorted(alone + mixed)), ladder)
        if alone:
            costs.append(draft.dataset(f"{name}_tiers_in_full", extra, *(fields.in_months(alone) if mixed else [])))
        if mixed:
            theirs = _total(draft, name, {period: volumes[period] for period in periods})
            divisor = draft.dataset(f"{kind}_of_all_periods", total, {"clip": {"minimum": 1e-9}})
            share = draft.dataset(f"{name}_share_of_tiers", theirs, *fields.in_months(mixed), {"divide": divisor})
            costs.append(draft.dataset(f"{name}_tiers_by_share", extra, {"multiply": share}))
            draft.remarks.append(
                "Its tiers differ between the periods of a month, so it can be billed but not optimised."
            )
    return costs


def _tier_steps(draft: RateDraft, name: str, total: str, selection: Steps, ladder: Ladder) -> str:
    costs = []
    start = ""
    for position, (limit, unit, step) in enumerate(ladder, 2):
        tier = f"{name}_tier_{position}"
        previous = start
        start = draft.parameter(f"{tier}_from", limit, unit.removesuffix(" daily"))
        steps: Steps = [{"constant": {"value": start, "per": "month"} | ({"each": "day"} if "daily" in unit else {})}]
        if "/kW" in unit:
            steps.append({"multiply": billed_peak(draft)})
        if previous and len({unit for _, unit, _ in ladder}) > 1:  # limits in different units may cross
            steps.append({"clip": {"minimum": previous}})
        if unit != "kWh" or steps[1:]:
            start = f"{tier}_start"
            draft.datasets[start] = steps
        times_step = {"multiply": draft.parameter(f"{tier}_step", step, "USD/kWh")}
        costs.append(draft.dataset(f"{tier}_cost", total, *above(start), *selection, times_step))
    return draft.dataset(f"{name}_tiers", costs[0], *sum_of(costs)[1:])


def _fuel_cost(draft: RateDraft, fuel: list[float], total: str) -> str:
    rates = [draft.parameter(f"fuel_month_{month}", value, "USD/kWh") for month, value in enumerate(fuel, 1)]
    draft.datasets["fuel_cost"] = [
        {"constant": {"value": rates[0], "per": "month"}},
        *({"mask": {"where": {"month": [month]}, "with": rate}} for month, rate in enumerate(rates[1:], 2)),
        {"multiply": total},
    ]
    return "fuel_cost"
