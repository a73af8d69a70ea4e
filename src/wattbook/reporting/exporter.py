"""The report as an nbconvert format, which puts it in JupyterLab's export menu."""

from __future__ import annotations

import copy
import html
from pathlib import Path
from typing import Any

from nbconvert.exporters import Exporter
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_output
from traitlets import Bool

from wattbook.base import WattbookError
from wattbook.reporting.outputs import FIGURES, Block
from wattbook.reporting.page import render_blocks, render_page
from wattbook.reporting.running import check_no_failure, run


def _gains_from_a_run(book: NotebookNode) -> bool:
    """Saved dashboards hold no pickers and no single steps. But a run would lose what was done by hand in an editor."""
    outputs = (output for cell in book.cells for output in cell.get("outputs", []))
    stills = [output.data[FIGURES] for output in outputs if FIGURES in output.get("data", {})]
    return bool(stills) and all(still.get("repeatable") and "board" not in still for still in stills)


def _explain_saved(book: NotebookNode, fault: WattbookError) -> None:
    cause = str(fault).replace(", so no report was written", "")
    words = (
        f"This report shows the saved outputs, without pickers, since the notebook does not run from the top: {cause}"
    )
    book.cells.insert(0, new_code_cell(outputs=[new_output("stream", name="stderr", text=words)]))


class ReportExporter(Exporter):
    """Runs the notebook if it has no outputs, or if its dashboards need that. Otherwise it uses the saved outputs."""

    export_from_notebook = "Wattbook report"
    output_mimetype = "text/html"
    show_code = Bool(False, help="Show the code of each cell.").tag(config=True)

    def __init__(self, config: Any = None, **options: Any) -> None:
        super().__init__(config, **({"file_extension": ".html"} | options))

    def from_notebook_node(self, nb: NotebookNode, resources: Any = None, **options: Any) -> tuple[Any, Any]:
        book, resources = super().from_notebook_node(copy.deepcopy(nb), resources, **options)
        folder = Path(resources["metadata"].get("path") or ".")
        saved = any(cell.get("outputs") for cell in book.cells)
        # Jupyter's server names its `config_dir`. It would show an exception as "500", so it gets a page that says why.
        is_from_menu = "config_dir" in resources
        name = resources["metadata"]["name"]
        if saved and _gains_from_a_run(book):
            fresh = copy.deepcopy(book)
            try:
                run(fresh, folder)
                return render_page(fresh, name, folder, show_code=self.show_code), resources
            except WattbookError as fault:
                _explain_saved(book, fault)
        try:
            if not saved:
                run(book, folder)
            elif not is_from_menu:
                check_no_failure(book)
        except WattbookError as fault:
            if not is_from_menu:
                raise
            blocks = [Block("prose", "<h1>No report could be made</h1>"), Block("warning", html.escape(str(fault)))]
            return render_blocks(blocks, name), resources
        return render_page(book, name, folder, show_code=self.show_code, from_saved=saved), resources
