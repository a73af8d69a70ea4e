"""A whole rate as a tariff's definition, with its fixed and minimum charges."""

from __future__ import annotations

from typing import Any

from wattbook.base import WattbookError, raise_together, within
from wattbook.tariffs.published.draft import MONTHLY_SUM, Steps
from wattbook.tariffs.published.options import LoadOptions
from wattbook.tariffs.published.urdb import fields
from wattbook.tariffs.published.urdb.demand import flat_demand, tou_demand
from wattbook.tariffs.published.urdb.draft import BUY_ALL, RateDraft
from wattbook.tariffs.published.urdb.energy import energy, export_rule
from wattbook.tariffs.published.urdb.minimum import minimum
from wattbook.tariffs.published.urdb.record import BILLED, billed_fields, pick_rate


def translate(written: Any, options: LoadOptions) -> dict[str, Any]:
    record = pick_rate(written, options.label)
    name = str(record.get("name") or record.get("label") or "US rate")
    ignored = options.ignore
    with within(f"URDB rate '{name}'"):
        rate = billed_fields(record, ignored)
        draft = RateDraft(rate, export_rule(rate, options.exports))
        if not any(field.endswith(("structure", "charge", "firstmeter")) for field in draft.rate if field in BILLED):
            raise WattbookError("it holds no charges. Download it again, with `detail=full`.")
        components = {}
        faults = {}
        for component in (energy, flat_demand, tou_demand, fixed, minimum):
            try:
                components[component.__name__] = component(draft)
            except WattbookError as fault:
                faults[fault.message] = fault
        raise_together(list(faults.values()))
    source = ", ".join(str(record[key]) for key in ("utility", "label") if record.get(key))
    origin = (
        f"From the OpenEI Utility Rate Database ({source})." if source else "From the OpenEI Utility Rate Database."
    )
    remarks = [origin, *dict.fromkeys(draft.remarks)]
    if ignored:
        remarks.append(f"Left out on request: {', '.join(map(str, ignored))}.")
    return {
        "name": name,
        "description": " ".join(remarks),
        **({"notes": list(dict.fromkeys(draft.notes))} if draft.notes else {}),
        "currency": "USD",
        **({"separate_meters": True} if draft.export_rule == BUY_ALL else {}),
        "inputs": draft.inputs,
        "parameters": draft.parameters,
        "datasets": draft.datasets,
        "components": components,
    }


def fixed(draft: RateDraft) -> Steps:
    older = fields.number(draft.rate.get("fixedmonthlycharge"), "fixedmonthlycharge")
    newer = fields.charge_by_period(draft.rate, "fixedchargefirstmeter", "fixedchargeunits")
    period, amount = next(iter(newer.items()), ("month", older))
    charge = draft.parameter(f"fixed_per_{period}", amount, "USD")
    if period == "day":
        return [{"constant": {"value": charge, "per": "day"}}, MONTHLY_SUM]
    monthly: Steps = [{"constant": {"value": charge, "per": "month"}}]
    return [*monthly, {"divide": 12}] if period == "year" else monthly
