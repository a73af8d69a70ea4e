"""Following the notebook from IPython's events, and keeping the outputs of earlier cells true."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any
from weakref import ref

from wattbook.api.model import Model, live_model_of
from wattbook.api.solving import Interrupted
from wattbook.display import html
from wattbook.display.math import MathView
from wattbook.display.updating import UpdatingOutput
from wattbook.live import remarks
from wattbook.live.model import LiveModel
from wattbook.live.notebook import Notebook
from wattbook_kernel.cells import read_cell


class Follower:
    """The JupyterLab extension puts the notebook's code cells, in order, into the metadata of each request."""

    def __init__(self, shell: Any) -> None:
        self._shell, self.notebook = shell, Notebook(self._models)
        self._renewals: dict[tuple[str, str], Callable[[], None]] = {}
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)
        self._info: Any = None  # of the cell that is running
        if cell_id := self._request().get("cellId"):
            self._begin(cell_id, None)

    def _models(self) -> dict[str, LiveModel]:
        variables = list(self._shell.user_ns.items())
        return {name: live_model_of(own) for name, own in variables if type(own) is Model and name[0] != "_"}

    def _request(self) -> dict[str, Any]:
        return (getattr(self._shell, "parent_header", None) or {}).get("metadata") or {}

    def _before(self, info: Any) -> None:
        # Magics such as `%%capture` run a cell within the cell.
        if info.cell_id or info.store_history or not self.notebook.running:
            self._info = info
            self._begin(info.cell_id or "", info.raw_cell)

    def _begin(self, cell_id: str, text: str | None) -> None:
        request = self._request()
        texts = dict(request.get("wattbook", {}).get("cells", ())) if cell_id else {}
        cell = read_cell(cell_id, texts.get(cell_id, "") if text is None else text)
        cells = [read_cell(*item) for item in texts.items()]
        self._renewals = {key: renew for key, renew in self._renewals.items() if key[0] != cell_id}
        # `execution_count` is this cell's in IPython 8, and already the next one's in later releases.
        self.notebook.begin(cell, self._shell.displayhook.prompt_count, cells, request.get("deletedCells") or ())

    def _after(self, outcome: Any) -> None:
        if info := outcome and outcome.info:
            if not info.raw_cell.strip():  # IPython announces only the end of an empty cell
                self._before(info)
            if self._info not in (info, None):
                return
        book, here = self.notebook, self.notebook.here
        book.end()
        for name, variable in book.variables.items():
            if here and variable.set_in == here and any(remarks.owed(book, name)):
                self._show((here, name), "", "", partial(remarks.owed, book, name))
        for renew in list(self._renewals.values()):
            renew()
        if book.is_interrupted and outcome is not None and outcome.success:
            outcome.error_in_exec = Interrupted()  # the kernel then drops the cells that are queued
            self._shell.showtraceback((Interrupted, outcome.error_in_exec, None))

    def show_math(self, view: MathView, live: LiveModel) -> None:
        book, here, model = self.notebook, self.notebook.here, ref(live)

        def overrides() -> Iterable[str]:
            return remarks.overrides(book, own, here) if (own := model()) else ()

        self._show((here, ""), view._repr_html_(), repr(view), overrides)

    def _show(self, key: tuple[str, str], page: str, text: str, remarks_now: Callable[[], Iterable[str]]) -> None:
        def bundle() -> dict[str, str]:
            lines = list(remarks_now())
            below = html.page(*map(html.warning, lines)) if lines else ""
            return {"text/html": page + below, "text/plain": "\n".join(filter(None, [text, *lines]))}

        output = UpdatingOutput(self._shell, bundle())
        if key[0]:
            self._renewals[key] = lambda: output.update(bundle())
