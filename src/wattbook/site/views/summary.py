"""The answer of a site, as it stands first in a summary, a dashboard and a client's report."""

from __future__ import annotations

import math
from html import escape

from wattbook.base.notices import is_alarm
from wattbook.display import html
from wattbook.display.result import Lead
from wattbook.results.result import Result
from wattbook.site.decision import Decision, decision_of, finance_of
from wattbook.site.views import words

_WAYS = (
    "The optimum knows the future, a controller plans on forecasts, and the simple rule only stores spare sun. "
    "The share is of what the optimum gains over leaving the same equipment unmanaged."
)
_GRID_FEES_ALONE = "This counts grid fees alone, and not the price of the energy."


def verdict(decision: Decision) -> str:
    """What the figures come to, in a sentence or two."""
    sentence = _on_the_purchase(decision)
    return f"{sentence} {_GRID_FEES_ALONE}" if decision.counts_grid_fees_alone else sentence


def _on_the_purchase(decision: Decision) -> str:
    finance = decision.finance
    if not any(size.has_cost for size in finance.site.sizes):
        return "No equipment has a cost, so there is nothing to buy."
    if not finance.investment:
        if any(asset.may_be_bought for asset in finance.site.assets):
            return "Buy nothing: at these prices, none of it earns its cost."
        return "Nothing is bought."
    if math.isnan(finance.yearly_saving):
        return "No saving can be given, as there is no solution for the site without this equipment."
    run = f", run by the {decision.control.shown}" if decision.control else ""
    if finance.yearly_saving <= 0 and math.isinf(finance.payback):
        return f"This equipment never pays back{run}: it saves nothing after its upkeep."
    rate = words.per_cent(finance.site.terms.nominal_rate)
    if math.isinf(finance.payback):
        sentence = f"This equipment does not pay back within {finance.years} years{run}"
        return f"{sentence}, though its net present value at {rate} is positive." if finance.npv > 0 else f"{sentence}."
    earns = f"and earns more than {rate} a year" if finance.npv >= 0 else f"but does not earn {rate} over its life"
    return f"This equipment pays back in {finance.payback:.1f} years{run}, {earns}."


def lead_of(result: Result) -> Lead:
    """What a site adds to its result's summary. Other results get nothing."""
    decision = decision_of(result)
    if decision is None:
        return Lead()
    finance = decision.finance
    lines = [f"{name}: {value}" for name, value in (*words.size_rows(finance), *words.figure_rows(finance))]
    if decision.counts_grid_fees_alone:
        lines.append(_GRID_FEES_ALONE)
    if decision.control is None:
        return Lead(lines, _parts(decision))
    # Each plan of a backtest was optimal, but what came of them is not.
    return Lead(lines, _parts(decision), words.control_tables(decision.control, finance), "backtest")


def decision_html(result: Result, before: Result | None = None) -> str:
    """`before` is another run of the site, such as the one that an editor has pinned."""
    decision = decision_of(result)
    if decision is None:
        return ""
    parts = _parts(decision)
    earlier = None if before is None or before is result else finance_of(before)
    if earlier is not None:
        rows = [*words.size_rows(earlier), *words.figure_rows(earlier)[:4]]
        parts.append(_aside("Baseline: " + " · ".join(map(" ".join, rows))))
    return html.page(*parts)


def _parts(decision: Decision) -> list[str]:
    """The verdict, the sizes and the money. A backtest also gets the other ways to run it."""
    finance = decision.finance
    parts = [
        f'<div class="wb-verdict">{html.text(verdict(decision))}</div>',
        _cards(words.size_rows(finance), "sizes"),
        _cards(words.figure_rows(finance), "money"),
    ]
    if finance.investment and finance.site.span.is_part_year:
        parts.append(_aside(f"Yearly figures are extrapolated from {words.span_words(finance)} of load."))
    return parts + _control_parts(decision)


def backtest_html(result: Result, optimum: Result) -> str:
    """A backtest, to stand below the optimum's decision. It does not repeat what that says."""
    decision = decision_of(result)
    assert decision is not None
    parts = [f"<p>{html.text(verdict(decision))}</p>"] if decision.finance.investment else []
    parts += _control_parts(decision)
    parts += [_aside(note) for note in result.notes if note not in optimum.notes]
    parts += [html.warning(text, is_alarm(text)) for text in result.warnings if text not in optimum.warnings]
    return html.page(*parts)


def _control_parts(decision: Decision) -> list[str]:
    if decision.control is None:
        return []
    ways, *days = (html.table(*table) for table in words.control_tables(decision.control, decision.finance))
    return [ways, _aside(_WAYS), *days]


def _aside(sentence: str) -> str:
    return f"<div>{html.soft(sentence)}</div>"


def _cards(rows: words.Rows, kind: str) -> str:
    cards = "".join(f"<div>{html.soft(name)}<br><b>{escape(value)}</b></div>" for name, value in rows)
    return f'<div class="wb-cards wb-{kind}">{cards}</div>' if rows else ""
