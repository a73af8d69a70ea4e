"""A model's display: its dimensions and a list of its components."""

from __future__ import annotations

from html import escape

from wattbook.base import WattbookError
from wattbook.display import html
from wattbook.display.math import origin_of, standing
from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel

_HEADER = ("component", "section", "standing", "from")
_ROWS_SHOWN = 100


def _headline(compiled: CompiledModel) -> str:
    sizes = [
        f"{size:,} {dim}"
        for dim, size in compiled.inputs.sizes.items()
        if dim not in compiled.source.axes or "." not in dim
    ]
    parts = compiled.components.values()
    columns = sum(block.count for part in parts for block in part.columns)
    rows = sum(block.count for part in parts for block in part.rows)
    return " · ".join([*sizes, html.counted(columns, "column"), html.counted(rows, "row")])


def _rows(compiled: CompiledModel, builtin: bool) -> list[tuple[str, str, str, str]]:
    """Built-in components are listed only where they have members."""
    rows = []
    for component in compiled.math.components.values():
        part = compiled.components.get(component.key)
        is_in_use = part is not None and bool(part.layout.count or part.fault)
        if component.by_user != builtin and (component.by_user or is_in_use):
            origin = origin_of(compiled.math.origins[component.key][-1])
            rows.append((component.name, component.section, standing(compiled, component)[0], origin))
    return rows


def _title(compiled: CompiledModel) -> str:
    return compiled.source.title or "Model"


def model_text(live: LiveModel) -> str:
    try:
        compiled = live.refresh()
    except WattbookError as error:
        return f"Model that cannot be built: {error}"
    lines = [
        f"  {name} ({section}): {words}" for name, section, words, _ in _rows(compiled, builtin=False)[:_ROWS_SHOWN]
    ]
    return "\n".join([f"{_title(compiled)}: {_headline(compiled)}", *lines])


def model_html(live: LiveModel) -> str:
    try:
        compiled = live.refresh()
    except WattbookError as error:
        return html.page(html.warning(error, alarm=True))
    written = _rows(compiled, builtin=False)
    builtin = _rows(compiled, builtin=True)
    parts = [f"<div><b>{escape(_title(compiled))}</b> {html.soft(_headline(compiled))}</div>"]
    if written:
        parts.append(html.table(_HEADER, written[:_ROWS_SHOWN]))
    for rows, title in ((written[_ROWS_SHOWN:], "more"), (builtin, "built-in components in use")):
        if rows:
            parts.append(html.folded(f"{len(rows)} {title}", html.table(_HEADER, rows)))
    faults = [html.warning(fault, alarm=True) for fault in compiled.faults[:5]]
    return html.page(*parts, *faults, *map(html.warning, compiled.source.warnings))
