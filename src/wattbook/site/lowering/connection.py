"""The grid connection: its two flows, their bounds, and the balance that ties them to the load and the assets."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np

from wattbook.algebra import Table
from wattbook.language import Key, Meter
from wattbook.site.facts import BALANCE, GRID_EXPORT, GRID_IMPORT, ExportRule, Limit
from wattbook.site.lowering.assets import AssetMath
from wattbook.site.lowering.entries import TIMED, at_key, equation, one_of, total
from wattbook.site.lowering.ranges import LIMIT
from wattbook.site.lowering.tariff_terms import TariffTerms
from wattbook.site.lowering.values import Values

METER = Meter(
    GRID_IMPORT,
    GRID_EXPORT,
    "both_could_pay",
    "grid_importing",
    "Give the site an `import_limit` and an `export_limit`, or each of its sizes a `max`.",
)
_ENERGY = {**TIMED, "unit": "kWh"}
_WHERE_BOTH_COULD_PAY = {**TIMED, "where": METER.flag}
_NO_LIMIT = 1e12  # in kW. Unlike infinity, it may be multiplied by zero
_ONE_WAY = ("import_one_way", "export_one_way")
_BEYOND = {
    "import": "The load of {load} kW on {when} is above import_limit (%s), and the equipment falls {short} kW short of "
    "covering the rest. Raise import_limit, or allow a larger battery.",
    "taking": "On {when}, the load of {load} kW and what the equipment must take are {short} kW above import_limit "
    "(%s). Raise import_limit, or give the equipment more time or storage.",
    "export": "On {when}, the site must export {short} kW more than export_limit (%s). Raise it, or allow `curtail`.",
}


class GridConnection:
    """If other math has altered the site's components, bounds that are worked out from them would be false."""

    def __init__(
        self, site: Mapping[str, Any], values: Values, load: str, assets: Sequence[AssetMath], is_altered: bool
    ) -> None:
        self._site = site
        self._values = values
        self._load = load
        self._assets = assets
        self.entries: dict[Key, Any] = {}
        self.limits: list[Limit] = []
        most_taken = None if is_altered else _most(assets, "takes")
        most_given = None if is_altered else _most(assets, "gives")
        self._add_flow("import", "Bought from the grid", f"{load} + {most_taken}" if most_taken else None)
        self._add_flow("export", "Sold to the grid", f"max({most_given} - {load}, 0)" if most_given else None)
        self._add_balance()
        self._add_one_way()
        self._add_shared_sun()
        self._add_sure_supply()
        if most_taken and most_given:
            self._add_load_first()

    def _flows(self, key: str) -> list[str]:
        return [formula for asset in self._assets if (formula := asset.formula(key))]

    def _add_flow(self, way: str, title: str, derived_bound: str | None) -> None:
        name = f"{way}_limit"
        self.entries["parameters", name] = {"unit": "kW", "description": f"The most that the site can {way}."}
        with at_key(self._site, name) as written:
            limit = self._values.read(name, written, LIMIT)
        bounds = []
        if limit is not None:
            bounds.append(f"{name} * timestep_resolution")
            self.limits.append(Limit((f"grid_{way}", *_ONE_WAY), self._beyond(way, limit)))
        if derived_bound:
            bounds.append(derived_bound)
        bound = f"min({', '.join(bounds)})" if len(bounds) > 1 else next(iter(bounds), "inf")
        self.entries["global_expressions", f"grid_{way}_max"] = equation(bound, **_ENERGY)
        self.entries["variables", f"grid_{way}"] = {
            **_ENERGY,
            "role": "flow",
            "title": title,
            "bounds": {"min": 0, "max": f"grid_{way}_max"},
        }

    def _beyond(self, way: str, limit: Table) -> str:
        """What to say if this limit makes the site infeasible."""
        load = self._values.load
        if way == "import" and not (load.table.values > limit.values * load.hours).any():
            way = "taking"
        return _BEYOND[way] % ("which varies" if limit.dims else f"{limit.item():g} kW")

    def _add_balance(self) -> None:
        demand = total([self._load, *self._flows("takes")])
        net_demand = " - ".join([demand, *self._flows("gives")])
        self.entries["constraints", BALANCE] = equation(f"{GRID_IMPORT} - {GRID_EXPORT} == {net_demand}", **_ENERGY)
        self.entries["global_expressions", "site_generation"] = equation(total(self._flows("generates")), **_ENERGY)

    def add_export_rule(self, tariffs: TariffTerms) -> ExportRule:
        written = one_of(self._site, "export", get_args(ExportRule))
        could_resell = any(asset.formula("gives") != asset.formula("generates") for asset in self._assets)
        if written is None:
            written = "generation" if could_resell and tariffs.credits_exports_in_the_us else "any"
        if written == "any":
            return "any"
        why = "The site exports only what it generates in the same slot."
        rule = equation(f"{GRID_EXPORT} <= site_generation", **_ENERGY, description=why)
        self.entries["constraints", "export_of_generation"] = rule
        return "generation"

    def _add_shared_sun(self) -> None:
        shares = []
        for asset in self._assets:
            flag = asset.formula("may_take_from_grid")
            if not self._values.numbers(flag, 1.0).all():
                shares.append(f"(1 - {flag}) * {asset.formula('takes')}")
        if len(shares) > 1:
            why = "Those that may not charge from the grid share what the site generates."
            rule = equation(f"{total(shares)} <= site_generation", **_ENERGY, description=why)
            self.entries["constraints", "site_sun_only"] = rule

    def _add_sure_supply(self) -> None:
        """What each store that starts low can count on, beside the load and the other such stores."""
        values = self._values
        self.entries["parameters", "site_sure_sun"] = {"unit": "kWh", "default": 0}
        self.entries["parameters", "site_spare_import"] = {"unit": "kWh", "default": 0}
        count = sum(asset.starts_low for asset in self._assets)
        if not count:
            return
        sun = np.zeros(1)
        for asset in (asset.facts for asset in self._assets if asset.facts.profile and asset.formula("generates")):
            sun = sun + asset.sizes[0].least * values.numbers(asset.health, 1.0) * values.numbers(asset.profile, 0.0)
        limit = np.minimum(values.numbers("import_limit", np.inf), _NO_LIMIT) * values.load.hours
        spare = limit - values.load.table.values
        values.derived_series("site_sure_sun", np.maximum(sun + np.minimum(spare, 0), 0) / count)
        values.derived_series("site_spare_import", np.maximum(spare, 0) / count)

    def _add_one_way(self) -> None:
        why = "No slot both imports and exports. That needs a binary only where doing both could pay."
        self.entries["variables", "grid_importing"] = {**_WHERE_BOTH_COULD_PAY, "domain": "binary", "description": why}
        rules = (
            "grid_import <= grid_import_max * grid_importing",
            "grid_export <= grid_export_max * (1 - grid_importing)",
        )
        for name, rule in zip(_ONE_WAY, rules):
            self.entries["constraints", name] = equation(rule, **_WHERE_BOTH_COULD_PAY)

    def _add_load_first(self) -> None:
        """Whole binaries imply these rows. Without them, a fraction lets a slot sell its sun and buy its load."""
        self._add_export_limit("export_after_load", f"-{self._load}", self._assets)
        generators = [asset for asset in self._assets if asset.formula("generates") and asset.formula("gives")]
        if generators:
            others = [asset for asset in self._assets if asset not in generators]
            spare = f"({_most(generators, 'gives')} - {self._load})"
            self._add_export_limit("export_after_load_at_full_sun", spare, others)

    def _add_export_limit(self, name: str, spare: str, givers: Sequence[AssetMath]) -> None:
        why = "A slot that exports has covered its load first. This changes no answer, and speeds up the solve."
        limit = total([f"{spare} * (1 - grid_importing)", *(asset.formula("gives") for asset in givers)])
        self.entries["constraints", name] = equation(
            f"grid_export <= {limit}", **_WHERE_BOTH_COULD_PAY, description=why
        )


def _most(assets: Sequence[AssetMath], key: str) -> str | None:
    """The most that these assets take or give in a slot, or None if that is not known."""
    terms = []
    for asset in assets:
        if not asset.formula(key):
            continue
        term = asset.formula(f"{key}_at_most")
        if term is None:
            return None
        if any(size.most == math.inf and f"{size.name}_max" in term for size in asset.sizes.values()):
            return None
        terms.append(term)
    return total(terms)
