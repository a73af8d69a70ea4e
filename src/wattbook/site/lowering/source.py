"""From a site to ordinary math and data: its assets, its connection, its tariffs and its objective."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from wattbook.algebra import Table, is_place
from wattbook.base import Text, WattbookError, as_mapping, check_keys, listing, located, within
from wattbook.language import (
    Formula,
    Key,
    Layer,
    LookUp,
    Lowered,
    ModelSource,
    history_name,
    lowered_layers,
    merged,
    parse_formula,
    reused,
    tree,
)
from wattbook.site.facts import (
    AS_BASELINE,
    BALANCE,
    GRID_EXPORT,
    GRID_IMPORT,
    LOAD,
    OBJECTIVE,
    RUNNING_COST,
    Baseline,
    Reserve,
    Site,
    Span,
)
from wattbook.site.lowering.assets import AssetMath
from wattbook.site.lowering.backup import BackupDuty
from wattbook.site.lowering.baseline import read_baseline
from wattbook.site.lowering.connection import METER, GridConnection
from wattbook.site.lowering.entries import at_key, equation, total
from wattbook.site.lowering.ranges import FLAG
from wattbook.site.lowering.reserves import ReserveMarkets
from wattbook.site.lowering.tariff_terms import TariffTerms
from wattbook.site.lowering.terms import TermsReader
from wattbook.site.lowering.trip_tables import looks_like_trips, trips_of_frame
from wattbook.site.lowering.values import Values, Waiting
from wattbook.site.money.cash_flow import CashFlowRule, period_of
from wattbook.site.money.terms import AssetTerms

SITE_KEYS = (
    "name",
    "load",
    "import_limit",
    "export_limit",
    "export",
    "discount_rate",
    "finance",
    "extrapolate",
    "running_cost",
    "assets",
    "baseline",
    "backup",
    "reserves",
)
CHANGED = "Changed from the site's values"
_CONFIG = {"tariff_inputs": (GRID_IMPORT, GRID_EXPORT)}
_TARIFF_INPUTS = {"inputs": {"offtake": GRID_IMPORT, "injection": GRID_EXPORT}}
# Changing these keys of a component leaves the bounds that follow from it true.
_HARMLESS_KEYS = {"title", "description", "unit", "role", "domain"}


class SiteSource(ModelSource):
    sections = ("site",)

    def lower(
        self, layers: Sequence[Layer], data: Mapping[str, Table], look_up: LookUp, previous: Lowered | None
    ) -> Lowered:
        old = previous or Lowered()
        values = Values(layers, data, look_up)
        written = [layer.source_sections["site"] for layer in layers if "site" in layer.source_sections]
        site = as_mapping(reduce(merged, written, None), "`site`")
        check_keys(site, SITE_KEYS, "The site")
        try:
            with within("The site", next(iter(site), None)):
                math = SiteMath(site, values, layers)
        except Waiting as waiting:
            return Lowered(
                lowered_layers(_waiting_entries(waiting, layers), old, skips_gaps=True),
                config=_CONFIG,
                documents=({"site": site},),
                consumed=frozenset([*data, LOAD]),
            )
        zone = values.load.table.labels["timesteps"].tz
        notes = [values.load.note] if values.load.note else []
        if values.changed:
            notes.append(f"{CHANGED}: {listing(values.changed, 20)}.")
        return Lowered(
            lowered_layers(math.entries, old, skips_gaps=True),
            reused(values.tables, old.tables),
            {"timesteps": values.load.table.labels["timesteps"], **values.axes},
            _CONFIG | {"tariff_calendar": values.load.rule, "tariff_zone": str(zone) if is_place(zone) else None},
            title=str(site.get("name") or ""),
            notes=tuple(notes),
            warnings=tuple(values.warnings),
            internal=frozenset(values.internal),
            documents=({"site": site},),
            consumed=frozenset(values.consumed),
            from_files=values.from_files,
            meter=METER,
            facts=math.facts,
        )

    def table_of(self, name: str, value: Any) -> Table | None:
        return trips_of_frame(value) if looks_like_trips(value) else None


def _awaiting(missing: str, message: str, at: object = None) -> Formula:
    return Formula(missing, "expression", tree.Awaited(missing, message, text=at if isinstance(at, Text) else None))


def _waiting_entries(waiting: Waiting, layers: Sequence[Layer]) -> dict[Key, Any]:
    """Whatever reads the grid's flows waits for what the site waits for."""
    awaited = _awaiting(waiting.missing, f"the site cannot be built: {waiting.message}", waiting.at)
    return {
        ("global_expressions", GRID_IMPORT): equation(awaited),
        **dict.fromkeys(_tariff_blocks(layers), _TARIFF_INPUTS),
        ("global_expressions", GRID_EXPORT): equation(GRID_IMPORT),
    }


def _tariff_blocks(layers: Sequence[Layer]) -> dict[Key, Mapping[str, Any]]:
    """Each block as the user wrote it."""
    keys = [key for layer in layers for key in layer.entries if key[0] == "tariffs"]
    blocks = {key: reduce(merged, [layer.entries[key] for layer in layers if key in layer.entries]) for key in keys}
    return {key: entry if isinstance(entry, Mapping) else {} for key, entry in blocks.items()}


class SiteMath:
    def __init__(self, site: Mapping[str, Any], values: Values, layers: Sequence[Layer]) -> None:
        self._site = site
        self._values = values
        self._blocks = _tariff_blocks(layers)
        self.entries: dict[Key, Any] = {}
        load = self._read_load()
        span = self._span()
        reader = TermsReader(values)
        terms = reader.of_site(site)
        self._add(reader.entries)
        tariffs = TariffTerms(self._blocks, values)
        self._assets: list[AssetMath] = []
        for name, written in as_mapping(site.get("assets"), "`assets`").items():
            with within(f"asset '{name}'", name):
                self._assets.append(AssetMath(name, written, values, tariffs))
        facts = tuple(asset.facts for asset in self._assets)
        yearly_costs = self._add_assets(CashFlowRule(terms, period_of(terms, [asset.terms for asset in facts])))
        baseline = self._read_baseline()
        is_baseline = values.given(AS_BASELINE) is not None
        is_unmanaged = is_baseline and baseline.is_simple
        duty = self._add_backup(is_imposed=not is_baseline)
        reserves = self._add_reserves(tariffs, may_bid=not is_unmanaged, has_backup=duty is not None)
        self._add_costs(yearly_costs, reserves)
        connection = GridConnection(site, values, load, self._assets, self._is_altered(layers))
        export = connection.add_export_rule(tariffs)
        self._add(connection.entries)
        self._add_tariffs()
        limits = [*connection.limits, *(limit for asset in self._assets for limit in asset.limits())]
        self.facts = Site(
            facts,
            terms,
            span,
            load,
            limits=(*limits, *(duty.limits if duty else ())),
            export=export,
            made_up=values.load.made_up,
            baseline=baseline,
            backup=duty.facts if duty else None,
            reserves=reserves,
            is_unmanaged=is_unmanaged,
        )

    def _read_baseline(self) -> Baseline:
        sizes = [size for asset in self._assets for size in asset.sizes.values()]
        with at_key(self._site, "baseline") as written:
            baseline, entries = read_baseline(written, sizes, self._values)
        self._add(entries)
        self._values.consumed.add(AS_BASELINE)
        self._values.internal.add(AS_BASELINE)
        return baseline

    def _add_backup(self, is_imposed: bool) -> BackupDuty | None:
        """None unless it binds."""
        with at_key(self._site, "backup") as written:
            if written is None:
                return None
            duty = BackupDuty(written, self._assets, self._values)
            if is_imposed:
                duty.impose()
        self._add(duty.entries)
        return duty if is_imposed else None

    def _add_reserves(self, tariffs: TariffTerms, may_bid: bool, has_backup: bool) -> tuple[Reserve, ...]:
        with at_key(self._site, "reserves") as written:
            if not written:
                return ()
            markets = ReserveMarkets(written, self._assets, self._values, tariffs.local_times)
            reserves = markets.take_part(has_backup) if may_bid else ()
        self._add(markets.entries)
        return reserves

    def _read_load(self) -> str:
        if self._site.get("load") is None:
            raise Waiting("a load", "it has no `load`. Give it the name of a series of kWh for each slot.")
        values = self._values
        with at_key(self._site, "load") as written:
            name = values.read_load(written, self._has_history())
        load = values.load
        values.tables["timestep_resolution"] = Table(load.hours, load.table.points, load.table.labels)
        values.consumed.add("timestep_resolution")
        values.derived("site_years", load.years)
        return name

    def _has_history(self) -> bool:
        return any(
            entry.get("history") or self._values.given(history_name(name, "offtake"))
            for (_, name), entry in self._blocks.items()
            if entry.get("active") is not False
        )

    def _span(self) -> Span:
        with at_key(self._site, "extrapolate") as written:
            may_extrapolate = self._values.number("site_extrapolate", written, FLAG)
        self._values.internal.add("site_extrapolate")
        return Span(self._values.load.rule, self._values.load.years, bool(may_extrapolate))

    def _add(self, entries: Mapping[Key, Any]) -> None:
        for _, name in entries.keys() & self.entries.keys():
            raise WattbookError(f"two parts of the site would both be called '{name}'. Rename an asset.")
        self.entries |= entries

    def _is_altered(self, layers: Sequence[Layer]) -> bool:
        """Whether other math changes what bounds the flows."""
        paths = {
            size.name: f"site.assets.{asset.name}.{key}" for asset in self._assets for key, size in asset.sizes.items()
        }
        bounding = {key for asset in self._assets for key in asset.entries if key[0] != "parameters"}
        bounding.add(("constraints", BALANCE))
        is_altered = False
        for layer in layers:
            for (section, name), entry in layer.entries.items():
                if not isinstance(entry, Mapping) or entry.keys() <= _HARMLESS_KEYS:
                    continue
                if section == "variables" and name in paths:
                    repair = f"as in `{paths[name]}.max: 100`, or with a constraint"
                    raise WattbookError(f"set the size '{name}' in the site, {repair}.", name)
                if (section, name) in bounding:
                    is_altered = True
        return is_altered

    def _add_assets(self, rule: CashFlowRule) -> list[str | None]:
        """Returns what each one's purchase costs in a year."""
        upkeep_weight = ""
        if rule.terms.price_growth:
            # Upkeep does not share the real growth of the saving that it is set against.
            with_upkeep = rule.yearly_cost(AssetTerms(upkeep=1.0), investment=1.0)
            without = rule.yearly_cost(AssetTerms(), investment=1.0)
            self._values.derived("site_upkeep_weight", with_upkeep - without)
            upkeep_weight = "site_upkeep_weight * "
        yearly_costs = []
        for asset in self._assets:
            with within(f"asset '{asset.name}'"):
                asset.set_health(rule)
                asset.read_levels()
                yearly_costs.append(asset.yearly_cost(rule, upkeep_weight))
                self._add(asset.entries)
        return yearly_costs

    def _add_costs(self, yearly_costs: list[str | None], reserves: Sequence[Reserve]) -> None:
        running_costs = [asset.formula("running_cost") for asset in self._assets]
        spent = total([*running_costs, self._running_cost_of_the_user()])
        running_cost = equation(" - ".join([spent, *(reserve.income for reserve in reserves)]), title="Running costs")
        objective = RUNNING_COST
        if any(yearly_costs):
            objective += f" + site_years * ({total(yearly_costs)})"
        about = "Running costs, and the equipment's cost over the span of the load. The bills are added to it."
        self._add({("global_expressions", RUNNING_COST): running_cost})
        self._add({("objectives", OBJECTIVE): equation(objective, sense="minimise", description=about)})

    def _running_cost_of_the_user(self) -> str | None:
        with at_key(self._site, "running_cost") as written:
            if written is None:
                return None
            if isinstance(written, bool) or not isinstance(written, str | int | float):
                raise WattbookError("it must be an expression, such as `0.02 * sum(grid_import, over=timesteps)`.")
            parse_formula(located(written), "expression")
        about = "The site's `running_cost`: a total over the span of the load."
        self._add({("global_expressions", "site_other_cost"): equation(located(written), description=about)})
        return "site_other_cost"

    def _add_tariffs(self) -> None:
        """Each block gets the grid's flows as its inputs, beneath what it says itself."""
        self.entries |= dict.fromkeys(self._blocks, _TARIFF_INPUTS)
        if all(entry.get("active") is False for entry in self._blocks.values()):
            message = "the site has no tariff, so nothing has a price. Add one, as in `tariffs: {grid: {use: FILE}}`."
            self.entries["checks", "site"] = {"where": _awaiting("a tariff", message)}
