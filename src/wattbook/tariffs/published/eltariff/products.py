"""Finding one product in a file, and reading its price components with the dates that each holds for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from wattbook.base import Question, WattbookError, as_mapping, listing, within
from wattbook.tariffs.dates import EARLIEST, LATEST, Span, read_span
from wattbook.tariffs.published.draft import Ignored, go_on_without, records

PARTS = {"fixed": "fixedPrice", "energy": "energyPrice", "power": "powerPrice"}
_ABOUT = ("id", "name", "description")
_OF_A_TARIFF = (
    *(*_ABOUT, "product", "companyName", "companyOrgNo", "lastUpdated", "published"),
    *("validPeriod", "timeZone", "direction", "billingPeriod", *PARTS.values()),
)
_OF_A_PART = (*_ABOUT, "costFunction", "unit", "components")
_OF_ANY_COMPONENT = (*_ABOUT, "type", "reference", "validPeriod", "price", "unit", "url")
_OF_A_COMPONENT = {
    "fixed": ("pricedPeriod", "costFunction"),
    "energy": ("recurringPeriods", "spotPriceSettings"),
    "power": ("recurringPeriods", "peakIdentificationSettings"),
}
_COST_FUNCTIONS = {
    "fixed": ("sum(price(c))",),
    "energy": ("sum(energy(c)*price(c))", "sum(energy(p)*price(p))"),
    "power": ("sum(peak(c)*price(c))", "sum(power(p)*price(p))"),
}

Record = Mapping[str, Any]


@dataclass(frozen=True)
class Charge:
    """One price component. `kind` is a key of `PARTS`, and `entry` the tariff that it belongs to."""

    kind: str
    span: Span
    unit: str
    fields: Record
    entry: Record

    @property
    def name(self) -> str:
        return str(self.fields.get("name") or self.fields.get("reference") or PARTS[self.kind])

    @property
    def is_reactive(self) -> bool:
        return "var" in self.unit.lower()


def is_catalogue(written: Any) -> bool:
    if not isinstance(written, Mapping) or "components" in written:
        return False
    single = written.get("tariff", written)
    is_single = isinstance(single, Mapping) and any(part in single for part in PARTS.values())
    return is_single or isinstance(written.get("tariffs"), list)


def _entries(written: Record) -> list[Record]:
    return records(written["tariffs"] if "tariffs" in written else written.get("tariff", written), "tariffs")


def labels(written: Record) -> dict[str, str]:
    """Each product by its name, or by its id where others have the same name."""
    found = {}
    for entry in _entries(written):
        name = str(entry.get("name"))
        try:
            pick_entries(written, name)
            found[name] = name
        except WattbookError:
            found[str(entry.get("id"))] = f"{name} ({entry.get('product') or entry.get('id')})"
    return found


def pick_entries(written: Record, label: str | None) -> list[Record]:
    """The entries of one product, in order of time."""
    if not (entries := _entries(written)):
        raise WattbookError("The file's list `tariffs` is empty. Download it again.")
    keys = ("name", "product", "id")
    chosen = [entry for entry in entries if label is None or str(label) in (str(entry.get(key)) for key in keys)]
    is_one = any(len({str(entry.get(key)) for entry in chosen}) == 1 and chosen[0].get(key) for key in keys)
    if is_one or len(chosen) == 1:
        chosen.sort(key=span_of)
        if all(span_of(earlier)[1] <= span_of(later)[0] for earlier, later in pairwise(chosen)):
            return chosen
    offered = chosen or entries
    choices = dict.fromkeys(map(_names_of, offered))
    key = "name"
    if len(choices) == 1 and chosen:
        key = "id"
        choices = dict.fromkeys(f"'{entry.get('id')}' ({entry.get('name')})" for entry in offered)
    found = "several tariffs" if chosen else "no tariff"
    if label is not None:
        found += f" with the label '{label}'"
    names = dict.fromkeys(str(entry.get(key)) for entry in offered)
    raise Question(f"The file holds {found}. Pick one with `label=`: {'; '.join(choices)}.", "label", names)


def _names_of(entry: Record) -> str:
    return " or ".join(f"'{entry[key]}'" for key in ("name", "product") if entry.get(key))


def span_of(entry: Record) -> Span:
    """Without dates of its own, a tariff spans its components."""
    with within(f"Tariff '{entry.get('name')}'"):
        if entry.get("validPeriod"):
            return _valid_period(entry)
        components = [fields for kind in PARTS for fields in _components(entry, kind)]
        spans = [_valid_period(fields) for fields in components if fields.get("validPeriod")]
    return (min(span[0] for span in spans), max(span[1] for span in spans)) if spans else (EARLIEST, LATEST)


def _valid_period(record: Record) -> Span:
    with within("`validPeriod`"):
        period = as_mapping(record.get("validPeriod"), "it")
        return read_span([period.get("fromIncluding"), period.get("toExcluding")])


def _components(entry: Record, kind: str) -> list[Record]:
    part = as_mapping(entry.get(PARTS[kind]), f"`{PARTS[kind]}`")
    return [part] if "price" in part and "components" not in part else records(part.get("components"), "components")


def charges_of(entry: Record, ignored: Ignored) -> Iterator[Charge]:
    ignored.check_fields(entry, _OF_A_TARIFF)
    start, end = span_of(entry)
    for kind, key in PARTS.items():
        if ignored.covers(key) or not (components := _components(entry, kind)):
            continue
        part = entry[key]
        function = str(part.get("costFunction") or _COST_FUNCTIONS[kind][0])
        if "".join(function.split()) not in _COST_FUNCTIONS[kind]:
            known = listing(_COST_FUNCTIONS[kind])
            raise WattbookError(f"the costFunction of {key} is {function}, not {known}. {go_on_without(key)}")
        if "components" in part:
            ignored.check_fields(part, _OF_A_PART)
        for fields in components:
            first, last = _valid_period(fields)
            unit = str(fields.get("unit") or part.get("unit") or ("kW" if kind == "power" else "kWh"))
            charge = Charge(kind, (max(first, start), min(last, end)), unit, fields, entry)
            names = [charge.name, fields.get("reference")]
            if charge.is_reactive:
                names.append("reactive")
            if fields.get("type") == "dynamic":
                names.append("dynamic")
            if not ignored.covers(*names) and first < end and start < last:
                with within(f"component '{charge.name}'"):
                    ignored.check_fields(fields, (*_OF_ANY_COMPONENT, *_OF_A_COMPONENT[kind]))
                yield charge
