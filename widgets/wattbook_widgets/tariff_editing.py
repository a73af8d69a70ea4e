"""`tariff.editor(offtake=series)`: a tariff's controls beside its bill."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets

from wattbook.api import public_bill, public_tariff
from wattbook.live import keywords, literal
from wattbook.tariffs import BaseBill, BaseTariff
from wattbook_widgets import markup
from wattbook_widgets.dashboards import Board
from wattbook_widgets.markup import message, set_visible, styled
from wattbook_widgets.output import Output, runnable, user_variables, variable_name
from wattbook_widgets.tariff_panel import TariffPanel

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class TariffEditor(Output):
    """`tariff` is the edited tariff and `bill` its bill. The tariff that it was opened on never changes."""

    def __init__(self, tariff: BaseTariff, inputs: Mapping[str, Any]) -> None:
        self.tariff = tariff
        self._origin = tariff
        self.bill = tariff.calculate(**inputs) if inputs else None
        self._baseline = self.bill
        # Copies, so that a cell which changes a series does not change the bill beside an older baseline.
        self._inputs = dict(self.bill.inputs) if self.bill else {}
        self._history: list[BaseTariff] = []
        self._gesture: Any = None
        super().__init__()

    def _build(self) -> tuple[Board, Sequence[widgets.Widget]]:
        tariff = self._origin
        self.board = Board()
        self.panel = TariffPanel(self._set_parameter, self._change_steps)
        self.undo = markup.button("Undo", self._undo)
        self.reset = markup.button("Reset", lambda: self._change(self._origin), "Back to the tariff as it was opened")
        self.pin = markup.button("Pin as baseline", self._pin, "Compare later bills with this one")
        self.tabs = markup.tabs(["Tariff", "Edits"])
        self._edits = widgets.HTML()
        self.tabs.observe(lambda _: self._show_tab(), "value")
        example = ", ".join(f"{name}=series" for name in tariff.inputs if name not in tariff.optional_inputs)
        hint = "" if self._inputs else message(f"For a live bill, give readings: tariff.editor({example}).")
        bar = styled(widgets.HBox([styled(widgets.HTML(hint), "status"), self.undo, self.reset, self.pin]), "bar")
        controls = styled(widgets.VBox([self.tabs, self.panel.widget, self._edits]), "controls")
        columns = styled(widgets.HBox([controls, styled(self.board.body, "results")]), "columns")
        self._show()
        self._show_tab()
        return self.board, (bar, self.board.headline, columns)

    @property
    def code(self) -> str:
        """The edits as Python, to keep in a cell."""
        if self.tariff == self._origin:
            return ""
        earlier = self._origin.parameters
        values = {key: now.value for key, now in self.tariff.parameters.items() if now != earlier.get(key, now)}
        if (name := variable_name(self._origin, "tariff")) and self._origin.with_parameters(**values) == self.tariff:
            return f"{name} = {name}.with_parameters({keywords(values)})"
        # Where no variable holds the tariff, the code must not lean on or overwrite one that holds another.
        if name is None:
            name = "edited_tariff" if "tariff" in user_variables() else "tariff"
        return runnable(f"{name} = {literal(self.tariff)}")

    def _set_parameter(self, name: str, value: float, gesture: Any) -> None:
        self._change(self.tariff.with_parameters(**{name: value}), (name, gesture) if gesture else None)

    def _change_steps(self, edit: Callable[[BaseTariff], BaseTariff]) -> None:
        self._change(edit(self.tariff))

    def _billed(self, tariff: BaseTariff) -> BaseBill | None:
        return tariff.calculate(**self._inputs) if self._inputs else None

    def _change(self, tariff: BaseTariff, gesture: Any = None) -> None:
        bill = self._billed(tariff)
        if tariff != self.tariff and (gesture is None or gesture != self._gesture):
            self._history.append(self.tariff)
            self._gesture = gesture
        self.tariff = public_tariff(tariff)
        self.bill = None if bill is None else public_bill(bill)
        self._show()

    def _undo(self) -> None:
        if self._history:
            self.tariff = self._history.pop()
            self._gesture = None
            self.bill = self._billed(self.tariff)
            self._show()

    def _pin(self) -> None:
        self._baseline = self.bill
        self._show()

    def _show(self) -> None:
        self.panel.show(self.tariff, self.bill)
        if self.bill:
            self.board.show(self.bill, self._baseline)
        self.undo.disabled = not self._history
        self.reset.disabled = self.tariff == self._origin
        self.pin.disabled = self.bill is self._baseline
        self._edits.value = markup.edits(self.code)
        self._renew_stills_soon()

    def _show_tab(self) -> None:
        set_visible(self.panel.widget, self.tabs.value == "Tariff")
        set_visible(self._edits, self.tabs.value == "Edits")

    def _is_repeatable(self) -> bool:
        return not self.code

    def snapshot(self) -> tuple[str, list[Figure]]:
        above, figures = self.board.snapshot()
        edits = f"<p>With these edits:</p>{markup.code(self.code)}" if self.code else ""
        return f"<p><strong>{markup.text(self.tariff.name)}</strong></p>{edits}{above}", figures

    def __repr__(self) -> str:
        return f"<Editor of {self.bill or self.tariff!r}>"
