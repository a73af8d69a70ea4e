"""What a code cell's outputs become in the page."""

from __future__ import annotations

import base64
import html
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from nbconvert.filters import strip_ansi
from nbformat import NotebookNode
from plotly.io.json import to_json_plotly

from wattbook.reporting import prose

FIGURES = "application/vnd.wattbook.figures+json"
PLOTLY = "application/vnd.plotly.v1+json"
WIDGET = "application/vnd.jupyter.widget-view+json"

_PROGRESS_BAR = re.compile(r"\d+%\|.*\||\[\d[\d:]+(?:<[\d:?]+)?, .*(?:/s|s/\w+).*\]")
# Python starts a warning with the file that raised it, and follows it with that line of code.
_WARNING = re.compile(
    r"^\S.*?:\d+: \w*Warning: (.*(?:\n(?!  \S|\S.*?:\d+: \w*Warning: ).+)*)(?:\n  \S.*)?", re.MULTILINE
)


@dataclass(frozen=True)
class Block:
    kind: str  # "prose", "code", "output", "text", "warning", "chart" or "board"
    content: str  # HTML, or JSON for a chart or a board


def output_blocks(outputs: list[NotebookNode], folder: Path) -> Iterator[Block]:
    # A line of a stream can arrive in several pieces.
    for stream, group in groupby(outputs, lambda output: output.get("name")):
        if stream:
            yield from _stream_blocks(stream, "".join(output.text for output in group))
            continue
        for output in group:
            if output.output_type == "error":
                yield Block("warning", html.escape(strip_ansi(f"{output.ename}: {output.evalue}")))
            else:
                yield from _rich_blocks(output.data, output.get("metadata", {}), folder)


def _stream_blocks(stream: str, text: str) -> Iterator[Block]:
    lines = [line.rstrip("\r").rpartition("\r")[2] for line in strip_ansi(text).split("\n")]
    text = "\n".join(line for line in lines if not _PROGRESS_BAR.search(line[:500]))
    if stream == "stderr":
        text = _WARNING.sub(r"Warning: \1", text)
    if text.strip():
        yield Block("warning" if stream == "stderr" else "text", html.escape(text.strip("\n")))


def _rich_blocks(data: Mapping[str, Any], metadata: Mapping[str, Any], folder: Path) -> Iterator[Block]:
    image = next((kind for kind in ("image/svg+xml", "image/png", "image/jpeg", "image/gif") if kind in data), None)
    if FIGURES in data:
        if above := data[FIGURES].get("html"):
            yield Block("output", prose.standalone(above, folder))
        if content := data[FIGURES].get("board"):
            yield board(content)
        else:
            yield from map(_chart, data[FIGURES].get("figures", []))
    elif PLOTLY in data:
        yield _chart(data[PLOTLY])
    elif WIDGET in data:
        return
    elif "text/html" in data:
        yield Block("output", prose.standalone(data["text/html"], folder))
    elif "text/markdown" in data:
        yield Block("prose", prose.from_markdown(data["text/markdown"], folder))
    elif "text/latex" in data:
        yield Block("output", prose.from_latex(data["text/latex"]))
    elif image:
        encoded = base64.b64encode(data[image].encode()).decode() if "svg" in image else data[image]
        width = metadata.get(image, {}).get("width")
        size = f' width="{html.escape(str(width))}"' if width else ""
        yield Block("output", f'<img alt=""{size} src="data:{image};base64,{html.escape(encoded)}">')
    elif "text/plain" in data and "application/javascript" not in data:
        yield Block("text", html.escape(strip_ansi(data["text/plain"])))


def _chart(figure: Mapping[str, Any]) -> Block:
    parts = {key: figure[key] for key in ("data", "layout", "frames") if key in figure}
    return Block("chart", _json(parts))


def board(content: Mapping[str, Any]) -> Block:
    """`content` is what `Pack.board` gives."""
    return Block("board", _json(content))


def _json(content: Mapping[str, Any]) -> str:
    return to_json_plotly(content, engine="json").replace("<", "\\u003c")
