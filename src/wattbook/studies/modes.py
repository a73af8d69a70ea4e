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


def solve_with_early_answer(
    live: LiveModel, compiled: CompiledModel, monitor: Monitor, take: Callable[[Result], None]
) -> Result:
    """A long solve hands `take` its first good answer, perhaps from another thread, and goes on.

    A site that is stopped after that keeps its finance, since its baseline is known by then.
    """
    from wattbook.results.making import make_result
    from wattbook.studies.baseline import beside_baseline, with_finance

    early: Result | None = None

    def on_early(solution: Solution) -> None:
        nonlocal early
        early = make_result(compiled, compiled.problem, solution, monitor.seconds)
        take(early := with_finance(early, live, compiled, {}, monitor))

    if compiled.config.get("mode") not in ("operate", "spores"):
        monitor.on_early = on_early
    result = solve(live, {}, monitor, compiled)
    if result.values and result.finance is None and early and early.finance:
        baseline = early.finance.baseline
        return beside_baseline(result, None if baseline.status == "refining" else baseline, live, compiled)
    return result
