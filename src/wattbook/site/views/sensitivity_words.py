"""How sure a site's decision is, in a few sentences and two tables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from wattbook.display import html
from wattbook.site.rate_changes import CHANGE
from wattbook.site.sensitivity import Sensitivity
from wattbook.site.solving.one_way import ANSWERED
from wattbook.site.views.plain import in_plain_words
from wattbook.site.views.words import amount, asset_labels, rounded, size_label
from wattbook.studies import Record

WAYS = (f"{CHANGE:.0%} lower", f"{CHANGE:.0%} higher")
_LEAD = f"With any one cost or rate, the load or the sun {CHANGE:.0%} lower or higher, or another price growth,"

Changes = Mapping[str, list[Record]]


def value_of(record: Record, name: str = "npv") -> float:
    return record.get(name, math.nan) if record["status"] in ANSWERED else math.nan


def by_effect(found: Sensitivity, changes: Changes) -> dict[str, list[Record]]:
    """From the one that moves the net present value most."""

    def effect(label: str) -> float:
        differences = [abs(value_of(record) - found.finance.npv) for record in changes[label]]
        return sum(filter(math.isfinite, differences))

    return {label: changes[label] for label in sorted(changes, key=effect, reverse=True)}


def summary(found: Sensitivity) -> str:
    """Of the purchase that is recommended, which stays as it is whatever comes."""
    finance = found.finance
    changes = by_effect(found, found.held or found.resized)
    records = [record for pair in changes.values() for record in pair if math.isfinite(value_of(record))]
    if not records:
        return "There is no saving to follow as costs and rates move."
    if not found.held:
        buying = [label for label, pair in changes.items() if any(value_of(one, "investment") > 0 for one in pair)]
        if not buying:
            return f"{_LEAD} still nothing is bought."
        return f"{_LEAD} something may be worth buying. What matters most is “{buying[0]}”."

    def span(name: str) -> str:
        values = [record[name] for record in (*records, found.best)]
        return f"from {rounded(min(values))} to {amount(max(values), finance.currency)}"

    spans = f"this purchase saves {span('yearly_saving')} a year, and its net present value is {span('npv')}"
    return f"{_LEAD} {spans}. What matters most is “{next(iter(changes))}”."


def sensitivity_html(found: Sensitivity) -> str:
    parts = [f"<p>{html.text(summary(found))}</p>", *map(html.warning, _without_an_answer(found))]
    currency = f" ({found.finance.currency})" if found.finance.currency else ""
    money = {"yearly_saving": f"yearly saving{currency}", "payback": "payback (years)"}
    money["npv"] = f"net present value{currency}"
    if found.held:
        parts.append(_table(found, "If you buy what is recommended", found.held, money))
    if found.resized:
        sizes = {size.name: size_label(found.finance, size) for size in found.sizes}
        title = "The best sizes, if the change were known before you buy"
        parts.append(_table(found, title, found.resized, sizes | {"npv": money["npv"]}))
    parts.append(f"<div>{html.soft('These figures are those of the optimum, which knows the future.')}</div>")
    return html.page(*parts)


def _without_an_answer(found: Sensitivity) -> Iterator[str]:
    """Each is named, as the ranges leave it out."""
    cases: dict[str, Record] = {}
    for title, changes in (("this purchase", found.held), ("the best sizes", found.resized)):
        for label, pair in changes.items():
            cases |= {f"{label}, {way}, with {title}": record for way, record in zip(WAYS, pair)}
    for size, tried in found.sizes.items():
        cases |= {f"{size_label(found.finance, size)} at {value:g}": record for value, record in tried.items()}
    for label, record in cases.items():
        if record["status"] == "infeasible":
            yield f"{label}: the site cannot keep within its limits."
        elif record["status"] not in ANSWERED:
            yield f"{label}: no answer. {in_plain_words(str(record['message']), asset_labels(found.finance))}"


def _table(found: Sensitivity, title: str, changes: Changes, columns: Mapping[str, str]) -> str:
    def cells(*records: Record) -> Iterator[str]:
        for name in columns:
            yield " → ".join(dict.fromkeys(_shown(value_of(record, name)) for record in records))

    rows = [["As entered", *cells(found.best)]]
    rows += [[label, *cells(*pair)] for label, pair in by_effect(found, changes).items()]
    table = html.table([" → ".join(WAYS), *columns.values()], rows)
    return f'<p><b>{title}</b></p><div style="overflow-x:auto">{table}</div>'


def _shown(value: float) -> str:
    if math.isinf(value):
        return "never"
    return "–" if math.isnan(value) else rounded(value)
