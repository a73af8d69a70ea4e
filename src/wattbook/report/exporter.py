"""The report as an nbconvert format, which puts it in JupyterLab's export menu."""

from __future__ import annotations

import copy
from pathlib import Path
from typing import Any

from nbconvert.exporters import Exporter
from nbformat import NotebookNode
from traitlets import Bool

from wattbook.report.page import render_page
from wattbook.report.running import cell_failure, run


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
        if saved:
            _check_no_failure(book)
        else:
            run(book, folder)
        page = render_page(book, resources["metadata"]["name"], folder, show_code=self.show_code, from_saved=saved)
        return page, resources


def _check_no_failure(book: NotebookNode) -> None:
    for index, cell in enumerate(book.cells):
        for output in cell.get("outputs", []):
            if output.output_type == "error" and "raises-exception" not in cell.metadata.get("tags", []):
                raise cell_failure(book, index, output.ename, output.evalue)
