"""The site editor: the pages of a draft, beside the decision that follows from it."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import ipywidgets as widgets

from wattbook.api import Result
from wattbook.base import WattbookError
from wattbook.site import decision_html, headline
from wattbook.site.editor import LOAD, OpenStep, Page, Work, archive, steps
from wattbook_widgets import form, markup
from wattbook_widgets.dashboards import Board
from wattbook_widgets.form import FormNode, FormWidget
from wattbook_widgets.inquiries import Inquiries
from wattbook_widgets.markup import message, set_visible, styled, text
from wattbook_widgets.output import Output
from wattbook_widgets.site.board import BuyersBoard
from wattbook_widgets.site.controls import controls, question
from wattbook_widgets.site.equipment_page import equipment_page
from wattbook_widgets.site.file_cards import option_control
from wattbook_widgets.site.finance_page import finance_page
from wattbook_widgets.site.load_chart import LoadChart
from wattbook_widgets.site.meter_page import meter_page
from wattbook_widgets.site.solving import DraftSolver
from wattbook_widgets.site.tariff_page import tariff_page

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_PAGES = {Page.METER: meter_page, Page.TARIFF: tariff_page, Page.EQUIPMENT: equipment_page, Page.FINANCE: finance_page}


class SiteEditor(Output):
    """`result` is the latest result with a decision, and `is_stale` says if the forms have changed since.

    With `kept_in`, the work is saved to that file at each change, and taken from it at the start.
    """

    def __init__(self, kept_in: Path | None = None) -> None:
        self._work = Work(kept_in)
        self._lock = threading.RLock()
        super().__init__()

    def _build(self) -> tuple[Board, Sequence[widgets.Widget]]:
        self.solver = DraftSolver(self._lock, self._show_status)
        self._steps: list[OpenStep] = []
        self._doubts: list[str] = []
        self._shown: Result | None = None
        self.board = BuyersBoard()
        self.inquiries = Inquiries(self.solver.live, self._show_status, starts_backtest=True, worded=self._worded)
        self.form = FormWidget(self._update, self._worded)
        self.actions = FormWidget(self._update, self._worded)
        self.remarks = FormWidget(self._update, self._worded)
        self.load_chart = LoadChart()
        self.tabs = markup.tabs(page.value for page in _PAGES)
        self.tabs.observe(lambda _: self._show_page(), "value")
        self.status = styled(widgets.HTML(), "status")
        self.headline = styled(widgets.HTML(), "site-headline")
        self.decision = styled(widgets.HTML(), "decision")
        self.alerts = widgets.HTML()
        self.cancel = markup.button("Cancel", self.solver.cancel, "Stop the solve")
        self.solve = styled(markup.button("Solve", self.solver.solve_again), "primary")
        bar = styled(widgets.HBox([self.status, self.cancel, self.solve, self.actions]), "bar")
        forms = styled(widgets.VBox([self.tabs, self.form]), "controls")
        findings = [self.remarks, self.decision, self.alerts, self.inquiries.widget]
        results = styled(widgets.VBox([*findings, self.load_chart.widget, self.board.body]), "results")
        self._update()
        return self.board, (bar, self.headline, styled(widgets.HBox([forms, results]), "columns"))

    def _open(self) -> None:
        super()._open()
        styled(self.widget, "site")

    def _stop(self) -> None:
        self.solver.cancel()
        self.inquiries.cancel()

    def close(self) -> None:
        with self._lock:
            super().close()

    @property
    def result(self) -> Result | None:
        return self.solver.result

    @property
    def is_stale(self) -> bool:
        return self.solver.is_stale

    def wait(self, timeout: float | None = None) -> Result | None:
        """Wait until solving has ended. The result of the site as it stands, or None if there is none."""
        self.solver.wait(timeout)
        return None if self.is_stale else self.result

    def _worded(self, words: str) -> str:
        return steps.told(self._work.draft, words)

    def _update(self) -> None:
        """After any action."""
        with self._lock:
            self._work.keep()
            draft = self._work.draft
            self._steps = steps.open_steps(draft)
            self._doubts = steps.doubts(draft)
            self.solver.follow(draft, is_complete=not self._steps)
            self._show_page()
            self._show_status()

    def _show_page(self) -> None:
        with self._lock:
            page = Page(self.tabs.value)
            nodes = list(_PAGES[page](self._work.draft))
            later = list(_PAGES)[self.tabs.index + 1 :]
            if later:
                onwards = form.button(f"Next: {later[0].partition(' ')[2]}", partial(self._turn_to, later[0]))
                nodes.append(form.group(f"after {page.name}", [onwards], "row"))
            self.form.show(nodes)
            self._show_load()

    def _turn_to(self, page: Page) -> None:
        self.tabs.value = page.value

    def _show_load(self) -> None:
        """Beside the meter's page, and beside the others until there is a decision to explain."""
        files = self._work.draft.files
        self.load_chart.show(files.load, files.zone, is_visible=self.result is None or self.tabs.index == 0)

    def _show_status(self) -> None:
        with self._lock:
            if self.is_closed:
                return
            solver = self.solver
            mood, words = solver.condition()
            if self.is_stale and mood != "busy" and self.result is not None:
                words += ". The figures are those of the last good solve."
            self.status.value = f'<span class="wbw-lamp wbw-{mood}"></span><span role="status">{text(words)}</span>'
            set_visible(self.cancel, mood == "busy")
            set_visible(self.solve, solver.has_a_site and mood == "warning")
            self.inquiries.follow(self.result, solver.solved)
            self._show_decision()
            self.remarks.show(self._remarks())
            self.actions.show([form.group("files", self._actions(), "row")])
            self._renew_stills_soon()

    def _show_decision(self) -> None:
        result = self.result
        if result is not self._shown:
            self._shown = result
            if result is not None:
                self.board.show(result, None)
            self._show_load()
        set_visible(self.board.body, result is not None)
        backtest = self.inquiries.backtest.found
        self.decision.value = decision_html(result, backtest=backtest) if result else ""
        lead = self._steps[0].words if self._steps else ""
        if result is not None and not self._steps:
            lead = headline(result, backtest)
        self.headline.value = f"<p>{text(lead)}</p>" if lead else ""
        warnings = result.warnings if result is not None and not self.is_stale else ()
        self.alerts.value = markup.warnings([*self._doubts, *map(self._worded, warnings)])
        is_outdated = self.is_stale and not self.solver.is_refining
        self.board.mark_stale(is_outdated, self.decision, self.headline)

    def _remarks(self) -> Iterator[FormNode]:
        draft = self._work.draft
        if self._work.notice:
            yield form.note("notice", self._work.notice, "warning")
        if self._steps:
            links = [form.button(step.words, partial(self._turn_to, step.page)) for step in self._steps]
            yield form.group("steps", links, "card", "Still to do")
        fault = self.solver.fault
        if fault:
            yield form.note("fault", self._worded(fault), "error")
        if "move_to_year" in fault:
            words = "The readings can be laid over a year that the tariff covers, with the same weekdays."
            yield question("year", words, option_control(draft, LOAD, "move_to_year"))
        for name, asset in draft.assets.items():
            if f"asset '{name}'" in fault:
                named = [field for field in asset.option_fields() if f"`{field.key}" in fault]
                yield form.group(f"answer {name}", controls(named, asset.values, draft.currency))
        if self.solver.can_look_longer:
            yield form.button("Look longer for the cause", self.solver.look_longer)

    def _actions(self) -> Iterator[FormNode]:
        work = self._work
        yield form.button("Download the report", self._report, "download", disabled=bool(self._steps))
        yield form.button("Download the site", self._archive, "download", disabled=work.draft.is_empty)
        yield form.button("Open a saved site", work.open, "upload")
        yield form.button("Start over", work.start_over)
        if work.earlier:
            yield form.button("Bring back the earlier site", work.bring_back)

    def _report(self) -> tuple[str, bytes] | None:
        """None while it is on its way: a value may have been typed a moment ago, and a battery needs its backtest."""
        from wattbook.site import client_report

        with self._lock:
            if self.solver.is_solving:
                return None
            if self.result is None or self.is_stale:
                raise WattbookError("The site is not solved, so there is no report yet.")
            if not self.inquiries.backtest.is_settled():
                return None
            findings = self.inquiries
            page = client_report(self.result, findings.sureness.found, findings.backtest.found, self._doubts)
        return "report.html", page.encode()

    def _archive(self) -> tuple[str, bytes]:
        return "site.zip", archive(self._work.draft)

    def snapshot(self) -> tuple[str, list[Figure]]:
        with self._lock:
            if self._work.draft.is_empty:
                return "<p>The site editor, with nothing entered.</p>", []
            if self.is_stale:
                remarks = [step.words for step in self._steps] or [self._worded(self.solver.fault)]
                state = text(self.solver.condition()[1].lower())
                return f"<p>The site editor: {state}</p>" + "".join(map(message, filter(None, remarks))), []
            above, figures = self.inquiries.added_to(*self.board.snapshot())
            return above + markup.warnings(self._doubts), figures

    def __repr__(self) -> str:
        return f"<Site editor: {self.solver.condition()[1]}>"
