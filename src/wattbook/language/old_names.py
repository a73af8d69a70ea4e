"""What Calliope 0.6 called the things that the base math has."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from wattbook.base import near_miss

SIZES = {
    "energy_cap": "flow_cap",
    "storage_cap": "storage_cap",
    "resource_cap": "source_cap",
    "resource_area": "area_use",
    "units": "purchased_units",
}
COSTS = {old: f"cost_{new}" for old, new in SIZES.items() if old != "units"} | {
    "energy_cap_per_distance": "cost_flow_cap_per_distance",
    "om_prod": "cost_flow_out",
    "om_con": "cost_flow_in",
    **{key: f"cost_{key}" for key in ("interest_rate", "depreciation_rate", "purchase", "purchase_per_distance")},
    **{key: f"cost_{key}" for key in ("export", "om_annual", "om_annual_investment_fraction")},
}
_ENDS = ("min", "max", "per_unit", "max_systemwide")
_NEW_NAMES = {
    **SIZES,
    **{f"{old}_{end}": f"{new}_{end}" for old, new in SIZES.items() for end in _ENDS},
    **{f"{old}_equals": f"{new}_min {new}_max" for old, new in SIZES.items()},
    **{f"cost_{old}": new for old, new in COSTS.items()},
    **{old: COSTS[old] for old in ("om_prod", "om_annual", "interest_rate")},
    **dict.fromkeys(("om_con", "cost_om_con"), "cost_flow_in cost_source_use"),
    **{f"energy_cap_per_storage_cap_{end}": f"flow_cap_per_storage_cap_{end}" for end in ("min", "max")},
    "carrier_prod": "flow_out",
    "carrier_con": "flow_in",
    "resource_con": "source_use",
    "resource": "source_use_max source_use_equals sink_use_equals",
    "required_resource": "sink_use_equals",
    "resource_unit": "source_unit sink_unit",
    "resource_eff": "source_eff",
    "resource_area_per_energy_cap": "area_use_per_flow_cap",
    "energy_eff": "flow_out_eff",
    "parasitic_eff": "flow_out_parasitic_eff",
    "energy_ramping": "flow_ramping",
    "energy_cap_min_use": "flow_out_min_relative",
    "charge_rate": "flow_cap_per_storage_cap_max",
    "carrier_ratios": "carrier_ratio_in carrier_ratio_out",
    "export_cap": "export_max",
    "export_carrier": "carrier_export",
    "carrier_export": "flow_export",
    "cost_var": "cost_operation_variable",
    "purchased": "purchased_units",
    "prod_con_switch": "async_flow_switch",
    "locs": "nodes",
    "locations": "nodes",
}


def renaming(name: object, known: Collection[str]) -> str:
    """A sentence to append, if `name` is an old one and a new one is known. It starts with a space, or is empty."""
    found = [f"'{new}'" for new in _NEW_NAMES.get(str(name), "").split() if new in known and new != name]
    if not found:
        return ""
    sign = ", which is positive" if name == "carrier_con" else ""
    return f" That is its name in Calliope 0.6. Use {' or '.join(found)}{sign}."


def likely_meant(name: str, known: Iterable[str]) -> str:
    """Like `renaming`, and else the known name that is spelt most alike."""
    known = list(known)
    if renamed := renaming(name, known):
        return renamed
    close = near_miss(name, known)
    return f" Did you mean '{close}'?" if close and close != name else ""
