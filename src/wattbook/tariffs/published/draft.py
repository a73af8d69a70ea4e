"""The tariff that a published file is being turned into."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from wattbook.algebra import MONTHS_IN
from wattbook.base import WattbookError, suggestion
from wattbook.tariffs.dates import Span, date_text, joined, written_span
from wattbook.tariffs.operands import read_number

Steps = list[dict[str, Any]]

MONTHLY_SUM = {"aggregate": {"per": "month", "using": "sum"}}
MONTHLY_MAX = {"aggregate": {"per": "month", "using": "max"}}
HOURLY_SUM = {"aggregate": {"per": "hour", "using": "sum"}}
HOLIDAY = {"not": {"exclude_holidays": True}}
ALWAYS = {"time_of_day": ["00:00", "24:00"]}


@dataclass(frozen=True)
class Cost:
    """A dataset of money for each month, quarter or year."""

    name: str
    period: str


@dataclass(kw_only=True)
class TariffDraft:
    inputs: dict[str, Any] = field(default_factory=lambda: {"offtake": "kWh"})
    parameters: dict[str, Any] = field(default_factory=dict)
    datasets: dict[str, Steps] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # for every bill

    def parameter(self, name: str, value: float | Mapping[int, float], unit: str | None) -> str:
        """`value` may go by the day that each holds from. Only its changes are kept."""
        changes: dict[str, float] = {}
        by_day = value if isinstance(value, Mapping) else {0: value}
        for day, number in sorted(by_day.items()):
            if not changes or number != list(changes.values())[-1]:
                changes[date_text(day)] = number
        numbers = list(changes.values())
        reach = float(f"{3 * max(map(abs, numbers)):.2g}") or 1
        self.parameters[name] = {
            "value": changes if numbers[1:] else numbers[0],
            **({"unit": unit} if unit else {}),
            "min": -reach if min(numbers) < 0 else 0,
            "max": reach,
        }
        return name

    def dataset(self, name: str, source: str, *steps: dict[str, Any]) -> str:
        """The name of `source` after `steps`."""
        if not steps:
            return source
        self.datasets[name] = [{"from": source}, *steps]
        return name

    def cost(self, name: str, steps: Steps, period: str) -> Cost:
        """A dataset of `steps`, which end in money for each `period`. Anything shorter is summed by month."""
        is_short = period not in MONTHS_IN
        self.datasets[name] = [*steps, MONTHLY_SUM] if is_short else steps
        return Cost(name, "month" if is_short else period)

    def total(self, costs: list[Cost], currency: str) -> Steps:
        """The sum, for the longest period that any of them has."""
        period = longest_period(costs)
        names = [
            cost.name
            if cost.period == period
            else self.dataset(f"{cost.name}_per_{period}", cost.name, summed_per(period))
            for cost in costs
        ]
        return sum_of(names, currency)

    def new_name(self, words: str, *endings: str) -> str:
        """A name in plain letters that is free with each of `endings`."""
        letters = unicodedata.normalize("NFKD", words.lower().replace("ø", "o").replace("æ", "ae"))
        stem = "_".join(re.findall(r"[a-z0-9]+", letters.encode("ascii", "ignore").decode()))
        name = stem
        count = 1
        while any(name + end in (*self.inputs, *self.parameters, *self.datasets) for end in endings):
            count += 1
            name = f"{stem}_{count}"
        return name

    def sections(self) -> dict[str, Any]:
        sections = {"inputs": self.inputs, "parameters": self.parameters, "datasets": self.datasets}
        return {key: section for key, section in sections.items() if section}


class Ignored:
    """What the user lets a translation go on without."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(names)
        self._offered: dict[str, str] = {}

    def covers(self, *names: object) -> bool:
        """Whether a part that goes by these names is left out."""
        spellings = {str(name).casefold(): str(name) for name in names if name}
        self._offered |= spellings
        return any(name.casefold() in spellings for name in self.names)

    def check_fields(self, written: Mapping[str, Any], known: Collection[str]) -> None:
        for key, value in written.items():
            if key not in known and not self.covers(key) and value not in (None, "", [], {}):
                raise WattbookError(
                    f"the field '{key}' is not known, and may change the bill. {go_on_without(key)}", key
                )

    def remarks(self) -> list[str]:
        for name in (name for name in self.names if name.casefold() not in self._offered):
            raise WattbookError(
                f"`ignore` names '{name}', which it does not have.{suggestion(name, self._offered.values())}"
            )
        return [f"Left out on request: {', '.join(self.names)}."] if self.names else []


def go_on_without(part: str) -> str:
    return f'To go on without it, load the tariff with `ignore=["{part}"]`.'


def longest_period(costs: list[Cost]) -> str:
    return max((cost.period for cost in costs), key=MONTHS_IN.__getitem__, default="month")


def summed_per(period: str) -> dict[str, Any]:
    return {"aggregate": {"per": period, "using": "sum"}}


def selection(condition: dict[str, Any]) -> Steps:
    """No step, if the condition always holds."""
    return [{"select": condition}] if condition else []


def above(limit: str) -> Steps:
    return [{"subtract": limit}, {"clip": {"minimum": 0}}]


def number_in(written: Any, subject: str) -> float:
    """A number, which may be written as text."""
    if isinstance(written, str):
        with suppress(ValueError):
            written = float(written)
    return read_number(written, subject)


def sum_of(names: list[str], currency: str = "USD") -> Steps:
    if not names:
        return [{"constant": {"value": f"0 {currency}", "per": "month"}}]
    return [{"from": names[0]}, {"add": names[1:]}] if len(names) > 1 else [{"from": names[0]}]


def records(written: Any, key: str) -> list[Mapping[str, Any]]:
    if not all(isinstance(item, Mapping) for item in listed(written)):
        raise WattbookError(f"`{key}` must be a list of entries, each with its own fields. Correct it.")
    return listed(written)


def listed(written: Any) -> list[Any]:
    if written is None:
        return []
    return written if isinstance(written, list) else [written]


def any_of(conditions: list[dict[str, Any]]) -> dict[str, Any]:
    """An empty condition always holds."""
    if not all(conditions):
        return {}
    if not conditions:
        return {"not": ALWAYS}
    return {"any": conditions} if len(conditions) > 1 else conditions[0]


def all_of(*conditions: dict[str, Any]) -> dict[str, Any]:
    keys = [key for condition in conditions for key in condition]
    if len(set(keys)) < len(keys):
        return {"all": [condition for condition in conditions if condition]}
    return {key: test for condition in conditions for key, test in condition.items()}


def during(spans: list[Span], valid: list[Span]) -> dict[str, Any]:
    """The condition for these spans, which is empty if they are the whole of the tariff's."""
    return {} if joined(spans) == valid else any_of([{"dates": written_span(span)} for span in joined(spans)])


def written_valid(valid: list[Span]) -> list[Any]:
    return [written_span(span) for span in valid] if valid[1:] else written_span(valid[0])
