"""The buttons under a site's decision that put it to the test, and what they find in the background."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import ipywidgets as widgets

from wattbook.base.errors import WattbookError
from wattbook.figures.payload import compact
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook.results.result import Result
from wattbook.site.backtest.trial import Trial
from wattbook.site.decision import finance_of
from wattbook.site.sensitivity import Study
from wattbook.site.views.sensitivity_charts import sensitivity
from wattbook.site.views.sensitivity_words import summary_html, table_html
from wattbook.site.views.summary import backtest_html
from wattbook_widgets import markup
from wattbook_widgets.charts import Charts
from wattbook_widgets.markup import message, set_visible, styled

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Inquiry:
    """One button. Its findings belong to one state of the model: any edit stops the work and takes them away."""

    label: ClassVar[str]
    tooltip: ClassVar[str]
    counted: ClassVar[str]
    study_class: ClassVar[type[Study | Trial]]

    def __init__(self, live: LiveModel, on_found: Callable[[], None]) -> None:
        self._live, self._on_found, self._lock = live, on_found, threading.RLock()
        self._subject: tuple[CompiledModel, Result] | None = None
        self._study: Study | Trial | None = None
        self._thread: threading.Thread | None = None
        self.found: Any = None
        self.ask = styled(markup.button(self.label, self.start, self.tooltip), "primary")
        self.dismiss, self.progress = markup.button("Stop", self.cancel), widgets.HTML()
        self.summary, self.charts = widgets.HTML(), Charts()
        self.bar = styled(widgets.HBox([self.ask, self.progress, self.dismiss]), "bar")
        self._show()

    def suits(self, result: Result) -> bool:
        return finance_of(result) is not None

    def findings(self, found: Any) -> tuple[str, list[Figure]]:
        """Safe HTML, and figures."""
        raise NotImplementedError

    def follow(self, result: Result | None, compiled: CompiledModel | None) -> None:
        with self._lock:
            set_visible(self.bar, result is not None and self.suits(result))
            is_final = result is not None and result.status == "optimal" and self.suits(result)
            subject = (compiled, result) if compiled and result is not None and is_final else None
            if (subject and subject[1]) is not (self._subject and self._subject[1]):
                self._subject = subject
                self.cancel()

    def start(self) -> None:
        with self._lock:
            if self._subject is None or self._study:
                return
            try:
                self._study = self.study_class(self._live, *self._subject)
            except WattbookError as error:
                self._show(str(error))
                return
            self._show()
            self._thread = threading.Thread(target=self._work, args=(self._study,), name="wattbook study", daemon=True)
            self._thread.start()

    def cancel(self) -> None:
        with self._lock:
            if self._study:
                self._study.cancel()
            had_found, self._study, self.found = self.found is not None, None, None
            self._show()
        if had_found:
            self._on_found()

    def wait(self, timeout: float | None = None) -> Any:
        if self._thread:
            self._thread.join(timeout)
        return self.found

    def _work(self, study: Study | Trial) -> None:
        found, fault = None, ""
        try:
            found = study.run(self._show_progress)
        except WattbookError as error:
            fault = str(error)
        except Exception:  # this thread has no cell to raise in
            fault = traceback.format_exc()
        with self._lock:
            if study is not self._study:
                return
            self._study, self.found = None, found
            self._show(fault)
        self._on_found()

    def _show_progress(self) -> None:
        with self._lock:
            shown = ""
            if study := self._study:
                bar = f'<progress max="{study.total}" value="{study.done}"></progress>'
                shown = f'{bar} <span role="status">{study.done:,} of {study.total:,} {self.counted}</span>'
            self.progress.value = shown

    def _show(self, fault: str = "") -> None:
        is_found = self.found is not None
        self.ask.disabled = bool(self._subject is None or self._study or is_found)
        self.dismiss.description = self.dismiss.tooltip = "Hide" if is_found else "Stop"
        set_visible(self.dismiss, self._study or is_found)
        self._show_progress()
        words, figures = self.findings(self.found) if is_found else (message(fault, "error") if fault else "", [])
        self.summary.value, self.charts.figures = words, list(map(compact, figures))


class Sureness(Inquiry):
    label, tooltip = "How sure is it?", "Move each cost and rate, and try other sizes"
    counted, study_class = "solves", Study

    def findings(self, found: Any) -> tuple[str, list[Figure]]:
        return summary_html(found) + table_html(found), sensitivity(found)


class Backtest(Inquiry):
    label, tooltip = "What would a controller earn?", "Run it through the readings without knowing the future"
    counted, study_class = "plans", Trial

    def suits(self, result: Result) -> bool:
        """Panels alone leave nothing to control."""
        if (finance := finance_of(result)) is None:
            return False
        sizes = (size for asset in finance.site.assets if not asset.profile for size in asset.sizes)
        return any(finance.sizes[size.name] > 1e-6 for size in sizes)

    def findings(self, found: Any) -> tuple[str, list[Figure]]:
        return backtest_html(found, self._subject[1]) if self._subject else "", []


class Inquiries:
    """`on_found` is called whenever findings come or go."""

    def __init__(self, live: LiveModel, on_found: Callable[[], None]) -> None:
        self._all = self.sureness, self.backtest = Sureness(live, on_found), Backtest(live, on_found)
        bars = styled(widgets.HBox([own.bar for own in self._all]), "questions")
        findings = (part for own in reversed(self._all) for part in (own.summary, own.charts))
        self.widget = styled(widgets.VBox([bars, *findings]), "inquiries")
        self.follow(None, None)

    def follow(self, result: Result | None, compiled: CompiledModel | None) -> None:
        """`compiled` is what `result` was solved from, or None if the model has changed since."""
        set_visible(self.widget, result is not None and finance_of(result))
        for own in self._all:
            own.follow(result, compiled)

    def cancel(self) -> None:
        for own in self._all:
            own.cancel()

    def added_to(self, above: str, figures: list[Figure]) -> tuple[str, list[Figure]]:
        """A board's snapshot, with the findings."""
        for own in reversed(self._all):
            if (found := own.found) is not None:
                words, more = own.findings(found)
                above, figures = above + words, [*figures, *more]
        return above, figures
