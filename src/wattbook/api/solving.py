"""A solve as a user asks for it: one that says how the model differs from the notebook, and heeds Stop."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from wattbook.api.result import Result, public_result
from wattbook.base import WattbookError, WattbookWarning, progress_line
from wattbook.live import LiveModel, differences, edits, notebook, remarks
from wattbook.solve import Monitor
from wattbook.studies import modes, solve_with_sizes

_QUIET_SECONDS = 1.5
_LONG_SECONDS = 20
_SETTLING = ". To settle for less, give mip_rel_gap or time_limit"


class Interrupted(KeyboardInterrupt):
    """Stops a cell after an interrupted solve, and the cells that are queued behind it."""

    def _render_traceback_(self) -> list[str]:
        return ["The solve was interrupted."]


def _heed_stop() -> None:
    if notebook.current.running and notebook.current.is_interrupted:
        raise Interrupted


def before_study(live: LiveModel) -> LiveModel:
    """A study has no summary to say it in, so it warns."""
    _heed_stop()
    book = notebook.current
    for message in differences(book, live, book.here):
        warnings.warn(message, WattbookWarning, stacklevel=3)
    return live


def _gap_in_words(gap: float | None) -> str:
    if gap is None:
        return ""
    if not math.isfinite(gap):
        return ", no solution yet"
    return f", gap {100 * gap:.2g}%" if gap < 1 else ", gap over 100%"


@contextmanager
def _showing_progress() -> Iterator[Monitor]:
    """For a solve that has taken a while. One that has neither rounds nor a gap to show waits twice as long."""
    line = None

    def show() -> None:
        nonlocal line
        rounds = f", round {monitor.rounds}" if monitor.rounds else ""
        gap = _gap_in_words(monitor.gap)
        if line is not None or monitor.seconds > _QUIET_SECONDS * (1 if rounds or gap else 2):
            line = progress_line() if line is None else line
            advice = _SETTLING if gap and monitor.seconds > _LONG_SECONDS else ""
            line.set_description_str(f"Solving… {monitor.seconds:.0f} s{rounds}{gap}{advice}")

    monitor = Monitor(on_wait=show)
    try:
        yield monitor
    finally:
        if line is not None:
            line.close()


def solve_in_cell(
    live: LiveModel, options: Mapping[str, Any], objective: str | None = None, sizes: Result | None = None
) -> Result:
    _heed_stop()
    book = notebook.current
    try:
        compiled = live.refresh()
        if objective is not None:
            compiled = live.preview(edits.set_config(live.definition, live.resolve, {"objective": objective})[0])
        with _showing_progress() as monitor:
            if sizes is None:
                result = modes.solve(live, options, monitor, compiled)
            else:
                result = solve_with_sizes(live, compiled, sizes, options, monitor)
    except WattbookError as error:
        # A cell that has not run is the likely cause of what follows.
        if doubts := differences(book, live, book.here):
            raise WattbookError("\n".join([*doubts, error.message]), error.place) from None
        raise
    book.is_interrupted = result.status == "interrupted"
    notes = [*remarks.left_out(book, live, book.here), *remarks.on_record(live)]
    doubts = differences(book, live, book.here)
    if notes or doubts:
        result = replace(result, notes=(*notes, *result.notes), warnings=(*doubts, *result.warnings))
    return public_result(result)
