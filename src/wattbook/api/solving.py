"""A solve as a user asks for it: one that says how the model differs from the notebook, and heeds Stop."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wattbook.base.errors import WattbookError, WattbookWarning
from wattbook.live import edits, notebook, remarks
from wattbook.live.model import LiveModel
from wattbook.studies import modes

if TYPE_CHECKING:
    from wattbook.results.result import Result


class Interrupted(KeyboardInterrupt):
    """Stops a cell after an interrupted solve, and the cells that are queued behind it."""

    def _render_traceback_(self) -> list[str]:
        return ["The solve was interrupted."]


def _differences(live: LiveModel) -> list[remarks.Difference]:
    book = notebook.current
    if book.running and book.is_interrupted:
        raise Interrupted
    book.take_stock()
    return remarks.differences(book, live, book.here)


def before_study(live: LiveModel) -> LiveModel:
    """A study has no summary to say it in, so it warns."""
    for message in _differences(live):
        warnings.warn(message, WattbookWarning, stacklevel=3)
    return live


def solve_in_cell(live: LiveModel, options: Mapping[str, Any], objective: str | None = None) -> Result:
    book, differences = notebook.current, _differences(live)
    try:
        compiled = live.refresh()
        if objective is not None:
            compiled = live.preview(edits.set_config(live.definition, live.resolve, {"objective": objective})[0])
        result = modes.solve(live, options, None, compiled)
    except WattbookError as error:
        # A cell that has not run is the likely cause of what follows.
        if differences:
            raise WattbookError("\n".join([*differences, error.message]), error.place) from None
        raise
    book.is_interrupted = result.status == "interrupted"
    notes = [*remarks.left_out(book, live, book.here), *remarks.on_record(live)]
    if not (notes or differences):
        return result
    return replace(result, notes=(*notes, *result.notes), warnings=(*differences, *result.warnings))
