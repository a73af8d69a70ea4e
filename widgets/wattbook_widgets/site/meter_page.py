"""The page on the site itself: its readings, its place and its connection."""

from __future__ import annotations

import calendar
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from wattbook.site.editor import LOAD, Draft, bills, fields, is_part_of_a_year
from wattbook_widgets import form
from wattbook_widgets.form import FormNode
from wattbook_widgets.site.controls import controls, question, with_value, zones
from wattbook_widgets.site.file_cards import file_controls

_FILLED = "fill"
_EXTRAPOLATED = "extrapolate"
_REST_OF_THE_YEAR = [
    ("Choose…", None),
    ("is filled with similar days", _FILLED),
    ("is like these readings", _EXTRAPOLATED),
]


def meter_page(draft: Draft) -> Iterator[FormNode]:
    if not draft.files.latest(LOAD) and not draft.assets and not draft.tariff_slots:
        sample = form.button("Try it with sample data", draft.fill_with_samples, primary=True)
        yield form.group("start", [sample, form.note("about", "A made-up workshop, with prices and sun.")], "row")
    yield form.group("load", _readings(draft), "card", "Meter readings")
    name = form.text("Name", draft.name, partial(setattr, draft, "name"), placeholder="the report's title")
    yield form.group("site", [name, *controls(fields.CONNECTION, draft.values)], "card", "The site")


def _readings(draft: Draft) -> Iterator[FormNode]:
    about = "What the building used, best for a year: CSV, Excel, XML or JSON, as the grid company exports it."
    buttons, *rest = file_controls(draft, LOAD, "Upload readings", about)
    yield buttons
    if draft.files.latest(LOAD):
        yield _place(draft)
    if draft.files.load is not None:
        yield from _rest_of_the_year(draft)
    yield from rest
    yield form.group("bills", _bills(draft), "folded", "No readings? Make a year from your bills")


def _bills(draft: Draft) -> Iterator[FormNode]:
    about = (
        "Each month's total is met exactly, and so is its peak if you give one. The hours are made up, so trust a "
        "battery's figures less than those of panels."
    )
    yield form.note("about", about)
    shape = replace(bills.SHAPE, choices=bills.shapes_on_offer())
    yield from controls([bills.YEAR, shape, *bills.TOTALS], draft.bills)
    yield form.group("peaks", controls(bills.PEAKS, draft.bills), "folded", "Peaks, if the bills have them")
    yield form.button("Make the year", partial(bills.make_year, draft.files, draft.bills), primary=True)


def _place(draft: Draft) -> FormNode:
    files = draft.files
    is_asked = files.chosen_zone is None and (files.zone is None or LOAD in files.refused)
    zone = None if is_asked else files.zone
    choices = [("Choose…", None), *zones()] if is_asked else with_value(zones(), zone)
    choice = form.select("Time zone", zone, choices, files.set_zone, offers_browser_zone=is_asked)
    if is_asked:
        return question("where", "Where is the site? All files, tariffs and charts follow its time zone.", choice)
    return choice


def _rest_of_the_year(draft: Draft) -> Iterator[FormNode]:
    filling = draft.files.used[LOAD].options.get("fill_year")
    if not filling and not is_part_of_a_year(draft.files.load):
        return
    answer = None
    if filling:
        answer = _FILLED
    elif draft.values.get(fields.EXTRAPOLATE.key):
        answer = _EXTRAPOLATED
    choice = form.select("The rest of the year", answer, _REST_OF_THE_YEAR, partial(_answer_for_the_year, draft))
    if answer is None:
        words = (
            "The readings cover less than a year, and other seasons give other sizes and savings. Filling is the "
            "better guess: it keeps the seasons of the sun and the tariff, and can follow your monthly bills."
        )
        yield question("year", words, choice)
        return
    yield choice
    if filling:
        totals = dict(filling.get("monthly") or {}) if isinstance(filling, Mapping) else {}
        put = partial(_set_total, draft, totals)
        months = [form.number(name, totals.get(name), partial(put, name), "kWh") for name in calendar.month_name[1:]]
        yield form.group("months", months, "folded", "The missing months, from your bills")


def _answer_for_the_year(draft: Draft, answer: str | None) -> None:
    fields.EXTRAPOLATE.put(draft.values, True if answer == _EXTRAPOLATED else None)
    draft.files.take(LOAD, draft.files.used[LOAD].with_option("fill_year", True if answer == _FILLED else None))


def _set_total(draft: Draft, totals: dict[str, float], month: str, kwh: float | None) -> None:
    fields.Field(month, month).put(totals, kwh)
    draft.files.set_option(LOAD, "fill_year", {"monthly": totals} if totals else True)
