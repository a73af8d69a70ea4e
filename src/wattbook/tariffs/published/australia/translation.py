"""A whole plan as a tariff's definition."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from wattbook.base import Question, WattbookError, as_mapping, listing, raise_together, within
from wattbook.tariffs.published.australia import feed_in
from wattbook.tariffs.published.australia.demand import demand_cost
from wattbook.tariffs.published.australia.rates import EnergyRate, energy_cost, first_minute, read_rates, times_covered
from wattbook.tariffs.published.australia.windows import Season, day_text, read_seasons
from wattbook.tariffs.published.draft import (
    Cost,
    Ignored,
    Steps,
    TariffDraft,
    go_on_without,
    listed,
    longest_period,
    number_in,
    records,
    selection,
)
from wattbook.tariffs.published.options import LoadOptions

Record = Mapping[str, Any]

_USAGE_KEYS = ("singleRate", "timeOfUseRates")
_SUPPLY_KEYS = ("dailySupplyCharge", "dailySupplyCharges")
_OF_A_CONTRACT = (
    *("pricingModel", "timeZone", "tariffPeriod", feed_in.FIELD, "discounts", "controlledLoad", "fees", "incentives"),
    *("greenPowerCharges", "intrinsicGreenPower", "additionalFeeInformation", "eligibility", "isFixed", "variation"),
    *("onExpiryDescription", "paymentOption", "termType", "benefitPeriod", "terms", "meterTypes", "coolingOffDays"),
    "billFrequency",
)
_OF_A_PERIOD = (
    *("type", "displayName", "startDate", "endDate", "timeZone", "rateBlockUType", *_USAGE_KEYS, "demandCharges"),
    *("dailySupplyChargeType", *_SUPPLY_KEYS, "bandedDailySupplyCharges"),
)
_RECURRING = ("DAILY", "WEEKLY", "MONTHLY", "BIANNUAL", "ANNUAL")
_AEST = "+10:00"
_CITIES = {"2": "Sydney", "3": "Melbourne", "4": "Brisbane", "5": "Adelaide", "7": "Hobart"}  # by a postcode's start


def _plan(written: Record) -> Record:
    data = written.get("data")
    return data if isinstance(data, Mapping) else written


def is_plan(written: Any) -> bool:
    return isinstance(written, Mapping) and any(key in _plan(written) for key in ("electricityContract", "gasContract"))


def labels(written: Record) -> dict[str, str]:
    contract = as_mapping(_plan(written).get("electricityContract"), "`electricityContract`")
    return {name: name for name in feed_in.scheme_names(contract)}


def translate(written: Record, options: LoadOptions) -> dict[str, Any]:
    plan = _plan(written)
    name = ", ".join(str(plan[key]) for key in ("brandName", "displayName") if plan.get(key)) or "Australian plan"
    ignored = Ignored(options.ignore)
    draft = TariffDraft(inputs={"offtake": "kWh", "injection": {"unit": "kWh", "optional": True}})
    with within(f"Plan '{name}'"):
        contract = as_mapping(plan.get("electricityContract"), "`electricityContract`")
        if not contract:
            raise WattbookError("it is for gas alone: it has a `gasContract`, and no `electricityContract`.")
        periods = records(contract.get("tariffPeriod"), "tariffPeriod")
        _refuse_what_has_no_price(plan, contract, periods, ignored)
        zone = _zone(plan, contract, periods, options.timezone)
        costs = _costs(draft, periods, ignored)
        credits = feed_in.feed_in_credits(draft, contract, options.label, ignored)
        notes = [*draft.notes, *_left_out(contract), *ignored.remarks()]
    components = {line: draft.total(parts, "AUD") for line, parts in costs.items()}
    components["feed_in"] = [*draft.total(credits, "AUD"), {"multiply": -1}]
    if options.vat:
        components["vat"] = _gst(draft, costs)
    source = f" ({plan['planId']})" if plan.get("planId") else ""
    return {
        "name": name,
        "description": f"From Australia's Consumer Data Right{source}.",
        **({"notes": notes} if notes else {}),
        "currency": "AUD",
        "taxes": {"vat": "included" if options.vat else "excluded"},
        "timezone": zone,
        **draft.sections(),
        "components": components,
    }


def _costs(draft: TariffDraft, periods: list[Record], ignored: Ignored) -> dict[str, list[Cost]]:
    costs: dict[str, list[Cost]] = {"usage": [], "supply": [], "demand": []}
    usage = []
    for period, season in zip(periods, read_seasons(periods)):
        with within(f"the tariff period from {day_text(season.first)}"):
            ignored.check_fields(period, _OF_A_PERIOD)
            keys = [key for key in _USAGE_KEYS if not ignored.covers(key)]
            rates = [rate for key in keys for rate in read_rates(period.get(key), key, ignored)]
            usage.append((season, rates))
            costs["usage"] += [energy_cost(draft, "usage", "offtake", rate, season.condition) for rate in rates]
            costs["supply"] += _supply(draft, period, season)
            if not ignored.covers("demandCharges"):
                charges = records(period.get("demandCharges"), "demandCharges")
                with within("`demandCharges`"):
                    costs["demand"] += [demand_cost(draft, charge, season, ignored) for charge in charges]
    _check_usage(usage, allows_gaps=ignored.covers(*_USAGE_KEYS))
    return costs


def _supply(draft: TariffDraft, period: Record, season: Season) -> list[Cost]:
    key = next((key for key in _SUPPLY_KEYS if period.get(key) not in (None, "")), None)
    if key is None:
        return []
    name = draft.new_name("supply", "_charge", "_cost")
    charge = draft.parameter(f"{name}_charge", number_in(period[key], f"`{key}`"), "AUD")
    draft.parameters[charge]["description"] = "For each day"
    steps: Steps = [{"constant": {"value": charge, "per": "day"}}, *selection(season.condition)]
    return [draft.cost(f"{name}_cost", steps, "day")]


def _check_usage(usage: list[tuple[Season, list[EnergyRate]]], allows_gaps: bool) -> None:
    """Every minute of the year must have one usage rate."""
    if not usage:
        raise WattbookError("it has no `tariffPeriod`. Save the plan's details, and not its entry in a list of plans.")
    holding = np.array([season.days for season, _ in usage]).T
    for day in sorted(np.unique(holding, axis=0, return_index=True)[1]):
        covered = times_covered([rate for (_, rates), holds in zip(usage, holding[day]) if holds for rate in rates])
        since = f"in the season from {day_text(int(day))}"
        advice = f"Correct the file. {go_on_without('timeOfUseRates')}"
        if (covered > 1).any():
            raise WattbookError(f"its usage rates overlap {since}, first on {first_minute(covered > 1)}. {advice}")
        if (covered == 0).any() and not allows_gaps:
            raise WattbookError(f"its usage rates leave a gap {since}, first on {first_minute(covered == 0)}. {advice}")


def _gst(draft: TariffDraft, costs: Mapping[str, list[Cost]]) -> Steps:
    draft.parameters["vat_rate"] = {"value": 10, "unit": "%", "min": 0, "max": 30, "description": "GST"}
    lines = [Cost(line, longest_period(parts)) for line, parts in costs.items()]
    return [*draft.total(lines, "AUD"), {"multiply": "vat_rate"}]


def _refuse_what_has_no_price(plan: Record, contract: Record, periods: list[Record], ignored: Ignored) -> None:
    ignored.check_fields(contract, _OF_A_CONTRACT)
    fees = [fee for fee in records(contract.get("fees"), "fees") if fee.get("term") in _RECURRING]
    meters = [charge for charge in records(plan.get("meteringCharges"), "meteringCharges") if charge.get("period")]
    found = {
        "discounts": (contract.get("discounts"), "has `discounts`, whose conditions a bill cannot check"),
        "controlledLoad": (contract.get("controlledLoad"), "has a `controlledLoad`, which has a meter of its own"),
        "bandedDailySupplyCharges": (
            any(period.get("bandedDailySupplyCharges") for period in periods),
            "has `bandedDailySupplyCharges`, whose bands are not defined",
        ),
        "pricingModel": (
            contract.get("pricingModel") == "QUOTA" and not ignored.covers("QUOTA"),
            "has the `pricingModel` QUOTA, whose allowance the file does not give",
        ),
        "fees": (
            _any_above_zero(fees, "amount", "rate"),
            "has recurring `fees`, which may not apply to every customer",
        ),
        "meteringCharges": (
            _any_above_zero(meters, "minimumValue", "maximumValue"),
            "has periodic `meteringCharges`, which depend on the meter",
        ),
    }
    faults = [
        WattbookError(f"it {cause}. {go_on_without(field)}")
        for field, (is_there, cause) in found.items()
        if not ignored.covers(field) and is_there
    ]
    raise_together(faults)


def _any_above_zero(entries: list[Record], *keys: str) -> bool:
    return any(number_in(entry.get(key) or 0, f"`{key}`") > 0 for entry in entries for key in keys)


def _left_out(contract: Record) -> list[str]:
    notes = []
    for field in ("incentives", "greenPowerCharges", "fees"):
        entries = records(contract.get(field), field)
        names = dict.fromkeys(str(entry.get("displayName") or entry.get("type") or "unnamed") for entry in entries)
        if names:
            notes.append(f"The plan's `{field}` are not billed: {listing(names)}.")
    return notes


def _zone(plan: Record, contract: Record, periods: list[Record], given: str | None) -> str:
    zones = {str(period.get("timeZone") or contract.get("timeZone") or "AEST") for period in periods}
    if len(zones) > 1 and given is None:
        raise Question(
            f"its tariff periods mix the `timeZone`s {listing(sorted(zones))}. To keep one clock for all of them, "
            'give it, as in `timezone="Australia/Sydney"`.',
            "timezone",
        )
    if given is not None or zones <= {"AEST"}:
        return given or _AEST
    if zones != {"LOCAL"}:
        raise WattbookError(f"its `timeZone` is {zones.pop()}, and only AEST and LOCAL are known.")
    postcodes = listed(as_mapping(plan.get("geography"), "`geography`").get("includedPostcodes"))
    digits = Counter(str(postcode).zfill(4)[0] for postcode in postcodes).most_common(1)
    if not digits or digits[0][0] not in _CITIES:
        cities = [*_CITIES.values(), "Darwin", "Perth"]
        raise Question(
            "its `timeZone` is LOCAL, and its postcodes do not say which that is. Give it, as in "
            '`timezone="Australia/Perth"`, or with `--tariff-timezone` on the command line.',
            "timezone",
            [f"Australia/{city}" for city in cities],
        )
    return f"Australia/{_CITIES[digits[0][0]]}"
