"""Norwegian grid tariffs from the Fri nettleie collection, translated into ordinary tariffs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Any

from wattbook.base import Question, WattbookError, as_mapping, listing, suggestion, within
from wattbook.tariffs.dates import LATEST, Span, date_text, joined, read_span
from wattbook.tariffs.operands import read_flag, read_number
from wattbook.tariffs.published.draft import (
    ALWAYS,
    HOLIDAY,
    HOURLY_SUM,
    MONTHLY_MAX,
    Ignored,
    Steps,
    TariffDraft,
    all_of,
    any_of,
    during,
    go_on_without,
    listed,
    records,
    sum_of,
    written_valid,
)
from wattbook.tariffs.published.options import LoadOptions

_MONTHS = (
    *("januar", "februar", "mars", "april", "mai", "juni"),
    *("juli", "august", "september", "oktober", "november", "desember"),
)
_WEEK = {
    "mandag": "mon",
    "tirsdag": "tue",
    "onsdag": "wed",
    "torsdag": "thu",
    "fredag": "fri",
    "lørdag": "sat",
    "søndag": "sun",
}
_WEEKDAYS, _WEEKEND = {"day_of_week": list(_WEEK.values())[:5]}, {"day_of_week": ["sat", "sun"]}
_DAYS: dict[str, dict[str, Any]] = {
    **{name: {"day_of_week": [day]} for name, day in _WEEK.items()},
    "ukedag": _WEEKDAYS,
    "helg": _WEEKEND,
    "helligdager": HOLIDAY,
    "fridag": {"any": [_WEEKEND, HOLIDAY]},
    "virkedag": _WEEKDAYS | {"exclude_holidays": True},
    "alle": {},
}
_HOURLY_POWER: Steps = [{"from": "offtake"}, {"average_power": {"over": "hour"}}]
# What the step follows under each method.
_MEASURES: dict[str, Steps] = {
    "TRE_DØGNMAX_MND": [
        *_HOURLY_POWER,
        {"aggregate": {"per": "day", "using": "max"}},
        {"select": {"highest": 3, "per": "month"}},
        {"aggregate": {"per": "month", "using": "mean"}},
    ],
    "MND_MAX": [*_HOURLY_POWER, MONTHLY_MAX],
    "OV_TREFASE": [{"constant": {"value": "fuse", "per": "month"}}],
}
_REFUSED = {
    "FEM_VEKTET_ÅR": "weighs five weekly peaks by season, and the file lacks the weights. "
    'The recipe "Five weighted weeks" in docs/published-tariffs.md shows how to add them',
    "UKJENT": "means that the collection does not know what the step follows. Ask the grid company",
}


@dataclass(frozen=True)
class _Entry:
    span: Span
    energy: Mapping[str, Any]
    capacity: Mapping[str, Any]


@dataclass(frozen=True)
class _PriceException:
    name: str
    condition: dict[str, Any]
    price: float


def is_collection(written: Any) -> bool:
    return isinstance(written, Mapping) and "netteier" in written and "tariffer" in written


def translate(written: Mapping[str, Any], options: LoadOptions) -> dict[str, Any]:
    company = str(written["netteier"])
    label = options.label or "husholdning"
    ignored = Ignored(options.ignore)
    draft = TariffDraft()
    with within(f"The tariff of {company}"):
        ignored.check_fields(written, ("netteier", "gln", "mga", "sist_oppdatert", "kilder", "tariffer"))
        entries = _entries(records(written["tariffer"], "tariffer"), label, ignored)
        components = {
            "energy": sum_of([], "NOK") if ignored.covers("energiledd") else _energy(draft, entries, ignored),
            "capacity": sum_of([], "NOK") if ignored.covers("fastledd") else _capacity(draft, entries, ignored),
        }
        notes = ignored.remarks()
    updated = f", as of {written['sist_oppdatert']}" if written.get("sist_oppdatert") else ""
    return {
        "name": f"{company}, {label}",
        "description": f"From Fri nettleie (CC BY 4.0){updated}. The prices of the capacity steps are for a year.",
        **({"notes": notes} if notes else {}),
        "currency": "NOK",
        "taxes": {"vat": "excluded", "energy_tax": "excluded"},
        "grid_only": True,
        "timezone": "Europe/Oslo",
        "holidays": "NO",
        "valid": written_valid(joined([entry.span for entry in entries])),
        **draft.sections(),
        "components": components,
    }


def labels(written: Mapping[str, Any]) -> dict[str, str]:
    return {label: label for entry in records(written["tariffer"], "tariffer") for label in _labels(entry)}


def _labels(entry: Mapping[str, Any]) -> list[str]:
    groups = [str(group) for group in listed(entry.get("kundegrupper"))]
    return groups + [f"{group}/{entry['navn']}" for group in groups if entry.get("navn")]


def _entries(written: list[Mapping[str, Any]], label: str, ignored: Ignored) -> list[_Entry]:
    """Those for one customer group, in order. `GROUP/NAME` tells apart entries that hold side by side."""
    known = list(dict.fromkeys(group for entry in written for group in _labels(entry)))
    choices = listing(known, 30)
    chosen = [entry for entry in written if label in _labels(entry)]
    if not chosen:
        advice = f"Pick one with `label=`: {choices}." if known else "It lists none."
        raise Question(f"it has no customer group '{label}'. {advice}", "label", known)
    entries = []
    for entry in chosen:
        with within(f"the entry from {entry.get('gyldig_fra')}"):
            ignored.check_fields(entry, ("navn", "kundegrupper", "gyldig_fra", "gyldig_til", "energiledd", "fastledd"))
            span = read_span([entry.get("gyldig_fra") or "", entry.get("gyldig_til")])
            entries.append(
                _Entry(span, *(as_mapping(entry.get(key), f"`{key}`") for key in ("energiledd", "fastledd")))
            )
    entries.sort(key=lambda entry: entry.span)
    is_one_area = len({str(entry.get("navn")) for entry in chosen}) == 1
    for position, (earlier, later) in enumerate(pairwise(entries)):
        if is_one_area and earlier.span[1] == LATEST and earlier.span[0] < later.span[0]:
            entries[position] = replace(earlier, span=(earlier.span[0], later.span[0]))
        elif earlier.span[1] > later.span[0]:
            raise WattbookError(
                f"two entries for '{label}' hold on {date_text(later.span[0])}. "
                f"Correct their dates, or pick with `label=`: {choices}."
            )
    return entries


def _energy(draft: TariffDraft, entries: list[_Entry], ignored: Ignored) -> Steps:
    """One price for each hour: the base price, masked by each exception in turn."""
    base: dict[int, float] = {}
    exceptions = {}
    for entry in entries:
        with within(f"`energiledd` from {date_text(entry.span[0])}"):
            ignored.check_fields(entry.energy, ("grunnpris", "unntak"))
            base[entry.span[0]] = read_number(entry.energy.get("grunnpris"), "`grunnpris`")
            exceptions[entry.span] = [
                _read_exception(exception, ignored)
                for exception in records(entry.energy.get("unntak"), "unntak")
                if not ignored.covers("unntak", exception.get("navn"))
            ]
    price = draft.parameter("energy_rate", base, "øre/kWh")
    masks = []
    # Entries that follow each other with the same hours share their steps, and only the prices go by date.
    for conditions, alike in groupby(exceptions, key=lambda span: [each.condition for each in exceptions[span]]):
        spans = list(alike)
        for position, condition in enumerate(conditions):
            name = draft.new_name(f"energy_rate_{exceptions[spans[-1]][position].name}", "")
            draft.parameter(name, {span[0]: exceptions[span][position].price for span in spans}, "øre/kWh")
            where = all_of(during(spans, joined(list(exceptions))), condition)
            masks.append({"mask": {"where": where or ALWAYS, "with": name}})
    if not masks:
        return [{"from": "offtake"}, {"multiply": price}]
    draft.datasets["energy_price"] = [{"constant": {"value": price, "per": "hour"}}, *masks]
    return [{"from": "offtake"}, HOURLY_SUM, {"multiply": "energy_price"}]


def _read_exception(exception: Mapping[str, Any], ignored: Ignored) -> _PriceException:
    ignored.check_fields(exception, ("navn", "pris", "timer", "dager", "måneder"))
    months = _words(exception, "måneder", _MONTHS)
    days = _words(exception, "dager", _DAYS)
    kinds_of_day = [_DAYS[day] for day in days if day not in _WEEK]
    if weekdays := [_WEEK[day] for day in days if day in _WEEK]:
        kinds_of_day.insert(0, {"day_of_week": weekdays})
    condition = all_of(
        {"month": sorted(_MONTHS.index(month) + 1 for month in months)} if months else {},
        any_of(kinds_of_day) if days else {},
        {} if exception.get("timer") is None else _hours(exception["timer"]),
    )
    return _PriceException(
        str(exception.get("navn") or "unntak"), condition, read_number(exception.get("pris"), "`pris`")
    )


def _words(exception: Mapping[str, Any], key: str, known: Iterable[str]) -> list[str]:
    words = [str(word) for word in listed(exception.get(key))]
    for word in (word for word in words if word not in known):
        raise WattbookError(f"`{key}` cannot hold '{word}'.{suggestion(word, known)}")
    return words


def _hours(written: Any) -> dict[str, Any]:
    match = re.fullmatch(r"([0-9]{1,2})(?: ?- ?([0-9]{1,2}))?", str(written))
    if not match or max(first := int(match[1]), last := int(match[2] or match[1])) > 23:
        raise WattbookError(f"`timer` cannot be '{written}'. Give the first and last hour, from 0 to 23, like 6-21.")
    return {} if (last + 1) % 24 == first else {"time_of_day": [f"{first:02}:00", f"{last + 1:02}:00"]}


def _capacity(draft: TariffDraft, entries: list[_Entry], ignored: Ignored) -> Steps:
    """One lookup for each method, over the thresholds of all its dates. Its levels go by date."""
    tables: dict[tuple[str, bool], dict[int, dict[float, float]]] = {}
    for entry in entries:
        with within(f"`fastledd` from {date_text(entry.span[0])}"):
            ignored.check_fields(entry.capacity, ("metode", "terskel_inkludert", "terskler"))
            method = str(entry.capacity.get("metode"))
            inclusive = entry.capacity.get("terskel_inkludert")
            if ignored.covers(method):
                continue
            if method not in _MEASURES:
                cause = _REFUSED.get(method, f"is not one of {listing(_MEASURES)}")
                raise WattbookError(f"the method {method} {cause}. {go_on_without('fastledd')}")
            kind = method, inclusive is None or read_flag(inclusive, "terskel_inkludert")
            tables.setdefault(kind, {})[entry.span[0]] = _steps(entry.capacity)
    fees = []
    for count, ((method, inclusive), by_date) in enumerate(tables.items(), 1):
        name = f"capacity_{count}" if count > 1 else "capacity"
        unit = "a" if method == "OV_TREFASE" else "kw"
        if method == "OV_TREFASE":
            draft.parameters["fuse"] = {"value": None, "min": 0, "max": 400, "description": "The main fuse in amperes"}
        bounds = sorted({bound for steps in by_date.values() for bound in steps})
        levels = [
            draft.parameter(
                f"{name}_from_{bound:g}_{unit}",
                {entry.span[0]: _price_at(bound, by_date.get(entry.span[0], {0: 0})) for entry in entries},
                "NOK",
            )
            for bound in bounds
        ]
        lookup = {"boundaries": [bound if unit == "a" else f"{bound:g} kW" for bound in bounds[1:]], "levels": levels}
        steps = [
            *_MEASURES[method],
            {"lookup": lookup | ({} if inclusive else {"on_boundary": "lower"})},
            {"divide": 12},
        ]
        if len(tables) == 1:
            return steps
        draft.datasets[f"{name}_fee"] = steps
        fees.append(f"{name}_fee")
    return sum_of(fees, "NOK")


def _steps(capacity: Mapping[str, Any]) -> dict[float, float]:
    written = records(capacity.get("terskler"), "terskler")
    steps = {read_number(x.get("terskel", 0), "`terskel`"): read_number(x.get("pris"), "`pris`") for x in written}
    if len(steps) < len(written) or min(steps, default=None) != 0:
        raise WattbookError("`terskler` must start at 0, and give each `terskel` once. Correct it.")
    return steps


def _price_at(bound: float, steps: Mapping[float, float]) -> float:
    return steps[max(start for start in steps if start <= bound)]
