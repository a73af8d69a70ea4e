"""The buttons under a site's decision that put it to the test, and what they find in the background."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import ipywidgets as widgets

from wattbook.base import WattbookError
from wattbook.figures import compact
from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel
from wattbook.results import BaseResult
from wattbook.site import (
    SensitivityStudy,
    Trial,
    backtest_html,
    finance_of,
    has_something_to_control,
    needs_a_backtest,
    sensitivity_figures,
    sensitivity_html,
)
from wattbook_widgets import markup
from wattbook_widgets.charts import Charts
from wattbook_widgets.markup import message, set_visible, styled

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# How long sizes must stand before their backtest starts by itself.
_SETTLING_SECONDS = 1.0
_UNEXPECTED = "This test failed, through no fault of yours. The log has the details."


class Inquiry:
    """One button. Its findings belong to one state of the model: any edit stops the work and takes them away."""

    label: ClassVar[str]
    tooltip: ClassVar[str]
    doing: ClassVar[str]
    statuses: ClassVar[tuple[str, ...]]
    study_class: ClassVar[type[SensitivityStudy | Trial]]

    def __init__(self, live: LiveModel, on_found: Callable[[], None], worded: Callable[[str], str]) -> None:
        self._live = live
        self._on_found = on_found
        self._worded = worded
        self._lock = threading.RLock()
        self._compiled: CompiledModel | None = None
        self._result: BaseResult | None = None
        self._study: SensitivityStudy | Trial | None = None
        self._thread: threading.Thread | None = None
        self.found: Any = None
        self.fault = ""
        self.ask = styled(markup.button(self.label, self.start, self.tooltip), "primary")
        self.dismiss = markup.button("Stop", self.cancel)
        self.progress = widgets.HTML()
        self.summary = widgets.HTML()
        self.charts = Charts()
        self.bar = styled(widgets.HBox([self.ask, self.progress, self.dismiss]), "bar")
        self._show()

    def suits(self, result: BaseResult) -> bool:
        return finance_of(result) is not None

    def findings(self, found: Any) -> tuple[str, list[Figure]]:
        """Safe HTML, and figures."""
        raise NotImplementedError

    def follow(self, result: BaseResult | None, compiled: CompiledModel | None) -> None:
        with self._lock:
            if result is not None and not self.suits(result):
                result = None
            set_visible(self.bar, result is not None)
            if result is not None and (compiled is None or result.status not in self.statuses):
                result = None
            if result is self._result:
                return
            self._result = result
            self._compiled = compiled
            self.cancel()
            self._on_new_subject()

    def _on_new_subject(self) -> None:
        pass

    def start(self) -> None:
        with self._lock:
            if self._result is None or self._compiled is None or self._study or self.found is not None:
                return
            self.fault = ""
            try:
                self._study = self.study_class(self._live, self._compiled, self._result)
            except WattbookError as error:
                self.fault = self._worded(error.message)
            self._show()
            if self._study:
                self._thread = threading.Thread(
                    target=self._work, args=[self._study], name="wattbook study", daemon=True
                )
                self._thread.start()

    def cancel(self) -> None:
        with self._lock:
            if self._study:
                self._study.cancel()
            had_found = self.found is not None
            self._study = None
            self.found = None
            self.fault = ""
            self._show()
        if had_found:
            self._on_found()

    def wait(self, timeout: float | None = None) -> Any:
        if self._thread:
            self._thread.join(timeout)
        return self.found

    def _work(self, study: SensitivityStudy | Trial) -> None:
        found = None
        fault = ""
        try:
            found = study.run(self._show_progress)
        except WattbookError as error:
            fault = self._worded(error.message)
        except Exception:  # this thread has no cell to raise in
            logging.getLogger(__name__).exception(self.label)
            fault = _UNEXPECTED
        with self._lock:
            if study is not self._study:
                return
            self._study = None
            self.found = found
            self.fault = fault
            self._show()
        self._on_found()

    def _show_progress(self) -> None:
        with self._lock:
            shown = ""
            if study := self._study:
                bar = f'<progress aria-label="{self.doing}" max="{study.total}" value="{study.done}"></progress>'
                shown = f"{self.doing}… {bar}"
            self.progress.value = shown

    def _show(self) -> None:
        is_found = self.found is not None
        self.ask.disabled = self._result is None or is_found or self._study is not None
        self.dismiss.description = "Hide" if is_found else "Stop"
        self.dismiss.tooltip = self.dismiss.description
        set_visible(self.dismiss, is_found or self._study is not None)
        self._show_progress()
        words, figures = self.findings(self.found) if is_found else ("", [])
        self.summary.value = message(self.fault, "error") if self.fault else words
        self.charts.figures = list(map(compact, figures))


class SurenessInquiry(Inquiry):
    label = "How sure is it?"
    tooltip = "Move each cost and rate, the load and the sun, and try other sizes"
    doing = "Trying each change"
    statuses = ("optimal", "suboptimal")
    study_class = SensitivityStudy

    def findings(self, found: Any) -> tuple[str, list[Figure]]:
        return sensitivity_html(found), sensitivity_figures(found)


class BacktestInquiry(Inquiry):
    """With `starts_by_itself`, it is part of the decision wherever a purchase depends on how it is run."""

    label = "What would a controller earn?"
    tooltip = "Run it through the readings without knowing the future"
    doing = "Simulating a real controller"
    statuses = ("optimal", "suboptimal", "interrupted")
    study_class = Trial
    starts_by_itself = False
    _timer: threading.Timer | None = None

    def suits(self, result: BaseResult) -> bool:
        return has_something_to_control(result)

    def findings(self, found: Any) -> tuple[str, list[Figure]]:
        assert self._result is not None
        return backtest_html(found, self._result, has_verdict=not self._is_due), []

    @property
    def _is_due(self) -> bool:
        return self.starts_by_itself and self._result is not None and needs_a_backtest(self._result)

    def _on_new_subject(self) -> None:
        if self._is_due:
            self._timer = threading.Timer(_SETTLING_SECONDS, self.start)
            self._timer.daemon = True
            self._timer.start()

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
        super().cancel()

    def is_settled(self) -> bool:
        """Whether the decision has all the backtest that it will get. If not, that is under way on return."""
        with self._lock:
            if not self._is_due or self.found is not None or self.fault:
                return True
            self.start()
            return False

    def _show(self) -> None:
        super()._show()
        is_part_of_the_decision = self._is_due and self.found is not None
        set_visible(self.ask, not is_part_of_the_decision and self._study is None)
        if is_part_of_the_decision:
            set_visible(self.dismiss, False)


class Inquiries:
    """`on_found` is called whenever findings come or go. `worded` turns a fault into what the user reads."""

    def __init__(
        self,
        live: LiveModel,
        on_found: Callable[[], None],
        starts_backtest: bool = False,
        worded: Callable[[str], str] = str,
    ) -> None:
        self.sureness = SurenessInquiry(live, on_found, worded)
        self.backtest = BacktestInquiry(live, on_found, worded)
        self.backtest.starts_by_itself = starts_backtest
        self._all = (self.backtest, self.sureness)
        parts = [part for inquiry in self._all for part in (inquiry.bar, inquiry.summary, inquiry.charts)]
        self.widget = styled(widgets.VBox(parts), "inquiries")
        self.follow(None, None)

    def follow(self, result: BaseResult | None, compiled: CompiledModel | None) -> None:
        """`compiled` is what `result` was solved from, or None if the model has changed since."""
        set_visible(self.widget, result is not None and finance_of(result) is not None)
        for inquiry in self._all:
            inquiry.follow(result, compiled)

    def cancel(self) -> None:
        for inquiry in self._all:
            inquiry.cancel()

    @property
    def has_findings(self) -> bool:
        return any(inquiry.found is not None for inquiry in self._all)

    def added_to(self, above: str, figures: list[Figure]) -> tuple[str, list[Figure]]:
        """A board's snapshot, with the findings."""
        for inquiry in self._all:
            if (found := inquiry.found) is not None:
                words, more = inquiry.findings(found)
                above += words
                figures = [*figures, *more]
        return above, figures
