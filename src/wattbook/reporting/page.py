"""The page: a notebook's cells in order, and a footer that says how its numbers came about."""

from __future__ import annotations

import base64
import datetime as dt
import hashlib
import html
import platform
import re
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from bs4 import BeautifulSoup
from nbformat import NotebookNode
from plotly.offline import get_plotlyjs
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

from wattbook.base import __version__
from wattbook.figures import chart_script
from wattbook.reporting.outputs import Block, output_blocks
from wattbook.reporting.prose import from_markdown
from wattbook.reporting.running import cell_place, saved_errors

SOLVE = "application/vnd.wattbook.solve+json"


def render_page(
    book: NotebookNode,
    name: str,
    folder: Path,
    *,
    show_code: bool = False,
    parameters: Mapping[str, str] | None = None,
    from_saved: bool = False,
) -> str:
    blocks = list(_gaps(book)) if from_saved else []
    blocks += [block for cell in book.cells for block in _cell_blocks(cell, folder, show_code)]
    made = f"{'from the outputs saved in' if from_saved else 'by running'} the notebook {name}"
    solves = list(_solves(book))
    return render_blocks(
        blocks, _title(blocks) or name, solves=solves, made=made, parameters=parameters, from_saved=from_saved
    )


def render_blocks(blocks: list[Block], title: str, **footer: Any) -> str:
    """`footer` may give `solves`, `parameters`, how the page was `made`, and whether `from_saved` outputs."""
    has_charts = any(block.kind in ("chart", "board") for block in blocks)
    may_be_wide = any(re.search("<(table|math|details)", block.content) for block in blocks)
    scripts = [_asset("layout.js")] if has_charts or may_be_wide else []
    if has_charts:
        scripts += [get_plotlyjs(), chart_script(), _asset("zooming.js"), _asset("charts.js")]
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(_asset("page.html.j2"))
    return template.render(
        title=title,
        blocks=blocks,
        styles=[_asset("page.css"), HtmlFormatter(style="friendly", nobackground=True).get_style_defs(".highlight")],
        scripts=scripts,
        script_hashes=[base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
        now=f"{dt.datetime.now(dt.UTC):%Y-%m-%d %H:%M} UTC",
        versions={"Wattbook": __version__, "Python": platform.python_version()}
        | {package: version(package) for package in ("highspy", "linopy", "plotly")},
        **footer,
    )


def _asset(name: str) -> str:
    return (files("wattbook.reporting") / "assets" / name).read_text(encoding="utf-8")


def _gaps(book: NotebookNode) -> Iterator[Block]:
    """Saved outputs may be those of a run that failed, or that never reached some cells."""
    failed = [index for index, _ in saved_errors(book)]
    code = ((index, cell) for index, cell in enumerate(book.cells) if cell.cell_type == "code" and cell.source.strip())
    not_run = [index for index, cell in code if cell.get("execution_count") is None and not cell.outputs]
    lines = []
    for words, found in (("Ended in an error", failed), ("Never run, so without results", not_run)):
        if found:
            places = ", ".join(cell_place(book, index) for index in found[:10])
            lines.append(f"{words}: {places} and more." if len(found) > 10 else f"{words}: {places}.")
    if lines:
        repair = "Run all cells, save the notebook, and export it again."
        yield Block("warning", html.escape("\n".join(["This report is not complete.", *lines, repair])))


def _cell_blocks(cell: NotebookNode, folder: Path, show_code: bool) -> Iterator[Block]:
    if "remove-cell" in cell.metadata.get("tags", []):
        return
    if cell.cell_type == "markdown":
        yield Block("prose", from_markdown(cell.source, folder, cell.get("attachments")))
    elif cell.cell_type == "code":
        if show_code and cell.source.strip():
            yield Block("code", _highlighted(cell.source.strip()))
        yield from output_blocks(cell.outputs, folder)


def _highlighted(source: str) -> str:
    lexer = get_lexer_by_name("yaml" if source.startswith("%%math") else "python")
    return highlight(source, lexer, HtmlFormatter())


def _title(blocks: list[Block]) -> str | None:
    for block in blocks:
        if block.kind == "prose" and (heading := BeautifulSoup(block.content, "html.parser").find("h1")):
            return heading.get_text()
    return None


def _solves(book: NotebookNode) -> Iterator[dict[str, str]]:
    """Also those of cells that are left out: the numbers in the page may still rest on them."""
    for cell in book.cells:
        for output in cell.get("outputs", []):
            if solve := output.get("data", {}).get(SOLVE):
                yield solve_facts(solve)


def solve_facts(solve: Mapping[str, Any]) -> dict[str, str]:
    objective = solve.get("objective")
    return {
        "status": str(solve.get("status")).replace("_", " "),
        "objective": f"{objective:,.8g}" if isinstance(objective, int | float) else "",
        "solver": str(solve.get("solver") or ""),
    }
