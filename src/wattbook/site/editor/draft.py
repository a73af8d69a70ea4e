"""What the user has entered so far."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from itertools import count
from typing import Any

from wattbook.base import WattbookError
from wattbook.site.editor import services
from wattbook.site.editor.assets import AssetDraft
from wattbook.site.editor.contracts import METER_INPUTS, Contract, at_the_site, money_rates
from wattbook.site.editor.fields import is_number
from wattbook.site.editor.files import DraftFiles
from wattbook.site.editor.uploads import GRID, LOAD, TARIFFS, FileKind, Slot, Upload
from wattbook.site.lowering.asset_types import asset_type
from wattbook.tariffs import BaseTariff

_SAMPLE_EQUIPMENT: dict[str, dict[str, float]] = {
    "solar": {"kw": 150, "cost_per_kw": 9000, "life": 25, "upkeep": 0.01},
    "battery": {"kwh": 200, "kw": 100, "cost_per_kwh": 2000, "cost_per_kw": 1500, "life": 15},
}


class Draft:
    """`values` are those of the site's own fields. `currency` is that of the amounts that have been typed."""

    def __init__(self) -> None:
        self.files = DraftFiles()
        self.name = ""
        self.country = ""
        self.values: dict[str, Any] = {}
        self.contracts = {slot: Contract() for slot in TARIFFS}
        self.assets: dict[str, AssetDraft] = {}
        self.reserves: dict[str, dict[str, Any]] = {}
        self.bills: dict[str, Any] = {}
        self.currency = ""
        self.chosen_currency = ""
        self._tariff_choices: dict[Slot, tuple[Any, ...]] = {}

    @property
    def is_empty(self) -> bool:
        return not any([self.files.used, self.files.refused, self.assets, self.values, self.bills, self.name])

    def settle(self) -> None:
        """After a change. Rates belong to one tariff, and the currency follows unless amounts have been typed."""
        for slot in TARIFFS:
            choice = self.files.used[slot].choice if slot in self.files.used else ()
            if self._tariff_choices.get(slot, choice) != choice:
                self.contracts[slot] = self.contracts[slot].for_another_tariff()
            self._tariff_choices[slot] = choice
        if not self.currency or not self._has_amounts():
            self.currency = self.wanted_currency

    def fill_with_samples(self) -> None:
        self.files.take_sample(LOAD)
        self.pick_tariff(GRID, "spot_and_top3")
        self.files.take_sample(Slot(FileKind.PRICES, "spot"))
        for kind, values in _SAMPLE_EQUIPMENT.items():
            asset = self.add_asset(kind)
            asset.values |= values
            for slot in filter(None, (asset.slot_of(needed.key) for needed in asset.needed_fields())):
                self.files.take_sample(slot)

    def pick_tariff(self, slot: Slot, builtin: str | None) -> None:
        if builtin:
            self.files.take(slot, Upload(builtin))

    @property
    def tariff_slots(self) -> list[Slot]:
        return [slot for slot in TARIFFS if slot in self.files.used]

    def given_tariff(self, slot: Slot) -> BaseTariff:
        """Before the user's changes."""
        upload = self.files.used[slot]
        return at_the_site(upload.value, upload.is_builtin, self.currency, self.files.zone)

    def tariff(self, slot: Slot) -> BaseTariff:
        return self.contracts[slot].applied_to(self.given_tariff(slot))

    @property
    def input_slots(self) -> list[Slot]:
        """The series that the tariffs read beside the meter. Both get the same file for a name that they share."""
        slots = {}
        for tariff in map(self.given_tariff, self.tariff_slots):
            for name in tariff.inputs:
                if name not in METER_INPUTS:
                    slots[name] = Slot(FileKind.PRICES if name in tariff.price_inputs else FileKind.NUMBERS, name)
        return list(slots.values())

    def is_wanted(self, slot: Slot) -> bool:
        """Prices are kept while a tariff that needs none is tried, but are no part of the site then."""
        if slot == services.CRITICAL_LOAD:
            return self.has_backup
        return slot in (LOAD, *TARIFFS) or bool(slot.owner) or slot in self.input_slots

    def files_in_use(self) -> dict[Slot, Upload]:
        return {slot: upload for slot, upload in self.files.used.items() if self.is_wanted(slot)}

    def add_asset(self, kind: str) -> AssetDraft:
        type_of_asset = asset_type(kind)
        name = _unused(re.sub(r"\W+", "_", type_of_asset.title.lower()), self.assets)
        self.assets[name] = AssetDraft.usual(name, type_of_asset)
        return self.assets[name]

    def remove_asset(self, name: str) -> None:
        del self.assets[name]
        self.files.discard_all_of(name)

    def add_reserve(self) -> None:
        self.reserves[_unused("reserve", self.reserves)] = {}

    def remove_reserve(self, name: str) -> None:
        del self.reserves[name]
        self.files.discard_all_of(services.price_slot(name).owner)

    @property
    def has_backup(self) -> bool:
        return services.BACKUP_HOURS.key in self.values

    @property
    def baseline_sizes(self) -> dict[str, float]:
        return {name: size for asset in self.assets.values() for name, size in asset.baseline_sizes().items()}

    @property
    def currencies_of_files(self) -> list[str]:
        uploads = [self.files.used[slot] for slot in self.tariff_slots]
        return list(dict.fromkeys(one.value.currency for one in uploads if not one.is_builtin and one.value.currency))

    @property
    def wanted_currency(self) -> str:
        """If it is not `currency`, the user must say what becomes of the amounts."""
        if self.currencies_of_files:
            return self.currencies_of_files[0]
        if self.chosen_currency:
            return self.chosen_currency
        has_prices = any(slot.kind == FileKind.PRICES for slot in self.files.used)
        if GRID not in self.files.used or (self.currency and (has_prices or self._has_amounts())):
            return self.currency
        return self.files.used[GRID].value.currency

    def choose_currency(self, code: str) -> None:
        if not re.fullmatch("[A-Za-z]{3}", code):
            raise WattbookError(f"“{code}” is not a currency's code. Write three letters, such as EUR.")
        self.chosen_currency = code.upper()

    def exchange(self, rate: float | None) -> None:
        """Change to the wanted currency, of which one of the old is worth `rate`."""
        if rate is None or rate <= 0:
            raise WattbookError("An exchange rate must be above 0.")
        wanted = self.wanted_currency
        for values, key in list(self._amounts()):
            values[key] = float(f"{values[key] * rate:.10g}")
        self.currency = wanted

    def _has_amounts(self) -> bool:
        return any(True for _ in self._amounts())

    def _amounts(self) -> Iterator[tuple[dict[str, Any], str]]:
        """Where each amount stands that was typed in `currency`. A tariff's file has a currency of its own."""
        places = [(contract.taxes, "energy_tax") for contract in self.contracts.values()]
        places += [(values, services.RESERVE_PRICE.key) for values in self.reserves.values()]
        for asset in self.assets.values():
            places += [(asset.values, one.key) for one in asset.all_fields() if one.is_money]
        for slot in self.tariff_slots:
            if self.files.used[slot].is_builtin:
                places += [(self.contracts[slot].rates, name) for name in money_rates(self.files.used[slot].value)]
        return ((values, key) for values, key in places if is_number(values.get(key)) and values[key])


def _unused(stem: str, taken: Container[str]) -> str:
    name = stem
    numbers = count(2)
    while name in taken:
        name = f"{stem}_{next(numbers)}"
    return name
