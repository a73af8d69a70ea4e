"""From a site to ordinary math and data: the connection, the balance and the objective round its assets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra.tables import Table
from wattbook.algebra.time_grid import TimeGrid, stamps
from wattbook.base.errors import WattbookError, as_mapping, check_keys, listing, within
from wattbook.base.places import Text
from wattbook.language import tree
from wattbook.language.components import Formula
from wattbook.language.equipment import Equipment, Limit, Meter
from wattbook.language.math import Key, Layer
from wattbook.language.nesting import merged
from wattbook.language.sources import LookUp, Lowered, ModelSource, lowered_layers, reused
from wattbook.sources.site.assets import AssetMath, at_key, equation
from wattbook.sources.site.values import LOAD, Values, Waiting

KEYS = ("name", "load", "import_limit", "export_limit", "discount_rate", "assets")
_METER = Meter("grid_import", "grid_export", "both_could_pay")
_CONFIG = {"tariff_inputs": (_METER.offtake, _METER.injection)}
_TIMED = {"foreach": ["timesteps"]}
_ONE_WAY = ("import_one_way", "export_one_way")
_BEYOND = {
    "import": "The load of {load} kW on {when} is above import_limit (%s), and the equipment falls {short} kW short of "
    "covering the rest. Raise import_limit, or allow a larger battery.",
    "taking": "On {when}, the load of {load} kW and what the equipment must take are {short} kW above import_limit "
    "(%s). Raise import_limit, or give the equipment more time or storage.",
    "export": "On {when}, the site must export {short} kW more than export_limit (%s). Raise it, or allow `curtail`.",
}


class SiteSource(ModelSource):
    sections = ("site",)

    def lower(
        self, layers: Sequence[Layer], data: Mapping[str, Table], look_up: LookUp, previous: Lowered | None
    ) -> Lowered:
        old, values = previous or Lowered(), Values(layers, data, look_up)
        site = as_mapping(reduce(merged, [own.source_sections["site"] for own in self.own(layers)], None), "`site`")
        check_keys(site, KEYS, "The site")
        try:
            with within("The site", next(iter(site), None)):
                math = _SiteMath(site, values, layers)
        except Waiting as waiting:
            # Whatever reads the grid's flows then waits for the same thing.
            awaited = _awaiting(waiting.missing, f"the site cannot be built: {waiting.message}", waiting.at)
            entries = {("global_expressions", _METER.offtake): equation(awaited), **_tariff_inputs(layers)}
            entries["global_expressions", _METER.injection] = equation(_METER.offtake)
            own = lowered_layers(entries, old, skips_gaps=True)
            return Lowered(own, config=_CONFIG, documents=({"site": site},), consumed=frozenset([*data, LOAD]))
        return Lowered(
            lowered_layers(math.entries, old, skips_gaps=True),
            reused(values.tables, old.tables),
            {"timesteps": values.load.labels["timesteps"]},
            _CONFIG,
            title=str(site.get("name") or ""),
            notes=(f"Changed from the site's values: {listing(values.changed, 20)}.",) if values.changed else (),
            warnings=tuple(values.warnings),
            internal=frozenset(values.internal),
            documents=({"site": site},),
            consumed=frozenset(values.consumed),
            from_files=values.from_files,
            equipment=math.equipment,
        )


def _awaiting(missing: str, message: str, at: object = None) -> Formula:
    return Formula(missing, "expression", tree.Awaited(missing, message, text=at if isinstance(at, Text) else None))


def _tariff_inputs(layers: Sequence[Layer]) -> dict[Key, Any]:
    """Each block gets the grid's flows as its inputs, beneath what it says itself."""
    blocks = (key for layer in layers for key in layer.entries if key[0] == "tariffs")
    return {key: {"inputs": {"offtake": _METER.offtake, "injection": _METER.injection}} for key in blocks}


def _total(terms: Sequence[str | None]) -> str:
    return " + ".join(filter(None, terms)) or "0"


def _most(assets: Sequence[AssetMath], key: str) -> str | None:
    """The most that these assets take or give in a slot, or None if that is not known."""
    assets = [asset for asset in assets if asset.formula(key)]
    terms = [asset.formula(f"{key}_at_most") for asset in assets]
    used = [
        size
        for asset, term in zip(assets, terms)
        for size in asset.sizes.values()
        if f"{size.name}_max" in (term or "")
    ]
    return _total(terms) if all(terms) and all(size.most < np.inf for size in used) else None


class _SiteMath:
    def __init__(self, site: Mapping[str, Any], values: Values, layers: Sequence[Layer]) -> None:
        self.site, self.values, self.entries = site, values, dict[Key, Any]()
        if site.get("load") is None:
            raise Waiting("a load", "it has no `load`. Give it the name of a series of kWh for each slot.")
        with at_key(site, "load") as written:
            self.load = values.read_load(written)
        values.tables["timestep_resolution"] = Table(values.hours, values.load.points, values.load.labels)
        values.consumed.add("timestep_resolution")
        values.derived("site_years", years := _years(values.grid))
        with at_key(site, "discount_rate") as written:
            rate = values.number("discount_rate", 0.05 if written is None else written, "share") or 0.0
        self.entries["parameters", "discount_rate"] = {"description": "The real rate of interest, a year."}
        self.assets: list[AssetMath] = []
        for name, written in as_mapping(site.get("assets"), "`assets`").items():
            with within(f"asset '{name}'", name):
                self.assets.append(asset := AssetMath(name, written, values, rate))
                self._add(asset.entries)
        limits = [*self._add_grid(self._is_altered(layers)), *(own for asset in self.assets for own in asset.limits())]
        self._add_costs()
        self._add_tariffs(layers)
        facts = tuple(asset.facts for asset in self.assets)
        self.equipment = Equipment(facts, rate, years, self.load, "site_running_cost", _METER, tuple(limits))

    def _add(self, entries: Mapping[Key, Any]) -> None:
        for _, name in entries.keys() & self.entries.keys():
            raise WattbookError(f"two parts of the site would both be called '{name}'. Rename an asset.")
        self.entries |= entries

    def _is_altered(self, layers: Sequence[Layer]) -> bool:
        """Whether other math changes what bounds the flows, so that bounds worked out from it would be false."""
        sizes = {size.name: (asset.name, key) for asset in self.assets for key, size in asset.sizes.items()}
        altered = False
        for (section, name), entry in (item for layer in layers for item in layer.entries.items()):
            keys = entry.keys() - {"title", "description", "unit", "role"} if isinstance(entry, Mapping) else set()
            if section == "variables" and name in sizes and keys - {"domain"}:
                path = "site.assets.{}.{}".format(*sizes[name])
                raise WattbookError(
                    f"set the size '{name}' in the site, as in `{path}.max: 100`, or with a constraint.", name
                )
            is_ours = (section, name) in self.entries or (section, name) == ("constraints", "site_balance")
            altered |= is_ours and section != "parameters" and bool(keys - {"domain"})
        return altered

    def _add_grid(self, is_altered: bool) -> list[Limit]:
        flows = {
            key: [own for asset in self.assets if (own := asset.formula(key))]
            for key in ("takes", "gives", "generates")
        }
        most = {key: _most(self.assets, key) for key in ("takes", "gives")}
        derived = {"import": most["takes"] and f"{self.load} + {most['takes']}"}
        derived["export"] = most["gives"] and f"max({most['gives']} - {self.load}, 0)"
        entries, limits = dict[Key, Any](), []
        for way, title in (("import", "Bought from the grid"), ("export", "Sold to the grid")):
            entries["parameters", f"{way}_limit"] = {"unit": "kW", "description": f"The most that the site can {way}."}
            with at_key(self.site, f"{way}_limit") as written:
                limit = self.values.read(f"{way}_limit", written)
            ends = [f"{way}_limit * timestep_resolution"] if limit else []
            ends += [own] if (own := derived[way]) and not is_altered else []
            bound = f"min({', '.join(ends)})" if len(ends) > 1 else next(iter(ends), "inf")
            about = {**_TIMED, "unit": "kWh"}
            entries["global_expressions", f"grid_{way}_max"] = equation(bound, **about)
            entries["variables", f"grid_{way}"] = {
                **about,
                "role": "flow",
                "title": title,
                "bounds": {"min": 0, "max": f"grid_{way}_max"},
            }
            if limit:
                size = "which varies" if limit.dims else f"{limit.item():g} kW"
                is_load = (
                    self.values.load.values > limit.values * self.values.tables["timestep_resolution"].values
                ).any()
                message = _BEYOND["taking" if way == "import" and not is_load else way] % size
                limits.append(Limit((f"grid_{way}", *_ONE_WAY), message))
        balance = f"grid_import - grid_export == {_total([self.load, *flows['takes']])}" + "".join(
            f" - {own}" for own in flows["gives"]
        )
        entries["constraints", "site_balance"] = equation(balance, **_TIMED, unit="kWh")
        entries["global_expressions", "site_generation"] = equation(_total(flows["generates"]), **_TIMED, unit="kWh")
        only = {**_TIMED, "where": _METER.flag}
        why = "No slot both imports and exports. That needs a binary only where doing both could pay."
        entries["variables", "grid_importing"] = {**only, "domain": "binary", "description": why}
        entries["constraints", _ONE_WAY[0]] = equation("grid_import <= grid_import_max * grid_importing", **only)
        entries["constraints", _ONE_WAY[1]] = equation("grid_export <= grid_export_max * (1 - grid_importing)", **only)
        self._add(entries)
        if all(most.values()) and not is_altered:
            self._add_load_first(only)
        return limits

    def _add_load_first(self, only: Mapping[str, Any]) -> None:
        """Whole binaries imply these rows. Without them, a fraction lets a slot sell its sun and buy its load."""
        why = "A slot that exports has covered its load first. This changes no answer, and speeds up the solve."
        panels = [asset for asset in self.assets if asset.formula("generates") and asset.formula("gives")]
        kinds = {"export_after_load": [], **({"export_after_load_at_full_sun": panels} if panels else {})}
        for name, at_most in kinds.items():
            spare = f"({_most(at_most, 'gives')} - {self.load})" if at_most else f"-{self.load}"
            rest = [asset.formula("gives") for asset in self.assets if asset not in at_most]
            limit = _total([f"{spare} * (1 - grid_importing)", *rest])
            self._add({("constraints", name): equation(f"grid_export <= {limit}", **only, description=why)})

    def _add_costs(self) -> None:
        running = _total([asset.formula("running_cost") for asset in self.assets])
        yearly = [asset.yearly_cost for asset in self.assets if asset.yearly_cost]
        cost = "site_running_cost" + (f" + site_years * ({_total(yearly)})" if yearly else "")
        about = "Wear, and the equipment's cost over the span of the load. The bills are added to it."
        self._add({("global_expressions", "site_running_cost"): equation(running, title="Wear")})
        self._add({("objectives", "site_cost"): equation(cost, sense="minimise", description=about)})

    def _add_tariffs(self, layers: Sequence[Layer]) -> None:
        self.entries |= (blocks := _tariff_inputs(layers))
        written = (reduce(merged, [layer.entries.get(key) for layer in layers]) for key in blocks)
        if all(isinstance(entry, Mapping) and entry.get("active") is False for entry in written):
            message = "the site has no tariff, so nothing has a price. Add one, as in `tariffs: {grid: {use: FILE}}`."
            self.entries["checks", "site"] = {"where": _awaiting("a tariff", message)}


def _years(grid: TimeGrid) -> float:
    """The load's span, divided by the twelve months that begin with it."""
    start, end = stamps(grid.edges[[0, -1]], None)
    return (end - start) / (start + pd.DateOffset(years=1) - start)
