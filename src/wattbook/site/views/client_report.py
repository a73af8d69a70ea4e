"""A site's result as a page for a client: the decision, the reasons, the assumptions, and the math last."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from html import escape
from typing import Any

import pandas as pd

from wattbook.base import WattbookError, is_alarm
from wattbook.display import calendar_facts, equations_html, html
from wattbook.figures import NothingToDraw, Pack, first_of
from wattbook.reporting import Block, board, render_blocks, solve_facts
from wattbook.results import BaseResult
from wattbook.site.decision import Decision, decision_of
from wattbook.site.money.finance import Finance
from wattbook.site.sensitivity import Sensitivity
from wattbook.site.views import assumptions, projects, tariff_words
from wattbook.site.views.bill_words import bill_table
from wattbook.site.views.charts import REASONS, imports
from wattbook.site.views.plain import in_plain_words, is_about_the_solver
from wattbook.site.views.reasons import baseline_of
from wattbook.site.views.sensitivity_charts import sensitivity_figures
from wattbook.site.views.sensitivity_words import sensitivity_html
from wattbook.site.views.summary import backtest_html, decision_html
from wattbook.site.views.words import Rows, asset_label, asset_labels, cash_flow_table, span_words
from wattbook.tariffs import BaseBill


def client_report(
    result: BaseResult,
    sureness: Sensitivity | None = None,
    backtest: BaseResult | None = None,
    doubts: Sequence[str] = (),
) -> str:
    """With a section for each way in which the decision has been tested. `doubts` are about the site's files."""
    if not isinstance(result, BaseResult):
        raise WattbookError(f"A site's report is made from a result, not a {type(result).__name__}. Solve it first.")
    decision = decision_of(result)
    if decision is None:
        cause = "Its model has no `site`: report on its notebook." if result.values else f"It is '{result.status}'."
        raise WattbookError(f"The result has no decision to report. {cause}")
    title = str(result.info.get("title") or "What to buy, and what it saves")
    blocks = [_heading(1, title), _heading(2, "The decision"), Block("output", decision_html(result, None, backtest))]
    labels = asset_labels(decision.finance)
    warnings = [html.warning(in_plain_words(text, labels), is_alarm(text)) for text in result.warnings]
    blocks.append(Block("output", html.page(*map(html.warning, doubts), *warnings)))
    if backtest is not None:
        blocks += [_heading(2, "What a controller would earn"), Block("output", backtest_html(backtest, result))]
    blocks += [_heading(2, "Why"), _charts(partial(draw, result) for draw in (*REASONS, imports))]
    blocks += _bills(result, decision.finance)
    if baseline_of(result) is not None and decision.finance.investment:
        blocks += _cash_flow(decision.finance)
    if sureness:
        blocks += [_heading(2, "How sure is it?"), Block("output", sensitivity_html(sureness))]
        blocks.append(_charts(lambda figure=figure: figure for figure in sensitivity_figures(sureness)))
    blocks += [*_assumptions(result, decision), *_appendix(result, decision)]
    status = "backtest" if decision.control else result.status
    solve = solve_facts({"status": status, "objective": result.objective, "solver": result.info.get("solver")})
    return render_blocks(blocks, title, solves=[solve])


def _charts(makers: Iterable[Callable[..., Any]]) -> Block:
    pack = Pack()
    figures = []
    for make in makers:
        with suppress(NothingToDraw):
            figures.append(pack.add(make))
    pack.add_details()
    return board(pack.board([{"title": "", "tree": {"figures": figures, "remarks": []}}]))


def _heading(level: int, words: str) -> Block:
    return Block("prose", f"<h{level}>{escape(words)}</h{level}>")


def _paragraph(words: str) -> Block:
    return Block("output", f"<p>{escape(words)}</p>")


def _facts(rows: Rows) -> Block:
    items = "".join(f"<div><dt>{escape(name)}</dt><dd>{escape(words)}</dd></div>" for name, words in rows)
    return Block("output", f'<dl class="wbr-facts">{items}</dl>')


def _list(sentences: Iterable[str]) -> Block:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in dict.fromkeys(sentences))
    return Block("output", f"<ul>{items}</ul>")


def _bills(result: BaseResult, finance: Finance) -> Iterator[Block]:
    yield _heading(2, "The bills")
    yield _paragraph(f"Over {span_words(finance)} of readings, to check against your invoices.")
    yield Block("output", html.page(f'<div class="wb-amounts">{html.table(*bill_table(result, finance))}</div>'))


def _cash_flow(finance: Finance) -> Iterator[Block]:
    money = f"In {finance.currency} of each year" if finance.currency else "In the money of each year"
    yield _heading(2, "The cash flow")
    yield _paragraph(f"{money}, as the difference from not buying. Money that comes in is positive.")
    yield Block("output", html.page(f'<div class="wb-amounts">{html.table(*cash_flow_table(finance))}</div>'))


def _assumptions(result: BaseResult, decision: Decision) -> Iterator[Block]:
    finance = decision.finance
    labels = asset_labels(finance)
    yield _heading(2, "Assumptions")
    yield _heading(3, "The site")
    yield _facts(assumptions.data_rows(result, finance))
    yield _heading(3, "The money")
    yield _facts(assumptions.finance_rows(finance))
    for asset in finance.site.assets:
        yield _heading(3, labels[asset.name])
        yield _facts(assumptions.asset_rows(result, finance, asset))
    for reserve in finance.site.reserves:
        yield _heading(3, asset_label("Reserve", reserve.name))
        yield _facts(projects.reserve_rows(result, finance, reserve))
    for bill in map(first_of, result.bills.values()):
        yield from _tariff(bill)
    notes = [in_plain_words(note, labels) for note in result.notes if not is_about_the_solver(note)]
    if notes:
        yield _heading(3, "Notes on the data")
        yield _list(notes)
    yield _heading(3, "Limits of the method")
    yield _list(assumptions.limits_of_the_method(decision))


def _tariff(bill: BaseBill) -> Iterator[Block]:
    tariff = bill.tariff
    yield _heading(3, f"Tariff: {tariff.name}")
    about = f"{tariff_words.description_of(tariff)} {tariff_words.on_example_rates(tariff)}".strip()
    if about:
        yield _paragraph(about)
    start, end = bill.span
    in_force = tariff_words.between_dates(tariff, start, end - pd.Timedelta(seconds=1))
    yield _facts([*tariff_words.tariff_rows(in_force), *tariff_words.price_rows(bill)])
    facts = [f"{fact}." for fact in calendar_facts(tariff)]
    yield _list(in_plain_words(sentence) for sentence in (*facts, *bill.remarks))


def _appendix(result: BaseResult, decision: Decision) -> Iterator[Block]:
    yield _heading(2, "Appendix: the math")
    notes = list(filter(is_about_the_solver, result.notes))
    if notes:
        yield _list(notes)
    if decision.equations:
        yield Block("output", equations_html(result, decision.equations))
    yield _heading(3, "The site and its tariffs as they were written")
    yield Block("text", escape(result.math))
