"""One asset as the user has entered it. Its fields follow from its type's file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from wattbook.site.editor.fields import YES_OR_NO, Field, is_number, share, unflattened, years
from wattbook.site.editor.uploads import FileKind, Slot
from wattbook.site.lowering.asset_types import AssetType
from wattbook.site.views.words import asset_label, plain_name

MACRS = "macrs5"
_SIZES = {"kw": ("power", "kW"), "kwh": ("capacity", "kWh")}
# The share of its capacity that an asset usually loses in a year, by its role.
_AGEING_OF_PANELS = 0.005
_AGEING_OF_A_STORE = 0.02

LIFE = years("life", "Life", hint="It is bought again each time that this ends.")
DEPRECIATION = years("depreciation", "Written off over", hint="For income tax. Without it, over its life.")
_AGEING = share("ageing", "Degradation a year", default=0, usual=(0.0005, 0.1), hint="The capacity that it loses.")
_UPKEEP = share("upkeep", "O&M a year", default=0, usual=(0.001, 0.15), hint="As a share of the investment.")
_FIXED_COST = Field("fixed_cost", "Fixed cost", "money", hint="Due if any is bought. Alone, it is the whole price.")
TRIPS = Field("trips", "Trips")
_REPEATS = (("as they stand", None), ("every week", "weekly"), ("once, and no more", "never"))
_REPEAT = Field("repeat", "The trips are driven", choices=_REPEATS)
# The end of a key whose share of the store's size is written as text, such as "80 %".
_AS_A_SHARE = "_in_per_cent"
_BASELINE = "baseline."
_SUPPORT = (
    share("replacement", "Replacement price", 10, default=1, usual=(0.05, 2), hint="As a share of the investment."),
    share("grant", "Grant", default=0, usual=(0.01, 1), hint="As a share of the investment."),
    Field("grant_max", "Largest grant", "money", hint="For a fixed amount, also make the grant 100%."),
    share("tax_credit", "Tax credit", default=0, usual=(0.01, 1), hint="Paid back in the first year."),
    share("depreciable", "Share written off", default=1, usual=(0.05, 1), hint="Of the investment, after the grant."),
)


class Sizing(StrEnum):
    BEST = "best"
    QUOTED = "quoted"
    THERE = "there"


@dataclass
class AssetDraft:
    """Where the best is to be found, a size in `values` is the largest that may be bought."""

    name: str
    type: AssetType
    sizing: Sizing = Sizing.BEST
    values: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def usual(cls, name: str, kind: AssetType) -> AssetDraft:
        asset = cls(name, kind)
        if "ageing" in kind.money_keys:
            asset.values["ageing"] = _AGEING_OF_PANELS if "profile" in kind.asset else _AGEING_OF_A_STORE
        if not kind.listed("sizes"):
            asset.sizing = Sizing.THERE
        return asset

    @property
    def label(self) -> str:
        return asset_label(self.type.title, self.name)

    @property
    def is_fleet(self) -> bool:
        return "fleet" in self.type.asset

    def _sizes(self) -> Iterator[tuple[str, str, str]]:
        """The key, the noun and the unit of each."""
        for key in self.type.listed("sizes"):
            yield key, *_SIZES.get(key, (key.replace("_", " "), key))

    def size_fields(self) -> list[Field]:
        fields = []
        for key, noun, unit in self._sizes():
            about = self.type.parameters.get(key, {})
            label = f"Largest {noun}" if self.sizing == Sizing.BEST else noun.capitalize()
            fields.append(Field(key, label, unit, about.get("default"), str(about.get("description") or "")))
        return fields

    def bound_fields(self) -> list[Field]:
        fields = []
        for key, noun, unit in self._sizes():
            fields.append(Field(f"{key}.min", f"Smallest {noun}", unit, 0))
            fields.append(Field(f"{key}.step", f"{noun.capitalize()} of a module", unit, is_positive=True))
        return fields

    def cost_fields(self) -> list[Field]:
        costs = [Field(f"cost_per_{key}", f"Cost per {unit}", "money") for key, _, unit in self._sizes()]
        return self._of_the_type([*costs, _FIXED_COST])

    def lasting_fields(self) -> list[Field]:
        return self._of_the_type([LIFE, _UPKEEP])

    def ageing_fields(self) -> list[Field]:
        return self._of_the_type([_AGEING])

    def support_fields(self) -> list[Field]:
        return self._of_the_type([*_SUPPORT, DEPRECIATION])

    def _of_the_type(self, fields: list[Field]) -> list[Field]:
        return [one for one in fields if one.key in self.type.money_keys]

    def needed_fields(self) -> list[Field]:
        """What has no default. Each is one number, or a file if it has a slot."""
        fields = [self._parameter(key) for key in self.type.keys if "default" not in self._about(key)]
        return [TRIPS, *fields] if self.is_fleet else fields

    def option_fields(self) -> list[Field]:
        """What a buyer should see, though it has a default: a cost that is left out without it, or how trips repeat."""
        costs = [one for one in self._defaulted() if one.is_money and one.default is None]
        return [_REPEAT, *costs] if self.is_fleet else costs

    def setting_fields(self) -> list[Field]:
        levels = (self.type.store.get("start"), self.type.store.get("end"))
        fields = []
        for one in self._defaulted():
            if self.type.keys[one.key] in levels and one.key not in self.values:
                # A level in kWh would force the purchase of a store that holds it.
                fields.append(share(one.key + _AS_A_SHARE, one.label, hint=one.hint))
            elif one not in self.option_fields():
                fields.append(one)
        return fields

    def _defaulted(self) -> list[Field]:
        return [self._parameter(key) for key in self.type.keys if "default" in self._about(key)]

    def baseline_fields(self) -> list[Field]:
        return [Field(_BASELINE + key, f"{self.label}: {noun}", unit, 0) for key, noun, unit in self._sizes()]

    def baseline_sizes(self) -> dict[str, float]:
        """By the names that the site has for them."""
        if self.sizing == Sizing.THERE:
            return {}
        given = [one.key for one in self.baseline_fields() if self.values.get(one.key)]
        return {f"{self.name}_{key.removeprefix(_BASELINE)}": self.values[key] for key in given}

    def _about(self, key: str) -> Any:
        return self.type.parameters[self.type.keys[key]]

    def _parameter(self, key: str) -> Field:
        about = self._about(key)
        parameter = self.type.keys[key]
        label = str(about.get("title") or plain_name(parameter))
        default = about.get("default")
        hint = str(about.get("description") or "")
        is_positive = parameter in self.type.listed("positive")
        if isinstance(default, bool):
            return Field(key, label, default=default, hint=hint, choices=YES_OR_NO)
        if parameter in self.type.listed("shares"):
            usual = (default / 4, 1.0) if default else None
            return share(key, label, default=default, hint=hint, is_positive=is_positive, usual=usual)
        return Field(key, label, str(about.get("unit") or ""), default, hint, is_positive=is_positive)

    def slot_of(self, key: str) -> Slot | None:
        """None for what can only be one number."""
        if self.is_fleet:
            return Slot(FileKind.TRIPS, key, self.name) if key == TRIPS.key else None
        parameter = self.type.keys[key]
        if parameter == self.type.asset.get("profile"):
            return Slot(FileKind.SUN, key, self.name)
        is_energy = parameter in self.type.listed("energy")
        return Slot(FileKind.ENERGY if is_energy else FileKind.NUMBERS, key, self.name)

    def all_fields(self) -> list[Field]:
        purchase = [*self.cost_fields(), *self.lasting_fields(), *self.support_fields()]
        running = [*self.ageing_fields(), *self.needed_fields(), *self.option_fields(), *self.setting_fields()]
        return [*self.size_fields(), *self.bound_fields(), *purchase, *running]

    def fields_in_use(self) -> list[Field]:
        """What was typed under another sizing is kept, but is no part of the site."""
        unused = [] if self.sizing == Sizing.BEST else self.bound_fields()
        if self.sizing == Sizing.THERE:
            unused += [*self.cost_fields(), *self.lasting_fields(), *self.support_fields()]
        return [one for one in self.all_fields() if one not in unused]

    def accepts(self, key: str, value: Any) -> bool:
        if key == DEPRECIATION.key and (value == MACRS or isinstance(value, list)):
            return value == MACRS or all(map(is_number, value))
        fields = [*self.all_fields(), *self._defaulted(), *self.baseline_fields()]
        return key != TRIPS.key and any(one.key == key and one.accepts(value) for one in fields)

    def entry(self) -> dict[str, Any]:
        """As the site file has it, without its files."""
        sizes = self.type.listed("sizes")
        values = {}
        for one in self.fields_in_use():
            size = one.key.partition(".")[0]
            if one.key not in self.values or (size in sizes and size not in self.values):
                continue
            value = self.values[one.key]
            if one.key in sizes and self.sizing == Sizing.BEST:
                values[f"{one.key}.max"] = value
            elif one.key.endswith(_AS_A_SHARE):
                values[one.key.removesuffix(_AS_A_SHARE)] = f"{100 * value:.10g} %"
            else:
                values[one.key] = value
        return {"type": self.type.name, **unflattened(values)}
