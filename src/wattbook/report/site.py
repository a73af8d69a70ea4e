"""A site's result as a page for a client: the decision, the reasons, the assumptions, and the math last."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from html import escape
from typing import Any

from wattbook.base.errors import WattbookError
from wattbook.base.notices import is_alarm
from wattbook.display import assumptions, html
from wattbook.display.decision import backtest_html, decision_html
from wattbook.display.math import equations_html
from wattbook.display.sensitivity import summary_html, table_html
from wattbook.display.tariff import calendar_facts
from wattbook.figures.bills import first_of
from wattbook.figures.decision import REASONS, imports
from wattbook.figures.packing import Pack
from wattbook.figures.sensitivity import sensitivity
from wattbook.figures.style import NothingToDraw
from wattbook.report.outputs import Block, board
from wattbook.report.page import render_blocks, solve_facts
from wattbook.results.finance import Finance
from wattbook.results.result import Result
from wattbook.studies.sensitivity import Sensitivity


def site_report(result: Result) -> str:
    """Make the page that `wattbook site -o` writes. Nothing is solved, and it opens without a network.

    Args:
        result: A site's result or backtest, also one from `wb.load_result`.

    Returns:
        The page, as HTML.

    Example:
        >>> from wattbook.report import site_report
        >>> site = wb.Model()
        >>> site.set_data(load=load)
        >>> site.add_math({"site": {"load": "load"}, "tariffs": {"grid": {"use": tariff}}})
        >>> "Assumptions" in site_report(site.solve())
        True
    """
    return with_findings(result, None, None)


def with_findings(result: Result, sureness: Sensitivity | None, backtest: Result | None) -> str:
    """The report, with a section for each way in which its decision has been tested."""
    if not isinstance(result, Result):
        raise WattbookError(f"A site's report is made from a result, not a {type(result).__name__}. Solve it first.")
    if (finance := result.finance) is None:
        raise WattbookError(
            "The result has no decision to report. "
            + ("Its model has no `site`: report on its notebook." if result.values else f"It is '{result.status}'.")
        )
    title = str(result.info.get("title") or "What to buy, and what it saves")
    blocks = [_heading(1, title), _heading(2, "The decision"), Block("output", decision_html(result))]
    blocks += [Block("output", html.page(html.warning(text, is_alarm(text)))) for text in result.warnings]
    if backtest is not None:
        blocks += [_heading(2, "What a controller would earn"), Block("output", backtest_html(backtest, result))]
    blocks += [_heading(2, "Why"), _charts(partial(draw, result) for draw in (*REASONS, imports))]
    if sureness:
        blocks += [_heading(2, "How sure is it?"), Block("output", summary_html(sureness) + table_html(sureness))]
        blocks.append(_charts(lambda own=own: own for own in sensitivity(sureness)))
    blocks += [*_assumptions(result, finance), *_appendix(result)]
    status = "backtest" if result._control else result.status
    solve = solve_facts({"status": status, "objective": result.objective, "solver": result.info.get("solver")})
    return render_blocks(blocks, title, solves=[solve])


def _charts(makers: Iterable[Callable[..., Any]]) -> Block:
    pack, figures = Pack(), []
    for make in makers:
        with suppress(NothingToDraw):
            figures.append(pack.add(make))
    pack.add_details()
    return board(pack.board([{"title": "", "tree": {"figures": figures, "remarks": []}}]))


def _heading(level: int, words: str) -> Block:
    return Block("prose", f"<h{level}>{escape(words)}</h{level}>")


def _facts(rows: assumptions.Rows) -> Block:
    items = "".join(f"<div><dt>{escape(name)}</dt><dd>{escape(words)}</dd></div>" for name, words in rows)
    return Block("output", f'<dl class="wbr-facts">{items}</dl>')


def _list(sentences: Iterable[str]) -> Block:
    return Block("output", f"<ul>{''.join(f'<li>{escape(own)}</li>' for own in dict.fromkeys(sentences))}</ul>")


def _assumptions(result: Result, finance: Finance) -> Iterator[Block]:
    yield from (_heading(2, "Assumptions"), _heading(3, "The site"), _facts(assumptions.data_rows(result, finance)))
    for asset in finance._equipment.assets:
        yield _heading(3, f"{asset.title} '{asset.name}'")
        yield _facts(assumptions.asset_rows(result, finance, asset))
    for bill in map(first_of, result.bills.values()):
        tariff = bill.tariff
        yield _heading(3, f"Tariff: {tariff.name}")
        if tariff.description:
            yield Block("output", f"<p>{escape(tariff.description)}</p>")
        yield _facts([*assumptions.tariff_rows(tariff), *assumptions.price_rows(bill)])
        yield _list([*(f"{fact[:1].upper()}{fact[1:]}." for fact in calendar_facts(tariff)), *bill._remarks])
    if result.notes:
        yield from (_heading(3, "Notes on the data and the solve"), _list(result.notes))
    yield from (_heading(3, "Limits of the method"), _list(assumptions.limits_of_the_method(result, finance)))


def _appendix(result: Result) -> Iterator[Block]:
    yield _heading(2, "Appendix: the math")
    if result._equations:
        yield Block("output", equations_html(result))
    yield _heading(3, "The site and its tariffs as they were written")
    yield Block("text", escape(result.math))
