"""Our own figures as plain SVG pictures, for a notebook that is read without a kernel.

Plotly needs a browser to make a picture, and its own output would bring a second plotly.js to the page.
"""

from __future__ import annotations

import base64
import html
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wattbook.base import number
from wattbook.figures import GREY
from wattbook_widgets.markup import text

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_WIDTH = 760
_RIGHT = 745
_LETTER = 6.3  # the mean width of one
# Above so many days: the step between ticks, and how one is written.
_DATE_TICKS = ((90, "MS", "%b %Y"), (2, "D", "%d %b %Y"), (-1, "h", "%d %b %H:%M"))
# From a point to its label: pixels to the right and down, and which end of the text stands there.
_BESIDE = {
    "top center": (0, -4, "middle"),
    "bottom center": (0, 12, "middle"),
    "middle right": (3, 4, "start"),
    "middle left": (-3, 4, "end"),
}
Scale = Callable[[Any], Any]


def picture(figure: Figure) -> str:
    """A heading and an image. As an image, it also shows in a notebook that is not trusted.

    Heat maps and Sankey diagrams are left out.
    """
    if not figure.data or any(trace.type in ("heatmap", "sankey") for trace in figure.data):
        return ""
    title = _plain(figure.layout.title.text)
    note = _plain(figure.layout.title.subtitle.text)
    is_sideways = figure.data[0].orientation == "h" and figure.data[0].type == "bar"
    height = int(figure.layout.height - figure.layout.margin.t - (0 if is_sideways else 30))
    if figure.layout.yaxis.scaleanchor:
        shapes = list(_map(figure, height))
    elif is_sideways:
        shapes = list(_rows(figure, height))
    else:
        shapes = list(_upright(figure, height))
    legend, rows = _legend(figure, height)
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height + 16 * rows}" '
        f'font-family="sans-serif" font-size="11" fill="#7d8590">{"".join(shapes + legend)}</svg>'
    )
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    heading = f"<strong>{text(title)}</strong><br><small>{text(note)}</small>"
    return f'<p>{heading}<br><img alt="{html.escape(title)}" src="{source}"></p>'


def _plain(markup: str | None) -> str:
    return html.unescape(re.sub("<[^>]*>", "", (markup or "").replace("<br>", " ")))


def _label(x: float, y: float, content: str, anchor: str = "start", extra: str = "") -> str:
    printable = html.escape("".join(letter for letter in content if letter.isprintable()))
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"{extra}>{printable}</text>'


def _box(x: tuple[float, float], y: tuple[float, float], colour: str) -> str:
    size = f'width="{abs(x[1] - x[0]):.1f}" height="{abs(y[1] - y[0]):.1f}"'
    return f'<rect x="{min(x):.1f}" y="{min(y):.1f}" {size} fill="{colour}"/>'


def _scale(low: float, high: float, start: float, end: float) -> Scale:
    return lambda value: start + (value - low) / (high - low or 1) * (end - start)


def _ticks(low: float, high: float, most: int) -> np.ndarray:
    rough = (high - low or 1) / most
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step


def _rows(figure: Figure, height: int) -> Iterator[str]:
    labels = [_plain(label) for label in figure.layout.yaxis.ticktext]
    left = 12 + _LETTER * max(map(len, labels))
    low, high = figure.layout.xaxis.range
    across = _scale(low, high, left, _RIGHT)
    down = _scale(-0.5, len(labels) - 0.5, 0, height - 24)
    for row, label in enumerate(labels):
        yield _label(left - 6, down(row) + 4, label, "end")
    above = np.zeros(len(labels))
    below = np.zeros(len(labels))
    for trace in figure.data:
        values = np.nan_to_num(np.array(trace.x, dtype=float))
        if trace.type != "bar":  # the totals, past the ends of stacked bars
            for row, value in enumerate(values):
                yield _label(across(value) + 4, down(row) + 4, _plain(trace.text[row]))
            continue
        starts = np.where(values < 0, below, above)
        if figure.layout.barmode == "relative":
            above += values.clip(min=0)
            below += values.clip(max=0)
        thickness = trace.width or 0.7
        offset = -thickness / 2 if trace.offset is None else trace.offset
        for row, (start, value) in enumerate(zip(starts, values)):
            colour = trace.marker.color if isinstance(trace.marker.color, str) else trace.marker.color[row]
            ends = (across(start), across(start + value))
            yield _box(ends, (down(row + offset), down(row + offset + thickness)), colour)
            if trace.text and trace.textposition != "none":
                yield _label(across(max(value, 0)) + 4, down(row + offset + thickness / 2) + 4, _plain(trace.text[row]))
    yield _label((left + _RIGHT) / 2, height - 8, _plain(figure.layout.xaxis.title.text), "middle")


def _map(figure: Figure, height: int) -> Iterator[str]:
    """Both axes have one scale, and a NaN parts a trace's lines or wedges."""
    stretch = np.array([1 / figure.layout.yaxis.scaleratio, -1])
    places = [np.column_stack([trace.x, trace.y]).astype(float) * stretch for trace in figure.data]
    low, high = (end(np.vstack(places), axis=0) for end in (np.nanmin, np.nanmax))
    size = np.array([_WIDTH, height])
    scale = ((size - (120, 40)) / np.maximum(high - low, 1e-9)).min()
    for trace, place in zip(figure.data, places):
        points = size / 2 + (place - (low + high) / 2) * scale
        if trace.mode == "text":
            for (x, y), words, side in zip(points, trace.text, trace.textposition):
                right, lower, anchor = _BESIDE[side]
                yield _label(x + right, y + lower, _plain(words), anchor)
        elif trace.mode == "markers":
            yield from _marks(points, trace.marker)
        else:
            breaks = np.flatnonzero(np.isnan(place[:, 0]))
            pieces = (piece[~np.isnan(piece[:, 0])] for piece in np.split(points, breaks))
            stroke = f'stroke="{trace.line.color}" stroke-width="{trace.line.width}"' if trace.line.width else ""
            yield f'<path d="{"".join(map(_path, pieces))}" fill="{trace.fillcolor or "none"}" {stroke}/>'


def _marks(points: np.ndarray, marker: Any) -> Iterator[str]:
    for at, (x, y) in enumerate(points):
        if marker.symbol and marker.symbol[at] == "triangle-up":
            place = f"translate({x:.0f} {y:.0f}) rotate({marker.angle[at]:.0f}) scale({marker.size[at] / 10:.1f})"
            yield f'<path d="M0 -5L5 3H-5z" transform="{place}" fill="{marker.color}"/>'
        else:
            yield f'<circle cx="{x:.0f}" cy="{y:.0f}" r="2" fill="{marker.color}"/>'


def _path(points: np.ndarray) -> str:
    return "".join(f"{'L' if at else 'M'}{x:.1f} {y:.1f}" for at, (x, y) in enumerate(points))


def _positions(trace: Any, is_by_category: bool) -> np.ndarray:
    x = np.arange(len(trace.x)) if is_by_category else np.asarray(trace.x)
    return (x.astype("datetime64[s]") if x.dtype.kind == "M" else x).astype(float)


def _upright(figure: Figure, height: int) -> Iterator[str]:
    xaxis = figure.layout.xaxis
    floor = height - 36
    is_by_category = xaxis.type == "category"
    every = np.concatenate([_positions(trace, is_by_category) for trace in figure.data])
    low, high = xaxis.range if is_by_category else (every.min(), every.max())
    across = _scale(low, high, 64, _RIGHT)
    for position, label in _x_ticks(figure, low, high):
        yield _label(min(across(position), _WIDTH - _LETTER * len(label) / 2), floor + 15, label, "middle")
    yield _label((64 + _RIGHT) / 2, floor + 30, _plain(xaxis.title.text), "middle")
    for note in figure.layout.annotations:
        yield _label(64, floor - note.y * (floor - 6) - 4, _plain(note.text), extra=' font-weight="bold"')
    for name in dict.fromkeys(trace.yaxis or "y" for trace in figure.data):
        yaxis = figure.layout[f"yaxis{name[1:]}"]
        bottom, top = (floor - share * (floor - 6) for share in yaxis.domain or (0, 1))
        is_grouped = figure.layout.barmode == "group"
        layers = list(_layers([trace for trace in figure.data if (trace.yaxis or "y") == name], is_grouped))
        values = np.nan_to_num(np.concatenate([[0.0], *(upper for _, _, upper in layers)]))
        up = _scale(values.min(), values.max(), bottom, top)
        for tick in _ticks(values.min(), values.max() if np.ptp(values) else 1, max(2, int(bottom - top) // 32)):
            yield f'<path d="M64 {up(tick):.0f}H{_RIGHT}" stroke="{GREY}" opacity=".25"/>'
            yield _label(59, up(tick) + 4, number(tick), "end")
        middle = (top + bottom) / 2
        yield _label(10, middle, _plain(yaxis.title.text), "middle", f' transform="rotate(-90 10 {middle:.0f})"')
        half = 0.35 * (across(1) - across(0)) / (len(layers) if is_grouped else 1)
        for place, (trace, lower, upper) in enumerate(layers):
            x = across(_positions(trace, is_by_category))
            if is_grouped:
                x += half * (2 * place + 1 - len(layers))
            yield from _drawn(trace, x, up(lower), up(upper), half)


def _x_ticks(figure: Figure, low: float, high: float) -> Sequence[tuple[float, str]]:
    xaxis = figure.layout.xaxis
    if xaxis.type == "category":
        return list(enumerate(map(_plain, figure.data[0].x)))[:: -(-len(figure.data[0].x) // 12)]
    if xaxis.tickvals:
        ticks = np.array(xaxis.tickvals, "datetime64[s]").astype(float) if xaxis.type == "date" else xaxis.tickvals
        return list(zip(ticks, map(_plain, xaxis.ticktext)))
    if xaxis.type != "date":
        return [(tick, number(tick) + (xaxis.ticksuffix or "")) for tick in _ticks(low, high, 8)]
    days = (high - low) / 86400
    unit, spelling = next((unit, spelling) for least, unit, spelling in _DATE_TICKS if days > least)
    stamps = pd.date_range(pd.Timestamp(low, unit="s").normalize(), pd.Timestamp(high, unit="s"), freq=unit)
    stamps = stamps[stamps >= pd.Timestamp(low, unit="s")]
    return [(stamp.timestamp(), stamp.strftime(spelling)) for stamp in stamps[:: len(stamps) // 7 + 1]]


def _layers(traces: list[Any], is_grouped: bool) -> Iterator[tuple[Any, np.ndarray, np.ndarray]]:
    """Each trace with its lower and its upper edge, once stacked."""
    stacks: dict[Any, Any] = {}
    previous = np.empty(0)
    for trace in traces:
        upper = np.array(trace.y, dtype=float)
        lower = np.zeros(len(upper))
        if is_grouped:
            pass  # side by side, each from zero
        elif trace.type == "bar":
            lower = np.where(upper < 0, stacks.get("below", 0), stacks.get("above", 0))
            for side, part in (("below", np.fmin(upper, 0)), ("above", np.fmax(upper, 0))):
                stacks[side] = stacks.get(side, 0) + part
            upper = lower + upper
        elif trace.stackgroup:
            lower = lower + stacks.get(trace.stackgroup, 0)
            upper = stacks[trace.stackgroup] = lower + upper
        elif trace.fill == "tonexty":
            lower = previous
        previous = upper
        yield trace, lower, upper


def _drawn(trace: Any, x: np.ndarray, lower: np.ndarray, upper: np.ndarray, half_bar: float) -> Iterator[str]:
    present = np.flatnonzero(~np.isnan(upper))
    if trace.type == "bar":
        yield from (_box((x[i] - half_bar, x[i] + half_bar), (lower[i], upper[i]), trace.marker.color) for i in present)
    elif trace.mode == "markers" and trace.marker.symbol == "line-ew":
        yield from (_box((x[i] - 12, x[i] + 12), (upper[i] - 1.5, upper[i] + 1.5), GREY) for i in present)
    elif trace.mode == "lines+markers":  # points on a curve, not steps in time
        yield f'<path d="{_path(np.column_stack([x, upper])[present])}" fill="none" stroke="{trace.line.color}"/>'
    elif trace.mode in ("markers", "markers+text"):
        yield from (f'<circle cx="{x[i]:.0f}" cy="{upper[i]:.0f}" r="4" fill="{trace.marker.color}"/>' for i in present)
    elif len(present):
        for run in np.split(present, np.flatnonzero(np.diff(present) > 1) + 1):
            edges = x[np.append(run, min(run[-1] + 1, len(x) - 1))]
            line = _steps(edges, upper[run])
            if trace.fillcolor:
                yield f'<path d="M{line}L{_steps(edges[::-1], lower[run][::-1])}z" fill="{trace.fillcolor}"/>'
            if trace.line.width:
                yield f'<path d="M{line}" fill="none" stroke="{trace.line.color}"/>'


def _steps(edges: np.ndarray, heights: np.ndarray) -> str:
    """Whole pixels and relative moves keep the path short."""
    x = np.rint(edges).astype(int)
    y = np.rint(heights).astype(int)
    turns = np.flatnonzero(np.diff(y)) + 1
    runs = np.diff(x[[0, *turns, -1]])
    rises = np.diff(y)[turns - 1]
    return f"{x[0]} {y[0]}" + "".join(f"h{run}v{rise}" for run, rise in zip(runs, rises)) + f"h{runs[-1]}"


def _legend_colour(trace: Any) -> Any:
    if getattr(trace.marker, "symbol", "") == "line-ew":
        return GREY
    if trace.marker.color:
        return trace.marker.color
    return trace.line.color or trace.fillcolor


def _legend(figure: Figure, top: int) -> tuple[list[str], int]:
    shapes = []
    x = 64.0
    row = 0
    for trace in (trace for trace in figure.data if figure.layout.showlegend and trace.showlegend is not False):
        name = _plain(trace.name)
        if x > 64 and x + _LETTER * len(name) > _RIGHT - 14:
            x = 64.0
            row += 1
        y = top + 16 * row + 3
        shapes += [_box((x, x + 10), (y, y + 10), _legend_colour(trace)), _label(x + 14, y + 9, name)]
        x += 28 + _LETTER * len(name)
    return shapes, row + bool(shapes)
