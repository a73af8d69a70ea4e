"""The answer of a site, as it stands first in a summary, a dashboard and a client's report."""

from __future__ import annotations

import math
from html import escape

from wattbook.base import is_alarm
from wattbook.display import Lead, html
from wattbook.results import BaseResult
from wattbook.site.decision import Decision, decision_of, finance_of
from wattbook.site.money.finance import Finance
from wattbook.site.views import projects, words
from wattbook.site.views.plain import in_plain_words, is_about_the_solver
from wattbook.site.views.reasons import needs_a_backtest
from wattbook.site.views.tariff_words import on_example_rates
from wattbook.tariffs import BaseBill

_WAYS = (
    "The optimum knows the future, a controller plans on forecasts, and the simple rule only stores spare sun. "
    "The share is of what the optimum gains over leaving the same equipment unmanaged."
)
_GRID_FEES_ALONE = "This counts grid fees alone, and not the price of the energy."
_RANGE = "Each range runs from a real controller, which plans on forecasts, to the optimum, which knows the future."
_UPPER_LIMIT = "These figures are the optimum's, which knows the future. A real controller saves less."


def headline(result: BaseResult, backtest: BaseResult | None = None) -> str:
    """What the figures come to, in a sentence or two."""
    decision = decision_of(result)
    return _verdict(result, decision, _controlled(result, backtest)) if decision else ""


def _verdict(result: BaseResult, decision: Decision, controlled: Finance | None) -> str:
    if controlled is None or decision.finance.investment <= 0:
        sentence = _on_the_purchase(decision, is_upper_limit=needs_a_backtest(result))
    else:
        sentence = _on_the_range(decision.finance, controlled)
    return f"{sentence} {_GRID_FEES_ALONE}" if decision.counts_grid_fees_alone else sentence


def _controlled(result: BaseResult, backtest: BaseResult | None) -> Finance | None:
    """The other end of the range, if there is one."""
    controlled = finance_of(backtest) if backtest is not None and needs_a_backtest(result) else None
    return controlled if controlled and math.isfinite(controlled.npv) else None


def _on_the_purchase(decision: Decision, is_upper_limit: bool) -> str:
    finance = decision.finance
    if finance.has_comparison and finance.investment <= 0 and not math.isnan(finance.yearly_saving):
        return _without_extra_investment(finance)
    if not any(size.has_cost for size in finance.site.sizes):
        return "No equipment has a cost, so there is nothing to buy."
    if not finance.investment:
        if any(asset.may_be_bought for asset in finance.site.assets):
            return "Buy nothing: at these prices, none of it earns its cost."
        return "Nothing is bought."
    if math.isnan(finance.yearly_saving):
        return "No saving can be given, as there is no solution for the site without this equipment."
    if decision.control is None:
        return _on_the_payback(finance, " at best" if is_upper_limit and math.isfinite(finance.payback) else "")
    sentence = _on_the_payback(finance, f", run by the {decision.control.shown}")
    best = decision.control.outcomes[0].payback
    return f"{sentence} The optimum takes {best:.1f} years." if math.isfinite(best) else sentence


def _on_the_payback(finance: Finance, run: str = "") -> str:
    if finance.yearly_saving <= 0 and math.isinf(finance.payback):
        return f"This equipment never pays back{run}: it saves nothing after its O&M."
    rate = words.per_cent(finance.site.terms.nominal_rate)
    if math.isinf(finance.payback):
        sentence = f"This equipment does not pay back within {finance.years} years{run}"
        return f"{sentence}, though its net present value at {rate} is positive." if finance.npv > 0 else f"{sentence}."
    earns = f"and earns more than {rate} a year" if finance.npv >= 0 else f"but does not earn {rate} over its life"
    return f"This equipment pays back in {finance.payback:.1f} years{run}, {earns}."


def _on_the_range(best: Finance, controlled: Finance) -> str:
    if math.isinf(best.payback):
        return _on_the_payback(best)
    if math.isinf(controlled.payback):
        return (
            f"This equipment pays back in {best.payback:.1f} years at best, but with a real controller not within "
            f"{best.years} years."
        )
    rate = words.per_cent(best.site.terms.nominal_rate)
    if controlled.npv >= 0:
        earns = f"and earns more than {rate} a year, also with a real controller"
    elif best.npv >= 0:
        earns = f"but with a real controller it does not earn {rate} a year"
    else:
        earns = f"but does not earn {rate} over its life"
    return f"This equipment pays back in {words.payback_range([best.payback, controlled.payback], best)}, {earns}."


def _without_extra_investment(finance: Finance) -> str:
    change = words.amount(abs(finance.yearly_saving), finance.currency)
    yearly = f"saves {change} a year" if finance.yearly_saving >= 0 else f"costs {change} a year more to run"
    if finance.investment:
        less = words.amount(-finance.investment, finance.currency)
        return f"This costs {less} less to buy than the baseline, and {yearly}."
    return f"Nothing is bought beyond the baseline. Against that, the site {yearly}."


def lead_of(result: BaseResult) -> Lead:
    """What a site adds to its result's summary. Other results get nothing."""
    decision = decision_of(result)
    if decision is None:
        return Lead()
    finance = decision.finance
    rows = [*words.size_rows(finance), *words.figure_rows(finance), *projects.income_rows(result, finance)]
    lines = [*(f"{name}: {value}" for name, value in rows), *projects.remarks(finance.site)]
    if decision.counts_grid_fees_alone:
        lines.append(_GRID_FEES_ALONE)
    lines += _on_made_up_rates(result)
    parts = _parts(result, decision)
    if decision.control is None:
        return Lead(lines, parts)
    # Each plan of a backtest was optimal, but what came of them is not.
    return Lead(lines, parts, words.control_tables(decision.control, finance), "backtest")


def range_lines(result: BaseResult, backtest: BaseResult) -> list[str]:
    """The headline as text, to stand above the optimum's summary."""
    finance = finance_of(result)
    controlled = _controlled(result, backtest)
    if finance is None or controlled is None:
        return []
    figures = [f"{name}: {value}" for name, value in words.figure_rows(finance, controlled)]
    return [headline(result, backtest), *figures, _RANGE]


def decision_html(result: BaseResult, before: BaseResult | None = None, backtest: BaseResult | None = None) -> str:
    """`before` is another run of the site, such as the one that an editor has pinned."""
    decision = decision_of(result)
    if decision is None:
        return ""
    parts = _parts(result, decision, _controlled(result, backtest))
    earlier = None if before is None or before is result else finance_of(before)
    if earlier is not None:
        rows = [*words.size_rows(earlier), *words.figure_rows(earlier)[:4]]
        parts.append(_aside("Baseline: " + " · ".join(map(" ".join, rows))))
    return html.page(*parts)


def _parts(result: BaseResult, decision: Decision, controlled: Finance | None = None) -> list[str]:
    """The verdict, the sizes and the money. A backtest also gets the other ways to run it."""
    finance = decision.finance
    parts = [
        f'<div class="wb-verdict">{html.text(_verdict(result, decision, controlled))}</div>',
        _cards(words.size_rows(finance), "sizes"),
        _cards([*words.figure_rows(finance, controlled), *projects.income_rows(result, finance)], "money"),
    ]
    if controlled is not None:
        parts.append(_aside(_RANGE))
    elif decision.control is None and needs_a_backtest(result):
        parts.append(_aside(_UPPER_LIMIT))
    parts += map(_aside, projects.remarks(finance.site))
    if finance.has_comparison and finance.site.span.is_part_year:
        parts.append(_aside(f"Yearly figures are extrapolated from {words.span_words(finance)} of load."))
    parts += map(html.warning, _on_made_up_rates(result))
    return parts + _control_parts(decision)


def _on_made_up_rates(result: BaseResult) -> list[str]:
    tariffs = [bill.tariff for bill in result.bills.values() if isinstance(bill, BaseBill)]
    return list(filter(None, map(on_example_rates, tariffs)))


def backtest_html(result: BaseResult, optimum: BaseResult, has_verdict: bool = True) -> str:
    """A backtest, to stand below the optimum's decision. It does not repeat what that says."""
    decision = decision_of(result)
    assert decision is not None
    parts = []
    if has_verdict and decision.finance.investment:
        parts.append(f"<p>{html.text(headline(optimum, result))}</p>")
    details = _control_parts(decision)
    labels = words.asset_labels(decision.finance)
    notes = [note for note in result.notes if note not in optimum.notes]
    details += [_aside(in_plain_words(note, labels)) for note in notes if not is_about_the_solver(note)]
    if has_verdict:
        parts += details
    else:
        parts.append(f"<details><summary>What a controller would earn</summary>{''.join(details)}</details>")
    warnings = [text for text in result.warnings if text not in optimum.warnings]
    parts += [html.warning(in_plain_words(text, labels), is_alarm(text)) for text in warnings]
    return html.page(*parts)


def _control_parts(decision: Decision) -> list[str]:
    if decision.control is None:
        return []
    tables = words.control_tables(decision.control, decision.finance)
    ways, *days = (f'<div style="overflow-x:auto">{html.table(*table)}</div>' for table in tables)
    return [ways, _aside(_WAYS), *days]


def _aside(sentence: str) -> str:
    return f"<div>{html.soft(sentence)}</div>"


def _cards(rows: words.Rows, kind: str) -> str:
    cards = "".join(f"<div>{html.soft(name)}<br><b>{escape(value)}</b></div>" for name, value in rows)
    return f'<div class="wb-cards wb-{kind}">{cards}</div>' if rows else ""
