"""The report as an nbconvert format, which puts it in JupyterLab's export menu."""

from __future__ import annotations

import copy
import html
from pathlib import Path
from typing import Any

from nbconvert.exporters import Exporter
from nbformat import NotebookNode
from traitlets import Bool

from wattbook.base.errors import WattbookError
from wattbook.reporting.outputs import Block
from wattbook.reporting.page import render_blocks, render_page
from wattbook.reporting.running import check_no_failure, run


class ReportExporter(Exporter):
    """Uses the saved outputs, or runs the notebook if it has none."""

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
        name, is_from_menu = resources["metadata"]["name"], "config_dir" in resources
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
