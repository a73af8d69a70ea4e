"""The page on what the site pays: its grid tariff, its supplier, and their prices."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from functools import cache, partial

from wattbook.site import between_dates, description_of, tariff_rows
from wattbook.site.editor import GRID, SUPPLIER, Draft, Slot, steps
from wattbook.tariffs import READERS, BaseTariff, tax_statement
from wattbook_widgets import form
from wattbook_widgets.form import FormNode
from wattbook_widgets.site.controls import Choices, question
from wattbook_widgets.site.file_cards import file_controls, option_control
from wattbook_widgets.site.rates import Rates

_COUNTRIES = {
    "AU": "Australia",
    "BE": "Belgium",
    "DE": "Germany",
    "DK": "Denmark",
    "ES": "Spain",
    "GB": "Britain",
    "NL": "the Netherlands",
    "NO": "Norway",
    "SE": "Sweden",
    "US": "the United States",
}


@cache
def _builtins() -> dict[str, BaseTariff]:
    return {name: BaseTariff.load(name) for name in BaseTariff.builtins()}


def _countries() -> Choices:
    codes = {reader.country for reader in READERS} | {one.country for one in _builtins().values() if one.country}
    names = sorted((_COUNTRIES.get(code, code).removeprefix("the "), code) for code in codes)
    return [("any", ""), *names]


def tariff_page(draft: Draft) -> Iterator[FormNode]:
    yield form.group("tariff", _grid(draft), "card", "Tariff")
    if GRID in draft.files.used:
        yield form.group("supplier", _supplier(draft), "card", "Supplier")
    tariffs = [draft.given_tariff(slot) for slot in draft.tariff_slots]
    for slot in draft.input_slots:
        tariff = next(tariff for tariff in tariffs if slot.key in tariff.inputs)
        about = f"A series in {tariff.inputs[slot.key] or 'plain numbers'} that covers the meter's readings."
        if slot.key in tariff.optional_inputs:
            about += " Without it, it counts as zero."
        label = steps.input_label(slot)
        controls = file_controls(draft, slot, f"Upload {label.lower()}", about)
        yield form.group(f"input {slot.key}", controls, "card", label)


def _grid(draft: Draft) -> Iterator[FormNode]:
    country = draft.country
    yield form.select("Country", country, _countries(), partial(setattr, draft, "country"))
    offered = [name for name, tariff in _builtins().items() if not country or tariff.country in (country, None)]
    yield _picker(draft, GRID, offered)
    about = "Or upload a published tariff. Choose the country to see where to find it."
    if country:
        sources = [f"{reader.name}: {reader.where_to_find}" for reader in READERS if reader.country == country]
        about = " ".join(sources) or "Start from a tariff above, and type in the rates from your price sheet."
    buttons, *rest = file_controls(draft, GRID, "Upload a tariff", about)
    yield buttons
    if country and draft.files.latest(GRID) and any(reader.country == country for reader in READERS):
        yield form.note("sources", about)
    yield from rest
    if GRID in draft.files.used:
        yield from _currency(draft)
        yield from _terms(draft, GRID)


def _supplier(draft: Draft) -> Iterator[FormNode]:
    offered = [name for name, tariff in _builtins().items() if tariff.prices_energy and tariff.country is None]
    picker = _picker(draft, SUPPLIER, offered)
    if steps.lacks_an_energy_price(draft):
        words = "The tariff has the grid company's fees alone, so the energy itself would be free. Who sells it?"
        yield question("price", words, picker)
    else:
        yield picker
    about = "If another company bills the energy itself, add its tariff here. The two bills add up."
    yield from file_controls(draft, SUPPLIER, "Upload its tariff", about)
    if SUPPLIER in draft.files.used:
        yield from _terms(draft, SUPPLIER)


def _picker(draft: Draft, slot: Slot, names: list[str]) -> FormNode:
    """Those of a country come first."""
    upload = draft.files.used.get(slot)
    chosen = upload.path if upload and upload.is_builtin else None
    tariffs = {name: tariff for name, tariff in _builtins().items() if name in names or name == chosen}
    ordered = sorted(tariffs, key=lambda name: (tariffs[name].country != draft.country, tariffs[name].name))
    choices = [("Choose…", None), *((tariffs[name].name, name) for name in ordered)]
    return form.select("Start from", chosen, choices, partial(draft.pick_tariff, slot))


def _currency(draft: Draft) -> Iterator[FormNode]:
    old = draft.currency
    new = draft.wanted_currency
    if not draft.currencies_of_files:
        yield form.text("Currency", new, draft.choose_currency)
    if new != old:
        yield question(
            "currency",
            f"The site is now in {new}, and you entered amounts in {old}. Convert them, or keep their numbers?",
            form.number(f"One {old} is", None, draft.exchange, new),
            form.button(f"Keep the numbers: they are {new}", partial(draft.exchange, 1)),
        )


def _terms(draft: Draft, slot: Slot) -> Iterator[FormNode]:
    tariff = draft.tariff(slot)
    yield form.note("facts", f"{tariff.name}. {description_of(tariff)}")
    if tariff.where_to_find:
        yield form.note("where", tariff.where_to_find, "plain")
    if steps.has_another_clock(draft, slot):
        zone = draft.files.zone
        choices = [("Choose…", None), (f"the site's, {zone}", zone), (f"its own, {tariff.timezone}", tariff.timezone)]
        clock = form.select("Its hours follow", None, choices, partial(draft.files.set_option, slot, "timezone"))
        yield question("clock", f"The site is in {zone}, but this tariff counts its hours in {tariff.timezone}.", clock)
    if steps.asks_about_exports(draft, slot):
        yield _exports(draft, slot)
    yield form.group("rates", Rates(draft, slot).controls())
    todays = tariff_rows(between_dates(tariff, dt.date.today(), dt.date.today()))
    rows = [form.note(str(position), ": ".join(row)) for position, row in enumerate(todays)]
    yield form.group("words", rows, "folded", "The bill in words")
    yield form.note("taxes", tax_statement(tariff.included_taxes))


def _exports(draft: Draft, slot: Slot) -> FormNode:
    open_question = steps.export_question(draft, slot)
    if open_question:
        choice = option_control(draft, slot, open_question["option"], open_question["choices"])
        return question("exports", "The tariff's file does not say how exports are paid for.", choice)
    words = (
        "This US rate pays nothing for exports, perhaps only because its file named no rule for them. Upload that "
        "file again to choose the rule."
    )
    confirm = partial(setattr, draft.contracts[slot], "has_unpaid_exports", True)
    return question("exports", words, form.button("Exports earn nothing", confirm))
