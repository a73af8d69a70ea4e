"""The names that URDB's bulk download and other exports have for the fields of its API."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wattbook.base import WattbookError

_API_NAMES = {
    "_id": "label",
    "ratename": "name",
    "utilityname": "utility",
    "effectivedate": "startdate",
    "sourcereference": "source",
    "voltagemin": "voltageminimum",
    "voltagemax": "voltagemaximum",
    "flatdemandunits": "flatdemandunit",
    "demandrateunits": "demandrateunit",
    "coincidentrateunits": "coincidentrateunit",
    "coincidentsched": "coincidentrateschedule",
    "demandreactpwrcharge": "demandreactivepowercharge",
    **{f"{kind}strux": f"{kind}structure" for kind in ("energyrate", "demandrate", "flatdemand", "coincidentrate")},
    **{f"{x}{days}sched": f"{x}{days}schedule" for x in ("energy", "demand") for days in ("weekday", "weekend")},
    # Who may take the rate, and not a least demand that is billed.
    **{
        spelling: field + end
        for word, field in (("demand", "peakkwcapacity"), ("energy", "peakkwhusage"))
        for end in ("min", "max", "hist", "history")
        for spelling in (word + end, end + word)
    },
    **dict.fromkeys(("servicemin", "minvoltage"), "voltageminimum"),
    **dict.fromkeys(("servicemax", "maxvoltage"), "voltagemaximum"),
}


def api_name(field: object) -> str:
    return _API_NAMES.get(str(field).lower(), str(field).lower())


def respelt(rate: Mapping[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in rate.items():
        name = api_name(key)
        if name == "label" and isinstance(value, Mapping):
            value = value.get("$oid")
        if name.endswith("structure") and isinstance(value, list):
            value = [_tiers(period) for period in value]
        if fields.get(name) in (None, "", []):
            fields[name] = value
        elif value not in (None, "", [], fields[name]) and key != "_id":
            raise WattbookError(f"The rate gives '{name}' twice, once as '{key}', and they differ. Keep one of them.")
    return fields


def _tiers(period: Any) -> Any:
    """The bulk download wraps each period's list, as in `{"energyRateTiers": [...]}`."""
    is_wrapped = isinstance(period, Mapping) and len(period) == 1 and str(next(iter(period))).lower().endswith("tiers")
    return next(iter(period.values())) if is_wrapped else period
