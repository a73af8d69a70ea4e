"""Solving a model in its way: in one piece, in rolling windows, with alternatives, or as its source says."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wattbook.base import WattbookError, raise_together
from wattbook.live import LiveModel
from wattbook.matrix import CompiledModel
from wattbook.results import BaseResult, make_result
from wattbook.solve import Monitor, Solution, time_limit_of
from wattbook.studies import operate, spores
from wattbook.studies.registry import TakeEarly, study_for

# A source's study solves more than once, so a search that does not end must leave time for the rest.
_SHARE_OF_A_STUDY = 0.75


def solve(
    live: LiveModel,
    options: Mapping[str, Any],
    monitor: Monitor | None = None,
    compiled: CompiledModel | None = None,
    take_early: TakeEarly | None = None,
) -> BaseResult:
    """`compiled` is one that was just made, if the caller has it.

    A long solve hands `take_early` its first good answer, perhaps from another thread, and goes on. The option
    `time_limit` covers all of it.
    """
    monitor = monitor or Monitor()
    monitor.deadline = monitor.started + time_limit_of(options)
    compiled = compiled or live.refresh()
    mode = compiled.config.get("mode")
    if mode not in ("operate", "spores"):
        study = study_for(compiled.source.facts) or _in_one_piece
        if study is not _in_one_piece:
            monitor.share = _SHARE_OF_A_STUDY
        return study(live, compiled, options, monitor, take_early)
    raise_together(compiled.faults)
    if live.has_additions():
        raise WattbookError(f"In {mode} mode, additions to the linopy model cannot count. Write them as math.")
    in_mode = operate.solve_in_windows if mode == "operate" else spores.find_alternatives
    return in_mode(compiled, live.fork(compiled), options, monitor)


def _in_one_piece(
    live: LiveModel, compiled: CompiledModel, options: Mapping[str, Any], monitor: Monitor, take_early: TakeEarly | None
) -> BaseResult:
    if take_early is not None:

        def on_early(solution: Solution) -> None:
            take_early(make_result(compiled, compiled.problem, solution, monitor.seconds))

        monitor.on_early = on_early
    return live.solve(compiled, options, monitor)
