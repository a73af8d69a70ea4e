"""What the user has changed in one of a site's tariffs: their rates, and their taxes."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from wattbook.base import WattbookError
from wattbook.site.views.tariff_words import EXAMPLE_RATES, date_in_force, description_of, is_dated, is_money
from wattbook.tariffs import BaseTariff, conversion, entries_of

METER_INPUTS = ("offtake", "injection")


@dataclass
class Contract:
    """`rates` and `taxes` are the arguments of `with_parameters` and `with_taxes`.

    The taxes are the site's, so they outlast a change of tariff. With `rates_of`, all readings are billed at the
    rates of that date. `has_unpaid_exports` is the user's word that exports earn nothing.
    """

    rates: dict[str, Any] = field(default_factory=dict)
    taxes: dict[str, float] = field(default_factory=dict)
    rates_of: str | None = None
    has_unpaid_exports: bool = False

    def for_another_tariff(self) -> Contract:
        return Contract(taxes=self.taxes)

    def rated(self, given: BaseTariff) -> BaseTariff:
        """With the user's rates, as the form shows them."""
        known = {*given.parameters, *entries_of(given.parameters)}
        return given.with_parameters(**{name: value for name, value in self.rates.items() if name in known})

    def applied_to(self, given: BaseTariff) -> BaseTariff:
        tariff = self.rated(given)
        if self.rates_of:
            tariff = _at_the_rates_of(tariff, self.rates_of)
        if EXAMPLE_RATES in given.description and set(money_rates(given)) <= set(self.rates):
            tariff = _without_the_remark(tariff)
        taxes = {name: rate for name, rate in self.taxes.items() if name in open_taxes(given)}
        return _with_taxes(tariff, **taxes) if taxes else tariff

    def set_rate(self, given: BaseTariff, name: str, value: Any) -> None:
        if value is None:
            raise WattbookError("A rate cannot be empty. Write 0 to leave its charge out.")
        self.rated(given).with_parameters(**{name: value})
        self.rates[name] = value

    def confirm_rates(self, given: BaseTariff) -> None:
        """The user's rates happen to be those of the example."""
        self.rates = {**money_rates(given), **self.rates}

    def set_tax(self, name: str, value: float | None) -> None:
        if value:
            self.taxes[name] = value
        else:
            self.taxes.pop(name, None)


def money_rates(tariff: BaseTariff) -> dict[str, Any]:
    entries = entries_of(tariff.parameters)
    return {name: entry.value for name, entry in entries.items() if is_money(entry.unit, tariff.currency)}


def open_taxes(tariff: BaseTariff) -> list[str]:
    """Those that can still be added. VAT is due on the energy tax, so neither can once VAT is in."""
    included = tariff.included_taxes
    if included.get("vat"):
        return []
    if included.get("energy_tax") or "offtake" not in tariff.inputs:
        return ["vat"]
    return ["energy_tax", "vat"]


def today() -> str:
    return dt.date.today().isoformat()


def _at_the_rates_of(tariff: BaseTariff, day: str) -> BaseTariff:
    dated = {name: parameter for name, parameter in tariff.parameters.items() if is_dated(parameter)}
    values = {name: parameter.value[date_in_force(parameter, day)] for name, parameter in dated.items()}
    return tariff.with_parameters(**values)


@lru_cache(maxsize=8)
def _without_the_remark(tariff: BaseTariff) -> BaseTariff:
    return BaseTariff(tariff.definition | {"description": description_of(tariff)})


@lru_cache(maxsize=8)
def _with_taxes(tariff: BaseTariff, **taxes: float) -> BaseTariff:
    """A customer who cannot reclaim VAT does not charge it on exports either."""
    components = [name for name, pipeline in tariff.pipelines.items() if pipeline.is_component]
    exempt = [name for name in components if _flows_behind(tariff, name) == {"injection"}]
    return tariff.with_taxes(**taxes, exempt=exempt)


def _flows_behind(tariff: BaseTariff, name: str) -> set[str]:
    if name not in tariff.pipelines:
        return {name} & set(METER_INPUTS)
    return {flow for read in tariff.pipelines[name].reads for flow in _flows_behind(tariff, read)}


@lru_cache(maxsize=8)
def at_the_site(tariff: BaseTariff, is_builtin: bool, currency: str, zone: str | None) -> BaseTariff:
    """A built-in is a pattern to fill in, so it takes the site's clock and currency. A file keeps those that it has."""
    if is_builtin and currency and currency != tariff.currency:
        tariff = BaseTariff.load(re.sub(rf"\b{tariff.currency}\b", currency, tariff.to_yaml()))
    if zone and (is_builtin or tariff.timezone is None):
        tariff = tariff.with_timezone(zone)
    return tariff


def energy_price_unit(tariff: BaseTariff) -> str:
    """The unit in which its price sheet gives the price of energy."""
    plain = f"{tariff.currency}/kWh"
    units = (parameter.unit for parameter in tariff.parameters.values())
    return next((unit for unit in units if unit and conversion(unit, plain, tariff.currency)), plain)
