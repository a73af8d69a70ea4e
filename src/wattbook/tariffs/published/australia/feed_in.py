"""What a plan pays for exports. It may offer several schemes, of which a customer has one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wattbook.base import Question, WattbookError, listing, within
from wattbook.tariffs.dates import EARLIEST, LATEST, Span, read_date, written_span
from wattbook.tariffs.published.australia.rates import EnergyRate, energy_cost, first_minute, read_rates, times_covered
from wattbook.tariffs.published.draft import Cost, Ignored, TariffDraft, go_on_without, records

FIELD = "solarFeedInTariff"
_RATE_KEYS = ("singleTariff", "timeVaryingTariffs")
_FIELDS = ("displayName", "description", "scheme", "payerType", "tariffUType", "startDate", "endDate", *_RATE_KEYS)


def scheme_names(contract: Mapping[str, Any]) -> list[str]:
    return list(dict.fromkeys(_name(entry) for entry in records(contract.get(FIELD), FIELD)))


def _name(entry: Mapping[str, Any]) -> str:
    return str(entry.get("displayName") or "Feed-in").strip()


def feed_in_credits(draft: TariffDraft, contract: Mapping[str, Any], label: str | None, ignored: Ignored) -> list[Cost]:
    """What exports earn, as positive amounts."""
    if ignored.covers(FIELD):
        return []
    entries = records(contract.get(FIELD), FIELD)
    label = _chosen(draft, entries, scheme_names(contract), label)
    with within(f"the feed-in tariff '{label}'"):
        rates = [dated for entry in entries if _name(entry) == label for dated in _dated_rates(entry, ignored)]
        _check_overlaps(rates)
    return [
        energy_cost(draft, "feed in", "injection", rate, {} if span == (EARLIEST, LATEST) else _during(span))
        for span, rate in rates
    ]


def _during(span: Span) -> dict[str, Any]:
    return {"dates": written_span(span)}


def _chosen(draft: TariffDraft, entries: list[Mapping[str, Any]], names: list[str], label: str | None) -> str | None:
    if label is not None:
        if label not in names:
            choices = listing((f"'{name}'" for name in names), 30) or "it has none"
            raise Question(f"it has no feed-in tariff '{label}'. Pick one with `label=`: {choices}.", "label", names)
        return label
    retailers = [entry for entry in entries if entry.get("payerType", "RETAILER") == "RETAILER"]
    usual = list(dict.fromkeys(_name(entry) for entry in retailers if entry.get("scheme") != "PREMIUM"))
    if len(usual) > 1:
        text = "The plan has several feed-in tariffs, and `injection` is not zero."
        draft.inputs["injection"]["question"] = {"text": text, "option": "label", "choices": usual}
        return None
    if others := [f"'{name}'" for name in names if name not in usual]:
        draft.notes.append(f"Premium and government feed-in tariffs are paid only with `label=`: {listing(others)}.")
    return usual[0] if usual else None


def _dated_rates(entry: Mapping[str, Any], ignored: Ignored) -> list[tuple[Span, EnergyRate]]:
    ignored.check_fields(entry, _FIELDS)
    start = read_date(entry["startDate"]) if entry.get("startDate") else EARLIEST
    end = min(read_date(entry["endDate"]) + 1, LATEST) if entry.get("endDate") else LATEST
    rates = [rate for key in _RATE_KEYS for rate in read_rates(entry.get(key), key, ignored)]
    if not rates:
        raise WattbookError(f"it has no rate. {go_on_without(FIELD)}")
    return [((start, end), rate) for rate in rates if start < end]


def _check_overlaps(rates: list[tuple[Span, EnergyRate]]) -> None:
    for day in {start for (start, _), _ in rates}:
        twice = times_covered([rate for (start, end), rate in rates if start <= day < end]) > 1
        if twice.any():
            raise WattbookError(
                f"two of its rates overlap, first on {first_minute(twice)}, and the plan does not say how they "
                f"combine. Correct the file, or pick another with `label=`. {go_on_without(FIELD)}"
            )
