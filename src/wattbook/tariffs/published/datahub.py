"""Danish grid tariffs from Energinet's DatahubPricelist, translated into ordinary tariffs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from wattbook.base import Question, WattbookError, listing, within
from wattbook.tariffs.dates import LATEST, Span, date_text, joined, read_date
from wattbook.tariffs.published.draft import (
    HOURLY_SUM,
    Ignored,
    Steps,
    TariffDraft,
    any_of,
    number_in,
    records,
    sum_of,
    written_valid,
)
from wattbook.tariffs.published.options import LoadOptions

Record = Mapping[str, Any]
Prices = tuple[float, ...]  # one for each hour of the day
PricesByDate = dict[Span, Prices]

_ENERGY = "D03"
_SUBSCRIPTION = "D01"
_ONE_OFF = "D02"
_PRICE_KEYS = tuple(f"Price{hour}" for hour in range(1, 25))
_FIELDS = (
    *("ChargeOwner", "GLN_Number", "ChargeType", "ChargeTypeCode", "Note", "Description", "ValidFrom", "ValidTo"),
    *("VATClass", "TransparentInvoicing", "TaxIndicator", "ResolutionDuration", *_PRICE_KEYS),
)
_CUT_SHORT = "The download was cut short, so it may lack those dates. Download it again with a higher `limit`."


@dataclass(frozen=True)
class _Charge:
    """The records of one code and one type."""

    code: str
    kind: str
    timeline: PricesByDate


def is_price_list(written: Any) -> bool:
    if not isinstance(written, Mapping) or not isinstance(written.get("records"), list):
        return False
    has_prices = (isinstance(record, Mapping) and "ChargeTypeCode" in record for record in written["records"])
    return written.get("dataset") == "DatahubPricelist" or any(has_prices)


def labels(written: Record) -> dict[str, str]:
    found = {}
    for label, entries in _by_label(written).items():
        about = ", ".join(str(entries[0][key]) for key in ("ChargeOwner", "Note") if entries[0].get(key))
        found[label] = f"{label} ({about})" if about else label
    return found


def _owner(record: Record) -> str:
    return str(record.get("GLN_Number") or record.get("ChargeOwner") or "")


def _by_label(written: Record) -> dict[str, list[Record]]:
    """A code's label starts with its owner where owners share it."""
    entries = records(written["records"], "records")
    owners: dict[str, set[str]] = {}
    for record in entries:
        owners.setdefault(str(record.get("ChargeTypeCode")), set()).add(_owner(record))
    found: dict[str, list[Record]] = {}
    for record in entries:
        code = str(record.get("ChargeTypeCode"))
        found.setdefault(f"{_owner(record)}/{code}" if len(owners[code]) > 1 else code, []).append(record)
    return found


def _chosen(written: Record, label: str | None) -> list[list[Record]]:
    known = _by_label(written)
    if not known:
        raise WattbookError("it has no records. Check the download's filter.")
    if label is None and len(known) == 1:
        return list(known.values())
    with_owners = {f"{_owner(entries[0])}/{entries[0].get('ChargeTypeCode')}": key for key, entries in known.items()}
    words = [label] if label is None or label in known else [word.strip() for word in label.split(",")]
    keys = [with_owners.get(str(word), str(word)) for word in words]
    for word, key in zip(words, keys):
        if key not in known:
            sharing = [other for other in known if other.endswith(f"/{word}")]
            if word is None:
                cause = "it holds several codes"
            else:
                cause = f"several owners have the code '{word}'" if sharing else f"it has no code '{word}'"
            choices = listing((labels(written)[other] for other in sharing or known), 40)
            raise Question(
                f"{cause}. Pick with `label=`, and join those that add up with commas: {choices}.",
                "label",
                sharing or known,
            )
    return [known[key] for key in dict.fromkeys(keys)]


def translate(written: Record, options: LoadOptions) -> dict[str, Any]:
    ignored = Ignored(options.ignore)
    total = written.get("total")
    is_cut_short = isinstance(total, int) and total > len(written["records"])
    with within("The price list"):
        codes = _chosen(written, options.label)
        by_code = [_charges(entries, ignored) for entries in codes]
        covered = [joined([span for charge in charges for span in charge.timeline]) for charges in by_code]
        valid = _shared_dates(covered) if is_cut_short else covered[0]
        if not valid:
            raise WattbookError(f"the chosen codes share no date. {_CUT_SHORT}" if is_cut_short else "it has no date.")
        notes = ignored.remarks()
    draft = TariffDraft()
    charges = [charge for charges in by_code for charge in charges]
    energy = [_energy_cost(draft, charge, valid) for charge in charges if charge.kind == _ENERGY]
    fees = [_subscription(draft, charge, valid) for charge in charges if charge.kind == _SUBSCRIPTION]
    owners = dict.fromkeys(str(entries[0]["ChargeOwner"]) for entries in codes if entries[0].get("ChargeOwner"))
    has_tax = any(record.get("TaxIndicator") for entries in codes for record in entries)
    return {
        "name": ", ".join([*owners, " + ".join(dict.fromkeys(charge.code for charge in charges))]),
        "description": "From Energinet's DatahubPricelist.",
        **({"notes": notes} if notes else {}),
        "currency": "DKK",
        "taxes": {"vat": "excluded", "energy_tax": "included" if has_tax else "excluded"},
        "grid_only": True,
        "timezone": "Europe/Copenhagen",
        "valid": written_valid(valid),
        **({"outside_valid": _CUT_SHORT} if is_cut_short else {}),
        **draft.sections(),
        "components": {
            "energy": sum_of(energy, "DKK"),
            "subscription": {"prorate": True, "steps": sum_of(fees, "DKK")},
        },
    }


def _charges(entries: list[Record], ignored: Ignored) -> list[_Charge]:
    code = str(entries[0].get("ChargeTypeCode"))
    by_kind: dict[str, list[Record]] = {}
    with within(f"code '{code}'"):
        for record in entries:
            ignored.check_fields(record, _FIELDS)
            by_kind.setdefault(str(record.get("ChargeType") or _ENERGY), []).append(record)
        for kind in by_kind.keys() - {_ENERGY, _SUBSCRIPTION}:
            if not ignored.covers(kind):
                what = "a one-off fee, which no reading shows" if kind == _ONE_OFF else "not known"
                raise WattbookError(
                    f"its `ChargeType` {kind} is {what}. Leave the code out of `label`, or go on without that type "
                    f'with `ignore=["{kind}"]`.'
                )
        return [_Charge(code, kind, _timeline(by_kind[kind])) for kind in (_ENERGY, _SUBSCRIPTION) if kind in by_kind]


def _timeline(entries: list[Record]) -> PricesByDate:
    """Spans that do not overlap. Where records do, the one that starts last holds."""
    dated = [(_span(record), _prices(record)) for record in entries]
    timeline = {}
    for start, end in pairwise(sorted({day for span, _ in dated for day in span})):
        holding = [(first, prices) for (first, last), prices in dated if first <= start < last]
        if not holding:
            continue
        latest, prices = max(holding)
        if any(first == latest and other != prices for first, other in holding):
            raise WattbookError(f"two of its records start on {date_text(latest)}, with different prices. Remove one.")
        timeline[start, end] = prices
    return timeline


def _span(record: Record) -> Span:
    with within("`ValidFrom`"):
        start = read_date(record.get("ValidFrom"))
    with within("`ValidTo`"):
        return start, read_date(record["ValidTo"]) if record.get("ValidTo") else LATEST


def _prices(record: Record) -> Prices:
    first = number_in(record.get("Price1"), "`Price1`")
    return tuple(first if record.get(key) is None else number_in(record[key], f"`{key}`") for key in _PRICE_KEYS)


def _shared_dates(covered: list[list[Span]]) -> list[Span]:
    shared = covered[0]
    for spans in covered[1:]:
        overlaps = [(max(one[0], other[0]), min(one[1], other[1])) for one in shared for other in spans]
        shared = [(start, end) for start, end in overlaps if start < end]
    return shared


def _by_date(charge: _Charge, hour: int, valid: list[Span]) -> dict[int, float]:
    """The price of one hour of the day from each date on. It is zero outside the code's records."""
    ends = [valid[0][0], *(end for _, end in charge.timeline if end < valid[-1][1])]
    return dict.fromkeys(ends, 0.0) | {start: prices[hour] for (start, _), prices in charge.timeline.items()}


def _energy_cost(draft: TariffDraft, charge: _Charge, valid: list[Span]) -> str:
    """The dataset of one code's cost in each hour. Hours that have always had the same price share a parameter."""
    name = draft.new_name(f"energy {charge.code}", "_cost")
    bands: dict[Prices, list[int]] = {}
    for hour in range(24):
        bands.setdefault(tuple(prices[hour] for prices in charge.timeline.values()), []).append(hour)
    steps: Steps = []
    for hours in bands.values():
        words = f"{name}_rate_from_{hours[0]:02}" if len(bands) > 1 else f"{name}_rate"
        rate = draft.parameter(words, _by_date(charge, hours[0], valid), "DKK/kWh")
        spans = joined([(hour, hour + 1) for hour in hours])
        where = any_of([{"time_of_day": [f"{start:02}:00", f"{end:02}:00"]} for start, end in spans])
        steps.append(
            {"mask": {"where": where, "with": rate}} if steps else {"constant": {"value": rate, "per": "hour"}}
        )
    draft.datasets[f"{name}_price"] = steps
    return draft.dataset(f"{name}_cost", "offtake", HOURLY_SUM, {"multiply": f"{name}_price"})


def _subscription(draft: TariffDraft, charge: _Charge, valid: list[Span]) -> str:
    name = draft.new_name(f"subscription {charge.code}", "_cost")
    fee = draft.parameter(f"{name}_fee", _by_date(charge, 0, valid), "DKK")
    draft.parameters[fee]["description"] = "For each month"
    draft.datasets[f"{name}_cost"] = [{"constant": {"value": fee, "per": "month"}}]
    return f"{name}_cost"
