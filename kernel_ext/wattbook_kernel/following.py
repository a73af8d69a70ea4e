"""Following the notebook from IPython's events, and keeping the outputs of earlier cells true."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any
from weakref import ref

from wattbook.api import Interrupted, Model, live_model_of
from wattbook.display import MathView, UpdatingOutput, html
from wattbook.live import Journal, LiveModel, Notebook, NotebookCell, Succession, remarks
from wattbook_kernel.cells import read_cell


class Follower:
    """The JupyterLab extension puts the notebook's code cells, in order, into the metadata of each request.

    When they change, it also sends them in a request that runs nothing.
    """

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self.notebook = Notebook(self._models, shell.user_ns)
        self._journals: dict[str, Journal] = {}  # of the model that each variable held after the last cell
        self._renewals: dict[tuple[str, str], Callable[[], None]] = {}
        self._info: Any = None  # of the cell that is running
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)
        shell.events.register("post_execute", self._after_any_request)
        if cell_id := self._request().get("cellId"):
            self._begin(cell_id, self._told_texts().get(cell_id, ""))

    def _models(self) -> dict[str, LiveModel]:
        variables = list(self._shell.user_ns.items())
        return {name: live_model_of(value) for name, value in variables if type(value) is Model and name[0] != "_"}

    def _request(self) -> dict[str, Any]:
        header = getattr(self._shell, "parent_header", None) or {}
        return header.get("metadata") or {}

    def _told_texts(self) -> dict[str, str]:
        return dict(self._request().get("wattbook", {}).get("cells", ()))

    def _take_order(self) -> None:
        if texts := self._told_texts():
            self.notebook.reorder([self._read(cell_id, text) for cell_id, text in texts.items()])

    def _read(self, cell_id: str, text: str) -> NotebookCell:
        """Python that is too long to send comes as no text at all, and counts as unchanged."""
        ran = self.notebook.last_ran.get(cell_id)
        if not text and ran and ran.has_python:
            return ran
        return read_cell(cell_id, text)

    def _before(self, info: Any) -> None:
        # Magics such as `%%capture` run a cell within the cell.
        if info.cell_id or info.store_history or not self.notebook.running:
            self._info = info
            self._begin(info.cell_id or "", info.raw_cell)

    def _begin(self, cell_id: str, text: str) -> None:
        if cell_id:
            self._take_order()
        self._renewals = {key: renew for key, renew in self._renewals.items() if key[0] != cell_id}
        # `execution_count` is this cell's in IPython 8, and already the next one's in later releases.
        count = self._shell.displayhook.prompt_count
        self.notebook.begin(read_cell(cell_id, text), count, self._request().get("deletedCells") or ())

    def _after(self, outcome: Any) -> None:
        if outcome and outcome.info:
            if not outcome.info.raw_cell.strip():  # IPython announces only the end of an empty cell
                self._before(outcome.info)
            if self._info not in (outcome.info, None):
                return
        book = self.notebook
        here = book.here
        journals = {name: book.journal_of(live) for name, live in self._models().items()}
        book.end(succeeded=outcome is None or outcome.success)
        self._show_successions(here, journals)
        self._renew_outputs()
        if book.is_interrupted and outcome is not None and outcome.success:
            outcome.error_in_exec = Interrupted()  # the kernel then drops the cells that are queued
            self._shell.showtraceback((Interrupted, outcome.error_in_exec, None))

    def _after_any_request(self) -> None:
        if "cellId" in self._request() or not self._told_texts():
            return
        self._take_order()
        self._renew_outputs()
        if outputs := self._shell.meta.get("wattbook_outputs"):
            outputs.catch_up()

    def _renew_outputs(self) -> None:
        for renew in list(self._renewals.values()):
            renew()

    def _show_successions(self, here: str, journals: dict[str, Journal]) -> None:
        for name, journal in journals.items():
            old = self._journals.get(name)
            if here and old and old is not journal and journal.made_in == here:
                succession = Succession.of(self.notebook, name, old, journal)
                if any(succession.remarks(self.notebook)):
                    self._show((here, name), "", "", partial(succession.remarks, self.notebook))
        self._journals = journals

    def show_math(self, view: MathView, live: LiveModel) -> None:
        book = self.notebook
        here = book.here
        model = ref(live)

        def overrides() -> Iterable[str]:
            alive = model()
            return remarks.overrides(book, alive, here) if alive else ()

        self._show((here, ""), view._repr_html_(), repr(view), overrides)

    def _show(self, key: tuple[str, str], page: str, text: str, remarks_now: Callable[[], Iterable[str]]) -> None:
        def bundle() -> dict[str, str]:
            lines = list(remarks_now())
            below = html.page(*map(html.warning, lines)) if lines else ""
            return {"text/html": page + below, "text/plain": "\n".join(filter(None, [text, *lines]))}

        output = UpdatingOutput(self._shell, bundle())
        if key[0]:
            self._renewals[key] = lambda: output.update(bundle())
