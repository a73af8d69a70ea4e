"""The page on what may be bought, and what is there already."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from wattbook.site import asset_type, builtin_types
from wattbook.site.editor import DEPRECIATION, MACRS, AssetDraft, Draft, Field, FileKind, Sizing
from wattbook_widgets import form
from wattbook_widgets.form import FormNode
from wattbook_widgets.site.controls import control, controls
from wattbook_widgets.site.file_cards import file_controls
from wattbook_widgets.site.service_cards import service_cards
from wattbook_widgets.typed_numbers import read_typed, spelt

_SIZINGS = [("Find the best", Sizing.BEST), ("I have a quote", Sizing.QUOTED), ("It is there already", Sizing.THERE)]
_BY_YEAR = [1.0]
_SCHEDULES = [("a straight line", None), ("five-year MACRS (US)", MACRS), ("a share for each year", _BY_YEAR)]


def equipment_page(draft: Draft) -> Iterator[FormNode]:
    for name, asset in draft.assets.items():
        yield form.group(name, _asset(draft, asset), "card", asset.label)
    titles = {kind: asset_type(kind).title.lower() for kind in builtin_types()}
    additions = [form.button(f"Add {title}", partial(draft.add_asset, kind)) for kind, title in titles.items()]
    yield form.group("add", additions, "row")
    if draft.assets or draft.reserves or draft.has_backup:
        yield from service_cards(draft)


def _asset(draft: Draft, asset: AssetDraft) -> Iterator[FormNode]:
    values = asset.values
    currency = draft.currency
    has_sizes = bool(asset.size_fields())
    sizings = _SIZINGS if has_sizes else _SIZINGS[1:]
    yield form.select("Size" if has_sizes else "Cost", asset.sizing, sizings, partial(setattr, asset, "sizing"))
    yield from controls(asset.size_fields(), values)
    is_bought = asset.sizing != Sizing.THERE
    first = [*asset.cost_fields(), *asset.lasting_fields()] if is_bought else []
    for field in (*first, *asset.ageing_fields()):
        yield control(field, values, currency)
    for field in asset.needed_fields():
        yield form.group(f"file {field.key}", _series(draft, asset, field))
    yield from controls(asset.option_fields(), values, currency)
    settings = asset.setting_fields()
    if asset.sizing == Sizing.BEST:
        settings += asset.bound_fields()
    yield form.group("settings", controls(settings, values, currency), "folded", "Technical details")
    if is_bought:
        yield form.group("support", _support(asset, currency), "folded", "Grants, tax and replacement")
    yield form.button("Remove", partial(draft.remove_asset, asset.name))


def _series(draft: Draft, asset: AssetDraft, field: Field) -> Iterator[FormNode]:
    slot = asset.slot_of(field.key)
    if slot is None:
        yield control(field, asset.values, draft.currency)
        return
    if slot.kind == FileKind.TRIPS:
        about = (
            "A table with a row for each trip, and the columns vehicle, leaves, returns and kWh. A vehicle is plugged "
            "in whenever it is not on a trip."
        )
        yield from file_controls(draft, slot, "Upload trips", about)
        return
    if slot.kind == FileKind.SUN:
        about = "Hourly results from PVGIS, PVWatts, PVsyst or renewables.ninja, or a weather year (EPW or TMY)."
        yield from file_controls(draft, slot, "Upload sun", about)
        return
    if slot not in draft.files.used:
        yield control(field, asset.values, draft.currency)
    yield from file_controls(draft, slot, f"Upload “{field.label}”", "Give one number for all slots, or a file.")


def _support(asset: AssetDraft, currency: str) -> Iterator[FormNode]:
    fields = asset.support_fields()
    yield from controls([field for field in fields if field != DEPRECIATION], asset.values, currency)
    if DEPRECIATION not in fields:
        return
    written = asset.values.get(DEPRECIATION.key)
    put = partial(DEPRECIATION.put, asset.values)
    if isinstance(written, list):
        yield form.select("Depreciation", _BY_YEAR, _SCHEDULES, put)
        shares = "; ".join(spelt(100 * share) for share in written)
        yield form.text("Shares in %", shares, lambda typed: put(_shares(typed)), hint="Such as 50; 30; 20.")
    elif written == MACRS:
        yield form.select("Depreciation", MACRS, _SCHEDULES, put)
    else:
        yield form.select("Depreciation", None, _SCHEDULES, put)
        yield control(DEPRECIATION, asset.values)


def _shares(typed: str) -> list[float]:
    numbers = map(read_typed, typed.replace("%", "").replace(", ", ";").replace(";", " ").split())
    return [round(number / 100, 12) for number in numbers if number is not None]
