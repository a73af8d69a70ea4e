"""How a dashboard or an editor goes into a cell's output: live, and as a still for when there is no kernel."""

from __future__ import annotations

import os
import threading
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
from IPython import get_ipython
from IPython.display import DisplayHandle, display

from wattbook_widgets.charts import Charts
from wattbook_widgets.markup import styled
from wattbook_widgets.payload import compact
from wattbook_widgets.still import picture

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

FIGURES = "application/vnd.wattbook.figures+json"
# In place of a widget whose kernel is gone, JupyterLab shows an error. The still says all that there is to say.
_HIDE_ERROR = (
    "<style>.jp-OutputArea-child:has(+ .jp-OutputArea-child .wbw-still):not(:has(.wbw-charts[data-live]))"
    "{height:0;overflow:hidden;display:block}</style>"
)


_QUIET_SECONDS = 1.5


def user_variables() -> Mapping[str, Any]:
    return getattr(get_ipython(), "user_ns", {})


def is_report() -> bool:
    return os.environ.get("WATTBOOK_REPORT") == "1"


class Output:
    """`widget` is the live view, for those who want to put it in a layout of their own."""

    def __init__(self, charts: Charts, *children: widgets.Widget) -> None:
        self.widget = styled(widgets.VBox(children), "root")
        self._still_class = charts.still
        self._stills: list[DisplayHandle] = []
        self._renewal: threading.Timer | None = None

    def snapshot(self) -> tuple[str, Sequence[Figure]]:
        """Safe HTML, and the figures of every main view."""
        raise NotImplementedError

    def _still(self) -> dict[str, Any]:
        above, figures = self.snapshot()
        bundle: dict[str, Any] = {FIGURES: {"figures": list(map(compact, figures)), "html": above}}
        if not is_report():
            note = "<p><small>A still picture. Run the cell for the live view.</small></p>"
            body = _HIDE_ERROR + above + "".join(map(picture, figures)) + note
            bundle["text/html"] = f'<div class="wbw-still {self._still_class} mathjax_ignore">{body}</div>'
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
        for handle in self._stills:
            handle.update(bundle, raw=True)

    def _ipython_display_(self) -> None:
        still = self._still()
        if not is_report():
            display({**self.widget._repr_mimebundle_(), "text/plain": ""}, raw=True)
        if handle := display(still, raw=True, display_id=True):
            self._stills.append(handle)
