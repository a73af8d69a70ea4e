"""A model's display: its dimensions and a list of its components."""

from __future__ import annotations

from html import escape

from wattbook.display import html
from wattbook.display.math import origin_of, standing
from wattbook.errors import WattbookError
from wattbook.state import State
from wattbook.workspace import Workspace

_HEADER = ("component", "section", "standing", "from")
_ROWS_SHOWN = 100


def _headline(state: State) -> str:
    sizes = [
        f"{size:,} {dim}"
        for dim, size in state.build.inputs.sizes.items()
        if dim not in state.study.axes or "." not in dim
    ]
    parts = state.build.parts.values()
    columns, rows = (
        sum(block.count for part in parts for block in getattr(part, kind)) for kind in ("columns", "rows")
    )
    return " · ".join([*sizes, html.counted(columns, "column"), html.counted(rows, "row")])


def _rows(state: State, builtin: bool) -> list[tuple[str, str, str, str]]:
    """Built-in components are listed only where they have members."""
    chosen = [
        component
        for component in state.math.components.values()
        if component.builtin == builtin
        and (not builtin or ((part := state.build.parts.get(component.key)) and (part.layout.count or part.fault)))
    ]
    return [(c.name, c.section, standing(state, c)[0], origin_of(state.origin(c))) for c in chosen]


def _title(state: State) -> str:
    return state.definition.loaded.title or state.study.title or "Model"


def model_text(workspace: Workspace) -> str:
    try:
        state = workspace.state()
    except WattbookError as error:
        return f"Model that cannot be built: {error}"
    lines = [f"  {name} ({section}): {words}" for name, section, words, _ in _rows(state, builtin=False)[:_ROWS_SHOWN]]
    return "\n".join([f"{_title(state)}: {_headline(state)}", *lines])


def model_html(workspace: Workspace) -> str:
    try:
        state = workspace.state()
    except WattbookError as error:
        return html.page(html.warning(error, alarm=True))
    own, builtin = _rows(state, builtin=False), _rows(state, builtin=True)
    parts = [f"<div><b>{escape(_title(state))}</b> {html.soft(_headline(state))}</div>"]
    parts += [html.table(_HEADER, own[:_ROWS_SHOWN])] if own else []
    for rows, title in ((own[_ROWS_SHOWN:], "more"), (builtin, "built-in components in use")):
        if rows:
            parts.append(
                f"<details><summary>{html.soft(f'{len(rows)} {title}')}</summary>{html.table(_HEADER, rows)}</details>"
            )
    faults = [html.warning(fault, alarm=True) for fault in state.build.faults[:5]]
    return html.page(*parts, *faults, *map(html.warning, state.definition.loaded.warnings))
