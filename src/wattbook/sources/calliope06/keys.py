"""The keys that a 0.6 model may hold."""

from __future__ import annotations


def _limits(*names: str) -> set[str]:
    return {f"{name}_{end}" for name in names for end in ("min", "max", "equals")}


TOP = ("model", "run", "techs", "tech_groups", "locations", "links", "group_constraints")
MODEL = (
    *("name", "calliope_version", "timeseries_data_path", "timeseries_dateformat", "subset_time", "time"),
    *("reserve_margin", "group_share", "random_seed", "file_allowed"),
)
SOLVER = ("solver", "solver_io", "solver_options", "backend", "save_logs", "zero_threshold")
RUN = (
    *(*SOLVER, "mode", "bigM", "cyclic_storage", "ensure_feasibility", "objective", "objective_options"),
    *("operation", "relax_constraint", "spores_options"),
)
TECH = ("essentials", "constraints", "costs", "exists")
TIERS = {"": "first", "_2": "second", "_3": "third"}
TIER_KEYS = tuple(f"carrier_{side}{tier}" for side in ("in", "out") for tier in TIERS)
ESSENTIALS = ("name", "color", "parent", "carrier", *TIER_KEYS, "primary_carrier_in", "primary_carrier_out")

SYSTEMWIDE = {f"{name}_{end}_systemwide" for name in ("energy_cap", "units") for end in ("max", "equals")}
_BUILT = {*_limits("energy_cap"), *SYSTEMWIDE, "energy_cap_per_unit", "energy_cap_scale", "energy_eff", "lifetime"}
_PLANT = {*_BUILT, *_limits("units"), "energy_cap_min_use", "energy_ramping", "export_cap", "export_carrier"}
_RESOURCE = {"resource", "resource_scale", "resource_unit", "force_resource"}
_SUPPLY = {*_PLANT, *_RESOURCE, *_limits("resource_area"), "resource_area_per_energy_cap", "resource_min_use"}
_STORE = {*_limits("storage_cap", "energy_cap_per_storage_cap"), "charge_rate", "storage_cap_per_unit"}
_STORE |= {"storage_initial", "storage_loss"}
_INTAKE = {*_limits("resource_cap"), "resource_cap_equals_energy_cap", "resource_eff", "parasitic_eff"}
_BOTH_WAYS = {"energy_prod", "energy_con"}
CONSTRAINTS = {
    "supply": {*_SUPPLY, "energy_prod"},
    "supply_plus": {*_SUPPLY, *_STORE, *_INTAKE, "energy_prod"},
    "demand": {*_RESOURCE, "resource_area_equals", "energy_con"},
    "storage": _PLANT
    | _STORE
    | _BOTH_WAYS
    | {"force_asynchronous_prod_con", "storage_discharge_depth", "storage_time_max"},
    "conversion": _PLANT | _BOTH_WAYS,
    "conversion_plus": {*_PLANT, *_BOTH_WAYS, "carrier_ratios"},
    "transmission": {*_BUILT, *_BOTH_WAYS, "energy_eff_per_distance", "force_asynchronous_prod_con", "one_way"},
}
_COSTS = {"energy_cap", "interest_rate", "depreciation_rate", "purchase", "om_prod"}
_COSTS |= {"om_annual", "om_annual_investment_fraction"}
COSTS = {
    "supply": {*_COSTS, "export", "om_con", "resource_area"},
    "supply_plus": {*_COSTS, "export", "om_con", "resource_area", "resource_cap", "storage_cap"},
    "demand": {"om_con", "interest_rate"},
    "storage": {*_COSTS, "export", "storage_cap"},
    "conversion": {*_COSTS, "export", "om_con"},
    "conversion_plus": {*_COSTS, "export", "om_con"},
    "transmission": {*_COSTS, "energy_cap_per_distance", "purchase_per_distance"},
}

# Words of earlier releases. Calliope 0.6.10 opens a model that still has them, and ignores them.
RETIRED = {*_limits("supply_share"), "depreciation", "stack_weight", "resource_scale_to_peak"}
SETTINGS = set().union(*CONSTRAINTS.values())

SUPPLIES = frozenset(("supply", "supply_plus"))
CONVERTERS = frozenset(("conversion", "conversion_plus"))
PRODUCERS = SUPPLIES | CONVERTERS
_ALL = frozenset(CONSTRAINTS)
# Each kind of group constraint, and the kinds of tech that it counts.
GROUP_KINDS = {
    **dict.fromkeys(("demand_share", "demand_share_per_timestep", "carrier_prod"), PRODUCERS),
    **dict.fromkeys(("carrier_prod_share", "carrier_prod_share_per_timestep"), PRODUCERS),
    **dict.fromkeys(("cost", "cost_var"), _ALL),
    **dict.fromkeys(("cost_investment", "energy_cap"), _ALL - {"demand"}),
    "carrier_con": CONVERTERS | {"demand"},
    "net_import_share": frozenset({"transmission"}),
    "energy_cap_share": PRODUCERS | {"storage"},
    "resource_area": SUPPLIES,
    "storage_cap": frozenset(("storage", "supply_plus")),
}
SHARE_DECISION = "demand_share_per_timestep_decision"
GROUP = {*_limits(*GROUP_KINDS), SHARE_DECISION, "techs", "locs", "exists"}
GROUP_SHARE = _limits("energy_cap", "carrier_prod")
