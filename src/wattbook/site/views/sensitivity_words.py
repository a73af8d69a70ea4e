"""How sure a site's decision is, in a few sentences and a table."""

from __future__ import annotations

import math

from wattbook.display import html
from wattbook.site.sensitivity import CHANGE, Sensitivity
from wattbook.site.views.words import amount, rounded
from wattbook.studies.batches import Record

WAYS = (f"{CHANGE:.0%} lower", f"{CHANGE:.0%} higher")


def value_of(record: Record, name: str = "npv") -> float:
    return record.get(name, math.nan) if record["status"] == "optimal" else math.nan


def by_effect(found: Sensitivity) -> dict[str, list[Record]]:
    """The costs and rates, from the one that moves the net present value most."""

    def effect(label: str) -> float:
        changes = (abs(value_of(own) - found.finance.npv) for own in found.moved[label])
        return sum(change for change in changes if math.isfinite(change))

    return {label: found.moved[label] for label in sorted(found.moved, key=effect, reverse=True)}


def summary(found: Sensitivity) -> str:
    finance, moved = found.finance, by_effect(found)
    records = [own for pair in moved.values() for own in pair if math.isfinite(value_of(own))]
    if not records:
        return "There is no saving to follow as costs and rates move."
    lead = f"With any one cost or rate {CHANGE:.0%} lower or higher,"
    if not any(own["investment"] for own in (*records, found.best)):
        return f"{lead} still nothing is bought."

    def span(name: str) -> str:
        values = [own[name] for own in (*records, found.best)]
        return f"from {rounded(min(values))} to {amount(max(values), finance.currency)}"

    spans = f"the yearly saving is {span('yearly_saving')}, and the net present value {span('npv')}"
    return f"{lead} {spans}. What matters most is “{next(iter(moved))}”."


def summary_html(found: Sensitivity) -> str:
    """A case that has no answer is named, as the ranges leave it out."""
    cases = {f"{label}, {way}": own for label, pair in found.moved.items() for way, own in zip(WAYS, pair)}
    cases |= {f"{size.name} = {at:g}": own for size, tried in found.sizes.items() for at, own in tried.items()}
    failed = (
        html.warning(f"{label}: no answer ({own['status']}). {own['message']}")
        for label, own in cases.items()
        if own["status"] != "optimal"
    )
    return html.page(f"<p>{html.text(summary(found))}</p>", *failed)


def table_html(found: Sensitivity) -> str:
    currency = f" ({found.finance.currency})" * bool(found.finance.currency)
    columns = {size.name: f"{size.name.rpartition('_')[0]} ({size.unit})" for size in found.sizes}
    columns |= {"yearly_saving": f"yearly saving{currency}", "payback": "payback (years)"}

    def cells(*records: Record) -> list[str]:
        return [" → ".join(dict.fromkeys(_shown(value_of(own, name)) for own in records)) for name in columns]

    rows = [
        ["As entered", *cells(found.best)],
        *([label, *cells(*pair)] for label, pair in by_effect(found).items()),
    ]
    table = html.table([" → ".join(WAYS), *columns.values()], rows)
    return html.page(f'<div style="overflow-x:auto">{table}</div>')


def _shown(value: float) -> str:
    return "never" if math.isinf(value) else "–" if math.isnan(value) else rounded(value)
