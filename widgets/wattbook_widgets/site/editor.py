"""The site editor: the pages of a draft, beside the decision that follows from it."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets

from wattbook.api.result import Result
from wattbook.base.errors import WattbookError
from wattbook.figures.payload import compact
from wattbook.figures.readings import readings
from wattbook.live import edits
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook.site.editor.draft import LOAD, Draft
from wattbook.site.editor.reopening import reopened
from wattbook_widgets import form, markup
from wattbook_widgets.background import BackgroundSolver, Outcome, effort
from wattbook_widgets.charts import Charts
from wattbook_widgets.dashboards import Board
from wattbook_widgets.inquiries import Inquiries
from wattbook_widgets.markup import message, set_visible, styled, text
from wattbook_widgets.output import Output
from wattbook_widgets.site.pages import PAGES

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class SiteEditor(Output):
    """`result` is the latest result with a decision, and `is_stale` says if the forms have changed since."""

    def __init__(self) -> None:
        self._draft, self._live, self._lock = Draft(), LiveModel(), threading.RLock()
        super().__init__()

    def _build(self) -> tuple[Board, Sequence[widgets.Widget]]:
        self._solver = BackgroundSolver(self._live, self._take, self._show_status)
        self.result: Result | None = None
        self._wanted: CompiledModel | None = None  # None while the draft is no site
        self._solved: CompiledModel | None = None
        self._outcome: Outcome | None = None
        self._written, self._fault, self._missing = "", "", list[str]()
        self._drawn: Any = None
        self.board, self.inquiries = Board(), Inquiries(self._live, self._renew_stills_soon)
        self.form, self.actions, self.load_chart = form.Form(self._update), form.Form(self._update), Charts()
        self.tabs, self.alerts, self.status = markup.tabs(PAGES), widgets.HTML(), styled(widgets.HTML(), "status")
        self.tabs.observe(lambda _: self._show_page(), "value")
        self.load_chart.observe(lambda _: self._draw_load(), "window")
        self.cancel = markup.button("Cancel", self._solver.cancel, "Stop the solve")
        self.solve = styled(markup.button("Solve", self._solve_again), "primary")
        bar = styled(widgets.HBox([self.status, self.cancel, self.solve, self.actions]), "bar")
        parts = [self.board.decision, self.alerts, self.inquiries.widget, self.load_chart, self.board.body]
        sides = [styled(widgets.VBox([self.tabs, self.form]), "controls"), styled(widgets.VBox(parts), "results")]
        self._update()
        return self.board, (bar, styled(widgets.HBox(sides), "columns"))

    def _stop(self) -> None:
        self._solver.cancel()
        self.inquiries.cancel()

    def close(self) -> None:
        with self._lock:
            super().close()

    @property
    def is_stale(self) -> bool:
        return self._wanted is None or self._solved is not self._wanted

    @property
    def _is_refining(self) -> bool:
        result = self._outcome.result if self._outcome else None
        return result is not None and result.status == "refining"

    def wait(self, timeout: float | None = None) -> Result | None:
        """Wait until solving has ended. The result of the site as it stands, or None if there is none."""
        self._solver.wait(timeout)
        return None if self.is_stale else self.result

    def _update(self) -> None:
        """After any action. One that leaves the site's files as they were, as a refused upload does, solves nothing."""
        with self._lock:
            self._missing = list(self._draft.missing())
            paths = [] if self._missing else self._draft.write()
            written = "".join(path.read_text("utf-8") for path in paths)
            if written != self._written:
                self._written, self._wanted, self._outcome, self._fault = written, None, None, ""
                try:
                    self._wanted = self._live.apply(edits.add_math, paths[0]) if paths else None
                except WattbookError as error:
                    self._fault = self._draft.told(error)
                self._solve_again()
            self._show_page()
            self._show_status()
            self._renew_stills_soon()

    def _solve_again(self) -> None:
        with self._lock:
            if self._wanted:
                self._solver.submit(self._wanted)
            else:
                self._solver.cancel()
            self._show_status()

    def _take(self, outcome: Outcome) -> None:
        with self._lock:
            if self.is_closed or outcome.compiled is not self._wanted:
                return
            self._outcome = outcome
            if outcome.result is not None and outcome.result.finance:
                # An answer that is still being refined is shown, but is not yet one to report or to test.
                self.result, self._solved = outcome.result, None if self._is_refining else outcome.compiled
                self.board.show(outcome.result, None)
                self._draw_load()
            self._show_status()
            self._renew_stills_soon()

    def _show_page(self) -> None:
        with self._lock:
            self.form.show(PAGES[self.tabs.value](self._draft))
            self._draw_load()

    def _draw_load(self) -> None:
        """Beside the meter's page, and beside the others until there is a decision to explain."""
        with self._lock:
            load, chart = self._draft.load, self.load_chart
            set_visible(chart, self.result is None or self.tabs.index == 0)
            if self._drawn and self._drawn[0] is not load:
                self._drawn, chart.window = None, []
            if load is not None and (not self._drawn or self._drawn[1] != chart.window):
                self._drawn = load, chart.window
                try:
                    chart.figures = [compact(readings(load, *chart.window))]
                except WattbookError:  # zoomed to where there are no readings
                    chart.window = []

    def _condition(self) -> tuple[str, str, str]:
        """A mood, a few words, and what the user should read about it."""
        outcome, monitor = self._outcome, self._solver.monitor
        if self._wanted is None:
            return ("error", "Not solved", self._fault) if self._fault else ("warning", "Waiting for your input", "")
        if not self.is_stale and self.result is not None and self.result.status == "optimal":
            return "good", "Solved", ""
        if self._solver.is_solving:
            words = "Refining a first answer…" if self._is_refining else "Solving…"
            return "busy", words + effort(monitor) + ". Cancel keeps the best so far." * self._is_refining, ""
        if not self.is_stale:
            return "warning", "Cancelled, with the best answer found so far", ""
        if outcome is None or (outcome.result is not None and outcome.result.status in ("interrupted", "refining")):
            return "warning", "Cancelled", ""
        words = "Not solved" if outcome.result is None else outcome.result.status.replace("_", " ").capitalize()
        return "error", words, self._draft.told(outcome.fault)

    def _remarks(self) -> str:
        draft, fault = self._draft, self._condition()[2]
        steps = "".join(f"<li>{text(own)}</li>" for own in self._missing)
        remarks = (f'<ul class="wbw-steps">{steps}</ul>' if steps else "") + (message(fault, "error") if fault else "")
        if samples := [own.name for own in draft.in_use().values() if own.is_sample]:
            mixed = f"This rests on made-up data ({', '.join(samples)}). Upload your own before you act on it."
            is_demo = draft.used[LOAD].is_sample
            remarks += message("The sample data is made up.") if is_demo else message(mixed, "warning")
        return remarks

    def _show_status(self) -> None:
        with self._lock:
            if self.is_closed:
                return
            mood, words, _ = self._condition()
            if self.is_stale and mood != "busy" and self.result is not None:
                words += ". The figures are those of the last good solve."
            self.status.value = f'<span class="wbw-lamp wbw-{mood}"></span><span role="status">{text(words)}</span>'
            warnings = self.result.warnings if self.result is not None and not self.is_stale else ()
            self.alerts.value = self._remarks() + markup.warnings(warnings)
            self.board.mark_stale(self.is_stale and not (self._is_refining and mood == "busy"))
            self.inquiries.follow(self.result, None if self.is_stale else self._solved)
            set_visible(self.cancel, mood == "busy")
            set_visible(self.solve, self._wanted and mood == "warning")
            downloads = [
                form.button("Download the report", self._report, "download", disabled=self.is_stale),
                form.button("Download the site", self._archive, "download", disabled=bool(self._missing)),
            ]
            opener = [form.button("Open a saved site", self._reopen, "upload")] * self._draft.is_empty
            self.actions.show([form.group("files", opener + downloads, "row")])

    def _reopen(self, name: str, content: bytes) -> None:
        self._draft = reopened(name, content)

    def _report(self) -> tuple[str, bytes]:
        from wattbook.site.views.client_report import client_report

        assert self.result is not None
        page = client_report(self.result, self.inquiries.sureness.found, self.inquiries.backtest.found)
        return "report.html", page.encode()

    def _archive(self) -> tuple[str, bytes]:
        return "site.zip", self._draft.archive()

    def snapshot(self) -> tuple[str, list[Figure]]:
        with self._lock:
            if self._draft.is_empty:
                return "<p>The site editor, with nothing entered.</p>", []
            if self.is_stale:
                return f"<p>The site editor: {text(self._condition()[1].lower())}</p>{self._remarks()}", []
            above, figures = self.inquiries.added_to(*self.board.snapshot())
            return above + self._remarks(), figures

    def __repr__(self) -> str:
        return f"<Site editor: {self._condition()[1]}>"
