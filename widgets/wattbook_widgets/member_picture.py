"""A picture of a component's members along two of its dimensions, and of how an edit would change them."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattbook.algebra import Axes, Layout, Points, spell
from wattbook_widgets.markup import text

_MOST_ROWS = 24
_MOST_COLUMNS = 48
_WIDTH = 310
_LONGEST_LABEL = 20


@dataclass(frozen=True)
class _Edge:
    """Which row or column each label of `dim` falls in."""

    dim: str | None
    title: str
    bins: np.ndarray
    labels: list[str]

    def of(self, points: Points) -> np.ndarray:
        return self.bins[points.codes[self.dim]] if self.dim else np.zeros(points.count, dtype=int)


def _side(dim: str | None, title: str, keys: pd.Index, most: int) -> _Edge:
    codes, labels = keys.factorize()
    size = math.ceil(len(labels) / most)
    if size > 1:
        title += f", {size} to a cell"
    return _Edge(dim, title, codes // size, list(map(spell, labels[::size])))


def _sides(layouts: list[Layout], axes: Axes) -> tuple[_Edge, _Edge]:
    """Rows and columns. The dimensions that the selection varies along come first."""
    core = {dim for layout in layouts for dim in layout.core}
    dims = sorted(layouts[0].dims, key=lambda dim: (len(axes[dim]) < 2, dim not in core, -len(axes[dim])))[:2]
    dims = dims[:1] + [dim for dim in dims[1:] if len(axes[dim]) > 1]
    if len(dims) == 1 and isinstance(times := axes[dims[0]], pd.DatetimeIndex) and times.hour.nunique() > 1:
        days = times.tz_localize(None).normalize()
        if days.nunique() > 1:
            hours = _Edge(dims[0], "hour", times.hour.to_numpy(), [f"{hour}:00" for hour in range(24)])
            return hours, _side(dims[0], "day", pd.Index(days.date), _MOST_COLUMNS)
    # Names are easier to read down the side, and time along the foot.
    dims.sort(key=lambda dim: dim == "timesteps" or isinstance(axes[dim], pd.DatetimeIndex))
    sides = [_side(dim, dim, axes[dim], most) for dim, most in zip(dims[::-1], (_MOST_COLUMNS, _MOST_ROWS))]
    return (sides[1] if len(sides) > 1 else _Edge(None, "", np.zeros(0), [""])), sides[0]


def _counts(layout: Layout, rows: _Edge, columns: _Edge) -> np.ndarray:
    """Members in each cell. Dimensions that are neither selected on nor drawn are never spelt out."""
    shape = len(rows.labels), len(columns.labels)
    if not layout.count:
        return np.zeros(shape)
    points = layout.core_points.crossed({side.dim for side in (rows, columns) if side.dim}, layout.sizes)
    cells = rows.of(points) * shape[1] + columns.of(points)
    return np.bincount(cells, minlength=math.prod(shape)).reshape(shape) * (layout.count // points.count)


def _short(label: str) -> str:
    return html.escape(label if len(label) <= _LONGEST_LABEL else f"{label[:9]}…{label[-10:]}")


def _kind(count: float, earlier: float) -> str:
    if count > earlier:
        return "gained"
    if count:
        return "kept"
    return "lost" if earlier else "none"


def member_picture(after: Layout, before: Layout, axes: Axes) -> str:
    layouts = [layout for layout in (after, before) if layout.count]
    if not layouts or not layouts[0].dims or any(layout.sizes != layouts[0].sizes for layout in layouts):
        return ""
    rows, columns = _sides(layouts, axes)
    new = _counts(after, rows, columns)
    old = _counts(before, rows, columns)
    left = 6 + 5.4 * min(max(map(len, rows.labels)), _LONGEST_LABEL)
    width = min((_WIDTH - left) / new.shape[1], 30)
    height = 7 if rows.title == "hour" else 14
    fullest = max(new.max(), old.max())
    shapes = []
    for (row, column), count in np.ndenumerate(new):
        kind = _kind(count, float(old[row, column]))
        strength = 0.4 + 0.6 * count / fullest if count else 1
        where = html.escape(", ".join(filter(None, (rows.labels[row], columns.labels[column]))))
        shapes.append(
            f'<rect class="wbw-{kind}" x="{left + column * width:.1f}" y="{row * height}" width="{width - 1:.1f}" '
            f'height="{height - 1}" opacity="{strength:.2f}"><title>{where}: {count:,.0f}</title></rect>'
        )
    for row in range(0, len(rows.labels), 6 if rows.title == "hour" else 1):
        shapes.append(
            f'<text x="{left - 4:.0f}" y="{row * height + 9}" text-anchor="end">{_short(rows.labels[row])}</text>'
        )
    foot = len(rows.labels) * height + 8
    every = math.ceil(14 / width)
    for column in range(0, len(columns.labels), every if len(columns.labels) <= 24 else 4 * every):
        place = f"translate({left + (column + 0.5) * width + 3:.0f} {foot - 3}) rotate(-60)"
        shapes.append(f'<text transform="{place}" text-anchor="end">{_short(columns.labels[column])}</text>')
    depth = foot + 4.9 * min(max(map(len, columns.labels)), _LONGEST_LABEL) + 6
    keys = [
        ("kept", "selected", new.any()),
        ("gained", "added", (new > old).any()),
        ("lost", "dropped", old[new == 0].any()),
    ]
    legend = " ".join(f'<span class="wbw-key wbw-{kind}"></span>{word}' for kind, word, is_used in keys if is_used)
    caption = text(" by ".join(filter(None, (rows.title, columns.title))))
    svg = f'<svg class="wbw-members" viewBox="0 0 {_WIDTH} {depth:.0f}" role="img">{"".join(shapes)}</svg>'
    return f'<div class="wbw-caption">{caption} {legend}</div>{svg}'
