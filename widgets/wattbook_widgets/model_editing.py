"""`model.editor()`: the controls of a model beside the charts of its latest solve."""

from __future__ import annotations

import math
import threading
import weakref
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets

from wattbook.api import Model, Result, live_model_of
from wattbook.base import WattbookError
from wattbook.figures import first_of
from wattbook.live import Target
from wattbook.matrix import CompiledModel
from wattbook.tariffs import BaseTariff, Parameter
from wattbook_widgets import markup
from wattbook_widgets.background import BackgroundSolver, Outcome, effort
from wattbook_widgets.dashboards import Board
from wattbook_widgets.edits import Edits
from wattbook_widgets.inquiries import Inquiries
from wattbook_widgets.markup import message, set_visible, styled, text
from wattbook_widgets.output import Output, is_report, runnable, variable_name
from wattbook_widgets.sliders import Sliders
from wattbook_widgets.tariff_panel import TariffPanel
from wattbook_widgets.where_panel import WherePanel

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# Charts are greyed only once a solve has taken this long, or they would flicker during a drag.
_GRACE_SECONDS = 0.7
# Long enough for a small model to appear with its charts.
_FIRST_SOLVE_SECONDS = 3.0
_EDITORS: weakref.WeakSet[ModelEditor] = weakref.WeakSet()


class ModelEditor(Output):
    """It edits the model itself. `result` is the latest result with values, and `is_stale` says if it is behind."""

    def __init__(self, model: Model) -> None:
        self._model = model
        super().__init__()

    def _build(self) -> tuple[Board, Sequence[widgets.Widget]]:
        self._edits = Edits(live_model_of(self._model))
        self._solver = BackgroundSolver(self._edits.live, self._take, self._show_status)
        self._lock = threading.RLock()
        self.result: Result | None = None
        self._baseline: Result | None = None
        self._solved: CompiledModel | None = None  # what `result` is the result of
        self._outcome: Outcome | None = None
        self._explaining: threading.Thread | None = None
        self._is_outdated = False
        self._fault = ""
        self._remarks: list[str] = []  # on the last edit
        self._differences: list[str] = []
        self._make_controls()
        bar = styled(widgets.HBox([self.status, self.cancel, self.solve, self.undo, self.reset, self.pin]), "bar")
        self._controls = styled(widgets.VBox([self.tabs, *self._pages.values()]), "controls")
        # Alerts and a decision change height during a drag. Above the controls, they would move the slider.
        parts = [self.board.decision, self.alerts, self.explain, self.inquiries.widget, self.board.body]
        results = styled(widgets.VBox(parts), "results")
        columns = styled(widgets.HBox([self._controls, results]), "columns")
        _EDITORS.add(self)
        with self._lock:
            self._start()
        return self.board, (bar, self.board.headline, columns)

    def _stop(self) -> None:
        self._solver.cancel()
        self.inquiries.cancel()

    def close(self) -> None:
        _EDITORS.discard(self)
        with self._lock:
            super().close()

    def _make_controls(self) -> None:
        self.board = Board()
        self.alerts = widgets.HTML()
        self.status = styled(widgets.HTML(), "status")
        self.explain = markup.button("Look longer for the cause", self._explain, "Search for up to two minutes")
        self.inquiries = Inquiries(self._edits.live, self._renew_stills_soon)
        self.cancel = markup.button("Cancel", self._cancel, "Stop the solve")
        self.solve = styled(markup.button("Solve", self._pressed(lambda: None)), "primary")
        self.undo = markup.button("Undo", self._pressed(self._edits.undo))
        self.reset = markup.button("Reset", self._pressed(self._edits.reset), "Take back every editor's edits")
        self.pin = markup.button("Pin as baseline", self._pin, "Compare later results with this one")
        self.tariff_choice = widgets.Dropdown(layout={"width": "100%"})
        self.tariff = TariffPanel(self._set_parameter, self._change_steps)
        self.parameters = Sliders(lambda name, value, gesture: self._make(Target("data", name), value, gesture))
        self.where = WherePanel(self._edits, self._make)
        self.listing = widgets.HTML()
        self._pages = {
            "Tariff": styled(widgets.VBox([self.tariff_choice, self.tariff.widget]), "panel"),
            "Parameters": styled(widgets.VBox([self.parameters]), "panel"),
            "Where": self.where.widget,
            "Edits": self.listing,
        }
        self.tabs = markup.tabs([])
        self._is_filling = False
        for control in (self.tabs, self.tariff_choice):
            control.observe(lambda _: self._show_controls(), "value")

    @property
    def is_stale(self) -> bool:
        return self._solved is not self._edits.compiled or self._is_outdated

    @property
    def code(self) -> str:
        """The edits as Python, to keep in a cell."""
        name = variable_name(self._model, "model")
        code = runnable(self._edits.record.code(name or "model"))
        if code and not name:
            return f"# No variable holds this model. Give it one, and use that here.\n{code}"
        return code

    def wait(self, timeout: float | None = None) -> Result | None:
        """Wait until solving has ended. The result of the model as it stands, or None if there is none."""
        self._solver.wait(timeout)
        if self._explaining:
            self._explaining.join(timeout)
        self._after_cell()
        return None if self.is_stale else self.result

    def _act(self, action: Callable[[], str | None]) -> None:
        """Every edit is made on the model as it is now, whoever changed it last. It may return a remark."""
        with self._lock:
            self._catch_up()
            self._start(action())
        for other in list(_EDITORS):
            if other is not self and other._model is self._model:
                other._after_cell()

    def _pressed(self, action: Callable[[], str | None]) -> Callable[[], None]:
        def press() -> None:
            try:
                self._act(action)
            except WattbookError as error:
                self._fault = str(error)
                self._show_status()

        return press

    def _make(self, target: Target, value: Any, gesture: Any = None) -> None:
        self._act(lambda: self._edits.make(target, value, gesture))

    def _set_parameter(self, name: str, value: float, gesture: Any) -> None:
        self._make(Target("parameter", self.tariff_choice.value, name), value, gesture)

    def _change_steps(self, edit: Callable[[BaseTariff], BaseTariff]) -> None:
        block = self.tariff_choice.value
        self._act(lambda: self._edits.change_tariff(block, edit))

    def _catch_up(self, rereads_variables: bool = True) -> None:
        record = self._edits.record
        if self._edits.catch_up(rereads_variables):
            # It does not solve unasked: that would hold up the cell's own solve.
            self._solver.cancel()
            was_outdated = self._is_outdated
            self._is_outdated = True
            self._fault = ""
            if not was_outdated or record.changes != self._edits.record.changes:
                self._renew_stills_soon()
        elif record is self._edits.record:
            return
        self._show_controls()
        self._show_status()

    def _after_cell(self) -> None:
        with self._lock:
            try:
                self._catch_up(rereads_variables=not self._is_outdated)
                if (differences := self._edits.differences()) != self._differences:
                    self._differences = differences
                    self._show_status()
            except WattbookError as error:
                self._is_outdated = True
                self._fault = str(error)
                self._show_status()

    def _start(self, remark: str | None = None) -> None:
        self._is_outdated = False
        self._fault = ""
        self._outcome = None
        self._explaining = None
        self._remarks = [remark] if remark else []
        self._differences = self._edits.differences()
        self._solver.submit(self._edits.compiled)
        self._show_controls()
        self._show_status()

    def _cancel(self) -> None:
        self._solver.cancel()
        self._show_status()

    def _explain(self) -> None:
        with self._lock:
            if self._outcome and self._outcome.is_cut_short:
                self._outcome = replace(self._outcome, fault="", is_cut_short=False)
                self._explaining = self._solver.explain_longer(self._outcome)
                self._show_status()

    def _pin(self) -> None:
        with self._lock:
            if self.result is not None:
                self._baseline = self.result
                self.board.show(self.result, self.result)
                self._show_status()
                self._renew_stills_soon()

    def _take(self, outcome: Outcome) -> None:
        with self._lock:
            if self.is_closed:
                return
            if outcome.compiled is self._edits.compiled:
                self._outcome = outcome
            if (result := outcome.result) is not None and math.isfinite(result.objective):
                self.result = result
                self._solved = outcome.compiled
                if self._baseline is None or self._baseline.status == "refining":
                    self._baseline = result
                self.board.show(result, self._baseline)
                self._show_tariff()
            self._show_status()
            self._renew_stills_soon()

    def _show_controls(self) -> None:
        with self._lock:
            if self._is_filling:
                return
            self._is_filling = True
            try:
                self._fill_controls(self._edits.compiled)
            finally:
                self._is_filling = False

    def _fill_controls(self, compiled: CompiledModel) -> None:
        tariffs = list(map(str, compiled.tariffs))
        scalars = compiled.data.scalars()
        has = {"Tariff": tariffs, "Parameters": scalars}
        markup.offer(self.tabs, [title for title in self._pages if has.get(title, True)])
        markup.offer(self.tariff_choice, tariffs)
        set_visible(self.tariff_choice, len(tariffs) > 1)
        for title, page in self._pages.items():
            set_visible(page, title == self.tabs.value)
        self._show_tariff()
        self.listing.value = markup.edits(self.code)
        names = sorted(scalars, key=lambda name: (name == "bigM", "[" in name, name.lower()))
        parameters = {str(name): _described(name, scalars[name], compiled) for name in names}
        self.parameters.show(parameters, [name for name in parameters if _is_whole(name, compiled)])
        if self.tabs.value == "Where":
            self.where.show()

    def _show_tariff(self) -> None:
        name = self.tariff_choice.value
        result = self.result
        if (tariff := self._edits.compiled.tariffs.get(name)) is None:
            return
        if result is None or not result.bills.get(name):
            self.tariff.show(tariff, None)
            return
        forms = result.forms[[bill == name or bill.startswith(f"{name}[") for bill in result.forms["tariff"]]]
        self.tariff.show(tariff, first_of(result.bills[name]), forms)

    def _condition(self) -> tuple[str, str, str]:
        """A mood, a few words, and what the user should read about it."""
        outcome = self._outcome
        monitor = self._solver.monitor
        if self._is_outdated:
            return "warning", "The model has changed outside this editor. Solve to bring the charts up to date.", ""
        if self._solver.is_solving:
            doing = "Cancelling…" if monitor and monitor.cancelled else "Solving…"
            return "busy", doing + effort(monitor), ""
        if outcome is None:
            return "warning", "Cancelled", ""
        if outcome.result is None:
            return "error", "Not solved", outcome.fault
        result = outcome.result
        if result.status == "optimal":
            return "good", f"Optimal, in {result.info['seconds']:.2f} s", ""
        if result.status == "suboptimal":
            return "good", f"A good answer, not proven optimal, in {result.info['seconds']:.2f} s", ""
        if result.status == "interrupted":
            words = "Cancelled, with the best solution found so far" if result is self.result else "Cancelled"
            return "warning", words, ""
        cause = "Looking for the cause…" if result.status in ("infeasible", "unbounded") else ""
        return "error", result.status.replace("_", " ").capitalize(), outcome.fault or cause

    def _show_status(self) -> None:
        with self._lock:
            mood, words, fault = self._condition()
            monitor = self._solver.monitor
            is_busy = mood == "busy"
            is_slow = is_busy and monitor is not None and monitor.seconds > _GRACE_SECONDS
            looks_stale = self.is_stale and (is_slow or not is_busy or self.board.is_stale)
            if self.is_stale and not is_busy and not self._is_outdated and self.result is not None:
                words += ". The charts are those of the last good solve."
            self.status.value = f'<span class="wbw-lamp wbw-{mood}"></span><span role="status">{text(words)}</span>'
            alerts = [message(cause, "error") for cause in (self._fault, fault) if cause]
            latest = self._outcome.result if self._outcome and self._outcome.result is not None else self.result
            warnings = [note for result in (self.result, latest) if result is not None for note in result.warnings]
            self.alerts.value = "".join(alerts) + markup.warnings(
                dict.fromkeys([*self._remarks, *self._differences, *warnings])
            )
            self.board.mark_stale(looks_stale, self._controls)
            self.inquiries.follow(self.result, None if self.is_stale else self._solved)
            set_visible(self.cancel, is_slow)
            set_visible(self.solve, not is_busy and mood == "warning")
            set_visible(self.explain, fault and self._outcome and self._outcome.is_cut_short)
            self.undo.disabled = not self._edits.record.history
            self.reset.disabled = not self._edits.record.changes
            self.pin.disabled = self.result is self._baseline

    def _is_repeatable(self) -> bool:
        return not self.code and not self.inquiries.has_findings

    def snapshot(self) -> tuple[str, list[Figure]]:
        with self._lock:
            mood, words, fault = self._condition()
            above, figures = self.inquiries.added_to(*self.board.snapshot())
            if self.is_stale:
                behind = " The figures are of an earlier state of the model." if figures else ""
                above = f"<p><strong>{text(words.rstrip('.'))}.{behind}</strong></p>{above}"
            above += "".join(f"<p><strong>Warning:</strong> {text(doubt)}</p>" for doubt in self._differences)
            edits = f"<p>With these edits:</p>{markup.code(self.code)}" if self.code else ""
        return edits + above + (markup.code(fault) if fault else ""), figures

    def _display(self) -> None:
        self._solver.wait(None if is_report() else _FIRST_SOLVE_SECONDS)
        if is_report() and self._outcome and self._outcome.result is None:
            raise WattbookError(self._outcome.fault)
        with self._lock:  # so that a result cannot slip in between making the still and showing it
            super()._display()

    def __repr__(self) -> str:
        return f"<Editor: {self._condition()[1]}>"


def _declaration(name: str, compiled: CompiledModel) -> Mapping[str, Any]:
    declared = compiled.math.declarations.get(name.partition("[")[0])
    return declared.entry if declared else {}


def _is_whole(name: str, compiled: CompiledModel) -> bool:
    return _declaration(name, compiled).get("dtype") == "integer"


def _described(name: str, value: float, compiled: CompiledModel) -> Parameter:
    entry = _declaration(name, compiled)
    unit = str(entry.get("unit") or "")
    # A count starts at 1, as years must. Other whole numbers may be 0.
    least = 0 if _is_whole(name, compiled) and unit != "years" else None
    return Parameter(float(value), unit, least, description=str(entry.get("description") or ""))
