"""One tech at one place, under the names of 0.7."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wattbook.base import WattbookError, listing, suggestion
from wattbook.language import COSTS, SIZES
from wattbook.sources.calliope06 import keys
from wattbook.sources.calliope06.findings import Findings
from wattbook.sources.calliope06.network import PlacedTech, Speller, number
from wattbook.sources.calliope06.series import SeriesTimes, is_series

# An input's name, and its labels along any dimensions besides nodes and techs.
Cell = tuple[str, tuple[tuple[str, str], ...]]
_UNITS = {"energy": "absolute", "energy_per_cap": "per_cap", "energy_per_area": "per_area"}
# The constraints and costs that may be series, and what an empty cell counts as.
_OVER_TIME = dict.fromkeys(("energy_eff", "parasitic_eff", "resource_eff", "energy_ramping", "carrier_ratios"), 1)
_OVER_TIME |= dict.fromkeys(("resource", "om_con", "om_prod", "export"), 0)


class Tech:
    """`values` holds its inputs. `fixed_by` is None in plan mode, and else says which limit gives each size."""

    def __init__(
        self,
        placed: PlacedTech,
        timeline: SeriesTimes,
        spell: Speller,
        findings: Findings,
        cyclic: bool,
        fixed_by: Mapping[str, str] | None,
    ) -> None:
        self.placed = placed
        self.kind = placed.kind
        self.timeline = timeline
        self.spell = spell
        self.findings = findings
        self.given = {key: value for key, value in placed.constraints.items() if value is not None}
        self.unread = dict(self.given)
        self.values: dict[Cell, Any] = {}
        self.about = f"'{placed.tech}'"
        self.has_units = any(key.startswith("units_") and key not in keys.SYSTEMWIDE for key in self.given)
        self.has_store = self.kind == "storage" or any("storage_" in key for key in placed.constraints)
        self.resource: Any = None
        self.scale = 1.0
        self.is_forced = False
        self._essentials()
        self._resource()
        self._efficiency()
        self._running(cyclic)
        self._costs(fixed_by is None)
        if fixed_by is None:
            self._sizes()
        else:
            self._fixed_sizes(fixed_by)
        for key, value in self.unread.items():
            is_off = value is False or value in ("inf", math.inf)
            is_neutral_factor = value == 1 and key.endswith(("_eff", "_scale"))
            if not is_off and not is_neutral_factor:
                findings.without_effect(key, self.about, "beside this tech's other settings")

    def _value(self, value: Any, key: str) -> Any:
        if not is_series(value):
            return number(value, key)
        if key not in _OVER_TIME:
            raise WattbookError(f"Calliope 0.6.10 does not apply a series for `{key}`. Give one value.", value)
        return self.timeline.read(value, self.placed.locations[0], _OVER_TIME[key])

    def _take(self, key: str, default: Any = None) -> Any:
        self.unread.pop(key, None)
        return self._value(self.given[key], key) if key in self.given else default

    def _set(self, name: str, value: Any, old: str = "", **labels: str) -> None:
        if value is not None and not (isinstance(value, float) and value == math.inf):
            self.values[name, tuple(labels.items())] = value
            if old and old != name:
                self.findings.renamed[old][name] = None

    def _move(self, old: str, new: str) -> None:
        self._set(new, self._take(old), old)

    def _essentials(self) -> None:
        placed = self.placed
        for key in ("name", "color"):
            self._set(key, None if placed.essentials.get(key) is None else str(placed.essentials[key]))
        self._set("base_tech", self.kind.removesuffix("_plus"), "essentials.parent")
        for side in ("in", "out"):
            if carriers := placed.carriers(side):
                self._set(f"carrier_{side}", carriers if len(carriers) > 1 else carriers[0])
        for key in ("energy_prod", "energy_con"):
            if not self._take(key, True):
                raise WattbookError(f"`{key}: false` is not supported. Use `one_way` or `exists: false`.")
        if self.kind == "transmission":
            self._set("link_from", placed.nodes[0])
            self._set("link_to", placed.nodes[1])
            self._set("one_way", True if self._take("one_way") else None)
            self._set("distance", None if placed.distance is None else number(placed.distance, "distance"))
        if self.kind in keys.CONVERTERS:
            first = placed.tiers["carrier_out"]
            primary = self._primary("out")
            self._set("flow_cap_carrier", primary if primary in first else first[0])
        if self.kind == "conversion_plus":
            self._ratios()

    def _primary(self, side: str) -> str:
        carriers = self.placed.carriers(side)
        if len(carriers) == 1:
            return carriers[0]
        given = self.placed.essentials.get(f"primary_carrier_{side}")
        primary = self.spell("carrier", str(given)) if given else None
        if primary not in carriers:
            raise WattbookError(f"`essentials.primary_carrier_{side}` must be one of {listing(carriers)}.", given)
        return str(primary)

    def _ratios(self) -> None:
        self._set("conversion_plus", True)
        ratios = self.findings.known(
            self.unread.pop("carrier_ratios", None), keys.TIER_KEYS, f"the carrier_ratios of {self.about}"
        )
        for key in keys.TIER_KEYS:
            if not isinstance(by_carrier := ratios.get(key), Mapping | None):
                self.findings.without_effect(key, self.about, "in `carrier_ratios` unless written as `CARRIER: RATIO`")
                by_carrier = None
            given = {self.spell("carrier", name): value for name, value in (by_carrier or {}).items()}
            side = key.split("_")[1]
            for carrier in self.placed.tiers.get(key, ()):
                value = given.pop(carrier, None)
                ratio = 1 if value is None else self._value(value, "carrier_ratios")
                if np.any(ratio < 0):
                    raise WattbookError(f"the ratio of '{carrier}' is negative. Move it to the other side.")
                tier = keys.TIERS[key.removeprefix(f"carrier_{side}")]
                self._set(f"carrier_ratio_{side}", ratio, "carrier_ratios", carriers=carrier, tiers=tier)
            for carrier in given:
                self.findings.without_effect(
                    f"carrier_ratios.{key}.{carrier}", self.about, "without that carrier in that tier"
                )

    def _resource(self) -> None:
        if self.kind not in (*keys.SUPPLIES, "demand"):
            return
        side = "sink" if self.kind == "demand" else "source"
        unit = self.unread.pop("resource_unit", "energy")
        if str(unit) not in _UNITS:
            raise WattbookError(f"there is no `resource_unit` '{unit}'.{suggestion(unit, _UNITS)}", unit)
        if (resource := self._take("resource")) is None and side == "sink":
            raise WattbookError("a demand needs `constraints.resource`.")
        self._set(f"{side}_unit", None if unit == "energy" else _UNITS[unit], "resource_unit")
        if not isinstance(resource, pd.Series) and (not resource or math.isinf(resource)):
            if resource == 0:
                self.findings.warn("As in Calliope 0.6.10, `resource: 0` sets no limit at all: see {}.", self.about)
            return
        self.resource = resource
        self.scale = self._take("resource_scale", 1)
        self.is_forced = bool(self._take("force_resource", side == "sink"))
        if side == "sink" and np.any(self.timeline.within(resource) > 0):
            raise WattbookError("a demand's `resource` must be negative. Change its sign.", self.given["resource"])
        amount = resource * self.scale
        if side == "sink":
            amount = 0 - amount  # never -0.0
        end = "equals" if self.is_forced else "max"
        self._set(f"{side}_use_{end}", amount, "resource")
        self._move("resource_eff", "source_eff")

    def _efficiency(self) -> None:
        efficiency = self._take("energy_eff")
        parasitic = self._take("parasitic_eff")
        name = "flow_out_eff"
        if np.any(efficiency == 0) or np.any(parasitic == 0):  # the base math divides by flow_out_eff
            if self.kind in ("storage", "supply_plus") or (self.kind == "supply" and self.resource is None):
                raise WattbookError("with an efficiency of 0, Calliope 0.6.10 makes its output from nothing. Raise it.")
            name = {"supply": "source_eff", "conversion_plus": name}.get(self.kind, "flow_in_eff")
        self._set(name, efficiency, "energy_eff")
        self._set("flow_in_eff", efficiency if self.kind == "storage" else None, "energy_eff")
        self._set("flow_out_parasitic_eff", parasitic, "parasitic_eff")
        self._move("energy_eff_per_distance", "flow_in_eff_per_distance")  # over metres it may come close to 0

    def _running(self, cyclic: bool) -> None:
        self._move("energy_cap_min_use", "flow_out_min_relative")
        self._move("energy_ramping", "flow_ramping")
        if export := self.unread.pop("export_carrier", None):
            if (carrier := self.spell("carrier", str(export))) not in self.placed.carriers("out"):
                raise WattbookError(f"it exports '{export}', which it does not make. Correct `export_carrier`.", export)
            self._set("carrier_export", carrier, "export_carrier")
            self._move("export_cap", "export_max_per_unit" if self.has_units else "export_max")
        if "force_asynchronous_prod_con" in self.given:
            self._set("force_async_flow", True, "force_asynchronous_prod_con")
            if not self._take("force_asynchronous_prod_con"):
                self.findings.warn(
                    "As in Calliope 0.6.10, `force_asynchronous_prod_con` applies even if false: see {}.", self.about
                )
        if self.has_store:
            self._set("include_storage", True if self.kind == "supply_plus" else None)
            self._set("cyclic_storage", cyclic, "run.cyclic_storage")
            for key in ("storage_initial", "storage_loss", "storage_discharge_depth"):
                self._move(key, key)
        if self.has_units:
            self._set("cap_method", "integer")
            self._set("integer_dispatch", True)
            sizes = ["energy_cap", "storage_cap"] if self.has_store else ["energy_cap"]
            for size in sizes:
                if f"{size}_per_unit" not in self.given:
                    raise WattbookError(f"it comes in units, so it needs `{size}_per_unit`.")
                self._move(f"{size}_per_unit", f"{SIZES[size]}_per_unit")

    def _costs(self, invests: bool) -> None:
        lifetime = self._take("lifetime")
        self._set("lifetime", lifetime if invests else None)
        for name, entry in self.placed.costs.items():
            costs = {key: self._value(value, key) for key, value in entry.items() if value is not None}
            if invests and any(word in key for key in costs for word in ("_cap", "_area", "purchase")):
                if not lifetime or "interest_rate" not in costs:
                    raise WattbookError(f"its {name} investment needs `constraints.lifetime` and an `interest_rate`.")
                if costs.pop("depreciation_rate", None) is not None:
                    self.findings.without_effect(
                        "depreciation_rate", self.about, "beside a lifetime and an interest rate"
                    )
                if math.isinf(lifetime):
                    costs["depreciation_rate"] = 0
                if "purchase_per_distance" in costs:
                    costs.setdefault("purchase", 0)
            else:  # no investment, so no annuity for a share of it
                costs = {key: costs[key] for key in costs if key in _OVER_TIME or (invests and key == "om_annual")}
                if "om_annual" in costs:
                    costs["depreciation_rate"] = 1
            for key, value in costs.items():
                new = "cost_source_use" if key == "om_con" and self.kind in keys.SUPPLIES else COSTS[key]
                side = {"om_prod": "out", "om_con": "in"}.get(key)
                only = {"carriers": self._primary(side)} if side and len(self.placed.carriers(side)) > 1 else {}
                self._set(new, value, f"costs.{key}", costs=name, **only)

    def _limits(self, old: str, new: str, scale: float = 1, zero_counts: bool = True) -> None:
        """A fixed size becomes a minimum and a maximum that are the same."""
        given = {end: self._take(f"{old}_{end}") for end in ("min", "max", "equals")}
        given = {end: value for end, value in given.items() if value is not None and (value or zero_counts)}
        if given.get("equals") == math.inf:
            raise WattbookError(f"`{old}_equals` cannot be infinite. Leave it out.")
        for end in ("min", "max"):
            source = "equals" if "equals" in given else end
            if source in given:
                self._set(f"{new}_{end}", given[source] * scale, f"{old}_{source}")

    def _has(self, name: str) -> bool:
        return any(given == name for given, _ in self.values)

    def _sizes(self) -> None:
        if self.has_units:
            self._limits("units", "purchased_units")
        else:
            self._limits("energy_cap", "flow_cap", self._take("energy_cap_scale", 1))
            self._limits("storage_cap", "storage_cap")
            if self._has("cost_purchase"):
                self._purchase()
        if self.has_store:
            self._limits("energy_cap_per_storage_cap", "flow_cap_per_storage_cap", zero_counts=False)
            if rate := self._take("charge_rate"):
                rate = min(rate, self.values.get(("flow_cap_per_storage_cap_max", ()), rate))
                self._set("flow_cap_per_storage_cap_max", rate, "charge_rate")
        if self.resource is not None:
            if any(self.given.get(f"resource_cap_{end}") for end in ("min", "max", "equals")):
                self._limits("resource_cap", "source_cap")
            tied = self._take("resource_cap_equals_energy_cap")
            self._set("source_cap_equals_flow_cap", True if tied else None, "resource_cap_equals_energy_cap")
        self._area()
        for old in ("energy_cap", "units"):
            self._systemwide(old)

    def _systemwide(self, old: str) -> None:
        most, fixed = (self._take(f"{old}_{end}_systemwide") for end in ("max", "equals"))
        if most == 0:
            self.findings.without_effect(f"{old}_max_systemwide: 0", self.about)
        elif fixed == 0 and not most:
            self.findings.without_effect(f"{old}_equals_systemwide: 0", self.about)
        if not most and not fixed:
            return
        if fixed is None:
            self._set(f"{SIZES[old]}_max_systemwide", most, f"{old}_max_systemwide")
        else:
            for end in ("min", "max"):
                self._set(f"{SIZES[old]}_{end}_systemwide", fixed, f"{old}_equals_systemwide")

    def _purchase(self) -> None:
        self._set("cap_method", "integer")
        self._set("purchased_units_max", 1)
        if not self._has("flow_cap_max") and not self._has("storage_cap_max"):
            self.findings.without_effect("purchase", self.about, "without a finite `energy_cap_max`")

    def _area(self) -> None:
        per_area = self.given.get("resource_unit") == "energy_per_area"
        if not (per_area or self._has("cost_area_use") or any("resource_area" in key for key in self.given)):
            return
        self._move("resource_area_per_energy_cap", "area_use_per_flow_cap")
        if self.given.get("energy_cap_max") == 0 and not self._has("area_use_per_flow_cap"):
            self._set("area_use_max", 0)
        else:
            self._limits("resource_area", "area_use")
        if not per_area and not any(self._has(f"area_use_{end}") for end in ("min", "max", "per_flow_cap")):
            self._set("area_use_min", 0)  # so that it has an area at all

    def _fixed_sizes(self, fixed_by: Mapping[str, str]) -> None:
        sizes = {old: self._take(f"{old}_{end}") for old, end in fixed_by.items()}
        for key in [key for key in self.unread if key.startswith((*SIZES, "charge_rate"))]:
            is_finite = self.unread.pop(key) not in ("inf", math.inf)
            size = key.removesuffix("_max")
            if is_finite and key.endswith("_max") and sizes.get(size, 0) is None:
                self.findings.without_effect(key, self.about, f"in operate mode once any tech has `{size}_equals`")
        if self.has_units and sizes["units"] is not None:
            sizes["energy_cap"] = sizes["units"] * self._take("energy_cap_per_unit")
        if self.is_forced:
            sizes["resource_cap"] = None
            if not self.has_store and self.given.get("resource_unit") != "energy_per_cap":
                if sizes["energy_cap"] not in (None, math.inf):
                    self.findings.without_effect("energy_cap", self.about, "in operate mode on a forced resource")
                sizes["energy_cap"] = None
        for old, value in sizes.items():
            self._set(SIZES[old], value, f"{old}_{fixed_by[old]}")
