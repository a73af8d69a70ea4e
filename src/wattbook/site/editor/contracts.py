"""One of a site's tariffs as the user has adjusted it: with their rates, their taxes and the unit of their prices."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from wattbook.base.errors import WattbookError
from wattbook.site.views.words import plain_name
from wattbook.tariffs.parameters import entries_of
from wattbook.tariffs.tariff import Tariff

_EXAMPLES = "The rates are made-up examples."


@dataclass(frozen=True)
class Contract:
    """`taxes` are the arguments of `with_taxes`."""

    given: Tariff
    rates: Mapping[str, float] = field(default_factory=dict)
    taxes: Mapping[str, float] = field(default_factory=dict)

    @property
    def input_names(self) -> list[str]:
        """The series that it reads beside the meter."""
        return [name for name in self.given.inputs if name not in ("offtake", "injection")]

    @property
    def open_taxes(self) -> list[str]:
        """Those that can still be added. VAT is due on the energy tax, so neither can once VAT is in."""
        included = [name for name, is_in in self.given.included_taxes.items() if is_in]
        wanted = ["energy_tax"] * ("offtake" in self.given.inputs) + ["vat"]
        return [] if "vat" in included else [name for name in wanted if name not in included]

    def with_rate(self, name: str, value: float | None) -> Contract:
        if value is None:
            raise WattbookError("A rate cannot be empty. Write 0 to leave its charge out.")
        return replace(self, rates={**self.rates, name: value})._checked()

    def with_tax(self, name: str, value: float | None) -> Contract:
        return replace(self, taxes={k: v for k, v in {**self.taxes, name: value}.items() if v})._checked()

    def read_again(self, given: Tariff) -> Contract:
        """The same tariff with other options keeps what still applies."""
        known, taxes = entries_of(given.parameters), Contract(given).open_taxes
        rates = {name: own for name, own in self.rates.items() if name in known}
        return Contract(given, rates, {name: own for name, own in self.taxes.items() if name in taxes})

    def _checked(self) -> Contract:
        self.tariff({})
        return self

    def tariff(self, prices: Mapping[str, pd.Series]) -> Tariff:
        """It takes prices in the unit of their file, where that is the same currency."""
        tariff = self.given.with_parameters(**self.rates)
        if self.rates and _EXAMPLES in tariff.description:
            left = [plain_name(name).lower() for name in entries_of(tariff.parameters) if name not in self.rates]
            words = f"Still at the example's made-up values: {', '.join(left)}." if left else ""
            tariff = Tariff(tariff.definition | {"description": tariff.description.replace(_EXAMPLES, words)})
        for name in (own for own in self.input_names if own in prices):
            if tariff.has_other_unit(name, prices[name]) and "/" in (unit := prices[name].attrs["unit"]):
                definition = tariff.definition
                definition["inputs"][name] = {"unit": unit, "optional": name in tariff.optional_inputs}
                with suppress(WattbookError):  # the draft says so, as something that is missing
                    changed = Tariff(definition)
                    tariff = changed if changed.currency == tariff.currency else tariff
        return tariff.with_taxes(**self.taxes, exempt=self._for_exports()) if self.taxes else tariff

    def _for_exports(self) -> list[str]:
        """A customer who cannot reclaim VAT does not charge it either."""
        pipelines = self.given.pipelines

        def inputs(name: str) -> set[str]:
            return set().union(*map(inputs, pipelines[name].reads)) if name in pipelines else {name}

        flows = {name: inputs(name) & {"offtake", "injection"} for name, own in pipelines.items() if own.is_component}
        return [name for name, own in flows.items() if own == {"injection"}]
