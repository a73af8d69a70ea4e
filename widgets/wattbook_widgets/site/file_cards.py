"""One file of a draft: what is in use, why the latest was refused, and the controls that say how to read it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from wattbook.algebra import Table
from wattbook.base import Question
from wattbook.display import counted
from wattbook.site import rounded
from wattbook.site.editor import GRID, LOAD, PLACE, Draft, FileKind, Slot, Upload, options_for, sample_for, told
from wattbook_widgets import form
from wattbook_widgets.form import FormNode
from wattbook_widgets.site.controls import Choices, in_words, question, with_value, zones


class _ReaderOption(NamedTuple):
    """It is text, unless it has a `unit` or `choices`."""

    label: str
    unit: str | None = None
    choices: Sequence[tuple[str, Any]] = ()


_OPTIONS = {
    "timezone": _ReaderOption("The file's clock"),
    "column": _ReaderOption("Column"),
    "unit": _ReaderOption("Unit"),
    "stamps": _ReaderOption(
        "A time marks", choices=[("the start of its slot", "start"), ("the end of its slot", "end")]
    ),
    "gaps": _ReaderOption("Gaps", choices=[("count as zero", "zero"), ("are interpolated", "interpolate")]),
    "dayfirst": _ReaderOption("01/02 is", choices=[("1 February", True), ("2 January", False)]),
    "decimal": _ReaderOption("Decimal mark", choices=[("point", "."), ("comma", ",")]),
    "cumulative": _ReaderOption("The values are", choices=[("a running total", True), ("for each slot", False)]),
    "sheet": _ReaderOption("Sheet"),
    "start": _ReaderOption("First date"),
    "move_to_year": _ReaderOption("Move to the year", ""),
    "tilt": _ReaderOption("Tilt from flat", "°"),
    "azimuth": _ReaderOption("Bearing (180 is south)", "°"),
    "losses": _ReaderOption("Losses", "%"),
    "kw": _ReaderOption("Simulated size", "kW"),
    "vat": _ReaderOption("Prices", choices=[("with VAT", True), ("without VAT", False)]),
    "exports": _ReaderOption("Exports are paid by"),
    "label": _ReaderOption("Which tariff"),
}
_UNITS = {
    "kWh": "kWh in each slot",
    "Wh": "Wh in each slot",
    "MWh": "MWh in each slot",
    "kW": "kW, as mean power",
    "W": "W, as mean power",
    "MW": "MW, as mean power",
    "none": "plain numbers",
}
_PART_TO_IGNORE = re.compile(r'ignore=\["([^"]+)"\]')


def file_controls(draft: Draft, slot: Slot, label: str, about: str) -> Iterator[FormNode]:
    files = draft.files
    is_waiting = slot.kind not in (FileKind.METER, FileKind.TARIFF) and files.load is None
    yield form.group("buttons", _buttons(draft, slot, label, is_waiting), "row")
    latest = files.latest(slot)
    if latest is None:
        yield form.note("about", "Upload the meter's readings first." if is_waiting else about)
        return
    asked = _asked(slot, latest)
    if slot in files.refused and asked != PLACE:
        yield from _refusal(draft, slot, latest, asked)
    if len(latest.labels) > 1 and asked != "label":
        yield option_control(draft, slot, "label")
    if slot in files.used and slot.kind != FileKind.TARIFF:
        yield from _facts(draft, slot, files.used[slot])
    if latest.columns and "column" in latest.options and slot.kind in (FileKind.METER, FileKind.ENERGY):
        yield _another_column(draft, slot, latest)
    if not latest.is_builtin:
        keys = [key for key in options_for(slot) if key != asked and _is_offered(key, latest)]
        yield form.group("options", (option_control(draft, slot, key) for key in keys), "folded", "How it is read")


def _another_column(draft: Draft, slot: Slot, upload: Upload) -> FormNode:
    chosen = _as_list(upload.options["column"])

    def add(column: Any) -> None:
        if column is not None:
            draft.files.set_option(slot, "column", list(dict.fromkeys([*chosen, *_as_list(column)])))

    others = [(in_words(column), column) for column in upload.columns if not set(_as_list(column)) <= set(chosen)]
    hint = f"Now {in_words(chosen)}. Add each part of the whole, such as the night's readings to the day's."
    return form.select("Add a series", None, [("none", None), *others], add, hint=hint)


def _as_list(column: Any) -> list[str]:
    return list(column) if isinstance(column, list | tuple) else [column]


def _is_offered(key: str, upload: Upload) -> bool:
    if key in ("exports", "label"):  # each has a place of its own, until it is set
        return key in upload.options and (key == "exports" or len(upload.labels) < 2)
    return key in _OPTIONS


def _buttons(draft: Draft, slot: Slot, label: str, is_waiting: bool) -> Iterator[FormNode]:
    files = draft.files
    yield form.button(label, partial(files.upload, slot), "upload", disabled=is_waiting)
    if sample_for(slot) and slot != LOAD and slot not in files.used:
        yield form.button("Use a made-up sample", partial(files.take_sample, slot), disabled=is_waiting)
    if slot in files.refused:
        yield form.button("Discard", partial(files.discard, slot))
    elif slot in files.used and slot not in (LOAD, GRID):
        removal = "Remove" if slot.kind == FileKind.TARIFF else "Remove the file"
        yield form.button(removal, partial(files.discard, slot))


def _asked(slot: Slot, upload: Upload) -> str | None:
    """The option that would answer its fault."""
    fault = upload.fault
    if isinstance(fault, Question) and (fault.option == PLACE or fault.option in options_for(slot)):
        return fault.option
    named = re.findall(r"\b(\w+)=", fault.message) if fault else []
    return next((key for key in named if key in options_for(slot) and key in _OPTIONS), None)


def _refusal(draft: Draft, slot: Slot, refused: Upload, asked: str | None) -> Iterator[FormNode]:
    fault = refused.fault
    assert fault is not None
    words = told(draft, fault.message)
    if asked == "label" and len(refused.labels) > 1:
        words = "The file has several tariffs. Choose yours."
    if asked == "column":
        words = words.replace("list them all and they are added up", "choose one, and then add the others")
    if slot in draft.files.used:
        words += f"\nMeanwhile, {draft.files.used[slot].name} stays in use as it was."
    answers = []
    if asked:
        answers.append(option_control(draft, slot, asked, fault.choices if isinstance(fault, Question) else ()))
    for part in dict.fromkeys(_PART_TO_IGNORE.findall(fault.message)):
        ignored = [*refused.options.get("ignore", []), part]
        go_on = partial(draft.files.set_option, slot, "ignore", ignored)
        answers.append(form.button(f"Go on without “{part}”", go_on))
    yield question("fault", words, *answers) if answers else form.note("refusal", words, "error")


def option_control(draft: Draft, slot: Slot, key: str, answers: Sequence[Any] = ()) -> FormNode:
    """`answers` are those that a question offers."""
    upload = draft.files.latest(slot)
    assert upload is not None
    option = _OPTIONS[key]
    value = upload.options.get(key)
    put = partial(draft.files.set_option, slot, key)
    choices = _choices(draft, slot, upload, key, answers)
    if choices:
        if answers or (key == "label" and upload.fault):
            unset = "Choose…"
        elif key == "timezone" and slot.kind != FileKind.TARIFF:
            unset = "the site's"
        else:
            unset = "the usual one" if key == "label" else "as the file says"
        return form.select(option.label, value, [(unset, None), *with_value(choices, value)], put)
    if option.unit is None:
        return form.text(option.label, in_words(value or ""), lambda typed: put(_parts(typed)))
    return form.number(option.label, value, put, option.unit, 100 if option.unit == "%" else 1)


def _parts(typed: str) -> str | list[str]:
    """Several columns are written with a plus between them."""
    parts = typed.split(" + ")
    return parts if len(parts) > 1 else typed


def _choices(draft: Draft, slot: Slot, upload: Upload, key: str, answers: Sequence[Any]) -> Choices:
    """A question's own answers come first. The rest stay, as an earlier choice may be the mistake."""
    if key == "unit":
        return _units(draft, slot)
    if key == "column":
        answers = upload.columns
    if key == "label" and len(upload.labels) > 1:
        return [(words, label) for label, words in upload.labels.items()]
    known = zones() if key == "timezone" else list(_OPTIONS[key].choices)
    if len(answers) > len(zones()):
        return known
    first = [
        next((choice for choice in known if choice[1] == answer), (in_words(answer), answer)) for answer in answers
    ]
    return first + [choice for choice in known if choice not in first]


def _units(draft: Draft, slot: Slot) -> Choices:
    if slot.kind == FileKind.RESERVE_PRICES:
        return [(f"{draft.currency} for each MW and hour".strip(), "none")]
    if slot.kind != FileKind.PRICES:
        return [(words, unit) for unit, words in _UNITS.items() if unit != "none" or slot.kind == FileKind.NUMBERS]
    currency = draft.currency or "EUR"
    hundredth = {"SEK": "öre", "NOK": "øre", "DKK": "øre", "GBP": "p"}.get(currency, "ct")
    units = (f"{currency}/MWh", f"{currency}/kWh", f"{hundredth}/kWh", "EUR/MWh")
    return [(unit, unit) for unit in dict.fromkeys(units)]


def _facts(draft: Draft, slot: Slot, used: Upload) -> Iterator[FormNode]:
    if slot.kind == FileKind.TRIPS:
        yield form.note("facts", f"{used.name}: {_trip_words(used.value)}", "plain")
        return
    yield form.note("facts", f"{used.name}: {_total_words(used.value, slot, draft.files.zone)}", "plain")
    yield form.note("assumed", " ".join(told(draft, words) for words in used.assumptions))
    for position, doubt in enumerate(used.doubts):
        yield form.note(f"doubt {position}", told(draft, doubt), "warning")


def _trip_words(trips: Table) -> str:
    vehicles = len(trips.labels["vehicle"])
    return f"{len(trips.values):,} trips by {counted(vehicles, 'vehicle')}, which take {trips.values.sum():,.0f} kWh."


def _total_words(series: pd.Series, slot: Slot, zone: str | None) -> str:
    times = series.index.tz_convert(zone)
    span = f"from {times[0]:%d %b %Y} to {times[-1]:%d %b %Y}"
    if slot.kind in (FileKind.PRICES, FileKind.RESERVE_PRICES, FileKind.NUMBERS):
        mean = f"{rounded(series.mean())} {series.attrs['unit'] or ''}".strip()
        return f"{mean} on average, {span}."
    total = f"{series.sum():,.0f} kWh"
    if slot.kind == FileKind.SUN:
        total += " for each kW"
    last_step = times[-1] - times[-2:][0]
    days = (times[-1] + last_step - times[0]) / pd.Timedelta(days=1)
    if abs(days - 365.5) < 1:
        return f"{total} in the year {span}."
    return f"{total} {span}. At that pace, a year has {rounded(series.sum() * 365 / days)}."
