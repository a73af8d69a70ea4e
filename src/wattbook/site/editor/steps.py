"""What the user has yet to do before a draft can be solved, and what they should doubt once it is."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from typing import Any, NamedTuple

from wattbook.base import Question
from wattbook.site.editor import fields, services
from wattbook.site.editor.assets import DEPRECIATION, LIFE, AssetDraft, Sizing
from wattbook.site.editor.draft import Draft
from wattbook.site.editor.files import PLACE
from wattbook.site.editor.uploads import GRID, LOAD, FileKind, Slot, is_part_of_a_year
from wattbook.site.views.plain import in_plain_words
from wattbook.site.views.words import joined, plain_name
from wattbook.tariffs import conversion

# What a reader says when part of a series is not as it was measured.
_NOT_MEASURED = re.compile(r"made up|estimat|interpolat|\bgaps?\b|moved to|as zero", re.IGNORECASE)


class Page(StrEnum):
    METER = "1. Meter"
    TARIFF = "2. Tariff"
    EQUIPMENT = "3. Equipment"
    FINANCE = "4. Finance"


class OpenStep(NamedTuple):
    """Its control is on `page`."""

    page: Page
    words: str


def open_steps(draft: Draft) -> list[OpenStep]:
    checks = {
        Page.METER: _of_the_meter,
        Page.TARIFF: _of_the_tariffs,
        Page.EQUIPMENT: _of_the_equipment,
        Page.FINANCE: _of_the_finance,
    }
    return [OpenStep(page, words) for page, check in checks.items() for words in dict.fromkeys(check(draft))]


def _lacking_file(draft: Draft, slot: Slot, request: str) -> str:
    refused = draft.files.refused.get(slot)
    if refused is None:
        return request
    if isinstance(refused.fault, Question) and refused.fault.option == PLACE:
        return "Say where the site is."
    return f"See why {refused.name} cannot be used yet."


def _faults(checked: Iterable[fields.Field], values: Mapping[str, Any]) -> Iterator[str]:
    """A saved site may hold what a form would refuse."""
    for one in checked:
        if fault := one.fault(values.get(one.key)):
            yield f"{one.label} {fault}"


def _of_the_meter(draft: Draft) -> Iterator[str]:
    load = draft.files.load
    if load is None:
        yield _lacking_file(draft, LOAD, "Upload the meter's readings.")
    elif is_part_of_a_year(load) and not draft.values.get("extrapolate"):
        yield "Say what the rest of the year is like."
    yield from _faults(fields.CONNECTION, draft.values)


def _of_the_tariffs(draft: Draft) -> Iterator[str]:
    if GRID not in draft.files.used:
        yield _lacking_file(draft, GRID, "Pick or upload a tariff.")
        return
    if len(draft.currencies_of_files) > 1:
        yield f"The tariffs are in {joined(draft.currencies_of_files)}. Replace one, so that they share a currency."
    elif draft.wanted_currency != draft.currency:
        yield f"Say what becomes of the amounts that you entered in {draft.currency}."
    for slot in draft.tariff_slots:
        tariff = draft.tariff(slot)
        yield from _of_the_inputs(draft, slot)
        for name, parameter in tariff.parameters.items():
            if parameter.value is None:
                yield f"Fill in the tariff's {plain_name(name).lower()}."
        if has_another_clock(draft, slot):
            yield "Say which clock the tariff's hours follow."
        if asks_about_exports(draft, slot):
            yield "Say how exports are paid for."
    if lacks_an_energy_price(draft):
        yield "Add your supplier, so that the energy itself has a price."


def _of_the_inputs(draft: Draft, tariff_slot: Slot) -> Iterator[str]:
    tariff = draft.given_tariff(tariff_slot)
    for slot in draft.input_slots:
        if slot.key not in tariff.inputs:
            continue
        upload = draft.files.used.get(slot)
        if upload is None:
            if slot.key not in tariff.optional_inputs:
                yield _lacking_file(draft, slot, f"Upload {input_label(slot).lower()}, which the tariff needs.")
            continue
        marked = upload.value.attrs["unit"]
        wanted = tariff.inputs[slot.key]
        if marked and wanted and conversion(marked, wanted, tariff.currency) is None:
            yield (
                f"{upload.name} is read as {marked}, but the tariff needs {wanted}. Upload another file, or correct "
                "its unit or the currency."
            )


def input_label(slot: Slot) -> str:
    return "Spot prices" if slot.key == "spot" else plain_name(slot.key)


def has_another_clock(draft: Draft, slot: Slot) -> bool:
    """Whether a tariff's file names another clock than the site's, and the user has not said which holds."""
    load = draft.files.load
    if load is None or "timezone" in draft.files.used[slot].options:
        return False
    at_the_site = load.index.tz_convert(draft.files.zone).tz_localize(None)
    return not load.index.tz_convert(draft.given_tariff(slot).zone).tz_localize(None).equals(at_the_site)


def export_question(draft: Draft, slot: Slot) -> Mapping[str, Any] | None:
    """Its `option` and `choices`, if the tariff's file leaves open how exports are paid for."""
    inputs = draft.given_tariff(slot).definition.get("inputs")
    injection = inputs.get("injection") if isinstance(inputs, Mapping) else None
    return injection.get("question") if isinstance(injection, Mapping) else None


def asks_about_exports(draft: Draft, slot: Slot) -> bool:
    """An earlier release saved a US rate that names no rule for exports as one that pays nothing for them."""
    if not any("gives" in asset.type.asset for asset in draft.assets.values()):
        return False
    if export_question(draft, slot):
        return True
    tariff = draft.given_tariff(slot)
    is_silent = "Utility Rate Database" in tariff.description and "injection" not in tariff.inputs
    return is_silent and not draft.contracts[slot].has_unpaid_exports


def lacks_an_energy_price(draft: Draft) -> bool:
    """Shaving peaks with a battery is a fair question under grid fees alone."""
    if any(draft.tariff(slot).prices_energy for slot in draft.tariff_slots):
        return False
    bought = [asset.type for asset in draft.assets.values() if asset.sizing != Sizing.THERE]
    return any(kind.store.get("unmanaged") != "idle" for kind in bought)


def _of_the_equipment(draft: Draft) -> Iterator[str]:
    if not draft.assets:
        yield "Add the equipment that you are thinking of."
    for asset in draft.assets.values():
        if lacking := list(_lacking(draft, asset)):
            yield f"{asset.label}: give it {joined(lacking)}."
        for fault in (*_faults(asset.fields_in_use(), asset.values), *_contradictions(asset)):
            yield f"{asset.label}: {fault}"
    yield from _of_the_services(draft)


def _of_the_services(draft: Draft) -> Iterator[str]:
    roles = {role for asset in draft.assets.values() for role in asset.type.asset}
    if draft.has_backup and not roles & {"standby", "firm_power"}:
        yield "Add a battery or a generator, which backup needs."
    if draft.reserves and "standby" not in roles:
        yield "Add a battery, which a reserve market needs."
    for name, values in draft.reserves.items():
        prices = draft.files.used.get(services.price_slot(name))
        needed = [services.RESERVE_DIRECTION, services.RESERVE_ENDURANCE]
        if prices is None:
            needed.insert(0, services.RESERVE_PRICE)
        elif draft.currency and prices.value.attrs["unit"] not in services.price_units(draft.currency):
            yield (
                f"{prices.name} is read as {prices.value.attrs['unit']}, but reserves need {draft.currency} for each "
                "MW and hour. Upload another file, or correct its unit or the currency."
            )
        if lacking := [f"“{one.label}”" for one in needed if values.get(one.key) is None]:
            yield f"{plain_name(name)}: give it {joined(lacking)}."


def _lacking(draft: Draft, asset: AssetDraft) -> Iterator[str]:
    values = asset.values
    if any(size.key not in values and size.default is None for size in asset.size_fields()):
        yield "its size"
    if asset.sizing != Sizing.THERE:  # with no cost, it would count as there already
        if not any(values.get(cost.key) for cost in asset.cost_fields()):
            yield "a cost"
        if LIFE.key not in values:
            yield "a life"
    for needed in asset.needed_fields():
        slot = asset.slot_of(needed.key)
        if needed.key not in values and slot not in draft.files.used:
            yield "a file of sun" if slot and slot.kind == FileKind.SUN else f"“{needed.label}”"


def _contradictions(asset: AssetDraft) -> Iterator[str]:
    entry = asset.entry()
    if "grant_max" in entry and not entry.get("grant"):
        yield "it has a largest grant, but no grant. For a fixed amount, make the grant 100%."
    shares = entry.get(DEPRECIATION.key)
    if isinstance(shares, list) and abs(sum(shares) - 1) > 1e-6:
        yield f"the shares that are written off add up to {100 * sum(shares):g}%. Make them add up to 100%."


def _of_the_finance(draft: Draft) -> Iterator[str]:
    yield from _faults((*fields.RATES, *fields.TAX, *fields.LOAN), draft.values)
    lacking = [f"“{one.label}”" for one in fields.LOAN if one.key not in draft.values]
    if 0 < len(lacking) < len(fields.LOAN):
        yield f"Fill in {joined(lacking)} of the loan, or leave all its fields empty."


def doubts(draft: Draft) -> list[str]:
    """To stand beside the decision, and in the report."""
    in_use = draft.files_in_use()
    found = []
    samples = [upload.name for upload in in_use.values() if upload.is_sample]
    if samples:
        found.append(f"This rests on made-up data ({', '.join(samples)}). Upload your own before you act on it.")
    for upload in in_use.values():
        remarks = [*upload.doubts, *filter(_NOT_MEASURED.search, upload.assumptions)]
        if not upload.is_sample:
            found += [f"{upload.name}: {told(draft, remark)}" for remark in remarks]
        if upload.options.get("ignore"):
            found.append(f"{upload.name}: the bill leaves out {joined(upload.options['ignore'])}.")
    for slot, refused in draft.files.refused.items():
        if draft.is_wanted(slot) and slot in in_use:
            found.append(f"{refused.name} cannot be used yet, so this rests on {in_use[slot].name} as it was.")
        elif draft.is_wanted(slot) and not open_steps(draft):
            found.append(f"{refused.name} cannot be used yet, so it is not counted.")
    return list(dict.fromkeys(found))


def told(draft: Draft, message: str) -> str:
    """A message of the library in a buyer's words."""
    labels = {name: asset.label for name, asset in draft.assets.items()}
    return in_plain_words(draft.files.without_folder(message), labels)
