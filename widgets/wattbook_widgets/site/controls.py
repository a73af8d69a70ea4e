"""A draft's fields as controls."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import Any
from zoneinfo import available_timezones

from wattbook.site.editor import Field
from wattbook_widgets import form
from wattbook_widgets.form import FormNode
from wattbook_widgets.typed_numbers import spelt

Choices = list[tuple[str, Any]]
_REGIONS = ("Africa", "America", "Antarctica", "Arctic", "Asia", "Atlantic", "Australia", "Europe", "Indian", "Pacific")


def control(field: Field, values: dict[str, Any], currency: str = "", has_hint: bool = True) -> FormNode:
    put = partial(field.put, values)
    hint = field.hint if has_hint else ""
    if field.choices:
        return form.select(field.label, values.get(field.key, field.default), field.choices, put, hint=hint)
    scale = 100 if field.is_share else 1
    unit = "%" if field.is_share else field.unit.replace("money", currency).split(" ")[0]
    placeholder = "" if field.default is None else spelt(field.default * scale)
    shown = {"placeholder": placeholder, "hint": hint, "signed": field.may_be_negative}
    return form.number(field.label, values.get(field.key), put, unit, scale, _usual(field), **shown)


def _usual(field: Field) -> tuple[float, float] | None:
    """What the field refuses outright is not worth a question."""
    if field.usual is None or field.usual[1] < field.most:
        return field.usual
    return field.usual[0], math.inf


def controls(fields: Iterable[Field], values: dict[str, Any], currency: str = "") -> Iterator[FormNode]:
    for field in fields:
        yield control(field, values, currency)


def question(key: str, words: str, *answers: FormNode) -> FormNode:
    return form.group(key, [form.note("question", words, "plain"), *answers], "question")


def with_value(choices: Choices, value: Any) -> Choices:
    """A saved site may hold a value that is not on offer."""
    if value is None or any(value == choice for _, choice in choices):
        return choices
    return [*choices, (in_words(value), value)]


def in_words(value: Any) -> str:
    return " + ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


@cache
def zones() -> Choices:
    places = sorted(zone for zone in available_timezones() if zone.partition("/")[0] in _REGIONS)
    return [(zone.replace("_", " "), zone) for zone in (*places, "UTC")]
