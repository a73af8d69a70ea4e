"""A whole rate as a tariff's definition, with its fixed and minimum charges."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from wattbook.base.errors import WattbookError, raise_together, within
from wattbook.tariffs.published.draft import MONTHLY_SUM, Steps, sum_of
from wattbook.tariffs.published.urdb import fields
from wattbook.tariffs.published.urdb.demand import flat_demand, tou_demand
from wattbook.tariffs.published.urdb.draft import Draft
from wattbook.tariffs.published.urdb.energy import energy
from wattbook.tariffs.published.urdb.record import BILLED, billed_fields, pick_rate

_YEARLY_SUM = {"aggregate": {"per": "year", "using": "sum"}}


def translate(written: Any, label: str | None, ignore: Iterable[str]) -> dict[str, Any]:
    record = pick_rate(written, label)
    name = str(record.get("name") or record.get("label") or "US rate")
    ignored = [ignore] if isinstance(ignore, str) else list(ignore or ())
    with within(f"URDB rate '{name}'"):
        draft = Draft(billed_fields(record, ignored))
        if not any(field.endswith(("structure", "charge", "firstmeter")) for field in draft.rate if field in BILLED):
            raise WattbookError("it holds no charges. Download it again, with `detail=full`.")
        components, faults = {}, {}
        for component in (energy, flat_demand, tou_demand, fixed, minimum):
            try:
                components[component.__name__] = component(draft)
            except WattbookError as fault:
                faults[fault.message] = fault
        raise_together(list(faults.values()))
    source = ", ".join(str(record[key]) for key in ("utility", "label") if record.get(key))
    remarks = [f"From the OpenEI Utility Rate Database{source and f' ({source})'}.", *dict.fromkeys(draft.remarks)]
    if ignored:
        remarks.append(f"Left out on request: {', '.join(map(str, ignored))}.")
    return {
        "name": name,
        "description": " ".join(remarks),
        **({"notes": list(dict.fromkeys(draft.notes))} if draft.notes else {}),
        "currency": "USD",
        "inputs": draft.inputs,
        "parameters": draft.parameters,
        "datasets": draft.datasets,
        "components": components,
    }


def _charge(draft: Draft, field: str, unit_field: str) -> dict[str, float]:
    """The amount by the period that it is due for, or nothing."""
    if not (amount := fields.number(draft.rate.get(field), field)):
        return {}
    unit = fields.choice(draft.rate.get(unit_field, "$/month"), ("$/day", "$/month", "$/year"), unit_field)
    return {unit.removeprefix("$/"): amount}


def fixed(draft: Draft) -> Steps:
    older = fields.number(draft.rate.get("fixedmonthlycharge"), "fixedmonthlycharge")
    [(period, amount)] = (_charge(draft, "fixedchargefirstmeter", "fixedchargeunits") or {"month": older}).items()
    charge = draft.parameter(f"fixed_per_{period}", amount, "USD")
    if period == "day":
        return [{"constant": {"value": charge, "per": "day"}}, MONTHLY_SUM]
    monthly: Steps = [{"constant": {"value": charge, "per": "month"}}]
    return [*monthly, {"divide": 12}] if period == "year" else monthly


def minimum(draft: Draft) -> Steps:
    older = {"month": "minmonthlycharge", "year": "annualmincharge"}
    amounts = {period: fields.number(draft.rate.get(field), field) for period, field in older.items()}
    amounts |= _charge(draft, "mincharge", "minchargeunits")
    floors = {
        period: draft.parameter(f"minimum_per_{period}", amount, "USD") for period, amount in amounts.items() if amount
    }
    if not floors:
        return sum_of([])
    charges = draft.dataset("charges", "energy", {"add": ["flat_demand", "tou_demand", "fixed"]})
    if "day" in floors:
        draft.datasets["minimum_of_days"] = [{"constant": {"value": floors["day"], "per": "day"}}, MONTHLY_SUM]
        floors["day"] = "minimum_of_days"
    steps: Steps = [{"from": charges}, *({"clip": {"minimum": floors[p]}} for p in ("day", "month") if p in floors)]
    if "year" in floors:
        steps += [_YEARLY_SUM, {"clip": {"minimum": floors["year"]}}]
        charges = draft.dataset("yearly_charges", charges, _YEARLY_SUM)
    return [*steps, {"subtract": charges}]
