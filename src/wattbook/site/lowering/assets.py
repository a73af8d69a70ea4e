"""One asset of a site as components: its type's math, its sizes, and what it costs."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wattbook.base import WattbookError, as_mapping, check_keys
from wattbook.language import NAME, Key
from wattbook.site.facts import Asset, Limit, Size, Standby
from wattbook.site.lowering.asset_types import FLOWS, asset_type
from wattbook.site.lowering.entries import at_key, equation, total
from wattbook.site.lowering.fleets import FleetInputs
from wattbook.site.lowering.levels import StoreLevels
from wattbook.site.lowering.ranges import AMOUNT, FLAG, LIMIT, POSITIVE, Range
from wattbook.site.lowering.roles import roles_of
from wattbook.site.lowering.tariff_terms import TariffTerms
from wattbook.site.lowering.terms import TermsReader
from wattbook.site.lowering.values import Values
from wattbook.site.money.cash_flow import CashFlowRule

_UNITS = {"kw": "kW", "kwh": "kWh"}


class AssetMath:
    def __init__(self, name: str, written: Any, values: Values, tariffs: TariffTerms) -> None:
        if not re.fullmatch(NAME, name):
            raise WattbookError("expressions could not use this name. Use letters, digits and underscores.")
        self.name = str(name)
        self.entry = as_mapping(written, "it")
        self.values = values
        self.type = asset_type(self.entry.get("type"))
        check_keys(self.entry, self.type.all_keys, "it")
        self.entries: dict[Key, Any] = {}
        self.sizes: dict[str, Size] = {}
        self.starts_low = False
        investment = self._add_sizes()
        fleet = None
        if "fleet" in self.type.asset:
            fleet = FleetInputs(self.name, self.entry, self.type, values, self.entries).read(tariffs.local_times)
        self._read_parameters()
        self.entries |= self.type.components(self.name)
        reader = TermsReader(values)
        terms = reader.of_asset(self.name, self.entry, self.type)
        self.entries |= reader.entries
        if investment and terms.life is None:
            raise WattbookError("it has a cost, so it needs a `life` in years, as in `life: 15`.")
        flows = {key: formula for key in FLOWS if (formula := self.formula(key))}
        roles = roles_of(self.type, self.name)
        roles.update(standby=self._standby(), fleet=fleet)
        self.facts = Asset(self.name, self.type.title, tuple(self.sizes.values()), investment, terms, flows, **roles)

    def formula(self, key: str) -> str | None:
        """One of the type's, in this asset's names."""
        if key not in self.type.asset:
            return None
        return self.type.named(self.name, self.type.asset[key])

    def _standby(self) -> Standby | None:
        if "standby" not in self.type.asset or not self.type.store:
            return None
        names = {key: f"{self.name}_{name}" for key, name in (self.type.store | self.type.asset["standby"]).items()}
        return Standby(
            kwh=names["size"],
            kw=names["power"],
            least=float(self.values.numbers(names.get("least"), 0.0).max()),
            most=float(self.values.numbers(names.get("most"), 1.0).min()),
            round_trip=float(self.values.numbers(names["round_trip"], 1.0).min()),
        )

    def standby_formulas(self) -> dict[str, str]:
        """What the site's math for backup and reserves is given of a battery."""
        if self.starts_low:
            raise WattbookError(
                f"'{self.name}' starts below its lowest level, so it has nothing ready. Raise its start."
            )
        roles = {**self.type.store, **self.type.asset["standby"]}
        formulas = {key: f"{self.name}_{name}" for key, name in roles.items()}
        capacity = " * ".join(filter(None, [self.facts.health, formulas["size"]]))
        formulas["lowest"] = f"{formulas['least']} * {capacity}" if "least" in formulas else "0"
        formulas["highest"] = f"{formulas['most']} * {capacity}" if "most" in formulas else capacity
        return formulas

    def limits(self) -> list[Limit]:
        shortfall = self.type.asset.get("shortfall")
        if not shortfall:
            return []
        message = re.sub(r"[{}]", "", str(shortfall.get("message") or "falls short"))
        return [Limit((f"{self.name}_{shortfall['constraint']}",), f"On {{when}}, '{self.name}' {message}.")]

    def set_health(self, rule: CashFlowRule) -> None:
        """Sizes are chosen on a year of mean health. The study of each year's saving gives another."""
        name = self.facts.health
        if name is None:
            return
        given = self.values.given(name)
        health = given.item() if given else rule.mean_health(self.facts.terms)
        self.values.derived(name, health, may_be_given=True)
        parameter = self.type.asset["health"]
        self._declare(parameter, description=self.type.parameters[parameter].get("description"))

    def read_levels(self) -> None:
        """After `set_health`, since a level may be a share of the capacity that is left."""
        if self.type.store:
            levels = StoreLevels(self.name, self.type, self.sizes[self.type.store["size"]], self.values, self.entries)
            self.starts_low = levels.read(self.entry)

    def yearly_cost(self, rule: CashFlowRule, upkeep_weight: str) -> str | None:
        """What the purchase takes of each year's saving, as an expression. The cash flow gives its weights."""
        name, terms, investment = self.name, self.facts.terms, self.facts.investment
        if investment is None:
            return None
        is_capped = terms.grant > 0 and terms.grant_max is not None
        granted = 0.0 if is_capped else terms.grant
        self.values.derived(f"{name}_annuity", rule.yearly_cost(replace(terms, upkeep=0.0), 1.0, granted))
        share = f"{name}_annuity"
        if f"{name}_upkeep" in self.values.tables and "upkeep" in self.type.money_keys:
            share = f"({share} + {upkeep_weight}{name}_upkeep)"
        if not is_capped:
            return f"{share} * {investment}"
        self.values.derived(f"{name}_grant_annuity", -rule.yearly_cost(terms, granted=1.0))
        self.entries["variables", f"{name}_granted"] = {
            "title": f"Grant for {name}",
            "bounds": {"min": 0, "max": f"{name}_grant_max"},
        }
        self.entries["constraints", f"{name}_granting"] = equation(f"{name}_granted <= {name}_grant * {investment}")
        return f"{share} * {investment} - {name}_grant_annuity * {name}_granted"

    def _declare(self, key: str, **about: Any) -> str:
        name = f"{self.name}_{key}"
        self.entries["parameters", name] = {field: text for field, text in about.items() if text}
        return name

    def _cost(self, key: str, description: str) -> float | None:
        with at_key(self.entry, key) as written:
            return self.values.number(self._declare(key, description=description), written)

    def _add_sizes(self) -> str | None:
        """Returns the name of its investment, if it has a cost."""
        keys = self.type.listed("sizes")
        costs = {key: self._cost(f"cost_per_{key}", f"The price of each {_UNITS.get(key, key)}.") for key in keys}
        fixed_cost = self._cost("fixed_cost", "What it costs to have any of it.")
        # A fixed cost alone is the price of the whole, as in a quote.
        is_quote = bool(fixed_cost) and not any(costs.values())
        for key in keys:
            self.sizes[key] = self._size(key, has_cost=is_quote or bool(costs[key]))
        terms = [f"{self.name}_cost_per_{key} * {self.name}_{key}" for key in keys if costs[key] is not None]
        if fixed_cost:
            terms.append(f"{self.name}_fixed_cost * {self._bought()}")
        if not terms:
            return None
        name = f"{self.name}_investment"
        self.entries["global_expressions", name] = equation(total(terms), title=f"Investment in {self.name}")
        return name

    def _range_of(self, parameter: str) -> Range:
        if isinstance(self.type.parameters[parameter].get("default"), bool):
            return FLAG
        is_share = parameter in self.type.listed("shares")
        is_positive = parameter in self.type.listed("positive")
        return Range(is_share=is_share, is_positive=is_positive, may_be_infinite=True)

    def _read_parameters(self) -> None:
        read_apart = [self.type.store.get("start"), self.type.store.get("end")]
        fleet = self.type.asset.get("fleet", {})
        read_apart += [fleet.get(key) for key in ("size", "power", "efficiency", "least", "most")]
        for key, parameter in self.type.keys.items():
            about = self.type.parameters[parameter]
            name = self._declare(parameter, unit=about.get("unit"), description=about.get("description"))
            if parameter in read_apart:
                continue
            with at_key(self.entry, key) as written:
                if written is None:
                    written = about.get("default")
                is_energy = parameter in self.type.listed("energy")
                is_sun = parameter == self.type.asset.get("profile", "profile")
                table = self.values.read(name, written, self._range_of(parameter), is_energy, is_sun)
                if table is None and "default" not in about:
                    description = about.get("description") or ""
                    raise WattbookError(f"it is missing. {description} Give a number or the name of a series.")

    def _size(self, key: str, has_cost: bool) -> Size:
        name = f"{self.name}_{key}"
        unit = _UNITS.get(key, key)
        with at_key(self.entry, key) as written:
            if written is None:
                written = self.type.parameters.get(key, {}).get("default")
            least, most, step = self._bounds(key, written, unit)
        for end, value in (("min", least), ("max", most)):
            if f"{name}_{end}" not in self.values.tables:
                self.values.derived(f"{name}_{end}", value, may_be_given=isinstance(written, Mapping))
        self.entries["variables", name] = {
            "unit": unit,
            "role": "size",
            "title": f"{self.type.title} '{self.name}'",
            "bounds": {"min": f"{name}_min", "max": f"{name}_max"},
        }
        if step:
            self.entries["variables", f"{name}_modules"] = {
                "domain": "integer",
                "bounds": {"min": 0, "max": f"{name}_max / {name}_step + 1"},
            }
            self.entries["constraints", f"{name}_in_modules"] = equation(f"{name} == {name}_step * {name}_modules")
        self.values.consumed.add(name)
        return Size(name, unit, least, most, has_cost)

    def _bounds(self, key: str, written: Any, unit: str) -> tuple[float, float, float | None]:
        """The least, the most and the step. Data under the size's name fixes it."""
        name = f"{self.name}_{key}"
        is_decision = isinstance(written, Mapping)
        if not is_decision or self.values.given(name):
            fixed = self.values.number(name, None if is_decision else written)
            if fixed is None:
                raise WattbookError("it is missing. Give a number, or let the solver choose, as in `{max: 100}`.")
            return fixed, fixed, None
        check_keys(written, ("min", "max", "step"), "it")
        ends = {}
        for end, allowed in (("min", AMOUNT), ("max", LIMIT), ("step", POSITIVE)):
            with at_key(written, end) as value:
                ends[end] = self.values.number(self._declare(f"{key}_{end}", unit=unit), value, allowed)
        least = ends["min"] or 0.0
        most = math.inf if ends["max"] is None else ends["max"]
        if least > most:
            raise WattbookError(f"its min of {least:g} is above its max of {most:g}. Swap or correct them.")
        return least, most, ends["step"]

    def _bought(self) -> str:
        """1 if any size that has a cost is above zero. That needs a binary only while it is open."""
        name = f"{self.name}_bought"
        sizes = [size for size in self.sizes.values() if size.has_cost]
        is_sure = not sizes or any(size.least > 0 for size in sizes)
        if is_sure or not any(size.most > 0 for size in sizes):
            self.values.derived(name, float(is_sure))
            return name
        self.entries["variables", name] = {"domain": "binary", "description": "Whether its fixed cost is due."}
        for size in sizes:
            if size.most == math.inf:
                raise WattbookError(f"a `fixed_cost` needs a `max` for {size.name}. Give it one.")
            self.entries["constraints", f"{size.name}_if_bought"] = equation(f"{size.name} <= {size.name}_max * {name}")
        return name
