"""`write_report`: read a notebook, set its parameters, run it and write the page."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping
from pathlib import Path

import nbformat

from wattbook.base import WattbookError, within
from wattbook.files import PathLike, read_text, write_text
from wattbook.reporting.page import render_page
from wattbook.reporting.parameters import set_parameters
from wattbook.reporting.running import run


def write_report(
    notebook: PathLike,
    output: PathLike,
    *,
    parameters: Mapping[str, object] | None = None,
    show_code: bool = False,
    timeout: float | None = None,
) -> None:
    """Run a notebook in its own folder, and write it as one HTML page.

    Args:
        notebook: The .ipynb file.
        output: The page to write. If a cell fails, it stays as it was.
        parameters: Values in place of those that the cell tagged `parameters` assigns.
        show_code: Whether the page shows the code too.
        timeout: The seconds that each cell may take.

    Example:
        >>> from wattbook.report import write_report
        >>> write_report("notebook.ipynb", "report.html")
    """
    book = _read_notebook(notebook)
    source = Path(notebook).absolute()
    _check_output(Path(output), source)
    if timeout is not None and not (isinstance(timeout, int | float) and 0 < timeout < 1e9):
        raise WattbookError(f"timeout={timeout!r} must be a number of seconds above 0. Leave it out for no limit.")
    with within(str(notebook)):
        literals = set_parameters(book, parameters or {})
        run(book, source.parent, timeout)
        page = render_page(book, source.stem, source.parent, show_code=show_code, parameters=literals)
    write_text(output, page)


def _read_notebook(path: PathLike) -> nbformat.NotebookNode:
    text = read_text(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about cell ids, which nbformat repairs
            book = nbformat.convert(nbformat.reader.reads(text), 4)
            nbformat.validate(nbformat.validator.normalize(book)[1], relax_add_props=True)
    except Exception as error:  # nbformat raises all sorts of errors for JSON of the wrong shape
        cause = error.__cause__ if isinstance(error.__cause__, json.JSONDecodeError) else error
        raise WattbookError(
            f"{path} is not a Jupyter notebook ({str(cause).partition(chr(10))[0][:150]}). "
            "Give an .ipynb file as JupyterLab saves it."
        ) from None
    return book


def _check_output(output: Path, source: Path) -> None:
    """Before the notebook runs, since that may take long."""
    if output.resolve() == source.resolve() or output.suffix.lower() in (".ipynb", ".pdf") or output.is_dir():
        raise WattbookError(f"The report is an HTML file, and cannot be written to {output}. Name it like report.html.")
    if not output.resolve().parent.is_dir():
        raise WattbookError(f"{output} cannot be written: there is no folder {output.parent}. Create it first.")
