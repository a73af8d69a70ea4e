"""Finding one rate in a URDB file, and sorting its fields into those that are billed, harmless or refused."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from wattbook.base import Question, WattbookError, listing, near_miss, raise_together, suggestion
from wattbook.tariffs.published.draft import go_on_without
from wattbook.tariffs.published.urdb.spellings import api_name, respelt

BILLED = (
    *("energyratestructure", "energyweekdayschedule", "energyweekendschedule", "dgrules", "usenetmetering"),
    *("demandratestructure", "demandweekdayschedule", "demandweekendschedule", "demandwindow"),
    *("flatdemandstructure", "flatdemandmonths", "lookbackpercent", "lookbackrange", "lookbackmonths"),
    *("demandrateunit", "flatdemandunit", "demandunits"),
    *("fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge", "fueladjustmentsmonthly"),
    *("mincharge", "minchargeunits", "minmonthlycharge", "annualmincharge"),
)
_REFUSED = {
    "demandreactivepowercharge": "charges for reactive power, which readings in kWh do not show",
    "coincidentratestructure": "charges for demand at the time of the grid's own peak, which is not known",
    "demandratchetpercentage": "is an older kind of ratchet that does not say how far it looks back",
}
_DESCRIPTIVE = (
    *("label", "name", "utility", "eiaid", "uri", "sector", "servicetype", "description", "source", "sourceparent"),
    *("startdate", "enddate", "supersedes", "supercedes", "approved", "is_default", "isdefault", "country"),
    *("revisions", "latest_update", "phasewiring", "voltagecategory", "voltageminimum", "voltagemaximum"),
    *("coincidentrateunit", "coincidentrateschedule"),  # nothing without coincidentratestructure
    "fixedchargeeaaddl",  # for further meters, and a bill is for one
)
_ELIGIBILITY = ("peakkwcapacity", "peakkwhusage")
_REMARKS = ("comments", "attrs", "keyvals")


def is_rate(written: Any) -> bool:
    if isinstance(written, list):
        return bool(written) and all(isinstance(item, Mapping) and is_rate(item) for item in written)
    if not isinstance(written, Mapping) or "components" in written:
        return False
    return any(api_name(key) in (*BILLED, *_REFUSED, "items", "label", "utility") for key in written)


def _rates(written: Any) -> list[Mapping[str, Any]]:
    rates = written if isinstance(written, list) else written.get("items", [written])
    if not isinstance(rates, list) or not rates or not all(isinstance(rate, Mapping) for rate in rates):
        raise WattbookError("`items` holds no rate. Download the rate again, with `detail=full`.")
    return [respelt(rate) for rate in rates]


def labels(written: Any) -> dict[str, str]:
    return {str(rate.get("label")): f"{rate.get('label')} ({rate.get('name', 'no name')})" for rate in _rates(written)}


def pick_rate(written: Any, label: str | None) -> Mapping[str, Any]:
    rates = _rates(written)
    chosen = [rate for rate in rates if label is None or str(rate.get("label")) == str(label)]
    if len(chosen) == 1:
        return chosen[0]
    found = f"{len(chosen)} rates" + ("" if label is None else f" with the label '{label}'")
    known = labels(written)
    raise Question(f"The file holds {found}. Pick one with `label=`: {listing(known.values(), 30)}.", "label", known)


def billed_fields(fields: Mapping[str, Any], ignore: Iterable[str]) -> dict[str, Any]:
    """The fields to translate. One that is not understood is refused, since it may change the bill."""
    ignored = [api_name(name) for name in ignore]
    known = [*fields, *BILLED, *_REFUSED]
    faults = [
        WattbookError(f"`ignore` names '{name}', which is no field of the rate.{suggestion(name, fields)}")
        for name in ignored
        if name not in known
    ]
    for name, value in fields.items():
        harmless = name in _DESCRIPTIVE or name.startswith(_ELIGIBILITY) or name.endswith(_REMARKS)
        if name in BILLED or name in ignored or harmless:
            continue
        close = near_miss(name, BILLED, 0.85)
        if _holds_a_charge(value) or (close and value):
            cause = _REFUSED.get(name, "is not known, and may change the bill")
            advice = f"Did you mean '{close}'? " if close and name not in _REFUSED else ""
            faults.append(WattbookError(f"The field '{name}' {cause}. {advice}{go_on_without(name)}"))
    raise_together(faults)
    kept = {name: value for name, value in fields.items() if name not in ignored and value not in (None, "", [])}
    # Going on without a unit reads kVA or hp as kW. A price for each day stays one.
    daily = [name for name in ("flatdemandunit", "demandrateunit") if "daily" in str(fields.get(name)).lower()]
    return kept | {name: "kW daily" for name in daily if name in ignored}


def _holds_a_charge(value: Any) -> bool:
    pending = [value]
    while pending:
        item = pending.pop()
        if isinstance(item, Mapping):
            pending += [inner for key, inner in item.items() if key not in ("max", "unit")]
        elif isinstance(item, list):
            pending += item
        elif isinstance(item, str):
            if item.strip(" $-.0") and item.strip(" $-").replace(".", "", 1).isdigit():
                return True
        elif item:
            return True
    return False
