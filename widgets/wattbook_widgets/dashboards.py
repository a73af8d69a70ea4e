"""Tabs of charts under a headline. An editor shows one result after another in the same board."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets

from wattbook.algebra import spell
from wattbook.base import WattbookError
from wattbook.display import scenario_dim
from wattbook.figures import NothingToDraw, compact, first_of, inert, sparse
from wattbook.results import BaseBills, BaseResult
from wattbook.site import decision_html, model_behind
from wattbook.tariffs import BaseBill
from wattbook_widgets import headline, markup, views
from wattbook_widgets.charts import Charts
from wattbook_widgets.choices import View, every_choice
from wattbook_widgets.inquiries import Inquiries
from wattbook_widgets.markup import message, set_visible, styled
from wattbook_widgets.output import Output, is_report

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def _made(makers: Iterable[views.Maker]) -> tuple[list[Figure], list[str]]:
    """The figures, and what stopped others. That a figure has nothing to show is told only if all have."""
    figures = []
    faults = []
    absent = []
    try:
        for make in makers:
            try:
                figures.append(make())
            except NothingToDraw as reason:
                absent.append(message(reason))
            except WattbookError as fault:
                faults.append(message(fault, "error"))
    except WattbookError as fault:
        faults.append(message(fault, "error"))
    if not faults and not figures:
        faults = absent
    return figures, list(dict.fromkeys(faults))


class Board:
    """Shows a Result or a Bill. `show` may be called from any thread."""

    def __init__(self) -> None:
        self.subject: BaseResult | BaseBill | None = None
        self.baseline: views.Baseline = None
        self.is_stale = False
        self.headline = styled(widgets.HTML(), "headline")
        self.decision = styled(widgets.HTML(), "decision")
        self.tabs = markup.tabs([])
        self.pickers: dict[str, widgets.Dropdown] = {}
        self.charts = Charts()
        self.remarks = widgets.HTML()
        self._choices = styled(widgets.HBox(), "choices")
        self._offered: dict[str, widgets.Dropdown] = {}
        self._lock = threading.RLock()
        self._is_drawing = False
        self.body = styled(widgets.VBox([self.tabs, self._choices, self.charts, self.remarks]), "board")
        self.tabs.observe(self._redraw, "value")
        self.charts.observe(self._redraw, "window")
        set_visible(self.tabs, False)

    def show(self, subject: BaseResult | BaseBill, baseline: views.Baseline) -> None:
        with self._lock:
            self.subject = subject
            self.baseline = baseline
            self.headline.value = headline.as_tiles(self._tiles())
            self.decision.value = self._decision()
            self._redraw()

    def _decision(self) -> str:
        before = self.baseline if isinstance(self.baseline, BaseResult) else None
        return decision_html(self.subject, before) if isinstance(self.subject, BaseResult) else ""

    def mark_stale(self, is_stale: bool, *others: widgets.Widget) -> None:
        self.is_stale = is_stale
        for part in (self.headline, self.decision, self.body, *others):
            if is_stale:
                part.add_class("wbw-stale")
            else:
                part.remove_class("wbw-stale")

    def _views(self) -> dict[str, Any]:
        if isinstance(self.subject, BaseBill):
            return {
                "Bill": lambda bill, _, choose, window: views.one_bill(bill, self._baseline_bill(bill), choose, window)
            }
        return {} if self.subject is None else views.of_result(self.subject)

    def _baseline_bill(self, bill: BaseBill) -> BaseBill | BaseBills | None:
        return headline.baseline_bill(self.baseline, "", bill)

    def _tiles(self) -> list[headline.Tile]:
        if isinstance(self.subject, BaseBill):
            return headline.bill_tiles("Total", self.subject, self._baseline_bill(self.subject), True)
        return [] if self.subject is None else headline.result_tiles(self.subject, self.baseline)

    def _choose(self, name: str, options: Sequence[tuple[str, Any]]) -> Any:
        """A choice lasts from one result to the next, and from tab to tab, for as long as it is on offer."""
        if len(options) < 2:
            return options[0][1]
        if name not in self.pickers:
            self.pickers[name] = widgets.Dropdown(description=name.replace("$", "＄"))
            self.pickers[name].observe(self._redraw, "value")
        picker = self.pickers[name]
        by_label = dict(options)
        markup.offer(picker, list(by_label))
        self._offered[name] = picker
        return by_label[picker.value]

    def _redraw(self, _: Any = None) -> None:
        with self._lock:
            if self._is_drawing:  # setting the options of a control is no choice of the user's
                return
            self._is_drawing = True
            try:
                self._draw()
            finally:
                self._is_drawing = False

    def _draw(self) -> None:
        offered = self._views()
        markup.offer(self.tabs, list(offered))
        set_visible(self.tabs, len(offered) > 1)
        self._offered = {}
        figures, remarks = self._figures(offered.get(self.tabs.value))
        if remarks and self.charts.window:  # the steps that were zoomed to may be gone
            self.charts.window = []
            figures, remarks = self._figures(offered.get(self.tabs.value))
        self._choices.children = list(self._offered.values())
        self.charts.figures = list(map(compact, figures))
        self.remarks.value = "".join([*remarks, *map(message, self._notes(self.tabs.value))])

    def _figures(self, view: Any) -> tuple[list[Figure], list[str]]:
        if view is None:
            return [], []
        window = dict(zip(("start", "end"), self.charts.window))
        return _made(view(self.subject, self.baseline, self._choose, window))

    def _notes(self, tab: str, is_still: bool = False) -> list[str]:
        subject = self.subject
        if subject is None or tab != "Bill":
            return []
        if isinstance(subject, BaseBill):
            return subject.remarks
        notes = []
        for name, bill in subject.bills.items():
            if isinstance(bill, BaseBill) or bill:
                notes += first_of(bill).remarks
                if self.baseline is not None and headline.baseline_bill(self.baseline, name, bill) is None:
                    notes.append(f"The baseline has no bill '{name}' in the same currency, so no change is shown.")
                if is_still and (dim := scenario_dim(subject, name)):
                    first = spell(subject[name].indexes[dim][0])
                    notes.append(f"The charts of '{name}' are for {dim} = {first}.")
        if "spores" in sparse(subject.values, next(iter(subject.values))).dims:
            notes.append("The bills are those of the cheapest system, where spores = 0.")
        return list(dict.fromkeys(notes))

    def _sections(self) -> dict[str, View]:
        """The tabs one below the other, with a section for each tariff, so that a printed page lacks none."""
        subject = self.subject
        baseline = self.baseline
        sections: dict[str, View] = {}
        for title, view in self._views().items():
            if title == "Bill" and isinstance(subject, BaseResult) and len(subject.bills) > 1:
                for name in subject.bills:
                    sections[f"Bill: {name}"] = partial(views.tariff_bills, subject, name, baseline, window={})
            else:
                sections[title] = partial(view, subject, baseline, window={})
        return sections

    def every_choice(self) -> dict[str, Any]:
        with self._lock:
            sections = self._sections()
        return every_choice(sections)

    def snapshot(self) -> tuple[str, list[Figure]]:
        with self._lock:
            subject = self.subject
            sections = self._sections()
            above = self._decision() + headline.as_table(self._tiles())
            notes = self._notes("Bill", is_still=not is_report()) if "Bill" in self._views() else []
        figures: list[Figure] = []
        for title, view in sections.items():
            name = title.removeprefix("Bill") if title.startswith("Bill") else ""
            for figure in _made(view(views.first_option))[0]:
                figures.append(figure.update_layout(title_text=figure.layout.title.text + inert(name)))
        warnings = subject.warnings if isinstance(subject, BaseResult) else ()
        above += "".join(f"<p><strong>Warning:</strong> {markup.text(warning)}</p>" for warning in warnings)
        return above + "".join(f"<p><em>{markup.text(note)}</em></p>" for note in notes), figures


class Dashboard(Output):
    """The charts of one result."""

    def __init__(self, result: BaseResult, baseline: views.Baseline = None) -> None:
        if not isinstance(baseline, BaseResult | BaseBill | None):
            raise WattbookError(f"A baseline is a result or a bill, not a {type(baseline).__name__}.")
        if isinstance(baseline, BaseResult) and not views.of_result(baseline):
            raise WattbookError(f"The baseline ended as '{baseline.status}', so it has no numbers. Choose another.")
        if isinstance(baseline, BaseBill) and len(result.bills) > 1:
            raise WattbookError("The result has several bills, so one bill cannot be its baseline. Give a result.")
        self.result = result
        self._baseline = baseline
        self._failure = "" if views.of_result(result) else str(result.explain())
        super().__init__()

    def _build(self) -> tuple[Board, Sequence[widgets.Widget]]:
        result = self.result
        self.board = Board()
        self.board.show(result, self._baseline)
        alerts = (message(self._failure, "error") if self._failure else "") + markup.warnings(result.warnings)
        parts = [self.board.decision, self.board.headline, widgets.HTML(alerts)]
        self.inquiries = None
        if not is_report() and (live := model_behind(result)):
            self.inquiries = Inquiries(live, self._renew_stills_soon)
            self.inquiries.follow(result, live.refresh())
            parts.append(self.inquiries.widget)
        return self.board, (*parts, self.board.body)

    def _is_repeatable(self) -> bool:
        return not (self.inquiries and self.inquiries.has_findings)

    def _stop(self) -> None:
        if self.inquiries:
            self.inquiries.cancel()

    def snapshot(self) -> tuple[str, list[Figure]]:
        above, figures = self.board.snapshot()
        if self.inquiries:
            above, figures = self.inquiries.added_to(above, figures)
        return above + (markup.code(self._failure) if self._failure else ""), figures

    def __repr__(self) -> str:
        return f"<Dashboard: {self.result.status}, objective {self.result.objective:,.6g}>"
