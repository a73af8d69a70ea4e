"""The answer of a site, as it stands first in a dashboard and in a client's report."""

from __future__ import annotations

import math
from html import escape

from wattbook.base.notices import is_alarm
from wattbook.display import html
from wattbook.display.finance import control_tables, figure_rows, size_rows
from wattbook.results.finance import Finance
from wattbook.results.result import Result

_WAYS = (
    "The optimum knows the future, a controller plans on forecasts, and the simple rule only stores spare sun. "
    "The share is of what the optimum gains over leaving the same equipment unmanaged."
)


def plain_name(name: str) -> str:
    """`peak_fee` as a client would read it."""
    words = str(name).replace("_", " ")
    return "VAT" if words == "vat" else words[:1].upper() + words[1:]


def verdict(result: Result, finance: Finance) -> str:
    """What the figures come to, in a sentence."""
    if not any(size.has_cost for size in finance._equipment.sizes):
        return "No equipment has a cost, so there is nothing to buy."
    if not finance.investment:
        is_open = any(size.has_cost and size.most > 0 for size in finance._equipment.sizes)
        return "Buy nothing: at these prices, none of it earns its cost." if is_open else "Nothing is bought."
    run = f", run by the {result._control.shown}" if result._control else ""
    if math.isnan(finance.yearly_saving):
        return "No saving can be given, as the site has no solution without this equipment."
    if finance.yearly_saving <= 0:
        return f"This equipment never pays back{run}: it saves nothing after its upkeep."
    rate = f"{finance._equipment.discount_rate * 100:.3g}%"
    earns = f"and earns more than {rate} a year" if finance.npv >= 0 else f"but does not earn {rate} over its life"
    return f"This equipment pays back in {finance.payback:.1f} years{run}, {earns}."


def decision_html(result: Result, before: Result | None = None) -> str:
    """`before` is another run of the site, such as the one that an editor has pinned."""
    parts = decision_parts(result)
    if parts and before is not None and before is not result and before.finance:
        rows = [*size_rows(before.finance), *figure_rows(before.finance)[:4]]
        parts.append(f"<div>{html.soft('Baseline: ' + ' · '.join(map(' '.join, rows)))}</div>")
    return html.page(*parts) if parts else ""


def decision_parts(result: Result) -> list[str]:
    """The verdict, the sizes and the money. A backtest also gets the other ways to run it. Other models get nothing."""
    if (finance := result.finance) is None:
        return []
    parts = [f'<div class="wb-verdict">{html.text(verdict(result, finance))}</div>']
    parts += [_cards(size_rows(finance), "sizes"), _cards(figure_rows(finance), "money")]
    if finance.investment and finance._equipment.years < 0.995:
        parts.append(f"<div>{html.soft(f'Yearly figures are extrapolated from {span_words(finance)} of load.')}</div>")
    return parts + _control_parts(result, finance)


def backtest_html(result: Result, optimum: Result) -> str:
    """A backtest, to stand below the optimum's decision. It does not repeat what that says."""
    assert result.finance is not None
    lead = f"<p>{html.text(verdict(result, result.finance))}</p>" * bool(result.finance.investment)
    notes = (f"<div>{html.soft(own)}</div>" for own in result.notes if own not in optimum.notes)
    warnings = (html.warning(own, is_alarm(own)) for own in result.warnings if own not in optimum.warnings)
    return html.page(lead, *_control_parts(result, result.finance), *notes, *warnings)


def _control_parts(result: Result, finance: Finance) -> list[str]:
    if not result._control:
        return []
    ways, *days = (html.table(*table) for table in control_tables(result._control, finance))
    return [ways, f"<div>{html.soft(_WAYS)}</div>", *days]


def span_words(finance: Finance) -> str:
    years = finance._equipment.years
    if abs(years - 1) < 0.005:
        return "a year"
    hours = years * 8766
    return html.counted(round(hours), "hour") if hours < 47 else html.counted(round(hours / 24), "day")


def _cards(rows: list[tuple[str, str]], kind: str) -> str:
    cards = "".join(f"<div>{html.soft(name)}<br><b>{escape(words)}</b></div>" for name, words in rows)
    return f'<div class="wb-cards wb-{kind}">{cards}</div>' if rows else ""
