"""Solving a model in its mode: in one piece, in rolling windows, or with alternatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from wattbook.base.errors import WattbookError, raise_together
from wattbook.live.model import LiveModel
from wattbook.matrix.compiled import CompiledModel
from wattbook.solve.solution import Monitor, Solution

if TYPE_CHECKING:
    from wattbook.results.result import Result


def solve(
    live: LiveModel, options: Mapping[str, Any], monitor: Monitor | None = None, compiled: CompiledModel | None = None
) -> Result:
    """`compiled` is one that was just made, if the caller has it."""
    monitor = monitor or Monitor()
    compiled = compiled or live.refresh()
    if (mode := compiled.config.get("mode")) not in ("operate", "spores"):
        from wattbook.studies.baseline import with_finance

        return with_finance(live.solve(compiled, options, monitor), live, compiled, options, monitor)
    from wattbook.studies import operate, spores

    raise_together(compiled.faults)
    if live.has_additions():
        raise WattbookError(f"In {mode} mode, additions to the linopy model cannot count. Write them as math.")
    study = operate.solve_in_windows if mode == "operate" else spores.find_alternatives
    return study(compiled, live.fork(compiled), options, monitor)


def watch_early(live: LiveModel, compiled: CompiledModel, monitor: Monitor, take: Callable[[Result], None]) -> None:
    """Have a long solve under `monitor` hand over its first good answer, from another thread, while it goes on."""

    def on_early(solution: Solution) -> None:
        from wattbook.results.making import make_result
        from wattbook.studies.baseline import with_finance

        result = make_result(compiled, compiled.problem, solution, monitor.seconds)
        take(with_finance(result, live, compiled, {}, monitor))

    if compiled.config.get("mode") not in ("operate", "spores"):
        monitor.on_early = on_early
