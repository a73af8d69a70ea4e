"""The pages of the site editor, as forms over a draft."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import pandas as pd

from wattbook.base.errors import Question
from wattbook.site.editor.draft import (
    BEST,
    GIVEN,
    GRID,
    LOAD,
    PRICES,
    SAMPLES,
    SUPPLIER,
    TARIFFS,
    THERE,
    AssetDraft,
    Draft,
    Slot,
)
from wattbook.site.editor.uploads import ZONES, Upload
from wattbook.site.lowering.asset_types import asset_type, builtin_types
from wattbook.site.views.tariff_words import tariff_rows
from wattbook.site.views.words import plain_name, rounded
from wattbook.tariffs.parameters import entries_of
from wattbook.tariffs.tariff import Tariff
from wattbook.tariffs.taxes import tax_statement
from wattbook_widgets.form import Node, button, group, note, number, select, text

# A reader's option has a label, and is text, a number, or one of some labelled values.
_Options = dict[str, tuple[str, Any]]
_ZONE: _Options = {"timezone": ("Time zone", [(zone, zone) for zone in ZONES])}
_SERIES: _Options = _ZONE | {
    "column": ("Column", str),
    "unit": ("Unit", str),
    "stamps": ("A stamp marks", [("the start of its slot", "start"), ("the end of its slot", "end")]),
    "gaps": ("Gaps", [("count as zero", "zero"), ("are interpolated", "interpolate")]),
    "dayfirst": ("01/02 is", [("1 February", True), ("2 January", False)]),
    "decimal": ("Decimal mark", [("point", "."), ("comma", ",")]),
    "cumulative": ("The values are", [("a running total", True), ("for each slot", False)]),
    "sheet": ("Sheet", str),
    "start": ("First date", str),
    "move_to_year": ("Move to the year", float),
}
_SUN: _Options = {
    "tilt": ("Tilt, in degrees", float),
    "azimuth": ("Bearing (180 is south)", float),
    "losses": ("Losses, from 0 to 1", float),
    "kw": ("Simulated size, in kW", float),
}
_TARIFF_FILE: _Options = _ZONE | {
    "exports": ("Exports", [(rule, rule) for rule in ("Net Metering", "Net Billing Instantaneous")]),
    "ignore": ("Parts to ignore", str),
    "vat": ("Prices", [("with VAT", True), ("without VAT", False)]),
}
_SUPPLIERS = ("flat_rate", "spot_supplier", "time_of_use")
_MOST_RATES = 6
_TAXES = {
    "energy_tax": ("Add energy tax", "On each kWh that is bought."),
    "vat": ("Add VAT", "Leave it out if you get it back. None is added to what exports earn."),
}
_SIZINGS = [("Find the best", BEST), ("I have a quote", GIVEN), ("It is there already", THERE)]
_UNITS = {"kw": ("power", "kW"), "kwh": ("capacity", "kWh")}


def meter_page(draft: Draft) -> Iterator[Node]:
    if draft.is_empty:
        sample = button("Try it with sample data", draft.fill_with_samples, primary=True)
        yield group("start", [sample, note("about", "A made-up workshop, with prices and sun.")], "row")
    about = "What the building used, best for a year: CSV, Excel, XML or JSON, as the grid company exports it."
    yield group("load", _file(draft, LOAD, "Upload readings", about), "card", "Meter readings")

    def setter(key: str) -> Callable[[Any], None]:
        return partial(draft.site.__setitem__, key)

    site = draft.site
    fields = [
        text("Name", site.get("name"), setter("name"), placeholder="the report's title"),
        number("Import limit", site.get("import_limit"), setter("import_limit"), "kW", placeholder="none"),
        number("Export limit", site.get("export_limit"), setter("export_limit"), "kW", placeholder="none"),
        number("Discount rate", site.get("discount_rate"), setter("discount_rate"), is_share=True, placeholder="5"),
    ]
    if draft.load is not None and draft.load.index[-1] - draft.load.index[0] < pd.Timedelta(days=361):
        answers = [("Choose…", None), ("is like these readings", True)]
        fields.append(select("The rest of the year", site.get("extrapolate"), answers, setter("extrapolate")))
    yield group("site", fields, "card", "The site")


def tariff_page(draft: Draft) -> Iterator[Node]:
    tariffs = draft.tariffs
    about = "A file may be Wattbook's own YAML, a US rate from URDB, Fri nettleie or the Eltariff API."
    yield group("tariff", _tariff(draft, GRID, tariffs.get("grid"), "Upload a tariff", about), "card", "Tariff")
    if GRID in draft.used:
        about = "If another company bills the energy itself, add its tariff here. The two bills add up."
        supplier = _tariff(draft, SUPPLIER, tariffs.get("supplier"), "Upload its tariff", about)
        yield group("supplier", supplier, "card", "Supplier")
    for name in draft.input_names:
        unit = next(own.inputs[name] for own in tariffs.values() if name in own.inputs)
        about = f"A series in {unit or 'the unit of the tariff'} that covers the meter's readings."
        label = "Spot prices" if name == "spot" else plain_name(name)
        yield group(f"input {name}", _file(draft, (PRICES, name), f"Upload {label.lower()}", about), "card", label)


def _tariff(draft: Draft, slot: Slot, tariff: Tariff | None, upload: str, about: str) -> Iterator[Node]:
    chosen = draft.used[slot].path if slot in draft.used else None
    offered = [("", None), *(own for own in _builtins() if slot == GRID or own[1] in _SUPPLIERS)]
    yield select("Start from", chosen, offered, partial(draft.pick_tariff, slot))
    yield from _file(draft, slot, upload, about)
    if tariff is None:
        return
    contract = draft.contracts[slot]
    rates = []
    for name, own in entries_of(contract.given.parameters).items():
        value, act = contract.rates.get(name, own.value), partial(draft.set_rate, slot, name)
        rates.append(number(plain_name(name), value, act, own.unit or "", hint=own.description))
    yield group("rates", rates, *(("folded", "Rates") if len(rates) > _MOST_RATES else ()))
    is_taxed = any(own.included_taxes.get("energy_tax") for block, own in draft.tariffs.items() if block != slot[1])
    for name in contract.open_taxes:
        if name == "energy_tax" and is_taxed and name not in contract.taxes:  # it is due once
            continue
        label, hint = _TAXES[name]
        act, unit = partial(draft.set_tax, slot, name), f"{tariff.currency}/kWh"
        yield number(label, contract.taxes.get(name), act, unit, name == "vat", placeholder="none", hint=hint)
    words = (note(str(at), ": ".join(row)) for at, row in enumerate(tariff_rows(tariff)))
    yield group("words", words, "folded", "The bill in words")
    yield note("taxes", tax_statement(tariff.included_taxes))


@cache
def _builtins() -> list[tuple[str, str]]:
    return sorted((Tariff.load(name).name, name) for name in Tariff.builtins())


def equipment_page(draft: Draft) -> Iterator[Node]:
    for name, asset in draft.assets.items():
        yield group(name, _asset(draft, name, asset), "card", f"{asset.type.asset['title']} '{name}'")
    kinds = {kind: asset_type(kind).asset["title"].lower() for kind in builtin_types()}
    yield group("add", (button(f"Add {kinds[kind]}", partial(draft.add_asset, kind)) for kind in kinds), "row")


def _asset(draft: Draft, name: str, asset: AssetDraft) -> Iterator[Node]:
    kind, currency = asset.type, draft.currency

    def field(label: str, key: str, unit: str = "", **more: Any) -> Node:
        return number(label, asset.values.get(key), partial(asset.values.__setitem__, key), unit, **more)

    def parameter(key: str) -> Node:
        about, is_share = kind.parameters[kind.keys[key]], kind.keys[key] in kind.listed("shares")
        default, label = about.get("default"), "COP" if key == "cop" else plain_name(key)
        if isinstance(default, bool):
            answers = [("yes", True), ("no", False)]
            return select(label, asset.values.get(key, default), answers, partial(asset.values.__setitem__, key))
        placeholder = "" if default is None else f"{default * (100 if is_share else 1):g}"
        unit = f"{currency}/kWh" if key == "wear_cost" else about.get("unit", "")
        return field(label, key, unit, is_share=is_share, placeholder=placeholder, hint=about["description"])

    yield select("Size", asset.sizing, _SIZINGS, partial(setattr, asset, "sizing"))
    for size in kind.listed("sizes"):
        words, unit = _UNITS[size]
        yield field(f"Largest {words}" if asset.sizing == BEST else words.capitalize(), size, unit)
    if asset.sizing != THERE:
        yield from (field(f"Cost per {_UNITS[own][1]}", f"cost_per_{own}", currency) for own in kind.listed("sizes"))
        yield field("Fixed cost", "fixed_cost", currency, hint="Due if any is bought. Alone, it is the whole price.")
        yield field("Life", "life", "years")
        yield field("Upkeep a year", "upkeep", is_share=True, placeholder="0", hint="A share of the investment.")
    for key in asset.series_keys:
        if key == "profile":
            about = "Hourly results from PVGIS or PVWatts, or a weather year (EPW or TMY)."
            yield group(key, _file(draft, (name, key), "Upload sun", about))
        else:
            about = f"{kind.parameters[kind.keys[key]]['description']} Give one number, or a file."
            constant = [] if (name, key) in draft.used else [parameter(key)]
            yield group(key, [*constant, *_file(draft, (name, key), f"Upload '{key}'", about)])
    yield group("more", (parameter(key) for key in kind.keys if key not in asset.series_keys), "folded", "More")
    yield button("Remove", partial(draft.remove_asset, name))


def _file(draft: Draft, slot: Slot, label: str, about: str) -> Iterator[Node]:
    """What is in use, why the latest file was refused, and the controls that say how to read it."""
    used, refused = draft.used.get(slot), draft.refused.get(slot)
    is_waiting = slot not in (LOAD, *TARIFFS) and draft.load is None
    buttons = [button(label, partial(draft.upload, slot), "upload", disabled=is_waiting)]
    if slot[1] in SAMPLES and slot != LOAD and not used:
        buttons.append(button("Use a made-up sample", partial(draft.take_sample, slot), disabled=is_waiting))
    if refused or (used and slot not in (LOAD, GRID)):
        removal = "Discard" if refused else "Remove" if slot == SUPPLIER else "Remove the file"
        buttons.append(button(removal, partial(draft.discard, slot)))
    yield group("buttons", buttons, "row")
    options = _SUN if slot[1] == "profile" else _TARIFF_FILE if slot in TARIFFS else _SERIES
    if (latest := refused or used) is None:
        yield note("about", "Upload the meter's readings first." if is_waiting else about)
        return
    asked: dict[str, Any] = {}
    if isinstance(latest.path, str):
        options = _ZONE
        currency = latest.options.get("currency") or (used and used.value.currency)
        yield text("Currency", currency, partial(draft.set_option, slot, "currency"))
    if refused:
        fault = refused.fault
        is_question = isinstance(fault, Question) and fault.option in options
        lacks_label = len(refused.labels) > 1 and "`label=`" in str(fault)
        words = "The file has several tariffs. Choose yours." if lacks_label else draft.told(fault)
        kept = f"\nMeanwhile, {used.name} stays in use as it was." if used else ""
        yield note("fault", words + kept, "warning" if is_question or lacks_label else "error")
        if isinstance(fault, Question) and is_question:
            asked[fault.option] = fault.choices
    if len(latest.labels) > 1:
        labels = [("Choose…" if refused else "the usual one", None), *((v, k) for k, v in latest.labels.items())]
        yield select("Which tariff", latest.options.get("label"), labels, partial(draft.set_option, slot, "label"))
    yield from (_option(draft, slot, latest, key, options, choices) for key, choices in asked.items())
    if used:
        yield from _facts(draft, slot, used)
    others = (_option(draft, slot, latest, key, options) for key in options if key not in asked)
    yield group("options", others, "folded", "How it is read")


def _option(draft: Draft, slot: Slot, upload: Upload, key: str, options: _Options, choices: Any = ()) -> Node:
    (label, kind), value, act = options[key], upload.options.get(key), partial(draft.set_option, slot, key)
    if not choices and not isinstance(kind, list):
        return (text if kind is str else number)(label, value, act)
    labels = {own: words for words, own in kind} if isinstance(kind, list) else {}
    offered = [(labels.get(own, _spelt(own)) if not isinstance(own, list) else _spelt(own), own) for own in choices]
    # A question's own answers come first. The rest stay, as an earlier choice may be the mistake.
    offered += [own for own in kind if own[1] not in choices] if isinstance(kind, list) else []
    if value is not None and value not in [own for _, own in offered]:
        offered = [(_spelt(value), value), *offered]
    return select(label, value, [("Choose…" if choices else "as the file says", None), *offered], act)


def _spelt(value: Any) -> str:
    return " + ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _facts(draft: Draft, slot: Slot, used: Upload) -> Iterator[Node]:
    value: Any = draft.tariffs[slot[1]] if slot in TARIFFS else used.value
    if isinstance(value, Tariff):
        yield note("facts", f"{value.name}. {value.description}".strip())
    else:
        yield note("facts", f"{used.name}: {total_words(value, slot)}", "plain")
        yield note("assumed", draft.told(" ".join(value.attrs["assumptions"])))
    yield from (note(f"doubt {at}", draft.told(own), "warning") for at, own in enumerate(used.doubts))


def total_words(series: pd.Series, slot: Slot) -> str:
    times = series.index
    days = (times[-1] - times[0] + (times[-1] - times[-2:][0])) / pd.Timedelta(days=1)
    span = f"from {times[0]:%d %b %Y} to {times[-1]:%d %b %Y}"
    if slot != LOAD and slot[1] != "profile":
        unit = series.attrs["unit"] if slot[0] == PRICES else ""
        return f"{f'{rounded(series.mean())} {unit}'.strip()} on average, {span}."
    total = f"{series.sum():,.0f} kWh{'' if slot == LOAD else ' for each kW'}"
    if abs(days - 365.5) < 1:
        return f"{total} in the year {span}."
    return f"{total} {span}. At that pace, a year has {rounded(series.sum() * 365 / days)}."


PAGES = {"1. Meter": meter_page, "2. Tariff": tariff_page, "3. Equipment": equipment_page}
