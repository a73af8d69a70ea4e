"""How a dashboard or an editor goes into a cell's output: live, and as a still for when there is no kernel."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import ipywidgets as widgets
from IPython import get_ipython
from IPython.display import display

from wattbook.display import UpdatingOutput
from wattbook.figures import compact
from wattbook_widgets import lifetime
from wattbook_widgets.markup import styled
from wattbook_widgets.still import picture

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from wattbook_widgets.charts import Charts

FIGURES = "application/vnd.wattbook.figures+json"
# In place of a widget whose kernel is gone, JupyterLab shows an error. The still says all that there is to say.
_HIDE_ERROR = (
    "<style>.jp-OutputArea-child:has(+ .jp-OutputArea-child .wbw-still)"
    ":not(:has(.wbw-root:not(.jupyter-widgets-disconnected) [data-live]))"
    "{height:0;overflow:hidden;display:block}</style>"
)
_QUIET_SECONDS = 0.5


def user_variables() -> Mapping[str, Any]:
    return getattr(get_ipython(), "user_ns", {})


def variable_name(value: object, outside_a_notebook: str) -> str | None:
    if get_ipython() is None:
        return outside_a_notebook
    return next((name for name, held in list(user_variables().items()) if held is value and name[0] != "_"), None)


def runnable(code: str) -> str:
    """With the import that it needs, if the notebook has not made it."""
    is_missing = "wb.Tariff" in code and get_ipython() and "wb" not in user_variables()
    return f"import wattbook as wb\n{code}" if is_missing else code


def is_report() -> bool:
    return os.environ.get("WATTBOOK_REPORT") == "1"


class _ChartBoard(Protocol):
    charts: Charts
    pickers: dict[str, widgets.Dropdown]

    def every_choice(self) -> dict[str, Any]: ...


class Output:
    """`widget` is the live view, for those who want to put it in a layout of their own."""

    def __init__(self) -> None:
        self._stills: list[UpdatingOutput] = []
        self._renewal: threading.Timer | None = None
        self._open()

    def _build(self) -> tuple[_ChartBoard, Sequence[widgets.Widget]]:
        """The board, and the widgets from the top down."""
        raise NotImplementedError

    def _open(self) -> None:
        self.is_closed = False
        self._board, children = self._build()
        self.widget = styled(widgets.VBox(children), "root")
        self.widget.observe(lambda _: self.close(), "comm")
        lifetime.keep(self)

    def _stop(self) -> None:
        """Its output is about to be replaced."""

    def _after_cell(self) -> None:
        """A cell has run, and may have changed what it shows."""

    def close(self) -> None:
        """Stop solving, and free the widgets. The still stays, and displaying it opens it again."""
        if self.is_closed or sys.is_finalizing():
            return
        self.is_closed = True
        self._stills = []
        self._stop()
        if self._renewal:
            self._renewal.cancel()
        lifetime.release(self)
        for widget in (self.widget, *self._board.pickers.values()):
            _close(widget)

    def snapshot(self) -> tuple[str, Sequence[Figure]]:
        """Safe HTML, and the figures of every main view."""
        raise NotImplementedError

    def _is_repeatable(self) -> bool:
        """Whether running its cell again would show the same, as nothing has been done in it by hand."""
        return False

    def _still(self) -> dict[str, Any]:
        above, figures = self.snapshot()
        bundle: dict[str, Any] = {FIGURES: {"figures": list(map(compact, figures)), "html": above}}
        bundle[FIGURES]["repeatable"] = self._is_repeatable()
        if is_report():
            bundle[FIGURES]["board"] = self._board.every_choice()
        else:
            note = "<p><small>A still picture. Run the cell for the live view.</small></p>"
            body = _HIDE_ERROR + above + "".join(map(picture, figures)) + note
            bundle["text/html"] = f'<div class="wbw-still {self._board.charts.still} mathjax_ignore">{body}</div>'
        return bundle | {"text/plain": repr(self)}

    def _renew_stills_soon(self) -> None:
        """Once the edits pause, so that a saved notebook shows what was on the screen."""
        if self._renewal:
            self._renewal.cancel()
        if self._stills and not is_report():
            self._renewal = threading.Timer(_QUIET_SECONDS, self._renew_stills)
            self._renewal.daemon = True
            self._renewal.start()

    def _renew_stills(self) -> None:
        bundle = self._still()
        for still in self._stills:
            still.update(bundle)

    def _ipython_display_(self) -> None:
        if self.is_closed:
            self._open()
        lifetime.keep(self)
        self._display()

    def _display(self) -> None:
        still = self._still()
        if not is_report():
            display({**self.widget._repr_mimebundle_(), "text/plain": ""}, raw=True)
        if shell := get_ipython():
            self._stills.append(UpdatingOutput(shell, still))
        else:
            display(still, raw=True)


def _close(widget: widgets.Widget) -> None:
    """ipywidgets keeps every widget until it is closed, and with it all that its handlers refer to."""
    for part in (*getattr(widget, "children", ()), getattr(widget, "layout", None), getattr(widget, "style", None)):
        if isinstance(part, widgets.Widget):
            _close(part)
    widget.close()
