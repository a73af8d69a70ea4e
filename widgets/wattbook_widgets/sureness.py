"""The button "How sure is it?" under a site's decision, and what it finds in the background."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING

import ipywidgets as widgets

from wattbook import Result, WattbookError
from wattbook.display.sensitivity import summary_html, table_html
from wattbook.figures.payload import compact
from wattbook.figures.sensitivity import sensitivity
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook.studies.sensitivity import Sensitivity, Study
from wattbook_widgets import markup
from wattbook_widgets.charts import Charts
from wattbook_widgets.markup import message, set_visible, styled

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Sureness:
    """Its findings belong to one state of the model. Any edit stops the work and takes them away."""

    def __init__(self, live: LiveModel, on_found: Callable[[], None]) -> None:
        self._live, self._on_found, self._lock = live, on_found, threading.RLock()
        self._subject: tuple[CompiledModel, Result] | None = None
        self._study: Study | None = None
        self._thread: threading.Thread | None = None
        self.found: Sensitivity | None = None
        self.ask = markup.button("How sure is it?", self.start, "Move each cost and rate, and try other sizes")
        self.dismiss, self.progress = markup.button("Stop", self.cancel), widgets.HTML()
        self.summary, self.table, self.charts = widgets.HTML(), widgets.HTML(), Charts()
        bar = styled(widgets.HBox([styled(self.ask, "primary"), self.progress, self.dismiss]), "bar")
        self.widget = styled(widgets.VBox([bar, self.summary, self.table, self.charts]), "sureness")
        self.follow(None, None)
        self._show()

    def follow(self, result: Result | None, compiled: CompiledModel | None) -> None:
        """`compiled` is what `result` was solved from, or None if the model has changed since."""
        with self._lock:
            is_site = result is not None and result.finance is not None
            set_visible(self.widget, is_site)
            is_final = result is not None and result.status == "optimal"
            subject = (compiled, result) if compiled and result is not None and is_site and is_final else None
            if (subject and subject[1]) is not (self._subject and self._subject[1]):
                self._subject = subject
                self.cancel()

    def start(self) -> None:
        with self._lock:
            if self._subject is None or self._study:
                return
            try:
                self._study = Study(self._live, *self._subject)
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
            self._study = self.found = None
            self._show()

    def wait(self, timeout: float | None = None) -> Sensitivity | None:
        if self._thread:
            self._thread.join(timeout)
        return self.found

    def _work(self, study: Study) -> None:
        found, fault = None, ""
        try:
            found = study.run(self._show_progress)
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
            self.progress.value = ""
            if study := self._study:
                bar = f'<progress max="{study.total}" value="{study.done}"></progress>'
                self.progress.value = f'{bar} <span role="status">{study.done} of {study.total} solves</span>'

    def _show(self, fault: str = "") -> None:
        found = self.found
        self.ask.disabled = bool(self._subject is None or self._study or found)
        self.dismiss.description = self.dismiss.tooltip = "Hide" if found else "Stop"
        set_visible(self.dismiss, self._study or found)
        self._show_progress()
        self.summary.value = summary_html(found) if found else message(fault, "error") if fault else ""
        self.table.value = table_html(found) if found else ""
        self.charts.figures = list(map(compact, sensitivity(found))) if found else []

    def added_to(self, above: str, figures: list[Figure]) -> tuple[str, list[Figure]]:
        """A board's snapshot, with the findings."""
        if not (found := self.found):
            return above, figures
        return above + summary_html(found) + table_html(found), [*figures, *sensitivity(found)]
